"""Compares two sets of decoders at the same rates of false presses, from one pass over each run."""

from collections.abc import Sequence

import numpy as np

from flickerpad.arrays import Floats
from flickerpad.calibrate.candidate import Candidate
from flickerpad.decode.decoder import Decoder
from flickerpad.decode.stream import StreamDecoder
from flickerpad.evaluate.runs import Run
from flickerpad.evaluate.selfpaced import SelfPaced, score_presses

RATES_PER_MINUTE = (0.25, 0.5, 1.0, 2.0, 4.0)
FACTORS = tuple(2 ** (eighths / 8) for eighths in range(12, -17, -1))  # of the threshold, falling
_RESAMPLES = 2000
# A window decoder's scores depend neither on its threshold nor on what it pressed. Only these attributes do.
_OWN = ("threshold", "_lapsed_steps", "push")


def sweep(candidate: Candidate, runs: Sequence[Run]) -> list[SelfPaced]:
    """The figures with the threshold times each of FACTORS."""
    by_run = [_sweep_run(candidate, candidate.view(run)) for run in runs]
    return [sum(figures, SelfPaced()) for figures in zip(*by_run, strict=True)]


def _sweep_run(candidate: Candidate, run: Run) -> list[SelfPaced]:
    """One live decoder works out the scores, and the others decide from those."""
    if run.recording.gaps:
        raise SystemExit(f"{run.name} has gaps")
    shape, threshold = (candidate.keys_hz, run.rate_hz, len(run.montage.names)), candidate.threshold(run)
    settings = [candidate.setting(threshold=factor * threshold).decoder for factor in (1, *FACTORS)]
    decoders = [StreamDecoder(*shape, each, candidate.learnt, run.montage.sites) for each in settings]
    leader, *followers = (decoder._decoder for decoder in decoders)
    for follower in followers:
        _follow(leader, follower)
    samples, step = run.read(0, run.recording.sample_count), run.sample(leader.step_s)
    presses: list[list[tuple[float, int]]] = [[] for _ in decoders]
    for block in np.split(samples, range(step, samples.shape[1], step), axis=1):
        for decoder, own in zip(decoders, presses, strict=True):
            own += [(selection.time_s, selection.key) for selection in decoder.feed(block)]
    live, *followed = presses
    if followed[FACTORS.index(1)] != live:
        raise SystemExit(f"in {run.name}, a decoder that follows another's scores presses other keys than it")
    return [score_presses(run, candidate.keys_hz, each) for each in followed]


def _follow(leader: Decoder, follower: Decoder) -> None:
    def push(*_: object) -> None:
        vars(follower).update({name: value for name, value in vars(leader).items() if name not in _OWN})

    vars(follower)["push"] = push


def matched(sweeps: Sequence[Sequence[SelfPaced]]) -> Floats:
    """From each person's sweep: draws by rates by the mean person's hit (%), wrong (%) and seconds a trial.

    At each rate all thresholds get one factor, the lowest that keeps everybody's rest together within the rate.
    The first draw is of all the people, and the others are a bootstrap that is the same in every call.
    """
    people = np.arange(len(sweeps))
    draws = np.vstack((people, np.random.default_rng(0).choice(people, (_RESAMPLES, len(people)))))
    figures = np.array([[_figures(each) for each in person] for person in sweeps])[draws].mean(axis=1)
    rates = np.maximum.accumulate(60 * figures[..., -2] / figures[..., -1], axis=1)
    factors = np.maximum((rates[:, :, None] <= RATES_PER_MINUTE).sum(axis=1) - 1, 0)
    return np.take_along_axis(figures[..., :-2], factors[:, :, None], axis=1)


def _figures(each: SelfPaced) -> tuple[float, ...]:
    return 100 * each.hit_share, 100 * each.wrong_share, each.spent_s / each.trials, each.false_presses, each.idle_s
