"""Notices the spindles of a person who has dozed off: bursts of a second or two that pass for short gazes."""

import math

import numpy as np

from flickerpad.arrays import Floats

# They are heeded as their hump rises from the first of these heights to the second.
HUMPS = (1.3, 1.7)
_MOST_HUMP = 4.0


class Spindles:
    """Keeps the geometric mean of the humps in segments that held no gaze."""

    def __init__(self) -> None:
        self._logs = np.zeros((1, 1))
        self._count = 0.0

    def fade(self, kept: float) -> None:
        self._logs *= kept
        self._count *= kept

    def learn(self, humps: Floats) -> None:
        """`humps` is lines by channels: how far the next segment stands above its surroundings."""
        self._logs = self._logs + np.log(np.clip(humps, 1 / _MOST_HUMP, _MOST_HUMP))
        self._count += 1

    def shown(self) -> Floats:
        """For each line, from 0 to 1."""
        # One burst is forgiven: the start of a gaze is one, if the segment ends before the gaze is noticed.
        logs = (self._logs.max(axis=1) - math.log(_MOST_HUMP)) / max(self._count, 1)
        shares: Floats = np.interp(logs, np.log(HUMPS), (0, 1))
        return shares
