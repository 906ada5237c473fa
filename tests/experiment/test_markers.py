from flickerpad.eeg.reader import open_recording
from flickerpad.experiment.markers import Finished, read_finished
from tests.support import FIXTURES


def test_the_first_format_of_a_trials_note_opens_whole():
    light = {"frequency_hz": 30, "measured_hz": 30.003, "phase_turns": 0, "duty": 0.5, "key": 1}
    assert read_finished(open_recording(FIXTURES / "trials-v1.edf").annotations) == [
        Finished(number=1, onset_s=0.25, duration_s=1, placed_by="clock", brightness=0.5, **light),
        Finished(number=2, onset_s=1.5, duration_s=1, placed_by="sync", brightness=0.5),
    ]
