"""FIF, through MNE, with the events of the -eve.fif file beside it."""

import re
import struct
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from flickerpad.eeg.formats import limits
from flickerpad.eeg.formats.beside import files_beside, with_events_from
from flickerpad.eeg.formats.library import reading
from flickerpad.eeg.formats.mne_raw import from_raw
from flickerpad.eeg.recording import Recording
from flickerpad.eeg.source import Annotation
from flickerpad.errors import FlickerpadError
from flickerpad.extras import require

MAGIC = struct.pack(">iii", 100, 31, 20)  # the tag of a file's identity
_TAG = struct.Struct(">iiii")  # kind, type, size of the data, place of the next tag
_BLOCK_START, _BLOCK_END, _CHANNEL_COUNT = 104, 105, 200
_PROCESSED_BLOCKS = (104, 373)  # averages, and MNE's epochs
_EVENTS_NAME = re.compile(r"[-_]eve\.fif$", re.IGNORECASE)


def read(path: Path, wanted: str) -> Recording:
    if _EVENTS_NAME.search(path.name):
        raise FlickerpadError(
            f"{path} holds only events", "name the recording that it belongs to, such as the _raw.fif"
        )
    mne = require("mne", "formats", "reading FIF files")
    whole_bytes, is_closed = _whole_part(path)
    with reading(path, "raw FIF", "mne"):
        raw = mne.io.read_raw_fif(path, allow_maxshield="yes", on_split_missing="warn", verbose="critical")
        count = int(raw.n_times) if whole_bytes == path.stat().st_size else _readable_samples(raw)
        recording = from_raw(raw, path, "FIF", count, wanted)
    if not is_closed:
        warning = f"it is cut off; its {recording.seconds:.1f} whole seconds were read"
        recording = replace(recording, warnings=(warning, *recording.warnings))
    beside = _events_file(path)
    return with_events_from(recording, beside, partial(_read_events, mne, raw)) if beside else recording


def _whole_part(path: Path) -> tuple[int, bool]:
    """The bytes up to the end of the last whole tag, and whether every block is closed by then.

    MNE trusts each tag's size and link, so a damaged one could take all the memory or never end.
    """
    size, at, depth = path.stat().st_size, 0, 0
    with path.open("rb") as file:
        while len(head := file.read(_TAG.size + 4)) >= _TAG.size:
            kind, _, length, following = _TAG.unpack_from(head)
            end = at + _TAG.size + length
            if length < 0 or 0 < following < end:
                raise limits.damaged(path, f"the tag at byte {at} is impossible")
            if end > size:
                break
            value = int.from_bytes(head[_TAG.size :], "big")
            if kind == _CHANNEL_COUNT:
                limits.check_channel_count(path, value)
            if kind == _BLOCK_START and value in _PROCESSED_BLOCKS:
                raise limits.not_raw(path)
            depth += (kind == _BLOCK_START) - (kind == _BLOCK_END)
            at = file.seek(following if following > 0 else end)
    return at, depth == 0


def _readable_samples(raw: Any) -> int:
    """MNE counts the samples of a buffer that is cut off, but cannot read them."""
    readable, unreadable = 0, int(raw.n_times) + 1
    while unreadable - readable > 1:
        middle = (readable + unreadable) // 2
        try:
            raw.get_data([0], middle - 1, middle, verbose="critical")
            readable = middle
        except (ValueError, RuntimeError):
            unreadable = middle
    return readable


def _events_file(path: Path) -> Path | None:
    stems = {path.stem.casefold(), re.sub(r"[-_]?(raw|eeg)$", "", path.stem.casefold())}
    named = (other for other in files_beside(path) if _EVENTS_NAME.search(other.name))
    return next((other for other in named if _EVENTS_NAME.sub("", other.name).casefold() in stems), None)


def _read_events(mne: Any, raw: Any, path: Path) -> list[Annotation]:
    _whole_part(path)
    with reading(path, "FIF events", "mne"), tempfile.TemporaryDirectory() as folder:
        # MNE tells this format from text by the suffix, in lower case.
        (link := Path(folder, "linked-eve.fif")).symlink_to(path.resolve())
        rows = mne.read_events(link, verbose="critical").tolist()
    first_sample, rate_hz = int(raw.first_samp), float(raw.info["sfreq"])
    return [Annotation((sample - first_sample) / rate_hz, 0.0, str(code)) for sample, _, code in rows]
