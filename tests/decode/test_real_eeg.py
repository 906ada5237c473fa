"""Floors just below what the defaults reach on real recordings."""

import pytest

from flickerpad.decode.settings import DecoderSettings
from flickerpad.decode.stream import StreamDecoder
from flickerpad.eeg.reader import open_recording
from flickerpad.eeg.recording import spans
from flickerpad.evaluate.runs import open_runs
from flickerpad.evaluate.selfpaced import SelfPaced, self_paced
from flickerpad.evaluate.windows import answer_trials
from tests.support import shared

TWELVE_HZ = tuple(map(float, range(12, 24)))


def runs(name, channels=None):
    return open_runs(sorted(shared(f"data/recordings/{name}").glob("*.edf")), channels=channels)


def streamed(name, keys_hz, channels=None):
    return sum((self_paced(run, keys_hz, DecoderSettings()) for run in runs(name, channels)), SelfPaced())


def test_leds_with_nine_decoys():
    result = streamed("kalunga-led", TWELVE_HZ)
    assert result.trials == 360
    assert result.hit_share >= 0.92
    assert result.wrong_share <= 0.015
    assert result.seconds <= 2.1
    assert result.false_presses <= 2


def test_leds_on_one_channel():
    result = streamed("kalunga-led", TWELVE_HZ, ["Oz"])
    assert result.hit_share >= 0.44
    assert result.wrong_share <= 0.015
    assert result.false_presses <= 1


@pytest.mark.parametrize(("window_s", "floor"), [(1, 0.80), (2, 0.90)])
def test_fixed_windows(window_s, floor):
    asked = (TWELVE_HZ, DecoderSettings(), 1, window_s)
    answers = [answer for run in runs("kalunga-led") for answer in answer_trials(run, *asked)]
    assert sum(answer.predicted == answer.key for answer in answers) / len(answers) >= floor


@pytest.mark.parametrize(
    ("name", "keys_hz", "floor", "most_wrong"),
    [("muse-screen", (20, 30), 0.95, 0), ("epoc-screen", (6.667, 7.5, 8.571), 0.3, 1)],
)
def test_headsets(name, keys_hz, floor, most_wrong):
    result = streamed(name, keys_hz)
    assert result.hit_share >= floor
    assert result.wrong <= most_wrong


@pytest.mark.parametrize("lowest_hz", [9.25, 13.5])
def test_blinks_clenches_and_alpha_press_nothing(lowest_hz):
    recording = open_recording(shared("data/recordings/no-flicker/blinks-jaw-alpha.edf"))
    decoder = StreamDecoder([lowest_hz + key / 2 for key in range(12)], 250, len(recording.info.channels))
    assert decoder.feed(recording.read(0, recording.sample_count)) == []


@pytest.mark.parametrize(("rate_hz", "most"), [(128, 8), (132, 4), (140, 7)])
def test_sleep_spindles_seldom_press_the_lowest_keys(rate_hz, most):
    """The recording's spindles are at 13.5 Hz. Played faster, they fall on the next keys."""
    recording = open_recording(shared("data/formats/test_utf8.edf"))
    decoder = StreamDecoder([13.5 + key / 2 for key in range(12)], rate_hz, 1)
    assert len(decoder.feed(recording.read(0, recording.sample_count))) <= most


@pytest.mark.parametrize("every_s", [3, 7])
def test_spindles_are_learnt_between_frequent_gaps(every_s):
    recording = open_recording(shared("data/formats/test_utf8.edf"))
    decoder, selections = StreamDecoder([13.5 + key / 2 for key in range(12)], 128, 1), []
    for span in spans(0, recording.sample_count, 128 * every_s):
        selections += decoder.feed(recording.read(*span))
        decoder.restart()
    assert len(selections) <= 6
