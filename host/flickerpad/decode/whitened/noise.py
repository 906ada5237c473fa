"""The noise at each harmonic: a covariance across channels, measured beside it, and on it only in the dark."""

from dataclasses import dataclass

import numpy as np

from flickerpad.arrays import Bools, Floats
from flickerpad.decode.whitened.artifacts import PIECE_S, ArtifactWeights
from flickerpad.decode.whitened.gaussian import TINY, bell, least_variance, symmetric_roots
from flickerpad.decode.whitened.harmonics import Harmonics
from flickerpad.decode.whitened.rhythms import Rhythms
from flickerpad.decode.whitened.spectrum import SEGMENT_S, Bins, CrossSpectrum

_QUIETER = 4.0  # EEG with this many times less power makes the past fade at once, as when electrodes have been seated
_SUDDEN = 0.5  # a fade beyond this also drops the segment that waits
_WIDE_HZ = 10.0  # the deviation of the kernel that lends its observations
_WIDE_HOLE_HZ = 1.0  # half the width of that kernel's holes, on all harmonics of the same key
_STEP_BIN_HZ = 1.6  # what one bin of a single step takes in
_PASSED_OVER = 1e-3  # the weight of a bin that may hold a response


@dataclass(frozen=True)
class RecentKeys:
    """A mark for each key, over the newest segment."""

    lit: Bools  # it flickered at some time
    looked_at: Bools  # a gaze at it was likely
    confirmed: Bools  # the segment before held a gaze at it that no rhythm could explain


class NoiseCovariance:
    """`covariance`, its symmetric `root` and `inverse_root` are harmonics by channels by channels, for one sample."""

    def __init__(self, harmonics: Harmonics) -> None:
        self._harmonics, self._parameters = harmonics, harmonics.parameters
        self._channel_count = harmonics.problem.channel_count
        self._bins = Bins(harmonics)
        self.length, self._ones = self._bins.length, np.ones(len(self._bins.hz))
        self.forget()
        self.retune(harmonics)

    def retune(self, harmonics: Harmonics) -> None:
        self._harmonics, bins, parameters = harmonics, self._bins, self._parameters
        self._rhythms.retune(harmonics)
        distance_hz = bins.distance_hz(harmonics)
        hole_hz = parameters.noise_hole * harmonics.hz[:, None]
        near = bell(distance_hz / (parameters.noise_width * harmonics.hz[:, None])) * bins.outside(distance_hz, hole_hz)
        # Until a gaze is found nothing else keeps it out of the noise, where it would cancel itself.
        to_own_key_hz = distance_hz.reshape(*harmonics.shape, -1).min(axis=1).repeat(harmonics.shape[1], axis=0)
        wide = bell(distance_hz / _WIDE_HZ) * (bins.passed > 0.5) * bins.outside(to_own_key_hz, _WIDE_HOLE_HZ)
        beside = np.zeros(distance_hz.shape)
        for beside_hz in harmonics.beside_hz.T:
            beside += bell((bins.hz - beside_hz[:, None]) / _STEP_BIN_HZ)
        self._kernels = np.stack((near, wide, beside))
        reach_hz = np.maximum(hole_hz, parameters.response_width_hz)
        covered = (distance_hz < reach_hz) & bins.clear_of_hum & harmonics.heard[:, None]
        self._covered: Bools = np.asarray(covered.reshape(*harmonics.shape, -1).any(axis=1))
        # Where two keys share a frequency, one that is lit makes it no darkness for the other.
        shared = (np.abs(harmonics.hz - harmonics.hz[:, None]) < hole_hz) & harmonics.heard
        self._shared: Bools = np.asarray(shared.reshape(len(shared), *harmonics.shape).any(axis=2))

    def forget(self) -> None:
        self._products = np.zeros((len(self._bins.hz), self._channel_count, self._channel_count))
        self._seconds: Floats = np.zeros(len(self._bins.hz))
        piece_length = self._harmonics.problem.samples(PIECE_S)
        self._artifacts = ArtifactWeights(piece_length, self._parameters.loudest_piece)
        self._rhythms = Rhythms(self._harmonics, self._bins)
        self._usual_inverse_root: Floats | None = None
        self._waiting: CrossSpectrum | None = None

    def learn(self, segment: Floats, keys: RecentKeys | None = None) -> None:
        """Take in filtered EEG, channels by up to `length` samples."""
        window = self._artifacts.window(segment)
        spectrum, share = self._bins.cross_spectrum(segment, window), segment.shape[1] / self.length
        weights = share * self._free_of(keys.looked_at if keys else None)
        kept = 1 - share * SEGMENT_S / self._parameters.noise_memory_s
        kept *= min(1.0, _QUIETER * self._level(spectrum) / float(window @ window)) ** 2
        self._products *= kept
        self._products += spectrum.products * (SEGMENT_S * weights[:, None, None])
        self._seconds = kept * self._seconds + SEGMENT_S * weights * (window @ window)
        if keys and share == 1:
            self._learn_rhythms(spectrum, keys, kept)

    def refresh(self, trust: float = 1.0, rhythm_gain: float = 1.0) -> None:
        """Bring the public attributes up to date with what has been learnt.

        `trust` is the weight of the near kernel. A short segment smears a response, so that no hole keeps it out.
        `rhythm_gain` scales the rhythms that have been found.
        """
        # Dividing by what the notches for hum let through keeps them from pulling a mean down.
        scales = 1 / (self._kernels @ (self._seconds * self._bins.passed))
        near_weights, wide_weights = self._blend(scales[0], scales[1], trust)
        usual = self._summed(near_weights[:, None] * self._kernels[0] + wide_weights[:, None] * self._kernels[1])
        root, self._usual_inverse_root = symmetric_roots(usual)
        humps, tones = self._rhythms.excess(root, self._usual_inverse_root)
        humps *= rhythm_gain
        self._factor(usual + humps + tones)
        # For each harmonic, the power of its rhythms over that of the usual noise in all directions.
        power = ((self._usual_inverse_root @ humps) * self._usual_inverse_root).sum(axis=(1, 2))
        self.rhythm: Floats = power / max(self.span.shape[1], 1)
        far = scales[1, :, None] * (self._kernels[1] @ self._products.diagonal(axis1=1, axis2=2).copy())
        # For each harmonic, how far its noise stands above the wide kernel's, on the channel where it stands highest.
        self.hump: Floats = (self.covariance.diagonal(axis1=1, axis2=2) / (far + TINY)).max(axis=1)
        self._level_moment(scales[2, :, None, None] * self._summed(self._kernels[2]))

    def loudness(self, covariance: Floats) -> Floats:
        """For each harmonic, the mean over channels of the log of the variance. One loud channel moves it little."""
        logs: Floats = np.log(covariance.diagonal(axis1=1, axis2=2) + TINY) @ self._channel_shares
        return logs

    def _free_of(self, keys: Bools | None) -> Floats:
        """A weight for each bin, which is next to nothing where a response to one of `keys` would show."""
        return np.where(False if keys is None else self._covered[keys].any(axis=0), _PASSED_OVER, self._ones)

    def _learn_rhythms(self, spectrum: CrossSpectrum, keys: RecentKeys, kept: float) -> None:
        """It takes seconds to tell a gaze from a burst, so a segment in which keys were lit waits for the next."""
        dark = np.asarray(~self._shared[:, keys.lit].any(axis=1))
        if kept > _SUDDEN:
            self._rhythms.fade(kept)
        else:
            self._rhythms.forget(kept)
        self._rhythms.learn_tones(spectrum, self._free_of(keys.looked_at), kept, dark, self._usual_inverse_root)
        waiting, self._waiting = self._waiting, spectrum if keys.lit.any() else None
        if waiting and kept > _SUDDEN:
            self._rhythms.learn_humps(waiting, self._free_of(keys.confirmed))
        if not keys.lit.any():
            self._rhythms.learn_humps(spectrum, self._ones)

    def _level(self, spectrum: CrossSpectrum) -> float:
        """The power of `spectrum` over that which has been learnt: a geometric mean over the live channels."""
        powers, learnt = (each.diagonal(axis1=1, axis2=2) for each in (spectrum.products, self._products))
        levels = (powers * self._seconds[:, None] / (learnt + TINY)).mean(axis=0)
        return float(np.exp(np.log(levels[levels > 0]).mean())) if levels.any() else 1.0

    def _blend(self, near: Floats, wide: Floats, trust: float) -> tuple[Floats, Floats]:
        """For each harmonic, the factors on its near and wide kernels, given those that make a mean of each."""
        weighted = self._kernels[:2] * self._seconds
        sums, overlaps = weighted.sum(axis=2), SEGMENT_S * np.vecdot(weighted[:, None], self._kernels[:2])

        def scarcity(near: Floats, wide: Floats) -> Floats:
            """Channels over the count of independent values in the mean, which is seconds times hertz."""
            squares = near**2 * overlaps[0, 0] + 2 * near * wide * overlaps[0, 1] + wide**2 * overlaps[1, 1]
            ratios: Floats = self._channel_count * squares / (near * sums[0] + wide * sums[1]) ** 2
            return ratios

        # Many channels need many observations, and until there are enough the wide kernel lends its own.
        own = trust / (1 + scarcity(near, 0 * wide) / 2)
        near, wide = own * near, (1 - own) * wide
        # The inverse of an estimated covariance is too large, and differs from the truth in the same way for seconds.
        margin = 1 + scarcity(near, wide)
        return margin * near, margin * wide

    def _summed(self, kernel: Floats) -> Floats:
        rows = kernel @ self._products.reshape(len(self._products), -1)
        return rows.reshape(len(rows), *self._products.shape[1:])

    def _factor(self, covariance: Floats) -> None:
        self.root, self.inverse_root = symmetric_roots(covariance)
        least = least_variance(covariance.trace(axis1=1, axis2=2)[:, None])
        self.covariance: Floats = covariance + least[:, :, None] * np.eye(self._channel_count)
        variances, axes = np.linalg.eigh(covariance[0])
        self.span: Floats = axes[:, variances > least_variance(variances)]  # channels by the directions that vary
        used = covariance[0].diagonal() > least[0]
        self._channel_shares: Floats = used / max(used.sum(), 1)  # for a mean over the channels that are not flat

    def _level_moment(self, beside: Floats) -> None:
        """The spectrum is not flat, so the noise `beside` each harmonic is brought to the level of that on it."""
        level = ((self.inverse_root @ beside) * self.inverse_root).sum(axis=(1, 2))
        self.moment_scale: Floats = (self.span.shape[1] / (level + TINY))[:, None, None]
        self.usual_loudness = self.loudness(self.moment_scale * beside)
