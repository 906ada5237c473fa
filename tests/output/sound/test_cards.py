"""Choosing a card from the kernel's lists. `make test-boot` listens to real drivers."""

import io
import os
import wave
from contextlib import closing

import numpy as np
import pytest

from flickerpad.config import Settings
from flickerpad.errors import FlickerpadError
from flickerpad.output.bluetooth.call_sound import CallSound
from flickerpad.output.settings import OutputSettings
from flickerpad.output.sound import cards, pcm
from flickerpad.output.sound.programs import play, synthesise
from flickerpad.system.sound_checks import check_sound
from tests.support import tool, wait_until

PI = """\
 0 [Headphones     ]: bcm2835_headpho - bcm2835 Headphones
                      bcm2835 Headphones
 1 [vc4hdmi0       ]: vc4-hdmi - vc4-hdmi-0
                      vc4-hdmi-0
 2 [Mic            ]: USB-Audio - USB PnP Microphone
                      C-Media at usb-0000:01:00.0-1.1, full speed
 3 [EG25G          ]: USB-Audio - EG25-G
                      Quectel EG25-G at usb-0000:01:00.0-1.2, high speed
"""
SPEAKER = "10 [UACDemoV10     ]: USB-Audio - UACDemoV1.0\n                      Jieli at usb-0000:01:00.0-1.3\n"


@pytest.fixture
def listing(tmp_path, monkeypatch):
    """A Pi with a microphone, a mobile module and a loudspeaker."""
    for name in ("_PROC", "_SYS"):
        monkeypatch.setattr(cards, name, tmp_path)
    monkeypatch.setattr(cards, "_SYSTEM_CHOICE", tmp_path / "asound.conf")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    for number, direction in {0: "p", 1: "p", 2: "c", 3: "p", 10: "p"}.items():
        for folder in (f"pcmC{number}D0{direction}", f"card{number}", f"usb{number}/1-1:1.0"):
            (tmp_path / folder).mkdir(parents=True)
        (tmp_path / f"card{number}/device").symlink_to(tmp_path / f"usb{number}/1-1:1.0")
    (tmp_path / "usb3/1-1:1.2/ttyUSB2").mkdir(parents=True)
    (tmp_path / "cards").write_text(PI + SPEAKER)
    return tmp_path / "cards"


def device(name=""):
    return cards.alsa_device(OutputSettings(sound_device=name))


def test_the_usb_loudspeaker_is_taken_and_never_a_microphone_or_a_modem(listing):
    assert [card.id for card in cards.sound_cards()] == ["UACDemoV10", "Headphones", "vc4hdmi0"]
    assert device() == "sysdefault:CARD=UACDemoV10"
    listing.write_text(PI)
    assert device() == ""


@pytest.mark.parametrize("choice", ["asound.conf", ".asoundrc", "pipewire-0"])
def test_a_default_that_somebody_chose_stands(listing, choice):
    listing.with_name(choice).touch()
    assert device() == ""


def test_a_card_is_known_by_either_name_and_alsas_own_names_pass(listing):
    assert device("headphones") == device("bcm2835 Headphones") == "sysdefault:CARD=Headphones"
    for name in ("plughw:CARD=UACDemoV10,DEV=0", "hw:1", "default", "sysdefault:CARD=0", "pulse"):
        assert device(name) == name


def test_a_chosen_card_that_is_unplugged_is_a_fault(listing):
    listing.write_text(PI)
    with pytest.raises(FlickerpadError, match='"UACDemoV10" is not plugged in'):
        device("sysdefault:CARD=UACDemoV10")


@pytest.mark.parametrize(("chosen", "card"), [("", "UACDemoV10"), ("bcm2835 Headphones", "Headphones")])
def test_a_paired_phones_call_uses_the_card_that_the_prompts_do(listing, tmp_path, monkeypatch, chosen, card):
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    (told := tmp_path / "told").touch()
    for program in ("arecord", "aplay"):
        (tmp_path / program).write_text(f'#!/bin/sh\necho {program} "$1" >> "{told}"\n')
        (tmp_path / program).chmod(0o755)
    with closing(CallSound(OutputSettings(sound_device=chosen))) as sound:
        sound.carry("00:00:5E:00:53:01")
        wait_until(lambda: told.read_text().count("\n") == 4)
    for program in ("arecord", "aplay"):
        assert f"{program} --device=sysdefault:CARD={card}\n" in told.read_text()


def test_doctor_names_the_card_and_does_not_pass_the_default_one(listing, loudspeaker):
    settings = Settings(outputs=OutputSettings(speech=False))
    [found] = check_sound(settings, plays_test=True)
    assert (found.status, found.message) == ("ok", "it plays on USB loudspeaker (UACDemoV1.0)")
    assert pcm.duration_s((loudspeaker / "00.wav").read_bytes()) == pytest.approx(0.75, abs=0.01)
    listing.write_text(PI)
    [found] = check_sound(settings, plays_test=False)
    assert found.status == "warning"
    assert '"Headphones" (Headphone socket)' in found.remedy


def test_half_the_volume_is_12_db_down_for_speech_but_not_for_touch_tones(loudspeaker):
    tool("espeak-ng")
    settings = OutputSettings(volume=50)
    speech = synthesise("hello", settings, lambda: False)
    play(speech, settings, lambda: False)
    play(speech, settings, lambda: False, full_volume=True)

    def peak(content):
        with wave.open(io.BytesIO(content)) as file:
            return np.frombuffer(file.readframes(10**6), "<i2").max()

    assert peak((loudspeaker / "00.wav").read_bytes()) == pytest.approx(peak(speech) / 4, abs=1)
    assert (loudspeaker / "01.wav").read_bytes() == speech
