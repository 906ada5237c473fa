"""Tests the fit and the default on trials that neither has seen, and keeps the better."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from flickerpad.calibrate.candidate import CalibrationRequest, Candidate
from flickerpad.calibrate.fitting import default_candidate, fit_candidate, held_to_rate
from flickerpad.calibrate.harmonics import measure_harmonics
from flickerpad.calibrate.threshold import SHORTEST_REST_S
from flickerpad.calibrate.trials import CalibrationFold, cross_validation, hold_out, prepare
from flickerpad.decode.registry import capabilities
from flickerpad.errors import FlickerpadError
from flickerpad.evaluate.labels import Trial
from flickerpad.evaluate.runs import Run
from flickerpad.evaluate.selfpaced import SelfPaced, score_presses, stream

log = logging.getLogger(__name__)

# There is a response if shuffled labels fit as well no more often than this.
_SIGNIFICANT = 0.02
# The default decoder adapts as it runs, so it gets this long before each trial that it is tested on.
_LEAD_IN_S = 20.0
_LEAD_OUT_S = 2.0
# A smaller gain is no reason to leave the default. `whitened` needs none: its fit is only a start, and it adapts.
_CLEARLY = 1.05

Tested = tuple[Candidate, Run, tuple[Trial, ...]]


@dataclass(frozen=True)
class ValidatedCandidate:
    """`candidate` was fitted to all that it may be. `tested` has its like from each fold, with the trials held out."""

    title: str
    candidate: Candidate
    tested: Sequence[Tested]
    figures: SelfPaced

    @property
    def net_per_minute(self) -> float:
        """Right presses less wrong ones, in a minute of trying."""
        figures = self.figures
        return 60 * (len(figures.delays_s) - figures.wrong) / figures.spent_s if figures.spent_s else 0.0


@dataclass(frozen=True)
class Calibration:
    """With no response there is nothing to fit, and the default is the only contender."""

    request: CalibrationRequest
    runs: Sequence[Run]
    rate_hz: float  # the amplifier's nominal one
    chance: float  # the p-value of the response
    contenders: Sequence[ValidatedCandidate]  # the default first, the fit last
    chosen: ValidatedCandidate | None
    test_accuracy: float | None = None  # of the fit, by Białas and Milanowski's rule, where a test followed it
    warnings: list[str] = field(default_factory=list)

    @property
    def fit_won(self) -> bool:
        return self.chosen is self.contenders[-1]


def calibrate(recorded: Sequence[Run], request: CalibrationRequest, test_count: int = 0) -> Calibration:
    """Fit and cross-validate. With `test_count`, that many trials at the end are the test, and are never fitted to."""
    heard_hz = request.choices_hz or request.layout.frequencies_hz
    runs = prepare(recorded, heard_hz)
    harmonics = measure_harmonics(runs, heard_hz, request.decoder)
    if not harmonics.live:
        raise FlickerpadError("the chosen channels are flat in every trial", "check the electrodes, or --channels")
    folds = [split_test(runs, test_count)] if test_count else cross_validation(runs)
    facts = (request, runs, recorded[0].rate_hz, chance := harmonics.chance())
    if chance > _SIGNIFICANT:
        default = default_candidate(runs, request, Candidate(request.layout, (), request.decoder))
        return Calibration(*facts, [_contender("default", default, [(default, run, run.trials) for run in runs])], None)
    contenders = _contenders(folds[0].training if test_count else runs, folds, request)
    fit = contenders[-1]
    chosen = fit if _beats(fit, contenders[-2], request) else contenders[-2]
    warnings = list(_doubts(chosen, request))
    for warning in warnings:
        log.warning("%s", warning)
    return Calibration(*facts, contenders, chosen, _test_accuracy(fit.tested) if test_count else None, warnings)


def split_test(runs: Sequence[Run], test_count: int) -> CalibrationFold:
    return hold_out(runs, {(len(runs) - 1, trial) for trial in runs[-1].trials[-test_count:]})


def _contenders(
    runs: Sequence[Run], folds: Sequence[CalibrationFold], request: CalibrationRequest
) -> list[ValidatedCandidate]:
    """The default; the default held to the rate of false presses, if that takes a higher threshold; and the fit."""
    fitted = fit_candidate(runs, request)
    fits = [fitted if fold.training is runs else _fit_fold(fold, request) for fold in folds]
    default, *defaults = (default_candidate(runs, request, fit) for fit in (fitted, *fits))
    entries = [("default", default, defaults)]
    if (strict := held_to_rate(default, runs, request)) != default:
        stricter = [held_to_rate(each, fold.training, request) for each, fold in zip(defaults, folds, strict=True)]
        entries.append(("default, threshold raised", strict, stricter))
    entries.append(("fitted", fitted, fits))
    # In one long pass the default would learn all that its fit was told, while the fit starts afresh in each fold.
    one_pass = not capabilities(request.decoder.name).adapts
    return [_contender(title, whole, _tested(parts, folds, one_pass=one_pass)) for title, whole, parts in entries]


def _tested(candidates: Sequence[Candidate], folds: Sequence[CalibrationFold], *, one_pass: bool) -> list[Tested]:
    """Each fold's candidate with its held-out trials. With `one_pass`, one that all folds share gets whole runs."""
    tested = [(each, *held) for each, fold in zip(candidates, folds, strict=True) for held in fold.held_out]
    if not one_pass or len(folds) == 1 or any(each != candidates[0] for each in candidates):
        return tested
    runs = {id(run): run for _, run, _ in tested}.values()
    return [(candidates[0], run, run.trials) for run in runs]


def _fit_fold(fold: CalibrationFold, request: CalibrationRequest) -> Candidate:
    try:
        return fit_candidate(fold.training, request)
    except FlickerpadError as error:
        raise FlickerpadError(
            f"too few trials are left to fit {request.decoder.name} to when some are held out to test it",
            "give more trials of each key, or choose a decoder that needs no training",
        ) from error


def _contender(title: str, candidate: Candidate, tested: Sequence[Tested]) -> ValidatedCandidate:
    return ValidatedCandidate(title, candidate, tested, sum((_self_paced(*each) for each in tested), SelfPaced()))


def _self_paced(candidate: Candidate, run: Run, trials: Sequence[Trial]) -> SelfPaced:
    spans_s: list[tuple[float, float]] = []
    keys = run.keys(candidate.keys_hz)
    for trial in (trial for trial in trials if trial in keys or trial.frequency_hz is None):
        joins = spans_s and trial.onset_s - _LEAD_IN_S <= spans_s[-1][1]
        spans_s.append((spans_s.pop()[0] if joins else trial.onset_s - _LEAD_IN_S, trial.end_s + _LEAD_OUT_S))
    presses = [press for span_s in spans_s for press in _presses(candidate, run, span_s)]
    return score_presses(run, candidate.keys_hz, presses, trials)


def _presses(candidate: Candidate, run: Run, span_s: tuple[float, float]) -> list[tuple[float, int]]:
    return stream(candidate.view(run), candidate.keys_hz, candidate.decoder, candidate.learnt, span_s)


def _beats(fit: ValidatedCandidate, rival: ValidatedCandidate, request: CalibrationRequest) -> bool:
    """The fit must be quicker to the right keys, and may not buy that with false presses."""
    if fit.figures.false_presses > max(rival.figures.false_presses, _allowed(fit.figures, request)):
        return False
    margin = 1.0 if capabilities(request.decoder.name).adapts else _CLEARLY
    return fit.net_per_minute > margin * max(rival.net_per_minute, 0)


def _allowed(figures: SelfPaced, request: CalibrationRequest) -> int:
    """The false presses that the rate asked for allows in the rest that was tested."""
    return math.ceil(request.false_per_minute * figures.idle_s / 60)


def _test_accuracy(tested: Sequence[Tested]) -> float:
    """Each trial is decoded by itself. It succeeds if it presses its key, or at rest if it presses none."""
    successes = []
    for candidate, run, trials in tested:
        keys = run.keys(candidate.keys_hz)
        for trial in trials:
            pressed = [key for _, key in _presses(candidate, run, (trial.onset_s, trial.end_s + 0.05))]
            successes.append(keys[trial] in pressed if trial in keys else not pressed)
    return sum(successes) / len(successes)


def _doubts(chosen: ValidatedCandidate, request: CalibrationRequest) -> Iterator[str]:
    figures = chosen.figures
    if figures.idle_s < SHORTEST_REST_S and not capabilities(request.decoder.name).fits_own_threshold:
        yield "there is too little rest to fit the threshold to, so the rate of false presses is not known"
    if figures.false_presses > _allowed(figures, request):
        yield (
            f"{figures.false_presses} keys were pressed in {figures.idle_s:.0f} s of rest, more than was asked for; "
            "have the person look well away from the lights at rest, or give a lower --false-presses"
        )
    if figures.hit_share < 0.5:
        yield (
            "the response is weak: fewer than half of the trials pressed their key in time; "
            "check the electrodes, or try brighter lights or other frequencies"
        )
