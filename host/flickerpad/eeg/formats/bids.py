"""The tables that BIDS keeps beside a recording, which overrule what the recording itself says."""

import csv
import math
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from flickerpad.eeg.formats import limits
from flickerpad.eeg.formats.beside import files_beside
from flickerpad.eeg.formats.names import is_wanted
from flickerpad.eeg.formats.text import cells
from flickerpad.eeg.formats.triggers import code_text
from flickerpad.eeg.recording import Recording, without_channels
from flickerpad.eeg.source import Annotation
from flickerpad.errors import FlickerpadError
from flickerpad.textfile import read_text

DESCRIPTION_FILE = "dataset_description.json"
_MOST_LEVELS = 4  # eeg, the session, the subject and the data set
_MOST_BYTES = 64 << 20
_SUFFIXES = (".edf", ".bdf", ".vhdr", ".set", ".fif", ".gdf")
# These say how to read the samples, not what happened in them, so a table of events does not replace them.
_KEPT = re.compile(r"bad|edge|boundary|new segment|lights on|flickerpad", re.IGNORECASE)

Row = dict[str, str]


def recordings_in(folder: Path) -> list[Path]:
    """The raw recordings of a data set, or of one subject or session of it."""
    places = ("", "eeg/", "ses-*/eeg/", "sub-*/eeg/", "sub-*/ses-*/eeg/")
    found = (path for place in places for path in folder.glob(f"{place}sub-*_eeg.*"))
    return sorted(path for path in found if path.suffix.lower() in _SUFFIXES)


def with_tables(recording: Recording, path: Path, wanted: str) -> Recording:
    """A table that cannot be read costs only what it would have said."""
    for kind, column in (("events", "onset"), ("channels", "name")):
        if table := _table_for(path, kind):
            try:
                rows = _rows(table, column)
            except FlickerpadError as error:
                recording = replace(recording, warnings=(*recording.warnings, f"{error.cause}, so it was not used"))
                continue
            if kind == "events":
                recording = _with_events(recording, rows, table)
            else:
                recording = _with_channels(recording, rows, table, wanted)
    return recording


def _table_for(path: Path, kind: str) -> Path | None:
    """The nearest table whose name holds nothing that the recording's does not: BIDS's principle of inheritance."""
    own = set(path.stem.casefold().split("_"))
    folders = path.absolute().parents[:_MOST_LEVELS]
    depth = next((at for at, folder in enumerate(folders) if (folder / DESCRIPTION_FILE).is_file()), 0)
    for folder in folders[: depth + 1]:
        tables = {
            other: parts[:-1]
            for other in files_beside(folder / path.name)
            if (parts := other.name.casefold().split("_"))[-1] == f"{kind}.tsv" and set(parts[:-1]) <= own
        }
        if tables and (path.stem.lower().startswith("sub-") or any(tables.values())):
            return max(tables, key=lambda table: len(tables[table]))
    return None


def _rows(path: Path, needed: str) -> list[Row]:
    """The rows under the line that names the column `needed`. A spreadsheet may have changed the separator."""
    lines = read_text(path, _MOST_BYTES)[0].replace("\0", "").rstrip("\x1a").split("\n")
    for at, line in enumerate(lines[:20]):
        separator = max("\t;,|", key=line.count)
        names = [re.sub(r"[\s-]+", "_", cells.trim(name).casefold()) for name in cells.split(line, separator)]
        if needed in names:
            try:
                rows = list(csv.reader(lines[at + 1 :], delimiter=separator, skipinitialspace=True))
            except csv.Error as error:
                raise limits.damaged(path, str(error)) from error
            texts = (["" if cells.is_missing(cell) else cells.trim(cell) for cell in row] for row in rows)
            return [defaultdict(str, zip(names, row, strict=False)) for row in texts if any(row)]
    raise FlickerpadError(f'{path.name} has no column "{needed}"', "add it")


def _with_events(recording: Recording, rows: list[Row], table: Path) -> Recording:
    limits.check_annotation_count(table, len(rows))
    numbers = cells.Numbers()
    values = defaultdict(set)
    for row in rows:
        values[row["trial_type"]].add(row["value"])
    events = []
    for row in rows:
        kind, value = row["trial_type"] or row["event_type"], row["value"]
        value = code_text(numbers.one(value)) if cells.is_number(value) else value
        # As in MNE-BIDS, a type that has several values is told apart by them.
        text = f"{kind}/{value}" if kind and value and len(values[row["trial_type"]]) > 1 else kind or value
        onset_s, duration_s = numbers.one(row["onset"]), numbers.one(row["duration"])
        if math.isfinite(onset_s):
            events.append(Annotation(onset_s, duration_s if duration_s > 0 else 0.0, text or "event"))
    timeless = f"rows of {table.name} that have no onset were skipped: {len(rows) - len(events)}"
    recording = replace(recording, warnings=(*recording.warnings, *[timeless] * (len(events) < len(rows))))
    if not events:
        return recording
    listed = {(round(event.onset_s, 2), event.text) for event in events}
    kept = (a for a in recording.annotations if _KEPT.match(a.text) and (round(a.onset_s, 2), a.text) not in listed)
    assumption = f"its events are those in {table.name}"
    return replace(recording, annotations=(*kept, *events), assumptions=(*recording.assumptions, assumption))


def _with_channels(recording: Recording, rows: list[Row], table: Path, wanted: str) -> Recording:
    for why, names in (
        ("not EEG", {row["name"].casefold() for row in rows if row["type"].upper() not in ("EEG", "")}),
        ("bad", {row["name"].casefold() for row in rows if row["status"].casefold() == "bad"}),
    ):
        unwanted = [
            name for name in recording.info.channels if name.casefold() in names and not is_wanted(name, wanted)
        ]
        recording = without_channels(recording, unwanted, f"{table.name} marks as {why}")
    return recording
