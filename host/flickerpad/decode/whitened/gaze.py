"""Where the person is looking now: the forward pass of a hidden semi-Markov model (Yu, 2010).

Beside a state for each key there are three for no key: seeking the next one, a pause, and rest. A gaze is the less
likely the longer the person has looked at nothing, so the first press after a rest needs the most evidence.
"""

import math
from collections import deque

import numpy as np

from flickerpad.arrays import Bools, Floats
from flickerpad.decode.whitened.onsets import COUNT, LONGEST, OnsetHypotheses
from flickerpad.decode.whitened.parameters import WhitenedParameters

_AT_FIRST = (0.25, 0.55, 0.2)  # the chances of seeking, a pause and rest at the start of a stream
_TO_NEXT_KEY, _TO_SEEKING = 0.5, 0.35  # the shares of the moves from a key; the others lead to a pause
_LEAVES_AT_RESTART = 0.9  # the chance that the gaze leaves a pressed key when the lights start afresh
_LONGEST_PAUSE_STEPS = 20  # nobody waits at a key that stays dark for longer
_LEAST_LOG = -600.0  # where a float runs out
_LEAST = math.exp(_LEAST_LOG)


def arrival_shares(priors: Floats, lit: Bools, most_ratio: float) -> Floats:
    """Each key's share of the gazes that land on any: its prior, kept within `most_ratio` of an even share.

    A dark key's share is lost and not passed on, so a screen with few keys is no easier for noise to press.
    """
    lit_priors = priors * lit
    ratios = lit_priors * lit.sum() / lit_priors.sum() if lit_priors.any() else np.ones(len(lit))
    shares: Floats = np.clip(ratios, 1 / most_ratio, most_ratio) * lit / len(lit)
    return shares


class GazePosterior:
    """A gaze is of one of two kinds, which have their own likelihoods: one in the course of use, or one out of rest."""

    def __init__(self, key_count: int, channel_count: int, parameters: WhitenedParameters) -> None:
        self._parameters = parameters
        self._wake_chance = min(parameters.wake_chance * 8 / min(channel_count, 8), parameters.return_chance)
        self._seeking, self._pause, self.rest = _AT_FIRST
        self._chances = np.zeros((2, key_count))  # kinds by keys
        self.clear()

    def clear(self) -> None:
        """No earlier EEG counts towards any key."""
        key_count = self._chances.shape[1]
        self.onsets = OnsetHypotheses()
        self.odds: Floats = np.full(key_count, _LEAST_LOG)  # for each key, the log odds that it is looked at now
        self.best, self.best_odds = 0, _LEAST_LOG
        self._seeking += float(self._chances.sum())
        self._chances = np.zeros((2, key_count))
        self._ratios = np.zeros((COUNT, 2, key_count))
        # For each span, kind and key: the log of the chance that the response has been as it is since the span began.
        self._by_span = np.full(self._ratios.shape, _LEAST_LOG)
        self._has_restarted = False
        self._paused: int | None = None  # the key that was pressed, until it flickers again
        self._waiting = 0.0  # the chance that the gaze has come back to it meanwhile
        self._log_scale = 0.0
        self._past: deque[Floats] = deque(maxlen=LONGEST + 1)

    def revise(self, ratios: Floats) -> None:
        """What is expected of a response has changed, and the last step's `ratios` now come out so.

        EEG that has been weighed keeps its weight. Otherwise a gaze that has ended could gain enough to press again.
        """
        self._ratios = ratios

    def lights_restarted(self, pressed: int | None) -> None:
        """Every response changes its phase now. A gaze stays where it is, unless it has `pressed` that key."""
        self._by_span[:] = _LEAST_LOG
        self._has_restarted = True
        self.odds, self.best_odds = np.full(len(self.odds), _LEAST_LOG), _LEAST_LOG
        self._paused, self._waiting, self._paused_steps = pressed, 0.0, 0
        if pressed is not None:
            self._seeking += _LEAVES_AT_RESTART * float(self._chances[:, pressed].sum())
            self._chances[:, pressed] *= 1 - _LEAVES_AT_RESTART

    def begin_step(self, shares: Floats, lit: Bools | None, trust: float) -> int:
        """Returns the span that starts with the next step.

        `lit` is None if all keys are, and `trust` is that in the lights' phase.
        """
        parameters, chances = self._parameters, self._chances
        by_key = chances[0] + chances[1]
        restlessness = 1 - parameters.locked_steadiness * trust
        move_chance, change_chance = restlessness * parameters.move_chance, restlessness * parameters.change_chance
        self._staying = math.log1p(-move_chance - change_chance)
        moving = move_chance * float(by_key.sum())
        landing = parameters.seek_chance * self._seeking + _TO_NEXT_KEY * np.maximum(moving - move_chance * by_key, 0)
        beginning = (1.0 if self._has_restarted else change_chance) * chances
        # No prior can make a press out of a pause or of rest more likely.
        lowered = np.minimum(shares, 1 / len(shares))
        returning = parameters.return_chance * self._pause
        beginning[0] += shares * landing + lowered * ((1 - trust) * returning)
        # With phase a gaze can spare the evidence, so one out of a pause is doubted as one out of rest is.
        beginning[1] += lowered * (trust * returning + self._wake_chance * self.rest)
        self._wait_at_paused_key(beginning[0], landing / len(shares), lit)
        self._move_between_states_of_no_key(moving)
        self._has_restarted = False
        fresh, heir = self.onsets.advance()
        self._by_span[heir] = np.logaddexp(self._by_span[heir], self._by_span[fresh])
        self._by_span[fresh] = np.log(beginning + _LEAST)
        self._ratios[fresh] = 0
        if lit is not None:
            self._seeking += float(by_key[~lit].sum())
            self._by_span[:, :, ~lit] = _LEAST_LOG
        return fresh

    def end_step(self, ratios: Floats) -> None:
        """Takes the log-likelihood ratios against noise: spans by kinds by keys."""
        self._by_span += ratios - self._ratios + self._staying
        self._ratios = ratios
        logs, no_key = np.logaddexp.reduce(self._by_span), self._seeking + self._pause + self.rest
        at_key = np.logaddexp(logs[0], logs[1])
        self._past.append(at_key + self._log_scale)
        log_total = float(np.logaddexp(np.logaddexp.reduce(at_key), math.log(no_key)))
        self._log_scale += log_total
        self._by_span -= log_total
        scale = math.exp(min(-log_total, -_LEAST_LOG))
        self._seeking, self._pause = self._seeking * scale + _LEAST, self._pause * scale
        self.rest, self._waiting = self.rest * scale, self._waiting * scale
        self._chances = np.exp(np.maximum(logs - log_total, _LEAST_LOG))
        self.best = int(at_key.argmax())
        by_key = self._chances[0] + self._chances[1]
        listed = by_key.tolist()
        others = sum(listed) - by_key
        del listed[self.best]
        others[self.best] = sum(listed)  # a difference would lose them beside a sure key
        self.odds = np.log(by_key / (others + (no_key * scale + _LEAST)))
        self.best_odds = float(self.odds[self.best])

    def likeliest_span(self, key: int) -> int:
        """The span for which the response at `key` has most likely been as it is."""
        return int(self._by_span[:, :, key].argmax()) // 2

    def gained(self, key: int, steps: int) -> float:
        """How much better than noise a gaze at `key` foretold the newest `steps`."""
        return float(self._past[-1][key] - self._past[max(-1 - steps, -len(self._past))][key]) if self._past else 0.0

    def _wait_at_paused_key(self, beginning: Floats, arriving: Floats, lit: Bools | None) -> None:
        """Gazes that land on the pressed key while it pauses all begin when it flickers again."""
        if self._paused is None:
            return
        self._paused_steps += 1
        is_back = lit is None or lit[self._paused]
        if is_back:
            beginning[self._paused] += self._waiting
        self._waiting += arriving[self._paused]
        if is_back or self._paused_steps > _LONGEST_PAUSE_STEPS:
            self._paused, self._waiting = None, 0.0

    def _move_between_states_of_no_key(self, moving: float) -> None:
        parameters, seeking, pause = self._parameters, self._seeking, self._pause
        self._seeking = seeking * (1 - parameters.seek_chance - parameters.give_up_chance) + _TO_SEEKING * moving
        self._pause = pause * (1 - parameters.return_chance - parameters.rest_chance)
        self._pause += seeking * parameters.give_up_chance + (1 - _TO_NEXT_KEY - _TO_SEEKING) * moving
        self.rest = self.rest * (1 - self._wake_chance) + pause * parameters.rest_chance
