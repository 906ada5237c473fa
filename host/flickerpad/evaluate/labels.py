"""What a recording's annotations say the person looked at."""

import math
import re
import statistics
from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from flickerpad.eeg.recording import GAP_TEXTS, is_own_note
from flickerpad.eeg.source import Annotation
from flickerpad.errors import FlickerpadError, unknown_name

Meaning = float | Literal["rest", "start", "stop"]
EventMap = Mapping[str, Meaning]

PRESETS = {
    # The FIF files' codes, then the GDF files'. In both, 21 Hz comes before 17 Hz.
    "kalunga": "1=rest,2=13,3=21,4=17,33024=rest,33025=13,33026=21,33027=17,32779=start,32780=stop",
}
_PRESET_SECONDS = {"kalunga": 5.0}

# "13 Hz", "13.5Hz", "Comment/13 Hz", "13 Hz (left)" and "rest; block 2", but not "50 Hz notch on".
_LABEL = re.compile(r"(?:\w+/)?\s*(?:(\d{1,4}(?:[.,]\d+)?)\s*hz|rest)\s*(?:[;(].*)?", re.IGNORECASE | re.DOTALL)
# BrainVision writes code 1 as "Stimulus/S  1".
_CODE = re.compile(r"(?:stimulus/)?(?:s\s*)?0*(\d+)(?:\.0*)?")
# An event this short marks a moment. Some formats give each one the length of a sample.
_MOMENT_S = 0.1
# A code that is held no longer than this, and for no more than this share of the time to the next, is a pulse.
_PULSE_S, _PULSE_SHARE = 1.0, 0.25
# A bare number is a label only where a light could flicker at it, and an event code is unlikely to be it.
_BARE_HZ = (5.0, 100.0)
# A label may be a rounded form of its key's frequency.
_SAME_KEY = 0.005
_TOUCH_S = 1e-4


@dataclass(frozen=True)
class Trial:
    """A span in which the person looked at one light, or at none. Times are seconds of samples."""

    onset_s: float
    duration_s: float
    frequency_hz: float | None  # None at rest

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


@dataclass(frozen=True)
class Labelling:
    """How to read trials. With no `events`, annotations such as "13 Hz" and "rest" are the labels."""

    events: EventMap | None = None
    duration_s: float | None = None  # of each trial that a code marks, and of each whose label gives none
    keys_hz: tuple[float, ...] = ()  # the keys that the user named, which a bare number may stand for


def parse_labelling(events: str | None, duration_s: float | None = None) -> Labelling:
    """The labelling for the name of a preset, or for a list such as "1=rest,2=13,9=stop"."""
    if events is None:
        return Labelling(None, duration_s)
    if "=" not in events:
        preset = events.strip().casefold()
        if preset not in PRESETS:
            error = unknown_name("preset of events", events, PRESETS)
            raise FlickerpadError(error.cause, f"{error.remedy} (or list the codes: --events 1=rest,2=13,3=17)")
        return parse_labelling(PRESETS[preset], duration_s or _PRESET_SECONDS[preset])
    meanings: dict[str, Meaning] = {}
    for entry in filter(str.strip, events.split(",")):
        code, _, word = entry.rpartition("=")
        meaning = _meaning(word) if code.strip() else None
        if meaning is None:
            raise FlickerpadError(
                f'"{entry.strip()}" in --events is not CODE=HERTZ, CODE=rest, CODE=start or CODE=stop',
                "write it like 1=rest,2=13,3=17.5",
            )
        if meanings.setdefault(_code(code), meaning) != meaning:
            raise FlickerpadError(f'--events gives "{code.strip()}" two meanings', "name each code once")
    return Labelling(meanings, duration_s)


def parse_label(text: str) -> float | Literal["rest"] | None:
    """The hertz in a label such as "13 Hz", or "rest"; None for any other text."""
    if not (match := _LABEL.fullmatch(text.strip())):
        return None
    return float(match[1].replace(",", ".")) or "rest" if match[1] else "rest"


def find_trials(annotations: Sequence[Annotation], labelling: Labelling) -> list[Trial]:
    """The trials, in order and never overlapping. One that nothing gives a length has a duration of 0."""
    trials: list[Trial] = []
    awaited: tuple[Meaning, ...] = ()
    onsets_s = sorted({each.onset_s for each in annotations if _read(each, labelling) not in (None, "start", "stop")})
    spacing_s = statistics.median([later - earlier for earlier, later in pairwise(onsets_s)] or [math.inf])
    for annotation in sorted(annotations, key=lambda each: (each.onset_s, _read(each, labelling) == "start")):
        meaning = _read(annotation, labelling)
        if meaning == "start" and meaning in awaited:
            trials[-1], awaited = replace(trials[-1], onset_s=annotation.onset_s), ("stop",)
        elif meaning == "stop" and meaning in awaited and annotation.onset_s > trials[-1].onset_s:
            trials[-1], awaited = replace(trials[-1], duration_s=annotation.onset_s - trials[-1].onset_s), ()
        elif meaning is not None and meaning not in ("start", "stop"):
            duration_s = _duration_s(annotation, labelling, spacing_s)
            trials.append(Trial(annotation.onset_s, duration_s, None if isinstance(meaning, str) else meaning))
            awaited = ("start", "stop")
    return _apart(trials)


def _duration_s(annotation: Annotation, labelling: Labelling, spacing_s: float) -> float:
    """How long a trigger is held says little of how long its trial is. `spacing_s` is the usual time between trials."""
    own_s, is_code = annotation.duration_s, parse_label(annotation.text) is None
    if labelling.duration_s and (is_code or own_s < min(_PULSE_S, labelling.duration_s)):
        return labelling.duration_s
    is_pulse = is_code and own_s <= min(_PULSE_S, _PULSE_SHARE * spacing_s)
    return 0.0 if is_pulse or own_s <= _MOMENT_S else own_s


def bare_labels(annotations: Sequence[Annotation], labelling: Labelling) -> dict[str, float]:
    """The hertz of labels such as "13", as MOABB writes them, unless there are better ones or they look like codes."""
    texts = {each.text for each in annotations}
    if labelling.events or any(isinstance(parse_label(text), float) for text in texts):
        return {}
    numbers = {code: float(code) for code in map(_code, texts) if re.fullmatch(r"\d{1,12}(\.\d{1,20})?", code)}
    numbers = {code: number for code, number in numbers.items() if number}
    matched = match_keys(list(numbers.values()), labelling.keys_hz) if labelling.keys_hz else {}
    if len(matched) >= min(len(numbers), 2):
        return {code: number for code, number in numbers.items() if number in matched}
    rising = sorted(numbers.values())
    counts_up = rising[0].is_integer() and all(later - earlier == 1 for earlier, later in pairwise(rising))
    return numbers if not counts_up and all(_BARE_HZ[0] <= number <= _BARE_HZ[1] for number in rising) else {}


def under_bad_spans(trials: Sequence[Trial], annotations: Sequence[Annotation]) -> set[Trial]:
    """The trials that MNE would leave out of its epochs: those that meet an annotation whose text begins with BAD."""
    starts_s = [trial.onset_s for trial in trials]
    spoilt = set()
    for bad in (each for each in annotations if each.text[:3].casefold() == "bad" and each.text not in GAP_TEXTS):
        end_s = bad.onset_s + bad.duration_s
        nearby = trials[max(bisect_left(starts_s, bad.onset_s) - 1, 0) : bisect_left(starts_s, end_s - _TOUCH_S)]
        spoilt |= {trial for trial in nearby if trial.end_s - _TOUCH_S > bad.onset_s}
    return spoilt


def guess_durations(trials: Sequence[Trial], end_s: float) -> list[Trial]:
    """Let each trial with no length last until the next one or `end_s`, but no longer than is usual between trials."""
    spacings_s = [later - earlier for earlier, later in pairwise([*(trial.onset_s for trial in trials), end_s])]
    usual_s = statistics.median(spacings_s[:-1] or spacings_s)
    return [
        replace(trial, duration_s=trial.duration_s or min(spacing_s, usual_s))
        for trial, spacing_s in zip(trials, spacings_s, strict=True)
    ]


def match_keys(labels_hz: Sequence[float], keys_hz: Sequence[float]) -> dict[float, int]:
    """The key of each label that has one: each must be the other's nearest, and within half a percent."""
    keys = {}
    for label_hz in labels_hz:
        key_hz = min(keys_hz, key=lambda each: abs(each - label_hz))
        nearest = abs(key_hz - label_hz) <= min(abs(key_hz - other_hz) for other_hz in labels_hz) + 0.005
        if nearest and math.isclose(key_hz, label_hz, rel_tol=_SAME_KEY):
            keys[label_hz] = list(keys_hz).index(key_hz)
    return keys


def no_labels(name: str, annotations: Sequence[Annotation], labelling: Labelling) -> FlickerpadError:
    """The error for a recording with no trial of gaze, which shows what it holds instead."""
    counts = Counter(each.text for each in annotations if not is_own_note(each))
    if not counts:
        return FlickerpadError(
            f"{name} has no annotations or events, so it has no labelled trials",
            'give a recording whose trials are marked like "13 Hz" and "rest", as `flickerpad experiment` makes',
        )
    held = ", ".join(f"{text[:30]!r} ×{count}" for text, count in counts.most_common(8))
    wanted = "event that --events gives a frequency" if labelling.events else 'label such as "13 Hz"'
    return FlickerpadError(
        f"{name} has no {wanted}; it has {held}{' and more' * (len(counts) > 8)}",
        f"say what its events mean, as in --events 1=rest,2=13,3=17, or name a preset ({', '.join(PRESETS)})",
    )


def _read(annotation: Annotation, labelling: Labelling) -> Meaning | None:
    # BIDS names an event by its type and its value, as in "stimulus/2", and a map may give either.
    for text in (annotation.text, *annotation.text.split("/", 1)[::-1]) if labelling.events else ():
        if meaning := (labelling.events or {}).get(_code(text)):
            return meaning
    return parse_label(annotation.text)


def _code(text: str) -> str:
    folded = " ".join(text.casefold().split())
    match = _CODE.fullmatch(folded)
    return match[1] if match else folded


def _meaning(word: str) -> Meaning | None:
    word = word.strip().casefold()
    if word == "start":
        return "start"
    return "stop" if word == "stop" else parse_label(word) or parse_label(f"{word} Hz")


def _apart(trials: Sequence[Trial]) -> list[Trial]:
    """Overlapping trials would share EEG between training and test, so each ends where the next begins."""
    onsets_s = [trial.onset_s for trial in trials[1:]] + [math.inf]
    return [
        replace(trial, duration_s=min(trial.duration_s, next_s - trial.onset_s))
        for trial, next_s in zip(trials, onsets_s, strict=False)
        if next_s > trial.onset_s
    ]
