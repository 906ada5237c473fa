"""Conversions between the three clocks: amplifier samples, panel ticks and host seconds.

Host seconds are `time.monotonic()`. Nothing here reads a clock: callers pass the times in.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

# A ceramic resonator is up to 0.5% off, an ADS1299's oscillator and an Olimex shield 2.5%. Beyond that it is no clock.
LARGEST_ERROR = 0.03
_BIN_S = 1.0
_SHORTEST_SPAN_S = 4.0
# With this many readings the earliest of each bin is close to the line, and a first measurement needs less time.
_MANY_READINGS = 40
_FIRST_SPAN_S = 1.9
_MEMORY_BINS = 120


class ClockFit:
    """The line between a device's counter and host seconds, measured from the arrival of its readings.

    A reading can arrive late but never early, so the line is laid under the readings, not through them.
    Lumps and stalls therefore do not bend it.
    """

    def __init__(self, nominal_hz: float) -> None:
        self.nominal_hz = nominal_hz
        self._earliest: deque[tuple[float, float]] = deque(maxlen=_MEMORY_BINS)  # (nominal_s, lateness_s), one a bin
        self._line: tuple[float, float] | None = None
        self._slope = 0.0
        self._has_slope = False
        self._readings = 0
        self._skipped = 0
        self._restarted = False

    def observe(self, count: float, host_s: float) -> None:
        """The device's counter, which must not wrap, had reached `count` by `host_s`."""
        self._readings += 1
        nominal_s = (count + self._skipped) / self.nominal_hz
        point = (nominal_s, host_s - nominal_s)
        if not self._earliest or nominal_s // _BIN_S != self._earliest[-1][0] // _BIN_S:
            self._earliest.append(point)
            self._line = None
        elif point[1] < self._earliest[-1][1]:
            self._earliest[-1] = point
            if len(self._earliest) == 1:
                self._line = None

    def restart(self) -> None:
        """The counter has jumped. The rate measured so far stands until there is a new one."""
        if self._earliest:
            self._fitted()
        self._earliest.clear()
        self._line = None
        self._readings = 0
        self._restarted = self._has_slope

    def skip(self, count: int) -> None:
        """The device counted `count` more than the caller did. From now on counts are those of after this gap."""
        self._skipped += count

    @property
    def is_measured(self) -> bool:
        """Whether `measured_hz` is a measurement yet."""
        if self._earliest:
            self._fitted()
        return self._has_slope

    @property
    def span_s(self) -> float:
        """The stretch of time that the measurement rests on."""
        return self._earliest[-1][0] - self._earliest[0][0] if self._earliest else 0.0

    @property
    def measured_hz(self) -> float:
        """Counts per host second, plausible or not; the nominal rate until a few seconds have been seen."""
        return (
            self.nominal_hz / max(1 + self._fitted()[0], 1e-9)
            if self._earliest
            else self.nominal_hz / (1 + self._slope)
        )

    @property
    def rate_hz(self) -> float:
        """The measured rate, or the nominal one where no real clock could be that far off."""
        measured_hz = self.measured_hz
        return measured_hz if abs(measured_hz / self.nominal_hz - 1) <= LARGEST_ERROR else self.nominal_hz

    def restate(self, nominal_hz: float) -> None:
        """Call another rate the nominal one. What has been measured stands."""
        scale = self.nominal_hz / nominal_hz
        points = [(at_s * scale, late_s + at_s * (1 - scale)) for at_s, late_s in self._earliest]
        self._earliest = deque(points, maxlen=_MEMORY_BINS)
        self.nominal_hz, self._slope, self._line = nominal_hz, (1 + self._slope) / scale - 1, None

    def host_s(self, count: float) -> float:
        """When the counter reached `count`. Needs one reading."""
        slope, offset_s = self._fitted()
        return (count + self._skipped) / self.nominal_hz * (1 + slope) + offset_s

    def count(self, host_s: float) -> float:
        """What the counter read at `host_s`. Needs one reading."""
        slope, offset_s = self._fitted()
        return (host_s - offset_s) / (1 + slope) * self.nominal_hz - self._skipped

    def _fitted(self) -> tuple[float, float]:
        if self._line is None:
            points = list(self._earliest)
            # The newest bin is still filling, so its earliest reading may be yet to come.
            whole = points[:-1] or points
            early = self._readings >= _MANY_READINGS and not self._restarted
            if whole[-1][0] - whole[0][0] >= (_FIRST_SPAN_S if early else _SHORTEST_SPAN_S):
                self._slope, self._has_slope = floor_slope(whole), True
            self._line = (self._slope, min(late_s - self._slope * at_s for at_s, late_s in whole))
        return self._line


def floor_slope(points: Sequence[tuple[float, float]]) -> float:
    """The slope of the line under all points that is nearest to them: their lower hull's edge at the mean."""
    hull: list[tuple[float, float]] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    right = int(np.searchsorted([x for x, _ in hull], np.mean([x for x, _ in points])))
    (x0, y0), (x1, y1) = hull[right - 1], hull[right]
    return (y1 - y0) / (x1 - x0)


def apparent_hz(emitted_hz: float, amplifier: ClockFit) -> float:
    """The frequency at which a light (by host seconds) shows in samples taken to be at the nominal rate."""
    return emitted_hz * amplifier.nominal_hz / amplifier.rate_hz
