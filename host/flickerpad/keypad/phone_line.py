"""The call in hand. The person's choices and the phone's reports go in, and what the keypad must do comes out."""

from dataclasses import dataclass, replace

from flickerpad.keypad.actions import Answer, CallChanged, CallState, Dial, HangUp, SendTones
from flickerpad.keypad.telephone import Telephone
from flickerpad.messages import message

_LONGEST_RING_S = 120.0  # a phone that never reports the end of the ringing must not keep the lights on
_ENDED = message("call.ended", "Call ended")
_TIMED_OUT = message("call.timed_out", "The call reached its time limit")

TITLES = {
    CallState.RINGING: message("call.ringing", "Ringing"),
    CallState.DIALLING: message("call.dialling", "Dialling"),
    CallState.CONNECTED: message("call.connected", "In a call"),
}


@dataclass(frozen=True)
class LineChange:
    is_new_state: bool = False
    was_active: bool = False  # before the new state
    failed: Dial | None = None  # a call that did not get through
    spoken: str = ""
    news: str = ""  # to be shown as well as spoken


class PhoneLine:
    def __init__(self, telephone: Telephone, unattended_limit_s: float) -> None:
        self.telephone = telephone
        self.state = CallState.IDLE
        self.talks = False  # talk mode has the keys, for this call
        self._unattended_limit_s = unattended_limit_s
        self._number = ""  # empty for a call that came in
        self._offered_until_s = 0.0
        self._attended_s = 0.0

    @property
    def active(self) -> bool:
        return self.state in (CallState.DIALLING, CallState.CONNECTED)

    @property
    def locks(self) -> bool:
        """Whether the pad soon locks. Whoever talks in a call must have time to listen."""
        return self.active and not self.talks

    @property
    def other_side(self) -> str:
        return self._number or self.telephone.other_side

    def offered(self, now_s: float) -> bool:
        """Whether the keys are given over to a ringing call."""
        return self.state is CallState.RINGING and now_s < self._offered_until_s

    def ignore(self, now_s: float) -> None:
        self._offered_until_s = now_s

    def use(self, action: Dial | Answer | HangUp | SendTones, now_s: float) -> LineChange:
        """The pad does not wait for the phone to agree: one that never reports must not leave it stuck."""
        match action:
            case Dial(number):
                self.telephone.dialled(number)
                self._number = number
                return self._enter(CallState.DIALLING, now_s)
            case Answer():
                return self._enter(CallState.CONNECTED, now_s)
            case HangUp():
                return replace(self._enter(CallState.IDLE, now_s), spoken=_ENDED)
        return LineChange()

    def follow(self, report: CallChanged, now_s: float) -> LineChange:
        was_connected = self.state is CallState.CONNECTED
        failed = Dial(self._number) if report.failed and self._number else None
        change = replace(self._enter(report.state, now_s), failed=failed)
        caller = self.telephone.follow(report, answered=was_connected)
        if report.state is CallState.RINGING:
            return replace(change, spoken=caller)
        ending = _ENDED if was_connected and report.state is CallState.IDLE else ""
        return replace(change, news=caller or report.detail or ending)

    def never_began(self, now_s: float) -> LineChange:
        """The phone could not dial or answer."""
        return self._enter(CallState.IDLE, now_s) if self.active else LineChange()

    def abandoned(self, now_s: float, attending: bool) -> LineChange | None:
        """The end of a call in which the person has had no way to hang up for too long."""
        if attending:
            self._attended_s = now_s
        if self.active and now_s - self._attended_s >= self._unattended_limit_s:
            return replace(self._enter(CallState.IDLE, now_s), news=_TIMED_OUT)
        return None

    def _enter(self, state: CallState, now_s: float) -> LineChange:
        if state is self.state:
            return LineChange()
        was_active, self.state = self.active, state
        self._offered_until_s = now_s + _LONGEST_RING_S
        if not was_active:
            self._attended_s = now_s
        if not self.active:
            self._number = ""
        self.talks = self.talks and was_active and self.active
        return LineChange(is_new_state=True, was_active=was_active)
