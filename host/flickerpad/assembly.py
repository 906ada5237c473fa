"""From the settings to open devices, and back to closed ones."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TypeVar

from msgspec import structs
from rich.console import Console

from flickerpad.appliance.loop import Devices
from flickerpad.appliance.outputs import Outputs
from flickerpad.appliance.run_recorder import RunRecorder
from flickerpad.appliance.stand_ins import ConsentGate, NoAmplifier, UnopenedDevice
from flickerpad.config import Settings
from flickerpad.control_queue import ControlQueue
from flickerpad.devices import split_spec
from flickerpad.display.event_log import EventLines, FaultLog
from flickerpad.display.terminal import Terminal
from flickerpad.eeg import amplifiers
from flickerpad.eeg.pacing import Paced
from flickerpad.eeg.recording import Recording
from flickerpad.eeg.replay import Replay
from flickerpad.eeg.source import Source
from flickerpad.errors import FlickerpadError
from flickerpad.events import EventSink
from flickerpad.language import use_language
from flickerpad.messages import message
from flickerpad.output.feedback import Feedback
from flickerpad.output.output import Output, SinkKind
from flickerpad.output.registry import parse_output
from flickerpad.simulate.brain import Traits
from flickerpad.simulate.clock import SimulatedClock
from flickerpad.simulate.goals import Goal
from flickerpad.simulate.panel import VirtualPanel
from flickerpad.simulate.person import SimulatedPerson
from flickerpad.simulate.screen_observer import ScreenObserver, ScreenPacedSource
from flickerpad.stimulus.consent import require_consent
from flickerpad.stimulus.discovery import places
from flickerpad.stimulus.kinds import parse_panel
from flickerpad.stimulus.panel import Panel
from flickerpad.stimulus.serial_panel import SerialPanel
from flickerpad.system.specs import SIMULATED, check_names, is_amplifier
from flickerpad.system.watchdog import Watchdog
from flickerpad.view import Display
from flickerpad.web.address import DEFAULT_PORT, parse_address
from flickerpad.web.screen import MeasuredClock, ScreenPanel

if TYPE_CHECKING:
    from flickerpad.web.page import Page

log = logging.getLogger(__name__)

_AMPLIFIER_SETTINGS = ("source", "rate_hz", "electrodes")
# A change of these alone closes no output, so it cannot drop a call or a Bluetooth link.
_FEEDBACK_SETTINGS = ("beep", "speech", "voice", "piper_voice", "volume", "words_per_minute")


class _Closable(Protocol):
    def close(self) -> None: ...


ClosableT = TypeVar("ClosableT", bound=_Closable)


@dataclass(frozen=True)
class Simulation:
    """Who sits at the keypad when the source is "simulated". Without a goal they follow cues."""

    goal: Goal | None = None
    traits: Traits = field(default_factory=Traits)
    seed: int = 0


@dataclass(frozen=True)
class RunOptions:
    """What a command says about its devices, beyond the settings."""

    title: str = "flickerpad"
    json: bool = False
    fast: bool = False  # a recording or a simulation runs as fast as it can
    recording: Recording | None = None  # replayed in place of the source
    record_to: Path | None = None
    accepts_flicker_risk: bool = False
    waits_for_panel: bool = False  # an absent panel is waited for, and a stop outlasts a restart
    waits_for_page_s: float = 0.0  # where a page is served, how long to give someone to open it
    control: ControlQueue = field(default_factory=ControlQueue)  # between the page and the controller
    simulation: Simulation = field(default_factory=Simulation)
    is_unattended: bool = False  # nobody would read an error, so what cannot be opened is only listed as at fault
    offers_care: bool = False  # a page may change the settings, so it can also choose an amplifier and ask for consent
    displays: Sequence[Display] = ()  # the command's own, which it closes itself
    sinks: Sequence[EventSink] = ()


@contextmanager
def open_devices(settings: Settings, run_options: RunOptions) -> Iterator[Devices]:
    """Every device that the settings name. On the way out the lights go dark first."""
    with closing(Assembly(settings, run_options)) as assembly:
        yield assembly.open()


class Assembly:
    """Opens the devices, and opens anew those whose settings change. The page stays up throughout."""

    def __init__(self, settings: Settings, run_options: RunOptions) -> None:
        self._settings, self._run_options = settings, run_options
        self._simulated = split_spec(settings.devices.source)[0] == SIMULATED
        self._fast = run_options.fast and (self._simulated or run_options.recording is not None)
        self._clock = SimulatedClock()
        self._observer = ScreenObserver(self._clock)
        self._host_s: Callable[[], float] = self._clock if self._simulated else time.monotonic
        self._watchdog = Watchdog()
        # By the name of their part, in the order of opening.
        self._closers: dict[str, Callable[[], None]] = {}
        self._displays: dict[str, Display] = {}
        self._sinks: dict[str, EventSink] = {}
        self._outputs: dict[str, Output] = {}
        self._onlookers: dict[str, Output] = {}
        self._recorder: RunRecorder | None = None
        self._feedback: Feedback | None = None
        self._page: Page | None = None
        self._panel: Panel
        self._source: Source

    def open(self) -> Devices:
        use_language(self._settings.language)
        if not self._settings.devices.source and not self._can_wait:
            raise FlickerpadError(
                "no amplifier is set",
                "give --source, such as --source cyton:/dev/ttyUSB0, or --web to choose one on the page",
            )
        check_names(self._settings.devices)
        if path := self._run_options.record_to:
            self._recorder = self._keep("recording", RunRecorder(path))
        self._open_console()
        self._open_display()
        self._open_outputs()
        self._open_feedback()
        self._open_panel()
        with self._bearing("page"):
            self._open_page()
        self._open_source()
        return self._devices()

    def outdated(self, settings: Settings) -> set[str]:
        """The parts that `reopen` would close."""
        old, new = self._settings, settings
        parts = {"display"} if old.devices.display != new.devices.display else set()
        if any(getattr(old.devices, name) != getattr(new.devices, name) for name in _AMPLIFIER_SETTINGS):
            parts.add("amplifier")
        heard_only = {name: getattr(old.outputs, name) for name in _FEEDBACK_SETTINGS}
        kept = set(new.devices.outputs) if structs.replace(new.outputs, **heard_only) == old.outputs else set()
        parts |= {f"output {spec}" for spec in old.devices.outputs if spec not in kept}
        # A panel that is searched for must let go of a port that another device is to have.
        is_moved = parse_panel(new.devices.panel) == ("serial", "") and _ports(old) != _ports(new)
        if is_moved or (old.devices.panel, old.screen) != (new.devices.panel, new.screen):
            parts.add("panel")
        return parts - {"amplifier", "panel"} if self._simulated else parts

    def reopen(self, settings: Settings, carry_out: Callable[[Callable[[], None], Devices], None]) -> Devices:
        """After a FlickerpadError, call it again with the settings from before.

        Closing can take many seconds, so `carry_out` gets that work, with the devices that are left meanwhile.
        """
        sources = {settings.devices.source, self._settings.devices.source}
        if len(sources) > 1 and not all(map(is_amplifier, sources - {""})):
            raise FlickerpadError(
                message("control.simulation", "a simulation cannot change places with an amplifier"),
                message("control.restart", "change it in the settings, and start again"),
            )
        if settings.devices != self._settings.devices:
            check_names(settings.devices)
        if parts := self.outdated(settings):
            carry_out(self._take_out(*parts).close, self._devices())
        self._settings = settings
        if "display" not in self._displays:
            self._open_display()
        self._open_outputs()
        if self._feedback:
            self._feedback.use_settings(settings.outputs)
        if "panel" not in self._closers:
            self._open_panel()
        if "amplifier" not in self._closers:
            self._open_source()
        return self._devices()

    def close(self) -> None:
        self._take_out(*self._closers).close()

    def _take_out(self, *parts: str) -> ExitStack:
        """What closes them. The lights go dark first, and a part that fails to close stops no other."""
        stack = ExitStack()
        for part in sorted(parts, key=lambda part: part == "panel"):
            for listed in (self._displays, self._sinks, self._outputs, self._onlookers):
                listed.pop(part, None)
            if closer := self._closers.pop(part, None):
                stack.callback(closer)
        return stack

    def _keep(self, part: str, device: ClosableT) -> ClosableT:
        self._closers[part] = device.close
        return device

    @contextmanager
    def _bearing(self, part: str, name: str = "") -> Iterator[None]:
        try:
            yield
        except FlickerpadError as error:
            if not self._run_options.is_unattended:
                raise
            log.warning("%s", error)
            self._displays[part] = UnopenedDevice(name or part, error)

    @property
    def _can_wait(self) -> bool:
        """Whether someone can supply what is missing while the loop turns."""
        run_options = self._run_options
        return run_options.is_unattended or (run_options.offers_care and bool(str(self._settings.devices.web)))

    def _devices(self) -> Devices:
        page, run_options = self._page, self._run_options
        return Devices(
            self._source,
            page.panel if page else self._panel,
            Outputs([*self._outputs.values()], [*self._onlookers.values()], patient=self._fast),
            [*self._displays.values(), *run_options.displays],
            [*self._sinks.values(), *run_options.sinks],
            self._recorder,
            self._host_s,
            self._watchdog.feed,
            page.shared_link if page else str,
        )

    def _open_console(self) -> None:
        if "JOURNAL_STREAM" in os.environ and not sys.stdout.isatty():
            # As a service its standard output is thrown away, since that holds what the person types.
            self._sinks["journal"] = FaultLog()
        if self._run_options.json:
            self._sinks["console"] = EventLines(as_json=True)
        elif sys.stdout.isatty() and not (console := Console()).is_dumb_terminal:
            self._displays["console"] = self._keep("console", Terminal(console, self._run_options.title))
        else:
            self._sinks["console"] = EventLines(as_json=False)

    def _open_display(self) -> None:
        kind, where = split_spec(self._settings.devices.display)
        if kind:
            with self._bearing("display"):
                from flickerpad.display.oled import open_oled

                self._displays["display"] = self._keep("display", open_oled(where))

    def _open_outputs(self) -> None:
        for spec in self._settings.devices.outputs:
            if (part := f"output {spec}") in self._closers or part in self._displays:
                continue
            kind, where = parse_output(spec)
            with self._bearing(part, split_spec(spec)[0]):
                if isinstance(kind, SinkKind):
                    self._sinks[part] = self._keep(part, kind.open(where))
                else:
                    self._outputs[part] = self._keep(part, kind.open(where, self._settings.outputs))

    def _open_feedback(self) -> None:
        if not self._fast:
            # Only a real person needs the sound, so only for them is its absence a fault.
            is_live = not self._simulated and self._run_options.recording is None
            self._feedback = self._keep("sound", Feedback(self._settings.outputs))
            (self._outputs if is_live else self._onlookers)["sound"] = self._feedback

    def _open_panel(self) -> None:
        kind, where = parse_panel(self._settings.devices.panel)
        if kind == "virtual":
            self._panel = self._keep("panel", VirtualPanel(self._host_s))
        else:
            self._panel = self._screen() if kind == "screen" else self._leds(where)
        if self._page:
            self._page.use_panel(self._panel, keeps_stop=self._keeps_stop)

    @property
    def _keeps_stop(self) -> bool:
        return self._run_options.waits_for_panel and not isinstance(self._panel, VirtualPanel)

    def _leds(self, port: str) -> Panel:
        run_options = self._run_options
        if self._simulated:
            raise FlickerpadError("the simulated person cannot see real lights", "give --panel virtual or screen")
        asks_later = self._can_wait and not run_options.accepts_flicker_risk
        if not asks_later:
            require_consent(run_options.accepts_flicker_risk)
        panel = SerialPanel(port or None, _ports(self._settings), keeps_stop=run_options.waits_for_panel)
        self._keep("panel", panel)
        if not run_options.waits_for_panel:
            panel.wait_until_ready()
        return ConsentGate(panel) if asks_later else panel

    def _screen(self) -> Panel:
        """Unless the flag gives it, the page asks for the consent to flicker."""
        if self._fast:
            raise FlickerpadError("a screen flickers in real time", "leave out --fast, or give --panel virtual")
        if self._settings.screen.has_saturated_red:
            log.warning("saturated red adds to the risk of seizures; white or green is the lesser risk")
        if self._run_options.accepts_flicker_risk:
            require_consent(accepted=True)
        clock = self._observer if self._simulated else MeasuredClock()
        return self._keep("panel", ScreenPanel(self._settings.screen, clock))

    def _open_page(self) -> None:
        spec, run_options = str(self._settings.devices.web), self._run_options
        is_screen = isinstance(self._panel, ScreenPanel)
        if not spec and not is_screen:
            return
        from flickerpad.web.page import Page

        self._displays["page"] = self._page = page = Page(
            parse_address(spec or DEFAULT_PORT),
            self._panel,
            run_options.control,
            run_options.title,
            keeps_stop=self._keeps_stop,
        )
        self._keep("page", page)
        if run_options.waits_for_page_s and not self._fast:
            log.info("open it in a browser; waiting up to %g s for that", run_options.waits_for_page_s)
            if not page.wait_until_opened(run_options.waits_for_page_s) and is_screen:
                raise FlickerpadError("nobody opened the page that was to show the keys", "open its link next time")

    def _open_source(self) -> None:
        self._source = self._keep("amplifier", self._new_source())

    def _new_source(self) -> Source:
        source: Source
        devices = self._settings.devices
        if self._run_options.recording:
            source = Replay(self._run_options.recording)
        elif self._simulated:
            who = self._run_options.simulation
            seen = self._panel if isinstance(self._panel, VirtualPanel) else self._observer
            source = person = SimulatedPerson(seen, self._clock, who.goal, who.traits, who.seed)
            self._displays["eyes"] = self._onlookers["eyes"] = person.eyes
            if seen is self._observer:
                return ScreenPacedSource(person, self._observer)
        elif not devices.source:
            return NoAmplifier()
        else:
            return amplifiers.open_amplifier(
                devices.source, devices.rate_hz, devices.wanted_channels, devices.electrodes
            )
        return source if self._fast else Paced(source)


def _ports(settings: Settings) -> list[str]:
    return places([settings.devices.source, *settings.devices.outputs])
