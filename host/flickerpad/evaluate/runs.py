"""A labelled recording, and the windows that are cut from its trials."""

import filecmp
import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path

from flickerpad.arrays import Floats
from flickerpad.decode.cleaning import Cleaner
from flickerpad.decode.model import Example
from flickerpad.decode.problem import DecodingProblem, Learnt
from flickerpad.decode.settings import DecoderSettings
from flickerpad.eeg.channels import Montage, choose_channels
from flickerpad.eeg.formats import bids, by_mne
from flickerpad.eeg.reader import open_recording
from flickerpad.eeg.recording import Recording
from flickerpad.eeg.source import StreamInfo
from flickerpad.errors import FlickerpadError
from flickerpad.evaluate.labels import (
    Labelling,
    Trial,
    bare_labels,
    find_trials,
    guess_durations,
    match_keys,
    no_labels,
    under_bad_spans,
)

log = logging.getLogger(__name__)

_SETTLING_S = 4.0


@dataclass(frozen=True)
class Run:
    """One recording, the channels to decode in it, and its trials."""

    name: str
    recording: Recording
    montage: Montage
    trials: tuple[Trial, ...]
    continuous: bool = False  # the lights kept their phase from the first sample on, and did not start with each trial
    file_rate_hz: float | None = None  # stays as it was if the run is put on another clock
    phases_turns: Mapping[float, float] = field(default_factory=dict)  # each key's at the start, by its hertz; else 0
    warnings: tuple[str, ...] = ()  # about its labels

    @property
    def rate_hz(self) -> float:
        return self.recording.info.rate_hz

    @property
    def labels_hz(self) -> list[float]:
        return sorted({trial.frequency_hz for trial in self.trials if trial.frequency_hz is not None})

    def sample(self, seconds: float) -> int:
        return round(seconds * self.rate_hz)

    def read(self, start: int, stop: int) -> Floats:
        """The chosen channels by samples."""
        return self.montage.apply(self.recording.read(start, stop))

    def problem(
        self, keys_hz: Sequence[float], settings: DecoderSettings, learnt: Learnt | None = None
    ) -> DecodingProblem:
        return DecodingProblem(
            tuple(keys_hz), self.rate_hz, len(self.montage.names), settings, learnt, self.montage.sites
        )

    def lights_onset(self, trial: Trial) -> int:
        """The sample at which the lights of `trial` were at their starting phase."""
        return 0 if self.continuous else self.sample(trial.onset_s)

    def keys(self, keys_hz: Sequence[float]) -> dict[Trial, int]:
        """The key that each trial looked at. Trials of rest, and at lights that are not keys, are left out."""
        by_label = match_keys(self.labels_hz, keys_hz)
        return {trial: by_label[trial.frequency_hz] for trial in self.trials if trial.frequency_hz in by_label}

    def span(self, trial: Trial, offset_s: float, window_s: float | None) -> range | None:
        """The samples of a window, or of the rest of the trial. None if it overruns the trial or holds a gap."""
        start = self.sample(trial.onset_s) + self.sample(offset_s)
        end = self.sample(trial.end_s)
        stop = end if window_s is None else start + self.sample(window_s)
        # Onset, offset and window are each rounded, so one that just fills its trial may overrun it by a sample.
        fits = 0 <= start < stop <= min(end + 1, self.recording.sample_count)
        return range(start, stop) if fits and not any(start < gap < stop for gap in self.recording.gaps) else None

    def examples(
        self,
        keys_hz: Sequence[float],
        offset_s: float,
        window_s: float | None = None,
        trials: Iterable[Trial] | None = None,
    ) -> list[Example]:
        """What to fit to: a window of each of `trials` that has one. With no `window_s`, all after the offset."""
        keys = self.keys(keys_hz)
        examples = []
        for trial in self.trials if trials is None else trials:
            if span := self.span(trial, offset_s, window_s):
                gaps = [gap for gap in self.recording.gaps if gap <= span.start]
                first = max(0, span.start - self.sample(_SETTLING_S), *gaps)
                samples = Cleaner(len(self.montage.names)).apply(self.read(first, span.stop))
                examples.append(Example(samples, len(span), keys.get(trial), span.start - self.lights_onset(trial)))
        return examples


def open_runs(
    paths: Sequence[Path],
    labelling: Labelling | None = None,
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
    check: Callable[[StreamInfo], object] | None = None,
) -> list[Run]:
    """Labelled recordings. Each must have trials, and some trial must be of gaze; one of rest alone may come along.

    A folder stands for the recordings in it that have trials. `check` may refuse one before its channels are chosen.
    """
    runs = []
    for given in paths:
        found = []
        for path in _recordings(given):
            recording = open_recording(path, rate_hz)
            if check:
                check(recording.info)
            found.append(label_run(str(path), recording, labelling, channels))
        runs += [run for run in found if run.trials] or found
        if 0 < len(unlabelled := [run.name for run in found if not run.trials]) < len(found):
            log.warning("these recordings have no labelled trials, and are left out: %s", ", ".join(unlabelled))
    for run in runs:
        if not run.trials or not any(each.labels_hz for each in runs):
            raise no_labels(run.name, run.recording.annotations, labelling or Labelling())
    # A recording that came twice would be tested on what it was trained on.
    for first, second in combinations((run.name for run in runs), 2):
        if Path(first).samefile(second) or filecmp.cmp(first, second, shallow=False):  # some are folders
            raise FlickerpadError(f"{first} and {second} are the same recording", "give each recording once")
    return runs


def _recordings(path: Path) -> list[Path]:
    """A file by itself; or the recordings of a BIDS data set, or of an experiment's folder."""
    if not path.is_dir() or by_mne.format_of(path):
        return [path]
    if found := bids.recordings_in(path) or sorted(path.glob("run-*.bdf")):
        return found
    raise FlickerpadError(
        f"{path} is a folder, but holds neither a BIDS data set's EEG nor an experiment", "name the recordings in it"
    )


def open_run(
    path: Path,
    labelling: Labelling | None = None,
    channels: Sequence[str] | None = None,
    rate_hz: float | None = None,
) -> Run:
    """A labelled recording. Raises FlickerpadError if it has no trial of gaze."""
    return open_runs([path], labelling, channels, rate_hz)[0]


def label_run(
    name: str, recording: Recording, labelling: Labelling | None = None, channels: Sequence[str] | None = None
) -> Run:
    """A recording with the trials that its annotations mark, which may be none."""
    try:
        montage = choose_channels(recording.info.channels, channels)
    except FlickerpadError as error:
        raise FlickerpadError(f"{name}: {error.cause}", error.remedy) from error
    if montage.note:
        log.info("%s: %s", name, montage.note)
    labelling, warnings = labelling or Labelling(), []
    if bare := bare_labels(recording.annotations, labelling):
        labelling = replace(labelling, events=bare)
        listed = ", ".join(f"{each:g}" for each in sorted(bare.values()))
        guess = f"{name}: its labels {listed} have no unit, and are taken as hertz; if they are codes, give --events"
        warnings += [guess] * (not labelling.keys_hz)
    found = find_trials(recording.annotations, labelling)
    trials = [trial for trial in found if 0 <= trial.onset_s < recording.seconds]
    if len(trials) < len(found):
        warnings.append(f"{name}: {len(found) - len(trials)} trials start outside the recording, and are left out")
    if not all(trial.duration_s for trial in trials):
        log.info("%s: its events have no length, so each trial lasts until the next (--duration sets one)", name)
        trials = guess_durations(trials, recording.seconds)
    trials = [replace(trial, duration_s=min(trial.duration_s, recording.seconds - trial.onset_s)) for trial in trials]
    if spoilt := under_bad_spans(trials, recording.annotations):
        warnings.append(f"{name}: {len(spoilt)} of {len(trials)} trials meet a span marked BAD, and are left out")
    for warning in warnings:
        log.warning("%s", warning)
    kept = tuple(trial for trial in trials if trial not in spoilt)
    return Run(name, recording, montage, kept, file_rate_hz=recording.info.rate_hz, warnings=tuple(warnings))
