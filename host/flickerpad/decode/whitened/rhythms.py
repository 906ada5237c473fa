"""What shows at a key's harmonics although no light causes it: the person's own rhythms, and steady interference.

Both are too narrow for the usual noise to follow. Each is learnt only along the directions in which it shows, so a
response from elsewhere on the head is still heard at that frequency.
"""

import numpy as np

from flickerpad.arrays import Bools, Floats
from flickerpad.decode.whitened.gaussian import TINY, bell, excess_covariance
from flickerpad.decode.whitened.harmonics import Harmonics
from flickerpad.decode.whitened.spectrum import Bins, CrossSpectrum

_TONE_HZ = 0.3  # a tone further than this from a harmonic cannot keep phase with it
_TONE_GONE = 0.5  # with less than this share of its power left, a tone is forgotten at that rate


class _RunningMean:
    """A weighted mean of cross-spectra for each harmonic, and how many real samples it is worth."""

    def __init__(self, harmonics: Harmonics) -> None:
        channel_count = harmonics.problem.channel_count
        self._sums = np.zeros((len(harmonics.hz), channel_count, channel_count))
        self._weights, self._squares = np.zeros((2, len(harmonics.hz)))

    def fade(self, kept: Floats | float) -> None:
        self._sums *= np.reshape(kept, (-1, 1, 1))
        self._weights *= kept
        self._squares *= np.square(kept)

    def add(self, kernel: Floats, spectrum: CrossSpectrum) -> None:
        self._sums += spectrum.summed(kernel)
        self._weights += kernel @ spectrum.worth
        self._squares += kernel**2 @ spectrum.worth**2 / spectrum.independent_share

    @property
    def mean(self) -> Floats:
        means: Floats = self._sums / (self._weights[:, None, None] + TINY)
        return means

    def excess(self, root: Floats, inverse_root: Floats, margin: float) -> Floats:
        """It fades with the last of its observations."""
        count = 2 * self._weights**2 / (self._squares + TINY)
        excess = excess_covariance(self.mean, root, inverse_root, count, margin)
        return excess * np.minimum(self._weights, 1)[:, None, None]


class Rhythms:
    def __init__(self, harmonics: Harmonics, bins: Bins) -> None:
        self._bins = bins
        self._humps, self._tones = _RunningMean(harmonics), _RunningMean(harmonics)
        self._has_seen_dark = False
        self._seen: Floats = np.ones(len(harmonics.hz))  # how far each harmonic was free of responses when last learnt
        self.retune(harmonics)

    def retune(self, harmonics: Harmonics) -> None:
        self._parameters = harmonics.parameters
        distance_hz = self._bins.distance_hz(harmonics)
        self._around = bell(distance_hz / self._parameters.rhythm_width_hz)
        self._on_harmonic = np.clip((_TONE_HZ - distance_hz) / self._bins.width_hz + 0.5, 0, 1)

    def fade(self, kept: float) -> None:
        """A rhythm is forgotten only as fast as its frequency is seen, or it would be lost among keys in use."""
        self._humps.fade(kept**self._seen)

    def forget(self, kept: float) -> None:
        """The EEG has changed as a whole."""
        self._humps.fade(kept)

    def learn_humps(self, spectrum: CrossSpectrum, weights: Floats) -> None:
        """`weights` is 1 where a bin is free of responses. A strong one spills, so its neighbours learn less too."""
        kernel = self._around * (weights == 1)
        self._seen = (kernel.sum(axis=1) / self._around.sum(axis=1)) ** 2
        self._humps.add(kernel * self._seen[:, None], spectrum)

    def learn_tones(
        self, spectrum: CrossSpectrum, weights: Floats, kept: float, dark: Bools, inverse_root: Floats | None
    ) -> None:
        """Only the harmonics that were `dark` all through `spectrum` teach any."""
        if self._has_seen_dark and inverse_root is not None:
            self._tones.fade(np.where(dark, kept, self._still_there(spectrum, inverse_root)))
        if dark.any():
            self._has_seen_dark = True
            self._tones.add(self._on_harmonic * dark[:, None] * weights, spectrum)

    def excess(self, root: Floats, inverse_root: Floats) -> tuple[Floats, Floats | float]:
        """What the humps and the tones add to the usual noise, whose roots are given. Each is shaped as those are."""
        parameters = self._parameters
        humps = parameters.rhythm_weight * self._humps.excess(root, inverse_root, parameters.rhythm_margin)
        if not self._has_seen_dark:
            return humps, 0.0
        tones = self._tones.excess(root, inverse_root, parameters.interference_margin)
        return humps, parameters.interference_weight * tones

    def _still_there(self, spectrum: CrossSpectrum, inverse_root: Floats) -> Floats:
        """In the light a tone cannot be told from a response, so it can only be found to have gone."""
        now = spectrum.summed(self._on_harmonic) / (self._on_harmonic @ spectrum.worth + TINY)[:, None, None]
        known, now = (inverse_root @ each @ inverse_root for each in (self._tones.mean, now))
        shares = (known * now).sum(axis=(1, 2)) / ((known * known).sum(axis=(1, 2)) + TINY)
        return np.where(shares < _TONE_GONE, _TONE_GONE, 1.0)
