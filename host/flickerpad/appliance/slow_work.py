"""Keeps the loop turning through the slow parts of a change of settings, such as closing a device or saving a file."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from flickerpad.appliance.loop import Appliance
from flickerpad.errors import fault_message
from flickerpad.messages import message

ResultT = TypeVar("ResultT")

# Most changes take no longer, and need not darken the lights. The panel's permission to flicker lasts 1 s.
_UNNOTICED_S = 0.4
# Work that takes longer has hung. The loop then stands still, so that the watchdog restarts the program.
_HUNG_S = 120.0
_CHANGING = fault_message(
    message("settings.changing", "the settings are being changed"), message("amplifier.wait", "wait a few seconds")
)


class SlowWork:
    """For one change, on the loop's thread and between two steps. Without an `appliance` it merely does the work."""

    def __init__(self, appliance: Appliance | None) -> None:
        self._appliance = appliance
        self._began_s = time.monotonic()

    def do(self, work: Callable[[], ResultT]) -> ResultT:
        """Have another thread do `work`. Meanwhile the lights are dark, and no key is live."""
        if self._appliance is None:
            return work()
        with ThreadPoolExecutor(1, "change") as worker:
            outcome = worker.submit(work)
            wait([outcome], max(0.0, self._began_s + _UNNOTICED_S - time.monotonic()))
            while not outcome.done() and time.monotonic() - self._began_s < _HUNG_S:
                self._appliance.mark_time(_CHANGING)
            return outcome.result()
