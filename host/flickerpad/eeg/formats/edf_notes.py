"""The annotations with which flickerpad's own recordings say what EDF has no field for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, TypeVar

import msgspec

from flickerpad.eeg.formats.limits import damaged
from flickerpad.eeg.source import Annotation
from flickerpad.errors import FlickerpadError

VERSION = 1
# MNE leaves whatever is marked BAD_ out of its epochs, and marks the padding of its own EDF files in the same way.
PADDING = "BAD_ACQ_SKIP"
_STREAM = "flickerpad-stream "
_SHIFT = "BAD_shift "
_PART = re.compile(r"flickerpad-part (\d{1,9})/(\d{1,9}) <(.*)>", re.DOTALL)
PART_OVERHEAD_BYTES = 40

_Note = TypeVar("_Note")


class _Versioned(msgspec.Struct):
    version: int


class Stream(_Versioned):
    """The stream exactly: the header has room for only 16 ASCII letters of a name, and 8 digits of a duration."""

    rate_hz: Annotated[float, msgspec.Meta(gt=0)]
    channels: tuple[str, ...]
    range_uv: tuple[float, float] | None


class Shift(msgspec.Struct, frozen=True):
    """From its onset on, the channel of this number, counted from 1, is stored `by_uv` lower than it was measured."""

    channel: int
    by_uv: Annotated[int, msgspec.Meta(gt=-(10**15), lt=10**15)]


@dataclass
class Notes:
    stream: Stream | None = None
    shifts: list[tuple[float, Shift]] = field(default_factory=list)  # each with its onset in seconds
    others: list[Annotation] = field(default_factory=list)


def note_text(note: Stream | Shift) -> str:
    return (_STREAM if isinstance(note, Stream) else _SHIFT) + msgspec.json.encode(note).decode()


def split_text(text: str, most_bytes: int) -> list[str]:
    """`text` in numbered parts, each with at most `most_bytes` of it."""
    pieces = []
    while text:
        pieces.append(text[:most_bytes].encode()[:most_bytes].decode(errors="ignore"))
        text = text[len(pieces[-1]) :]
    return [f"flickerpad-part {number}/{len(pieces)} <{piece}>" for number, piece in enumerate(pieces, start=1)]


def read_notes(annotations: list[Annotation], path: Path) -> Notes:
    """Sort a file's annotations, in the order in which they were stored, into notes and the others."""
    notes = Notes()
    for annotation in _join_parts(annotations):
        if annotation.text.startswith(_STREAM):
            notes.stream = _read_stream(annotation.text.removeprefix(_STREAM), path)
        elif annotation.text.startswith(_SHIFT + "{"):
            notes.shifts.append((annotation.onset_s, _decode(annotation.text.removeprefix(_SHIFT), Shift, path)))
        else:
            notes.others.append(annotation)
    return notes


def _join_parts(annotations: list[Annotation]) -> Iterator[Annotation]:
    """A text whose last part never reached the disk is left out."""
    pieces: list[str] = []
    for annotation in annotations:
        if not (part := _PART.fullmatch(annotation.text)):
            yield annotation
            continue
        if part[1] == "1":
            pieces.clear()
        pieces.append(part[3])
        if int(part[1]) == int(part[2]) == len(pieces):
            yield replace(annotation, text="".join(pieces))


def _read_stream(text: str, path: Path) -> Stream:
    if _decode(text, _Versioned, path).version > VERSION:
        raise FlickerpadError(f"{path} was recorded by a newer flickerpad", "upgrade flickerpad to read it")
    return _decode(text, Stream, path)


def _decode(text: str, kind: type[_Note], path: Path) -> _Note:
    try:
        return msgspec.json.decode(text, type=kind)
    except msgspec.DecodeError as error:
        raise damaged(path, f"flickerpad's notes in it cannot be read ({error})") from error
