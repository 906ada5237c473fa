"""What a sweep asks: at which frequencies of a single light a person responds, how surely, and which keys follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from statistics import median

import numpy as np

from flickerpad.decode.cleaning import Cleaner
from flickerpad.errors import FlickerpadError
from flickerpad.evaluate.harmonics import (
    Epoch,
    HarmonicSamples,
    HarmonicTest,
    Latency,
    fit_latency,
    holm,
    judge_harmonic,
    phase_locking,
    sample_harmonic,
    spatial_filter,
)
from flickerpad.evaluate.response import ON_HUM_HZ, find_hum, label_spectra
from flickerpad.evaluate.runs import Run, label_run
from flickerpad.experiment.markers import Finished
from flickerpad.experiment.session import Part
from flickerpad.stimulus.assignment import assign
from flickerpad.stimulus.layout import usual_columns

# The eyes are on the light before it starts, and the response needs only this long to build up.
OFFSET_S = 0.25
ERROR_RATE = 0.05  # the chance that a person with no response is said to have any
HARMONICS = (1, 2)
_SHORTEST_S = 0.7
_LEAST_DARK_TRIALS = 2
_MOST_STAND_INS = 24
ON_HUM = "mains hum"
_HUM_MARGIN_BINS = 3
_MOST_DARK_RATIO = 3.0
_LEAST_LOCKING = 0.6
_PHASE_TRIALS = 3
PAD_KEYS = 12
_KEY_SHARE = 0.25  # of the best frequency's strength
_KEY_SPACING_HZ = 0.2
_WIDEST_RANGE_HZ, _WIDEST_STEP_HZ = 6.0, 2.0


@dataclass(frozen=True)
class HarmonicResult:
    """One harmonic of one frequency."""

    test: HarmonicTest | None = None
    untested: str = ""  # why there is no test
    corrected: float = 1.0  # the p-value, corrected for all the sweep's tests

    @property
    def responds(self) -> bool:
        return self.corrected <= ERROR_RATE

    @property
    def decibels(self) -> float | None:
        return float(10 * np.log10(self.test.ratio)) if self.test else None


@dataclass(frozen=True)
class Response:
    frequency_hz: float
    trial_count: int
    harmonics: tuple[HarmonicResult, ...]  # one for each of HARMONICS
    phasor: complex | None = None  # the mean of the trials' unit phasors at the fundamental, against the light's
    locking_chance: float | None = None  # Rayleigh's, not corrected

    @property
    def responds(self) -> bool:
        return any(result.responds for result in self.harmonics)

    @property
    def strength(self) -> float:
        """The power that the light adds, in units of the noise."""
        return sum(max(result.test.ratio - 1, 0) for result in self.harmonics if result.test)


@dataclass(frozen=True)
class Sweep:
    responses: tuple[Response, ...]  # by rising frequency
    dark_count: int  # 0 if the trials at other frequencies stood in for dark ones
    hum_db: dict[float, float]  # each peak of mains hum, and its height

    @property
    def test_count(self) -> int:
        return sum(result.test is not None for response in self.responses for result in response.harmonics)

    @property
    def responding(self) -> list[Response]:
        """The strongest first."""
        return sorted((each for each in self.responses if each.responds), key=lambda each: -each.strength)

    @property
    def locked(self) -> list[Response]:
        """Those whose phase is worth fitting."""
        return [
            each for each in self.responses if each.harmonics[0].responds and abs(each.phasor or 0) >= _LEAST_LOCKING
        ]

    @property
    def latency(self) -> Latency | None:
        frequencies_hz = np.array([each.frequency_hz for each in self.locked])
        return fit_latency(frequencies_hz, np.array([each.phasor for each in self.locked], dtype=complex))

    @property
    def keys_hz(self) -> tuple[float, ...]:
        """The strongest frequencies that do not clash, in the order of a pad's keys. None if that is fewer than two."""
        chosen_hz: list[float] = []
        responding = [each for each in self.responding if each.harmonics[0].untested != ON_HUM]
        for response in responding:
            is_weak = len(chosen_hz) >= 2 and response.strength < _KEY_SHARE * responding[0].strength
            if not (
                is_weak or len(chosen_hz) == PAD_KEYS or any(_clash(response.frequency_hz, hz) for hz in chosen_hz)
            ):
                chosen_hz.append(response.frequency_hz)
        return assign(chosen_hz, usual_columns(len(chosen_hz))) if len(chosen_hz) >= 2 else ()

    @property
    def range_hz(self) -> tuple[float, float] | None:
        """Room for a whole pad: the run of responding neighbours, clear of hum, whose weakest is strongest."""
        runs = []
        for first, lowest in enumerate(self.responses):
            for last in range(first + 1, len(self.responses)):
                low_hz, high_hz, run = (
                    lowest.frequency_hz,
                    self.responses[last].frequency_hz,
                    self.responses[first : last + 1],
                )
                is_far = high_hz - low_hz > _WIDEST_RANGE_HZ or high_hz - run[-2].frequency_hz > _WIDEST_STEP_HZ
                hums = any(low_hz - 0.75 < hum_hz < high_hz + 0.75 for hum_hz in self.hum_db)
                if is_far or hums or high_hz >= 2 * low_hz or not (lowest.responds and run[-1].responds):
                    break
                if high_hz - low_hz >= (PAD_KEYS - 1) * _KEY_SPACING_HZ:
                    runs.append((min(each.strength for each in run), low_hz, high_hz))
        return max(runs)[1:] if runs else None


@dataclass(frozen=True)
class _Shown:
    trial: Finished
    epoch: Epoch

    @property
    def apparent_hz(self) -> float:
        return self.trial.measured_hz or self.trial.frequency_hz or 0.0


def _clash(one_hz: float, other_hz: float) -> bool:
    low_hz, high_hz = sorted((one_hz, other_hz))
    return any(abs(harmonic * low_hz - high_hz) < _KEY_SPACING_HZ - 1e-9 for harmonic in (1, 2, 3))


def runs_of(parts: Sequence[Part], channels: Sequence[str], *, alone: bool) -> list[Run]:
    """Each sitting, with only its trials of a single light, or only the others. Dark trials go with the first."""
    runs = []
    for part in parts:
        run = label_run(part.path.name, part.recording, channels=channels)
        onsets = {run.sample(trial.onset_s) for cue, trial in part.trials if cue.alone == alone}
        runs.append(replace(run, trials=tuple(each for each in run.trials if run.sample(each.onset_s) in onsets)))
    return runs


def analyse(parts: Sequence[Part], channels: Sequence[str] = ()) -> Sweep | None:
    """None if no trial had a single light. Trials of one frequency count together, whatever else differs."""
    runs = runs_of(parts, channels, alone=True)
    if len({run.montage.names for run in runs if run.trials}) > 1:
        raise FlickerpadError("the sittings have different channels", "give --channels those that they all have")
    shown: dict[float | None, list[_Shown]] = {}
    for part, run in zip(parts, runs, strict=True):
        for cue, trial in part.trials:
            if cue.alone:
                epoch = _epoch(run, trial)
                shown.setdefault(trial.frequency_hz, []).extend([_Shown(trial, epoch)] if epoch else [])
    dark = shown.pop(None, [])
    if not (lit := {hz: trials for hz, trials in shown.items() if hz}):
        return None
    dark = dark if len(dark) >= _LEAST_DARK_TRIALS else []
    hum_db = find_hum(label_spectra(runs, OFFSET_S), runs[0].rate_hz)
    others = [each for trials in lit.values() for each in trials]
    sampled = [{hz: _sample(lit[hz], dark, others, harmonic, hum_db) for hz in sorted(lit)} for harmonic in HARMONICS]
    found = {hz: [_judge(hz, each) for each in sampled] for hz in sorted(lit)}
    corrected = iter(holm([result.test.chance for own in found.values() for result in own if result.test]))
    responses = [
        Response(
            hz,
            len(lit[hz]),
            tuple(replace(result, corrected=next(corrected)) if result.test else result for result in own),
        )
        for hz, own in found.items()
    ]
    fundamentals = {hz: own for hz, own in sampled[0].items() if isinstance(own, HarmonicSamples) and found[hz][0].test}
    return Sweep(tuple(_with_phases(responses, fundamentals, lit)), len(dark), hum_db)


def _epoch(run: Run, trial: Finished) -> Epoch | None:
    """None for a trial that is too short, holds a gap, or has no signal."""
    own = next((each for each in run.trials if run.sample(each.onset_s) == run.sample(trial.onset_s)), None)
    span = run.span(own, OFFSET_S, None) if own else None
    if not span or len(span) < run.sample(_SHORTEST_S):
        return None
    # All the trials of a block get one length, however their onsets were rounded.
    stop = span.start + min(len(span), run.sample(trial.duration_s - OFFSET_S) - 1)
    samples = Cleaner(len(run.montage.names)).apply(run.read(span.start, stop))
    return Epoch(samples, run.rate_hz, span.start / run.rate_hz - trial.onset_s) if samples.any() else None


def _sample(
    lit: Sequence[_Shown], dark: Sequence[_Shown], others: Sequence[_Shown], harmonic: int, hum_db: dict[float, float]
) -> HarmonicSamples | str:
    """One harmonic of the trials `lit`, or why it cannot be tested."""
    if not lit:
        return "no usable trial"
    harmonic_hz = harmonic * median(each.apparent_hz for each in lit)
    margin_hz = max(ON_HUM_HZ, _HUM_MARGIN_BINS / min(each.epoch.seconds for each in lit))
    if harmonic_hz > min(each.epoch.rate_hz for each in lit) / 2 - margin_hz:
        return "above half the rate"
    if any(abs(harmonic_hz - hum_hz) < margin_hz for hum_hz in hum_db):
        return ON_HUM
    # A light stands in for the dark only where none of its harmonics is among this one's neighbours.
    clear = (
        each for each in others if min(abs(harmonic_hz - n * each.apparent_hz) for n in (1, 2, 3, 4)) > 5 * margin_hz
    )
    baseline = list(dark) or list(islice(clear, _MOST_STAND_INS))
    if len(baseline) < _LEAST_DARK_TRIALS:
        return "no dark trials"
    lit_epochs, dark_epochs = ([each.epoch for each in trials] for trials in (lit, baseline))
    return sample_harmonic(lit_epochs, dark_epochs, harmonic_hz, list(hum_db)) or "trials too short"


def _judge(frequency_hz: float, sampled: dict[float, HarmonicSamples | str]) -> HarmonicResult:
    if isinstance(own := sampled[frequency_hz], str):
        return HarmonicResult(untested=own)
    test = judge_harmonic(
        own, [each for each in sampled.values() if isinstance(each, HarmonicSamples) and each is not own]
    )
    return (
        HarmonicResult(untested="a peak in the dark too")
        if test.dark_ratio > _MOST_DARK_RATIO
        else HarmonicResult(test)
    )


def _with_phases(
    responses: list[Response], fundamentals: dict[float, HarmonicSamples], lit: dict[float, list[_Shown]]
) -> Iterator[Response]:
    """One spatial filter serves all the frequencies, so that their phases can be compared."""
    weights = spatial_filter(list(fundamentals.values())) if fundamentals else np.zeros(0)
    for response in responses:
        trials, samples = [each.trial for each in lit[response.frequency_hz]], fundamentals.get(response.frequency_hz)
        if not samples or len(trials) < _PHASE_TRIALS or any(trial.placed_by == "request" for trial in trials):
            yield response
            continue
        # A light is on for the first part of its cycle, so its fundamental peaks half its duty into it.
        light_turns = np.array([(trial.phase_turns or 0) - (trial.duty or 0) / 2 for trial in trials])
        phasor, chance = phase_locking(samples.at_harmonic @ weights * np.exp(-2j * np.pi * light_turns))
        yield replace(response, phasor=phasor, locking_chance=chance)
