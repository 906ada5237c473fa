"""The report of one plan over several subjects. Each counts once, however many trials they gave."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from flickerpad.decode.settings import DecoderSettings
from flickerpad.errors import FlickerpadError
from flickerpad.evaluate.protocol import hertz, plan_protocol
from flickerpad.evaluate.report import page
from flickerpad.evaluate.report.page import Html
from flickerpad.evaluate.study import enter, fixed_window
from flickerpad.evaluate.summary import NOTHING, Table, percent
from flickerpad.evaluate.windows import WindowResult
from flickerpad.experiment import charts
from flickerpad.experiment.markers import on_panel_clock
from flickerpad.experiment.report import SIMULATION, mean_and_error
from flickerpad.experiment.session import Session
from flickerpad.experiment.sweep import ERROR_RATE, OFFSET_S, Sweep, analyse, runs_of

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Subject:
    """The results of one session, without its EEG."""

    name: str
    session: Session
    trial_count: int
    sweep: Sweep | None
    decoding: WindowResult | None


def gather(sessions: Sequence[Session], channels: Sequence[str], decoder: DecoderSettings) -> list[Subject]:
    first = sessions[0]
    labels = Counter(session.state.subject for session in sessions)
    for session in sessions:
        if session.state.plan.blocks != first.state.plan.blocks:
            raise FlickerpadError(f"{session.folder} and {first.folder} follow different plans", "report on each apart")
        if session.state.is_simulated != first.state.is_simulated:
            raise FlickerpadError(
                f"of {session.folder} and {first.folder}, one is simulated and one is not", "leave the simulated out"
            )
        if labels[session.state.subject] > 1:
            raise FlickerpadError(
                f"subject {session.state.subject} is in {session.folder} and in another folder", "name each person once"
            )
    subjects = [subject for session in sessions if (subject := _subject(session, channels, decoder))]
    if not subjects:
        raise FlickerpadError("none of these folders holds a finished trial", "run the experiment first")
    return subjects


def _subject(session: Session, channels: Sequence[str], decoder: DecoderSettings) -> Subject | None:
    if not (parts := session.parts()):
        log.warning("%s holds no finished trial, and is left out", session.folder)
        return None
    runs, decoding = [on_panel_clock(run) for run in runs_of(parts, channels, alone=False) if run.trials], None
    try:
        if runs:
            protocol = plan_protocol(runs, offset_s=OFFSET_S)
            decoding = fixed_window(runs, protocol, enter(runs, protocol, decoder, None), protocol.windows_s[0])
    except FlickerpadError as error:
        log.warning("%s: no decoder was scored, since %s", session.folder, error.cause)
    done = len(session.cues) - len(session.remaining(parts))
    return Subject(session.state.subject, session, done, analyse(parts, channels), decoding)


def group_tables(subjects: Sequence[Subject]) -> list[Table]:
    sweeps = {each.name: each.sweep for each in subjects if each.sweep}
    results = {each.name: each.decoding for each in subjects if each.decoding}
    return [
        *([_by_frequency(sweeps), _by_subject(sweeps)] if sweeps else []),
        *([_decoding(results)] if results else []),
    ]


def write_group(path: Path, subjects: Sequence[Subject]) -> None:
    state = subjects[0].session.state
    sweeps = {each.name: each.sweep for each in subjects if each.sweep}
    parts: list[Html] = [page.warnings([SIMULATION] * state.is_simulated)]
    if sweeps:
        decibels = {name: _fundamentals_db(sweep) for name, sweep in sweeps.items()}
        hum_db = {hz: height for sweep in sweeps.values() for hz, height in sweep.hum_db.items()}
        parts += [page.lead(_headline(sweeps)), charts.group_chart(decibels, hum_db)]
    rows = [
        [each.name, str(each.session.folder), f"{each.trial_count} of {len(each.session.cues)}"] for each in subjects
    ]
    tables = [*group_tables(subjects), Table("Sessions", ["Subject", "Folder", "Trials"], rows)]
    page.write_report(path, f"{state.plan.name}: {len(subjects)} subjects", [*parts, *map(page.table, tables)])


def _fundamentals_db(sweep: Sweep) -> dict[float, float]:
    return {each.frequency_hz: db for each in sweep.responses if (db := each.harmonics[0].decibels) is not None}


def _headline(sweeps: dict[str, Sweep]) -> str:
    counts = Counter(each.frequency_hz for sweep in sweeps.values() for each in sweep.responding)
    responders = sum(bool(sweep.responding) for sweep in sweeps.values())
    words = f"{responders} of {len(sweeps)} subjects respond at some frequency."
    if not counts:
        return words
    most = max(counts.values())
    shared_hz = sorted(hz for hz in counts if counts[hz] == most)
    return f"{words} The frequencies that suit most people ({most}) are {hertz(shared_hz)}."


def _by_frequency(sweeps: dict[str, Sweep]) -> Table:
    responses = [response for sweep in sweeps.values() for response in sweep.responses]
    rows = []
    for hz in sorted({each.frequency_hz for each in responses}):
        own = [each for each in responses if each.frequency_hz == hz and any(result.test for result in each.harmonics)]
        measures = [[each.harmonics[harmonic].decibels for each in own] for harmonic in (0, 1)]
        locking = [abs(each.phasor) for each in own if each.phasor is not None]
        rows.append(
            [
                f"{hz:g} Hz",
                f"{sum(each.responds for each in own)} of {len(own)}",
                *(mean_and_error([db for db in values if db is not None]) for values in measures),
                mean_and_error(locking, digits=2),
            ]
        )
    note = (
        "Means over subjects, with their standard errors. Decibels are signal to noise. "
        f"Each subject is tested apart, so {ERROR_RATE:.0%} of those with no response are named somewhere by chance."
    )
    return Table("Each frequency", ["Light", "Respond", "At f (dB)", "At 2f (dB)", "Phase locking"], rows, note)


def _by_subject(sweeps: dict[str, Sweep]) -> Table:
    rows, latencies_ms = [], []
    for name, sweep in sweeps.items():
        strongest_hz, latency = [each.frequency_hz for each in sweep.responding[:3]], sweep.latency
        latencies_ms += [1000 * latency.seconds] if latency else []
        count = f"{len(sweep.responding)} of {len(sweep.responses)}"
        rows.append(
            [
                name,
                count,
                hertz(strongest_hz) if strongest_hz else NOTHING,
                f"{latencies_ms[-1]:.0f}" if latency else NOTHING,
            ]
        )
    rows.append(["Mean", "", "", mean_and_error(latencies_ms)])
    return Table("Each subject", ["Subject", "Responds at", "Strongest", "Latency (ms)"], rows)


def _decoding(results: dict[str, WindowResult]) -> Table:
    rows = [
        [name, str(len(each.keys_hz)), str(len(each.answers)), percent(each.accuracy), f"{each.bits_per_minute:.1f}"]
        for name, each in results.items()
    ]
    shares, rates = np.transpose([(100 * each.accuracy, each.bits_per_minute) for each in results.values()]).tolist()
    rows.append(["Mean", "", "", f"{mean_and_error(shares)}%", mean_and_error(rates)])
    first = next(iter(results.values()))
    note = "The mean is over subjects, with its standard error."
    return Table(
        f"Decoding: {first.decoder}, {first.window_s:g} s",
        ["Subject", "Keys", "Trials", "Accuracy", "Bit/min"],
        rows,
        note,
    )
