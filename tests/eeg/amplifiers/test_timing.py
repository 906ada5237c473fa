"""Every driver on a virtual clock: the count of samples keeps time, and `doctor` says what was lost."""

from itertools import product

import mne
import numpy as np
import pytest

from flickerpad.appliance.decoding import DecodingTask
from flickerpad.appliance.loop import Appliance, Devices
from flickerpad.appliance.online_decoder import DecoderSetup
from flickerpad.appliance.run_recorder import RunRecorder
from flickerpad.appliance.step_buffer import StepBuffer
from flickerpad.decode.settings import DecoderSettings
from flickerpad.errors import cause_id
from flickerpad.stimulus.presets import build_layout
from flickerpad.stimulus.settings import LightSettings
from tools.amplifiers.lossy import FAULTS, doctors_loss, timing_errors_s
from tools.amplifiers.rigs import RIGS, make_device, reading
from tools.amplifiers.wire import Faults

UNCOUNTED = ("ganglion", "lsl-arrival", "lsl-gathered")


def noise(name, seconds):
    return np.random.default_rng(0).normal(0, 10, (RIGS[name].channels, round(seconds * RIGS[name].rate_hz)))


TIMED = set(product(RIGS, ["5% singly", "5% in bursts", "lumps", "2.5% slow", "stall and unplug"]))


@pytest.mark.parametrize(("name", "fault"), sorted(TIMED - {("lsl-gathered", "5% singly")}))  # which stops the keys
def test_a_moment_is_placed_in_the_samples_within_milliseconds(name, fault):
    errors_s = timing_errors_s(name, FAULTS[fault], seconds=21)
    assert len(errors_s) > 50
    # BrainFlow is asked every 20 ms, and with two lumps a second that takes long to even out.
    polled = fault == "lumps" and RIGS[name].spec.startswith("brainflow")
    assert np.median(abs(errors_s)) < (0.022 if polled else 0.01 if name in UNCOUNTED else 0.006)
    assert abs(errors_s).max() < 0.04


def faults_by_step(name, faults, seconds):
    """For each step, the id of its fault; and the rate that the decoder goes by at the end."""
    device, wire = make_device(name, noise(name, seconds + 2), faults)
    with reading(name, device, wire) as source:
        buffer, found = StepBuffer(source, wire.clock.monotonic), []
        while wire.now_s < seconds:
            if buffer.next_step():
                found.append(cause_id(buffer.fault))
    return found, buffer.clock.rate_hz


@pytest.mark.parametrize("speed", [0.975, 1.025])
@pytest.mark.parametrize("name", ["lsl-arrival", "lsl-gathered", "lsl-exact"])
def test_a_sender_whose_clock_is_merely_off_works_and_has_lost_nothing(name, speed):
    found, rate_hz = faults_by_step(name, Faults(speed=speed), 12)
    assert set(found[40:]) == {""}
    assert rate_hz == pytest.approx(RIGS[name].rate_hz * speed, rel=5e-4)
    assert doctors_loss(name, Faults(speed=speed), seconds=3)[1] == 0


@pytest.mark.parametrize(("speed", "lost_from_s"), [(1, 0), (1, 10), (0.975, 10), (1.025, 10)])
def test_losses_within_a_senders_chunks_are_not_taken_for_its_clock_and_stop_the_keys(speed, lost_from_s):
    found, rate_hz = faults_by_step("lsl-gathered", Faults(0.025, lost_from_s=lost_from_s, speed=speed), 30)
    assert set(found[-80:]) == {"amplifier.unplaced_losses"}
    assert rate_hz == pytest.approx(256 * speed, rel=0.005)


@pytest.mark.parametrize(("name", "speed"), [("lsl-gathered", 1), ("ganglion", 1.025)])
def test_a_few_losses_that_begin_late_are_made_up_for(name, speed):
    errors_s = timing_errors_s(name, Faults(0.006, lost_from_s=8, speed=speed), seconds=30)
    assert len(errors_s) > 150
    assert abs(errors_s).max() < 0.03


@pytest.mark.parametrize("fault", ["none", "5% in bursts", "lumps"])
@pytest.mark.parametrize("name", RIGS)
def test_doctor_reports_the_loss(name, fault):
    finding, reported, true = doctors_loss(name, FAULTS[fault], seconds=10)
    assert reported == pytest.approx(true, abs=0.005)
    assert finding.status == ("failed" if true else "ok")
    if true and name != "lsl-exact":
        assert ("seem to be missing" in finding.message) == (name in UNCOUNTED)


def test_losses_too_long_to_bridge_do_not_keep_the_clock_from_being_measured():
    device, wire = make_device(
        "cyton", noise("cyton", 12), Faults(speed=1.004, stalls=tuple((s, s + 0.4) for s in range(1, 12)))
    )
    with reading("cyton", device, wire) as source:
        buffer = StepBuffer(source, wire.clock.monotonic)
        while wire.now_s < 10:
            buffer.next_step()
    assert source.stitcher.gaps > 5
    assert (buffer.fault, buffer.clock.rate_hz) == ("", pytest.approx(251, abs=0.15))


class Heard(list):
    emit = list.append


def run_p2(true_hz, seconds, record_to=None):
    """The events from an Olimex shield whose wearer looks at the key of 18 Hz from the first moment."""
    times_s = np.arange(round(true_hz * (seconds + 1))) / true_hz
    eeg = np.random.default_rng(0).normal(0, 10, (6, len(times_s))) + 6 * np.sin(2 * np.pi * 18 * times_s)
    device, wire = make_device("p2", eeg, Faults(speed=true_hz / 256))
    task, events = DecodingTask(DecoderSetup(build_layout(LightSettings()), DecoderSettings(name="cca"))), Heard()
    recorder = RunRecorder(record_to) if record_to else None
    with reading("p2", device, wire) as source:
        devices = Devices(source, sinks=[events], recorder=recorder, host_s=wire.clock.monotonic)
        Appliance(task, devices).run(until=lambda: wire.now_s > seconds)
    if recorder:
        recorder.close()
    return [event.as_dict() for event in events]


def test_an_olimex_shield_at_250_hz_presses_the_right_key_from_the_start_and_is_recorded_truly(tmp_path):
    events = run_p2(250, 12, tmp_path / "run.bdf")
    assert {each["frequency"] for each in events if each["event"] == "selection"} == {18}
    raw = mne.io.read_raw(tmp_path / "run.bdf", verbose="error")
    spectrum = raw.compute_psd(n_fft=2500, fmin=10, verbose="error")
    assert (raw.info["sfreq"], spectrum.freqs[spectrum.get_data()[0].argmax()]) == (250, 18)


def test_nothing_is_pressed_at_a_rate_that_no_such_clock_has():
    events = run_p2(240, 12)
    assert [each for each in events if each["event"] == "selection"] == []
    assert [each["message_id"] for each in events if each["event"] == "fault"][-1] == "amplifier.wrong_rate"


def test_the_first_samples_are_kept_but_come_with_a_fault():
    eeg = noise("pieeg", 6)
    device, wire = make_device("pieeg", eeg, Faults())
    with reading("pieeg", device, wire) as source:
        buffer, faults = StepBuffer(source, wire.clock.monotonic), []
        while wire.now_s < 5:
            if buffer.next_step():
                faults.append(cause_id(buffer.fault))
    assert buffer.taken == pytest.approx(4.8 * 250, abs=40)
    assert faults == sorted(faults, reverse=True)
    assert 16 <= faults.count("amplifier.measuring") <= 33
