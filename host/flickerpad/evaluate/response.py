"""The brain's response in labelled trials: mean spectra, and how far each harmonic stands above its neighbours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from flickerpad.arrays import Floats
from flickerpad.decode.cleaning import Cleaner
from flickerpad.decode.psd import welch
from flickerpad.evaluate.runs import Run

_STEP_HZ = 0.125
_SEGMENT_S = 4.0
_SHORTEST_S = 0.25
_TOP_HZ = 125.0
# Neighbours lie beyond the main lobe of a Hann window, which is two bins wide on each side, and within this of it.
_LOBE_BINS = 2
_NEIGHBOURS_HZ = 1.5
# Hum is no measure of the noise, and would make a response beside it look weak. Strong hum spills this many bins.
_HUM_HZ = (50, 60, 100, 120)
_HUM_BINS = 8
_LEAST_HUM_DB = 4.0
_HUM_HARMONICS = 4
ON_HUM_HZ = 0.5  # a peak this near to hum cannot be told from it


@dataclass(frozen=True)
class Spectra:
    """The trials with one label."""

    label_hz: float | None  # None at rest
    bins_hz: Floats
    densities: Floats  # trials by bins, in µV²/Hz, averaged over channels
    resolution_hz: float

    def snr_db(self, peak_hz: float) -> Floats:
        """For each trial, the density at a frequency over the mean of its neighbours. Empty above the highest bin."""
        beyond_hz = np.abs(self.bins_hz - peak_hz) - _LOBE_BINS * self.resolution_hz
        neighbours = (beyond_hz >= 0) & (beyond_hz <= _NEIGHBOURS_HZ)
        for hum_hz in _HUM_HZ:
            neighbours &= np.abs(self.bins_hz - hum_hz) >= min(_HUM_BINS * self.resolution_hz, abs(peak_hz - hum_hz))
        if peak_hz > self.bins_hz[-1] or not neighbours.any():
            return np.zeros(0)
        peak = np.array([np.interp(peak_hz, self.bins_hz, density) for density in self.densities])
        snr_db: Floats = 10 * np.log10(peak / self.densities[:, neighbours].mean(axis=1))
        return snr_db


def label_spectra(runs: Sequence[Run], offset_s: float) -> list[Spectra]:
    """The spectra of each label from `offset_s` to the end of its trials: by rising frequency, and rest last."""
    bins_hz = np.arange(0.0, min(_TOP_HZ, *(run.rate_hz / 2 for run in runs)), _STEP_HZ)
    found: dict[float | None, list[tuple[Floats, float]]] = {}
    for run in runs:
        for trial in run.trials:
            span = run.span(trial, offset_s, None)
            if span and len(span) >= run.sample(_SHORTEST_S) and (density := _density(run, span, bins_hz)).all():
                found.setdefault(trial.frequency_hz, []).append((density, len(span) / run.rate_hz))
    spectra = []
    for label_hz in sorted(found, key=lambda each: each or np.inf):
        densities, lengths_s = zip(*found[label_hz], strict=True)
        spectra.append(Spectra(label_hz, bins_hz, np.array(densities), 1 / min(_SEGMENT_S, *lengths_s)))
    return spectra


def find_hum(spectra: Sequence[Spectra], rate_hz: float) -> dict[float, float]:
    """Where the mains and its harmonics show in the samples, and how many decibels each stands above the EEG."""
    found = {}
    for mains_hz in _HUM_HZ[:2]:
        for harmonic in range(1, _HUM_HARMONICS + 1):
            peak_hz = float(round(abs(harmonic * mains_hz - rate_hz * round(harmonic * mains_hz / rate_hz)), 1))
            # Only trials whose light could not have made the peak bear witness. Where all could, it may be hum.
            silent = [each for each in spectra if not each.label_hz or not _is_multiple(peak_hz, each.label_hz)]
            heights_db = np.concatenate([np.zeros(0), *(each.snr_db(peak_hz) for each in silent or spectra)])
            if len(heights_db) and peak_hz > 1 and (height_db := float(np.median(heights_db))) >= _LEAST_HUM_DB:
                found[peak_hz] = height_db
            elif harmonic == 1:
                break
    return found


def _is_multiple(peak_hz: float, label_hz: float) -> bool:
    return abs(peak_hz - label_hz * round(peak_hz / label_hz)) < ON_HUM_HZ


def is_on_hum(peak_hz: float, hum_db: Mapping[float, float]) -> bool:
    return any(abs(peak_hz - hum_hz) < ON_HUM_HZ for hum_hz in hum_db)


def hum_warnings(hum_db: Mapping[float, float], hidden_hz: Sequence[float]) -> list[str]:
    """`hidden_hz` are the lights that lie on it."""
    if not hum_db:
        return []
    hum_hz = max(hum_db, key=hum_db.__getitem__)
    hidden = f"it hides any response at {', '.join(f'{each:g}' for each in hidden_hz)} Hz, which is left out"
    effect = hidden if hidden_hz else "no light is at that frequency, and the charts are scaled without it"
    return [f"mains hum at {hum_hz:g} Hz stands {hum_db[hum_hz]:.0f} dB above the EEG around it; {effect}"]


def _density(run: Run, span: range, bins_hz: Floats) -> Floats:
    samples = Cleaner(len(run.montage.names)).apply(run.read(span.start, span.stop))
    padded = run.sample(1 / _STEP_HZ)
    density = welch(samples, run.sample(_SEGMENT_S), padded, run.rate_hz)
    return np.interp(bins_hz, np.fft.rfftfreq(padded, 1 / run.rate_hz), density)
