"""Measure the tables of docs/evaluation.md, and write their rows there.

    python tools/evaluate/table.py FOLDER [--decoder NAME]...

FOLDER holds runs of Kalunga's LED data set as EDF+, with annotations such as "13 Hz" and "rest". Each figure is what
`flickerpad evaluate --window 2 --offset 1` gives for all of them.
"""

import argparse
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from flickerpad import TrialDecoder
from flickerpad.decode.names import DECODERS
from flickerpad.decode.registry import capabilities
from flickerpad.decode.settings import DecoderSettings
from flickerpad.evaluate.protocol import plan_protocol
from flickerpad.evaluate.runs import open_runs
from flickerpad.evaluate.study import enter, fixed_window, streamed

_WINDOW_S, _OFFSET_S = 2.0, 1.0
_CHANNELS = ((), ("Oz", "O1", "O2"), ("Oz",))
_MANUAL = Path(__file__).resolve().parents[2] / "docs" / "evaluation.md"
_STREAMED_ELSEWHERE = ("whitened", "fbcca", "cca", "qratio")  # in docs/decoders.md


@dataclass(frozen=True)
class Row:
    title: str
    decoder: str
    keys_hz: tuple[float, ...]
    continuous: bool = False
    streams: bool = True


_TWELVE_HZ = tuple(map(float, range(12, 24)))
_ROWS = [
    *(
        Row(f"`{name}`", name, _TWELVE_HZ, streams=name not in _STREAMED_ELSEWHERE)
        for name in DECODERS
        if not capabilities(name).trained
    ),
    Row("`cca`, 3 keys", "cca", (13, 17, 21), streams=False),
    Row("`trca`, 3 keys", "trca", (13, 17, 21), streams=False),
    # The frequencies at which the LEDs ran by the amplifier's clock.
    Row("`trca`, 3 keys, `--continuous`", "trca", (12.989, 17.017, 21.051), continuous=True),
    Row("`csp`, 13 and 17 Hz", "csp", (13, 17)),
]


def measure(files: list[Path], row: Row) -> None:
    results, paced = [], None
    for channels in _CHANNELS:
        runs = [replace(run, continuous=row.continuous) for run in open_runs(files, channels=channels)]
        protocol = plan_protocol(runs, row.keys_hz, [_WINDOW_S], _OFFSET_S)
        contender = enter(runs, protocol, DecoderSettings(name=row.decoder), None)
        results.append(fixed_window(runs, protocol, contender, _WINDOW_S))
        if row.streams and not channels:
            paced = streamed(runs, protocol, contender)
    low, high = results[0].interval
    accuracies = [f"{result.accuracy:.1%}" for result in results]
    interval = f"{100 * low:.0f}–{high:.0%}"
    _put_row("### Fixed", [row.title, accuracies[0], interval, f"{results[0].bits_per_minute:.1f}", *accuracies[1:]])
    if paced:
        seconds = "–" if paced.seconds is None else f"{paced.seconds:.1f} s"
        shares = (f"{paced.hit_share:.1%}", f"{paced.wrong_share:.1%}")
        _put_row("### Streamed", [row.title, *shares, seconds, f"{paced.false_per_minute:.2f}"])


def measure_bare(files: list[Path]) -> None:
    """`whitened` on the same windows, with no EEG before them."""
    counts = []
    for channels in _CHANNELS:
        right = []
        for run in open_runs(files, channels=channels):
            decoder = TrialDecoder(rate_hz=run.rate_hz, frequencies_hz=_TWELVE_HZ)
            keys, length = run.keys(_TWELVE_HZ), run.sample(_WINDOW_S)
            starts = [run.sample(trial.onset_s + _OFFSET_S) for trial in keys]
            answers = decoder.predict(np.array([run.read(start, start + length) for start in starts]))
            right += [answer == _TWELVE_HZ[key] for answer, key in zip(answers, keys.values(), strict=True)]
        counts.append(f"{np.mean(right):.1%}")
    _put_row("### Fixed", ["`whitened`, bare windows", counts[0], "", "", *counts[1:]])


def _put_row(heading: str, cells: list[str]) -> None:
    """Print a row, and put it in place of the first one under `heading` that has the same title."""
    row = f"| {' | '.join(cells)} |"
    print(row, flush=True)
    lines = _MANUAL.read_text(encoding="utf-8").splitlines()
    first = next(at for at, line in enumerate(lines) if line.startswith(heading))
    lines[next(at for at in range(first, len(lines)) if lines[at].startswith(f"| {cells[0]} |"))] = row
    _MANUAL.write_text("\n".join(lines) + "\n", encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--decoder", action="append", choices=list(DECODERS), help="only these rows")
    arguments = parser.parse_args()
    if not (files := sorted(arguments.folder.glob("*.edf"))):
        parser.error(f"{arguments.folder} holds no EDF files")
    for row in _ROWS:
        if row.decoder in (arguments.decoder or DECODERS):
            measure(files, row)
            if row.decoder == "whitened":
                measure_bare(files)
    return 0


if __name__ == "__main__":
    sys.exit(main())
