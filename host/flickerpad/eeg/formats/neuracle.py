"""Neuracle's recorder keeps its samples in data.bdf, and its events beside them in evt.bdf."""

import re
from pathlib import Path

from flickerpad.eeg.formats import edf
from flickerpad.eeg.formats.beside import file_beside, files_beside, with_events_from
from flickerpad.eeg.recording import Recording
from flickerpad.errors import FlickerpadError

_EVENTS = "evt.bdf"


def read(path: Path, rate_hz: float | None, wanted: str) -> Recording:
    """Any EDF or BDF file, with the events of the file beside it if it has one."""
    if path.name.casefold() == _EVENTS:
        raise FlickerpadError(f"{path} holds only events", "name the recording that it belongs to, such as data.bdf")
    recording = edf.read(path, rate_hz, wanted)
    if recording.verbatim or not (beside := _events_file(path)):
        return recording
    return with_events_from(recording, beside, edf.read_annotations)


def _events_file(path: Path) -> Path | None:
    """The two may have been renamed alike, or the recording alone if it is the only one in its folder."""
    name = re.sub(r"(?i)data(?!.*data)", "evt", path.name)
    if name != path.name and (beside := file_beside(path, name)):
        return beside
    others = {other.name.casefold() for other in files_beside(path) if other.suffix.lower() == ".bdf"}
    return file_beside(path, _EVENTS) if others == {path.name.casefold(), _EVENTS} else None
