"""From steps of EEG to the odds of a gaze at each key: joins the whitening, both likelihoods and the learning."""

import math

import numpy as np

from flickerpad.arrays import Complexes, Floats
from flickerpad.decode.problem import DecodingProblem
from flickerpad.decode.stimulus import Stimulus
from flickerpad.decode.whitened import onsets
from flickerpad.decode.whitened.front import Front
from flickerpad.decode.whitened.gaze import GazePosterior
from flickerpad.decode.whitened.harmonics import Harmonics
from flickerpad.decode.whitened.history import SEGMENT_STEPS, GazeHistory
from flickerpad.decode.whitened.learner import UPDATE_STEPS, PatternLearner, TemplateLearner
from flickerpad.decode.whitened.lights import StimulusTracker
from flickerpad.decode.whitened.noise import RecentKeys
from flickerpad.decode.whitened.parameters import WhitenedParameters
from flickerpad.decode.whitened.pattern import load_pattern
from flickerpad.decode.whitened.proof import Proof
from flickerpad.decode.whitened.response import Responses

# A key with these log odds is kept out of the noise for as long as a segment may hold its response.
_LOOKED_AT_ODDS = 2.0
_LEAST_TRUST = 0.02  # below this, phase is not worth its sums
_CUT_SHORT_STEPS = 2  # lights that restart this soon after a press have ended its gaze
_IN_USE_STEPS = 12  # after a press
_AT_WORK_STEPS = 160  # after a press that was not doubtful
# A response is gone this many steps after its light. What then still gives this much evidence is no response.
_FADING_STEPS = 2
_OUTLASTING_EVIDENCE = 4.0
_OUTLASTING_TIMES = 2
_LEAST_SUPPORT = 1.0  # from phase or a second harmonic, for a press not to be doubtful
_NEWEST_PRESS_SHARE = 0.15  # in the running share of presses that had such support


def discounted(ratios: Floats, strongest: Floats, discount: float, free: float) -> Floats:
    """`ratios` − ln(1 + exp(d (s − free))), where s is the part of them that the `strongest` harmonic gives.

    A resting brain's bursts show at one frequency, and are far more often strong than Gaussian noise would be.
    """
    return ratios - np.logaddexp(0, discount * (strongest - free)) if discount else ratios


class GazeEvidence:
    def __init__(self, problem: DecodingProblem, parameters: WhitenedParameters) -> None:
        self._parameters = parameters
        self.harmonics = Harmonics(problem, parameters)
        key_count = len(problem.frequencies_hz)
        self.front = Front(self.harmonics)
        self.gaze = GazePosterior(key_count, problem.channel_count, parameters)
        self.proof = Proof(key_count)
        self.responses = Responses(self.harmonics, onsets.COUNT, onsets.LONGEST)
        self.patterns = PatternLearner(load_pattern(problem.learnt, problem.channel_count), parameters.pattern_delay_s)
        self._templates = TemplateLearner(self.harmonics)
        self._lights = StimulusTracker(self.harmonics)
        self._to_lights: Complexes | None = None  # turns the whitener's phase into that of the lights
        self.heard = False  # the last step told something
        self.steps = 0
        self.history = GazeHistory(self.harmonics)
        self.supported_share = 0.0  # of the recent presses
        self._pressed: int | None = None
        self._pressed_step = self._supported_step = self._restart_step = -math.inf
        self._outlasted = np.zeros(key_count, dtype=np.intp)  # how many times in a row a press outlasted its light
        self._dark_evidence, self._was_tested = 0.0, False

    @property
    def trust(self) -> float:
        """In the lights' phase, from 0 to 1."""
        return self._templates.template.trust if self._lights.is_timed else 0.0

    def push(self, block: Floats, stimulus: Stimulus, since_onset: int) -> None:
        self.steps += 1
        restarted = self._lights.follow(stimulus, since_onset)
        ease = self._parameters.ease_in_use if self.steps - self._supported_step < _AT_WORK_STEPS else 0.0
        wariness = 1 - max(ease, min(1.0, 2 * self.trust)) * (1 - self.gaze.rest)
        white = self.front.whiten(block, self._recent_keys, wariness, 1 + self.trust)
        if white is None:
            self.lose_track()
            return
        stale = self._restart_spans() if restarted else False
        if self.front.updated or not self.heard:
            self.responses.expect(self.patterns.known, self.front.noise, is_timed=self._lights.is_timed)
        if (self.front.updated or stale) and self.heard:
            self.gaze.revise(self._weigh())
        self.heard = True
        # The burst that gave a false press would otherwise give the next one too.
        is_reacting = self._restart_step > self._pressed_step and (
            (self.steps - self._pressed_step) * self.harmonics.step_s <= self._parameters.reaction_s + 0.01
        )
        if not is_reacting:
            self._add(white * math.sqrt(self._lights.response_share()))

    def pressed(self, key: int) -> None:
        self._pressed, self._pressed_step, self._dark_evidence = key, self.steps, 0.0
        is_supported = self.is_supported(key)
        self.supported_share += _NEWEST_PRESS_SHARE * (is_supported - self.supported_share)
        if is_supported:
            self._supported_step = self.steps
        self.proof.clear()

    def outlasts_light(self, key: int) -> bool:
        """Whether what pressed `key` has gone on since the key went dark."""
        return key == self._pressed and self._dark_evidence > _OUTLASTING_EVIDENCE

    def support(self, key: int) -> float:
        """The evidence for a gaze at `key` beyond that of its strongest harmonic with unknown phase."""
        span = self.gaze.likeliest_span(key)
        return float(self._ratios[span, 0, key] - self.responses.strongest[span, key])

    def is_supported(self, key: int) -> bool:
        return self.support(key) > _LEAST_SUPPORT

    def restart(self) -> None:
        """Samples were lost, which may have moved the lights' timing."""
        self.front.restart()
        self.lose_track()
        self._templates.template.doubt()

    def lose_track(self) -> None:
        if self.heard:
            self.responses.clear()
            self.gaze.clear()
            self.proof.clear()
            self._templates.interrupt()
        self.heard = False

    def retune(self, problem: DecodingProblem) -> None:
        self.harmonics = self._lights.harmonics = Harmonics(problem, self._parameters)
        self.front.retune(self.harmonics)
        self.responses.retune(self.harmonics)

    def _recent_keys(self) -> RecentKeys:
        # What has outlasted its light is no response, so its key counts as dark.
        is_fair = self._outlasted < _OUTLASTING_TIMES
        return self.history.end_segment(self.steps, self._lights.dark_steps < SEGMENT_STEPS, is_fair)

    def _restart_spans(self) -> bool:
        """True if the template has changed."""
        self._restart_step = self.steps
        self.gaze.lights_restarted(self._pressed)
        self.proof.lights_restarted()
        self.history.seen_step = np.minimum(self.history.seen_step, self.steps - UPDATE_STEPS)
        if self._pressed is not None and self.steps - self._pressed_step <= _CUT_SHORT_STEPS:
            self.history.cut_short(self._pressed, self.steps, is_supported=self._supported_step == self._pressed_step)
        return self._templates.interrupt()

    def _add(self, white: Complexes) -> None:
        gaze, lights = self.gaze, self._lights
        shares = lights.shares(in_use=self.steps - self._pressed_step < _IN_USE_STEPS)
        fresh = gaze.begin_step(shares, lights.unless_all_lit, self.trust)
        self.responses.add(white, fresh)
        self._to_lights = lights.phasors() / self.front.phasors if lights.is_timed else None
        self._ratios = self._weigh()
        gaze.end_step(self._ratios)
        if lights.to_prove is None:
            self.proof.clear()
        else:
            self.proof.step(fresh, self._ratios[:, 1], lights.to_prove)
        self._watch_darkness()
        if gaze.best_odds >= _LOOKED_AT_ODDS:
            span_steps = gaze.onsets.steps[gaze.likeliest_span(gaze.best)]
            self.history.saw(gaze.best, self.steps, span_steps, self.support(gaze.best), self.trust)
        if self.steps % UPDATE_STEPS == 0:
            self.patterns.learn(gaze, self.responses)
        if self._to_lights is not None and self._parameters.locked_trust_most:
            step = (white * self._to_lights[:, None]).reshape(*self.harmonics.shape, -1)
            if self._templates.learn(gaze, step):
                gaze.revise(self._weigh())

    def _weigh(self) -> Floats:
        """Spans by kinds of gaze by keys: the log-likelihood ratios of a gaze all through the span, against none."""
        parameters, steps, trust = self._parameters, self.gaze.onsets.steps, self.trust
        ratios = np.empty((len(steps), 2, self.harmonics.shape[0]))
        ratios[:, 0] = free = self.responses.weigh(steps)
        strongest = self.responses.strongest
        ratios[:, 1] = discounted(free, strongest, parameters.lone_harmonic_discount, parameters.lone_harmonic_free)
        if self._to_lights is None or trust < _LEAST_TRUST:
            return ratios
        sums = (self.responses.on_time * self._to_lights).reshape(len(steps), -1, *self.harmonics.shape)
        locked = self._templates.template.weigh(sums.transpose(0, 3, 2, 1), steps)
        locked *= 1 + trust * (parameters.locked_gain - 1)
        # A learnt response makes a far stronger case, but a burst of the right shape is still a burst.
        both = locked[:, None] + (ratios - free[:, None])
        trusts = np.array([[trust], [trust * self._templates.template.maturity + 1e-9]])
        mixed: Floats = np.logaddexp(ratios + np.log1p(-trusts), both + np.log(trusts))
        return mixed

    def _watch_darkness(self) -> None:
        """A key that goes dark after its press is tested: a response must end, and a rhythm or a tone need not."""
        key, steps = self._pressed, self.gaze.onsets.steps
        if self.front.updated:
            self._outlasted[self._outlasted >= _OUTLASTING_TIMES] += 1
            self._outlasted[self._outlasted > _OUTLASTING_TIMES + 2] = 0  # the noise has had its lesson
        if key is None:
            return
        if within := (steps <= self._lights.faded_steps(key) - _FADING_STEPS).nonzero()[0].tolist():
            self._dark_evidence = float(self._ratios[max(within, key=steps.__getitem__), 0, key])
            self._was_tested = True
        elif self._lights.lit[key] and self._was_tested:
            self._outlasted[key] = self._outlasted[key] + 1 if self.outlasts_light(key) else 0
            self._was_tested = False
