"""Real EEG of people who are looking at no key, through the decoder and each sleeping mode."""

import json

import pytest

from flickerpad.decode.selection import Selection
from flickerpad.decode.stream import StreamDecoder
from flickerpad.eeg.reader import open_recording
from flickerpad.eeg.recording import spans
from flickerpad.keypad.keypad import Keypad
from flickerpad.keypad.settings import MODE_NAMES, KeypadSettings
from tests.keypad.driver import deeds
from tests.support import shared


def selections_at_rest(folder, entry, frequencies_hz):
    recording = open_recording(folder / entry["file"])
    rate_hz = recording.info.rate_hz
    decoder = StreamDecoder(frequencies_hz, rate_hz, recording.read(0, 1).shape[0])
    stop = min(round(max(end_s for _, end_s in entry["idle"]) * rate_hz) + 1, recording.sample_count)
    selections = [found for span in spans(0, stop, 4096) for found in decoder.feed(recording.read(*span))]
    return [found for found in selections if any(start_s <= found.time_s <= end_s for start_s, end_s in entry["idle"])]


def wakes(selections, frequencies_hz, mode):
    keypad = Keypad(len(frequencies_hz), KeypadSettings(mode=mode, start_asleep=True), frequencies_hz)
    for selection in selections:
        actions = keypad.press(selection.key, selection.repeat, selection.time_s)
        if deeds(actions) or not keypad.view.asleep:
            return True
    return False


@pytest.mark.parametrize("name", ["kalunga-led", "no-flicker"])
def test_no_idle_span_wakes_dials_or_types(name):
    folder = shared("data/recordings")
    description = json.loads((folder / "sets.json").read_text())[name]
    assert description["recordings"]
    for entry in description["recordings"]:
        selections = selections_at_rest(folder, entry, description["keys"])
        for mode in MODE_NAMES:
            assert not wakes(selections, description["keys"], mode), (entry["file"], mode)


def test_sleep_spindles_wake_no_mode():
    frequencies_hz = [13.5 + key / 2 for key in range(12)]  # the worst order: the wake light is on the spindles
    entry = {"file": "test_utf8.edf", "idle": [(0, 698)]}
    selections = selections_at_rest(shared("data/formats"), entry, frequencies_hz)
    assert not any(wakes(selections, frequencies_hz, mode) for mode in MODE_NAMES)


def test_the_check_would_notice_a_wake_up():
    assert wakes([Selection(1, 0, 13, False, 1), Selection(4, 11, 24, False, 1)], range(13, 25), "dial")
