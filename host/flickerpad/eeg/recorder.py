"""Record EEG as EDF+ or BDF+ while it arrives."""

import errno
import os
from collections import deque
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from flickerpad.arrays import Floats
from flickerpad.eeg.formats import edf_notes
from flickerpad.eeg.formats.edf_disk import RecordFile
from flickerpad.eeg.formats.edf_header import Header, Signal, annotation_bytes, header_bytes
from flickerpad.eeg.formats.edf_quantiser import Quantiser
from flickerpad.eeg.recording import GAP
from flickerpad.eeg.source import Annotation, StreamInfo
from flickerpad.errors import FlickerpadError, file_error
from flickerpad.textfile import printable

_SAMPLE_BYTES = {".edf": 2, ".bdf": 3}
# Every record has the same room for annotations: these, and as much again as was noted before the first record.
_USUAL_ROOM_BYTES = 512
_SHIFT_ROOM_BYTES = 80  # for each channel
_PADDING_ROOM_BYTES = 80
_MOST_OPENING_BYTES = 32_768


class Recorder:
    """Writes a record each second, so a crash loses about that much.

    If the disk fails, the next `write` or `close` raises FlickerpadError, once. The file is then whole and closed.
    """

    def __init__(self, path: Path, info: StreamInfo) -> None:
        self.check(path)
        self._path = path
        self._info = info
        self._sample_bytes = _SAMPLE_BYTES[path.suffix.lower()]
        self._per_record, self._record_s = _record_shape(info.rate_hz)
        self._started = datetime.now()
        self._quantiser: Quantiser | None = None
        self._header: Header | None = None
        self._record = np.zeros((len(info.channels), self._per_record), "<i4")
        self._record_count = 0
        self.sample_count = 0
        self._urgent: list[Annotation] = []  # what a reader needs to get this record's samples right
        self._waiting: deque[Annotation] = deque()
        self._finished = False
        stream = edf_notes.Stream(edf_notes.VERSION, float(info.rate_hz), info.channels, _floats(info.range_uv))
        self.annotate(Annotation(0.0, 0.0, edf_notes.note_text(stream)))
        try:
            self._file = RecordFile(path)
        except OSError as error:
            raise file_error("write", path, error) from error

    @staticmethod
    def check(path: Path) -> None:
        """Refuse a path that cannot be recorded to, and create nothing."""
        if path.suffix.lower() not in _SAMPLE_BYTES:
            raise FlickerpadError(f"cannot tell which format to record {path} in", "end its name with .bdf or .edf")
        try:
            if os.path.lexists(path):
                raise OSError(errno.EEXIST, "it already exists, and a recording never overwrites a file")
            os.stat(f"{path.parent}{os.sep}")  # the separator makes it fail for anything but a folder
            if not os.access(path.parent, os.W_OK | os.X_OK):
                raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        except OSError as error:
            raise file_error("write", path, error) from error

    def write(self, samples: Floats) -> Floats:
        """Add samples, channels by samples in microvolts, and give them exactly as a reader will get them back."""
        if self._file.fault and not self._finished:
            self.close()
        if self._finished:
            return samples
        stored = np.empty(samples.shape)
        done = 0
        while done < samples.shape[1]:
            count = min(samples.shape[1] - done, self._per_record - self.sample_count % self._per_record)
            stored[:, done : done + count] = self._fill(samples[:, done : done + count])
            done += count
        return stored

    def annotate(self, annotation: Annotation) -> None:
        """Add an annotation of any length. Control characters in its text become spaces."""
        if annotation.text and not self._finished:
            self._waiting.append(replace(annotation, text=printable(annotation.text)))

    def mark_gap(self) -> None:
        """Note that samples were lost between those written so far and the next."""
        self.annotate(Annotation(self.sample_count / self._info.rate_hz, 0.0, GAP))

    def close(self) -> None:
        if self._finished:
            return
        self._finished = True
        try:
            self._pad()
        finally:
            self._file.close()
        if fault := self._file.fault:
            raise file_error("write", self._path, fault) from fault

    def _fill(self, samples: Floats) -> Floats:
        """Take samples that fit in the current record."""
        digital, stored, shifts = self._scale(samples[:, 0]).quantise(samples, self._record_count)
        for column, shift in shifts:
            onset_s = (self.sample_count + column) / self._info.rate_hz
            self._urgent.append(Annotation(onset_s, 0.0, edf_notes.note_text(shift)))
        at = self.sample_count % self._per_record
        self._record[:, at : at + samples.shape[1]] = digital
        self.sample_count += samples.shape[1]
        if self.sample_count % self._per_record == 0:
            self._send(self._annotations())
        return stored

    def _scale(self, first_uv: Floats) -> Quantiser:
        if self._quantiser is None:
            self._quantiser = Quantiser(self._info, self._sample_bytes, self._per_record, first_uv)
        return self._quantiser

    def _pad(self) -> None:
        """Hold the last sample to the end of its record, and of as many more as the annotations need."""
        while self._waiting or self.sample_count > self._record_count * self._per_record:
            filled = max(self.sample_count - self._record_count * self._per_record, 0)
            self._record[:, filled:] = self._record[:, [filled - 1]]
            annotations = self._annotations()
            filler = (self._record_count + 1) * self._per_record - self.sample_count
            if filler and not self._waiting:
                rate_hz = self._info.rate_hz
                annotations += annotation_bytes(
                    Annotation(self.sample_count / rate_hz, filler / rate_hz, edf_notes.PADDING)
                )
            self._send(annotations)

    def _layout(self) -> Header:
        """The header, which is settled when the first record is."""
        if self._header is None:
            opening_bytes = min(sum(len(annotation_bytes(entry)) for entry in self._waiting), _MOST_OPENING_BYTES)
            signals = self._scale(np.zeros(len(self._info.channels))).signals
            room = max(opening_bytes + 2 * _PADDING_ROOM_BYTES, _USUAL_ROOM_BYTES) + _SHIFT_ROOM_BYTES * len(signals)
            labels = _labels(self._info.channels)
            header = Header(self._sample_bytes, "+C", 1, self._record_s, ())
            most = signals[0].digital[1]
            notes = Signal(
                f"{header.family} Annotations", "", (-1, 1), (-most - 1, most), -(-room // self._sample_bytes)
            )
            named = (replace(signal, label=label) for signal, label in zip(signals, labels, strict=True))
            self._header = replace(header, signals=(*named, notes))
        return self._header

    def _room_bytes(self) -> int:
        return self._layout().signals[-1].samples_per_record * self._sample_bytes

    def _annotations(self) -> bytes:
        """The current record's start, and as many annotations as fit in it."""
        room = self._room_bytes() - _PADDING_ROOM_BYTES
        start = Annotation(round(self._record_count * self._record_s, 7), 0.0, "")
        content = b"".join(map(annotation_bytes, [start, *self._urgent]))
        self._urgent.clear()
        # What is longer than this might find no record with room for it.
        longest = room - _PADDING_ROOM_BYTES // 2
        while self._waiting:
            entry = annotation_bytes(self._waiting[0])
            if len(entry) > longest:
                self._split_next(longest - (len(entry) - len(self._waiting[0].text.encode())))
            elif len(content) + len(entry) <= room:
                content += entry
                self._waiting.popleft()
            else:
                break
        return content

    def _split_next(self, text_bytes: int) -> None:
        annotation = self._waiting.popleft()
        parts = edf_notes.split_text(annotation.text, text_bytes - edf_notes.PART_OVERHEAD_BYTES)
        self._waiting.extendleft(replace(annotation, text=part) for part in reversed(parts))

    def _send(self, annotations: bytes) -> None:
        opening = b"" if self._record_count else header_bytes(self._layout(), self._started)
        samples = self._record.reshape(-1, 1).view(np.uint8)[:, : self._sample_bytes].tobytes()
        record = opening + samples + annotations.ljust(self._room_bytes(), b"\0")
        self._record_count += 1
        self._file.append(record)


def _labels(names: tuple[str, ...]) -> list[str]:
    """Names that differ within the header's 16 ASCII letters."""
    short = [printable(name).encode("ascii", "replace").decode()[:16] for name in names]
    return [name if short.count(name) == 1 else f"{name[:11]}#{number}" for number, name in enumerate(short, start=1)]


def _floats(range_uv: tuple[float, float] | None) -> tuple[float, float] | None:
    return None if range_uv is None else (float(range_uv[0]), float(range_uv[1]))


def _record_shape(rate_hz: float) -> tuple[int, float]:
    """The samples in a record and its seconds, at most one, such that their ratio is nearest to `rate_hz`."""
    shapes = [(count, round(count / rate_hz, 6)) for count in range(int(rate_hz), int(rate_hz) // 2, -1)]
    return min(shapes, key=lambda shape: abs(shape[0] / shape[1] - rate_hz))
