"""The decoder in the loop: it follows the measured clocks, is deaf during faults, and keeps a journal of both."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import msgspec
import numpy as np

from flickerpad.appliance.journal import JOURNAL_VERSION, Journal, Note, Start
from flickerpad.appliance.task import Eeg, StepInput, StepOutput
from flickerpad.decode.selection import Selection
from flickerpad.decode.settings import DecoderSettings
from flickerpad.decode.stimulus import Stimulus
from flickerpad.decode.stream import StreamDecoder
from flickerpad.eeg.channels import Montage
from flickerpad.eeg.light_spells import SpellMarker
from flickerpad.eeg.source import StreamInfo
from flickerpad.events import SelectionEvent
from flickerpad.stimulus.layout import Layout

# Over 4 s this moves a third harmonic at 60 Hz by a fortieth of a cycle.
_RETUNE_STEP = 1e-4
_ONSET_STEP_S = 0.002  # a smaller correction of the lights' start is not worth a note
_PAD_NAMES = (*"123456789", "Backspace", "0", "Enter")


def key_names(count: int) -> tuple[str, ...]:
    """What events call each key, whatever it means in the current mode."""
    return _PAD_NAMES if count == len(_PAD_NAMES) else tuple(str(key + 1) for key in range(count))


@dataclass(frozen=True)
class DecoderSetup:
    """What decides the selections, beside the EEG."""

    layout: Layout
    decoder: DecoderSettings
    learnt: dict[str, Any] | None = None
    journal: Journal | None = None  # in a replay, what happened in the live run
    check: Callable[[StreamInfo], None] = lambda _: None  # raises FlickerpadError if a profile is for other EEG
    lights_are_seen: bool = True  # False if the EEG cannot follow the panel: a recording, or a real head and no lights
    dark_lead_s: float = 0.0  # of EEG that a new decoder hears before a keypad lights any key


@dataclass(frozen=True)
class KeyStates:
    """What a keypad does with its keys; each as in `Stimulus`."""

    lit: tuple[bool, ...] = ()
    priors: tuple[float, ...] = ()
    guarded: tuple[bool, ...] = ()


class OnlineDecoder:
    def __init__(self, setup: DecoderSetup, info: StreamInfo, montage: Montage) -> None:
        setup.check(info)
        self._setup = setup
        self._rate_hz = info.rate_hz
        self._channels = montage.names
        keys_hz = setup.layout.frequencies_hz
        self.decoder = StreamDecoder(
            keys_hz, info.rate_hz, len(montage.names), setup.decoder, setup.learnt, montage.sites
        )
        self.decoder.set_stimulus(Stimulus(keys_hz, tuple(light.phase_turns for light in setup.layout.lights)))
        self._replayed = deque(sorted(setup.journal.notes.items()) if setup.journal else ())
        self._spells = SpellMarker(info.rate_hz)
        self._usable = np.ones(len(montage.names), dtype=bool)
        self._onset_sample: float | None = None
        self._deaf = False
        self.heard_s = 0.0  # of EEG with no fault
        self._first_sample: int | None = None

    def decode_step(
        self, step_input: StepInput, step_output: StepOutput, keys: KeyStates | None = None
    ) -> list[Selection]:
        """The selections that this step completes. Notes for the recording go into `step_output`."""
        eeg = step_input.eeg
        if eeg is None:
            return []
        note = self._from_journal(eeg, keys) if self._setup.journal else self._from_devices(step_input, keys)
        if self._first_sample is None:
            self._first_sample = eeg.first_sample
            note = msgspec.structs.replace(note, start=self._start())
        if note != Note():
            self._follow(note)
            step_output.annotations.append(note.annotation(eeg.first_sample / self._rate_hz))
        is_shining = not self._deaf and any(self.decoder.stimulus.lit)
        step_output.annotations += self._spells.mark(eeg.first_sample, self._onset_sample if is_shining else None)
        return self._decode(eeg)

    def is_like(self, other: "OnlineDecoder") -> bool:
        return self._start() == other._start() and self._setup.lights_are_seen == other._setup.lights_are_seen

    def event(self, selection: Selection) -> SelectionEvent:
        return SelectionEvent(
            time=round(selection.time_s + (self._first_sample or 0) / self._rate_hz, 4),
            key=key_names(len(self._setup.layout.lights))[selection.key],
            frequency=selection.frequency_hz,
            repeat=selection.repeat,
            score=round(float(selection.score), 3),
        )

    def _start(self) -> Start:
        layout = self._setup.layout
        lights = {
            "frequencies": layout.frequencies_hz,
            "phases": [light.phase_turns for light in layout.lights],
            "columns": layout.columns,
        }
        decoder = msgspec.to_builtins(self._setup.decoder)
        settings = {"lights": lights, "decoder": decoder, "devices": {"channels": self._channels}}
        return Start(JOURNAL_VERSION, settings, self._setup.learnt)

    def _from_journal(self, eeg: Eeg, keys: KeyStates | None) -> Note:
        """The lights did what the recording says. A keypad that it is played to still guards its own keys."""
        fields: dict[str, Any] = {}
        while self._replayed and self._replayed[0][0] < eeg.stop_sample:
            fields |= self._replayed.popleft()[1].changes
        if keys:
            fields["guarded"] = self._key_changes(keys).guarded
        return Note(**fields | {"start": None})

    def _from_devices(self, step_input: StepInput, keys: KeyStates | None) -> Note:
        deaf, is_seen = bool(step_input.fault), self._setup.lights_are_seen
        note = self._key_changes(keys or KeyStates())
        return msgspec.structs.replace(
            note,
            lit=note.lit if is_seen else None,
            priors=note.priors if is_seen else None,
            apparent_hz=step_input.apparent_hz if self._has_drifted(step_input.apparent_hz) else None,
            onset_sample=self._new_onset(step_input.onset_sample) if is_seen else None,
            deaf=deaf if deaf != self._deaf else None,
        )

    def _key_changes(self, keys: KeyStates) -> Note:
        known = self.decoder.stimulus
        new = Stimulus(known.frequencies_hz, lit=keys.lit, priors=keys.priors, guarded=keys.guarded)
        return Note(
            lit=new.lit if new.lit != known.lit else None,
            priors=new.priors if new.priors != known.priors else None,
            guarded=new.guarded if new.guarded != known.guarded else None,
        )

    def _has_drifted(self, apparent_hz: tuple[float, ...] | None) -> bool:
        known_hz = self.decoder.stimulus.frequencies_hz
        if apparent_hz is None or len(apparent_hz) != len(known_hz):
            return False
        return any(abs(new / old - 1) >= _RETUNE_STEP for new, old in zip(apparent_hz, known_hz, strict=True))

    def _new_onset(self, sample: float | None) -> float | None:
        known = self._onset_sample
        if sample is None or (known is not None and abs(sample - known) < _ONSET_STEP_S * self._rate_hz):
            return None
        return round(sample, 2)

    def _follow(self, note: Note) -> None:
        known = self.decoder.stimulus
        if note.onset_sample is not None:
            self._onset_sample = note.onset_sample
        stimulus = replace(
            known,
            frequencies_hz=note.apparent_hz or known.frequencies_hz,
            onset_sample=None if self._onset_sample is None else self._onset_sample - (self._first_sample or 0),
            lit=note.lit or known.lit,
            priors=note.priors or known.priors,
            guarded=note.guarded or known.guarded,
        )
        self.decoder.set_stimulus(stimulus)
        if note.deaf is not None:
            self._deaf = note.deaf
            self.decoder.restart()

    def _decode(self, eeg: Eeg) -> list[Selection]:
        if eeg.after_gap:
            self.decoder.restart()
        if not np.array_equal(eeg.usable, self._usable):
            self._usable = eeg.usable
            self.decoder.use_channels(eeg.usable)
        selections = self.decoder.feed(eeg.samples)
        self.heard_s += 0 if self._deaf else eeg.samples.shape[1] / self._rate_hz
        return [] if self._deaf else selections
