"""The loop: source, task, outputs, panel and displays, a step at a time."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from msgspec import UNSET, structs

from flickerpad import interrupts
from flickerpad.appliance.channels import Channels
from flickerpad.appliance.outputs import Outputs
from flickerpad.appliance.run_recorder import RunRecorder
from flickerpad.appliance.step_buffer import STEP_S, StepBuffer
from flickerpad.appliance.task import Eeg, StepInput, Task
from flickerpad.clocks import apparent_hz
from flickerpad.devices import DeviceStatus
from flickerpad.eeg.source import Annotation, Chunk, Source, StreamInfo
from flickerpad.events import DeviceEvent, Event, EventSink, FaultEvent, SignalEvent, StartEvent
from flickerpad.keypad.actions import Report
from flickerpad.stimulus.panel import LightState, Panel
from flickerpad.view import Display, View


@dataclass(frozen=True)
class Devices:
    """Whoever opens them closes them."""

    source: Source
    panel: Panel | None = None
    outputs: Outputs = field(default_factory=Outputs)
    displays: Sequence[Display] = ()
    sinks: Sequence[EventSink] = ()
    recorder: RunRecorder | None = None
    host_s: Callable[[], float] = time.monotonic
    heartbeat: Callable[[], None] = lambda: None  # tells a watchdog that the loop still turns
    link: Callable[[], str] = str  # to the page, for a carer's phone; empty if that cannot reach one


class Appliance:
    """Live use, replay, the demo and calibration all run this; only the devices and the task differ."""

    def __init__(self, task: Task, devices: Devices, channels: Sequence[str] = ()) -> None:
        self._task = task
        self._devices = devices
        self._wanted_channels = channels
        self._step_buffer = StepBuffer(devices.source, devices.host_s)
        self._channels: Channels | None = None
        self._announced: dict[tuple[type[Event], int], Event] = {(FaultEvent, 0): FaultEvent("")}
        self._has_worked = False
        self.hold = ""  # a reason from outside to keep the lights dark and press nothing
        self.reports: list[Report] = []  # from outside, for the task's next step

    @property
    def now_s(self) -> float:
        return self._step_buffer.now_s

    @property
    def info(self) -> StreamInfo | None:
        """The amplifier's, with the rate as it was measured."""
        return self._step_buffer.info

    def run(self, until: Callable[[], bool] = lambda: False) -> None:
        """Go on until the task finishes, the source ends or `until` says so."""
        with interrupts.deferred():
            while not (self._task.finished or until() or interrupts.pending()) and self.step():
                pass

    def step(self) -> bool:
        """One turn, of an eighth of a second at most. False once the source has ended."""
        self._devices.heartbeat()
        try:
            chunk = self._step_buffer.next_step()
        except EOFError:
            return False
        if self._channels is None and self._step_buffer.info:
            self._start(self._step_buffer.info)
        if chunk or self._step_buffer.fault:
            reports, self.reports = self.reports, []
            self._turn(chunk, (*reports, *self._devices.outputs.poll()))
        return True

    def mark_time(self, reason: str) -> None:
        """A turn in the middle of a change, with `reason` as its fault.

        The task stays as it is: all reports wait, and so does an amplifier that has yet to start it.
        """
        self._devices.heartbeat()
        chunk = None
        if self._channels:
            chunk = self._step_buffer.next_step()
        else:
            time.sleep(STEP_S)
        hold, self.hold = self.hold, self.hold or reason
        try:
            self._turn(chunk, ())
        finally:
            self.hold = hold

    def use_channels(self, wanted: Sequence[str]) -> None:
        """Between two steps: give the task these channels from now on."""
        if self._step_buffer.info:
            self._channels = Channels(self._step_buffer.info, wanted)
        self._wanted_channels = wanted
        self._step_buffer.use_channels(wanted)

    def use_devices(self, devices: Devices) -> None:
        """Between two steps. Another source starts the task anew when it answers, and the time goes on."""
        if devices.source is not self._devices.source:
            now_s, self._channels = self.now_s, None
            self._step_buffer = StepBuffer(devices.source, devices.host_s)
            self._step_buffer.outage_s = now_s
        devices.outputs.take_over(self._devices.outputs)
        self._devices = devices

    def _start(self, info: StreamInfo) -> None:
        self._channels = Channels(info, self._wanted_channels)
        self._task.start(info, self._channels.montage)
        if self._devices.recorder:
            self._devices.recorder.start(info)
        self._emit(StartEvent(info.rate_hz, self._channels.montage.names))

    def _turn(self, chunk: Chunk | None, reports: tuple[Report, ...]) -> None:
        step_input = self._step_input(self._judge(chunk) if chunk else None, reports)
        self._act(step_input)
        self._show(step_input)

    def _judge(self, chunk: Chunk) -> Eeg:
        assert self._channels
        first_sample = self._step_buffer.taken - chunk.samples.shape[1]
        if self._devices.recorder:
            chunk = self._devices.recorder.write(chunk, first_sample, secret=self._task.presentation.keypad.secret)
        return self._channels.take(chunk, first_sample)

    @property
    def _eeg_fault(self) -> str:
        return self.hold or self._step_buffer.fault or (self._channels.fault if self._channels else "")

    def _step_input(self, eeg: Eeg | None, reports: tuple[Report, ...]) -> StepInput:
        step_input = StepInput(self.now_s, eeg, self._eeg_fault, reports, is_darkened=bool(self._eeg_fault))
        panel, clock = self._devices.panel, self._step_buffer.clock
        if panel is None:
            return step_input
        status, emitted_hz, started_s = panel.status(), panel.emitted_hz(), panel.started_s()
        return replace(
            step_input,
            fault=step_input.fault or ("" if status.ok else status.message),
            apparent_hz=tuple(apparent_hz(hz, clock) for hz in emitted_hz) if clock and emitted_hz else emitted_hz,
            onset_sample=clock.count(started_s) if clock and started_s is not None else None,
        )

    def _act(self, step_input: StepInput) -> None:
        self._announce(FaultEvent(step_input.fault))
        step_output = self._task.step(step_input)
        for action in step_output.actions:
            self._devices.outputs.send(action)
        for event in step_output.events:
            self._emit(event)
        self._annotate(step_output.annotations)

    def _annotate(self, annotations: Sequence[Annotation]) -> None:
        if self._devices.recorder:
            self._devices.recorder.annotate(annotations)

    def _show(self, step_input: StepInput) -> None:
        presentation = self._task.presentation
        if self._devices.panel:
            dark = replace(presentation.scene, states=(LightState.DARK,) * len(presentation.scene.lights))
            self._devices.panel.show(dark if self._eeg_fault else presentation.scene)
        secret = presentation.keypad.secret
        self._has_worked = self._has_worked or not step_input.fault
        view = View(
            time_s=step_input.now_s,
            layout=presentation.layout,
            keypad=presentation.keypad,
            evidence=(0.0,) * len(presentation.evidence) if secret or step_input.fault else presentation.evidence,
            highlight=None if secret else presentation.highlight,
            channels=self._channels.verdicts if self._channels else (),
            devices=self._statuses(),
            fault=step_input.fault,
            samples=step_input.eeg.samples if step_input.eeg and not secret else None,
            rate_hz=self._step_buffer.info.rate_hz if self._step_buffer.info else 0.0,
            link="" if self._has_worked else self._devices.link(),
        )
        self._announce(SignalEvent(dict(view.channels)))
        for index, status in enumerate(view.devices):
            self._announce(DeviceEvent(status.name, status.ok, status.message), index)
        for display in self._devices.displays:
            display.show(view)

    def _statuses(self) -> tuple[DeviceStatus, ...]:
        devices = self._devices
        parts = (devices.source, devices.panel, devices.recorder, *devices.displays)
        statuses = (*(part.status() for part in parts if part), *devices.outputs.statuses())
        return tuple(status for status in statuses if status.name)

    def _announce(self, event: Event, which: int = 0) -> None:
        """Emit `event` if it differs from the last of its kind."""
        if self._announced.get((type(event), which)) != event:
            self._announced[type(event), which] = event
            self._emit(event)

    def _emit(self, event: Event) -> None:
        if event.time is UNSET:
            event = structs.replace(event, time=round(self.now_s, 4))
        for sink in self._devices.sinks:
            sink.emit(event)
