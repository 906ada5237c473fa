"""Weights down what is strong at a harmonic without being a steady response: alpha above all."""

import math

import numpy as np

from flickerpad.arrays import Complexes, Floats
from flickerpad.decode.whitened.gaussian import power
from flickerpad.decode.whitened.harmonics import Harmonics
from flickerpad.decode.whitened.noise import NoiseCovariance

_MEAN_KEPT, _STRAY_KEPT = 0.7, 0.5  # from one step to the next
# The limit follows the running mean, in which noise cancels. So does a response at the next key, which would then come
# out stronger than at its own. A step's own power therefore counts too, beyond this many deviations of noise.
_STEP_DEVIATIONS = 3.0
_MOST_STRAY_COST = 2.0
_HUMPS = (1.5, 6.0)  # a rhythm is doubted from the first height on; above the second it is as likely a response's spill


class Limiter:
    def __init__(self, harmonics: Harmonics) -> None:
        self._parameters, self._alpha = harmonics.parameters, harmonics.alpha
        self._mean: Complexes = np.zeros((len(harmonics.hz), harmonics.problem.channel_count), dtype=np.complex128)
        self._stray: Floats = np.zeros(len(harmonics.hz))

    def expect(self, noise: NoiseCovariance, wariness: float) -> None:
        """`wariness` of rhythms is 1, or less while the person presses keys."""
        parameters = self._parameters
        doubted = wariness * np.maximum(self._alpha, np.minimum(noise.rhythm / parameters.full_rhythm, 1))
        rank = noise.span.shape[1]  # and so the power of noise
        limits = np.maximum(parameters.rhythm_limit * doubted, parameters.limit)
        self._power_cost = limits * (1 + _MEAN_KEPT) / (1 - _MEAN_KEPT)  # the mean is worth that many steps
        doubts = (np.clip(noise.hump, *_HUMPS) / _HUMPS[0]) ** (parameters.rhythm_doubt * doubted)
        self._gains = (1 + limits * rank) / doubts
        self._usual_power = rank * (1 - _MEAN_KEPT) / (1 + _MEAN_KEPT)  # of the running mean, in noise
        self._spared_power = parameters.free_in_use * (1 - wariness)
        self._stray_cost = parameters.stray_cost * wariness
        self._free_stray = self._stray_cost * (rank + math.sqrt(rank))
        self._free_power = rank + _STEP_DEVIATIONS * math.sqrt(rank)

    def limit(self, white: Complexes) -> Complexes:
        """The next step, harmonics by channels."""
        change = white - self._mean
        self._mean += (1 - _MEAN_KEPT) * change
        cost = self._stray_cost * (1 - _STRAY_KEPT) * (1 + _MEAN_KEPT) / 2
        self._stray = _STRAY_KEPT * self._stray + cost * power(change)
        stray_costs = np.minimum(np.maximum(self._stray + (1 - self._free_stray), 1), _MOST_STRAY_COST)
        powers = np.maximum(power(self._mean), power(white) - self._free_power)
        powers = np.maximum(powers - self._spared_power, np.minimum(powers, self._usual_power))
        power_costs = 1 + self._power_cost * powers
        limited: Complexes = white * np.sqrt(self._gains / (stray_costs * power_costs))[:, None]
        return limited
