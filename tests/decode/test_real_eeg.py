"""Floors just below what the defaults reach on real recordings, as means over shifted starts."""

import numpy as np
import pytest

from flickerpad.decode.settings import DecoderSettings
from flickerpad.decode.stream import StreamDecoder
from flickerpad.eeg.reader import open_recording
from flickerpad.eeg.recording import spans
from flickerpad.evaluate.windows import answer_trials
from tests.decode.signals import PAD_HZ
from tests.support import shared
from tools.bench.cases import CASES, load_set, measure


def measured(name, starts):
    return measure(shared("data/recordings"), CASES[name], starts=starts)


@pytest.mark.parametrize(
    ("name", "most"), [("closed", 0.15), ("closed, restarts", 0.15), ("open", 0.2), ("open, restarts", 0.2)]
)
def test_resting_people_seldom_press_a_key(name, most):
    result = measured(name, 2)
    assert result.total.idle_s > 2 * 11 * 60
    assert result.total.false_per_minute <= most
    assert result.worst_false_per_minute <= 1


def test_twelve_lit_keys_with_their_timing():
    result = measured("twelve", 4)
    assert result.bits_per_minute >= 95
    assert result.total.wrong_share <= 0.015


@pytest.mark.parametrize("name", ["twelve, no timing", "twelve, jitter"])
def test_twelve_lit_keys_with_bad_timing_or_none(name):
    total = measured(name, 3).total
    assert total.hit_share >= 0.9
    assert total.wrong_share <= 0.025


@pytest.mark.parametrize("name", ["leds", "leds, one spell"])
def test_leds_with_nine_decoys(name):
    total = measured(name, 3).total
    assert total.trials == 3 * 360
    assert total.hit_share >= 0.93
    assert total.wrong_share <= 0.013
    assert total.seconds <= 2.05
    assert total.false_per_minute <= 0.31  # what the first release gave


def test_leds_on_one_channel():
    total = measured("leds, Oz", 2).total
    assert total.hit_share >= 0.44
    assert total.wrong_share <= 0.015
    assert total.false_presses <= 2 * 1


@pytest.mark.parametrize(("window_s", "floor"), [(1, 0.80), (2, 0.90)])
def test_fixed_windows(window_s, floor):
    keys_hz, runs = load_set(shared("data/recordings"), "kalunga-led")
    answers = [answer for run in runs for answer in answer_trials(run, keys_hz, DecoderSettings(), 1, window_s)]
    assert sum(answer.predicted == answer.key for answer in answers) / len(answers) >= floor


@pytest.mark.parametrize(("name", "floor", "most_wrong"), [("muse", 0.965, 0), ("epoc", 0.25, 0.05)])
def test_headsets(name, floor, most_wrong):
    total = measured(name, 6).total
    assert total.hit_share >= floor
    assert total.wrong_share <= most_wrong


@pytest.mark.parametrize("knows_sites", [False, True])
@pytest.mark.parametrize("lowest_hz", [9.25, 13.5])
def test_blinks_clenches_and_alpha_press_nothing(lowest_hz, knows_sites):
    recording = open_recording(shared("data/recordings/no-flicker/blinks-jaw-alpha.edf"))
    keys_hz, channels = [lowest_hz + key / 2 for key in range(12)], recording.info.channels
    for start in (0, 298, 657):
        decoder = StreamDecoder(keys_hz, 250, len(channels), sites=channels if knows_sites else ())
        assert decoder.feed(recording.read(start, recording.sample_count)) == []


def test_sleep_spindles_seldom_press_the_lowest_keys():
    """The recording's spindles are at 13.5 Hz. Played faster, they fall on the next keys."""
    recording = open_recording(shared("data/formats/test_utf8.edf"))
    counts = [
        len(StreamDecoder(PAD_HZ, rate_hz, 1).feed(recording.read(start, recording.sample_count)))
        for rate_hz in (128, 132, 140)
        for start in (0, 170)
    ]
    assert np.mean(counts) <= 6.3


@pytest.mark.parametrize("every_s", [3, 7])
def test_spindles_are_learnt_between_frequent_gaps(every_s):
    recording = open_recording(shared("data/formats/test_utf8.edf"))
    decoder, selections = StreamDecoder(PAD_HZ, 128, 1), []
    for span in spans(0, recording.sample_count, 128 * every_s):
        selections += decoder.feed(recording.read(*span))
        decoder.restart()
    assert len(selections) <= 7
