"""What the keypad relies on. The EEG is made up, so these test behaviour and say nothing of accuracy."""

import subprocess
import sys

import numpy as np
import pytest

from flickerpad.errors import FlickerpadError
from tests.decode.signals import DECODERS, PAD_HZ, RATE_HZ, decode, decoder, eeg, presses, times_s

every_decoder = pytest.mark.parametrize("name", DECODERS)


@every_decoder
def test_a_held_gaze_gives_one_press_and_then_repeats_at_the_set_pace(name):
    selections = decode(eeg(65, [(5, 65, 16)], amplitude=3), name=name, repeat_s=2.5)
    assert presses(selections) == [16]
    assert {each.frequency_hz for each in selections} == {16}
    assert len(selections) > 20
    assert np.diff([each.time_s for each in selections]) == pytest.approx(2.5)


@pytest.mark.parametrize("seed", range(3))
def test_a_weak_gaze_of_a_minute_gives_one_press(seed):
    selections = decode(eeg(80, [(20, 80, 16)], amplitude=0.3, channels=1, seed=seed))
    assert presses(selections) == [16]
    assert len(selections) > 5


@every_decoder
@pytest.mark.parametrize("amplitude", [1, 10])
def test_looking_away_within_a_second_repeats_nothing(name, amplitude):
    pressed_s = decode(eeg(20, [(10, 20, 16)], amplitude), name=name)[0].time_s
    assert len(decode(eeg(25, [(10, pressed_s + 1, 16)], amplitude), name=name)) == 1


@every_decoder
def test_looking_again_presses_again(name):
    assert presses(decode(eeg(30, [(5, 10, 16), (20, 25, 16)]), name=name)) == [16, 16]


@every_decoder
def test_keys_that_are_each_others_harmonics(name):
    gazes = [(10, 16, 7), (20, 26, 14), (30, 36, 21)]
    assert presses(decode(eeg(38, gazes), (7, 14, 21), name=name)) == [7, 14, 21]


@every_decoder
@pytest.mark.parametrize(
    ("keys_hz", "channels", "rate_hz"),
    [((15,), 1, 125), ((5, 57), 2, 250), ((40, 31), 32, 2048), (tuple(np.arange(23.75, 9, -0.125)[:120]), 4, 256)],
)
def test_the_range_of_keys_channels_and_rates(name, keys_hz, channels, rate_hz):
    selections = decode(eeg(13, [(5, 13, keys_hz[0])], 2, channels, rate_hz), keys_hz, rate_hz, name=name)
    assert selections[-1].frequency_hz == keys_hz[0]


@pytest.mark.parametrize("error", [-0.012, 0.005])
def test_a_clock_that_is_off(error):
    assert presses(decode(eeg(20, [(10, 20, 17 * (1 + error))], amplitude=0.4), (13, 17, 21))) == [17]


@every_decoder
def test_retuning_keeps_the_nominal_frequency_and_the_hold(name):
    samples, stream = eeg(20, [(4, 20, 15.3)]), decoder(keys_hz=(15, 18), name=name)
    stream.retune((15.29, 18.35))
    selections = stream.feed(samples[:, : 10 * RATE_HZ])
    stream.retune((15.3, 18.36))
    later = stream.feed(samples[:, 10 * RATE_HZ :])
    assert presses(selections + later) == [15]
    assert later


@every_decoder
def test_a_gaze_that_outlasts_a_gap_is_not_pressed_twice(name):
    samples, stream = eeg(25, [(4, 25, 16)]), decoder(name=name)
    selections = stream.feed(samples[:, : 10 * RATE_HZ])
    stream.restart()
    assert not stream.evidence.any()
    later = stream.feed(samples[:, 11 * RATE_HZ + 7 :] + 500)
    assert presses(selections + later) == [16]
    assert later[0].time_s > 10


@every_decoder
@pytest.mark.parametrize(("rate_hz", "mains_hz"), [(250, 50.05), (256, 60), (125, 50), (125, 60), (128, 50), (128, 60)])
def test_hum_and_its_aliases_press_nothing(name, rate_hz, mains_hz):
    angles = 2 * np.pi * mains_hz * times_s(20, rate_hz)
    hum = 50 * np.sin(angles) + 3 * np.sin(2 * angles) + 3 * np.sin(3 * angles)
    keys_hz = (5, 8, 10, 11, 12.5, 14, 16.667, 20, 22, 25, 28, 30)
    assert decode(eeg(20, rate_hz=rate_hz, channels=2) + [[1], [0.4]] * hum, keys_hz, rate_hz, name=name) == []


def test_a_key_at_the_other_countrys_mains_works_once_the_mains_is_named(caplog):
    samples = eeg(15, [(5, 15, 60)])
    assert decode(samples, (45, 60)) == []
    assert "60 Hz cannot be told from mains hum" in caplog.text
    assert presses(decode(samples, (45, 60), mains_hz=50)) == [60]


@pytest.mark.parametrize(("rate_hz", "key_hz"), [(200, 20), (125, 5), (128, 8)])
def test_a_key_on_hum_that_would_press_its_harmonic_gets_a_warning(rate_hz, key_hz, caplog):
    decoder(keys_hz=(key_hz, 17), rate_hz=rate_hz)
    assert not caplog.text
    decoder(keys_hz=(key_hz, 2 * key_hz), rate_hz=rate_hz)
    assert f"key at {key_hz} Hz is on mains hum" in caplog.text
    assert f"may press the key at {2 * key_hz} Hz" in caplog.text


@every_decoder
def test_pops_and_clenches_press_nothing(name):
    samples, at_s = eeg(45), times_s(45)
    samples *= 1 + 20 * (at_s % 9 > 7)
    for pop, start_s in enumerate(range(4, 44, 5)):
        samples[pop % 4] += 30 * 10 ** (pop % 4) * (at_s > start_s + 0.1) * np.exp(-abs(at_s - start_s))
    assert decode(samples, name=name) == []


@every_decoder
@pytest.mark.parametrize("fault", ["nan", "inf", "flat", "copy", "nan from 8 s"])
def test_a_bad_channel_is_borne(name, fault):
    samples = eeg(22, [(14, 22, 16)])
    start = 8 * RATE_HZ * fault.endswith("s")
    samples[0, start:] = {"inf": np.inf, "flat": 187500, "copy": samples[1]}.get(fault, np.nan)
    assert presses(decode(samples, name=name)) == [16]


@every_decoder
def test_with_no_usable_channel_nothing_is_pressed_until_one_is_back(name):
    samples, stream = eeg(25, [(0, 10, 15), (17, 25, 18)]), decoder(name=name)
    stream.use_channels([False] * 4)
    assert stream.feed(samples[:, : 10 * RATE_HZ]) == []
    stream.use_channels([True, True, False, True])
    assert presses(stream.feed(samples[:, 10 * RATE_HZ :])) == [18]
    assert decode(np.full((2, 2000), np.nan), name=name) == []


def test_evidence_grows_on_the_key_that_is_looked_at():
    stream = decoder()
    stream.feed(eeg(13, [(10, 13, 16)]))
    assert list(stream.evidence) == [key_hz == 16 for key_hz in PAD_HZ]


def test_a_careful_pace_presses_later_than_a_quick_one():
    samples = eeg(30, [(15, 30, 16)], amplitude=0.2)
    assert decode(samples, pace="quick")[0].time_s < decode(samples, pace="careful")[0].time_s


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"keys_hz": (15, 128)}, "half the sampling rate"),
        ({"keys_hz": (-3,)}, "cannot flicker"),
        ({"keys_hz": (np.nan,)}, "cannot flicker"),
        ({"keys_hz": (15, 15)}, "two keys"),
        ({"keys_hz": ()}, "no key"),
        ({"channels": 0}, "no channel"),
        ({"rate_hz": np.nan}, "sampling rate"),
        ({"repeat_s": 0}, "repeat_s"),
        ({"pace": "hasty"}, "pace"),
    ],
)
def test_a_task_that_cannot_be_done_is_refused(arguments, cause):
    with pytest.raises(FlickerpadError, match=cause):
        decoder(**arguments)


def test_samples_of_the_wrong_shape_are_refused():
    with pytest.raises(FlickerpadError, match="channels by samples"):
        decoder().feed(eeg(1).T)
    with pytest.raises(FlickerpadError, match="4 channels"):
        decoder().use_channels([True])


def test_decoding_does_not_import_scipy():
    script = "import sys, flickerpad; flickerpad.StreamDecoder([15], 256, 1); sys.exit('scipy' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
