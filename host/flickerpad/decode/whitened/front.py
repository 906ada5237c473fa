"""From raw steps of EEG to whitened ones: the filter, the channels in use, and the noise's upkeep."""

from collections import deque
from collections.abc import Callable

import numpy as np

from flickerpad.arrays import Complexes, Floats
from flickerpad.decode.filters import StreamFilter
from flickerpad.decode.whitened.harmonics import STEP_S, Harmonics
from flickerpad.decode.whitened.noise import NoiseCovariance, RecentKeys
from flickerpad.decode.whitened.spectrum import SEGMENT_S
from flickerpad.decode.whitened.whitener import Whitener

_STEPS_PER_UPDATE = round(SEGMENT_S / STEP_S)
_SETTLING_STEPS = 2  # for the filter, after a start
_REJOIN_STEPS = 16
_TRUSTED_AFTER_S = 12.0  # until then one gaze is too large a part of all that is known near a harmonic


class Front:
    """A channel that stops changing is left out at once, and comes back when it has changed for a few seconds."""

    def __init__(self, harmonics: Harmonics) -> None:
        self._harmonics = harmonics
        self.noise = NoiseCovariance(harmonics)
        self.updated = False  # the last step changed the noise
        channel_count = harmonics.problem.channel_count
        self._lively_steps = np.full(channel_count, _REJOIN_STEPS)
        self._used = np.zeros(channel_count, dtype=bool)
        self._all_used = False
        self.settled = False  # the noise rests on a whole segment of the channels in use
        self._learnt_s = 0.0
        self._recent: deque[Floats] = deque(maxlen=-(-self.noise.length // harmonics.step))
        self._clock = _SETTLING_STEPS  # counts steps towards the next update
        self.restart()

    def restart(self) -> None:
        """The noise is kept, and its segment goes on across the gap, or frequent gaps would stop all learning."""
        self._filter = StreamFilter(self._harmonics.filter, self._harmonics.problem.channel_count)
        self._whitener = Whitener(self._harmonics, self.noise)
        if self.settled:
            self._whitener.refresh()
        self._steps = 0

    def retune(self, harmonics: Harmonics) -> None:
        self._harmonics = harmonics
        self.noise.retune(harmonics)
        self._whitener.retune(harmonics)

    @property
    def phasors(self) -> Complexes:
        """The phase that each harmonic of the last step was turned by."""
        return self._whitener.phasors

    def whiten(
        self, block: Floats, keys: Callable[[], RecentKeys], wariness: float, rhythm_gain: float
    ) -> Complexes | None:
        """The next step as harmonics by channels, or None if it tells nothing.

        `keys` is asked only when there is noise to learn; `wariness` is the limiter's, and `rhythm_gain` the noise's.
        """
        filtered = self._filter.apply(block)
        self._choose_channels(block)
        self._steps = self._steps + 1 if self._all_used or self._used.any() else 0
        if self._steps <= _SETTLING_STEPS:
            return None
        self._recent.append(filtered)
        self._clock += 1
        self._keep_up(keys, wariness, rhythm_gain)
        return self._whitener.whiten(filtered if self._all_used else filtered * self._used[:, None])

    def _choose_channels(self, block: Floats) -> None:
        if self._all_used and np.count_nonzero(block[:, 0] - block[:, -1]) == len(block):
            self._lively_steps += 1
            return
        self._lively_steps = (self._lively_steps + 1) * (block != block[:, :1]).any(axis=1)
        used = self._lively_steps >= max(1, min(_REJOIN_STEPS, self._lively_steps.max()))
        if (used != self._used).any():
            self._used, self._all_used = used, bool(used.all())
            self.settled = False
            self._whitener.forget()
            if not used.any():
                self._recent.clear()

    def _keep_up(self, keys: Callable[[], RecentKeys], wariness: float, rhythm_gain: float) -> None:
        """Learns each whole segment. Until there is one, it starts afresh at each step."""
        noise = self.noise
        share = min(1.0, len(self._recent) * self._harmonics.step / noise.length)
        self.updated = not self.settled or (share == 1 and self._clock % _STEPS_PER_UPDATE == 0)
        if not self.updated:
            return
        if not self.settled:
            noise.forget()
            self._learnt_s = 0.0
        segment = np.concatenate(self._recent, axis=1)[:, -noise.length :] * self._used[:, None]
        noise.learn(segment, keys())
        self._learnt_s += SEGMENT_S
        noise.refresh(min(1.0, share**2 * self._learnt_s / _TRUSTED_AFTER_S), rhythm_gain)
        self._whitener.refresh(wariness)
        self.settled = share == 1
