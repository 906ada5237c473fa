"""How another thread, such as the page's, asks things of the controller and learns what came of them."""

from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass, field
from typing import Annotated, Any, Protocol, TypeVar

from msgspec import Meta, Struct

from flickerpad.errors import FlickerpadError
from flickerpad.messages import message
from flickerpad.tomlfile import Tables

ResultT = TypeVar("ResultT")

_LONGEST_WAIT_S = 20.0


class _Request(Struct, frozen=True, forbid_unknown_fields=True, tag=str.lower):
    """A page can send only those that web/messages.py lists."""


class Choose(_Request, frozen=True):
    profile: Annotated[str, Meta(max_length=200)]  # empty for none


class Calibrate(_Request, frozen=True):
    profile: Annotated[str, Meta(max_length=200)]


class Cancel(_Request, frozen=True):
    """End the calibration that is under way."""


class ChangeSettings(_Request, frozen=True):
    """`changes` are trusted as flags are, so they may name files."""

    changes: Tables
    save: bool = False


ControlRequest = Choose | Calibrate | Cancel | ChangeSettings


@dataclass(frozen=True)
class ControlState:
    """What the page shows of profiles and calibration."""

    profiles: tuple[str, ...] = ()
    profile: str = ""  # the one in use
    progress: float | None = None  # of the calibration under way, from 0 to 1
    news: str = ""  # what came of the last request
    answered: int = 0  # how many requests have been dealt with
    failed: bool = False
    findings: tuple[str, ...] = ()  # of the last calibration
    has_report: bool = False


class CareHandler(Protocol):
    """What a page with the token may ask of the box."""

    @property
    def revision(self) -> int:
        """Goes up whenever the settings change."""

    @property
    def warning(self) -> str:
        """About the amplifier's electrical safety, for every page to show; often empty."""

    def answer(self, request: bytes) -> Mapping[str, Any]:
        """Carry out a request in JSON. May take long, so it is called on a thread of its own."""


@dataclass
class ControlQueue:
    """Any thread adds requests; the controller takes them between two steps, and replaces the rest."""

    requests: deque[ControlRequest] = field(default_factory=lambda: deque(maxlen=4))
    is_served: bool = False  # whether there is a page at all
    state: ControlState | None = None  # None where the command offers neither profiles nor calibration
    report: bytes = b""  # HTML
    care: CareHandler | None = None  # set before the page is opened, by a command that offers it
    _calls: deque[tuple[Callable[[], Any], Future[Any]]] = field(default_factory=deque)

    def call(self, function: Callable[[], ResultT]) -> ResultT:
        """From another thread: have the loop call `function` between two steps, and wait for what comes of it."""
        outcome: Future[ResultT] = Future()
        self._calls.append((function, outcome))
        try:
            return outcome.result(_LONGEST_WAIT_S)
        except (TimeoutError, CancelledError):
            if not outcome.cancel() and outcome.running():
                return outcome.result()  # it is under way
        raise FlickerpadError(
            message("control.not_listening", "the box is not listening just now"),
            message("control.try_again", "try again in a moment"),
        )

    def serve_call(self) -> bool:
        """Whether there was one."""
        if not self._calls:
            return False
        function, outcome = self._calls.popleft()
        if outcome.set_running_or_notify_cancel():
            try:
                outcome.set_result(function())
            except Exception as error:  # it is the caller's, and the keypad goes on
                outcome.set_exception(error)
            except BaseException as error:
                outcome.set_exception(CancelledError(str(error)))
                raise
        return True

    def drop_calls(self) -> None:
        while self._calls:
            self._calls.popleft()[1].cancel()
