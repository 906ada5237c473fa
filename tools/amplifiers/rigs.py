"""Each live source's own driver, joined to its emulated device on a virtual clock."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import brainflow
import numpy as np

from flickerpad import ports
from flickerpad.arrays import Floats
from flickerpad.eeg import amplifiers
from flickerpad.eeg.amplifiers import brainflow_board, chords, cyton, live, lsl, packet_line, pieeg
from flickerpad.eeg.source import Chunk
from flickerpad.system import amplifier_checks
from tools.amplifiers.libraries import BrainFlowSession, GanglionSession, LslSender, MuseSession
from tools.amplifiers.pieeg_shield import Shield, VirtualReader
from tools.amplifiers.serial_boards import ChordsBoard, CytonBoard, P2Board, SerialBoard, VirtualSerial
from tools.amplifiers.wire import Clock, Faults, VirtualTime, Wire

_PORT = "/nonexistent/ttyVIRTUAL"
_RETRY_S = 0.25


class SteppedSource(live.LiveSource):
    """It has no thread: reading does the thread's work."""

    def __init__(self, clock: Clock, *arguments: Any) -> None:
        self._clock = clock
        super().__init__(*arguments)

    def _start(self) -> None:
        pass

    def read(self, timeout_s: float) -> Chunk | None:
        deadline_s = self._clock.monotonic() + timeout_s
        while not self._waiting and self._clock.monotonic() < deadline_s:
            if not self._turn():
                self._clock.sleep(_RETRY_S)
        return super().read(0)

    def measure_impedance(self) -> Any:
        future = super().measure_impedance()
        while not future.done():
            self._turn()
        return future

    def close(self) -> None:
        self.link.close()


@dataclass(frozen=True)
class Rig:
    spec: str
    rate_hz: float  # at which the device converts
    channels: int
    device: Callable[[Wire, Floats], Any]
    per_packet: int = 1


def _chords(wire: Wire, microvolts: Floats) -> ChordsBoard:
    counts = np.clip(np.rint(microvolts * 16 + 8192), 0, 2**14 - 1).astype(int)
    return ChordsBoard(wire, counts, "UNO-R4", 230400, restart_s=0)


RIGS = {
    "cyton": Rig(f"cyton:{_PORT}", 250, 8, CytonBoard),
    "daisy": Rig(f"cyton:{_PORT}", 250, 16, CytonBoard),
    "p2": Rig(f"p2:{_PORT}", 256, 6, P2Board),
    "chords": Rig(f"chords:{_PORT}", 500, 6, _chords),
    "pieeg": Rig("pieeg", 250, 8, Shield),
    "muse": Rig("brainflow:muse_2", 256, 5, MuseSession, per_packet=12),
    "ganglion": Rig("brainflow:ganglion_native", 200, 4, GanglionSession, per_packet=2),
    "lsl-arrival": Rig("lsl", 256, 8, partial(LslSender, rate_hz=256, exact=False), per_packet=12),
    "lsl-gathered": Rig("lsl", 256, 8, partial(LslSender, rate_hz=256, exact=False, chunk=12), per_packet=2),
    "lsl-exact": Rig("lsl", 250, 8, partial(LslSender, rate_hz=250, exact=True)),
}


def make_device(name: str, microvolts: Floats, faults: Faults, seed: int = 0) -> tuple[Any, Wire]:
    """`microvolts` are the samples that the device will take, at its true rate."""
    rig = RIGS[name]
    wire = Wire(VirtualTime(), rig.rate_hz, microvolts.shape[1], faults, rig.per_packet, seed)
    return rig.device(wire, microvolts), wire


@contextmanager
def plugged_in(device: Any, wire: Wire) -> Iterator[None]:
    """Within this, `open_amplifier` and `doctor` find `device`, and their time is the wire's."""
    with ExitStack() as stack:

        def swap(owner: object, name: str, value: object) -> None:
            stack.enter_context(patch.object(owner, name, value))

        for module in (brainflow_board, chords, cyton, live, lsl, packet_line, pieeg, amplifier_checks):
            swap(module, "time", wire.clock)
        swap(amplifiers, "LiveSource", partial(SteppedSource, wire.clock))
        if isinstance(device, SerialBoard):
            swap(ports, "serial", SimpleNamespace(Serial=lambda _path, baud, **_: VirtualSerial(device, baud)))
            swap(ports, "usb_ports", list)
        elif isinstance(device, Shield):
            stack.enter_context(device.installed())
            swap(pieeg, "ReaderProcess", partial(VirtualReader, device))
        elif isinstance(device, BrainFlowSession):
            for name in ("prepare_session", "config_board", "start_stream", "get_board_data", "release_session"):
                swap(brainflow.BoardShim, name, getattr(device, name))
        else:
            swap(lsl, "load_pylsl", lambda: device)
        yield


@contextmanager
def reading(
    name: str, device: Any, wire: Wire, channels: Sequence[str] = (), electrodes: Sequence[str] = ()
) -> Iterator[live.LiveSource]:
    spec = RIGS[name].spec
    with plugged_in(device, wire), closing(amplifiers.open_amplifier(spec, None, channels, electrodes)) as source:
        yield source
