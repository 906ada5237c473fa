"""Which gazes `whitened` keeps out of the rhythms that it learns."""

import numpy as np
import pytest

from flickerpad.decode.problem import DecodingProblem
from flickerpad.decode.whitened.harmonics import Harmonics
from flickerpad.decode.whitened.history import GazeHistory
from flickerpad.decode.whitened.parameters import WhitenedParameters
from tests.decode.signals import PAD_HZ, RATE_HZ

ALL = np.ones(len(PAD_HZ), dtype=bool)


@pytest.fixture
def history():
    return GazeHistory(Harmonics(DecodingProblem(PAD_HZ, RATE_HZ, 4), WhitenedParameters()))


def confirmed(history, step):
    return np.flatnonzero(history.end_segment(step, ALL, ALL).confirmed).tolist()


@pytest.mark.parametrize(("trust", "support", "keys"), [(0, -1, [9]), (0.9, 1, [9]), (0.9, -1, [])])
def test_a_long_gaze_is_no_rhythm_unless_trusted_phase_is_against_it(history, trust, support, keys):
    history.saw(9, 14, 10, support, trust)
    confirmed(history, 16)
    assert confirmed(history, 32) == keys


@pytest.mark.parametrize(("span_steps", "keys"), [(4, []), (8, [9])])
def test_a_gaze_counts_for_a_segment_only_if_it_began_within_it(history, span_steps, keys):
    confirmed(history, 16)
    history.saw(9, 22, span_steps, 9, 0)
    assert confirmed(history, 32) == keys


@pytest.mark.parametrize(("second", "keys"), [(1, []), (9, [0, 9])])
def test_two_doubtful_presses_confirm_each_other_only_if_they_are_far_apart(history, second, keys):
    for key, step in ((0, 6), (second, 14)):
        history.saw(key, step, 4, 0, 0)
        history.cut_short(key, step, is_supported=False)
    confirmed(history, 16)
    assert confirmed(history, 32) == keys
