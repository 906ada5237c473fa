"""Fits the decoder that was asked for, and makes the default that it has to beat."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flickerpad.calibrate.candidate import CalibrationRequest, Candidate
from flickerpad.calibrate.harmonics import measure_harmonics
from flickerpad.calibrate.qratio_fit import fit_qratio
from flickerpad.calibrate.threshold import fit_threshold
from flickerpad.calibrate.trials import offset_s
from flickerpad.decode.csp_fit import rank_pairs
from flickerpad.decode.model import Example
from flickerpad.decode.registry import capabilities, decoder_class, fit_model
from flickerpad.decode.settings import DecoderSettings
from flickerpad.decode.whitened import Whitened
from flickerpad.decode.whitened.fitting import fit_pattern
from flickerpad.decode.whitened.harmonics import WEIGHTS
from flickerpad.evaluate.runs import Run
from flickerpad.stimulus.layout import Layout
from flickerpad.stimulus.panel import Light

# From this S up, a pair's classes are some eight standard deviations apart, and Eq. 1 ranks such pairs by chance.
_FLAWLESS_MERIT = 200.0
_USUAL_SHARE = 0.3
# Measured on a few lights, a harmonic's share strays this far from the usual one with nothing to gain by following it.
_USUAL_SPREAD = 0.25


def fit_candidate(runs: Sequence[Run], request: CalibrationRequest) -> Candidate:
    """The decoder of `request`, fitted to every trial of `runs`."""
    candidate = Candidate(request.layout, runs[0].montage.names, request.decoder)
    if capabilities(request.decoder.name).scores_power_ratio:
        candidate = fit_qratio(candidate, runs, request)
    elif capabilities(request.decoder.name).trained:
        candidate = _trained(_on_best_pair(candidate, runs, request) if request.moves_keys else candidate, runs)
    elif issubclass(decoder_class(request.decoder.name), Whitened):
        candidate = _with_pattern(_with_weights(candidate, runs), runs)
    else:
        candidate = _trained(_on_best_channels(candidate, runs), runs)
    if capabilities(request.decoder.name).fits_own_threshold:
        return candidate
    threshold = fit_threshold(candidate, runs, request.false_per_minute)
    if threshold and capabilities(request.decoder.name).scores_power_ratio:
        threshold = max(threshold, candidate.threshold(runs[0]))
    return candidate.setting(threshold=threshold) if threshold else candidate


def default_candidate(runs: Sequence[Run], request: CalibrationRequest, fitted: Candidate) -> Candidate:
    """What the person gets with no profile. A decoder that needs training has the default one as its rival."""
    asked = request.decoder
    if not capabilities(asked.name).trained:
        return Candidate(request.layout, runs[0].montage.names, asked)
    usual = DecoderSettings(pace=asked.pace, repeat_s=asked.repeat_s, mains_hz=asked.mains_hz)
    return Candidate(fitted.layout, runs[0].montage.names, usual)


def held_to_rate(default: Candidate, runs: Sequence[Run], request: CalibrationRequest) -> Candidate:
    """`default` itself; or, if it would press too often at rest, the same with a higher threshold."""
    if capabilities(default.decoder.name).fits_own_threshold:
        return default
    needed = fit_threshold(default, runs, request.false_per_minute)
    return default.setting(threshold=needed) if needed and needed > default.threshold(runs[0]) else default


def _on_best_channels(candidate: Candidate, runs: Sequence[Run]) -> Candidate:
    rows = measure_harmonics(runs, candidate.keys_hz, candidate.decoder).best_channels()
    return replace(candidate, channels=tuple(candidate.channels[row] for row in rows))


def _with_weights(candidate: Candidate, runs: Sequence[Run]) -> Candidate:
    """Each harmonic's share of the response, if it is unusual; drawn towards the usual so that none is switched off."""
    excess = measure_harmonics(list(map(candidate.view, runs)), candidate.keys_hz, candidate.decoder).harmonic_excess()
    usual = np.array(WEIGHTS) / sum(WEIGHTS)
    own = excess / excess.sum() if excess.any() else usual
    if np.abs(own - usual).max() <= _USUAL_SPREAD:
        return candidate
    shares = (1 - _USUAL_SHARE) * own + _USUAL_SHARE * usual
    return candidate.setting(weights=tuple(shares.round(2).tolist()))


def _with_pattern(candidate: Candidate, runs: Sequence[Run]) -> Candidate:
    """How the response is spread over the channels, for all keys alike. Weighing channels so beats dropping any."""
    for run in runs:
        from_s = offset_s(run)
        spans = {trial: (run.span(trial, from_s, None), key) for trial, key in run.keys(candidate.keys_hz).items()}
        if gazes := [(span.start, span.stop, key) for span, key in spans.values() if span]:
            learnt = fit_pattern(candidate.problem(run), candidate.view(run).read, gazes, run.recording.gaps)
            candidate = replace(candidate, learnt=learnt)
    return candidate


def _on_best_pair(candidate: Candidate, runs: Sequence[Run], request: CalibrationRequest) -> Candidate:
    """The two frequencies that Białas and Milanowski's Eq. 1 ranks first; among flawless pairs, the strongest."""
    offered = replace(candidate, layout=Layout(tuple(map(Light, request.choices_hz)), 1))
    ranked = rank_pairs(offered.problem(runs[0]), _examples(offered, runs))
    pair = ranked[0][0]
    if flawless := [each for each, merit in ranked if merit >= _FLAWLESS_MERIT]:
        strengths = measure_harmonics(runs, offered.keys_hz, offered.decoder).strengths()
        pair = max(flawless, key=lambda each: strengths[list(each)].min())
    return replace(candidate, layout=Layout(tuple(offered.layout.lights[key] for key in pair), len(pair)))


def _trained(candidate: Candidate, runs: Sequence[Run]) -> Candidate:
    learnt = fit_model(candidate.problem(runs[0]), _examples(candidate, runs))
    if learnt and "templates" in learnt:
        # A stream needs only trca's steady waves; the raw templates would take megabytes.
        learnt = {**learnt, "templates": None}
    return replace(candidate, learnt=learnt)


def _examples(candidate: Candidate, runs: Sequence[Run]) -> list[Example]:
    return [example for run in runs for example in candidate.view(run).examples(candidate.keys_hz, offset_s(run))]
