"""How a person's response is spread over the whitened channels. All keys and harmonics share one pattern."""

import logging
from dataclasses import dataclass

import msgspec
import numpy as np

from flickerpad.arrays import Floats
from flickerpad.decode.problem import Learnt
from flickerpad.errors import FlickerpadError

log = logging.getLogger(__name__)

VERSION = 1
MEMORY_S = 60.0  # of gaze
_ANY_DIRECTION = 0.1  # the share that is always left open
_STORED_S = 4.0  # electrodes never sit as they did the day before, so a stored pattern soon gives way


class _Stored(msgspec.Struct):
    version: int
    scatter: list[list[float]]


@dataclass(frozen=True)
class Pattern:
    """`scatter` is the sum of the outer products of unit responses, each weighted by its seconds of clear response."""

    scatter: Floats

    @property
    def seconds(self) -> float:
        return float(self.scatter.trace())

    def taught(self, update: "Pattern", seconds: float) -> "Pattern":
        return Pattern(self.scatter * (1 - seconds / MEMORY_S) + seconds * update.scatter)

    def expected(self, usual: Floats, prior_s: float) -> Floats:
        """The next response's covariance, of trace 1. What has been seen takes over from the `usual` one."""
        known = (1 - _ANY_DIRECTION) * self.scatter / (self.seconds + prior_s)
        expected: Floats = known + (1 - known.trace()) * usual
        return expected

    def within(self, span: Floats) -> "Pattern":
        """In the coordinates of `span`, which is channels by directions."""
        return Pattern(span.T @ self.scatter @ span)

    def stored(self) -> Learnt:
        if not self.seconds:
            return {}
        stored = _Stored(VERSION, self.scatter.tolist())
        return {"pattern": msgspec.to_builtins(stored)}


def load_pattern(learnt: Learnt | None, channel_count: int) -> Pattern:
    """The pattern in `learnt`. The decoder works without one, so one that does not fit is passed over."""
    blank = Pattern(np.zeros((channel_count, channel_count)))
    stored = (learnt or {}).get("pattern")
    if stored is None:
        return blank
    if isinstance(stored, dict) and isinstance(stored.get("version"), int) and stored["version"] > VERSION:
        raise FlickerpadError("what the decoder learnt was saved by a newer flickerpad", "upgrade flickerpad")
    scatter = _scatter(stored, channel_count)
    if scatter is None:
        log.warning("what the decoder learnt is damaged, or is for other channels; it starts afresh")
        return blank
    return Pattern(scatter * min(1.0, _STORED_S / Pattern(scatter).seconds))


def _scatter(stored: object, channel_count: int) -> Floats | None:
    try:
        scatter = np.array(msgspec.convert(stored, _Stored).scatter)
    except (msgspec.ValidationError, ValueError):
        return None
    if scatter.shape != (channel_count, channel_count) or not (np.abs(scatter) < 1e9).all():
        return None
    seconds = np.linalg.eigvalsh(scatter)
    return scatter if np.allclose(scatter, scatter.T) and seconds[0] > -1e-9 * seconds[-1] < 0 else None
