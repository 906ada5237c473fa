"""Settings, profiles and calibration in the running loop."""

from datetime import date

import pytest

from flickerpad.appliance.loop import Devices
from flickerpad.appliance.task import StepInput
from flickerpad.assembly import RunOptions
from flickerpad.control_queue import Calibrate, Cancel, ChangeSettings, Choose, ControlQueue
from flickerpad.controller import Controller
from flickerpad.decoder_setup import for_person
from flickerpad.errors import FlickerpadError
from flickerpad.keypad.actions import CallChanged, CallState
from flickerpad.keypad.settings import KeypadSettings
from flickerpad.profiles import PROFILE_VERSION, Fit, Profile, list_profiles, save_profile
from flickerpad.settings_store import SettingsStore
from flickerpad.simulate.brain import Traits
from flickerpad.simulate.clock import SimulatedClock
from flickerpad.simulate.demo import Demo
from flickerpad.simulate.panel import VirtualPanel
from flickerpad.simulate.person import SimulatedPerson
from tests.support import refusal, wait_until


def store_profile(name, channels=("Oz-O1",)):
    fit = Fit(lights={"frequencies": [13.0, 17.0]}, channels=channels, decoder={})
    facts = {"made_on": date(2026, 1, 1), "summary": "Fine.", "rate_hz": 256, "offered_channels": ("Oz", "O1")}
    save_profile(name, Profile(PROFILE_VERSION, name=name, fits=(fit,), **facts))


class Box:
    def __init__(self, traits=None, goal=None, mode="dial", record_to=None):
        store = SettingsStore(overrides={"keypad": {"mode": mode}})
        self.clock = SimulatedClock()
        self.panel, self.queue = VirtualPanel(self.clock), ControlQueue(is_served=True)
        person = SimulatedPerson(self.panel, self.clock, goal, traits)
        devices = Devices(person, self.panel, displays=[person.eyes, self], host_s=self.clock)
        options = RunOptions(control=self.queue, record_to=record_to)
        self.controller = Controller(store, *for_person(store), devices, options)
        self.turn()

    def show(self, view):
        self.view = view

    def status(self):
        return self.panel.status()

    def turn(self, steps=2):
        for _ in range(steps):
            self.controller.turn()
        return self.queue.state

    def ask(self, request):
        self.queue.requests.append(request)
        return self.turn()


def test_a_chosen_profile_brings_its_keys_and_channels_at_once():
    store_profile("Ann")
    box = Box()
    assert box.queue.state.profiles == ("Ann",)
    assert box.ask(Choose("Ann")).profile == "Ann"
    assert (box.panel.emitted_hz(), [name for name, _ in box.view.channels]) == ((13, 17), ["Oz-O1"])
    assert box.ask(Choose("")).profile == ""
    assert (len(box.panel.emitted_hz()), len(box.view.channels)) == (12, 8)


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (Choose("Bob"), "unknown profile"),
        (Choose("Elsewhere"), "was made for the channels Cz"),
        (Choose("/tmp/other.json"), "cannot be a profile's name"),
        (Calibrate("../escape"), "cannot be a profile's name"),
        (Calibrate("path.json"), "cannot be a profile's name"),
        (Calibrate(""), "cannot be a profile's name"),
    ],
)
def test_a_refusal_changes_nothing(request_, words):
    store_profile("Elsewhere", ("Cz",))
    box = Box()
    state = box.ask(request_)
    assert (state.failed, state.profile, state.progress, box.view.keypad.mode) == (True, "", None, "dial")
    assert words in state.news


def test_a_call_is_not_broken_into():
    box = Box()
    box.controller.step(StepInput(1.0, reports=(CallChanged(CallState.CONNECTED),)))
    assert "phone is in use" in box.ask(Calibrate("Ann")).news


def test_a_cancelled_calibration_returns_to_the_profile_in_use():
    store_profile("Ann")
    box = Box()
    box.ask(Choose("Ann"))
    box.ask(Calibrate("Bob"))
    assert box.turn(160).progress > 0
    assert (box.view.keypad.mode, len(box.view.channels)) == ("calibration", 8)
    assert "under way" in box.ask(Choose("")).news
    assert box.ask(Cancel()).progress is None
    assert (box.view.keypad.mode, len(box.view.channels), list_profiles()) == ("dial", 1, ["Ann"])


@pytest.mark.parametrize(("mode", "entry"), [("dial", "4"), ("numbers", "4"), ("pin", "*"), ("text", "4")])
def test_a_calibration_and_another_profile_leave_the_entry_as_it_was(mode, entry):
    store_profile("Bob")
    wish = (None, "42") if mode == "text" else ("42", None)
    box = Box(goal=Demo(KeypadSettings(mode=mode), *wish).goal, mode=mode)
    wait_until(lambda: box.turn(8) and box.view.keypad.entry == entry, 300)
    assert box.ask(Calibrate("Ann")).progress is not None
    assert box.ask(Cancel()).progress is None
    assert box.view.keypad.entry == entry
    assert box.ask(Choose("Bob")).profile == "Bob"
    assert (box.view.keypad.entry, len(box.view.keypad.labels)) == (entry, 2)


def test_a_phone_that_began_to_ring_during_a_calibration_can_be_answered_after_it():
    box = Box()
    box.ask(Calibrate("Ann"))
    box.controller.step(StepInput(box.view.time_s, reports=(CallChanged(CallState.RINGING),)))
    box.turn()
    box.ask(Cancel())
    assert box.view.keypad.prompt == "Answer the call?"


def test_a_call_that_was_missed_during_a_calibration_is_told_after_it():
    box = Box()
    box.ask(Calibrate("Ann"))
    for report in (CallChanged(CallState.RINGING, number="5550126"), CallChanged(CallState.IDLE, "missed call")):
        box.controller.step(StepInput(box.view.time_s, reports=(report,)))
    box.ask(Cancel())
    assert (box.view.keypad.call, box.view.keypad.prompt) == (CallState.IDLE, "Missed call from 5550126")


def test_a_person_with_no_response_gets_the_keypad_back_awake_and_no_profile():
    box = Box(Traits(fundamental=0, second_harmonic=0))
    box.ask(Calibrate("Ann"))
    while box.turn().progress < 1:
        pass
    wait_until(lambda: box.turn().progress is None, 300)
    assert "No response" in box.turn().news
    assert (box.view.keypad.mode, box.view.keypad.asleep, list_profiles()) == ("dial", False, [])


def test_run_refuses_a_profile_for_other_channels_in_its_own_words():
    store_profile("Elsewhere", ("Cz",))
    assert "was made for the channels Cz" in refusal("run", "--source", "simulated", "--profile", "Elsewhere")


def test_a_change_applies_at_once_and_is_stored_only_on_request_and_without_the_flags(home):
    (home / "settings.toml").write_text("[lights]\nbrightness = 0.1\n")
    box = Box(mode="numbers")
    box.ask(ChangeSettings({"lights": {"frequencies": [13, 17]}}))
    assert box.panel.emitted_hz() == (13, 17)
    box.ask(ChangeSettings({"decoder": {"pace": "quick"}}, save=True))
    assert box.panel.emitted_hz() == (13, 17)
    assert SettingsStore().stored() == {"version": 1, "lights": {"brightness": 0.1}, "decoder": {"pace": "quick"}}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"decoder": {"pace": "wild"}}, "cannot be"),
        ({"lights": {"frequencies": [13, 13]}}, "13"),
        ({"devices": {"outputs": ["tones"]}}, "cannot change while the keypad runs"),
    ],
)
def test_a_refused_change_is_neither_used_nor_stored(home, changes, words):
    box = Box()
    state = box.ask(ChangeSettings(changes, save=True))
    assert state.failed
    assert words in state.news
    assert not (home / "settings.toml").exists()
    assert not box.ask(Choose("")).failed


def test_nothing_changes_under_a_recording(tmp_path):
    box = Box(record_to=tmp_path / "run.edf")
    assert box.queue.state is None
    with pytest.raises(FlickerpadError, match="during a recording"):
        box.controller.change({"decoder": {"pace": "quick"}})


def test_stop_ends_the_run():
    box = Box()
    box.show = lambda view: box.controller.stop()
    box.controller.run(duration_s=30)
    assert box.clock() < 1
