"""Stand-ins for a session of BrainFlow and an inlet of pylsl, whose own clocks cannot be made virtual."""

from types import SimpleNamespace
from typing import Any, Self

import brainflow
import numpy as np
import pylsl

from flickerpad.arrays import Floats, Ints
from tools.amplifiers.wire import Wire


class BrainFlowSession:
    """A radio link that is lost is not told of: the samples just stop."""

    board_id: int

    def __init__(self, wire: Wire, microvolts: Floats) -> None:
        self._wire, self._microvolts = wire, microvolts
        self._layout = brainflow.BoardShim.get_board_descr(self.board_id)
        self._rows = [*self._layout["eeg_channels"], *self._layout.get("other_channels", ())]
        self.commands: list[str] = []
        self._plugging: int | None = 0
        self._stamp_s = 0.0

    def prepare_session(self) -> None:
        self._wire.clock.sleep(1.0)
        self._plugging = self._wire.plugging
        if self._plugging is None or self._wire.is_stalled:
            raise brainflow.BrainFlowError("not found", brainflow.BrainFlowExitCodes.BOARD_NOT_READY_ERROR.value)

    def config_board(self, command: str) -> None:
        self.commands.append(command)

    def start_stream(self) -> None:
        self._wire.start()
        self._stamp_s = self._wire.now_s

    def release_session(self) -> None:
        self.commands.clear()

    def get_board_data(self) -> Floats:
        packets = self._wire.take()[: None if self._wire.plugging == self._plugging else 0]
        table = np.zeros((self._layout["num_rows"], len(packets) * self._wire.per_packet))
        if len(packets):
            table[self._rows] = self._microvolts[:, self._wire.samples_of(packets)]
            self._describe(table, packets)
        return table

    def _describe(self, table: Floats, packets: Ints) -> None:
        raise NotImplementedError


class MuseSession(BrainFlowSession):
    """After muse.cpp: twelve samples share a 16-bit number, and their stamps are spread since the last packet."""

    board_id = brainflow.BoardIds.MUSE_2_BOARD.value

    def _describe(self, table: Floats, packets: Ints) -> None:
        table[0] = np.repeat((packets - self._wire.first + 65000) % 65536, 12)
        ends_s = np.array([self._stamp_s, *self._wire.arrives_s[packets]])
        self._stamp_s = ends_s[-1]
        table[6] = np.interp(np.arange(1, table.shape[1] + 1) / 12, np.arange(len(ends_s)), ends_s)
        table[5] *= "p50" in self.commands


class GanglionSession(BrainFlowSession):
    """Two samples in a packet, stamped as they arrive. The number is left out, so that nothing shows a loss."""

    board_id = brainflow.BoardIds.GANGLION_NATIVE_BOARD.value

    def _describe(self, table: Floats, packets: Ints) -> None:
        table[self._layout["timestamp_channel"]] = np.repeat(self._wire.arrives_s[packets], 2)


class LslSender:
    """The module pylsl, with one stream. Its sender stamps a chunk as it gets it, or else knows each sample's time.

    A chunk is one of the device's packets, unless the sender gathers `chunk` samples from whichever packets came.
    """

    cf_string = pylsl.cf_string

    def __init__(self, wire: Wire, microvolts: Floats, rate_hz: float, *, exact: bool, chunk: int = 0) -> None:
        self._wire, self._microvolts, self._rate_hz, self._exact = wire, microvolts, rate_hz, exact
        self._chunk = chunk or wire.per_packet
        self._samples: list[int] = []  # the numbers of those that have come, and are not yet pulled
        self._stamps_s: list[float] = []  # of the first of them, which are in whole chunks
        self._plugging: int | None = 0
        blank = SimpleNamespace(child_value=lambda _: "")
        blank.child = blank.next_sibling = lambda _: blank
        facts = {"name": "cap", "uid": "1", "type": "EEG", "nominal_srate": rate_hz, "desc": blank}
        facts |= {"channel_format": pylsl.cf_float32, "channel_count": len(microvolts)}
        self._info = SimpleNamespace(**{name: lambda value=value: value for name, value in facts.items()})

    def resolve_streams(self, wait_s: float) -> list[Any]:
        self._wire.clock.sleep(wait_s)
        self._plugging = self._wire.plugging
        return [] if self._plugging is None else [self._info]

    def StreamInlet(self, _found: Any, recover: bool) -> Self:  # noqa: N802
        return self

    def info(self, _timeout_s: float) -> Any:
        return self._info

    def open_stream(self, _timeout_s: float) -> None:
        self._wire.start()
        self._samples, self._stamps_s = [], []

    def pull_chunk(self, timeout_s: float, most: int) -> tuple[Any, Any]:
        """As liblsl's, it returns early only once it has `most` samples."""
        wire, deadline_s = self._wire, self._wire.now_s + timeout_s
        if most > self._chunk:
            wire.clock.sleep(timeout_s)
        self._push()
        while len(self._stamps_s) < most and wire.now_s < deadline_s - 1e-9:
            wire.clock.sleep(min(wire.wait_s, deadline_s - wire.now_s))
            self._push()
        if wire.plugging != self._plugging:
            raise RuntimeError("the stream has been lost")
        stamps_s, self._stamps_s = self._stamps_s[:most], self._stamps_s[most:]
        samples, self._samples = self._samples[: len(stamps_s)], self._samples[len(stamps_s) :]
        return self._microvolts[:, samples].T, stamps_s

    def _push(self) -> None:
        """Stamp each chunk that is now whole."""
        wire = self._wire
        if wire.wait_s > 1e-9:
            return
        self._samples += wire.samples_of(wire.take()).tolist()
        times_s = wire.sent_s if self._exact else wire.arrives_s
        period_s = 1 / (self._rate_hz * (wire.faults.speed if self._exact else 1))
        for last in self._samples[len(self._stamps_s) + self._chunk - 1 :: self._chunk]:
            last_s = float(times_s[last // wire.per_packet])
            self._stamps_s += [last_s + place * period_s for place in range(1 - self._chunk, 1)]
