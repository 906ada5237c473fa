"""`handsfree` against Bumble as the phone, with BlueZ, oFono and BlueALSA run as `setup` would have them.

The checks run in order, as one story.
"""

import subprocess
import time
from pathlib import Path

import pytest
from bumble.hfp import CallInfoStatus

from flickerpad.keypad.actions import Answer, CallChanged, CallMissed, CallState, Dial, HangUp, SendTones, TypeText
from tests.machine import air
from tests.machine.doctor import doctor
from tests.machine.phone import box_address, on_the_air
from tests.output.helpers import carry_out
from tests.support import wait_until

IDLE, RINGING, DIALLING, CONNECTED = CallState
READY = "calls go through Mobile"
SPEAKER, MICROPHONE = Path("/tmp/speaker.raw"), Path("/tmp/microphone.raw")
SOUND_CARD = f"""
pcm.!default {{
    type asym
    playback.pcm {{ type file; slave.pcm null; file "{SPEAKER}" }}
    capture.pcm {{ type file; slave.pcm null; file "/dev/null"; infile "{MICROPHONE}" }}
}}
"""
# Samples that count, so that a stretch of them can be found again
FROM_PHONE = b"".join(number.to_bytes(2, "little") for number in range(1, 4801))
FROM_BOX = b"".join(number.to_bytes(2, "little") for number in range(10001, 14801))


@pytest.fixture(scope="module")
def phone(system):
    system.write("/etc/asound.conf", SOUND_CARD)
    system.run(f"rm -f {SPEAKER} {MICROPHONE} {air.UPLINK} {air.DOWNLINK}")
    MICROPHONE.write_bytes(FROM_BOX * 100)
    with on_the_air(system) as phone:
        yield phone
        system.stop("bluealsa", "ofono")


@pytest.fixture
def line(phone, opened):
    output = opened("handsfree")
    says(output, READY)
    assert output.poll() == []
    return Line(output)


class Line:
    def __init__(self, output):
        self.output, self._reports = output, []

    def next(self):
        while not self._reports:
            self._reports += wait_until(self.output.poll)
        return self._reports.pop(0)

    def expect(self, state, number=""):
        """A number may come a moment after its call."""
        report = self.next()
        if number and report == CallChanged(state):
            report = self.next()
        assert (report.state, report.number) == (state, number), report
        return report

    def quiet(self):
        time.sleep(2)
        return self._reports + self.output.poll() == []


def says(output, words):
    wait_until(lambda: words in output.status().message, 90)


def in_call(phone, line):
    line.output.send(Dial("5550123"))
    line.expect(DIALLING, "5550123")
    phone.do(phone.pick_up)
    line.expect(CONNECTED, "5550123")


def recorders():
    return subprocess.run(["pidof", "arecord"], capture_output=True).stdout.split()


def test_each_thing_that_is_missing_is_named(system, phone, opened):
    output = opened("handsfree")
    says(output, "install the ofono package")
    system.start_service("ofono")
    says(output, "no phone is paired")
    (report,) = carry_out(output, Dial("5550123"))
    assert report == CallChanged(IDLE, "no phone is paired; pair one on the page, under Bluetooth", failed=True)


def test_one_pairing_serves_keys_and_calls(system, phone, pairing, opened):
    output, keyboard = opened("handsfree"), opened("bluetooth")
    pairing.start()
    wait_until(lambda: pairing.state.phase == "open")
    attempt = phone.do(phone.pair, box_address(), wait=False)
    wait_until(lambda: pairing.state.phase == "confirm")
    pairing.answer(pairing.state.code, True)
    assert attempt.result(60)
    wait_until(lambda: pairing.state.message == "Mobile is paired.")
    phone.do(phone.open_keyboard)
    says(keyboard, "it types on Mobile")
    assert carry_out(keyboard, TypeText("A")) == []
    assert phone.keys == [bytes.fromhex("a101 0200 04 0000000000"), bytes.fromhex("a101 0000 00 0000000000")]
    says(output, "calls have no sound, since BlueALSA is not set up")
    system.start_service("bluealsa")
    says(output, READY)
    assert output.status().ok


def test_a_call_is_dialled_gets_tones_and_is_hung_up(phone, line):
    line.output.send(Dial("+15550123"))
    line.expect(DIALLING, "+15550123")
    assert phone.dialled == ["+15550123"]
    phone.do(phone.pick_up)
    line.expect(CONNECTED, "+15550123")
    line.output.send(SendTones("1#*0"))
    wait_until(lambda: phone.tones == "1#*0")
    line.output.send(Dial("999"))
    assert "has a call already" in line.expect(CONNECTED, "+15550123").detail
    line.output.send(HangUp())
    assert line.expect(IDLE).detail == "hung up"
    assert (phone.calls, phone.dialled) == ([], ["+15550123"])


def test_sound_goes_both_ways_and_the_microphone_closes_after_the_call(phone, line):
    assert not recorders()
    in_call(phone, line)
    air.DOWNLINK.write_bytes(FROM_PHONE)
    wait_until(lambda: SPEAKER.exists() and FROM_PHONE[960:1920] in SPEAKER.read_bytes())
    wait_until(lambda: FROM_BOX[960:1920] in air.UPLINK.read_bytes())
    air.DOWNLINK.unlink()
    phone.do(phone.end_call, 0)
    assert line.expect(IDLE).detail == "the call has ended"
    wait_until(lambda: not recorders())


def test_a_caller_is_named_and_answered_and_one_who_waits_and_gives_up_ends_nothing(phone, line):
    phone.do(phone.ring, "5550188")
    line.expect(RINGING, "5550188")
    assert not recorders()
    line.output.send(Answer())
    line.expect(CONNECTED, "5550188")
    phone.do(phone.ring, "5550199")
    assert line.quiet()
    phone.do(phone.end_call, 1)
    assert line.next() == CallMissed("5550199")
    assert line.quiet()
    line.output.close()
    assert phone.calls == []


def test_a_call_is_declined_or_missed(phone, line):
    for end in (lambda: line.output.send(HangUp()), lambda: phone.do(phone.end_call, 0)):
        phone.do(phone.ring, "5550188")
        line.expect(RINGING, "5550188")
        end()
        line.expect(IDLE)
        assert phone.calls == []


def test_what_the_phone_refuses_is_not_reported_as_done(phone, line):
    in_call(phone, line)
    phone.refuses = True
    line.output.send(HangUp())
    assert "the phone did not hang up" in line.expect(CONNECTED, "5550123").detail
    phone.do(phone.end_call, 0)
    line.expect(IDLE)
    phone.do(phone.set_network, False)
    says(line.output, "Mobile has no network")
    line.output.send(Dial("5550123"))
    report = line.expect(IDLE)
    assert report.failed
    assert "Mobile has no network" in report.detail
    phone.refuses = False
    phone.do(phone.set_network, True)

    line.output.send(Dial("5550124"))
    line.expect(DIALLING, "5550124")
    phone.do(phone.end_call, 0)
    assert line.expect(IDLE).failed


def test_a_link_lost_in_mid_call_is_told_and_the_call_is_found_again(phone, line):
    in_call(phone, line)
    phone.do(phone.leave)
    assert "the call may be going on" in line.expect(IDLE).detail
    says(line.output, "the box is not connected to Mobile")
    assert not recorders()
    dialled = len(phone.dialled)
    line.output.send(Dial("5550111"))
    assert line.expect(IDLE).failed
    phone.do(phone.come_back)
    says(line.output, READY)
    line.expect(CONNECTED, "5550123")
    line.output.send(HangUp())
    line.expect(IDLE)
    assert (phone.calls, len(phone.dialled)) == ([], dialled)


def test_a_silent_link_keeps_no_number_to_dial_later(system, phone, line):
    dialled = len(phone.dialled)
    system.freeze("btvirt")
    line.output.send(Dial("5550111"))
    report = line.expect(IDLE)
    system.freeze("btvirt", False)
    assert report.failed
    assert line.quiet()
    assert len(phone.dialled) == dialled


def test_a_call_made_on_the_phone_is_found_and_outlasts_doctor(phone, opened):
    phone.do(phone.add_call, "5550177", CallInfoStatus.DIALING)
    phone.do(phone.pick_up)
    assert doctor("handsfree") == ("ok", READY)
    line = Line(opened("handsfree"))
    line.expect(CONNECTED, "5550177")
    line.output.send(HangUp())
    line.expect(IDLE)
    assert phone.calls == []


def test_a_number_that_makes_no_call_does_not_hold_the_line(phone, line, monkeypatch):
    line.output.send(Dial("*100#"))
    report = line.expect(IDLE)
    assert report.failed
    assert "service code" in report.detail

    phone.only_says_ok = True
    for limit_s, actions in ((600, [HangUp()]), (1, [])):
        monkeypatch.setattr("flickerpad.output.bluetooth.handsfree.RINGS_WITHIN_S", limit_s)
        line.output.send(Dial("5550123"))
        line.expect(DIALLING, "5550123")
        for action in actions:
            line.output.send(action)
        assert not line.expect(IDLE).failed
        says(line.output, READY)
    monkeypatch.undo()
    phone.only_says_ok = False
    in_call(phone, line)
