"""One way to time both our decoders and the peers'."""

import time
from collections.abc import Callable

TIMED_TRIALS = 24
_FEWEST_TRIES = 3


def cpu_s(work: Callable[[], object]) -> float:
    start_s = time.process_time()
    work()
    return time.process_time() - start_s


def fastest_s(work: Callable[[], object], trying_s: float = 3.0) -> float:
    """The least CPU time in `trying_s` of tries: other load can only add to it, and comes in spells of seconds."""
    times_s: list[float] = []
    while len(times_s) < _FEWEST_TRIES or sum(times_s) < trying_s:
        times_s.append(cpu_s(work))
    return min(times_s)
