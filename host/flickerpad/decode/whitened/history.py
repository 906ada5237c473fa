"""Which keys have been looked at of late, and which of those looks were surely no rhythm. The noise learns by it."""

import math

import numpy as np

from flickerpad.arrays import Bools
from flickerpad.bands import SPINDLE_HZ
from flickerpad.decode.whitened.harmonics import Harmonics
from flickerpad.decode.whitened.noise import RecentKeys

SEGMENT_STEPS = 17  # of the noise, with the response's latency
_SURE_TRUST = 0.5  # from here on, phase may speak against a long gaze
# A rhythm keeps to its frequency. So two presses this far apart, and this soon after each other, confirm each other.
_FAR_HZ, _SOON_STEPS = 2.0, 24


class GazeHistory:
    """Times are counts of steps."""

    def __init__(self, harmonics: Harmonics) -> None:
        self._parameters, self._step_s = harmonics.parameters, harmonics.step_s
        self._keys_hz = harmonics.problem.frequencies_hz
        self.seen_step, self._confirmed_step = np.full((2, len(self._keys_hz)), -np.inf)
        self._likely_steps = 0  # for how long the likeliest key has been looked at
        self._cut_short = (0, -math.inf)  # the last key whose press ended its light, and when
        self._segment_end = -math.inf
        # For each key, whether a gaze at it fell within the segment that the noise was given last.
        self._in_segment: Bools = np.zeros(len(self._keys_hz), dtype=bool)

    def saw(self, key: int, step: int, span_steps: int, support: float, trust: float) -> None:
        """A gaze at `key` is likely, and has been as it is for `span_steps`."""
        parameters = self._parameters
        self._likely_steps = self._likely_steps + 1 if self.seen_step[key] == step - 1 else 1
        self.seen_step[key] = step
        self._in_segment[key] |= step - span_steps < self._segment_end
        may_be_spindle = SPINDLE_HZ[0] <= self._keys_hz[key] < SPINDLE_HZ[1]
        burst_s = parameters.longest_spindle_s if may_be_spindle else parameters.longest_burst_s
        is_long = max(self._likely_steps, span_steps) * self._step_s >= burst_s
        # A lasting rhythm would otherwise pass for one gaze after another, and never be learnt.
        is_out_of_phase = trust > _SURE_TRUST and support <= 0
        if (is_long and not is_out_of_phase) or support > parameters.confirming_support:
            self._confirmed_step[key] = step

    def cut_short(self, key: int, step: int, *, is_supported: bool) -> None:
        """The lights have ended the gaze at `key` with its press, before it could show that it lasts."""
        (last_key, last_step), self._cut_short = self._cut_short, (key, step)
        if step - last_step < _SOON_STEPS and abs(self._keys_hz[key] - self._keys_hz[last_key]) >= _FAR_HZ:
            self._confirmed_step[[key, last_key]] = step
        elif is_supported:
            self._confirmed_step[key] = step

    def end_segment(self, step: int, lit: Bools, is_fair: Bools) -> RecentKeys:
        """The marks for the segment that ends now. A key that is not `is_fair` gets none."""
        looked_at = self.seen_step > step - SEGMENT_STEPS
        confirmed = (self._confirmed_step > step - 2 * SEGMENT_STEPS) & self._in_segment
        self._segment_end, self._in_segment = step, looked_at
        return RecentKeys(lit & is_fair, looked_at & is_fair, confirmed & is_fair)
