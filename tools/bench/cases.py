"""The real recordings as cases for a streaming decoder, each scored as a mean over shifted starts."""

import json
import statistics
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np

from flickerpad.decode.metrics import bit_rate
from flickerpad.decode.selection import Selection
from flickerpad.decode.settings import DecoderSettings
from flickerpad.eeg.channels import choose_channels
from flickerpad.eeg.light_spells import LIGHTS_ON
from flickerpad.eeg.reader import open_recording
from flickerpad.eeg.source import Annotation
from flickerpad.evaluate.labels import Trial
from flickerpad.evaluate.runs import Run, label_run
from flickerpad.evaluate.selfpaced import SelfPaced, score_presses, selections_in
from tools.bench.corpus import in_memory

# No two fall alike within a step, nor within the 4 s between two updates of the noise.
STARTS_S = (0.07, 1.19, 2.63, 3.5, 1.8, 0.71)
GAZE_SHIFT_S = 0.5
_SPLICED_EARLIEST_S = 0.25
DARK_LEAD_S = 15.0  # of the resting recordings

Spells = Callable[[Run, np.random.Generator], list[tuple[float, float]]]


def as_marked(run: Run, _: np.random.Generator) -> list[tuple[float, float]]:
    return [(each.onset_s, each.duration_s) for each in run.recording.annotations if each.text == LIGHTS_ON]


def unmarked(*_: object) -> list[tuple[float, float]]:
    return []


def jittered(run: Run, random: np.random.Generator) -> list[tuple[float, float]]:
    return [(onset_s + random.uniform(-0.05, 0.05), duration_s) for onset_s, duration_s in as_marked(run, random)]


def one_spell(run: Run, _: np.random.Generator) -> list[tuple[float, float]]:
    return [(0.0, run.recording.seconds)]


def every_4_s(run: Run, random: np.random.Generator) -> list[tuple[float, float]]:
    spells = as_marked(run, random) or one_spell(run, random)
    return [(float(onset_s), 4.0) for onset_s in np.arange(spells[0][0], run.recording.seconds, 4)]


@dataclass(frozen=True)
class Case:
    """A set of `sets.json`, and how it is altered."""

    set_name: str
    spells: Spells = as_marked
    channels: tuple[str, ...] = ()
    keys_hz: tuple[float, ...] = ()


CASES = {
    "closed": Case("rest-eyes-closed"),
    "open": Case("rest-eyes-open"),
    "closed, restarts": Case("rest-eyes-closed", every_4_s),
    "open, restarts": Case("rest-eyes-open", every_4_s),
    "closed, never dark": Case("rest-eyes-closed", unmarked),
    "closed, alpha keys": Case("rest-eyes-closed", keys_hz=tuple(9.25 + key / 2 for key in range(12))),
    "closed, one channel": Case("rest-eyes-closed", channels=("O1",)),
    "no flicker": Case("no-flicker"),
    "twelve": Case("nakanishi-12"),
    "twelve, no timing": Case("nakanishi-12", unmarked),
    "twelve, jitter": Case("nakanishi-12", jittered),
    "leds": Case("kalunga-led"),
    "leds, one spell": Case("kalunga-led", one_spell),
    "leds, restarts": Case("kalunga-led", every_4_s),
    "leds, four": Case("kalunga-led", channels=("Oz", "O1", "O2", "POz")),
    "leds, Oz": Case("kalunga-led", channels=("Oz",)),
    "muse": Case("muse-screen"),
    "epoc": Case("epoc-screen"),
}


@dataclass
class Result:
    """Sums over all starts."""

    key_count: int
    starts: int
    by_person: dict[str, SelfPaced] = field(default_factory=lambda: defaultdict(SelfPaced))

    @property
    def total(self) -> SelfPaced:
        return sum(self.by_person.values(), SelfPaced())

    @property
    def bits_per_minute(self) -> float:
        total = self.total
        return bit_rate(self.key_count, total.hit_share, total.spent_s / total.trials + GAZE_SHIFT_S)

    @property
    def worst_false_per_minute(self) -> float:
        return max(each.false_per_minute or 0 for each in self.by_person.values())

    def of(self, people: Iterable[str]) -> "Result":
        return replace(self, by_person={name: self.by_person[name] for name in people})


@cache
def load_set(folder: Path, name: str) -> tuple[tuple[float, ...], list[Run]]:
    """The keys and the runs, held in memory."""
    entry = json.loads((folder / "sets.json").read_text())[name]
    keys_hz = tuple(map(float, entry["keys"]))
    phases_turns = dict(zip(keys_hz, entry.get("phases", ()), strict=False))
    runs = [label_run(each["file"], open_recording(folder / each["file"])) for each in entry["recordings"]]
    return keys_hz, [replace(in_memory(run), phases_turns=phases_turns) for run in runs]


def person(run: Run) -> str:
    stem = Path(run.name).stem
    return stem.partition("-")[0] if stem.startswith("person") else "one person"


def altered(run: Run, case: Case, start_s: float) -> Run:
    random = np.random.default_rng([zlib.crc32(run.name.encode()), round(1000 * start_s)])
    spells = tuple(Annotation(*each, LIGHTS_ON) for each in case.spells(run, random))
    montage = choose_channels(run.recording.info.channels, case.channels) if case.channels else run.montage
    return replace(run, recording=replace(run.recording, annotations=spells), montage=montage)


def measure(folder: Path, case: Case, settings: DecoderSettings | None = None, starts: int = len(STARTS_S)) -> Result:
    keys_hz, runs = load_set(folder, case.set_name)
    keys_hz = case.keys_hz or keys_hz
    result = Result(len(keys_hz), starts)
    for start_s in STARTS_S[:starts]:
        for run in runs:
            span_s = (start_s, run.recording.seconds)
            found = selections_in(altered(run, case, start_s), keys_hz, settings or DecoderSettings(), None, span_s)
            result.by_person[person(run)] += _score(case, run, keys_hz, found, start_s)
    return result


def _score(case: Case, run: Run, keys_hz: Sequence[float], found: Sequence[Selection], start_s: float) -> SelfPaced:
    if not run.labels_hz:
        from_s = DARK_LEAD_S if case.set_name.startswith("rest") else start_s
        return SelfPaced(
            false_presses=sum(each.time_s > from_s for each in found), idle_s=run.recording.seconds - from_s
        )
    # A start cuts the first spliced trial short, so one that loses over half a second is not counted.
    counted = [trial for trial in run.trials if trial.onset_s > start_s - 0.5]
    if case.set_name != "nakanishi-12":
        return score_presses(run, keys_hz, [(each.time_s, each.key) for each in found], counted)
    keys = run.keys(keys_hz)
    return sum((_score_spliced(trial, keys[trial], found) for trial in counted), SelfPaced())


def _score_spliced(trial: Trial, key: int, found: Sequence[Selection]) -> SelfPaced:
    """With no pause between trials, an answer must come within its own. Repeats of the last key are passed over."""
    for each in found:
        delay_s = each.time_s - trial.onset_s
        if _SPLICED_EARLIEST_S < delay_s <= trial.duration_s and (each.key == key or not each.repeat):
            return SelfPaced(1, int(each.key != key), (delay_s,) * (each.key == key), delay_s)
    return SelfPaced(1, spent_s=trial.duration_s)


def describe(case: Case, result: Result) -> str:
    total, parts = result.total, []
    if total.trials:
        seconds = statistics.median(total.delays_s or [0])
        parts.append(f"{total.hit_share:.1%} / {total.wrong_share:.1%} / {seconds:.2f} s")
    if case.set_name == "nakanishi-12":
        parts.append(f"{result.bits_per_minute:.1f} bit/min")
    if total.idle_s:
        parts.append(f"{total.false_per_minute:.3f} false/min (worst {result.worst_false_per_minute:.2f})")
    return ", ".join(parts)
