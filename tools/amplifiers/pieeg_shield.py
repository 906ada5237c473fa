"""A PiEEG behind the libraries for SPI and GPIO: an ADS1299 after its data sheet, sharing no code with the driver.

Run as a module, it is the driver's reading process with this shield in it.
"""

import sys
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import gpiod
import numpy as np

from flickerpad.arrays import Floats
from flickerpad.eeg.amplifiers import pieeg_reader
from flickerpad.eeg.amplifiers.link import GATHER_S, WAIT_S
from tools.amplifiers.serial_boards import big_endian
from tools.amplifiers.wire import Faults, VirtualTime, Wire

_AFTER_RESET = (0x3E, 0x96, 0xC0, 0x60, 0x00, *[0x61] * 8, 0, 0, 0, 0, 0, 0, 0, 0x0F, 0, 0, 0)
_GAINS = (1, 2, 4, 6, 8, 12, 24)


class Shield:
    """The samples that the wire loses are those that the reader wakes too late for. It has its own `time`."""

    def __init__(self, wire: Wire, microvolts: Floats, open_inputs: Collection[int] = ()) -> None:
        self.wire, self._microvolts, self._open_inputs = wire, microvolts, open_inputs
        self.time = VirtualTime(wire.began_s)
        self._reset()

    def _reset(self) -> None:
        self.registers, self._continuous, self.converting = list(_AFTER_RESET), True, False

    @property
    def _now_s(self) -> float:
        return self.time.now_s - self.wire.began_s

    def _is_within(self, spans: Collection[tuple[float, float]]) -> bool:
        return any(start_s <= self._now_s < stop_s for start_s, stop_s in spans)

    def transfer(self, data: bytes) -> bytes:
        command = data[0]
        if self._is_within(self.wire.faults.unplugged):
            self._reset()
        elif not command:
            return self._frames[self._sample].tobytes() if self._continuous and self.converting else data
        elif command == 0x06:
            self._reset()
        elif command in (0x10, 0x11):
            self._continuous = command == 0x10
        elif command in (0x08, 0x0A):
            self.converting = command == 0x08
            if self.converting:
                self._convert()
        elif command >> 5 == 1 and not self._continuous:
            return bytes([0, 0, self.registers[command & 0x1F]])
        elif command >> 5 == 2 and not self._continuous:
            self.registers[command & 0x1F] = data[2]
        return bytes(len(data))

    def _convert(self) -> None:
        assert self.registers[1] & 7 == 6, "the wire runs at 250 Hz"
        settings = self.registers[5:13]
        referenced = self.registers[3] & 0x80 and self.registers[0x15] & 0x20
        gains = [_GAINS[each >> 4 & 7] * (each & 0x87 == 0) * bool(referenced) for each in settings]
        counts = np.rint(self._microvolts * np.array(gains)[:, None] / 4.5e6 * (2**23 - 1)).astype(int)
        # The bit of an input that is not sensed means nothing, so here it is set.
        off = (
            sum(1 << row for row in self._open_inputs) | self.registers[0x0F] ^ 0xFF if self.registers[0x17] & 2 else 0
        )
        status = np.full((1, counts.shape[1]), 0xC00000 | off << 12)
        self._frames = big_endian(np.vstack([status, counts]), 3)
        self._sample = self._first = int(self.wire.sent_s.searchsorted(self._now_s))

    def wait_edge_events(self, timeout_s: float) -> bool:
        if not timeout_s:
            return False
        sample = self._sample + 1
        while sample < len(self.wire.lost) and self.wire.lost[sample]:
            sample += 1
        if not self.converting or sample >= len(self.wire.lost) or self.wire.sent_s[sample] > self._now_s + timeout_s:
            self.time.sleep(timeout_s)
            return False
        self._sample, self.time.now_s = sample, self.wire.began_s + float(self.wire.sent_s[sample])
        return True

    def read_edge_events(self) -> list[gpiod.EdgeEvent]:
        number = self._sample - self._first
        return [
            gpiod.EdgeEvent(gpiod.EdgeEvent.Type.FALLING_EDGE.value, round(self.time.now_s * 1e9), 26, number, number)
        ]

    @contextmanager
    def installed(self) -> Iterator[None]:
        def open_spi(_path: str, mode: int, speed_hz: float) -> Any:
            assert mode == 1
            assert speed_hz <= 4e6
            return nullcontext(self)

        def request_lines(settings: dict[int, gpiod.LineSettings], consumer: str) -> Any:
            assert settings[26].edge_detection is gpiod.line.Edge.FALLING
            return nullcontext(self)

        def open_chip(path: str) -> Any:
            info = gpiod.ChipInfo(path, "pinctrl-rp1" if path.endswith("4") else "gpio-brcmstb@107d508500", 54)
            return nullcontext(SimpleNamespace(get_info=lambda: info, request_lines=request_lines))

        with ExitStack() as stack:
            stack.enter_context(patch("periphery.SPI", open_spi))
            stack.enter_context(patch("gpiod.Chip", open_chip))
            chips = SimpleNamespace(glob=lambda _: ["/dev/gpiochip0", "/dev/gpiochip4"])
            stack.enter_context(patch.multiple(pieeg_reader, time=self.time, glob=chips))
            yield


class VirtualReader:
    """Stands in for the reading process: the same code, whose records come when the wire's clock reaches them."""

    def __init__(self, shield: Shield, spi_path: str, on: Collection[int]) -> None:
        self._shield, self._wire = shield, shield.wire
        shield.time.now_s = self._wire.clock.monotonic()
        self._records = pieeg_reader.records(spi_path, on)
        self._status = 0
        self._next = self._pull()

    def _pull(self) -> bytes | None:
        try:
            return next(self._records)
        except pieeg_reader.ReaderError as error:
            self._status = error.fault
            return None

    def _wait_s(self) -> float:
        at_s, lump_s = self._shield.time.now_s - self._wire.began_s, self._wire.faults.lump_s
        return ((at_s // lump_s + 1) * lump_s if lump_s else at_s) - self._wire.now_s

    def read(self) -> bytes | None:
        wait_s = self._wait_s()
        self._wire.clock.sleep(WAIT_S if wait_s > WAIT_S else max(wait_s, 0) + GATHER_S)
        data = b""
        while self._wait_s() <= 0:
            if self._next is None:
                return data or None
            data, self._next = data + self._next, self._pull()
        return data

    def close(self) -> int:
        self._records.close()
        return self._status


if __name__ == "__main__":
    ramps = np.arange(5000.0) + 100 * np.arange(8)[:, None]
    with Shield(Wire(VirtualTime(), 250, 5000, Faults(lost_share=0.02)), ramps, open_inputs=[2]).installed():
        sys.exit(pieeg_reader.main(*sys.argv[1:]))
