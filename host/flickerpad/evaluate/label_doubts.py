"""Notices when the labels given to the Python API cannot mean what they were taken for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from flickerpad.arrays import Floats
from flickerpad.decode.problem import DecodingProblem
from flickerpad.decode.settings import DecoderSettings
from flickerpad.decode.windows import score_trials
from flickerpad.evaluate.classes import MAP_THE_TEXT, Classes
from flickerpad.evaluate.relabelling import better_pairing

_TRIALS_PER_LABEL = 12
_LOWEST_HZ = 4.0
# A label's own peak is this many times the other trials' power there, and this many standard errors above it.
_PEAK_RATIO, _PEAK_ERRORS = 3.0, 5.0


def label_doubt(trials: Floats, labels: Sequence[Any], classes: Classes, rate_hz: float) -> str:
    """A warning, or nothing. It takes a quick look at some trials of each label, with no decoder that learns."""
    given = np.array(labels)
    rows = {label: np.flatnonzero(given == label)[:_TRIALS_PER_LABEL] for label in dict.fromkeys(labels)}
    lit = {label: trials[own] for label, own in rows.items() if classes.keys[label] is not None}
    if len(lit) < 2:
        return ""
    if classes.reading == "numbers":
        return _misplaced(lit, classes, rate_hz)
    could_be_codes = classes.reading == "hertz" and all(str(label).removesuffix(".0").isdecimal() for label in lit)
    return _not_hertz(lit, classes, rate_hz) if could_be_codes else ""


def _misplaced(lit: dict[Any, Floats], classes: Classes, rate_hz: float) -> str:
    keys_hz = classes.keys_hz
    counts = np.zeros((len(keys_hz), len(keys_hz)), dtype=np.int64)
    for label, trials in lit.items():
        problem = DecodingProblem(keys_hz, rate_hz, trials.shape[1], DecoderSettings(name="fbcca"))
        counts[classes.keys[label]] += np.bincount(score_trials(problem, trials).argmax(axis=1), minlength=len(keys_hz))
    if not (moves := better_pairing(counts)):
        return ""
    found = ", ".join(
        f"{label!r} is taken as {keys_hz[key]:g} Hz but responds at {keys_hz[moves[key]]:g} Hz"
        for label, key in classes.keys.items()
        if key is not None and key in moves
    )
    return f"another labelling of the keys fits far better: {found}; {MAP_THE_TEXT}"


def _not_hertz(lit: dict[Any, Floats], classes: Classes, rate_hz: float) -> str:
    """Most labels have a peak of their own in the spectrum, and not at a multiple of their number."""
    length = next(iter(lit.values())).shape[2]
    bins_hz = np.fft.rfftfreq(4 * length, 1 / rate_hz)
    spectra = {label: _log_spectra(trials, bins_hz >= _LOWEST_HZ) for label, trials in lit.items()}
    bins_hz = bins_hz[bins_hz >= _LOWEST_HZ]
    freedom = sum(len(own) - 1 for own in spectra.values())
    if freedom < 2 or not len(bins_hz):
        return ""
    variance = np.median(sum(own.var(axis=0) * len(own) for own in spectra.values()) / freedom)
    strays = {}
    for label, own in spectra.items():
        others = np.concatenate([each for other, each in spectra.items() if other != label])
        excess = own.mean(axis=0) - others.mean(axis=0)
        least = max(np.log(_PEAK_RATIO), _PEAK_ERRORS * np.sqrt(variance * (1 / len(own) + 1 / len(others))))
        label_hz = classes.keys_hz[classes.keys[label] or 0]
        harmonics = np.abs(bins_hz - label_hz * np.clip((bins_hz / label_hz).round(), 1, 4)) < rate_hz / length
        if excess.max() > least and excess[harmonics].max(initial=0) < excess.max() / 2:
            strays[label] = bins_hz[excess.argmax()]
    if len(strays) * 2 <= len(lit):
        return ""
    found = ", ".join(f"those labelled {label} respond near {peak_hz:.1f} Hz" for label, peak_hz in strays.items())
    return (
        f"the labels are taken as hertz, but the trials do not bear that out: {found}; if they are event codes, "
        'map each to its hertz in frequencies_hz, or pass the Epochs, with event names such as "9.25 Hz"'
    )


def _log_spectra(trials: Floats, kept: Any) -> Floats:
    """Trials by bins, the mean over channels, with each trial's gain taken out."""
    changes = np.nan_to_num(np.diff(trials, append=trials[..., -1:]), posinf=0, neginf=0)
    spectra = np.fft.rfft(changes * np.hanning(trials.shape[2]), 4 * trials.shape[2])[..., kept]
    logs = np.log((np.abs(spectra) ** 2).mean(axis=1) + 1e-300)
    return np.asarray(logs - logs.mean(axis=1, keepdims=True)) if logs.size else logs
