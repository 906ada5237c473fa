"""The chances of a gaze, with EEG that says nothing either way."""

import numpy as np

from flickerpad.decode.whitened.gaze import GazePosterior, arrival_shares
from flickerpad.decode.whitened.onsets import COUNT
from flickerpad.decode.whitened.parameters import WhitenedParameters

KEYS = 12


def odds_on_relighting(dark, steps):
    """Key 0 is pressed, the `dark` keys stay so for `steps`, and then all flicker for one step."""
    gaze, paused = GazePosterior(KEYS, 8, WhitenedParameters()), np.ones(KEYS, dtype=bool)
    paused[dark] = False
    gaze.lights_restarted(0)
    for lit in [*[paused] * steps, paused | True]:
        gaze.begin_step(arrival_shares(np.ones(KEYS), lit, 4), lit, 0)
        gaze.end_step(np.zeros((COUNT, 2, KEYS)))
    return gaze.odds


def test_a_key_that_has_paused_is_as_likely_as_any_other():
    odds = odds_on_relighting([0], 2)
    assert abs(odds[0] - odds[1]) < 0.3


def test_long_darkness_leaves_the_last_key_no_likelier_than_the_others():
    odds = odds_on_relighting(list(range(KEYS)), 4 * 30 * 60)
    assert odds[0] == odds[1] < -5
