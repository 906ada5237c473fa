"""How much of a stream's lag behind its stated rate may be put down to the device's clock, and not to lost samples.

A lag is in seconds per second, and is negative for a fast clock.
"""

from collections.abc import Sequence

import numpy as np

from flickerpad.clocks import LARGEST_ERROR, ClockFit, floor_slope

# A clock keeps its rate, so once that is measured, any further lag is a loss: but for the link's jitter in this time.
_LEEWAY_S = 3.0
# A clock's lag is steady, while losses come in fits: in each of so many stretches a batch must be this near the line.
_STRETCHES = 8
_STEADY_S = 0.003


class BelievedClock:
    def __init__(self, clock_error: float) -> None:
        self._fit = ClockFit(nominal_hz=1.0)  # it counts seconds
        self._limit = clock_error
        self._first_lag = 0.0

    def allow_steady_lag(self, points: Sequence[tuple[float, float]]) -> None:
        """Believe a clock that is slower than the limit if `points`, each (counted_s, late_s), lie on a line."""
        if len(points) < _STRETCHES:
            return
        lag = floor_slope(points)
        above_s = np.array([late_s - lag * at_s for at_s, late_s in points])
        nearest_s = [stretch.min() for stretch in np.array_split(above_s, _STRETCHES)]
        if np.ptp(nearest_s) < _STEADY_S and abs(lag) <= LARGEST_ERROR:
            self._first_lag = lag
            self._limit += max(lag, 0)

    def observe(self, counted_s: float, arrived_s: float) -> None:
        """`counted_s` is the count of samples at the stated rate, with the lost ones."""
        self._fit.observe(counted_s, arrived_s)

    def restart(self) -> None:
        self._fit.restart()

    @property
    def lag(self) -> float:
        return min(1 / self._fit.rate_hz - 1, self._limit) if self._fit.is_measured else self._first_lag

    def most_lag(self, unseen_s: float) -> float:
        """`unseen_s` is how far off a measured time may be."""
        return min(self.lag + unseen_s / _LEEWAY_S, self._limit) if self._fit.is_measured else self._limit
