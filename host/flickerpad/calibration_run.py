"""A calibration in the running keypad's place: its cues, then the fitting, and the news that waits for the keypad."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from flickerpad import profiles
from flickerpad.appliance.task import Presentation, StepInput, StepOutput
from flickerpad.decoder_setup import for_person
from flickerpad.eeg.channels import Montage
from flickerpad.eeg.source import StreamInfo
from flickerpad.keypad.actions import CallChanged, CallMissed, CallState, Report
from flickerpad.messages import message
from flickerpad.profile_news import ProfileNews, fit_and_save
from flickerpad.settings_store import SettingsStore


class CalibrationRun:
    """A Task, whose profile is saved as `name`. It goes by the settings of `store`, without the profile in use."""

    finished = False  # the loop goes on after it

    def __init__(self, store: SettingsStore, name: str, began_s: float, *, is_kept: bool) -> None:
        from flickerpad.calibrate.candidate import CalibrationRequest
        from flickerpad.calibrate.task import CalibrationTask

        profiles.prepare_to_save(name)
        settings, decoder_setup = for_person(store.changed({"profile": ""}))
        request = CalibrationRequest(decoder_setup.layout, settings.decoder)
        self._task = CalibrationTask(request, settings.lights.brightness)
        self._name = name
        self._fitting: Future[ProfileNews] | None = None
        self._news: list[Report] = []
        self._call: CallChanged | None = None  # the last
        self.channels = settings.devices.wanted_channels
        self.began_s = began_s
        self.is_kept = is_kept  # the choice of its profile outlasts a restart

    @property
    def progress(self) -> float:
        return self._task.progress

    @property
    def is_fitting(self) -> bool:
        return self._fitting is not None

    @property
    def unheard(self) -> list[Report]:
        """What the outputs have reported meanwhile."""
        return [*self._news, *filter(None, [self._call])]

    @property
    def presentation(self) -> Presentation:
        presentation = self._task.presentation
        if not self.is_fitting:
            return presentation
        prompt = message("control.fitting", "Fitting the profile")
        return replace(presentation, keypad=replace(presentation.keypad, prompt=prompt))

    def start(self, info: StreamInfo, montage: Montage) -> None:
        self._task.start(info, montage)

    def step(self, step_input: StepInput) -> StepOutput:
        for report in step_input.reports:
            self._hear(report)
        return self._task.step(replace(step_input, now_s=step_input.now_s - self.began_s))

    def outcome(self) -> Future[ProfileNews] | None:
        """Call it between steps. The fitting begins once the cues are over, and is given once it is done."""
        if self._task.finished and self._fitting is None:
            worker = ThreadPoolExecutor(1, "fitting")
            self._fitting = worker.submit(fit_and_save, self._task, self._name)
            worker.shutdown(wait=False)
        return self._fitting if self._fitting and self._fitting.done() else None

    def _hear(self, report: Report) -> None:
        """A call that has stopped ringing must not be announced afterwards, except as missed."""
        if not isinstance(report, CallChanged):
            self._news += [] if report in self._news else [report]  # a text is reported again and again
        elif self._call and self._call.state is CallState.RINGING and report.state is CallState.IDLE:
            self._news.append(CallMissed(self._call.number))
            self._call = None
        else:
            self._call = report
