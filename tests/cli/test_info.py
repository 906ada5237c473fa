import json

from tests.eeg.formats import made
from tests.support import FIXTURES, flickerpad, refusal


def test_json_is_alone_on_standard_output_and_a_warning_goes_beside_it(tmp_path):
    done = flickerpad("info", made.cut(made.edf(tmp_path), -10), "--json")
    facts = json.loads(done.stdout)
    assert (facts["rate"], facts["channels"], facts["seconds"]) == (250, ["O1", "Oz", "O2"], 3)
    assert facts["annotations"] == [{"onset": 2.5, "duration": 1, "text": "13 Hz"}]
    assert "cut off" in done.stderr


def test_it_says_what_it_found_and_assumed_and_prints_no_control_codes(tmp_path):
    path = made.csv(tmp_path)
    path.write_text(path.read_text().replace(",2\n", ",\x1b[2Jrest\n"))
    printed = flickerpad("info", path).stdout
    for words in ("250 Hz", "3: O1, Oz, O2", "Time, Counter, Marker", "1 ×  [2Jrest", "taken as microvolts"):
        assert words in printed


def test_a_table_without_a_rate_needs_the_flag(tmp_path):
    (tmp_path / "bare.txt").write_text(made.table(made.eeg().T))
    assert "--rate" in refusal("info", tmp_path / "bare.txt")
    assert json.loads(flickerpad("info", tmp_path / "bare.txt", "--rate", 125, "--json").stdout)["seconds"] == 8


def test_flickerpads_own_notes_are_counted_together():
    printed = flickerpad("info", FIXTURES / "trials-v1.edf").stdout
    assert all(words in printed for words in ("1 × 30 Hz", "1 × rest", "2 × flickerpad's own notes"))
    assert "{" not in printed
