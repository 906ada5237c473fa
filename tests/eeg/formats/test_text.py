import json
import re
from datetime import datetime, timedelta

import numpy as np
import pytest

from flickerpad.eeg.formats.text.cells import Numbers
from flickerpad.eeg.reader import open_recording
from flickerpad.errors import FlickerpadError
from tests.eeg.formats.made import NAMES, eeg, events_of, open_text, samples_of, table

COUNT = 600
EEG = eeg(3, COUNT)
CLEAN = table(
    ([at / 250, *(f"{value:.2f}" for value in row), "détente" * (at == 100)] for at, row in enumerate(EEG.T)),
    above=["Time,O1 (µV),Oz (µV),O2 (µV),Marker"],
)
OPENBCI = ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 250.0 Hz"]


def with_decimal_commas(separator):
    return CLEAN.replace(" (", "(").replace(",", separator).replace(".", ",")


def quoted(text):
    return re.sub(r"[^,\n]+", r'"\g<0>"', text)


SAME_TABLE = {
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.removesuffix("\n"),
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n,,,,\n \n"),
    "title": "Session 3, 13 Hz, 2024\nSubject,7\n\n" + CLEAN,
    "commented header": "# " + CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars and spaces": CLEAN.replace(",", " | "),
    "semicolons and decimal commas": "sep=;\n" + with_decimal_commas(";"),
    "spaces and decimal commas": with_decimal_commas("  "),
    "quoted decimal commas": quoted(CLEAN).replace(".", ","),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "row of units": CLEAN.replace(" (µV)", "").replace("Marker\n", "Marker\ns,uV,uV,uV,-\n"),
    "typeset minus": CLEAN.replace("-", "−"),
    "negatives in brackets": re.sub(r"-([\d.]+)", r"(\1)", CLEAN),
    "minus behind, and decimal commas": re.sub(r"-([\d,]+)", r"\1-", with_decimal_commas(";")),
    "upper case": CLEAN.replace("Time", "TIME").replace("Marker", "MARKER"),
    "zeros after a power cut": CLEAN + "\0" * 5000,
}


def assert_clean(recording):
    assert (recording.info.rate_hz, recording.info.channels, recording.gaps) == (250, NAMES, ())
    assert np.array_equal(samples_of(recording), EEG)
    assert (events_of(recording), recording.warnings) == ([(0.4, "détente")], ())


@pytest.mark.parametrize("form", SAME_TABLE)
def test_a_table_reads_the_same_however_it_is_laid_out(tmp_path, form):
    assert_clean(open_text(tmp_path, SAME_TABLE[form]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_a_table_reads_the_same_in_any_encoding(tmp_path, encoding):
    assert_clean(open_text(tmp_path, CLEAN, encoding=encoding))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "0.5", "1,234,567.5"], [1234, 0.5, 1234567.5]),
        (["1.234", "0,5", "-1.234,5"], [1234, 0.5, -1234.5]),
        (["(1,234)", "1,234-", "(0.5)", "(1e-2)", "1e-2-"], [-1234, -1234, -0.5, -0.01, -0.01]),
        (["1,234", "12,345"], [1.234, 12.345]),
        (["1 234,5", "1'234,5", "1,5E-2"], [1234.5, 1234.5, 0.015]),
    ],
)
def test_grouped_digits_are_told_from_decimals(cells, values):
    assert Numbers.of(cells).many(cells).tolist() == values


def test_a_stray_byte_costs_no_other_letter(tmp_path):
    (tmp_path / "stray.csv").write_bytes(CLEAN.encode().replace(b"tente", b"tente\xb0"))
    assert events_of(open_recording(tmp_path / "stray.csv")) == [(0.4, "détente°")]


def stamp(seconds, form):
    return (datetime(2024, 3, 4, 23, 59, 59) + timedelta(seconds=seconds)).strftime(form)


@pytest.mark.parametrize(
    ("name", "clock"),
    [
        ("t", lambda s: f"{s:.3f}"),
        ("time_ms", lambda s: round(s * 1e3)),
        ("Time", lambda s: round(s * 1e3)),
        ("Zeit", lambda s: round(s * 1e6)),
        ("timestamp", lambda s: 1_700_000_000_000 + round(s * 1e3)),
        ("when", lambda s: 1_700_000_000 + s),
        ("Date", lambda s: stamp(s, "%Y-%m-%dT%H:%M:%S.%f+01:00")),
        ("Date", lambda s: stamp(s, "%m/%d/%Y %I:%M:%S.%f %p")),
        ("Clock", lambda s: stamp(s, "%H:%M:%S.%f")[:-3]),
    ],
)
def test_the_rate_and_a_gap_come_from_any_kind_of_time(tmp_path, name, clock):
    rows = ([clock(at / 256 + 3 * (at >= 400)), *row] for at, row in enumerate(EEG.T))
    recording = open_text(tmp_path, table(rows, "\t", [f"{name}\tO1\tOz\tO2"]))
    assert (recording.info.rate_hz, recording.info.channels, recording.gaps) == (256, NAMES, (400,))
    assert "time stamps" in " ".join(recording.assumptions)


@pytest.mark.parametrize(
    ("rate_hz", "clock"),
    [
        (250, lambda at: at // 125 / 2 + at % 125 * 1e-5),  # half-second lumps
        (800, lambda at: round(at / 800, 3)),
        (128, lambda at: 1_700_000_000 + at // 128),
        (173.61, lambda at: at / 173.61),
    ],
)
def test_bunched_or_rounded_stamps_give_the_rate_and_no_gap(tmp_path, rate_hz, clock):
    rows = ([clock(at), value] for at, value in enumerate(eeg(1, 8000)[0]))
    recording = open_text(tmp_path, table(rows, above=["time,Oz"]))
    assert (recording.info.rate_hz, recording.gaps) == (rate_hz, ())


def test_a_counter_that_skips_marks_a_gap_and_one_that_wraps_does_not(tmp_path):
    rows = ([(at + 5 * (at >= 300)) % 256, *row] for at, row in enumerate(EEG.T))
    recording = open_text(tmp_path, table(rows), 250)
    assert recording.gaps == (300,)
    assert "gaps in its counter or time stamps: 1, the first at 1.20 s" in recording.warnings[0]


def test_stamps_that_belie_the_stated_rate_get_a_warning(tmp_path):
    recording = open_text(tmp_path, "Sampling rate (Hz): 500\n" + CLEAN)
    assert recording.info.rate_hz == 500
    assert "give 250.0 Hz" in recording.warnings[0]


def unix(at):
    return 1_700_000_000 + at / 250


def motion(at):
    return [round(np.sin(at + axis), 3) for axis in range(3)]


OPENSIGNALS = {"sampling rate": 250, "column": ["nSeq", "I1", "O1", "A1", "A2"], "label": ["A1", "A2"]}
EMOTIV_PRO = "Timestamp,EEG.Counter,EEG.Interpolated,EEG.O1,EEG.O2,EEG.RawCq,MarkerValueInt,CQ.O1,POW.O1.Alpha"
TESTBENCH = "title:x, sampling:250, labels:COUNTER INTERPOLATED O1 O2 GYROX TIME_STAMP_s TIME_STAMP_ms, chan:7"
MIND_MONITOR = "TimeStamp,Alpha_TP9,RAW_TP9,RAW_AF7,Gyro_X,HeadBandOn,HSI_TP9,Battery,Elements"

# For each program: the lines above the rows, the number of EEG channels, and a row from its number and its EEG.
PROGRAMS = {
    "OpenBCI GUI 1": (OPENBCI, 8, lambda at, x: [at % 256, *x, *motion(at)]),
    "OpenBCI Daisy": (OPENBCI, 16, lambda at, x: [2 * at % 256, *x, *motion(at), stamp(at / 250, "%X.%f")]),
    "OpenBCI Ganglion": (OPENBCI, 4, lambda at, x: [(at + 1) // 2 % 101, *x, *motion(at), round(unix(at) * 1e3)]),
    "BrainFlow Cyton": ([], 8, lambda at, x: [at % 256, *x, *motion(at), 192, *[0] * 9, unix(at), 0, ""]),
    "BrainFlow Ganglion": ([], 4, lambda at, x: [at // 2 % 100, *x, *motion(at), *[0] * 5, unix(at), 0]),
    "BrainFlow Muse": ([], 4, lambda at, x: [at // 12, *x, x[0] / 2, unix(at), 0]),
    "BrainFlow BrainBit": ([], 4, lambda at, x: [at // 2, *x, 0, 0, 0, 0, 87, unix(at), 0]),
    "BrainFlow Unicorn": ([], 8, lambda at, x: [*x, *motion(at), *motion(at), 93, at, 1, unix(at), 0]),
    "OpenViBE 1": (["Time (s),C1,C2,Sampling Rate"], 2, lambda at, x: [at / 250, *x, "" if at else 250]),
    "OpenSignals": (
        ["# " + json.dumps({"00:07": {**OPENSIGNALS, "sensor": ["EEGBITREV", "ECG"]}}), "# EndOfHeader"],
        1,
        lambda at, x: [at % 16, 0, 1, *x, at % 7 * 50, ""],
    ),
    "EmotivPRO": (
        ["title:x, sampling rate:eeg_250;mot_32", EMOTIV_PRO],
        2,
        lambda at, x: [unix(at), at % 128, 0, *x, 500, "", 4, "" if at % 16 else 0.3],
    ),
    "Emotiv TestBench": ([TESTBENCH], 2, lambda at, x: [at % 129, 0, *x, 1700, at // 250, at * 4 % 1000]),
    "Mind Monitor": ([MIND_MONITOR], 2, lambda at, x: [stamp(at / 250, "%F %X.%f"), 0.3, *x, at % 3, 1, 1, 17]),
    "pandas": (["fs=250", ",0,1,2"], 3, lambda at, x: [at, *x]),
    "R": (["fs=250", '"O1","O2"'], 2, lambda at, x: [f'"{at + 1}"', *x]),
    "a title and no header": (["fs=250", "Second run, eyes open"], 3, lambda at, x: x),
    "padded like an EDF header": ([], 40, lambda at, x: [f"{at / 250:<8g}", *x]),
    "one column": (["Sample rate: 250 Hz"], 1, lambda at, x: x),
    "one column of decimal commas": (["fs=250", "Oz"], 1, lambda at, x: [str(x[0]).replace(".", ",")]),
    "motion and a label": (["t,a,b,x,y,z,eyes"], 2, lambda at, x: [at / 250, *x, *motion(at), at // 300]),
}


@pytest.mark.parametrize("program", PROGRAMS)
def test_only_the_eeg_columns_of_each_program_are_read(tmp_path, program):
    above, channel_count, row_of = PROGRAMS[program]
    truth = eeg(channel_count, COUNT)
    recording = open_text(tmp_path, table((row_of(at, row) for at, row in enumerate(truth.T)), above=above))
    assert (recording.info.rate_hz, recording.gaps, recording.warnings) == (250, (), ())
    assert np.array_equal(samples_of(recording), truth)


def test_openvibe_events_keep_their_own_times(tmp_path):
    events = {100: ["33025:32779", "0.4:0.402", "5:0"]}
    rows = ([at / 250, at // 32, *row, *events.get(at, [""] * 3)] for at, row in enumerate(EEG.T))
    recording = open_text(tmp_path, table(rows, above=["Time:250Hz,Epoch,O1,Oz,O2,Event Id,Event Date,Event Duration"]))
    assert recording.info.channels == NAMES
    assert (events_of(recording), recording.annotations[0].duration_s) == ([(0.4, "33025"), (0.402, "32779")], 5)


def test_a_held_label_is_one_annotation_and_a_row_of_only_an_event_is_no_sample(tmp_path):
    rows = [[*row, "13 Hz" if 250 <= at < 500 else 0, ""] for at, row in enumerate(EEG.T)]
    rows.insert(50, ["", "", "", 0, "blink"])
    recording = open_text(tmp_path, table(rows, above=["O1,Oz,O2,Label,Elements"]), 250)
    assert np.array_equal(samples_of(recording), EEG)
    assert [(a.onset_s, a.duration_s, a.text) for a in recording.annotations] == [(0.2, 0, "blink"), (1, 1, "13 Hz")]


@pytest.mark.parametrize(
    ("header", "gain", "words"), [("Oz [mV]", 1e3, ""), ("Oz", 1e3, "milli"), ("Oz", 1e6, " volts")]
)
def test_volts_and_millivolts_become_microvolts(tmp_path, header, gain, words):
    recording = open_text(tmp_path, table(EEG[:1].T / gain, above=[header]), 250)
    assert np.allclose(samples_of(recording), EEG[:1])
    assert words in " ".join(recording.assumptions)


@pytest.mark.parametrize("lost", [2, 3, 9])
def test_a_cut_last_row_is_left_out(tmp_path, lost):
    recording = open_text(tmp_path, table([f"{v + 500:.2f}" for v in row] for row in EEG.T)[:-lost], 250)
    assert recording.sample_count == COUNT - 1
    assert "cut off" in recording.warnings[0]


@pytest.mark.parametrize(
    ("line", "missing", "words"),
    [
        ("0.0,1,oops,3,", 1, "not numbers"),
        ("#DIV/0!,1,,3,", 1, "empty"),
        ("0.0,1", 3, "too few"),
        ("0,1,5,3,4,5,6", 3, "many"),
    ],
)
@pytest.mark.parametrize("at", [0, 300])
def test_a_bad_row_keeps_its_place_and_is_named(tmp_path, line, missing, words, at):
    lines = CLEAN.split("\n")
    lines[at + 1] = line
    recording = open_text(tmp_path, "\n".join(lines))
    assert (recording.info.channels, recording.sample_count) == (NAMES, COUNT)
    assert np.isnan(samples_of(recording)).sum() == np.isnan(recording.read(at, at + 1)).sum() == missing
    assert re.search(f"{words}.* line {at + 2}$", recording.warnings[0])


def test_a_repeated_header_and_totals_are_skipped(tmp_path):
    recording = open_text(tmp_path, CLEAN + CLEAN + "Total,1,2,3,\n")
    assert (recording.sample_count, recording.gaps) == (2 * COUNT, (COUNT,))
    assert f"skipped: 2, the first at line {COUNT + 2}" in recording.warnings[0]


REFUSED = {
    "states no sampling rate.*--rate": table(EEG.T),
    "ambiguous.*--rate": table(enumerate(EEG[0]), above=["time,Oz"]),
    "too slow": table(([stamp(at, "%X"), value] for at, value in enumerate(EEG[0])), above=["time,Oz"]),
    "ambiguous.*decimal mark": table(EEG.T, above=["O1,Oz,O2"]).replace(".", ","),
    "no EEG, only ECG, Accel X, Gyro_Y": table(EEG.T, above=["ECG,Accel X,Gyro_Y"]),
    "2000 channels.*one row for each sample": table(eeg(3, 2000)),
    "no table of numbers": "Dear reader,\nthis is a letter of 2 lines.\n",
    "not an EEG.*no table": '{"a": 1, "b": 2},\n' * 99,
    "not an EEG recording": "\n".join([*OPENBCI, "Sample Index, EXG Channel 0, EXG Channel 1\n"]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, message):
    with pytest.raises(FlickerpadError, match=message):
        open_text(tmp_path, REFUSED[message])


@pytest.mark.parametrize(("count", "moving"), [(8, True), (20, False), (32, True)])
def test_an_enobio_file_is_read_with_or_without_its_info(tmp_path, count, moving):
    truth = eeg(count, COUNT)
    rows = (
        [*np.rint(1000 * x).astype(int), *motion(at) * moving, 4 * (at == 500), 1_700_000_000_000 + 2 * at]
        for at, x in enumerate(truth.T)
    )
    (path := tmp_path / "s1.easy").write_text(table(rows, "\t"))
    alone = open_recording(path)
    info = (
        f"EEG Settings\r\nNumber of EEG channels: {count}\r\nEEG sampling rate: 500 Samples/second\r\n\tChannel 2: Oz"
    )
    path.with_suffix(".info").write_bytes(info.encode("utf-16"))
    for recording, second in ((alone, "Ch2"), (open_recording(path), "Oz")):
        assert (recording.info.rate_hz, recording.info.channels[1], events_of(recording)) == (500, second, [(1, "4")])
        assert np.allclose(samples_of(recording), truth)


@pytest.mark.parametrize("period", [2, 4])
def test_rows_that_lack_the_daisys_channels_repeat_them(tmp_path, period):
    truth = eeg(16, COUNT)
    rows = (
        [at % 256, *x[: 8 if at % period else 16], *motion(at), stamp(at / 250, "%X.%f")]
        for at, x in enumerate(truth.T)
    )
    recording = open_text(tmp_path, table(rows, ", ", OPENBCI))
    assert np.array_equal(samples_of(recording), np.vstack([truth[:8], truth[8:, ::period].repeat(period, axis=1)]))
    assert "repeat their last values" in recording.warnings[0]


def test_rows_that_are_written_twice_count_once_and_held_values_count_each_time(tmp_path):
    header, *rows = CLEAN.splitlines()
    recording = open_text(tmp_path, "\n".join([header, *np.repeat(rows, 2), ""]))
    assert (recording.info.rate_hz, events_of(recording)) == (250, [(0.4, "détente")])
    assert np.array_equal(samples_of(recording), EEG)
    assert "written twice" in recording.warnings[0]
    held = open_text(tmp_path, table(([at / 250, x] for at, x in enumerate(EEG[0].repeat(2))), above=["time,Oz"]))
    assert (held.info.rate_hz, held.sample_count) == (250, 2 * COUNT)


@pytest.mark.parametrize("header", ["0,1,2", "0.0, 1.0, 2.0", "1.00,2.00,3.00", "0E+00,1E+00,2E+00"])
def test_a_header_that_numbers_its_columns_is_no_sample(tmp_path, header):
    path = tmp_path / "numbered.csv"
    path.write_text(table(([f"{value:.2f}" for value in row] for row in EEG.T), above=[header]))
    recording = open_recording(path, 250)
    assert np.array_equal(samples_of(recording), EEG)
    assert recording.info.channels == ("Ch1", "Ch2", "Ch3")
