"""The other files of a recording, which a copy between systems may have left in another letter case."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from flickerpad.eeg.recording import Recording
from flickerpad.eeg.source import Annotation
from flickerpad.errors import FlickerpadError


def files_beside(path: Path) -> list[Path]:
    """The files in the same folder; none if it cannot be listed."""
    try:
        return sorted(path.parent.iterdir())
    except OSError:
        return []


def file_beside(path: Path, name: str) -> Path | None:
    alike = [other for other in files_beside(path) if other.name.casefold() == name.casefold() and other.is_file()]
    return max(alike, key=lambda other: other.name == name, default=None)


def with_events_from(recording: Recording, file: Path, read: Callable[[Path], list[Annotation]]) -> Recording:
    """With the events of `file` that it does not have itself. A file that cannot be read costs only those."""
    try:
        events = read(file)
    except FlickerpadError as error:
        return replace(recording, warnings=(*recording.warnings, f"its events were left out, since {error.cause}"))
    known = {(round(event.onset_s, 6), event.text) for event in recording.annotations}
    new = (event for event in events if (round(event.onset_s, 6), event.text) not in known)
    return replace(
        recording,
        annotations=(*recording.annotations, *new),
        assumptions=(*recording.assumptions, f"its events are those in {file.name}"),
    )
