"""The LED keypad paper's step 2: the trials are replayed as sliding windows to choose the channel, the band and α.

One choice serves all keys. T must clear the keys that were not looked at; rest may raise it further.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flickerpad.arrays import Bools, Floats, Ints
from flickerpad.calibrate.bipolar import rank_pairs
from flickerpad.calibrate.candidate import CalibrationRequest, Candidate
from flickerpad.calibrate.harmonics import measure_harmonics
from flickerpad.calibrate.threshold import threshold_over
from flickerpad.decode.cleaning import Cleaner
from flickerpad.decode.harmonics import harmonic_weights, harmonics_hz
from flickerpad.decode.qratio import QRatio
from flickerpad.evaluate.runs import Run
from flickerpad.stimulus.assignment import assign
from flickerpad.stimulus.layout import Layout
from flickerpad.stimulus.panel import Light

# Neither harmonic is ever switched off: for some key the other may lie on the mains.
_ALPHAS = tuple(tenths / 10 for tenths in range(1, 10))
_PAIRS_REPLAYED = 12
_MOST_PAIRS = 6
_STEP_S = 0.5
_PADDING = 4


@dataclass(frozen=True)
class _Replay:
    """Q in every window of every trial, for one channel and band."""

    ratios: Floats  # windows by keys by the two harmonics
    trial: Ints  # of each window
    key: Ints  # looked at in each window; -1 at rest

    def own(self, alpha: float) -> tuple[Ints, Floats]:
        """For each trial of gaze, its key and the highest Q that the key reached."""
        gazing = np.flatnonzero(self.key >= 0)
        q = self._q(alpha)[gazing, self.key[gazing]]
        firsts = np.unique(self.trial[gazing], return_index=True)[1]
        return self.key[gazing][firsts], np.maximum.reduceat(q, firsts)

    def noise(self, alpha: float) -> Floats:
        """For each key, a level that its Q seldom passes while it is not looked at."""
        unseen = self._unseen
        level: Floats = ((self._q(alpha) ** 4 * unseen).sum(axis=0) / np.maximum(unseen.sum(axis=0), 1)) ** 0.25
        return level

    def rivals(self, alpha: float) -> Floats:
        """For each trial, the highest Q of a key that it did not look at."""
        highest = (self._q(alpha) * self._unseen).max(axis=1)
        return np.maximum.reduceat(highest, np.unique(self.trial, return_index=True)[1])

    def best(self) -> tuple[float, float]:
        """The highest merit, and its α."""
        return max((self._merit(alpha), alpha) for alpha in _ALPHAS)

    def _merit(self, alpha: float) -> float:
        """One threshold must clear the noise of every key, and it matters most how many trials then pass it."""
        return float(np.tanh(np.log(self.own(alpha)[1] / (2 * _pooled(self.noise(alpha))))).mean())

    @property
    def _unseen(self) -> Bools:
        unseen: Bools = self.key[:, None] != np.arange(self.ratios.shape[1])
        return unseen

    def _q(self, alpha: float) -> Floats:
        q: Floats = self.ratios @ np.array([alpha, 1 - alpha]) + 1e-9
        return q


def fit_qratio(start: Candidate, runs: Sequence[Run], request: CalibrationRequest) -> Candidate:
    """`start` with the best channels, band and α; and with its keys moved, if the request offers more frequencies."""
    best = replace(start, layout=_keys(request.choices_hz)) if request.moves_keys else start
    pairs = rank_pairs(runs, measure_harmonics(runs, best.keys_hz, start.decoder))[:_PAIRS_REPLAYED]
    best = _on_best_pairs(_bands(best)[-1], pairs, runs)
    if request.moves_keys:
        replay = _replay(best, runs)
        keys_hz = _best_keys(replay, replay.best()[1], best.keys_hz, len(start.keys_hz))
        columns = start.layout.columns
        best = replace(best, layout=Layout(tuple(map(Light, assign(keys_hz, columns))), columns))
    options = [(_replay(banded, runs), banded) for banded in _bands(best)]
    replay, best = max(options, key=lambda option: option[0].best())
    alpha = replay.best()[1]
    threshold = threshold_over(replay.rivals(alpha), best, runs[0], request.false_per_minute)
    return best.setting(weights=(alpha, round(1 - alpha, 1)), threshold=threshold)


def _keys(frequencies_hz: Sequence[float]) -> Layout:
    return Layout(tuple(map(Light, sorted(frequencies_hz))), 1)


def _on_best_pairs(candidate: Candidate, pairs: Sequence[str], runs: Sequence[Run]) -> Candidate:
    """The best pair first, then others for as long as the mean of their Q is better. One alone fades as a cap slips."""
    left = {pair: _replay(replace(candidate, channels=(pair,)), runs) for pair in pairs}
    kept: dict[str, _Replay] = {}
    merit = -np.inf
    while left and len(kept) < _MOST_PAIRS:
        merits = {pair: _mean([*kept.values(), replay]).best()[0] for pair, replay in left.items()}
        pair = max(merits, key=merits.__getitem__)
        if merits[pair] <= merit:
            break
        kept[pair], merit = left.pop(pair), merits[pair]
    return replace(candidate, channels=tuple(kept))


def _mean(replays: Sequence[_Replay]) -> _Replay:
    return replace(replays[0], ratios=np.mean([replay.ratios for replay in replays], axis=0))


def _bands(candidate: Candidate) -> list[Candidate]:
    """The paper's band, and two that leave out more of the slow waves below the keys."""
    lowest_hz, highest_hz = min(candidate.keys_hz), max(candidate.keys_hz)
    bands_hz = [None, *((round(share * lowest_hz, 1), highest_hz + 1) for share in (0.6, 0.9))]
    return [candidate.setting(band_hz=band_hz, weights=None) for band_hz in bands_hz]


def _replay(candidate: Candidate, runs: Sequence[Run]) -> _Replay:
    ratios, trials, keys = [], list[int](), list[int]()
    for run in map(candidate.view, runs):
        method, looked_at = QRatio(candidate.problem(run)), run.keys(candidate.keys_hz)
        for trial in run.trials:
            if (span := run.span(trial, 0, None)) and (trial in looked_at or trial.frequency_hz is None):
                ratios.append(_ratios(method, Cleaner(len(candidate.channels)).apply(run.read(span.start, span.stop))))
                trials += [len(ratios)] * len(ratios[-1])
                keys += [looked_at.get(trial, -1)] * len(ratios[-1])
    return _Replay(np.concatenate(ratios), np.array(trials), np.array(keys))


def _ratios(method: QRatio, samples: Floats) -> Floats:
    """Windows by keys by harmonics: the two terms of Q, kept apart so that one replay serves every α."""
    task, filtered = method.problem, method.filtered(samples, samples.shape[1])[0]
    windows = sliding_window_view(filtered, min(method.window, samples.shape[1]), axis=1)[:, :: task.samples(_STEP_S)]
    power = np.abs(np.fft.rfft(windows, _PADDING * method.window)) ** 2
    bins_hz = np.fft.rfftfreq(_PADDING * method.window, 1 / task.rate_hz)
    in_band = (bins_hz >= method.band_hz[0]) & (bins_hz <= method.band_hz[1])
    power /= np.maximum(power[..., in_band].mean(axis=2, keepdims=True), 1e-30)
    bins = np.minimum(np.rint(harmonics_hz(task, 2) / bins_hz[1]).astype(int), len(bins_hz) - 1)
    ratios: Floats = power.mean(axis=0)[:, bins] * harmonic_weights(task, (1, 1))
    return ratios


def _best_keys(replay: _Replay, alpha: float, rising_hz: Sequence[float], count: int) -> Sequence[float]:
    """The `count` neighbouring frequencies whose Q stands highest over their noise."""
    (keys, own), noise = replay.own(alpha), replay.noise(alpha)
    tried = np.unique(keys)
    # A frequency with no trial is taken to be like its neighbours.
    heights = np.interp(np.arange(len(rising_hz)), tried, [np.log(own[keys == key]).mean() for key in tried])
    first = max(
        (at for at in range(len(rising_hz) - count + 1) if np.any((at <= tried) & (tried < at + count))),
        key=lambda at: heights[at : at + count].mean() - np.log(_pooled(noise[at : at + count])),
    )
    return rising_hz[first : first + count]


def _pooled(levels: Floats) -> float:
    return float(np.mean(levels**4) ** 0.25)
