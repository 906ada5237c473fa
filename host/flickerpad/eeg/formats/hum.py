"""Mains hum as a second clock: the grid holds 50 or 60 Hz to about a part in a thousand."""

from collections.abc import Callable

import numpy as np

from flickerpad.arrays import Floats
from flickerpad.eeg.recording import spans

_MAINS_HZ = (50, 60)
TOLERANCE = 0.0035  # the mains and an amplifier's crystal together
_SEARCHED = 0.05  # to each side of the mains, as a share
_SEGMENT_S = 4.0
_MOST_SEGMENTS = 12
_MOST_VALUES = 1 << 18  # in one segment
_LEAST_RATIO = 20.0  # of a peak's power to that around it
_PADDING = 8


def rate_by_hum(read: Callable[[int, int], Floats], count: int, rate_hz: float) -> float | None:
    """The rate at which a peak near the mains would be the mains, or None if there is none.

    `read` gives channels by samples. Only a peak that lasts all through counts, so a response to a light does not.
    """
    length = min(round(_SEGMENT_S * rate_hz), count, _MOST_VALUES)
    if length < 2 * rate_hz:
        return None
    bins_hz = np.fft.rfftfreq(_PADDING * length, 1 / rate_hz)
    near = np.flatnonzero((bins_hz > 40) & (bins_hz < 70))
    starts = [start for start, stop in spans(0, count, length) if stop - start == length]
    rows = _MOST_VALUES // length
    spectra = [_power(read(at, at + length)[:rows], near) for at in starts[:: -(-len(starts) // _MOST_SEGMENTS)]]
    power, bins_hz = np.quantile(spectra, 0.25, axis=0), bins_hz[near]
    peaks = []
    for mains_hz in (each for each in _MAINS_HZ if each * (1 + _SEARCHED) < rate_hz / 2):
        searched = np.flatnonzero(np.abs(bins_hz / mains_hz - 1) <= _SEARCHED)
        peak = searched[power[searched].argmax()]
        # Amplifiers leave a peak of their own at a quarter of their rate.
        if power[peak] > _LEAST_RATIO * np.median(power[searched]) and abs(4 * bins_hz[peak] / rate_hz - 1) > 1e-3:
            peaks.append(float(rate_hz * mains_hz / bins_hz[peak]))
    return min(peaks, key=lambda implied_hz: abs(implied_hz - rate_hz), default=None)


def _power(samples: Floats, bins: np.typing.NDArray[np.intp]) -> Floats:
    """The mean over channels, each in units of its own noise."""
    changes = np.nan_to_num(np.diff(samples), posinf=0, neginf=0) * np.hanning(samples.shape[1] - 1)
    power = np.array([np.abs(np.fft.rfft(row, _PADDING * samples.shape[1])[bins]) ** 2 for row in changes])
    scaled = power / np.median(power, axis=1, keepdims=True) if len(bins) else power
    return np.asarray(np.nan_to_num(scaled, posinf=0).mean(axis=0))
