"""flickerpad info: say what a recording holds, and how it was read."""

import argparse
import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from flickerpad.cli import options
from flickerpad.textfile import printable

if TYPE_CHECKING:
    from flickerpad.eeg.recording import Recording

_MOST_KINDS_SHOWN = 12
_MOST_LETTERS_SHOWN = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording, in any format that flickerpad reads")
    options.add(parser, "rate", "json")


def run(arguments: argparse.Namespace) -> int:
    from flickerpad.eeg.reader import inspect_recording

    recording = inspect_recording(arguments.file, arguments.rate)
    if arguments.json:
        print(json.dumps(_facts(recording)))
        return 0
    for heading, lines in _sections(recording).items():
        for index, line in enumerate(lines):
            print(f"{'' if index else heading:<13}{printable(line)}")
    return 0


def _facts(recording: "Recording") -> dict[str, object]:
    return {
        "format": recording.format,
        "rate": recording.info.rate_hz,
        "channels": recording.info.channels,
        "samples": recording.sample_count,
        "seconds": recording.seconds,
        "annotations": [{"onset": a.onset_s, "duration": a.duration_s, "text": a.text} for a in recording.annotations],
        "gaps": [gap / recording.info.rate_hz for gap in recording.gaps],
        "left_out": recording.left_out,
        "assumptions": recording.assumptions,
        "warnings": recording.warnings,
    }


def _sections(recording: "Recording") -> dict[str, list[str]]:
    info, gaps = recording.info, recording.gaps
    return {
        "Format": [recording.format],
        "Rate": [f"{info.rate_hz:g} Hz"],
        "Length": [f"{recording.seconds:.2f} s, {recording.sample_count} samples"],
        "EEG channels": [f"{len(info.channels)}: {', '.join(info.channels)}"],
        "Left out": [", ".join(recording.left_out)] if recording.left_out else [],
        "Gaps": [f"{len(gaps)}, the first at {gaps[0] / info.rate_hz:.2f} s"] if gaps else [],
        "Annotations": _annotation_lines(recording),
        "Assumed": list(recording.assumptions),
    }


def _annotation_lines(recording: "Recording") -> list[str]:
    from flickerpad.eeg.recording import is_own_note

    counts = Counter(each.text for each in recording.annotations if not is_own_note(each))
    lines = [str(len(recording.annotations) or "none")]
    for text, count in counts.most_common(_MOST_KINDS_SHOWN):
        lines.append(f"{count} × {text[:_MOST_LETTERS_SHOWN]}{'...' if len(text) > _MOST_LETTERS_SHOWN else ''}")
    if len(counts) > _MOST_KINDS_SHOWN:
        lines.append(f"and {len(counts) - _MOST_KINDS_SHOWN} other texts, which --json lists")
    if note_count := len(recording.annotations) - counts.total():
        lines.append(f"{note_count} × flickerpad's own notes, which --json lists")
    return lines
