"""The report of an experiment."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from flickerpad.decode.settings import DecoderSettings
from flickerpad.errors import FlickerpadError
from flickerpad.evaluate.protocol import plan_protocol
from flickerpad.evaluate.report import page
from flickerpad.evaluate.report.charts import spectra_chart
from flickerpad.evaluate.report.evaluation import response_section, study_sections
from flickerpad.evaluate.report.page import Html
from flickerpad.evaluate.response import find_hum, is_on_hum, label_spectra
from flickerpad.evaluate.runs import Run, label_run
from flickerpad.evaluate.study import run_study
from flickerpad.evaluate.summary import NOTHING, Table
from flickerpad.experiment import charts, findings
from flickerpad.experiment.markers import SPOILT, on_panel_clock
from flickerpad.experiment.session import Part, Session
from flickerpad.experiment.sweep import OFFSET_S, Sweep, runs_of

SIMULATION = "this EEG is simulated, and says nothing about any person"
_PLACINGS = {"sync": "the sync pin", "clock": "the panel's clock", "request": "the moment of asking (roughly)"}


def write_experiment(
    path: Path,
    session: Session,
    parts: Sequence[Part],
    sweep: Sweep | None,
    channels: Sequence[str],
    decoder: DecoderSettings,
) -> None:
    """Single lights get the sweep's answer first. Only trials in which several lights flickered go to a decoder."""
    runs = [on_panel_clock(label_run(part.path.name, part.recording, channels=channels)) for part in parts]
    alone, among = (
        [on_panel_clock(run) for run in runs_of(parts, channels, alone=each) if run.trials] for each in (True, False)
    )
    plan = session.state.plan
    sections = [page.warnings([SIMULATION] * session.state.is_simulated)]
    sections += _sweep_sections(sweep, alone) if sweep else []
    sections += _decoding(among, decoder) if among else []
    conditions = _conditions(parts, runs)
    if among or not sweep or len(conditions.rows) > len(sweep.responses):
        sections.append(page.section("Conditions", page.table(conditions)))
    sections.append(page.section("Session", page.paragraph(plan.description), page.facts(_facts(session, parts, runs))))
    page.write_report(path, plan.name, sections)


def _sweep_sections(sweep: Sweep, runs: Sequence[Run]) -> list[Html]:
    advice = [
        part for words, setting in findings.key_advice(sweep) for part in (page.paragraph(words), page.to_copy(setting))
    ]
    return [
        page.lead(findings.headline(sweep)),
        page.paragraph(findings.sureness(sweep) if sweep.test_count else ""),
        page.section("Keys to use", *advice),
        page.section(
            "Responses",
            page.warnings(findings.warnings(sweep)),
            charts.response_chart(sweep),
            page.table(findings.response_table(sweep)),
        ),
        page.section("Phase and latency", page.paragraph(findings.latency_words(sweep)), charts.phase_chart(sweep)),
        page.section("The EEG", spectra_chart(label_spectra(runs, OFFSET_S), sweep.hum_db)),
    ]


def _facts(session: Session, parts: Sequence[Part], runs: Sequence[Run]) -> list[tuple[str, str]]:
    trials = [trial for part in parts for _, trial in part.trials]
    spoilt = sum(each.text == SPOILT for part in parts for each in part.recording.annotations)
    placings = Counter(trial.placed_by for trial in trials)
    return [
        ("Subject", session.state.subject),
        ("Source", session.state.source),
        ("Trials", f"{len(trials)} of {len(session.cues)} finished; {spoilt} cut short and repeated"),
        ("Seed", str(session.state.plan.seed)),
        ("Recordings", ", ".join(run.name for run in runs)),
        ("Channels", "; ".join(dict.fromkeys(", ".join(run.montage.names) for run in runs))),
        ("Markers", ", ".join(f"{count} placed by {_PLACINGS[placing]}" for placing, count in placings.items())),
    ]


def _decoding(runs: Sequence[Run], decoder: DecoderSettings) -> list[Html]:
    """With one frequency, or trials too short or few for the decoder, there is still the response to show."""
    try:
        study = run_study(runs, plan_protocol(runs, offset_s=OFFSET_S), [(decoder, None)])
        return [page.warnings(study.warnings), *study_sections(study)]
    except FlickerpadError as error:
        return [page.paragraph(f"No decoder was scored: {error.cause}."), response_section(runs, OFFSET_S)]


def _conditions(parts: Sequence[Part], runs: Sequence[Run]) -> Table:
    found: dict[tuple[str, float, float | None, float | None, float], list[Run]] = {}
    for part, run in zip(parts, runs, strict=True):
        for cue, trial in part.trials:
            onset = trial.onset_s * part.recording.info.rate_hz
            # A trial under a span marked BAD is not among the run's.
            own = next((each for each in run.trials if abs(run.sample(each.onset_s) - onset) <= 1), None)
            if trial.frequency_hz and own:
                condition = (cue.block, trial.frequency_hz, trial.phase_turns, trial.duty, trial.brightness)
                found.setdefault(condition, []).append(replace(run, trials=(own,)))
    blocks = list(dict.fromkeys(block for block, *_ in found))
    hum_db, rows = find_hum(label_spectra(runs, OFFSET_S), runs[0].rate_hz), []
    for condition in sorted(found, key=lambda each: (blocks.index(each[0]), each)):
        block, *levels = condition
        spectra = label_spectra(found[condition], OFFSET_S)
        ratios = [
            "mains hum" if is_on_hum(hz, hum_db) else mean_and_error(spectra[0].snr_db(hz).tolist() if spectra else [])
            for hz in (condition[1], 2 * condition[1])
        ]
        rows.append([block, *(f"{level:g}" for level in levels), str(len(found[condition])), *ratios])
    columns = ["Block", "Hz", "Phase", "Duty", "Brightness", "Trials", "At f (dB)", "At 2f (dB)"]
    note = "Power at the frequency over that of its neighbours: the mean over trials, with its standard error."
    return Table("Signal to noise in each condition", columns, rows, note)


def mean_and_error(values: Sequence[float], digits: int = 1) -> str:
    if len(values) < 2:
        return f"{values[0]:.{digits}f}" if values else NOTHING
    return f"{np.mean(values):.{digits}f} ± {np.std(values, ddof=1) / np.sqrt(len(values)):.{digits}f}"
