"""Losses that no counter shows, found from the time that passes.

A delay is made up for, and a loss never is: after it, even the promptest samples are later than their count says.
So a late batch waits for a moment to see which it was. What the device's clock cannot explain is taken as lost, and
the count of samples keeps time. Otherwise the loss would be taken for a slow clock, and the keys retuned to it.
"""

import math
from collections import deque
from dataclasses import replace

from flickerpad.eeg.amplifiers.believed_clock import BelievedClock
from flickerpad.eeg.amplifiers.link import UNKNOWN_STEP, Batch, EvenlyStampedBatch

# A late batch waits for so many others, and at least so long; but on a link that delivers in lumps, no longer than so.
_WITNESSES = 8
_SHORTEST_WAIT_S = 0.3
_LONGEST_WAIT_S = 0.75
_FIRST_WAIT_S = 3.0  # no key is live before the rate is measured, so this wait costs nothing
_JITTER_MEMORY_S = 10.0
_BATCHES_KEPT = 100
_SMALLEST_PACKET = 6  # samples; the length of a smaller one is less than the jitter
# A loss is placed no better than to a packet and the jitter. If that is half a turn of a key's wave, and it happens
# again and again, the wave slips as a neighbour's would.
_VAGUE_S = 0.03
_GUESS_MEMORY_S = 10.0
_FEWEST_GUESSES = 3
_MOST_GUESSED_SHARE = 0.01
_DOUBT_S = 5.0


class Shortfall:
    """For a device whose clock is at most `clock_error` slow, unless its first seconds prove it slower."""

    def __init__(self, rate_hz: float, clock_error: float) -> None:
        self._rate_hz = rate_hz
        self._clock = BelievedClock(clock_error)
        self._is_new = True
        self._held: deque[tuple[Batch, float]] = deque()  # each with its lateness by the count as it came
        self._count = 0
        self._filled_s = 0.0
        self._floor_s = math.inf  # the lateness of a prompt batch, once the losses are made up for
        self._floor_at_s = -math.inf
        # Coming earlier is never a loss, so these two show how much the link itself wavers.
        self._undercut_s = 0.0  # the most by which the floor has lately been undercut
        self._gains_s: deque[float] = deque(maxlen=_BATCHES_KEPT)  # of each batch on the one before
        self._late_s = -math.inf
        self._sizes: deque[int] = deque(maxlen=_BATCHES_KEPT)
        self._guesses: deque[tuple[float, int]] = deque()  # when, and how many samples
        self._doubted_until_s = -math.inf

    def check(self, batch: Batch | None, now_s: float) -> list[tuple[Batch, int]]:
        """The batches that are now settled, each with how many lost samples were added to its first step."""
        settled = []
        if batch:
            if UNKNOWN_STEP in batch.steps:
                settled = self.flush()
            self._count += int(batch.steps.sum())
            self._sizes.append(len(batch.steps))
            late_s = batch.arrived_s - self._count / self._rate_hz
            self._gains_s.append(max(self._late_s - late_s, 0))
            self._late_s = late_s
            self._held.append((batch, late_s))
        if self._is_new and not self._judge_clock(now_s):
            return settled
        while self._held and (verdict := self._settle_first(now_s)):
            settled.append(verdict)
        return settled

    def flush(self) -> list[tuple[Batch, int]]:
        """Give up what is held: whatever comes next does not follow on."""
        settled = []
        while self._held and (verdict := self._settle_first(math.inf)):
            settled.append(verdict)
        self._floor_s = math.inf
        self._clock.restart()
        return settled

    @property
    def is_in_doubt(self) -> bool:
        """Whether losses have lately been too many, and too vaguely placed, for keys to be told apart."""
        return self._floor_at_s < self._doubted_until_s

    @property
    def _packet(self) -> int:
        """The samples that every recent batch has been a multiple of."""
        return math.gcd(*self._sizes)

    def _judge_clock(self, now_s: float) -> bool:
        """False until the first seconds have come."""
        if not self._held:
            return False
        (first, first_late_s), (last, last_late_s) = self._held[0], self._held[-1]
        # A recording that is poured in comes ever earlier, and has no clock to judge.
        if now_s - first.arrived_s + max(first_late_s - last_late_s, 0) < _FIRST_WAIT_S:
            return False
        self._is_new = False
        # Evenly spaced losses of small packets would pass for a steady lag.
        if isinstance(last, EvenlyStampedBatch) or self._packet >= _SMALLEST_PACKET:
            self._clock.allow_steady_lag([(batch.arrived_s - late_s, late_s) for batch, late_s in self._held])
        return True

    def _settle_first(self, now_s: float) -> tuple[Batch, int] | None:
        batch, own_late_s = self._held[0]
        elapsed_s = min(batch.arrived_s - self._floor_at_s, _JITTER_MEMORY_S)
        jitter_s = max(self._undercut_s, 2 * sum(self._gains_s) / len(self._gains_s))
        unseen_s = 1 / self._rate_hz + jitter_s
        allowed_s = self._floor_s + self._clock.most_lag(unseen_s) * elapsed_s
        lag = self._clock.lag
        late_s = min(late_s - lag * (each.arrived_s - batch.arrived_s) for each, late_s in self._held) - self._filled_s
        is_late = late_s - allowed_s > unseen_s
        if is_late or self._floor_s == math.inf:
            waited_s = now_s - batch.arrived_s
            if waited_s < (_SHORTEST_WAIT_S if len(self._held) > _WITNESSES else _LONGEST_WAIT_S):
                return None
        lost = self._count_lost(late_s - allowed_s, unseen_s) if is_late else 0
        if lost:
            self._note_loss(batch.arrived_s, lost, unseen_s)
        early_s = self._floor_s + lag * elapsed_s - late_s if self._floor_s < math.inf else 0.0
        self._undercut_s = max(self._undercut_s * math.exp(-elapsed_s / _JITTER_MEMORY_S), early_s)
        self._filled_s += lost / self._rate_hz
        self._floor_s, self._floor_at_s = min(late_s - lost / self._rate_hz, allowed_s), batch.arrived_s
        self._clock.observe(batch.arrived_s - own_late_s + self._filled_s, batch.arrived_s)
        self._held.popleft()
        if not lost:
            return batch, 0
        steps = batch.steps.copy()
        steps[0] += lost
        return replace(batch, steps=steps), lost

    def _note_loss(self, at_s: float, lost: int, unseen_s: float) -> None:
        packet_s = self._packet / self._rate_hz
        is_exact = lost % self._packet == 0 and unseen_s < packet_s
        if is_exact or packet_s + unseen_s < _VAGUE_S:
            return
        self._guesses.append((at_s, lost))
        while self._guesses[0][0] < at_s - _GUESS_MEMORY_S:
            self._guesses.popleft()
        share = sum(count for _, count in self._guesses) / (_GUESS_MEMORY_S * self._rate_hz)
        if len(self._guesses) >= _FEWEST_GUESSES and share > _MOST_GUESSED_SHARE:
            self._doubted_until_s = at_s + _DOUBT_S

    def _count_lost(self, excess_s: float, unseen_s: float) -> int:
        """Samples that come in packets are lost in packets, which gives the exact number and so keeps the phase."""
        samples, packet = excess_s * self._rate_hz, self._packet
        if packet >= _SMALLEST_PACKET:
            whole = round(samples / packet) * packet
            if whole and abs(samples - whole) < min(unseen_s * self._rate_hz, 0.35 * packet):
                return whole
            lateness_s = [late_s for _, late_s in self._held]
            if samples < packet and (min(lateness_s[-3:]) - min(lateness_s)) * self._rate_hz > packet / 2:
                return 0  # it was only delayed; a loss just after it kept that from showing
        return round(samples)
