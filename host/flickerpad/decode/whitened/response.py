"""What a response looks like in whitened EEG, and so how well each key explains the last few seconds."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from flickerpad.arrays import Complexes, Floats, Ints
from flickerpad.decode.harmonics import on_hum, overtones
from flickerpad.decode.whitened.gaussian import log_sum, power, whitened_shares, zero_mean_terms
from flickerpad.decode.whitened.harmonics import Harmonics
from flickerpad.decode.whitened.noise import NoiseCovariance
from flickerpad.decode.whitened.pattern import MEMORY_S, Pattern
from flickerpad.decode.whitened.scalp import response_covariance

# The lights may run fast or slow by the amplifier's clock: each error that is tried, and how likely it is at first.
CLOCK_ERRORS = (0.0, -0.003, 0.003, -0.008, 0.008, -0.014, 0.014)
_CLOCK_PRIOR = np.array((3.0, 2.0, 2.0, 1.0, 1.0, 1.0, 1.0))
_CLOCK_DOUBTED = np.array((0.0, 0.5, 0.5, 1.0, 1.0, 1.0, 1.0))  # the power of `clock_doubt` that scales each
_CLOCK_PRIOR_S = 0.5
_ANY_CLOCK = 0.015  # the chance that is left to each error, since one light may be off when the others are not
# A harmonic that is expected to have less than this share of its key's strongest is faint. Alone it is more likely
# interference, such as the tone that some amplifiers have at a quarter of their rate.
_FAINT_SHARE = 0.3
_NEAREST_TO_NEXT_KEY = 0.4  # of the gap between them


@dataclass(frozen=True)
class PatternUpdate:
    """What gazes have shown: their pattern, and the seconds of clear response that fitted each of the clock errors."""

    pattern: Pattern
    clock_s: Floats = field(default_factory=lambda: np.zeros(len(CLOCK_ERRORS)))

    def taught(self, update: "PatternUpdate", seconds: float) -> "PatternUpdate":
        clock_s = self.clock_s * (1 - seconds / MEMORY_S) + seconds * update.clock_s
        return PatternUpdate(self.pattern.taught(update.pattern, seconds), clock_s)


class Responses:
    """Weighs spans of the newest steps. Within a span the response is one unknown Gaussian vector at each harmonic."""

    def __init__(self, harmonics: Harmonics, span_count: int, longest: int) -> None:
        self._parameters = harmonics.parameters
        self._lengths = np.arange(1, longest + 1, dtype=np.float64)[:, None, None]
        # Harmonics come last, because numpy is quickest along a long axis.
        shape = (harmonics.problem.channel_count, len(CLOCK_ERRORS), len(harmonics.hz))
        self._sums = np.zeros((span_count, *shape), np.complex64)
        self._parts = self._sums.view(np.float32).reshape(span_count, harmonics.problem.channel_count, -1)
        self._scratch = np.zeros_like(self._parts)
        self._phase: Complexes = np.ones(shape[1:], dtype=np.complex128)
        self._each_harmonic = np.ones(harmonics.shape[1], np.float32)
        self._on_scalp = response_covariance(harmonics.problem.sites)
        self.retune(harmonics)

    def retune(self, harmonics: Harmonics) -> None:
        self._harmonics = harmonics
        offsets_hz = np.outer(CLOCK_ERRORS, harmonics.hz)
        self._turn = np.exp(-2j * np.pi * offsets_hz * harmonics.step_s)
        self._clear_of_hum = ~on_hum(harmonics.problem, harmonics.hz + offsets_hz)
        strengths = harmonics.strengths.reshape(harmonics.shape)
        faint = strengths < _FAINT_SHARE * strengths.max(axis=1, keepdims=True)
        self._most = np.where(faint, self._parameters.faint_harmonic_most, np.inf).astype(np.float32).ravel()
        higher = overtones(harmonics.problem, harmonics.shape[1]).any(axis=1)
        # For each key, the keys at its harmonics, padded to one count with keys that a bar of -inf rules out.
        self._higher_keys = np.argsort(~higher, axis=1)[:, : higher.sum(axis=1).max()]
        self._higher_bars = np.where(np.take_along_axis(higher, self._higher_keys, axis=1), 0, -np.inf)
        strays_hz = np.abs(np.outer(CLOCK_ERRORS, harmonics.problem.frequencies_hz))
        self._possible = strays_hz <= _NEAREST_TO_NEXT_KEY * harmonics.gaps_hz

    def expect(self, known: PatternUpdate, noise: NoiseCovariance, *, is_timed: bool = False) -> None:
        """Expect responses like those `known`, within the directions in which the noise varies."""
        shares, axes = self._shares(known.pattern.within(noise.span), noise)
        self._axes = axes.T.astype(np.float32)
        # More channels gather more response, but less than in proportion.
        strengths = math.sqrt(len(shares) / 8) * shares * self._harmonics.strengths
        gains, costs = zero_mean_terms(
            self._lengths, self._harmonics.step_s * strengths
        )  # lengths by axes by harmonics
        self._gains = gains.astype(np.float32).repeat(2, axis=2)
        self._costs = costs.astype(np.float32).sum(axis=1, keepdims=True)
        doubt = self._parameters.clock_doubt * (self._parameters.timed_clock_doubt if is_timed else 1)
        prior = _CLOCK_PRIOR * doubt**_CLOCK_DOUBTED
        seconds = self._possible * (known.clock_s * (doubt > 0) + _CLOCK_PRIOR_S * prior / prior.sum())[:, None]
        self._surprise = -np.log(seconds / seconds.sum(axis=0) + _ANY_CLOCK * doubt * self._possible + 1e-300)[:, None]

    def _shares(self, pattern: Pattern, noise: NoiseCovariance) -> tuple[Floats, Floats]:
        """The share of a response along each axis, as axes by harmonics; and those axes, as channels by axes."""
        parameters, harmonics, span = self._parameters, self._harmonics, noise.span
        anywhere = np.eye(span.shape[1]) / max(span.shape[1], 1)
        usual = anywhere
        if self._on_scalp is not None:
            placed = span.T @ whitened_shares(self._on_scalp, noise.inverse_root, harmonics.strengths) @ span
            usual = parameters.scalp_share * placed + (1 - parameters.scalp_share) * anywhere
        shares, axes = np.linalg.eigh(pattern.expected(usual, parameters.pattern_prior_s))
        unplaced = np.vecdot(axes.T, axes.T @ pattern.expected(anywhere, parameters.pattern_prior_s))
        # Alpha comes from the visual cortex too, so for a key in its band the place tells nothing.
        in_alpha = harmonics.alpha[:: harmonics.shape[1]].repeat(harmonics.shape[1])
        return np.outer(shares, 1 - in_alpha) + np.outer(unplaced, in_alpha), span @ axes

    @property
    def on_time(self) -> NDArray[np.complex64]:
        """The sums with no clock error: spans by channels by harmonics."""
        return self._sums[:, :, 0]

    def add(self, white: Complexes, fresh: int | None = None) -> None:
        """The next step, harmonics by channels. The span numbered `fresh` starts again with it."""
        turns = (self._phase * self._clear_of_hum).astype(np.complex64)
        self._phase *= self._turn
        if fresh is not None:
            self._sums[fresh] = 0
        self._sums += white.T.astype(np.complex64, order="C")[:, None] * turns

    def clear(self) -> None:
        self._sums[:] = 0

    def weigh(self, steps: Ints) -> Floats:
        """Spans by keys: the log-likelihood ratio of a gaze at the key all through the span's `steps`, against none."""
        self._steps = steps
        by_harmonic = self._by_harmonic()
        self.strongest: Floats = by_harmonic.max(axis=1).max(axis=2)  # spans by keys: from any one harmonic
        by_key = (by_harmonic.reshape(-1, len(self._each_harmonic)) @ self._each_harmonic).reshape(
            by_harmonic.shape[:3]
        )
        self._by_clock = by_key.swapaxes(0, 1) - self._surprise
        ratios = log_sum(self._by_clock)
        if not self._higher_keys.size:
            return ratios
        return self._shared_out(ratios, log_sum(by_harmonic[..., 0].swapaxes(0, 1) - self._surprise))

    def _by_harmonic(self) -> NDArray[np.float32]:
        """Log-likelihood ratios: spans by clock errors by keys by harmonics."""
        along = np.matmul(self._axes, self._parts, out=self._scratch[:, : len(self._axes)])
        along = along.reshape(*along.shape[:2], len(CLOCK_ERRORS), 2 * len(self._harmonics.hz))
        rows = self._steps - 1
        parts = np.einsum("sacl,sacl,sal->scl", along, along, self._gains.take(rows, axis=0))
        by_harmonic = parts[..., 0::2] + parts[..., 1::2] - self._costs.take(rows, axis=0)
        limited: NDArray[np.float32] = np.minimum(by_harmonic, self._most)
        return limited.reshape(*by_harmonic.shape[:2], *self._harmonics.shape)

    def _shared_out(self, ratios: Floats, own: Floats) -> Floats:
        """A gaze at a key explains all that a gaze at its harmonic would, so only its `own` frequency tells which."""
        higher = (ratios[:, self._higher_keys] + self._higher_bars).max(axis=2)
        cost = np.clip(higher / 2, 0, self._parameters.overtone_cost * self._harmonics.step_s * self._steps[:, None])
        shared: Floats = np.maximum(ratios, higher + own) - cost
        return shared

    def update(self, key: int, span: int) -> PatternUpdate:
        """What a second of gaze at `key` teaches, as span number `span` showed it when last weighed."""
        by_clock = self._by_clock[:, span, key]
        chances = np.exp(by_clock - by_clock.max())
        sums = self._sums[span, :, chances.argmax()].reshape(-1, *self._harmonics.shape)[:, key].T
        vectors = sums.astype(np.complex128) / math.sqrt(self._steps[span])
        powers = power(vectors) + 1e-9
        # A harmonic teaches as far as it stands above the noise. What may be alpha teaches nothing.
        trust = np.maximum(1 - len(self._axes) / powers, 0) ** 2
        trust *= 1 - self._harmonics.alpha.reshape(self._harmonics.shape)[key]
        scatter = ((vectors.T * (trust / powers)) @ vectors.conj()).real
        return PatternUpdate(Pattern(scatter), trust.max() * chances / chances.sum())
