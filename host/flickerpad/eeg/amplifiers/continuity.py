"""Lost samples: how they are noticed, and whether they are bridged or become a gap."""

import itertools

import numpy as np

from flickerpad.arrays import Floats, Ints
from flickerpad.eeg.amplifiers.link import UNKNOWN_STEP, Batch
from flickerpad.eeg.source import Chunk

# A radio drops a packet now and then, and a Muse's holds 12 samples. Starting the decoder afresh each time would make
# the keypad useless. A straight line says nothing for any key, and keeps every phase.
LONGEST_BRIDGE_S = 0.25
# A one-byte counter hides a loss of 256 packets, which is about a second; half-second lumps are no loss at all.
_SILENCE_S = 0.9
_SHORTFALL_S = 0.4
# A counter that leaps further ahead of the time that has passed was reset, or went backwards.
_MOST_AHEAD_S = 5.0
_EXACT_FOR_S = 2.0
_LEARN_FOR_S = 1.5
_FEWEST_PACKETS = 8
_REGULAR_SHARE = 0.8


class CounterSteps:
    """Steps between samples from a counter that wraps at `modulus`, checked against the time that has passed.

    The counter numbers packets, each of `per_packet` samples.
    """

    def __init__(self, modulus: int, rate_hz: float, per_packet: int = 1) -> None:
        self._modulus = modulus
        self._rate_hz = rate_hz
        self._per_packet = per_packet
        self._wrap_s = min(modulus * per_packet / rate_hz, 1.0)
        self._last: tuple[int, float] | None = None

    def __call__(self, counters: Ints, arrived_s: float) -> Ints:
        last_counter, last_s = self._last or (counters[0] - 1, arrived_s)
        self._last = (int(counters[-1]), arrived_s)
        steps = np.diff(counters, prepend=last_counter) % self._modulus
        if self._per_packet > 1:
            steps = 1 + np.maximum(steps - 1, 0) * self._per_packet
        elapsed_s = arrived_s - last_s
        beyond_s = elapsed_s - steps.sum() / self._rate_hz
        if elapsed_s > _SILENCE_S * self._wrap_s and beyond_s > _SHORTFALL_S * self._wrap_s:
            steps[0] = UNKNOWN_STEP
        steps[steps > (elapsed_s + _MOST_AHEAD_S) * self._rate_hz] = UNKNOWN_STEP
        return steps


class LearntSteps:
    """Steps from a packet number whose rule is not known, as on most of BrainFlow's boards.

    Numbers are believed once they have been seen to rise by one stride, after a fixed count of samples. A loss at the
    moment at which they wrap goes unseen.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._seen = np.zeros(0)
        self._rule: tuple[float, int] | None = None  # the stride, and the samples in a packet

    def __call__(self, numbers: Floats) -> Ints:
        steps = np.ones(len(numbers), dtype=np.int64)
        if self._rule is None:
            self._seen = np.concatenate([self._seen, numbers])
            if len(self._seen) >= _LEARN_FOR_S * self._rate_hz:
                self._rule, self._seen = _counting_rule(self._seen), numbers[-1:]
            return steps
        stride, per_packet = self._rule
        lost = (np.diff(numbers, prepend=self._seen[-1]) / stride - 1) * per_packet
        self._seen = numbers[-1:]
        counted = (lost > 0) & (lost < _SILENCE_S * self._rate_hz) & (lost % per_packet == 0)
        steps[counted] += lost[counted].astype(np.int64)
        return steps


def _counting_rule(numbers: Floats) -> tuple[float, int] | None:
    rises = np.diff(numbers)
    changes = np.flatnonzero(rises)
    rises, runs = rises[rises > 0], np.diff(changes)
    if min(len(rises), len(runs)) < _FEWEST_PACKETS:
        return None
    stride, per_packet = float(np.median(rises)), int(np.median(runs))
    regular = min(np.mean(rises == stride), np.mean(runs == per_packet), len(rises) * stride / rises.sum())
    return (stride, per_packet) if regular >= _REGULAR_SHARE else None


class StampSteps:
    """Steps between samples from their time stamps.

    Most senders stamp samples as they arrive, in bunches, so only a long silence counts as a loss.
    Stamps that have lain exactly on the sampling grid for a while are believed to the sample.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._last_s: float | None = None
        self._exact_run = 0

    def __call__(self, stamps_s: Floats) -> Ints:
        before_s = stamps_s[0] - 1 / self._rate_hz if self._last_s is None else self._last_s
        self._last_s = float(stamps_s[-1])
        periods = np.nan_to_num(np.diff(stamps_s, prepend=before_s) * self._rate_hz)
        return np.array([self._step(count) for count in periods.tolist()])

    @property
    def is_on_grid(self) -> bool:
        return self._exact_run >= _EXACT_FOR_S * self._rate_hz

    def _step(self, periods: float) -> int:
        whole = max(round(periods), 1)
        exact = abs(periods - whole) < 0.03 * whole
        believed = exact and self.is_on_grid
        self._exact_run = self._exact_run + 1 if exact and (believed or whole == 1) else 0
        if periods > _SILENCE_S * self._rate_hz:
            return UNKNOWN_STEP
        return whole if believed else 1


class Stitcher:
    """Turns batches into chunks of evenly spaced samples, and counts what was lost."""

    def __init__(self, rate_hz: float = 250.0) -> None:
        self.rate_hz = rate_hz
        self.received = 0
        self.lost = 0  # samples that are missing, bridged or not; in a silence, by its length
        self.gaps = 0
        self._last: Floats | None = None
        self._arrived_s = 0.0

    def interrupt(self) -> None:
        """Whatever comes next does not follow on."""
        self._last = None

    def finds_loss(self, batch: Batch) -> bool:
        """Whether the next batch lacks samples. Those that an interruption cost do not count."""
        steps = batch.steps[1:] if self._last is None else batch.steps
        return bool((steps != 1).any())

    def stitch(self, batch: Batch) -> list[Chunk]:
        steps = batch.steps.copy()
        if self._last is None:
            steps[0] = UNKNOWN_STEP
        elif not steps.all():
            due = round((batch.arrived_s - self._arrived_s) * self.rate_hz)
            self.lost += max(due - int(np.maximum(steps, 1).sum()), 0)
        self._arrived_s = batch.arrived_s
        missing = np.maximum(steps - 1, 0)
        self.lost += int(missing.sum())
        breaks = (steps == UNKNOWN_STEP) | (missing > LONGEST_BRIDGE_S * self.rate_hz)
        borders = sorted({0, *np.flatnonzero(breaks).tolist(), len(steps)})
        steps[breaks] = 1
        chunks = []
        for start, stop in itertools.pairwise(borders):
            after_gap = bool(breaks[start]) and self.received > 0
            chunks.append(self._chunk(batch, slice(start, stop), steps[start:stop], after_gap, int(missing[start])))
        return chunks

    def _chunk(self, batch: Batch, span: slice, steps: Ints, after_gap: bool, missing: int) -> Chunk:
        samples = batch.samples[:, span]
        bridged: tuple[int, ...] = ()
        if steps.max() > 1:
            known = np.hstack([samples[:, :1] if self._last is None else self._last, samples])
            places = np.cumsum([0, *steps])
            wanted = np.arange(1, places[-1] + 1)
            samples = np.array([np.interp(wanted, places, channel) for channel in known])
            bridged = tuple(np.flatnonzero(~np.isin(wanted, places)).tolist())
        self._last = samples[:, -1:].copy()
        self.received += len(steps)
        self.gaps += after_gap
        sync = None if batch.sync is None else np.repeat(batch.sync[span], steps)
        return Chunk(samples, batch.arrived_s, after_gap, sync, bridged, missing if after_gap else 0)
