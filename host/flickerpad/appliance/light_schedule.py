"""When each key flickers, and when all start afresh. It is designed together with the decoder.

A pressed key stops flickering for a moment, so whatever presses it after that is a second look. All waves start again
at each press, while the eyes are moving anyway, which keeps their phase from drifting against the amplifier's clock.
"""

import math

from flickerpad.keypad.view import KeypadView
from flickerpad.stimulus.panel import LightState

# Before the first light, the decoder learns the person's own rhythms, which would otherwise press keys. It takes one
# segment of the noise, after the filters have settled.
DARK_LEAD_S = 4.75
_STEADY_S = 0.25  # a pause begins with steady light, to show the press; on a held key it would pass for a look away
_LONGEST_RUN_S = 20.0  # of the waves: the clocks are known to about 0.01%, which is 2 ms of this
# A stare is not a wish. After this many presses in a row, the eyes must leave the key.
_MOST_IN_A_ROW = 5
_IN_A_ROW_S = 5.0  # from the end of the pause


class LightSchedule:
    def __init__(self, look_away_s: float) -> None:
        self._look_away_s = look_away_s
        self.take = 0  # counts the starts of the waves
        self._started_s = 0.0
        self._was_dark = False
        self._key: int | None = None
        self._pressed_s = -math.inf
        self._pauses = self._is_secret = False
        self._in_a_row = 0

    def pressed(self, key: int, view: KeypadView, now_s: float, *, may_pause: bool) -> None:
        """The keypad, which showed `view`, has taken a fresh look at `key`."""
        goes_on = key == self._key and now_s - self._pressed_s < self._look_away_s + _IN_A_ROW_S
        self._in_a_row = self._in_a_row + 1 if goes_on else 1
        self._key, self._pressed_s, self._is_secret = key, now_s, view.secret
        is_holdable = bool(view.holdable) and view.holdable[key]
        # Lights that treated a secret key apart from the others would give it away.
        self._pauses = may_pause and (view.secret or not (is_holdable or self._in_a_row >= _MOST_IN_A_ROW))
        if self._pauses:
            self._start(now_s)

    def take_over(self, other: "LightSchedule", *, same_keys: bool) -> None:
        """A press may be what changed the settings, and its pause must still run its course."""
        if same_keys:
            vars(self).update({name: value for name, value in vars(other).items() if name != "_look_away_s"})
        self.take = other.take + 1

    def step(self, view: KeypadView, now_s: float, *, has_fault: bool, is_busy: bool) -> None:
        """`is_busy` while a gaze may be on a key, which a start of the waves would disturb."""
        is_dark = has_fault or not any(view.labels)
        is_due = now_s - self._started_s >= _LONGEST_RUN_S and not is_busy
        if not is_dark and (self._was_dark or is_due):
            self._start(now_s)
        self._was_dark = is_dark

    def states(self, view: KeypadView, now_s: float) -> tuple[LightState, ...]:
        states = [LightState.FLICKER if label else LightState.DARK for label in view.labels]
        since_s = now_s - self._pressed_s
        is_pausing = self._pauses and since_s < self._look_away_s
        if self._is_secret or view.secret:
            return (LightState.DARK,) * len(states) if is_pausing else tuple(states)
        if self._key is not None and is_pausing:
            states[self._key] = LightState.STEADY if since_s < _STEADY_S else LightState.DARK
        return tuple(states)

    def _start(self, now_s: float) -> None:
        self.take += 1
        self._started_s = now_s
