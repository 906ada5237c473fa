"""Open a recording of any format."""

import logging
import math
import re
import stat
from dataclasses import replace
from pathlib import Path

import numpy as np

from flickerpad.arrays import Floats
from flickerpad.eeg.formats import (
    bids,
    brainvision,
    by_mne,
    edf,
    fif,
    gdf,
    limits,
    matfile,
    nakanishi,
    neuracle,
    npy,
    xdf,
)
from flickerpad.eeg.formats.names import unique_names
from flickerpad.eeg.formats.scale import in_microvolts
from flickerpad.eeg.formats.text import recording as text
from flickerpad.eeg.recording import GAP, GAP_TEXTS, Recording
from flickerpad.eeg.source import Annotation
from flickerpad.errors import FlickerpadError, file_error
from flickerpad.textfile import detect_encoding, printable

log = logging.getLogger(__name__)

_SHORTEST_USEFUL_S = 1.0
_HEAD_BYTES = 65_536
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_BINARY_SUFFIXES = (".edf", ".bdf", ".gdf", ".fif", ".xdf", ".mat", ".npy")
_WRAPPERS = {
    b"PK\3\4": ("a spreadsheet's own file or a ZIP archive", "save the sheet as CSV, or unpack the archive"),
    b"\xd0\xcf\x11\xe0": ("a spreadsheet's own file", "save the sheet as CSV"),
    b"\x1f\x8b": ("compressed", "unpack it with gunzip"),
    b"version https://git-lfs": ("only a Git LFS pointer to a file", "fetch the file with: git lfs pull"),
}


def open_recording(path: Path | str, rate_hz: float | None = None, wanted: str = "") -> Recording:
    """As `inspect_recording`, and log what was assumed and what was wrong."""
    recording = inspect_recording(path, rate_hz, wanted)
    for assumption in recording.assumptions:
        log.info("%s: %s", path, printable(assumption))
    return recording


def inspect_recording(path: Path | str, rate_hz: float | None = None, wanted: str = "") -> Recording:
    """The EEG in a file, whose content tells its format. `rate_hz` overrides the file's own rate.

    A signal whose name is `wanted`, such as a photodiode's, is read as if it were EEG.
    """
    path = Path(path)
    limits.check_given_rate(rate_hz)
    try:
        with np.errstate(all="ignore"):  # a damaged file may hold any number
            recording = _finished(bids.with_tables(_read(path, rate_hz, wanted), path, wanted), path, rate_hz)
    except OSError as error:
        raise file_error("read", path, error) from error
    for warning in recording.warnings:
        log.warning("%s: %s", path, printable(warning))
    return recording


def _finished(recording: Recording, path: Path, rate_hz: float | None) -> Recording:
    """What is the same for every format."""
    if not recording.sample_count:
        raise limits.no_samples(path)
    if rate_hz is not None and rate_hz != recording.info.rate_hz:
        recording = _at_rate(recording, rate_hz)
    limits.check_rate(path, recording.info.rate_hz)
    if recording.seconds < _SHORTEST_USEFUL_S:
        recording = replace(
            recording, warnings=(*recording.warnings, f"at {recording.seconds:.2g} s, it is too short to decode")
        )
    recording = _tidied(recording)
    return _guarded(recording if recording.verbatim else in_microvolts(recording), path)


def _read(path: Path, rate_hz: float | None, wanted: str) -> Recording:
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        if format_name := by_mne.format_of(path):
            return by_mne.read(path, format_name, wanted)
        if inside := bids.recordings_in(path):
            raise FlickerpadError(f"{path} is a BIDS folder", f"name one of its recordings, such as {inside[0]}")
    if not stat.S_ISREG(status.st_mode):
        raise FlickerpadError(f"{path} is a folder, a pipe or a device", "name a recording that is saved as a file")
    if not status.st_size:
        raise FlickerpadError(f"{path} is empty", "record or copy it again")
    limits.check_size(path, status.st_size, limits.MOST_FILE_BYTES)
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if recording := _read_binary(path, head, rate_hz, wanted):
        return recording
    if header := brainvision.header_beside(path):
        return brainvision.read(header, wanted)
    return _read_other(path, head, rate_hz, wanted)


def _read_other(path: Path, head: bytes, rate_hz: float | None, wanted: str) -> Recording:
    """A file whose first bytes name no format."""
    encoding = detect_encoding(head)
    head_text = head.decode(encoding, "replace").rstrip("\0")
    if brainvision.recognises(head_text):
        return brainvision.read(path, wanted)
    is_binary = len(_CONTROL.findall(head_text)) > len(head_text) / 50
    if format_name := by_mne.format_of(path, is_binary):
        return by_mne.read(path, format_name, wanted)
    if is_binary:
        if path.suffix.lower() in _BINARY_SUFFIXES:
            raise limits.damaged(path, f"it does not begin as {path.suffix[1:].upper()} files do")
        raise limits.not_a_recording(path, "its content is of no known format")
    return text.read(path, encoding, rate_hz, wanted)


def _read_binary(path: Path, head: bytes, rate_hz: float | None, wanted: str) -> Recording | None:
    if edf.recognises(head):
        return neuracle.read(path, rate_hz, wanted)
    if gdf.MAGIC.match(head):
        return gdf.read(path, rate_hz, wanted)
    if head.startswith(fif.MAGIC):
        return fif.read(path, wanted)
    if head.startswith(xdf.MAGIC):
        return xdf.read(path, rate_hz, wanted)
    if matfile.recognises(head):
        return _read_mat(path, wanted)
    if head.startswith(npy.MAGIC):
        return npy.read(path, rate_hz)
    if head.startswith(b"PK") and b".npy" in head[:512]:
        raise FlickerpadError(
            f"{path} is a NumPy archive (.npz) of several arrays",
            "save the recording alone with numpy.save, or give trials to TrialDecoder in Python",
        )
    for magic, (kind, remedy) in _WRAPPERS.items():
        if head.startswith(magic) and not path.name.lower().endswith(".fif.gz"):
            raise FlickerpadError(f"{path} is {kind}", remedy)
    return None


def _read_mat(path: Path, wanted: str) -> Recording:
    """EEGLAB saves one structure, EEG, or each of its fields as a variable."""
    if by_mne.format_of(path) != by_mne.EEGLAB:
        variables = matfile.read_variables(path)
        names = {variable.name for variable in variables if variable.name != "EEG" or not variable.is_numeric}
        if "EEG" not in names and not {"srate", "nbchan", "data"} <= names:
            return nakanishi.read(path, variables)
    return by_mne.read(path, by_mne.EEGLAB, wanted)


def _at_rate(recording: Recording, rate_hz: float) -> Recording:
    """The same samples at another rate; each annotation stays on its sample."""
    stated_hz = recording.info.rate_hz
    stretch = stated_hz / rate_hz
    return replace(
        recording,
        info=replace(recording.info, rate_hz=rate_hz),
        annotations=tuple(
            Annotation(a.onset_s * stretch, a.duration_s * stretch, a.text) for a in recording.annotations
        ),
        warnings=(*recording.warnings, f"its own rate is {stated_hz:g} Hz, but it is read at {rate_hz:g} Hz, as asked"),
    )


def _tidied(recording: Recording) -> Recording:
    """With names that differ, annotations in order, and the gaps that annotations mark."""
    timed = [a for a in recording.annotations if abs(a.onset_s) < 1e12 and math.isfinite(a.duration_s)]
    marked = {round(a.onset_s * recording.info.rate_hz) for a in timed if a.text in GAP_TEXTS}
    events = [annotation for annotation in timed if annotation.text != GAP]
    return replace(
        recording,
        info=replace(recording.info, channels=unique_names(recording.info.channels)),
        annotations=tuple(sorted(events, key=lambda annotation: annotation.onset_s)),
        gaps=tuple(sorted(gap for gap in marked.union(recording.gaps) if 0 < gap < recording.sample_count)),
    )


def _guarded(recording: Recording, path: Path) -> Recording:
    """With a `read` that stops at the ends, as a slice does, and explains a file that has gone away."""

    def read(start: int, stop: int) -> Floats:
        start, stop = max(start, 0), min(stop, recording.sample_count)
        if start >= stop:
            return np.empty((len(recording.info.channels), 0))
        try:
            with np.errstate(all="ignore"):
                return recording.read(start, stop)
        except OSError as error:
            raise file_error("read", path, error) from error

    return replace(recording, read=read)
