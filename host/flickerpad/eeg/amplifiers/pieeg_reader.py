"""The process that reads a PiEEG, wired as in its maker's scripts: SPI mode 1, and data-ready on GPIO 26.

The converter keeps a sample for only 4 ms, and a Python thread may wait longer than that for the decoder to let go of
the interpreter. So this runs by itself, writes a RECORD for each sample, and tells of a fault by its exit status.
"""

import contextlib
import errno
import glob
import os
import struct
import sys
import time
from collections.abc import Collection, Generator, Iterator
from enum import IntEnum
from typing import Any

from flickerpad.eeg.amplifiers import ads1299
from flickerpad.eeg.amplifiers.ads1299 import AdsCommand, AdsRegister

# The count of data-ready edges, the last one's time.monotonic(), and the frame.
RECORD = struct.Struct(f"<Id{ads1299.FRAME_BYTES}s")
_READY_LINE = 26
_SPI_MODE = 1
_SPI_HZ = 1_000_000  # slow enough to leave the converter its 2 µs between a command's bytes
_RESET_S = 0.01
_REFERENCE_S = 0.15
_SILENCE_S = 2.0
_FRAME_MARK = 0xC


class ReaderFault(IntEnum):
    NO_SPI = 10
    FORBIDDEN = 11
    NO_PIN = 12
    NO_ANSWER = 13
    SILENT = 14


class ReaderError(Exception):
    def __init__(self, fault: ReaderFault) -> None:
        self.fault = fault


def records(spi_path: str, on: Collection[int]) -> Generator[bytes, None, None]:
    """A record for each sample that was read in time. The converter is reset before and after."""
    import periphery

    with _blaming(ReaderFault.NO_SPI), periphery.SPI(spi_path, _SPI_MODE, _SPI_HZ) as spi, _ready_pin() as ready:
        try:
            _start(spi, on)
            heard_s = time.monotonic()
            while time.monotonic() - heard_s < _SILENCE_S and ready.wait_edge_events(_SILENCE_S):
                edge = ready.read_edge_events()[-1]
                frame = bytes(spi.transfer(bytes(ads1299.FRAME_BYTES)))
                # After another edge the frame is torn, or belongs to that one.
                if frame[0] >> 4 == _FRAME_MARK and not ready.wait_edge_events(0):
                    yield RECORD.pack(edge.line_seqno, edge.timestamp_ns / 1e9, frame)
                    heard_s = time.monotonic()
            raise ReaderError(ReaderFault.SILENT)
        finally:
            _send(spi, AdsCommand.STOP, AdsCommand.RESET)


def _start(spi: Any, on: Collection[int]) -> None:
    _send(spi, AdsCommand.WAKEUP, AdsCommand.STOP, AdsCommand.RESET)
    time.sleep(_RESET_S)
    _send(spi, AdsCommand.SDATAC)
    if _read(spi, AdsRegister.ID) & ads1299.ID_MASK != ads1299.ID_OF_EIGHT_INPUTS:
        raise ReaderError(ReaderFault.NO_ANSWER)
    for register, value in ads1299.register_values(on).items():
        spi.transfer(bytes([AdsCommand.WREG | register, 0, value]))
        if (_read(spi, register) ^ value) & ads1299.KEPT_BITS.get(register, 0xFF):
            raise ReaderError(ReaderFault.NO_ANSWER)
    time.sleep(_REFERENCE_S)
    _send(spi, AdsCommand.RDATAC, AdsCommand.START)


def _send(spi: Any, *commands: AdsCommand) -> None:
    for command in commands:
        spi.transfer(bytes([command]))


def _read(spi: Any, register: int) -> int:
    return int(spi.transfer(bytes([AdsCommand.RREG | register, 0, 0]))[2])


def _ready_pin() -> Any:
    """The header's pins are on a chip whose number differs between Pis and kernels."""
    import gpiod

    with _blaming(ReaderFault.NO_PIN):
        for path in sorted(glob.glob("/dev/gpiochip*")):
            with gpiod.Chip(path) as chip:
                if chip.get_info().label.startswith("pinctrl-"):
                    falling = gpiod.LineSettings(edge_detection=gpiod.line.Edge.FALLING)
                    return chip.request_lines({_READY_LINE: falling}, consumer="flickerpad")
    raise ReaderError(ReaderFault.NO_PIN)


@contextlib.contextmanager
def _blaming(fault: ReaderFault) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ReaderError(ReaderFault.FORBIDDEN if error.errno in (errno.EACCES, errno.EPERM) else fault) from error


def main(spi_path: str, *rows: str) -> int:
    """It ends when its output is closed."""
    try:
        with contextlib.closing(records(spi_path, set(map(int, rows)))) as stream, contextlib.suppress(BrokenPipeError):
            for record in stream:
                os.write(sys.stdout.fileno(), record)
    except ReaderError as error:
        return error.fault
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
