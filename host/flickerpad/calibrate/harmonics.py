"""The response at the harmonics of each trial's spectrum, against the noise beside them. It needs no decoder."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flickerpad.arrays import Bools, Floats, Ints
from flickerpad.calibrate.trials import offset_s
from flickerpad.decode.cleaning import Cleaner
from flickerpad.decode.harmonics import audible, harmonics_hz
from flickerpad.decode.settings import DecoderSettings
from flickerpad.evaluate.labels import match_keys
from flickerpad.evaluate.runs import Run

HARMONICS = 3
_LONGEST_S = 5.0
_STEP_HZ = 1 / 32
_NEIGHBOURS_HZ = np.outer([-1, 1], np.arange(0.75, 2.8, 0.25)).ravel()
# Lights that are timed in whole milliseconds, or by a screen, can be this far from their labels.
_SPEEDS = 1 + np.array([0, -1, 1, -2, 2, -4, 4]) * 0.004
_HARMONIC_SHARES = np.array([1.0, 1.0, 0.3])
_SHUFFLES = 2000
_FLAT = 1e-9  # a direction with less than this share of the strongest one's noise is a flat or copied channel
# A channel goes only if the others do clearly better without it.
_WORTH_DROPPING = 1.03
_FEWEST_CHANNELS = 3


@dataclass(frozen=True)
class HarmonicCoefficients:
    """Each trial's Fourier coefficients at the harmonics of every frequency that some trial looked at."""

    coefficients: NDArray[Any]  # speeds by trials by frequencies by harmonics by channels
    noise: NDArray[Any]  # frequencies by harmonics by channels by channels: the covariance beside each harmonic
    heard: Bools  # frequencies by harmonics: clear of hum, and below half the rate
    looked_at: Ints  # for each trial, the place of its frequency; -1 at rest

    @property
    def live(self) -> list[int]:
        """The channels that are not flat."""
        power = np.einsum("fhcc->c", self.noise).real
        return np.flatnonzero(power > 1e-12 * power.max()).tolist()

    def own(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each heard harmonic of the light that a trial looked at: harmonics by channels, and the noise beside each."""
        trials, places, speed = self._gazes()
        strong = self.heard[places] & (_HARMONIC_SHARES == 1)
        return self.coefficients[speed, trials, places][strong], self.noise[places][strong]

    def strengths(self) -> Floats:
        """For each frequency, how far its harmonics stand over the noise in the trials that looked at it."""
        power = self._whitened_power().max(axis=0)
        return np.array([own[self.looked_at == place].mean() for place, own in enumerate(power.T)])

    def harmonic_excess(self) -> Floats:
        """For each harmonic, how far those of the lights looked at pass the noise, on average; 0 if none is heard."""
        trials, places, speed = self._gazes()
        floor = np.linalg.matrix_rank(self.noise[places], rtol=_FLAT, hermitian=True)
        excess = (_over_noise(self.coefficients[speed, trials, places], self.noise[places]) - floor) * self.heard[
            places
        ]
        return np.asarray(np.maximum(excess.sum(axis=0), 0) / np.maximum(self.heard[places].sum(axis=0), 1))

    def chance(self) -> float:
        """How often shuffled labels fit the trials as well as the true ones do: the p-value of a response."""
        power = self._whitened_power()
        if not power.any():
            return 1.0
        # Each trial is ranked among all trials at the same frequency, so that alpha and hum favour no label.
        ranks = power.argsort(axis=1).argsort(axis=1) - (power.shape[1] - 1) / 2
        ranks = np.pad(ranks, ((0, 0), (0, 0), (0, 1)))
        shuffled = np.random.default_rng(0).permuted(np.tile(self.looked_at, (_SHUFFLES, 1)), axis=1)
        labels = np.vstack((self.looked_at, shuffled))
        fits = np.max([each[np.arange(len(each)), labels].sum(axis=1) for each in ranks], axis=0)
        return float(np.mean(fits >= fits[0]))

    def best_channels(self) -> list[int]:
        """Drop channels one by one while the response stands out better without them."""
        rows, (harmonics, noise) = self.live, self.own()
        while (count := len(rows)) > _FEWEST_CHANNELS:
            power, losses = _losses(harmonics[:, rows], noise[:, rows][:, :, rows])
            # Over n channels, noise alone gives a power of n, give or take the root of n.
            whole, fewer = (power - count) / np.sqrt(count), (power - losses.min() - count + 1) / np.sqrt(count - 1)
            if whole <= 0 or fewer < _WORTH_DROPPING * whole:
                break
            del rows[int(losses.argmin())]
        return rows

    def _gazes(self) -> tuple[Ints, Ints, int]:
        """The trials of gaze, the place of each one's frequency, and the speed that fits their harmonics best."""
        trials = np.flatnonzero(self.looked_at >= 0)
        places = self.looked_at[trials]
        return trials, places, int(np.argmax(self._whitened_power()[:, trials, places].sum(axis=1)))

    def _whitened_power(self) -> Floats:
        """Speeds by trials by frequencies."""
        power: Floats = (_over_noise(self.coefficients, self.noise) * self.heard) @ _HARMONIC_SHARES
        return power


def measure_harmonics(runs: Sequence[Run], keys_hz: Sequence[float], settings: DecoderSettings) -> HarmonicCoefficients:
    """The harmonics of the trials of rest, and of gaze at one of `keys_hz`."""
    lit = sorted({key for run in runs for key in match_keys(run.labels_hz, keys_hz).values()})
    task = runs[0].problem([keys_hz[key] for key in lit], DecoderSettings(mains_hz=settings.mains_hz))
    multiples_hz = harmonics_hz(task, HARMONICS)
    coefficients, noise, looked_at = [], [], []
    for run in runs:
        keys, from_s = run.keys(keys_hz), offset_s(run)
        for trial in run.trials:
            span = run.span(trial, from_s, None)
            if span and len(span) > 1 and (trial in keys or trial.frequency_hz is None):
                spectrum = _spectrum(run, span[: run.sample(_LONGEST_S)])
                coefficients.append(_at(spectrum, _SPEEDS[:, None, None] * multiples_hz))
                beside = _at(spectrum, multiples_hz[..., None] + _NEIGHBOURS_HZ)
                noise.append(beside.mT @ beside.conj() / len(_NEIGHBOURS_HZ))
                looked_at.append(lit.index(keys[trial]) if trial in keys else -1)
    return HarmonicCoefficients(
        np.stack(coefficients, axis=1), np.mean(noise, axis=0), audible(task, HARMONICS), np.array(looked_at)
    )


def _spectrum(run: Run, span: range) -> NDArray[Any]:
    """Bins by channels. Differences flatten the spectrum, and each trial is scaled so that a noisy one counts less."""
    changes = np.diff(Cleaner(len(run.montage.names)).apply(run.read(span.start, span.stop)))
    spectrum = np.fft.rfft(changes, run.sample(1 / _STEP_HZ)).T
    typical = np.median(np.linalg.norm(spectrum[: round(45 / _STEP_HZ)], axis=1))
    return np.asarray(spectrum / (typical or 1.0))


def _at(spectrum: NDArray[Any], frequencies_hz: Floats) -> NDArray[Any]:
    return np.asarray(spectrum[np.clip(np.rint(frequencies_hz / _STEP_HZ).astype(int), 0, len(spectrum) - 1)])


def _over_noise(harmonics: NDArray[Any], noise: NDArray[Any]) -> Floats:
    """Each harmonic's power over all channels, where noise alone gives 1 for each. Channels may be flat or copied."""
    weighted = np.linalg.pinv(noise, rtol=_FLAT, hermitian=True) @ harmonics[..., None]
    power: Floats = (harmonics.conj() * weighted[..., 0]).sum(axis=-1).real
    return power


def _losses(harmonics: NDArray[Any], noise: NDArray[Any]) -> tuple[float, Floats]:
    """The mean power of harmonics over their noise, and how much of it would go with each channel."""
    inverse = np.linalg.inv(noise + _FLAT * noise.real.max() * np.eye(noise.shape[1]))
    weighted = (inverse @ harmonics[..., None])[..., 0]
    losses = np.abs(weighted) ** 2 / np.einsum("lcc->lc", inverse).real
    return float((harmonics.conj() * weighted).real.sum(axis=1).mean()), losses.mean(axis=0)
