"""Makes any samples fit for a decoder: finite, starting from zero, and with no step where a channel drops out."""

import numpy as np

from flickerpad.arrays import Bools, Floats

# Far beyond any amplifier's range in any unit, and far below where squares overflow.
_LARGEST = 1e30


class Cleaner:
    """Follows each channel's changes from sample to sample. Where one is missing or set aside, it holds its value."""

    def __init__(self, channel_count: int) -> None:
        self._last_raw = np.full((channel_count, 1), np.nan)
        self._last_clean = np.zeros((channel_count, 1))
        self._offsets: Floats | None = None  # known while no sample is missing

    def apply(self, samples: Floats, usable: Bools | None = None) -> Floats:
        """The next samples, channels by samples; `usable` has an entry for each channel."""
        all_usable = usable is None or np.count_nonzero(usable) == len(usable)
        if self._offsets is not None and all_usable and np.abs(samples).max(initial=0.0) < _LARGEST:
            self._last_raw = samples[:, -1:].copy()
            shifted: Floats = samples + self._offsets
            return shifted
        valid = np.abs(samples) < _LARGEST
        if usable is not None:
            valid &= usable[:, None]
        raw = np.concatenate((self._last_raw, np.where(valid, samples, np.nan)), axis=1)
        changes = raw[:, 1:] - raw[:, :-1]
        changes[np.isnan(changes)] = 0.0
        last_clean = self._last_clean if self._offsets is None else self._last_raw + self._offsets
        clean: Floats = last_clean + changes.cumsum(axis=1)
        self._last_raw, self._last_clean = raw[:, -1:], clean[:, -1:]
        self._offsets = self._last_clean - self._last_raw if valid.all() else None
        return clean
