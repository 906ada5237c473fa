"""From a source's chunks to steps of a fixed size, with the amplifier's clock measured on the way."""

import logging
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from flickerpad.appliance.rate_check import RateCheck
from flickerpad.clocks import ClockFit
from flickerpad.eeg.amplifiers.live import LiveSource
from flickerpad.eeg.source import Chunk, Source, StreamInfo
from flickerpad.errors import fault_message
from flickerpad.messages import message

log = logging.getLogger(__name__)

STEP_S = 0.125
# Some amplifiers deliver half a second at a time.
_STALL_S = 1.25
_RATE_CHECK_S = 10.0
_WAITING = message("amplifier.awaited", "waiting for the amplifier")
_STALLED = fault_message(
    message("amplifier.stalled", "the amplifier has stopped sending"),
    message("amplifier.stalled.remedy", "check its power and cable"),
)
_CHANGED = fault_message(
    message("amplifier.changed", "the amplifier came back with other channels or another rate"),
    message("amplifier.changed.remedy", "put it back as it was, or restart"),
)
_UNPLACED_LOSSES = fault_message(
    message("amplifier.unplaced_losses", "too many samples seem to be missing to tell the keys apart"),
    message(
        "amplifier.unplaced_losses.remedy",
        "charge the amplifier and bring it nearer; if that does not help, run `flickerpad doctor`",
    ),
)


class StepBuffer:
    """Steps end at fixed sample counts and at gaps, so a replay is cut exactly as the live run was."""

    def __init__(self, source: Source, host_s: Callable[[], float]) -> None:
        self._source = source
        self._host_s = host_s
        self._waiting: deque[Chunk] = deque()
        self._beyond_gap: Chunk | None = None  # it moves the clock, so it waits until the samples before it are taken
        self._received = 0
        self._heard_s = self._counted_s = host_s()
        self._ended = self._stalled = self._warned_of_rate = False
        self._stated: StreamInfo | None = None  # as the source gives it
        self._rate_check = RateCheck() if isinstance(source, LiveSource) else None
        self._doubted = 0  # the samples up to this count came while the rate was in doubt
        self._doubt = ""
        self.info: StreamInfo | None = None  # with an amplifier's true rate, so not known until that is
        self.clock: ClockFit | None = None
        self.taken = 0  # samples handed on so far
        self.outage_s = 0.0

    @property
    def now_s(self) -> float:
        return self.outage_s + (self.taken / self.info.rate_hz if self.info else 0.0)

    @property
    def fault(self) -> str:
        """Why no samples are coming, or none that can be trusted; otherwise empty."""
        if self._stated and self._source.info not in (None, self._stated):
            return _CHANGED
        if self._stated and not self._stalled:
            return self._doubt if self.taken <= self._doubted else ""
        status = self._source.status()
        if not status.ok:
            return status.message
        return _STALLED if self._stated else _WAITING

    def use_channels(self, wanted: Sequence[str]) -> None:
        """See that the amplifier has these channels' inputs switched on."""
        if isinstance(self._source, LiveSource):
            self._source.use_channels(wanted)

    def next_step(self) -> Chunk | None:
        """Waits for one read at most. Raises EOFError when the source has ended and all is taken."""
        if not self._step_size() and not self._ended:
            self._read()
        if size := self._step_size():
            return self._take(size)
        if self._ended:
            raise EOFError
        return None

    def _read(self) -> None:
        if self._beyond_gap:
            beyond, self._beyond_gap = self._beyond_gap, None
            self._keep(beyond)
            return
        try:
            chunk = self._source.read(STEP_S)
        except EOFError:
            self._ended = True
            return
        self._stated = self._stated or self._source.info
        if chunk is None or not chunk.samples.shape[1] or self._source.info != self._stated:
            self._count_silence()
        else:
            self._keep(replace(chunk, after_gap=True) if self._stalled and self._received else chunk)
        if self.info is None and self._stated:
            self._settle(self._stated)

    def _settle(self, stated: StreamInfo) -> None:
        """An amplifier's first samples wait until its rate is measured, or until it falls silent."""
        if self._rate_check is None:
            self.info = stated
        elif self.clock and (self._stalled or self._doubted < self._received or self.clock.is_measured):
            self.clock.restate(self._rate_check.true_hz(self.clock))
            self.info = replace(stated, rate_hz=self.clock.nominal_hz)

    def _count_silence(self) -> None:
        host_s = self._host_s()
        if host_s - self._heard_s > _STALL_S or not self._source.status().ok:
            self._stalled = True
            self.outage_s += host_s - self._counted_s
            self._counted_s = host_s

    def _keep(self, chunk: Chunk) -> None:
        if chunk.after_gap and self._waiting and self.info:
            self._beyond_gap = chunk
            return
        self._stalled = False
        self._heard_s = self._counted_s = self._host_s()
        self._waiting.append(chunk)
        self._received += chunk.samples.shape[1]
        if chunk.arrived_s is not None and self._stated:
            self.clock = self.clock or ClockFit(self._stated.rate_hz)
            if chunk.gap_samples:
                self.clock.skip(chunk.gap_samples)
            elif chunk.after_gap:
                self.clock.restart()
            self.clock.observe(self._received - 1, chunk.arrived_s)
            self._check_rate(self.clock)
            if self._rate_check and (doubt := self._rate_check.doubt(self.clock, self._received, chunk.arrived_s)):
                self._doubt, self._doubted = doubt, self._received
            elif self._rate_check and self._rate_check.is_poured:
                self._doubt, self._doubted = "", 0
            elif isinstance(self._source, LiveSource) and self._source.cannot_place_losses:
                self._doubt, self._doubted = _UNPLACED_LOSSES, self._received

    def _check_rate(self, clock: ClockFit) -> None:
        if not self._warned_of_rate and clock.span_s > _RATE_CHECK_S and clock.measured_hz != clock.rate_hz:
            self._warned_of_rate = True
            log.warning(
                "the amplifier sends %.1f samples a second where %g were expected; if that is right, give --rate",
                clock.measured_hz,
                clock.nominal_hz,
            )

    def _step_size(self) -> int:
        """The samples in the next step, or 0 if it is not whole yet."""
        if not self._waiting or not self.info:
            return 0
        step = max(1, round(STEP_S * self.info.rate_hz))
        wanted, found = step - self.taken % step, 0
        for chunk in self._waiting:
            if chunk.after_gap and found:
                return found
            found += chunk.samples.shape[1]
            if found >= wanted:
                return wanted
        return found if self._ended or self._beyond_gap else 0

    def _take(self, size: int) -> Chunk:
        self.taken += size
        parts: list[Chunk] = []
        bridged: list[int] = []
        found = 0
        while found < size:
            chunk = self._waiting.popleft()
            if chunk.samples.shape[1] > size - found:
                chunk, rest = chunk.cut(size - found)
                self._waiting.appendleft(rest)
            parts.append(chunk)
            bridged += (found + column for column in chunk.bridged)
            found += chunk.samples.shape[1]
        syncs = [part.sync for part in parts if part.sync is not None]
        return Chunk(
            np.concatenate([part.samples for part in parts], axis=1),
            after_gap=parts[0].after_gap,
            sync=np.concatenate(syncs) if len(syncs) == len(parts) else None,
            bridged=tuple(bridged),
        )
