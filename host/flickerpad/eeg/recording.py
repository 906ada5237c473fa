"""A recording, whatever file it came from."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from flickerpad.arrays import Floats
from flickerpad.eeg.source import Annotation, StreamInfo

# Ours, MNE's two and EEGLAB's words for a break in the samples.
GAP = "BAD_gap"
GAP_TEXTS = (GAP, "BAD boundary", "EDGE boundary", "boundary")
_OWN_NOTE = re.compile(r"flickerpad(-\w+)? \{")


@dataclass(frozen=True)
class Recording:
    """Only EEG channels are in it. Samples stay in the file until they are read, where the format allows."""

    info: StreamInfo
    sample_count: int
    read: Callable[[int, int], Floats]  # (start_sample, stop_sample) to channels by samples, in microvolts
    annotations: tuple[Annotation, ...] = ()
    gaps: tuple[int, ...] = ()  # each sample that comes just after lost ones
    format: str = ""
    assumptions: tuple[str, ...] = ()  # what the reader took for granted, in words
    warnings: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()  # the file's signals or columns that are not EEG
    unit_stated: bool = True
    verbatim: bool = False  # the samples are those that a live run decoded, so nothing may rescale them

    @property
    def seconds(self) -> float:
        return self.sample_count / self.info.rate_hz


def without_channels(recording: Recording, names: Sequence[str], why: str) -> Recording:
    """`why` completes "channels that". They stay if no other would be left."""
    if not names:
        return recording
    rows = [row for row, name in enumerate(recording.info.channels) if name not in names]
    if not rows:
        return replace(recording, warnings=(*recording.warnings, f"it has only channels that {why}, so they are kept"))
    return replace(
        recording,
        info=replace(recording.info, channels=tuple(recording.info.channels[row] for row in rows)),
        read=lambda start, stop: recording.read(start, stop)[rows],
        assumptions=(*recording.assumptions, f"channels that {why} are left out: {', '.join(names)}"),
        left_out=(*recording.left_out, *names),
    )


def is_own_note(annotation: Annotation) -> bool:
    """Whether it is JSON that flickerpad left for itself, and no event."""
    return bool(_OWN_NOTE.match(annotation.text))


def spans(start: int, stop: int, length: int) -> Iterator[tuple[int, int]]:
    """Cut `start` to `stop` into consecutive (start, stop) pairs of at most `length`."""
    for first in range(start, stop, length):
        yield first, min(first + length, stop)
