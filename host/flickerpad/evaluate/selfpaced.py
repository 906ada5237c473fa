"""The figures that a person feels: the live decoder gets the whole stream, and is not told when a trial starts."""

import statistics
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from flickerpad.decode.metrics import bit_rate
from flickerpad.decode.problem import Learnt
from flickerpad.decode.registry import capabilities
from flickerpad.decode.selection import Selection
from flickerpad.decode.settings import DecoderSettings
from flickerpad.decode.stimulus import Stimulus
from flickerpad.decode.stream import StreamDecoder
from flickerpad.eeg.light_spells import LightChange, light_changes
from flickerpad.evaluate.labels import Trial
from flickerpad.evaluate.runs import Run

# A press answers a trial from this long after its cue until this long after its end, within the limit.
_EARLIEST_S = 0.5
_GRACE_S = 1.0
_LIMIT_S = 6.0
# For this long after a cue, the eyes may still be on the last trial's key.
_LINGERING_S = 2.5
# A pause of up to this long between two trials of rest is rest too.
_PAUSE_S = 5.0
# EEG before a held-out trial, so that the decoder meets it in its running state.
_LEAD_IN_S = 8.0
_PIECE_S = 30.0


@dataclass(frozen=True)
class SelfPaced:
    """Counts over trials of gaze and time at rest. Those of several runs or folds add up with `+`."""

    trials: int = 0
    wrong: int = 0  # trials whose first press was another key
    delays_s: tuple[float, ...] = ()  # from cue to press, for each trial whose first press was right
    spent_s: float = 0.0  # over all trials, until the first press or the end of the wait
    false_presses: int = 0
    idle_s: float = 0.0

    def __add__(self, other: "SelfPaced") -> "SelfPaced":
        return SelfPaced(**{name: value + getattr(other, name) for name, value in vars(self).items()})

    @property
    def hit_share(self) -> float:
        return len(self.delays_s) / max(self.trials, 1)

    @property
    def wrong_share(self) -> float:
        return self.wrong / max(self.trials, 1)

    @property
    def seconds(self) -> float | None:
        """The median time from the cue to a right press."""
        return statistics.median(self.delays_s) if self.delays_s else None

    @property
    def false_per_minute(self) -> float | None:
        return 60 * self.false_presses / self.idle_s if self.idle_s else None

    def bits_per_minute(self, key_count: int) -> float:
        """Wolpaw's rate, with a trial that got no press counted as an error that took the whole wait."""
        return bit_rate(key_count, self.hit_share, self.spent_s / self.trials) if self.trials else 0.0


def self_paced(
    run: Run,
    keys_hz: Sequence[float],
    settings: DecoderSettings,
    learnt: Learnt | None = None,
    counted: Collection[Trial] | None = None,
) -> SelfPaced:
    """Stream a run and score it. With `counted`, such as a fold's trials, only they are scored and streamed."""
    spans = [(0.0, run.recording.seconds)] if counted is None else _around(counted)
    presses = [press for span in spans for press in stream(run, keys_hz, settings, learnt, span)]
    return score_presses(run, keys_hz, presses, counted)


def stream(
    run: Run, keys_hz: Sequence[float], settings: DecoderSettings, learnt: Learnt | None, span_s: tuple[float, float]
) -> list[tuple[float, int]]:
    """The time in the run and the key of each press and repeat that the live decoder makes in a span of it."""
    return [(each.time_s, each.key) for each in selections_in(run, keys_hz, settings, learnt, span_s)]


def selections_in(
    run: Run, keys_hz: Sequence[float], settings: DecoderSettings, learnt: Learnt | None, span_s: tuple[float, float]
) -> list[Selection]:
    """With their times counted from the start of the run."""
    first, last = max(run.sample(span_s[0]), 0), min(run.sample(span_s[1]), run.recording.sample_count)
    decoder = StreamDecoder(keys_hz, run.rate_hz, len(run.montage.names), settings, learnt, run.montage.sites)
    changes = {max(each.sample, first): each.onset_sample for each in _light_changes(run, settings)}
    phases_turns = tuple(run.phases_turns.get(key_hz, 0.0) for key_hz in keys_hz)
    cuts = {last, *range(first, last, run.sample(_PIECE_S)), *changes, *run.recording.gaps}
    selections: list[Selection] = []
    for start, stop in pairwise(sorted(cut for cut in cuts if first <= cut <= last)):
        if start in run.recording.gaps:
            decoder.restart()
        if start in changes:
            onset = changes[start]
            since_first = decoder.stimulus.onset_sample if onset is None else onset - first
            decoder.set_stimulus(
                Stimulus(tuple(keys_hz), phases_turns, (onset is not None,) * len(keys_hz), since_first)
            )
        selections += decoder.feed(run.read(start, stop))
    return [replace(each, time_s=first / run.rate_hz + each.time_s) for each in selections]


def _light_changes(run: Run, settings: DecoderSettings) -> list[LightChange]:
    """Only a model that was trained on the trials' own timing is told that, as it needs."""
    if capabilities(settings.name).trained:
        return [LightChange(onset, onset) for onset in sorted({0, *map(run.lights_onset, run.trials)})]
    return light_changes(run.recording.annotations, run.rate_hz)


def score_presses(
    run: Run, keys_hz: Sequence[float], presses: Sequence[tuple[float, int]], counted: Collection[Trial] | None = None
) -> SelfPaced:
    """Score presses, each a time and a key, against the trials of a run, or only the `counted` ones."""
    keys = run.keys(keys_hz)
    total = SelfPaced()
    for before, trial, after in zip((None, *run.trials), run.trials, (*run.trials[1:], None), strict=False):
        if counted is not None and trial not in counted:
            continue
        if trial in keys:
            total += _score_gaze(trial, keys[trial], keys.get(before) if before else None, presses)
        elif trial.frequency_hz is None:
            total += _score_rest(trial, before, after, presses)
    return total


def _score_gaze(trial: Trial, key: int, last_key: int | None, presses: Sequence[tuple[float, int]]) -> SelfPaced:
    wait_s = min(trial.duration_s + _GRACE_S, _LIMIT_S)
    for time_s, pressed in presses:
        delay_s = time_s - trial.onset_s
        lingering = pressed == last_key != key and delay_s <= _LINGERING_S
        if _EARLIEST_S < delay_s <= wait_s and not lingering:
            return SelfPaced(1, wrong=int(pressed != key), delays_s=(delay_s,) * (pressed == key), spent_s=delay_s)
    return SelfPaced(1, spent_s=wait_s)


def _score_rest(
    trial: Trial, before: Trial | None, after: Trial | None, presses: Sequence[tuple[float, int]]
) -> SelfPaced:
    start_s, end_s = trial.onset_s, trial.end_s
    if before and before.frequency_hz is not None and start_s - before.end_s <= _PAUSE_S:
        start_s = min(start_s + _LINGERING_S, end_s)
    if after and after.frequency_hz is None and after.onset_s - end_s <= _PAUSE_S:
        end_s = after.onset_s
    return SelfPaced(false_presses=sum(start_s < time_s <= end_s for time_s, _ in presses), idle_s=end_s - start_s)


def _around(trials: Iterable[Trial]) -> list[tuple[float, float]]:
    """The spans that must be streamed to score `trials`."""
    spans: list[tuple[float, float]] = []
    for trial in sorted(trials, key=lambda each: each.onset_s):
        start_s = trial.onset_s - _LEAD_IN_S
        if spans and start_s <= spans[-1][1]:
            start_s = spans.pop()[0]
        spans.append((start_s, trial.end_s + (_PAUSE_S if trial.frequency_hz is None else _GRACE_S)))
    return spans
