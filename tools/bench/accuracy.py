"""The default decoder in streams of real EEG, as means over shifted starts. Each cell is hit / wrong / median time."""

import argparse
import sys
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path

from flickerpad.decode.settings import DecoderSettings
from tools.bench.cases import CASES, STARTS_S, Result, describe, measure
from tools.bench.corpus import header, row

_COMPARED = ("closed", "open", "twelve", "leds", "muse", "epoc", "no flicker")
_PARTS_CASES = ("closed, never dark", "twelve", "twelve, no timing", "leds")
# Each part, and the parameters that switch it off.
PARTS: dict[str, dict[str, float]] = {
    "Nothing": {},
    "Phase": {"locked_trust_most": 0},
    "Sharing phase between keys": {"locked_length_hz": 0.01},
    "Learning rhythms": {"rhythm_weight": 0},
    "The state of rest": {"rest_chance": 1e-9, "wake_chance": 0.03, "lone_harmonic_discount": 0},
    "Expecting the next key": {"seek_chance": 0.03, "give_up_chance": 0.45},
    "The electrodes' places": {"scalp_share": 0},
    "Learning the spatial pattern": {"pattern_prior_s": 1e9},
    "Easing while keys are pressed": {"ease_in_use": 0, "free_in_use": 0},
    "The noise of the moment": {"moment_share": 1e-9, "moment_rise": 1e9},
    "The cost of straying": {"stray_cost": 0},
    "Doubting the peak of a rhythm": {"rhythm_limit": 0, "rhythm_doubt": 0, "alpha_odds": 0},
}
_THRESHOLDS, _LOCKED_GAINS = (2.0, 2.5, 3.0), (1.0, 1.06, 1.2)
_FEW_STARTS = 2  # for the tables that try many settings
_MOST_WRONG = 0.015


def _table(folder: Path, starts: int, names: Sequence[str], rows: dict[str, DecoderSettings]) -> None:
    header(["", *names])
    for title, settings in rows.items():
        row(title, *(describe(CASES[name], measure(folder, CASES[name], settings, starts)) for name in names))


def cases(folder: Path, starts: int) -> None:
    header(["Case", "Result"])
    for name, case in CASES.items():
        row(name, describe(case, measure(folder, case, None, starts)))


def paces(folder: Path, starts: int) -> None:
    rows = {"quick": DecoderSettings(pace="quick"), "careful": DecoderSettings(pace="careful")}
    _table(folder, starts, ("closed", "twelve", "leds"), rows)


def decoders(folder: Path, starts: int) -> None:
    _table(folder, starts, _COMPARED, {name: DecoderSettings(name=name) for name in ("fbcca", "cca", "qratio")})


def parts(folder: Path, starts: int) -> None:
    _table(
        folder,
        min(starts, _FEW_STARTS),
        _PARTS_CASES,
        {part: DecoderSettings(parameters=off) for part, off in PARTS.items()},
    )


def left_out(folder: Path, starts: int) -> None:
    """The two constants that trade speed for errors are chosen on four people, and tried on the fifth."""
    case, starts = CASES["twelve"], min(starts, _FEW_STARTS)
    tried = [
        measure(folder, case, DecoderSettings(threshold=threshold, parameters={"locked_gain": gain}), starts)
        for threshold, gain in product(_THRESHOLDS, _LOCKED_GAINS)
    ]
    held_out = Result(tried[0].key_count, starts)
    for name in list(tried[0].by_person):
        others = [other for other in tried[0].by_person if other != name]
        allowed = [each for each in tried if each.of(others).total.wrong_share <= _MOST_WRONG] or tried[-3:-2]
        held_out.by_person[name] = max(allowed, key=lambda each: each.of(others).bits_per_minute).by_person[name]
    header(["Case", "With constants chosen on the other people"])
    row("twelve", describe(case, held_out))


def main() -> int:
    tables: dict[str, Callable[[Path, int], None]] = {
        table.__name__: table for table in (cases, paces, decoders, parts, left_out)
    }
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("folder", type=Path, help="holds sets.json and the recordings that it lists")
    options.add_argument("--table", action="append", choices=tables, help="only this table")
    options.add_argument("--starts", type=int, default=len(STARTS_S), choices=range(1, len(STARTS_S) + 1))
    arguments = options.parse_args()
    if not (arguments.folder / "sets.json").exists():
        sys.exit(f"there is no sets.json in {arguments.folder}; docs/measurements.md describes it")
    for name in arguments.table or tables:
        tables[name](arguments.folder, arguments.starts)
    return 0


if __name__ == "__main__":
    sys.exit(main())
