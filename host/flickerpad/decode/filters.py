"""Causal IIR filters for streams, in numpy alone: scipy.signal would cost a Raspberry Pi seconds at start-up."""

from functools import lru_cache
from typing import Literal

import numpy as np

from flickerpad.arrays import Floats

Section = tuple[float, float, float, float, float]  # b0, b1, b2, a1, a2 of a second-order section
Sections = tuple[Section, ...]

_BLOCK = 64


def butterworth(kind: Literal["low", "high"], edge_hz: float, rate_hz: float, order: int = 4) -> Sections:
    """A Butterworth filter of even order, by the bilinear transform. There is none for an edge near half the rate."""
    if edge_hz >= 0.49 * rate_hz:
        return ()
    warped = float(np.tan(np.pi * edge_hz / rate_hz))
    gain, middle = (warped**2, 2) if kind == "low" else (1.0, -2)
    sections = []
    for pair in range(order // 2):
        damping = 2 * warped * float(np.sin(np.pi * (2 * pair + 1) / (2 * order)))
        a0 = 1 + damping + warped**2
        b0 = gain / a0
        sections.append((b0, middle * b0, b0, 2 * (warped**2 - 1) / a0, (1 - damping + warped**2) / a0))
    return tuple(sections)


def band_pass(low_hz: float, high_hz: float, rate_hz: float, order: int = 4) -> Sections:
    return butterworth("high", low_hz, rate_hz, order) + butterworth("low", high_hz, rate_hz, order)


def notch(centre_hz: float, width_hz: float, rate_hz: float) -> Section:
    """A notch that is `width_hz` wide at half power (Orfanidis, Introduction to Signal Processing, section 11.3)."""
    gain = 1 / (1 + float(np.tan(np.pi * width_hz / rate_hz)))
    middle = -2 * gain * float(np.cos(2 * np.pi * centre_hz / rate_hz))
    return (gain, middle, gain, middle, 2 * gain - 1)


def power_gain(sections: Sections, frequencies_hz: Floats, rate_hz: float) -> Floats:
    """The factor by which a filter multiplies the power at each frequency."""
    delay = np.exp(-2j * np.pi * frequencies_hz / rate_hz)
    gain = np.ones(frequencies_hz.shape)
    for b0, b1, b2, a1, a2 in sections:
        gain *= np.abs((b0 + delay * (b1 + delay * b2)) / (1 + delay * (a1 + delay * a2))) ** 2
    return gain


class StreamFilter:
    """Filters consecutive pieces of a signal, channels by samples, as if they were one. It starts at rest."""

    def __init__(self, sections: Sections, channel_count: int) -> None:
        self._sections = sections
        self._state = np.zeros((channel_count, 2 * len(sections)))

    def apply(self, samples: Floats) -> Floats:
        if samples.shape[1] > _BLOCK:
            blocks = [self.apply(samples[:, start : start + _BLOCK]) for start in range(0, samples.shape[1], _BLOCK)]
            return np.concatenate(blocks, axis=1)
        order = self._state.shape[1]
        both: Floats = np.concatenate((self._state, samples), axis=1) @ _block_matrix(self._sections, samples.shape[1])
        self._state = both[:, :order]
        return both[:, order:]


@lru_cache(maxsize=64)
def _block_matrix(sections: Sections, length: int) -> Floats:
    """The matrix that takes (state, input block) to (next state, output block), so that no loop runs per sample.

    The filter is linear, so the matrix is what the recursion makes of the identity.
    """
    order = 2 * len(sections)
    columns = np.eye(order + length)
    for index, (b0, b1, b2, a1, a2) in enumerate(sections):
        first, second = columns[2 * index], columns[2 * index + 1]
        for sample in columns[order:]:
            output = b0 * sample + first
            first[:] = b1 * sample - a1 * output + second
            second[:] = b2 * sample - a2 * output
            sample[:] = output
    return np.ascontiguousarray(columns.T)
