"""An EEG stream on the Lab Streaming Layer, through pylsl."""

import re
import time
from typing import Any

import numpy as np

from flickerpad.eeg.amplifiers.continuity import StampSteps
from flickerpad.eeg.amplifiers.link import GATHER_S, WAIT_S, AmplifierKind, Batch, EvenlyStampedBatch
from flickerpad.eeg.formats.limits import check_rate
from flickerpad.eeg.formats.names import Role, microvolts_per, role_of, unique_names
from flickerpad.eeg.source import StreamInfo
from flickerpad.errors import FlickerpadError
from flickerpad.extras import require
from flickerpad.messages import message
from flickerpad.textfile import printable

_RESOLVE_S = 0.7
_ANSWER_S = 2.0
_MOST_SAMPLES = 1024
_REST_OF_CHUNK_S = 0.002
# A channel with no type is of its stream's. OpenViBE calls its streams' channels signals.
_EEG_TYPES = re.compile(r"|eeg\b.*|exg|signal", re.IGNORECASE)


def load_pylsl() -> Any:
    try:
        return require("pylsl", "lsl", "the Lab Streaming Layer")
    except RuntimeError as error:  # pylsl's wheel for ARM comes without the library
        raise FlickerpadError(
            "pylsl cannot load liblsl", "install liblsl, and set PYLSL_LIB to the path of liblsl.so"
        ) from error


class LslLink:
    """The stream called `name`; without one, the only stream of the type EEG."""

    patience_s = 3.5  # what is sent while it connects is lost
    clock_error = 0.005  # a ceramic resonator's. Many senders stamp samples as they arrive, which hides losses.

    def __init__(self, name: str, rate_hz: float | None = None) -> None:
        self._pylsl = load_pylsl()
        self._name = name
        self._stated_hz = rate_hz
        self._inlet: Any = None
        self._rows: list[int] = []
        self._microvolts = np.ones((0, 1))
        self._steps = StampSteps(1.0)
        self._gathered_samples = 0.0
        self._gathers = False

    @property
    def device(self) -> str:
        return (
            message("lsl.named_stream", 'the LSL stream "{name}"', name=printable(self._name))
            if self._name
            else message("lsl.stream", "the LSL stream")
        )

    def connect(self) -> StreamInfo:
        self.close()
        found = self._find()
        # Whatever happens to it, no other person's stream may take this one's place.
        self._name = found.name()
        rate_hz = self._stated_hz or found.nominal_srate()
        if found.channel_format() == self._pylsl.cf_string:
            raise FlickerpadError(
                message("lsl.text_stream", "{device} carries text, not EEG", device=self.device),
                message("lsl.name_stream", "name the EEG stream, as in lsl:NAME"),
            )
        if rate_hz <= 0:
            raise FlickerpadError(
                message("lsl.no_rate", "{device} states no sampling rate", device=self.device),
                message("lsl.give_rate", "give it with --rate"),
            )
        check_rate(self.device, rate_hz)
        self._inlet = self._pylsl.StreamInlet(found, recover=False)
        try:
            names = self._choose_rows(self._inlet.info(_ANSWER_S))
            self._inlet.open_stream(_ANSWER_S)
        except RuntimeError as error:
            raise FlickerpadError(
                message("lsl.silent", "{device} is announced, but does not answer", device=self.device),
                message("lsl.open_firewall", "let TCP ports 16572-16604 through its firewall"),
            ) from error
        self._steps, self._gathered_samples = StampSteps(rate_hz), GATHER_S * rate_hz
        return StreamInfo(rate_hz, names)

    def receive(self) -> Batch | None:
        try:
            values, stamps_s = self._pull()
        except RuntimeError as error:
            raise FlickerpadError(
                message("lsl.lost", "lost {device}", device=self.device),
                message("lsl.restart_sender", "start the program that sends it again"),
            ) from error
        if not stamps_s:
            return None
        arrived_s = time.monotonic()
        samples = np.array(values, dtype=np.float64).T[self._rows] * self._microvolts
        steps = self._steps(np.array(stamps_s))
        return (EvenlyStampedBatch if self._steps.is_on_grid else Batch)(samples, steps, arrived_s)

    def close(self) -> None:
        self._inlet = None  # pylsl disconnects as it lets go

    def _pull(self) -> tuple[list[Any], list[float]]:
        """It returns as the sender's next chunk comes, since losses are found from the times of arrival.

        Short chunks are left to gather first.
        """
        rows, stamps_s = self._inlet.pull_chunk(GATHER_S, _MOST_SAMPLES) if self._gathers else ([], [])
        first_row, first_s = self._inlet.pull_chunk(GATHER_S if stamps_s else WAIT_S, 1)
        other_rows, others_s = self._inlet.pull_chunk(_REST_OF_CHUNK_S, _MOST_SAMPLES) if first_s else ([], [])
        self._gathers = bool(first_s) and len(others_s) + 1 < self._gathered_samples
        return [*rows, *first_row, *other_rows], [*stamps_s, *first_s, *others_s]

    def _find(self) -> Any:
        streams = list({stream.uid(): stream for stream in self._pylsl.resolve_streams(_RESOLVE_S)}.values())
        named = [stream for stream in streams if not self._name or stream.name().casefold() == self._name.casefold()]
        eeg = [stream for stream in named if stream.type().casefold() == "eeg"]
        fitting = (eeg or named) if self._name else eeg
        if len(fitting) == 1:
            return fitting[0]
        seen = printable(", ".join(sorted(f'"{stream.name()}"' for stream in fitting or streams)))
        if fitting:
            raise FlickerpadError(
                message("lsl.several", "several LSL streams fit: {seen}", seen=seen),
                message("lsl.stop_others", "stop the others, or name one, as in lsl:NAME"),
            )
        raise FlickerpadError(
            message("lsl.not_found", "cannot find {device}", device=self.device)
            if self._name
            else message("lsl.no_eeg_stream", "cannot find an LSL stream of the type EEG"),
            message(
                "lsl.start_or_name", "start the program that sends it, or name one of {seen}, as in lsl:NAME", seen=seen
            )
            if seen
            else message("lsl.start_sender", "start the program that sends it"),
        )

    def _choose_rows(self, description: Any) -> tuple[str, ...]:
        """Keep the EEG channels, and give their names."""
        labels, kinds, units = _channel_fields(description)
        self._rows = [
            row
            for row, (label, kind, unit) in enumerate(zip(labels, kinds, units, strict=True))
            if role_of(label, unit) is Role.EEG and _EEG_TYPES.fullmatch(kind.strip())
        ]
        if not self._rows:
            raise FlickerpadError(
                message("lsl.no_channels", "{device} has no EEG channels", device=self.device),
                message("lsl.name_stream", "name the EEG stream, as in lsl:NAME"),
            )
        self._microvolts = np.array([[_microvolts_per(units[row])] for row in self._rows])
        names = unique_names(labels)
        return tuple(names[row] for row in self._rows)


def _channel_fields(description: Any) -> list[list[str]]:
    """The label, type and unit of every channel, empty where the stream gives none."""
    fields: list[list[str]] = [[], [], []]
    channel = description.desc().child("channels").child("channel")
    for _ in range(description.channel_count()):
        for values, name in zip(fields, ("label", "type", "unit"), strict=True):
            values.append(channel.child_value(name))
        channel = channel.next_sibling("channel")
    return fields


def _microvolts_per(unit: str) -> float:
    """MNE-LSL gives a unit as a power of ten of volts. With no unit, LSL's convention is microvolts."""
    return 10.0 ** (int(unit) + 6) if re.fullmatch(r"0|-\d", unit) else microvolts_per(unit) or 1.0


LSL = AmplifierKind(usage="lsl[:NAME]", link=LslLink)
