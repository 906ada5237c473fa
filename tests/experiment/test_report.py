from pathlib import Path

from flickerpad.eeg.recording import Recording
from flickerpad.eeg.source import Annotation, StreamInfo
from flickerpad.evaluate.runs import label_run
from flickerpad.experiment.cues import deal
from flickerpad.experiment.markers import Finished
from flickerpad.experiment.plan import Block, Plan
from flickerpad.experiment.report import _conditions
from flickerpad.experiment.session import Part
from tests.evaluate.eeg import CHANNELS, RATE_HZ, noise


def test_a_trial_that_is_marked_bad_does_not_borrow_its_neighbours_eeg():
    cues, samples = deal(Plan(blocks=(Block(frequencies=(15.0, 17.0), order="listed"),)), 1), noise(7, 0)
    trials = [
        Finished(
            number=at + 1,
            onset_s=3 * at,
            duration_s=3,
            placed_by="sync",
            brightness=1,
            frequency_hz=hz,
            phase_turns=0,
            duty=0.5,
        )
        for at, hz in enumerate((15, 17))
    ]
    notes = (*(trial.annotations()[0] for trial in trials), Annotation(4, 1, "BAD_blink"))
    recording = Recording(StreamInfo(RATE_HZ, CHANNELS), samples.shape[1], lambda a, b: samples[:, a:b], notes)
    table = _conditions(
        [Part(Path("run"), recording, list(zip(cues, trials, strict=True)))], [label_run("run", recording)]
    )
    assert [row[1] for row in table.rows] == ["15"]
