"""Exports a session as EEG-BIDS. More people, and more plans, can go into the same data set."""

import filecmp
import json
import re
import shutil
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from flickerpad import __version__
from flickerpad.eeg.formats.bids import DESCRIPTION_FILE
from flickerpad.eeg.formats.edf_header import read_header
from flickerpad.errors import FlickerpadError, file_error
from flickerpad.experiment.events import COLUMNS, Row, part_rows, table_text
from flickerpad.experiment.session import Part, Session
from flickerpad.storage import make_folder, write_atomically
from flickerpad.textfile import read_text

_BIDS_VERSION = "1.9.0"
_README = """\
EEG recorded during flicker, with flickerpad's `experiment` command.

Each events file lists the finished trials of its recording. An onset is the moment at which the lights started.
Each sitting is a run. Trials that a fault or a pause cut short were repeated, and are marked BAD_interrupted in the
recordings' annotations.
"""
_SIMULATED = "SIMULATED: this EEG comes from flickerpad's model of a person, not from anyone's head."
_README_SIMULATED = """
Some or all of this EEG is SIMULATED. It comes from flickerpad's model of a person, and says nothing about real people.
The column `simulated` of participants.tsv says whose.
"""
_PARTICIPANT_COLUMNS = {
    "simulated": {
        "Description": "Whether the EEG comes from flickerpad's model of a person.",
        "Levels": {"yes": "Simulated", "no": "Recorded from a person"},
    }
}
_MOST_TEXT_BYTES = 8 << 20


def check_bids_folder(root: Path) -> None:
    """Raise FlickerpadError unless `root` is new, empty, or a BIDS data set."""
    try:
        if root.exists() and any(root.iterdir()) and not (root / DESCRIPTION_FILE).is_file():
            raise FlickerpadError(f"{root} holds files and is not a BIDS data set", "give --bids a new folder")
    except OSError as error:
        raise file_error("write to", root, error) from error


def export_bids(root: Path, session: Session, parts: Sequence[Part], mains_hz: float | None) -> None:
    """Files that describe the whole data set are written once, since their owner will want to add to them."""
    check_bids_folder(root)
    plan, subject = session.state.plan, f"sub-{session.state.subject}"
    folder, task = root / subject / "eeg", task_label(plan.name)
    stems = [folder / f"{subject}_task-{task}_run-{run:02}" for run in range(1, len(parts) + 1)]
    about = {
        "TaskName": task,
        "TaskDescription": plan.description or plan.name,
        "PowerLineFrequency": mains_hz or "n/a",
    }
    if is_simulated := session.state.is_simulated:
        about |= {"TaskDescription": f"{_SIMULATED} {about['TaskDescription']}", "ManufacturersModelName": "simulated"}
    try:
        for part, stem in zip(parts, stems, strict=True):
            _check_same(part.path, Path(f"{stem}_eeg.bdf"))
        participants = _participants(root, subject, is_simulated)
        make_folder(folder)
        _describe_data_set(root, plan.name, is_simulated)
        write_atomically(root / "participants.tsv", participants.encode())
        for part, stem in zip(parts, stems, strict=True):
            _export_run(part, stem, about)
    except OSError as error:
        raise file_error("write", error.filename or root, error) from error


def task_label(name: str) -> str:
    """BIDS allows only plain letters and digits in a label."""
    words = re.findall("[A-Za-z0-9]+", unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode())
    return "".join(word[0].upper() + word[1:] for word in words)[:40] or "flicker"


def _check_same(recording: Path, exported: Path) -> None:
    if exported.exists() and not filecmp.cmp(recording, exported, shallow=False):
        raise FlickerpadError(
            f"{exported} is another recording of the same subject and plan",
            "give --bids another folder, and each person their own --subject",
        )


def _describe_data_set(root: Path, name: str, is_simulated: bool) -> None:
    name += " (simulated)" * is_simulated
    generator = {"Name": "flickerpad", "Version": __version__}
    description = {"Name": name, "BIDSVersion": _BIDS_VERSION, "DatasetType": "raw", "GeneratedBy": [generator]}
    if not (root / DESCRIPTION_FILE).exists():
        _write_json(root / DESCRIPTION_FILE, description)
    if not any(root.glob("README*")):
        write_atomically(root / "README", _README.encode())
    if is_simulated and "SIMULATED" not in (
        words := read_text(readme := min(root.glob("README*")), _MOST_TEXT_BYTES)[0]
    ):
        write_atomically(readme, (words + _README_SIMULATED).encode())
    if not (root / "participants.json").exists():
        _write_json(root / "participants.json", _PARTICIPANT_COLUMNS)


def _participants(root: Path, subject: str, is_simulated: bool) -> str:
    """The table with a row for each subject's folder. The rows and columns that its owner added stay."""
    path, word = root / "participants.tsv", "yes" if is_simulated else "no"
    lines = read_text(path, _MOST_TEXT_BYTES)[0].split("\n") if path.exists() else []
    names, *cells = [line.split("\t") for line in lines if line.strip()] or [["participant_id"]]
    if names[0].strip() != "participant_id":
        raise FlickerpadError(f"{path} does not begin with participant_id and a tab", "correct it, or move it away")
    names = list(dict.fromkeys([*map(str.strip, names), *_PARTICIPANT_COLUMNS]))
    rows = [dict(zip(names, map(str.strip, row), strict=False)) for row in cells]
    listed = {row["participant_id"] for row in rows}
    rows += [
        {"participant_id": name} for name in sorted({subject, *(each.name for each in root.glob("sub-*/"))} - listed)
    ]
    for row in (row for row in rows if row["participant_id"] == subject):
        if row.get("simulated") in ("yes", "no") and row["simulated"] != word:
            raise FlickerpadError(
                f"{subject} in {root} would be both a person and a simulation", "give --bids another folder"
            )
        row["simulated"] = word
    return "".join(
        "\t".join(row) + "\n" for row in [names, *([row.get(name) or "n/a" for name in names] for row in rows)]
    )


def _export_run(part: Part, stem: Path, about: dict[str, Any]) -> None:
    if not (copy := Path(f"{stem}_eeg.bdf")).exists():
        draft = copy.with_name(f".{copy.name}")
        shutil.copyfile(part.path, draft)
        draft.replace(copy)
    with part.path.open("rb") as file:
        header = read_header(file, part.path)
    signals = [signal for signal in header.signals if not signal.holds_annotations]
    recording = {
        "SamplingFrequency": part.recording.info.rate_hz,
        "EEGChannelCount": len(signals),
        "EEGReference": "n/a",
        "SoftwareFilters": "n/a",
        "RecordingType": "continuous",
    }
    _write_json(Path(f"{stem}_eeg.json"), about | recording)
    _write_tsv(Path(f"{stem}_channels.tsv"), [{"name": each.label, "type": "EEG", "units": "µV"} for each in signals])
    _write_tsv(Path(f"{stem}_events.tsv"), part_rows(part))
    columns = {
        name: {"Description": words} | ({"Units": unit} if unit else {}) for name, (words, unit) in COLUMNS.items()
    }
    _write_json(Path(f"{stem}_events.json"), {"sample": {"Description": "The onset in samples, from 0."}} | columns)


def _write_json(path: Path, content: dict[str, Any]) -> None:
    write_atomically(path, f"{json.dumps(content, indent=2, ensure_ascii=False)}\n".encode())


def _write_tsv(path: Path, rows: Sequence[Row]) -> None:
    write_atomically(path, table_text(rows, "\t", "n/a").encode())
