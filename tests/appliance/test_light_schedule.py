"""The lights and the decoder together, in the real loop."""

import itertools
import json
from dataclasses import replace

import mne
import numpy as np
import pytest

from flickerpad.appliance.gaze_input import GazeInput
from flickerpad.appliance.light_schedule import DARK_LEAD_S, LightSchedule
from flickerpad.appliance.online_decoder import DecoderSetup
from flickerpad.config import Settings
from flickerpad.decoder_setup import for_person
from flickerpad.eeg.channels import choose_channels
from flickerpad.eeg.light_spells import LightChange, light_changes
from flickerpad.eeg.source import Annotation
from flickerpad.keypad.keypad import Keypad
from flickerpad.keypad.settings import KeypadSettings
from flickerpad.keypad.view import KeypadView
from flickerpad.settings_store import SettingsStore
from flickerpad.simulate import person
from flickerpad.simulate.goals import dial_goal
from flickerpad.stimulus.panel import LightState
from flickerpad.stimulus.presets import build_layout
from tests.appliance.rig import Rig
from tests.support import flickerpad, json_lines, shared
from tools.bench.cases import load_set
from tools.bench.closed_loop import NUMBER, dial, rest

VIEW = KeypadView("dial", ("1", "2", "3"))
FLICKER, DARK = LightState.FLICKER, LightState.DARK
# Those whose rhythms come nearest to pressing keys.
RESTLESS = ("person05-rest", "person09-rest", "person09-arithmetic", "person18-arithmetic", "person29-rest", "run11")


def pressed(view, times_s):
    schedule = LightSchedule(1.0)
    for now_s in times_s:
        schedule.pressed(1, view, now_s, may_pause=True)
    return schedule


def test_a_held_key_flickers_on_and_keeps_its_phase():
    schedule = pressed(view := replace(VIEW, holdable=(False, True, False)), [0])
    assert (schedule.states(view, 0), schedule.take) == ((FLICKER,) * 3, 0)


def test_a_pause_outlasts_a_change_of_settings():
    schedule = LightSchedule(2.0)
    schedule.take_over(pressed(VIEW, [10]), same_keys=True)
    assert (schedule.states(VIEW, 11.5), schedule.take) == ((FLICKER, DARK, FLICKER), 2)


def test_the_wake_light_restarts_after_the_key_that_put_the_pad_to_sleep_has_gone_dark():
    rig = Rig(dial_goal("3"), keypad={"sleep_after_s": 5})
    rig.run_until(lambda: rig.view.keypad.entry == "3")
    rig.amplifier.eyes.gaze = lambda _: None
    rig.run_until(lambda: rig.view.keypad.asleep)
    take = rig.panel.scene.take
    rig.run_for(50)
    assert rig.panel.scene.take >= take + 2


def test_the_keys_stay_dark_until_the_decoder_has_heard_the_person_at_rest():
    rig = Rig(dial_goal("3"), dark_lead_s=DARK_LEAD_S)
    rig.panel.fault = "its lead is out"
    rig.run_for(10)
    assert (rig.panel.lit, rig.view.keypad.prompt) == ([], "Enter for menu")
    rig.panel.fault = ""
    rig.run_for(DARK_LEAD_S - 0.25)
    assert (rig.panel.lit, rig.view.keypad.prompt) == ([], "Getting ready")
    rig.run_for(0.5)
    assert (len(rig.panel.lit), rig.view.keypad.prompt) == (12, "Enter for menu")
    rig.run_until(lambda: rig.view.keypad.entry == "3", most_s=20)


@pytest.mark.parametrize(("source", "lead_s"), [("cyton:/dev/ttyUSB0", DARK_LEAD_S), ("simulated", 0)])
def test_only_a_real_head_gets_that_darkness(source, lead_s, tmp_path):
    (path := tmp_path / "settings.toml").write_text(f'[devices]\nsource = "{source}"\npanel = "screen"\n')
    assert for_person(SettingsStore(path))[1].dark_lead_s == lead_s


@pytest.mark.parametrize(("were_seen", "is_kept"), [(True, True), (False, False)])
def test_a_decoder_that_never_followed_the_lights_gives_way_when_a_panel_is_chosen(were_seen, is_kept):
    settings, info = Settings(), person.SimulatedPerson.info
    setup = DecoderSetup(build_layout(settings.lights), settings.decoder)
    old, new = (GazeInput(replace(setup, lights_are_seen=seen), 1.0, 1.0) for seen in (were_seen, True))
    for gaze_input in (old, new):
        gaze_input.start(info, choose_channels(info.channels, ()))
    new.take_over(old)
    assert (new.online is old.online) == is_kept


def test_a_secret_press_pauses_every_key_alike():
    schedule = pressed(view := replace(VIEW, secret=True), [0])
    assert [schedule.states(view, now_s) for now_s in (0, 0.5, 1)] == [(DARK,) * 3, (DARK,) * 3, (FLICKER,) * 3]


def test_the_waves_restart_after_darkness_and_now_and_then_but_never_under_a_gaze():
    schedule, takes = LightSchedule(1.0), []
    for now_s, has_fault, is_busy in [(1, False, False), (2, True, False), (3, False, False), (30, False, True)]:
        schedule.step(VIEW, now_s, has_fault=has_fault, is_busy=is_busy)
        takes.append(schedule.take)
    schedule.step(VIEW, 31, has_fault=False, is_busy=False)
    assert [*takes, schedule.take] == [0, 0, 1, 1, 2]


def test_a_second_look_at_a_key_costs_about_as_much_as_a_look_at_another():
    same, other = [], []
    for seed in range(8):
        session = dial(Settings(), seed)
        assert [each.number for each in session.dialled] == [NUMBER]
        taken = [each for each in (event.as_dict() for event in session.events) if each.get("taken")][2:-1]
        for before, after in itertools.pairwise(taken):
            (same if before["key"] == after["key"] else other).append(after["time"] - before["time"])
    assert np.mean(same) < np.mean(other) + 0.75


@pytest.mark.parametrize(
    ("settings", "is_clean"), [({}, False), ({"look_away_s": 3}, True), ({"first_repeat_s": 4.5}, True)]
)
def test_someone_who_is_slow_to_look_away_gets_no_double_with_a_longer_pause(monkeypatch, settings, is_clean):
    monkeypatch.setattr(person, "_REACTION_S", (2.5, 2.9))
    rig = Rig(dial_goal("159"), keypad=settings)
    rig.run_for(22)
    assert ([event["meaning"] for event in rig.of_kind("selection")][:3] == ["1", "5", "9"]) == is_clean


def test_a_stare_ends_by_itself_and_the_pad_sleeps():
    rig = Rig(None, keypad={"sleep_after_s": 20})
    rig.amplifier.eyes.gaze = lambda _: 4
    rig.run_for(70)
    assert rig.view.keypad.asleep
    assert rig.view.keypad.entry == "55555"


def test_presses_that_look_like_noise_do_not_keep_the_pad_awake():
    asleep = {}
    for doubtful in (False, True):
        keypad = Keypad(12, KeypadSettings())
        keypad.tick(0)
        for now_s in (30, 55):
            keypad.press(0, False, now_s, doubtful=doubtful)
        keypad.tick(69)
        assert not keypad.view.asleep
        keypad.tick(71)
        asleep[doubtful] = keypad.view.asleep
    assert asleep == {False: False, True: True}


@pytest.mark.parametrize("name", ["rest-eyes-closed", "rest-eyes-open"])
def test_resting_people_neither_wake_nor_dial_under_the_real_schedule(name):
    runs = [run for run in load_set(shared("data/recordings"), name)[1] if any(each in run.name for each in RESTLESS)]
    assert runs
    for run in runs:
        awake, asleep = rest(run, asleep=False), rest(run, asleep=True)
        assert (awake.dialled, asleep.has_woken) == ([], False), run.name
        assert awake.presses <= run.recording.seconds / 60, run.name


@pytest.mark.parametrize("asleep", ["true", "false"])
def test_the_person_whose_beta_rhythm_is_on_the_keys_does_nothing_through_run(asleep):
    path = shared("data/recordings/rest-eyes-closed/person09-rest.edf")
    done = flickerpad("run", "--source", path, "--panel", "virtual", "--json", "--set", f"keypad.start_asleep={asleep}")
    events = json_lines(done.stdout)
    assert "start" in [each["event"] for each in events]
    assert [each for each in events if each["event"] in ("selection", "dial")] == []


@pytest.mark.parametrize(
    ("spells", "changes"),
    [
        ([], []),
        ([(2, 3)], [(0, None), (20, 20), (50, None)]),
        ([(4.04, 4), (-0.03, 4)], [(0, -0.3), (40, 40.4), (80, None)]),
        ([(1, 0), (5, 0.004)], [(0, None), (10, 10), (50, 50)]),
    ],
)
def test_the_lights_are_dark_outside_the_spells_that_a_file_marks(spells, changes):
    annotations = [Annotation(1, 4, "13 Hz"), *(Annotation(*each, "Lights on ") for each in spells)]
    expected = [LightChange(sample, onset and pytest.approx(onset)) for sample, onset in changes]
    assert light_changes(annotations, 10) == expected


def test_a_recording_marks_each_start_of_the_lights(tmp_path):
    rig = Rig(dial_goal("159"), record_to=tmp_path / "run.bdf")
    rig.run_until(lambda: rig.view.keypad.entry == "159")
    rig.run_for(1)
    rig.recorder.close()
    notes = mne.io.read_raw(tmp_path / "run.bdf", verbose="error").annotations
    spells = notes[notes.description == "lights on"]
    starts_s = [0.125, *(event["time"] for event in rig.of_kind("selection"))]
    assert spells.onset == pytest.approx(starts_s, abs=0.01)
    assert spells.onset + spells.duration == pytest.approx([*starts_s[1:], rig.appliance.now_s], abs=0.01)


def test_decode_and_evaluate_use_the_lights_timing_and_agree():
    path, layout = shared("data/recordings/nakanishi-12/person08.edf"), ["--set", "lights.layout='nakanishi'"]
    keys = ",".join(f"{hz:g}" for hz in load_set(path.parents[1], "nakanishi-12")[0])
    phases = ["--frequencies", keys, "--set", f"lights.phases={[row / 4 for row in range(4) for _ in range(3)]}"]
    decoded = [
        each["time"] % 4
        for each in json_lines(flickerpad("decode", path, *layout, "--json").stdout)
        if not each["repeat"]
    ]
    evaluated = json.loads(flickerpad("evaluate", path, *phases, "--json").stdout)["results"][0]
    assert np.median(decoded) <= 1.25
    assert evaluated["self_paced"]["seconds"] == pytest.approx(np.median(decoded), abs=0.13)
