"""Whether a light leaves a peak in the spectrum at one of its harmonics, and whether that keeps its phase.

For a harmonic at f, each trial gives the Fourier coefficients c(f) of its channels, through a Hann window. The noise's
covariance S comes from the neighbouring frequencies of all the trials, and a trial's ratio is

    r = c(f)ᴴ S⁻¹ c(f) / mean over its own neighbours g of c(g)ᴴ S⁻¹ c(g),

so a trial of muscle noise counts for no more than a calm one. With no response, the mean r of n lit trials over that of
m dark ones follows F(n·d, m·d). d is twice the number of channels if the noise is steady and Gaussian. EEG is
neither, so d is measured, as 2 / variance, from the same ratio at the neighbours.

That test needs to know nothing of where a response lies on the head, but spreads it over every channel. So each
harmonic is also tested through one spatial filter, fitted to the other frequencies, and the better p is doubled.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from flickerpad.arrays import Complexes, Floats
from flickerpad.extras import require

# In bins of the shortest trial. A Hann window spreads a harmonic over two bins to each side.
_NEIGHBOURS = np.array([*range(-12, -2), *range(3, 13)])
_HUM_BINS = 4
_LEAST_NEIGHBOURS = 6
_LEAST_NOISE = 1e-8  # of the strongest direction's; below it lie flat and repeated channels
_CLEAR_CHANCE = 0.001
_LONGEST_LATENCY_S = 0.4
_LATENCY_STEP_S = 0.0005
_LEAST_STRAIGHTNESS = 0.7


@dataclass(frozen=True)
class Epoch:
    samples: Floats  # channels by samples
    rate_hz: float
    start_s: float  # of the first sample, after the lights' start

    @property
    def seconds(self) -> float:
        return int(self.samples.shape[1]) / self.rate_hz

    def coefficients(self, frequencies_hz: Floats) -> Complexes:
        """Channels by frequencies. A cosine that starts with the lights has the angle 0."""
        waves = _waves(tuple(frequencies_hz / self.rate_hz), self.samples.shape[1])
        return np.asarray(self.samples @ waves * np.exp(-2j * np.pi * frequencies_hz * self.start_s))


@lru_cache(maxsize=4)
def _waves(cycles_per_sample: tuple[float, ...], length: int) -> Complexes:
    """Samples by frequencies: tapered, and blind to an offset and to a steady drift."""
    times = np.arange(length)
    waves = np.hanning(length)[:, None] * np.exp(-2j * np.pi * np.outer(times, cycles_per_sample))
    trends = np.linalg.qr(np.vander(times, 2).astype(float))[0]
    return np.asarray((waves - trends @ (trends.T @ waves)) / np.sqrt(length))


@dataclass(frozen=True)
class HarmonicTest:
    ratio: float  # the lit trials' mean r: their power at the harmonic over that at its neighbours
    chance: float  # with no response, of its standing so far above `dark_ratio`; not corrected for other harmonics
    dark_ratio: float  # the same in the dark trials, which a steady interference lifts


@dataclass(frozen=True)
class HarmonicSamples:
    """Trials by channels by frequencies, each trial in units of its own noise. The lit trials come first, as does f."""

    coefficients: Complexes
    lit_count: int

    @property
    def at_harmonic(self) -> Complexes:
        """Lit trials by channels."""
        return self.coefficients[: self.lit_count, :, 0]

    @cached_property
    def noise(self) -> Floats:
        around = self.coefficients[..., 1:]
        return np.asarray(np.einsum("tck,tdk->cd", around, around.conj()).real / around[:, 0].size)

    @cached_property
    def scatter(self) -> Floats:
        return np.asarray((self.at_harmonic.T @ self.at_harmonic.conj()).real)

    def test(self, weights: Floats) -> HarmonicTest:
        """`weights` is directions by channels: a whitener, or one spatial filter."""
        powers = (np.abs(weights @ self.coefficients) ** 2).sum(axis=1) + 1e-300
        ratios = powers / powers[:, 1:].mean(axis=1, keepdims=True)
        # Under a Hann window, two neighbours hold about one independent value. f has no part in their mean or S.
        independent, lit_count, dark_count = (ratios.shape[1] - 1) / 2, self.lit_count, len(ratios) - self.lit_count
        variance = max(float(ratios[:, 1:].var()) * independent / (independent - 1), 1 / len(weights))
        freedom = 2 / (variance * (1 + 1 / independent) * (1 + len(weights) / (len(ratios) * independent)))
        lit_ratio, dark_ratio = float(ratios[:lit_count, 0].mean()), float(ratios[lit_count:, 0].mean())
        special = require("scipy.special", "study", "testing a sweep's responses")
        chance = float(special.fdtrc(lit_count * freedom, dark_count * freedom, lit_ratio / dark_ratio))
        return HarmonicTest(lit_ratio, chance, dark_ratio)


def sample_harmonic(
    lit: Sequence[Epoch], dark: Sequence[Epoch], harmonic_hz: float, hum_hz: Sequence[float]
) -> HarmonicSamples | None:
    """None where there are too few neighbours to judge by."""
    epochs = [*lit, *dark]
    bin_hz, top_hz = 1 / min(each.seconds for each in epochs), min(each.rate_hz for each in epochs) / 2
    around_hz = harmonic_hz + bin_hz * _NEIGHBOURS
    clear = np.abs(around_hz[:, None] - np.array([0, top_hz, *hum_hz])).min(axis=1) >= _HUM_BINS * bin_hz
    around_hz = around_hz[clear & (around_hz > 0) & (around_hz < top_hz)]
    if len(around_hz) < _LEAST_NEIGHBOURS:
        return None
    found = np.array([each.coefficients(np.append(harmonic_hz, around_hz)) for each in epochs])
    return HarmonicSamples(found / np.sqrt((np.abs(found[..., 1:]) ** 2).mean(axis=(1, 2), keepdims=True)), len(lit))


def judge_harmonic(harmonic: HarmonicSamples, others: Sequence[HarmonicSamples]) -> HarmonicTest:
    """`others` are the same harmonic of the other frequencies, so the filter is never fitted to what it tests."""
    broad = harmonic.test(_whitener(harmonic.noise))
    if not others or len(harmonic.noise) == 1:
        return broad
    focused = harmonic.test(spatial_filter(others)[np.newaxis])
    # The filter's ratio is the one to show, unless it has plainly missed a response that lies elsewhere on the head.
    ratio = max(broad.ratio, focused.ratio) if broad.chance < _CLEAR_CHANCE else focused.ratio
    return HarmonicTest(ratio, min(2 * min(broad.chance, focused.chance), 1.0), broad.dark_ratio)


def _whitener(noise: Floats) -> Floats:
    powers, directions = np.linalg.eigh(noise)
    kept = powers > _LEAST_NOISE * powers.max()
    return np.asarray((directions[:, kept] / np.sqrt(powers[kept])).T)


def holm(chances: Sequence[float]) -> list[float]:
    """Each p-value, corrected for their number by Holm's method, which holds however the tests depend on each other."""
    order = np.argsort(chances)
    corrected = np.empty(len(chances))
    corrected[order] = np.maximum.accumulate(np.asarray(chances)[order] * np.arange(len(chances), 0, -1))
    return list(np.minimum(corrected, 1.0).tolist())


def spatial_filter(harmonics: Sequence[HarmonicSamples]) -> Floats:
    """The one weighting of channels with the most power at the harmonics for its noise.

    It is blind to each trial's phase, so it cannot make up phase locking.
    """
    whitener = _whitener(np.mean([harmonic.noise for harmonic in harmonics], axis=0))
    scatter = whitener @ np.mean([harmonic.scatter for harmonic in harmonics], axis=0) @ whitener.T
    return np.asarray(np.linalg.eigh(scatter)[1][:, -1] @ whitener)


def phase_locking(phasors: Complexes) -> tuple[complex, float]:
    """The mean of the trials' unit phasors, whose length is the locking value; and Rayleigh's p, as Zar gives it."""
    count, mean = len(phasors), complex(np.exp(1j * np.angle(phasors)).mean())
    chance = np.exp(np.sqrt(1 + 4 * count + 4 * count**2 * max(1 - abs(mean) ** 2, 0)) - (1 + 2 * count))
    return mean, min(float(chance), 1.0)


@dataclass(frozen=True)
class Latency:
    """A response that is late by τ has the phase φ₀ − f·τ, in turns."""

    seconds: float
    error_s: float  # the standard error of the slope
    intercept_turns: float

    def unwrapped_turns(self, frequencies_hz: Floats, phasors: Complexes) -> Floats:
        """Each phase, with as many whole turns as bring it nearest to the line."""
        line_turns = self.intercept_turns - frequencies_hz * self.seconds
        return np.asarray(line_turns + (np.angle(phasors) / (2 * np.pi) - line_turns + 0.5) % 1 - 0.5)


def fit_latency(frequencies_hz: Floats, phasors: Complexes) -> Latency | None:
    """None unless one straight line fits the phases. Frequencies Δf apart cannot tell τ from τ + 1/Δf."""
    if len(frequencies_hz) < 4:
        return None
    delays_s = np.arange(0, _LONGEST_LATENCY_S, _LATENCY_STEP_S)
    sums = np.exp(2j * np.pi * np.outer(delays_s, frequencies_hz)) @ np.exp(1j * np.angle(phasors)) / len(phasors)
    best = int(np.abs(sums).argmax())
    rivals = np.abs(sums[np.abs(delays_s - delays_s[best]) > 1 / np.ptp(frequencies_hz)])
    if abs(sums[best]) < _LEAST_STRAIGHTNESS or rivals.max(initial=0) > 0.9 * abs(sums[best]):
        return None
    rough = Latency(float(delays_s[best]), 0.0, float(np.angle(sums[best]) / (2 * np.pi)))
    turns = rough.unwrapped_turns(frequencies_hz, phasors)
    (slope, intercept), covariance = np.polyfit(frequencies_hz, turns, 1, cov=True)
    return Latency(float(-slope), float(np.sqrt(covariance[0, 0])), float(intercept))
