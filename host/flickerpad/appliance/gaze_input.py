"""The keys as lights and as a decoder: a keypad's view goes in, and the person's selections come out."""

from dataclasses import replace

from flickerpad.appliance.light_schedule import LightSchedule
from flickerpad.appliance.online_decoder import DecoderSetup, KeyStates, OnlineDecoder
from flickerpad.appliance.task import Presentation, StepInput, StepOutput
from flickerpad.decode.selection import Selection
from flickerpad.eeg.channels import Montage
from flickerpad.eeg.source import StreamInfo
from flickerpad.events import SelectionEvent
from flickerpad.keypad.view import KeypadView
from flickerpad.messages import message
from flickerpad.stimulus.panel import LightState, Scene

_HIGHLIGHT_S = 1.0
_GETTING_READY = message("prompt.getting_ready", "Getting ready")


class GazeInput:
    def __init__(self, setup: DecoderSetup, brightness: float, look_away_s: float) -> None:
        self._setup = setup
        self.brightness = brightness
        self._schedule = LightSchedule(look_away_s)
        journal = setup.journal
        paused_when_recorded = journal and journal.start and any(note.lit for note in journal.notes.values())
        self._keys_pause = setup.lights_are_seen or bool(paused_when_recorded)
        self._states: tuple[LightState, ...] = ()  # as last shown
        self._taken: tuple[float, int] | None = None  # when, and which key
        self._is_hearing = False
        self.online: OnlineDecoder | None = None

    def start(self, info: StreamInfo, montage: Montage) -> None:
        self.online = OnlineDecoder(self._setup, info, montage)

    def selections(
        self, view: KeypadView, step_input: StepInput, step_output: StepOutput
    ) -> list[tuple[Selection, SelectionEvent]]:
        """What the person selected in this step, during which the keypad showed `view`."""
        if self.online is None:
            return []
        self._is_hearing = not step_input.fault
        found = self.online.decode_step(step_input, step_output, self._key_states(view, step_input))
        if self._setup.lights_are_seen:
            is_busy = self.online.decoder.is_gazing
            self._schedule.step(
                view, step_input.now_s, has_fault=bool(step_input.fault) or self._is_getting_ready, is_busy=is_busy
            )
        if self._keys_pause:
            # Any other key repeats by its pauses. One that is held all the same is a stare, or needs no light.
            found = [each for each in found if not each.repeat or (view.holdable and view.holdable[each.key])]
        return [(each, self.online.event(each)) for each in found]

    def acknowledge(self, key: int, view: KeypadView, now_s: float) -> None:
        """The keypad, which showed `view`, has taken a fresh look at `key`."""
        self._schedule.pressed(key, view, now_s, may_pause=self._setup.lights_are_seen)
        if not view.secret:
            self._taken = (now_s, key)

    def take_over(self, other: "GazeInput") -> None:
        """Keep the decoder of `other`, with all that it has learnt, if it was set up as this one's is."""
        same_keys = len(self._setup.layout.lights) == len(other._setup.layout.lights)
        self._schedule.take_over(other._schedule, same_keys=same_keys)
        self._taken = other._taken if same_keys else None
        if self.online and other.online and self.online.is_like(other.online):
            self.online = other.online

    def presentation(self, view: KeypadView, now_s: float) -> Presentation:
        layout = self._setup.layout
        self._states = self._schedule.states(view, now_s)
        if self._is_getting_ready:
            self._states = (LightState.DARK,) * len(self._states)
            if self._is_hearing:  # in a fault a carer can still tap keys, and needs their prompts
                view = replace(view, prompt=_GETTING_READY)
        is_fresh = self._taken and not view.secret and now_s - self._taken[0] < _HIGHLIGHT_S
        highlight = self._taken[1] if self._taken and is_fresh else None
        evidence = self.online.decoder.evidence.tolist() if self.online else [0.0] * len(view.labels)
        shown = tuple(level if label else 0.0 for level, label in zip(evidence, view.labels, strict=True))
        scene = Scene(layout.lights, self._states, self.brightness, self._schedule.take)
        return Presentation(layout, scene, view, shown, highlight)

    @property
    def _is_getting_ready(self) -> bool:
        heard_s = self.online.heard_s if self.online else 0.0
        return self._setup.lights_are_seen and heard_s < self._setup.dark_lead_s

    def _key_states(self, view: KeypadView, step_input: StepInput) -> KeyStates:
        if step_input.is_darkened:
            return KeyStates((False,) * len(view.labels), view.priors, view.guarded)
        lit = tuple(state is LightState.FLICKER for state in self._states)
        if view.secret:  # all this is recorded, and which keys are lit could give the secret away
            return KeyStates((any(lit),) * len(lit), (), view.guarded)
        return KeyStates(lit, view.priors, view.guarded)
