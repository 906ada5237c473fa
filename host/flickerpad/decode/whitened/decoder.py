"""Joins the parts: whitened steps, the likelihood of each key, the odds of the gaze, and when those press a key."""

from typing import ClassVar

import numpy as np

from flickerpad.arrays import Floats
from flickerpad.decode.filters import StreamFilter
from flickerpad.decode.method import Method, Verdict
from flickerpad.decode.settings import Pace
from flickerpad.decode.task import Task
from flickerpad.decode.whitened import spans
from flickerpad.decode.whitened.background import Background
from flickerpad.decode.whitened.front import Front
from flickerpad.decode.whitened.gaze import Gaze
from flickerpad.decode.whitened.hold import Hold
from flickerpad.decode.whitened.learner import LESSON_STEPS, Learner
from flickerpad.decode.whitened.lines import STEP_S, Lines
from flickerpad.decode.whitened.pattern import load_pattern
from flickerpad.decode.whitened.response import Lesson, Responses
from flickerpad.decode.whitened.whitener import Whitener

# A key with these log odds is kept out of the background for as long as a segment may hold its response.
LOOKED_AT_ODDS = 2.0
_RESPONSE_STEPS = 16
# The light that the eyes have just left still gives a faint response, so the last key needs this much more.
AGAIN_ODDS = 2.0
AGAIN_STEPS = 16  # after its release
# A move between keys this near in frequency makes a jump of phase, which passes for a third frequency for a moment.
NEAR_HZ = 2.0
NEAR_STEPS = 3
TELLING_TURNS = 0.3  # a response must last until the next key would be this far out of phase with it
_LONGEST_TELLING_S = 1.5
_NO_EVIDENCE_ODDS = -2.0


class Whitened(Method):
    """In a stream the score is the log odds that the person is looking at the key now."""

    step_s = STEP_S
    adapts = True
    thresholds: ClassVar[dict[Pace, float]] = {"careful": 5.0, "balanced": 2.5, "quick": 1.5}

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._lines = Lines(task)
        self._front = Front(self._lines)
        self._gaze = Gaze(len(task.frequencies_hz))
        self._responses = Responses(self._lines, spans.COUNT, spans.LONGEST)
        self._learner = Learner(load_pattern(task.learnt, task.channel_count))
        self._hold: Hold | None = None
        self._heard = False
        self._steps = self._last_held_step = 0
        self._seen_step = np.full(len(task.frequencies_hz), -np.inf)  # when each key was last looked at

    def score_window(self, samples: Floats, length: int, since_onset: int) -> Floats:
        """The log-likelihood ratio of a gaze at each key all through the window, against none."""
        filtered = StreamFilter(self._lines.filter, len(samples)).apply(samples)
        background = self._front.background if self._front.settled else self._background_of(filtered)
        steps = -(-length // self._lines.step)
        padded = np.pad(filtered[:, -length:], ((0, 0), (steps * self._lines.step - length, 0)))
        whitener = Whitener(self._lines, background)
        whitener.refresh()
        responses = Responses(self._lines, 1, steps)
        responses.expect(self._learner.known, background)
        for block in np.split(padded, steps, axis=1):
            responses.add(whitener.whiten(block))
        ratios: Floats = responses.weigh(np.array([steps]))[0]
        return ratios

    def push(self, block: Floats, since_onset: int) -> None:
        self._steps += 1
        white = self._front.whiten(block, self._seen_step >= self._steps - _RESPONSE_STEPS)
        if white is None:
            self._lose_track()
            return
        if self._front.updated or not self._heard:
            self._responses.expect(self._learner.known, self._front.background)
        if self._front.updated and self._heard:
            self._gaze.revise(self._responses.weigh(self._gaze.spans.steps))
        self._heard = True
        self._responses.add(white, self._gaze.begin_step())
        self._gaze.end_step(self._responses.weigh(self._gaze.spans.steps))
        if self._gaze.best_odds >= LOOKED_AT_ODDS:
            self._seen_step[self._gaze.best] = self._steps
        if self._steps % LESSON_STEPS == 0:
            self._learner.learn(self._gaze, self._responses)

    def judge(self, fresh: int) -> Verdict:
        best, odds = self._gaze.best, self._gaze.best_odds
        evidence = (self._gaze.odds - _NO_EVIDENCE_ODDS) / (self.threshold - _NO_EVIDENCE_ODDS)
        again = self._hold is not None and self._hold.key == best and self._steps < self._last_held_step + AGAIN_STEPS
        enough = odds > self.threshold + again * AGAIN_ODDS and self._gaze.gained(best, 1) > 0 and self._settled(best)
        return Verdict(best if enough else None, odds, np.minimum(np.maximum(evidence, 0), 1))

    def pressed(self, key: int) -> None:
        self._hold = Hold(self._gaze, key)

    def shown(self, key: int, length: int) -> Lesson | None:
        """What the newest `length` samples teach, if they are known to be a gaze at `key`."""
        steps = self._gaze.spans.steps
        within = steps * (steps <= length // self._lines.step)
        return self._responses.lesson(key, int(within.argmax())) if self._heard and within.any() else None

    def holds(self, key: int, fresh: int) -> bool:
        return self._hold is not None and self._hold.goes_on(round(fresh / self._lines.step), self.threshold)

    def released(self, key: int) -> bool:
        self._last_held_step = self._steps
        return self._heard and self._hold is not None and self._hold.ended()

    def restart(self) -> None:
        self._front.restart()
        self._lose_track()

    def retune(self, task: Task) -> None:
        self.task = task
        self._lines = Lines(task)
        self._front.retune(self._lines)
        self._responses.retune(self._lines)

    def _settled(self, key: int) -> bool:
        """Whether the gaze has been on `key`, and on none near it, for long enough to tell them apart."""
        seconds = self._gaze.spans.steps[self._gaze.likeliest_span(key)] * self._lines.step_s
        if seconds < min(TELLING_TURNS / self._lines.gaps_hz[key], _LONGEST_TELLING_S):
            return False
        keys_hz = self.task.frequencies_hz
        recent = (self._seen_step >= self._steps - NEAR_STEPS).nonzero()[0].tolist()
        return not any(0 < abs(keys_hz[other] - keys_hz[key]) < NEAR_HZ for other in recent)

    def _lose_track(self) -> None:
        if self._heard:
            self._responses.clear()
            self._gaze.clear()
        if self._hold:
            self._hold.interrupt()
        self._heard = False

    def _background_of(self, filtered: Floats) -> Background:
        """For a trial that comes with nothing before it."""
        background = Background(self._lines)
        for segment in np.array_split(filtered, -(-filtered.shape[1] // background.length), axis=1):
            background.learn(segment, segment.shape[1] / self.task.rate_hz)
        background.refresh(trust=0.0)
        return background
