"""Several outputs as one."""

import time
from collections.abc import Sequence

import msgspec

from flickerpad import interrupts
from flickerpad.devices import DeviceStatus
from flickerpad.errors import FlickerpadError
from flickerpad.keypad.actions import (
    Action,
    Answer,
    CallChanged,
    CallState,
    CallWebhook,
    Dial,
    Failed,
    Report,
    TypeText,
)
from flickerpad.keypad.modes import mode_class
from flickerpad.keypad.settings import KeypadSettings
from flickerpad.messages import message
from flickerpad.output.output import Output

_LONGEST_WAIT_S = 90.0


class Outputs:
    """`onlookers` see every action and carry none out.

    With `patient`, the loop waits for each action: that is for a source which runs ahead of the wall clock.
    """

    def __init__(
        self, outputs: Sequence[Output] = (), onlookers: Sequence[Output] = (), *, patient: bool = False
    ) -> None:
        self._outputs = outputs
        self._onlookers = onlookers
        self._patient = patient
        self._reports: list[Report] = []
        self.failure = ""  # why the last action that failed did

    def take_over(self, other: "Outputs") -> None:
        """Go on with the reports that `other` has yet to give."""
        self._reports = other._reports

    def accepts(self, action: Action) -> bool:
        return any(output.accepts(action) for output in self._outputs)

    def usable_modes(self, settings: KeypadSettings) -> KeypadSettings:
        """Unless the settings choose the modes, offer those that these outputs can serve."""
        if settings.chooses_modes:
            return settings
        phone, computer = self.accepts(Dial("0")), self.accepts(TypeText("0"))
        served = {"phone": phone or not computer, "computer": computer, None: True}
        calls_out = {"custom"} if any(key.webhook for key in settings.custom) else set()
        modes = tuple(mode for mode in KeypadSettings().modes if served[mode_class(mode).needs] or mode in calls_out)
        return msgspec.structs.replace(settings, modes=modes)

    def send(self, action: Action) -> None:
        for output in (*self._outputs, *self._onlookers):
            if output.accepts(action):
                output.send(action)
        if isinstance(action, Dial) and not self.accepts(action):
            news = message("call.no_phone", "Dialled {number} (no phone is set up)", number=action.number)
            self._reports.append(CallChanged(CallState.IDLE, news))
        if isinstance(action, CallWebhook) and not self.accepts(action):
            news = message("webhook.no_output", 'web addresses are switched off; add "webhook" to the outputs')
            self._reports.append(Failed(action, news))

    def poll(self) -> tuple[Report, ...]:
        if self._patient:
            self._wait()
        reports = (*self._reports, *(report for output in self._outputs for report in self._poll(output)))
        self._reports.clear()
        for report in reports:
            if isinstance(report, Failed):
                self.failure = report.message
            elif isinstance(report, CallChanged) and report.failed:
                self.failure = report.detail
        return reports

    def _poll(self, output: Output) -> list[Report]:
        """Where one output has a line, another that merely makes tones has no say in the state of the call."""
        speaks_for_call = output.accepts(Answer()) or not self.accepts(Answer())
        return [report for report in output.poll() if speaks_for_call or not isinstance(report, CallChanged)]

    def require_working(self) -> None:
        """Wait for what is under way, and raise if an output or an action has failed."""
        self._wait()
        self.poll()
        if problem := self.failure or next((status.message for status in self.statuses() if not status.ok), ""):
            raise FlickerpadError.from_message(problem, "check the output, and try again")

    def _wait(self) -> None:
        deadline_s = time.monotonic() + _LONGEST_WAIT_S
        while (
            any(output.busy for output in self._outputs) and time.monotonic() < deadline_s and not interrupts.pending()
        ):
            time.sleep(0.005)

    def statuses(self) -> list[DeviceStatus]:
        return [output.status() for output in self._outputs]
