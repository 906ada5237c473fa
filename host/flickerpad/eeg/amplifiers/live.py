"""The source that every amplifier shares: it reads in a thread, says what is wrong, and reconnects by itself."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import replace

from flickerpad.devices import DeviceStatus
from flickerpad.eeg.amplifiers.continuity import LONGEST_BRIDGE_S, Stitcher
from flickerpad.eeg.amplifiers.impedance import Impedance, MeasuresImpedance
from flickerpad.eeg.amplifiers.link import STALL_S, Batch, DetectsLeadOff, HidesLosses, Link, SwitchesInputs
from flickerpad.eeg.amplifiers.shortfall import Shortfall
from flickerpad.eeg.channels import name_inputs, used_rows
from flickerpad.eeg.source import Chunk, StreamInfo
from flickerpad.errors import FlickerpadError
from flickerpad.messages import message

log = logging.getLogger(__name__)

_RETRY_S = 0.25
_CLOSE_S = 3.0
_MOST_WAITING_BYTES = 8_000_000  # eight minutes of a Cyton
_LOSS_NOTICE_S = 60.0
_TESTING = message("amplifier.testing", "measuring the contact of the electrodes")


class LiveSource:
    """A Source over `link`. `stitcher` counts its losses; `fault` is what is wrong with it, if anything.

    `electrodes` names the link's inputs, and `channels` says which are needed.
    """

    def __init__(self, link: Link, channels: Sequence[str] = (), electrodes: Sequence[str] = ()) -> None:
        self.link = link
        self.stitcher = Stitcher()
        self.inferred = 0  # of the stitcher's lost samples, those that only the passing of time showed
        self._electrodes = tuple(electrodes)
        self._wanted = tuple(channels)
        self._inputs: tuple[Sequence[str], frozenset[int]] = ((), frozenset())  # their names, and those that are on
        self._lacks_inputs = False
        self._impedance: Future[tuple[Impedance, ...]] | None = None
        self._shortfall: Shortfall | None = None
        self._shortfall_info: StreamInfo | None = None  # of the device that it was made for
        self._connected: StreamInfo | None = None
        self._heard_s = 0.0
        self._detects_lead_off = link if isinstance(link, DetectsLeadOff) else None
        if isinstance(link, SwitchesInputs):
            link.choose_inputs = self._choose_inputs
        self.fault: FlickerpadError | None = None
        self._info: StreamInfo | None = None
        self._waiting: deque[tuple[StreamInfo, Chunk]] = deque()
        self._waiting_bytes = 0
        self._changed = threading.Condition()
        self._closing = threading.Event()
        self._next_notice_s = -math.inf
        self._start()

    def _start(self) -> None:
        self._thread = threading.Thread(target=self._work, name="amplifier", daemon=True)
        self._thread.start()

    @property
    def info(self) -> StreamInfo | None:
        """It describes the chunk last read, and changes only if another amplifier comes back in this one's place."""
        return self._info

    def read(self, timeout_s: float) -> Chunk | None:
        with self._changed:
            if not self._changed.wait_for(lambda: self._waiting, timeout_s):
                return None
            self._info, chunk = self._waiting.popleft()
            self._waiting_bytes -= chunk.samples.nbytes
            self._changed.notify_all()
        return chunk

    def status(self) -> DeviceStatus:
        """A fault shows once the samples that came before it have been read."""
        with self._changed:
            if self._impedance:
                return DeviceStatus("amplifier", False, _TESTING)
            if self.fault and not self._waiting:
                return DeviceStatus("amplifier", False, str(self.fault))
            if self._info is None:
                return DeviceStatus(
                    "amplifier",
                    False,
                    message("amplifier.connecting", "connecting to {device}", device=self.link.device),
                )
            described = message(
                "amplifier.working",
                "{device}, {count} channels at {rate_hz:g} Hz",
                device=self.link.device,
                count=len(self._info.channels),
                rate_hz=self._info.rate_hz,
            )
            if names := ", ".join(self.leads_off):
                described = message(
                    "amplifier.leads_off", "{status}; no contact at {names}", status=described, names=names
                )
            return DeviceStatus("amplifier", True, described)

    @property
    def leads_off(self) -> tuple[str, ...]:
        """The electrodes that the amplifier itself finds to have no contact."""
        info, link = self._info, self._detects_lead_off
        return tuple(info.channels[row] for row in link.leads_off) if info and link else ()

    @property
    def cannot_place_losses(self) -> bool:
        """Whether so much is lost, at times so uncertain, that a key could pass for its neighbour."""
        return self._shortfall is not None and self._shortfall.is_in_doubt

    @property
    def can_measure_impedance(self) -> bool:
        return isinstance(self.link, MeasuresImpedance)

    def measure_impedance(self) -> "Future[tuple[Impedance, ...]]":
        """Start to measure the electrodes in use. That takes a few seconds, which to the loop are a fault."""
        with self._changed:
            if self._impedance is None and self.can_measure_impedance:
                self._impedance = Future()
            if self._impedance:
                return self._impedance
        raise FlickerpadError(
            message("impedance.unable", "{device} cannot measure its electrodes", device=self.link.device),
            message("impedance.use_signal", "go by the quality of each channel's signal"),
        )

    def use_channels(self, wanted: Sequence[str]) -> None:
        """If `wanted` needs an input that was switched off, connect again."""
        self._wanted = tuple(wanted)
        names, on = self._inputs
        self._lacks_inputs = bool(names) and not used_rows(names, wanted) <= on

    def close(self) -> None:
        """Stop the stream. A driver that hangs is left behind."""
        self._closing.set()
        with self._changed:
            self._changed.notify_all()
        self._thread.join(_CLOSE_S)

    def _choose_inputs(self, inputs: Sequence[str]) -> frozenset[int]:
        self._lacks_inputs = False
        names = name_inputs(inputs, self._electrodes)
        self._inputs = (names, used_rows(names, self._wanted))
        return self._inputs[1]

    def _work(self) -> None:
        while not self._closing.is_set():
            if not self._turn():
                self._closing.wait(_RETRY_S)
        self.link.close()
        if self._impedance:
            self._impedance.cancel()

    def _turn(self) -> bool:
        """Connect, or take what has arrived. False if the connection is over."""
        try:
            if self._connected is None:
                self._connect()
                return True
            if self._impedance:
                self._measure(self._connected, self._impedance)
            elif self._receive(self._connected) and not self._lacks_inputs:
                return True
        except FlickerpadError as fault:
            self.fault = fault
        except Exception as error:  # a maker's library may raise anything, and nobody is there to restart us
            log.debug("%s failed", self.link.device, exc_info=True)
            self.fault = FlickerpadError(
                message("amplifier.failed", "{device} failed: {error}", device=self.link.device, error=error),
                message("amplifier.power_cycle", "switch it off and on again"),
            )
        if self._connected and self._shortfall:
            self._stitch(self._connected, self._shortfall.flush())
        if self.fault and self._impedance:
            failed, self._impedance = self._impedance, None
            failed.set_exception(self.fault)
        self._connected = None
        self.stitcher.interrupt()
        return False

    def _connect(self) -> None:
        info = self.link.connect()
        self._connected = replace(info, channels=name_inputs(info.channels, self._electrodes))
        self.stitcher.rate_hz = info.rate_hz
        clock_error = self.link.clock_error if isinstance(self.link, HidesLosses) else None
        if clock_error is not None and info != self._shortfall_info:  # the same device keeps its clock
            self._shortfall, self._shortfall_info = Shortfall(info.rate_hz, clock_error), info
        self._heard_s = time.monotonic()

    def _receive(self, info: StreamInfo) -> bool:
        """False once the link has been silent for longer than its patience."""
        asked_s = time.monotonic()
        batch = self.link.receive()
        if self._shortfall:
            self._stitch(info, self._shortfall.check(batch, time.monotonic()))
        elif batch:
            self._stitch(info, [(batch, 0)])
        if batch:
            self._heard_s = time.monotonic()
        elif asked_s - self._heard_s > STALL_S:
            self.fault = FlickerpadError(
                message("amplifier.silent", "{device} has stopped sending", device=self.link.device),
                message("amplifier.check_link", "check that it is on, charged, connected and in range"),
            )
            return asked_s - self._heard_s <= self.link.patience_s
        return True

    def _measure(self, info: StreamInfo, future: "Future[tuple[Impedance, ...]]") -> None:
        assert isinstance(self.link, MeasuresImpedance)
        rows = sorted(used_rows(info.channels, self._wanted))
        kohms = self.link.measure_impedance(rows)
        # The lights stay dark until the samples flow again.
        self.fault = FlickerpadError(_TESTING, message("amplifier.wait", "wait a few seconds"))
        self._impedance = None
        future.set_result(tuple(Impedance(info.channels[row], kohm) for row, kohm in zip(rows, kohms, strict=True)))

    def _stitch(self, info: StreamInfo, batches: Sequence[tuple[Batch, int]]) -> None:
        for batch, inferred in batches:
            self.inferred += inferred
            if self.stitcher.finds_loss(batch):
                self._notice_loss(counted=not inferred)
            for chunk in self.stitcher.stitch(batch):
                self._hand_over(info, chunk)

    def _hand_over(self, info: StreamInfo, chunk: Chunk) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting_bytes < _MOST_WAITING_BYTES or self._closing.is_set())
            self._waiting.append((info, chunk))
            self._waiting_bytes += chunk.samples.nbytes
            self._info = self._info or info
            self.fault = None
            self._changed.notify_all()

    def _notice_loss(self, *, counted: bool) -> None:
        if (now_s := time.monotonic()) >= self._next_notice_s:
            self._next_notice_s = now_s + _LOSS_NOTICE_S
            log.warning(
                "%s is losing samples; up to %g s in a row are filled in, and more make a gap"
                if counted
                else "samples seem to be missing from %s; up to %g s in a row are filled in, and more make a gap",
                self.link.device,
                LONGEST_BRIDGE_S,
            )
