"""The PiEEG shield: an ADS1299 on a Raspberry Pi's SPI bus. It has no isolation: see `mains`."""

import os
import re
import select
import subprocess
import sys
import time
from collections.abc import Collection

import numpy as np

from flickerpad.eeg.amplifiers import ads1299
from flickerpad.eeg.amplifiers.continuity import CounterSteps
from flickerpad.eeg.amplifiers.link import (
    GATHER_S,
    STALL_S,
    WAIT_S,
    AmplifierKind,
    Batch,
    ChooseInputs,
    all_inputs,
    numbered_channels,
)
from flickerpad.eeg.amplifiers.pieeg_reader import RECORD, ReaderFault
from flickerpad.eeg.source import StreamInfo
from flickerpad.errors import FlickerpadError
from flickerpad.extras import require
from flickerpad.messages import message

_SPI = "/dev/spidev0.0"
_READER = "flickerpad.eeg.amplifiers.pieeg_reader"
_RECORDS = np.dtype([("edges", "<u4"), ("ready_s", "<f8"), ("frame", np.uint8, ads1299.FRAME_BYTES)])
_FIRST_SAMPLE_S = 10.0  # a small Pi is slow to start another Python
_END_S = 2.5
_MOST_BYTES = 65536
_RESEAT = message("pieeg.reseat", "switch the Pi off, and check that the shield sits fully on its pins")


class ReaderProcess:
    def __init__(self, spi_path: str, on: Collection[int]) -> None:
        command = [sys.executable, "-m", _READER, spi_path, *map(str, sorted(on))]
        # In a session of its own, Ctrl-C does not reach it before it is told to end.
        self._process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, bufsize=0, start_new_session=True
        )
        assert self._process.stdout
        self._pipe = self._process.stdout

    def read(self) -> bytes | None:
        """What comes within WAIT_S; None once it has ended."""
        if not select.select([self._pipe], [], [], WAIT_S)[0]:
            return b""
        time.sleep(GATHER_S)
        return os.read(self._pipe.fileno(), _MOST_BYTES) or None

    def close(self) -> int:
        """Its exit status."""
        self._pipe.close()
        try:
            return self._process.wait(_END_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            return self._process.wait()


class PiEegLink:
    device = message("pieeg.device", "the PiEEG")
    patience_s = STALL_S

    def __init__(self, where: str, rate_hz: float | None = None) -> None:
        self._path = where.strip() or _SPI
        if not re.search(r"spidev\d+\.\d+$", os.path.realpath(self._path)):
            raise FlickerpadError(f"{self._path} is not an SPI device", f"write pieeg, or pieeg:{_SPI}")
        for module in ("periphery", "gpiod"):
            require(module, "pieeg", 'the source "pieeg"')
        self._rate_hz = rate_hz or ads1299.RATE_HZ
        self._reader: ReaderProcess | None = None
        self._bytes = b""
        self._is_on = np.ones(ads1299.INPUTS, dtype=bool)
        self._steps = CounterSteps(2**32, self._rate_hz)
        self.choose_inputs: ChooseInputs = all_inputs
        self.leads_off: tuple[int, ...] = ()

    def connect(self) -> StreamInfo:
        self.close()
        channels = numbered_channels(ads1299.INPUTS)
        on = self.choose_inputs(channels)
        self._is_on = np.isin(np.arange(ads1299.INPUTS), list(on))
        self._reader = ReaderProcess(self._path, on)
        self._steps = CounterSteps(2**32, self._rate_hz)
        deadline_s = time.monotonic() + _FIRST_SAMPLE_S
        while not self._bytes:
            if time.monotonic() > deadline_s:
                raise self._error(ReaderFault.SILENT)
            self._listen()
        return StreamInfo(self._rate_hz, channels, ads1299.RANGE_UV)

    def receive(self) -> Batch | None:
        if len(self._bytes) < RECORD.size:
            self._listen()
        records = np.frombuffer(self._bytes, _RECORDS, len(self._bytes) // RECORD.size)
        self._bytes = self._bytes[records.nbytes :]
        if not len(records):
            return None
        samples = ads1299.counts(records["frame"][:, 3:]).astype(np.float64) * ads1299.UV_PER_COUNT
        off = ads1299.leads_off(records["frame"]) & self._is_on  # the data sheet says to ignore the others' bits
        samples[off] = ads1299.RANGE_UV[1]  # so that it is set aside as railed, in a replay too
        self.leads_off = tuple(np.flatnonzero(off[-1]).tolist())
        ready_s = float(records["ready_s"][-1])
        return Batch(samples.T, self._steps(records["edges"].astype(np.int64), ready_s), ready_s)

    def close(self) -> None:
        reader, self._reader, self._bytes = self._reader, None, b""
        if reader:
            reader.close()

    def _listen(self) -> None:
        assert self._reader
        data = self._reader.read()
        if data is None:
            raise self._error(self._reader.close())
        self._bytes += data

    def _error(self, status: int) -> FlickerpadError:
        match status:
            case ReaderFault.NO_SPI:
                cause = message("pieeg.no_spi", "the SPI bus is not at {path}", path=self._path)
                remedy = message("pieeg.enable_spi", "turn SPI on with raspi-config, and start the Pi again")
            case ReaderFault.FORBIDDEN:
                cause = message("pieeg.forbidden", "no permission to use the Pi's SPI bus and pins")
                remedy = message("pieeg.groups", "run: sudo usermod -aG spi,gpio $USER, and log in again")
            case ReaderFault.NO_PIN:
                cause = message("pieeg.no_pin", "GPIO 26, by which the PiEEG announces a sample, cannot be had")
                remedy = message(
                    "pieeg.free_pin", "use a Raspberry Pi, and close any other program that reads the PiEEG"
                )
            case ReaderFault.NO_ANSWER:
                cause, remedy = message("pieeg.no_answer", "no PiEEG of eight channels answers"), _RESEAT
            case _:
                cause, remedy = message("pieeg.silent", "the PiEEG sends no samples"), _RESEAT
        return FlickerpadError(cause, remedy)


PIEEG = AmplifierKind(usage="pieeg[:DEVICE]", link=PiEegLink)
