"""A sweep's statistics, on made-up EEG with a known answer."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from flickerpad.eeg.recording import Recording
from flickerpad.eeg.source import StreamInfo
from flickerpad.evaluate.harmonics import fit_latency, holm
from flickerpad.experiment import findings
from flickerpad.experiment.cues import deal
from flickerpad.experiment.markers import Finished
from flickerpad.experiment.plan import Block, Plan
from flickerpad.experiment.session import Part
from flickerpad.experiment.sweep import analyse
from tests.evaluate.eeg import CHANNELS, PATTERN, RATE_HZ, noise

ALL_HZ = (15.0, 17.0, 19.0, 21.0, 23.0, 25.0)
TRIAL = 384  # samples


def sweep_of(given_hz=(), *, seed=0, harmonic=1, late_s=0.11, locked=True, tone_hz=0, placed_by="sync", **block):
    """The noise of each trial has a level of its own, as with a tense neck."""
    block = {"frequencies": ALL_HZ, "repeats": 4, "rest_trials": 2, "duration_s": 3} | block
    cues, random = deal(Plan(blocks=(Block(**block),), seed=seed), 1), np.random.default_rng(seed)
    samples = noise(3 * len(cues) + 1, seed) * np.exp(random.normal(0, 0.3, len(cues) + 1)).repeat(TRIAL)[: -2 * 128]
    samples += 30 * np.sin(2 * np.pi * tone_hz * np.arange(samples.shape[1]) / RATE_HZ)
    trials = []
    for at, cue in enumerate(cues):
        trial = Finished(number=at + 1, onset_s=3 * at + 0.003, duration_s=3, placed_by=placed_by, brightness=1)
        if light := cue.light:
            lit = {"frequency_hz": light.frequency_hz, "phase_turns": light.phase_turns, "duty": light.duty}
            trial = Finished(**{name: getattr(trial, name) for name in trial.__struct_fields__} | lit)
            turns = light.frequency_hz * (np.arange(TRIAL) / RATE_HZ - 0.003 - late_s) + light.phase_turns
            wave = np.cos(2 * np.pi * (harmonic * turns + (0 if locked else random.random())))
            samples[:, at * TRIAL : (at + 1) * TRIAL] += np.outer(PATTERN, wave) * (light.frequency_hz in given_hz)
        trials.append(trial)
    recording = Recording(StreamInfo(RATE_HZ, CHANNELS), samples.shape[1], lambda start, stop: samples[:, start:stop])
    recording = replace(recording, annotations=tuple(trial.annotations()[0] for trial in trials))
    return analyse([Part(Path("run"), recording, list(zip(cues, trials, strict=True)))])


def named(sweep):
    return sorted(each.frequency_hz for each in sweep.responding)


@pytest.mark.parametrize("given_hz", [[19], [17, 23], list(ALL_HZ)])
@pytest.mark.parametrize("harmonic", [1, 2])
def test_it_names_the_frequencies_that_were_given_and_offers_them_as_keys(given_hz, harmonic):
    sweep = sweep_of(given_hz, harmonic=harmonic)
    assert named(sweep) == given_hz
    assert sorted(sweep.keys_hz) == given_hz * (len(given_hz) > 1)


def test_with_no_response_it_names_a_frequency_about_as_seldom_as_it_states():
    sweeps = [sweep_of(seed=seed) for seed in range(40)]
    assert sum(bool(sweep.responding) for sweep in sweeps) <= 4
    chances = [result.test.chance for sweep in sweeps for each in sweep.responses for result in each.harmonics]
    assert 0.01 < np.mean(np.array(chances) < 0.05) < 0.07


def test_without_dark_trials_the_other_frequencies_stand_in():
    sweep = sweep_of([15, 25], rest_trials=0)
    assert (named(sweep), "other frequencies" in findings.sureness(sweep)) == ([15, 25], True)
    assert "no dark trials" in findings.headline(sweep_of([15], frequencies=15, rest_trials=0))


@pytest.mark.parametrize(("tone_hz", "why"), [(50, "mains hum"), (42, "a peak in the dark too")])
def test_a_line_that_is_there_in_the_dark_is_no_response(tone_hz, why):
    sweep = sweep_of([17], tone_hz=tone_hz)
    assert named(sweep) == [17]
    assert [each.frequency_hz for each in sweep.responses if each.harmonics[1].untested == why] == [tone_hz / 2]
    assert len(findings.warnings(sweep)) == (tone_hz == 50)


@pytest.mark.parametrize("late_s", [0.06, 0.19])
def test_the_latency_is_the_slope_of_the_phase_whatever_phase_the_light_starts_at(late_s):
    sweep = sweep_of(ALL_HZ, late_s=late_s, phase=(0, 0.25), repeats=2)
    assert sweep.latency.seconds == pytest.approx(late_s, abs=0.005)
    assert min(abs(each.phasor) for each in sweep.responses) > 0.9


def test_a_response_that_keeps_no_phase_is_found_but_has_no_latency():
    sweep = sweep_of(ALL_HZ, locked=False, repeats=12)
    assert (named(sweep), sweep.latency) == (list(ALL_HZ), None)
    assert np.mean([abs(each.phasor) for each in sweep.responses]) < 0.4
    assert "sync pin" in findings.latency_words(sweep_of(ALL_HZ, placed_by="request"))


def test_frequencies_too_far_apart_give_no_latency():
    frequencies_hz = np.array([10.0, 20, 30, 40])
    assert fit_latency(frequencies_hz, np.exp(-2j * np.pi * frequencies_hz * 0.13)) is None


def test_holms_correction():
    assert holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])
