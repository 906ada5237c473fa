"""The way from an emulated amplifier to the host, with faults to order, on a real or a virtual clock."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from flickerpad.arrays import Bools, Ints

Span = tuple[float, float]
_LATENCY_S = 0.001
_JITTER_S = 0.002  # the mean of an exponential delay


class Clock(Protocol):
    def monotonic(self) -> float: ...

    def sleep(self, seconds: float, /) -> None: ...


class VirtualTime:
    """Stands in for the module `time`."""

    def __init__(self, now_s: float = 0.0) -> None:
        self.now_s = now_s

    def monotonic(self) -> float:
        return self.now_s

    def sleep(self, seconds: float, /) -> None:
        self.now_s += max(seconds, 0)


@dataclass(frozen=True)
class Faults:
    lost_share: float = 0.0
    burst_s: float = 0.0  # losses last up to twice this; with 0, packets are lost one by one
    lost_from_s: float = 0.0
    lump_s: float = 0.0
    speed: float = 1.0  # of the amplifier's clock
    stalls: tuple[Span, ...] = ()  # in which nothing gets through
    unplugged: tuple[Span, ...] = ()  # after which the device starts afresh


class Wire:
    """Packet `n` is sent once its last sample is taken. The first sample is taken when the wire is made."""

    def __init__(
        self, clock: Clock, rate_hz: float, samples: int, faults: Faults, per_packet: int = 1, seed: int = 0
    ) -> None:
        random = np.random.default_rng(seed)
        self.clock, self.faults, self.per_packet = clock, faults, per_packet
        self.began_s = clock.monotonic()
        self.sent_s = ((np.arange(samples // per_packet) + 1) * per_packet - 1) / (rate_hz * faults.speed)
        self.lost = _losses(len(self.sent_s), faults.lost_share, faults.burst_s * rate_hz / per_packet, random)
        self.lost &= self.sent_s >= faults.lost_from_s
        for start_s, stop_s in (*faults.stalls, *faults.unplugged):
            self.lost |= (self.sent_s >= start_s) & (self.sent_s < stop_s)
        self._kept = np.flatnonzero(~self.lost)
        sent_s = self.sent_s[self._kept]
        if faults.lump_s:
            lumps = (sent_s // faults.lump_s).astype(int)
            delayed_s = (lumps + 1) * faults.lump_s + random.exponential(_JITTER_S, lumps[-1] + 1)[lumps]
        else:
            delayed_s = sent_s + random.exponential(_JITTER_S, len(sent_s))
        self.arrives_s = np.full(len(self.sent_s), np.nan)
        self.arrives_s[self._kept] = self._arrives_s = np.maximum.accumulate(delayed_s) + _LATENCY_S
        self.first = self.last = 0  # the first packet since the last start, and the last one taken
        self._next = 0

    @property
    def now_s(self) -> float:
        return self.clock.monotonic() - self.began_s

    @property
    def plugging(self) -> int | None:
        """How often the device has been plugged in again; None while it is out."""
        now_s = self.now_s
        if any(start_s <= now_s < stop_s for start_s, stop_s in self.faults.unplugged):
            return None
        return sum(stop_s <= now_s for _, stop_s in self.faults.unplugged)

    @property
    def is_stalled(self) -> bool:
        return any(start_s <= self.now_s < stop_s for start_s, stop_s in self.faults.stalls)

    @property
    def wait_s(self) -> float:
        """Until the next packet arrives."""
        return float(self._arrives_s[self._next]) - self.now_s if self._next < len(self._kept) else np.inf

    def start(self) -> None:
        """Nothing that was sampled before now will come."""
        self.first = int(self.sent_s.searchsorted(self.now_s))
        self._next = int(self._kept.searchsorted(self.first))

    def take(self) -> Ints:
        """The numbers of the packets that have arrived since the last call."""
        start, self._next = self._next, max(self._next, int(self._arrives_s.searchsorted(self.now_s + 1e-9)))
        if self._next > start:
            self.last = int(self._kept[self._next - 1])
        return self._kept[start : self._next]

    def samples_of(self, packets: Ints) -> Ints:
        return (packets[:, None] * self.per_packet + np.arange(self.per_packet)).ravel()


def _losses(count: int, share: float, mean_burst: float, random: np.random.Generator) -> Bools:
    longest = max(round(2 * mean_burst) - 1, 1)
    lost = np.zeros(count, dtype=bool)
    for start in np.flatnonzero(random.random(count) < share * 2 / (longest + 1)):
        lost[start : start + random.integers(1, longest + 1)] = True
    return lost
