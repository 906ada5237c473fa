"""Real EEG through every live source and every fault of a link, and the wrong presses that come of it.

The recordings have a `lights on` annotation for each start of the lights, and one such as `13 Hz` for each gaze.
It fails if a fault raises a source's share of wrong presses by more than a point, or if `doctor` misstates a loss.
Even on a perfect link, which gazes go wrong depends on where the decoder's steps fall, so each play has its own start.
A case first gets the first two minutes of each recording. One press is then most of a point, so a case that may have
risen is judged on the whole recordings from several starts, against the same starts with no fault.
"""

import argparse
import bisect
import functools
import itertools
import logging
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.signal import resample_poly

from flickerpad.appliance.decoding import DecodingTask
from flickerpad.appliance.loop import Appliance, Devices
from flickerpad.appliance.online_decoder import DecoderSetup
from flickerpad.decode.settings import DecoderSettings
from flickerpad.eeg.amplifiers import packet_line
from flickerpad.eeg.amplifiers.link import GATHER_S
from flickerpad.eeg.reader import open_recording
from flickerpad.eeg.recording import Recording
from flickerpad.events import Event, SelectionEvent
from flickerpad.simulate.panel import VirtualPanel
from flickerpad.stimulus.layout import Layout
from flickerpad.stimulus.presets import build_layout
from flickerpad.stimulus.settings import LightSettings
from tools.amplifiers import pieeg_shield
from tools.amplifiers.lossy import FAULTS, doctors_loss
from tools.amplifiers.rigs import RIGS, make_device, reading
from tools.amplifiers.wire import Faults, Span, Wire

# The twelve keys of Nakanishi, Wang, Wang and Jung (2015), half a hertz apart.
KEYS = build_layout(
    LightSettings(
        frequencies=tuple(9.25 + 0.5 * step for step in range(12)), phases=tuple(step % 4 / 4 for step in range(12))
    )
)
MOST_RISE = 0.01
_FIRST_LOOK = (120.0, 1)  # the seconds of each recording, and the starts
_CLOSE_LOOK = (np.inf, 4)
_LATEST_START_S = 0.5
_OUTAGES_EVERY_S = 30
_LINGERING_S = 0.5  # a press this early in a gaze may be for the last one


class RecordedLights(VirtualPanel):
    """A panel that does what the recording's lights did, whatever it is asked."""

    def __init__(self, wire: Wire, layout: Layout, starts_s: Sequence[float]) -> None:
        super().__init__(wire.clock.monotonic)
        self._wire, self._layout, self._starts_s = wire, layout, starts_s

    def emitted_hz(self) -> tuple[float, ...]:
        return self._layout.frequencies_hz

    def started_s(self) -> float | None:
        begun = bisect.bisect(self._starts_s, self._wire.now_s)
        return self._starts_s[begun - 1] if begun else None


class Judge:
    """Counts each press by the gaze in which it was made, which is when the person would have had it."""

    def __init__(self, wire: Wire, recording: Recording) -> None:
        self._wire = wire
        self.gazes = [
            (each.onset_s, float(each.text[:-3])) for each in recording.annotations if each.text.endswith(" Hz")
        ]
        self.presses: list[tuple[float, float]] = []

    def emit(self, event: Event) -> None:
        if isinstance(event, SelectionEvent) and not event.repeat and event.frequency:
            self.presses.append((self._wire.now_s, event.frequency))

    def score(self, lag_s: float) -> Counter[str]:
        """`lag_s` is the longest that the link holds a sample back."""
        hit, wrong = set(), 0
        for at_s, pressed_hz in self.presses:
            places = [bisect.bisect(self.gazes, (at_s - ago_s,)) - 1 for ago_s in (0, _LINGERING_S + lag_s)]
            right = [place for place in places if self.gazes[max(place, 0)][1] == pressed_hz]
            hit.update(right[:1])
            wrong += not right
        gazes = sum(onset_s < self._wire.now_s for onset_s, _ in self.gazes)
        return Counter(gazes=gazes, hit=len(hit), presses=len(self.presses), wrong=wrong)


def play(name: str, faults: Faults, recording: Recording, seed: int = 0, seconds: float = np.inf) -> Counter[str]:
    """An amplifier with fewer inputs than the recording has channels gets its last ones."""
    rig, seconds = RIGS[name], min(seconds, recording.seconds)
    ratio = Fraction(rig.rate_hz * faults.speed / recording.info.rate_hz).limit_denominator(30_000)
    eeg = recording.read(0, round(seconds * recording.info.rate_hz))[-rig.channels :]
    microvolts = resample_poly(eeg, ratio.numerator, ratio.denominator, axis=1, padtype="line")
    channels = [str(number + 1) for number in range(len(eeg))]
    faults = replace(faults, stalls=_repeated(faults.stalls, seconds), unplugged=_repeated(faults.unplugged, seconds))
    device, wire = make_device(name, np.pad(microvolts, ((0, rig.channels - len(eeg)), (0, 0))), faults, seed)
    starts_s = [each.onset_s for each in recording.annotations if each.text == "lights on"]
    judge, task = Judge(wire, recording), DecodingTask(DecoderSetup(KEYS, DecoderSettings()))
    wire.clock.sleep(np.random.default_rng(seed).uniform(0, _LATEST_START_S))
    with reading(name, device, wire, channels) as source, _read_seldom():
        devices = Devices(source, RecordedLights(wire, KEYS, starts_s), sinks=[judge], host_s=wire.clock.monotonic)
        Appliance(task, devices, channels).run(until=lambda: wire.now_s >= seconds)
    return judge.score(faults.lump_s)


@contextmanager
def _read_seldom() -> Iterator[None]:
    """Serial ports and the PiEEG's pipe are read a third as often as in use, which halves the suite's time."""
    with patch.object(packet_line, "GATHER_S", 3 * GATHER_S), patch.object(pieeg_shield, "GATHER_S", 3 * GATHER_S):
        yield


def _repeated(spans: Sequence[Span], seconds: float) -> tuple[Span, ...]:
    return tuple((a + at, b + at) for at in range(0, int(seconds), _OUTAGES_EVERY_S) for a, b in spans)


def wrong_share(counts: Counter[str]) -> float:
    return counts["wrong"] / max(counts["presses"], 1)


def _wrong(counts: Counter[str]) -> str:
    return f"{counts['wrong']} of {counts['presses']} ({wrong_share(counts):.1%})"


def _cells(counts: Counter[str]) -> str:
    return f"{counts['hit'] / counts['gazes']:.0%} | {_wrong(counts)}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of EDF files with Nakanishi's keys")
    parser.add_argument("--sources", nargs="+", choices=RIGS, default=list(RIGS))
    parser.add_argument("--faults", nargs="+", choices=FAULTS, default=list(FAULTS))
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    recordings = [open_recording(path) for path in sorted(arguments.folder.glob("*.edf"))]
    if not recordings:
        sys.exit(f"there is no recording in {arguments.folder}")

    @functools.cache
    def played(name: str, fault: str, look: tuple[float, int]) -> Counter[str]:
        seconds, starts = look
        plays = (play(name, FAULTS[fault], each, seed, seconds) for seed, each in enumerate(recordings * starts))
        return sum(plays, Counter())

    def first_looks(fault: str) -> Counter[str]:
        return sum((played(name, fault, _FIRST_LOOK) for name in arguments.sources), Counter())

    failures = 0
    print("| Source | Fault | Hit | Wrong | Wrong with no fault | Lost | `doctor` says | |\n" + "|---" * 8 + "|")
    for name, fault in itertools.product(arguments.sources, arguments.faults):
        counts, clean = played(name, fault, _FIRST_LOOK), played(name, "none", _FIRST_LOOK)
        # Bad luck with no fault must not hide a rise.
        if counts is not clean and wrong_share(counts) > min(wrong_share(clean), MOST_RISE) + MOST_RISE:
            counts, clean = played(name, fault, _CLOSE_LOOK), played(name, "none", _CLOSE_LOOK)
        finding, reported, true = doctors_loss(name, FAULTS[fault], seconds=12)
        # Where nothing counts the samples, a clock that is too slow to be believed cannot be told from a loss.
        unbelieved = 1 - FAULTS[fault].speed if "seem" in finding.message else 0
        failed = wrong_share(counts) > wrong_share(clean) + MOST_RISE or abs(reported - true - unbelieved) > 0.01
        failures += failed
        cells = f"{_cells(counts)} | {_wrong(clean)} | {true:.1%} | {reported:.1%}"
        print(f"| {name} | {fault} | {cells} | {'FAILED' * failed} |", flush=True)
    for fault in arguments.faults:
        print(f"| All | {fault} | {_cells(first_looks(fault))} | {_wrong(first_looks('none'))} | | | |")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
