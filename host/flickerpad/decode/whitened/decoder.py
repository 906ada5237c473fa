"""When the odds of a gaze press a key, repeat it, and let it go."""

from typing import ClassVar

import numpy as np
from msgspec import structs

from flickerpad.arrays import Floats
from flickerpad.decode.decoder import Capabilities, Decision, Decoder
from flickerpad.decode.filters import StreamFilter
from flickerpad.decode.problem import DecodingProblem
from flickerpad.decode.settings import Pace
from flickerpad.decode.whitened.evidence import GazeEvidence
from flickerpad.decode.whitened.harmonics import STEP_S
from flickerpad.decode.whitened.hold import Hold
from flickerpad.decode.whitened.noise import NoiseCovariance
from flickerpad.decode.whitened.parameters import read_parameters
from flickerpad.decode.whitened.response import PatternUpdate, Responses
from flickerpad.decode.whitened.whitener import Whitener

_AGAIN_STEPS = 16  # after a key's release, for which it needs `again_odds` more
# A move between keys this near in frequency makes a jump of phase, which passes for a third frequency for a moment.
_NEAR_HZ = 2.0
_NEAR_STEPS = 3
_LONGEST_TELLING_S = 1.5
_NO_EVIDENCE_ODDS = -2.0
_AMPLE_SUPPORT = 3.0  # from here on, no part of `unusual_odds` is needed


class Whitened(Decoder):
    """In a stream the score is the log odds that the person is looking at the key now."""

    step_s = STEP_S
    capabilities = Capabilities(adapts=True, uses_phase=True, scores_log_odds=True, proves=True)
    thresholds: ClassVar[dict[Pace, float]] = {"careful": 5.0, "balanced": 2.5, "quick": 1.5}

    def __init__(self, problem: DecodingProblem) -> None:
        super().__init__(problem)
        parameters = read_parameters(problem.settings.parameters)
        # The lights end a gaze at its press, so under a low threshold none would ever teach.
        teaching_odds = min(parameters.locked_teaching_odds, self.threshold)
        self._parameters = structs.replace(parameters, locked_teaching_odds=teaching_odds)
        self.evidence = GazeEvidence(problem, self._parameters)
        self._hold: Hold | None = None
        self._last_held_step = 0

    def score_window(self, samples: Floats, length: int, since_onset: int) -> Floats:
        """The log-likelihood ratio of a gaze at each key all through the window, against none. It uses no phase."""
        front, harmonics = self.evidence.front, self.evidence.harmonics
        filtered = StreamFilter(harmonics.filter, len(samples)).apply(samples)
        noise = front.noise if front.settled else self._noise_of(filtered)
        steps = -(-length // harmonics.step)
        padded = np.pad(filtered[:, -length:], ((0, 0), (steps * harmonics.step - length, 0)))
        whitener = Whitener(harmonics, noise)
        whitener.refresh()
        responses = Responses(harmonics, 1, steps)
        responses.expect(self.evidence.patterns.known, noise)
        for block in np.split(padded, steps, axis=1):
            responses.add(whitener.whiten(block))
        ratios: Floats = responses.weigh(np.array([steps]))[0]
        return ratios

    def push(self, block: Floats, since_onset: int) -> None:
        self.evidence.push(block, self.stimulus, since_onset)
        if self._hold and not self.evidence.heard:
            self._hold.interrupt()

    def judge(self, fresh: int) -> Decision:
        gaze, parameters = self.evidence.gaze, self._parameters
        best, odds = gaze.best, gaze.best_odds
        progress = (gaze.odds - _NO_EVIDENCE_ODDS) / (self.threshold - _NO_EVIDENCE_ODDS)
        if any(self.stimulus.guarded):
            proven = np.where(self.stimulus.guarded, self.evidence.proof.evidence / parameters.proof, 1)
            progress = np.minimum(progress, proven)
        progress = np.minimum(np.maximum(progress, 0), 1)
        is_again = self._hold and self._hold.key == best and self.evidence.steps < self._last_held_step + _AGAIN_STEPS
        needed = self.threshold + (parameters.again_odds if is_again else 0)
        if odds > needed and progress[best] == 1 and gaze.gained(best, 1) > 0 and self._settled(best):
            doubtful = not self.evidence.is_supported(best)
            if odds > needed + self._odds_for_doubt(best, doubtful=doubtful):
                return Decision(best, odds, progress, doubtful)
        return Decision(None, odds, progress)

    def pressed(self, key: int) -> None:
        self._hold = Hold(self.evidence.gaze, key, self._parameters)
        self.evidence.pressed(key)

    def shown(self, key: int, length: int) -> PatternUpdate | None:
        """What the newest `length` samples teach, if they are known to be a gaze at `key`."""
        steps = self.evidence.gaze.onsets.steps
        within = steps * (steps <= length // self.evidence.harmonics.step)
        is_heard = self.evidence.heard and within.any()
        return self.evidence.responses.update(key, int(within.argmax())) if is_heard else None

    def holds(self, key: int, fresh: int) -> bool:
        steps = round(fresh / self.evidence.harmonics.step)
        return self._hold is not None and self._hold.goes_on(steps, self.threshold)

    def released(self, key: int) -> bool:
        self._last_held_step = self.evidence.steps
        return self.evidence.heard and self._hold is not None and self._hold.ended()

    def light_changed(self, key: int) -> bool:
        if self.evidence.outlasts_light(key):
            if self._hold:
                self._hold.interrupt()
            return False
        self._hold = None
        return True

    def restart(self) -> None:
        self.evidence.restart()
        if self._hold:
            self._hold.interrupt()

    def retune(self, problem: DecodingProblem) -> None:
        self.problem = problem
        self.evidence.retune(problem)

    def _odds_for_doubt(self, key: int, *, doubtful: bool) -> float:
        """How much more a press needs, as far as only one harmonic of unknown phase speaks for it."""
        lack = min(max(1 - self.evidence.support(key) / _AMPLE_SUPPORT, 0), 1)
        unusual = self._parameters.unusual_odds * self.evidence.supported_share * lack
        return unusual + (self._parameters.alpha_odds * self._on_alpha_peak(key) if doubtful else 0)

    def _on_alpha_peak(self, key: int) -> float:
        """From 0 to 1: how far the key's frequency stands on this person's own alpha rhythm."""
        harmonics = self.evidence.harmonics
        fundamental = key * harmonics.shape[1]
        return float(
            (harmonics.alpha[fundamental] == 1) * np.clip(self.evidence.front.noise.hump[fundamental] - 1, 0, 1)
        )

    def _settled(self, key: int) -> bool:
        """Whether the gaze has been on `key`, and on none near it, for long enough to tell them apart."""
        gaze, harmonics = self.evidence.gaze, self.evidence.harmonics
        seconds = gaze.onsets.steps[gaze.likeliest_span(key)] * harmonics.step_s
        telling_s = min(self._parameters.telling_turns / harmonics.gaps_hz[key], _LONGEST_TELLING_S)
        if seconds < telling_s * (1 - self.evidence.trust / 2):
            return False
        keys_hz = self.problem.frequencies_hz
        recent = (self.evidence.history.seen_step >= self.evidence.steps - _NEAR_STEPS).nonzero()[0].tolist()
        return not any(0 < abs(keys_hz[other] - keys_hz[key]) < _NEAR_HZ for other in recent)

    def _noise_of(self, filtered: Floats) -> NoiseCovariance:
        """For a trial that comes with nothing before it."""
        noise = NoiseCovariance(self.evidence.harmonics)
        for segment in np.array_split(filtered, -(-filtered.shape[1] // noise.length), axis=1):
            noise.learn(segment)
        noise.refresh(trust=0.0)
        return noise
