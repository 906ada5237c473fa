"""The one home for starting and stopping the keypad, and for changing and saving its settings while it runs."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import datetime, time

from msgspec import structs

from flickerpad import interrupts, profiles
from flickerpad.appliance.keypad_task import KeypadTask
from flickerpad.appliance.loop import Appliance, Devices
from flickerpad.appliance.online_decoder import DecoderSetup
from flickerpad.appliance.phone_memory import PhoneMemory
from flickerpad.appliance.slow_work import SlowWork
from flickerpad.appliance.task import Presentation, StepInput, StepOutput, Task
from flickerpad.assembly import Assembly, RunOptions
from flickerpad.calibration_run import CalibrationRun
from flickerpad.config import Settings
from flickerpad.control_queue import Calibrate, Cancel, ChangeSettings, Choose, ControlRequest, ControlState
from flickerpad.decoder_setup import for_person, for_recording
from flickerpad.eeg.channels import Montage, choose_channels
from flickerpad.eeg.source import StreamInfo
from flickerpad.errors import FlickerpadError, fault_message
from flickerpad.keypad.actions import Action, CallState, ChangeSetting, Failed, SendText
from flickerpad.language import use_language
from flickerpad.messages import message
from flickerpad.profile_news import ProfileNews, about
from flickerpad.settings_store import SettingsStore
from flickerpad.system.clock import clock_is_right
from flickerpad.system.specs import is_amplifier, without_stored_devices
from flickerpad.tomlfile import Tables

_LIST_EVERY_S = 2.0


@contextmanager
def open_controller(store: SettingsStore, options: RunOptions) -> Iterator["Controller"]:
    """Read the settings and the profile, and open the devices. On the way out the lights go dark first."""
    settings, decoder_setup = for_recording(store, options.recording) if options.recording else for_person(store)
    settings = without_stored_devices(settings, store.overrides)
    watched = (sys.stdout.isatty() and not options.json) or str(settings.devices.web) or settings.devices.display
    if options.recording and not watched and settings.devices.panel == "virtual":
        options = replace(options, fast=True)
    with closing(Assembly(settings, options)) as assembly:
        try:
            yield Controller(store, settings, decoder_setup, assembly.open(), options, assembly)
        finally:
            options.control.drop_calls()


class Controller:
    """Runs the loop, and is its Task: the keypad, or a calibration for which the keypad is set aside.

    Call its methods between two steps. From another thread, or during a step, go through `queue` instead. A refusal
    is a FlickerpadError, and changes nothing. Without an `assembly` the devices cannot change.
    """

    def __init__(
        self,
        store: SettingsStore,
        settings: Settings,
        decoder_setup: DecoderSetup,
        devices: Devices,
        options: RunOptions,
        assembly: Assembly | None = None,
    ) -> None:
        self.queue = options.control
        self.finished = False
        self.store, self.settings, self.devices = store, settings, devices
        self.holds: dict[str, str] = {}  # reasons to keep the lights dark and press nothing, under any name
        self.revision = 0  # goes up with each change of the settings
        self._assembly, self._bears_misfit = assembly, options.is_unattended
        self._misfit = ""  # why the keypad cannot use this amplifier's channels
        self._is_replay = options.recording is not None
        # A recording holds one set of keys and one decoder, or its replay would not be the live run.
        self._is_fixed = self._is_replay or options.record_to is not None
        self._is_shown = self.queue.is_served and not self._is_fixed
        decoder_setup = self._at_either_rate(decoder_setup)
        self._check_amplifier = decoder_setup.check
        # A replay or a simulation must leave no words, calls or settings for the real person to live with.
        self._is_real = not self._is_replay and (not settings.devices.source or is_amplifier(settings.devices.source))
        self._phone = PhoneMemory(lasting=self._is_real)
        self._keypad = self._new_keypad(settings, decoder_setup, devices)
        self._calibration: CalibrationRun | None = None
        self._info: StreamInfo | None = None
        self._now_s = 0.0
        self._set_aside_s = 0.0  # in all; the keypad's clock stands still meanwhile, or it would fall asleep
        self._listed_s = -_LIST_EVERY_S
        self._parting: list[Action] = []
        self._wishes: list[ChangeSetting] = []  # the person's own, from the keypad's menu
        self._state = ControlState(profile=settings.profile)
        self._appliance = Appliance(self, devices, settings.devices.wanted_channels)
        if settings.profile and self._is_shown:
            self._tell(about(settings.profile))

    def run(self, duration_s: float = math.inf) -> None:
        """Go on until the time is up, the source ends, a signal comes, or `stop` is called."""
        with interrupts.deferred():
            while not (self.finished or self._appliance.now_s >= duration_s or interrupts.pending()) and self.turn():
                pass

    def turn(self) -> bool:
        """Deal with a request, and take one step of the loop. False once the source has ended."""
        self._attend()
        try:
            return self._appliance.step()
        except FlickerpadError as error:
            if self._info or not (info := self._appliance.info):
                raise
            self._follow_misfit(info, error)
            return True

    def stop(self) -> None:
        """End `run` after this step. Any thread may call it."""
        self.finished = True

    def change(self, changes: Tables, *, save: bool = False) -> None:
        """Lay `changes` over the settings at once, keeping what was entered. With `save` they outlast a restart."""
        store = self.store.changed(changes)
        # While the file has a mistake, and a stand-in is read in its place, there is nowhere to save.
        self.use(store, (lambda: store.save(changes)) if save and store.stand_in is None else None)

    def use(
        self, store: SettingsStore, save: Callable[[], object] | None = None, *, even_in_call: bool = False
    ) -> None:
        """Go on with the settings of `store`. `save` is called once they are known to work, on any thread."""
        settings, decoder_setup = for_person(store)
        decoder_setup = self._at_either_rate(decoder_setup)
        settings = without_stored_devices(settings, store.overrides)
        settings = structs.replace(settings, devices=structs.replace(settings.devices, web=self.settings.devices.web))
        if not even_in_call:
            self._require_free(settings)
        # In a call only the sound changes, and the keypad must stay as it is.
        before, keypad, misfit, keeps_keypad = self.settings, self._keypad, "", self._is_in_call
        # A simulated person's time stands still while the loop does.
        slow = SlowWork(self._appliance if self._is_real else None)
        try:
            use_language(settings.language)
            devices = self._reopen(settings, slow)
            if not keeps_keypad:
                keypad = slow.do(lambda: self._new_keypad(settings, decoder_setup, devices))
                if devices.source is self.devices.source:
                    misfit = self._try_start(keypad, settings, decoder_setup.check)
            if save:
                slow.do(save)
        except FlickerpadError:
            use_language(before.language)
            self._use_devices(self._reopen(before, slow))
            raise
        self._use_devices(devices)
        if keypad is not self._keypad:
            self._appliance.use_channels(() if misfit else settings.devices.wanted_channels)
            self._interrupt_keypad()
            keypad.take_over(self._keypad)
        self._keypad, self._check_amplifier, self._misfit = keypad, decoder_setup.check, misfit
        self.store, self.settings, self.revision = store, settings, self.revision + 1
        self._state = replace(self._state, profile=settings.profile)
        self._list_profiles()
        if settings.profile != before.profile:
            self._tell(about(settings.profile))

    def tap(self, key: int) -> None:
        """Press a key for the person."""
        if self._calibration:
            self.require_idle()
        self._keypad.tap(key)

    def answer_bell(self) -> None:
        self._keypad.answer_bell()

    def require_idle(self) -> None:
        """Raise unless the keys can be taken away for a while."""
        self._require_free(None)

    def calibrate(self, name: str, *, keep: bool = False) -> None:
        """Set the keypad aside for a calibration, whose profile is saved as `name`, and used; with `keep`, for good."""
        self.require_idle()
        if self._info is None:
            raise FlickerpadError(
                message("control.no_amplifier", "the amplifier has not answered yet"),
                message("control.check_amplifier", "check its power and its cable"),
            )
        calibration = CalibrationRun(self.store, name, self._now_s, is_kept=keep)
        self._start(calibration, calibration.channels)
        self._interrupt_keypad()
        self._calibration = calibration
        self._tell(ProfileNews("", ""))

    def cancel(self) -> None:
        """Return to the keypad from a calibration that is not yet being fitted."""
        if self._calibration and not self._calibration.is_fitting:
            self._return_to_keypad(self._calibration)
            news = message("control.cancelled", "The calibration was cancelled, and no profile was changed.")
            self._tell(ProfileNews("", news))

    @property
    def presentation(self) -> Presentation:
        return self._task.presentation

    def start(self, info: StreamInfo, montage: Montage) -> None:
        self._task.start(info, montage)
        self._info = info

    def step(self, step_input: StepInput) -> StepOutput:
        self._now_s = step_input.now_s
        if self._calibration:
            step_output = self._calibration.step(step_input)
        else:
            self._phone.log.can_text = self.devices.outputs.accepts(SendText("0", ""))
            step_output = self._keypad.step(replace(step_input, now_s=step_input.now_s - self._set_aside_s))
            step_output.actions += self._phone.follow(step_input.reports)
        step_output.actions[:0], self._parting = self._parting, []
        self._wishes += [action for action in step_output.actions if isinstance(action, ChangeSetting)]
        return step_output

    @property
    def _task(self) -> Task:
        return self._calibration or self._keypad

    def _new_keypad(self, settings: Settings, decoder_setup: DecoderSetup, devices: Devices) -> KeypadTask:
        modes = devices.outputs.usable_modes(settings.keypad)
        return KeypadTask(
            decoder_setup,
            modes,
            settings.lights.brightness,
            self._time_of_day,
            volume=None if self._is_fixed else settings.outputs.volume,
            keeps_words=self._is_real,
            phone_log=self._phone.log,
        )

    def _at_either_rate(self, decoder_setup: DecoderSetup) -> DecoderSetup:
        """A profile of the first release has the rate that its amplifier states, which may not be the measured one."""

        def check(info: StreamInfo) -> None:
            try:
                decoder_setup.check(info)
            except FlickerpadError:
                decoder_setup.check(self.devices.source.info or info)

        return replace(decoder_setup, check=check)

    def _time_of_day(self) -> time | None:
        """No gaze can end quiet hours, so they must not go by a clock that may be wrong."""
        return datetime.now().time() if not self._is_replay and clock_is_right() else None

    @property
    def _is_in_call(self) -> bool:
        return self._keypad.presentation.keypad.call is not CallState.IDLE

    def _attend(self) -> None:
        self._grant_wishes()
        has_served = self.queue.serve_call()
        try:
            self._follow_calibration()
            if self.queue.requests and not has_served:  # a tap must have its step before the keypad changes
                self._state = replace(self._state, answered=self._state.answered + 1)
                self._obey(self.queue.requests.popleft())
        except FlickerpadError as error:
            self._state = replace(self._state, news=str(error), failed=True)
        self._appliance.hold = next(iter(self.holds.values()), "" if self._calibration else self._misfit)
        if self._is_shown:
            self._publish()

    def _grant_wishes(self) -> None:
        wishes, self._wishes = self._wishes, []
        for wish in wishes:
            try:
                self.change({wish.table: {wish.name: wish.value}}, save=wish.save and self._is_real)
            except FlickerpadError as error:
                self._appliance.reports.append(Failed(wish, str(error)))

    def _publish(self) -> None:
        if self._now_s - self._listed_s >= _LIST_EVERY_S:
            self._listed_s = self._now_s
            self._list_profiles()
        progress = self._calibration.progress if self._calibration else None
        self.queue.state = replace(self._state, progress=progress)

    def _list_profiles(self) -> None:
        names = dict.fromkeys(filter(None, [*profiles.list_profiles(), self._state.profile]))
        self._state = replace(self._state, profiles=tuple(names))

    def _obey(self, request: ControlRequest) -> None:
        match request:
            case Cancel():
                self.cancel()
            case Choose(name):
                if name and name != self._state.profile:
                    profiles.require_name(name)
                self.change({"profile": name})
                self._tell(about(name))
            case Calibrate(name):
                profiles.require_name(name)
                self.calibrate(name)
            case ChangeSettings(changes, save):
                self.change(changes, save=save)
                self._state = replace(self._state, news="", failed=False)

    def _require_free(self, wanted: Settings | None) -> None:
        if self._is_fixed:
            raise FlickerpadError(
                message("control.recording", "nothing can change during a recording or a replay"),
                message("control.restart", "change it in the settings, and start again"),
            )
        if self._calibration:
            raise FlickerpadError(
                message("control.calibrating", "a calibration is under way"),
                message("control.wait_or_cancel", "wait for its end, or cancel it"),
            )
        if self._is_in_call and not (wanted and self._changes_only_sound(wanted)):
            raise FlickerpadError(
                message("control.in_call", "the phone is in use"),
                message("control.wait_for_call", "wait for the call to end"),
            )

    def _changes_only_sound(self, wanted: Settings) -> bool:
        closes_output = self._assembly is not None and bool(self._assembly.outdated(wanted))
        return structs.replace(wanted, outputs=self.settings.outputs) == self.settings and not closes_output

    def _reopen(self, settings: Settings, slow: SlowWork) -> Devices:
        def carry_out(close: Callable[[], None], left: Devices) -> None:
            self._appliance.use_devices(replace(left, source=self.devices.source))
            slow.do(close)

        if self._assembly is None:
            if structs.replace(settings.devices, channels=self.settings.devices.channels) != self.settings.devices:
                raise FlickerpadError(
                    message("control.not_live", "{name} cannot change while the keypad runs", name="devices"),
                    message("control.restart", "change it in the settings, and start again"),
                )
            return self.devices
        return self._assembly.reopen(settings, carry_out)

    def _use_devices(self, devices: Devices) -> None:
        if devices.source is not self.devices.source:
            # Whoever chose it is at the page, and can choose again there.
            self._info, self._bears_misfit = None, True
        self.devices = devices
        self._appliance.use_devices(devices)

    def _try_start(self, keypad: KeypadTask, settings: Settings, check: Callable[[StreamInfo], None]) -> str:
        """Why the keypad does not suit the amplifier. That refuses a change, unless it was so before."""
        if self._info is None:
            return ""
        try:
            check(self._info)
            keypad.start(self._info, choose_channels(self._info.channels, settings.devices.wanted_channels))
        except FlickerpadError as error:
            if not self._misfit:
                raise
            return _misfit(error)
        return ""

    def _follow_misfit(self, info: StreamInfo, error: FlickerpadError) -> None:
        """The amplifier has answered, and the keypad could not start on it."""
        try:
            # The loop misses a profile's channel first, but the profile has the better words for it.
            self._check_amplifier(info)
        except FlickerpadError as better:
            error = better
        if not self._bears_misfit:
            raise error
        self._info, self._misfit = info, _misfit(error)
        self._appliance.use_channels(())

    def _follow_calibration(self) -> None:
        if (calibration := self._calibration) and (outcome := calibration.outcome()):
            self._return_to_keypad(calibration)
            news = outcome.result()
            self._tell(news)
            if news.profile:
                self.change({"profile": news.profile}, save=calibration.is_kept)
                self._tell(news)

    def _return_to_keypad(self, calibration: CalibrationRun) -> None:
        if not self._misfit:
            self._start(self._keypad, self.settings.devices.wanted_channels)
        self._set_aside_s += self._now_s - calibration.began_s
        self._appliance.reports += calibration.unheard
        self._calibration = None

    def _start(self, task: Task, channels: Sequence[str]) -> None:
        assert self._info
        task.start(self._info, choose_channels(self._info.channels, channels))
        self._appliance.use_channels(channels)

    def _interrupt_keypad(self) -> None:
        self._parting += self._keypad.interrupt(self._now_s - self._set_aside_s)

    def _tell(self, news: ProfileNews) -> None:
        try:
            self.queue.report = news.report.read_bytes() if news.report else b""
        except OSError:
            self.queue.report = b""
        has_report = bool(self.queue.report)
        self._state = replace(self._state, news=news.text, failed=False, findings=news.findings, has_report=has_report)


def _misfit(error: FlickerpadError) -> str:
    cause = message("control.misfit", "the settings do not suit this amplifier ({cause})", cause=error.cause)
    return fault_message(cause, error.remedy)
