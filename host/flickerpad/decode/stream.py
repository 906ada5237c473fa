"""A stream of EEG in, presses and repeats out, with any decoder."""

import dataclasses
import logging
from collections.abc import Sequence

import numpy as np

from flickerpad.arrays import Bools, Floats
from flickerpad.decode.cleaning import Cleaner
from flickerpad.decode.decoder import Decision
from flickerpad.decode.harmonics import audible, overtones
from flickerpad.decode.problem import DecodingProblem, Learnt
from flickerpad.decode.registry import build_decoder
from flickerpad.decode.selection import Selection
from flickerpad.decode.settings import DecoderSettings
from flickerpad.decode.stimulus import Stimulus, has_restarted
from flickerpad.errors import FlickerpadError

log = logging.getLogger(__name__)

# A person takes up to a second to notice a press and look away. EEG from that time repeats nothing.
_REACTION_S = 1.0


class StreamDecoder:
    """Decides at fixed steps of the sample count, so how the stream is cut into chunks changes nothing."""

    def __init__(
        self,
        frequencies_hz: Sequence[float],
        rate_hz: float,
        channel_count: int,
        settings: DecoderSettings | None = None,
        learnt: Learnt | None = None,
        sites: Sequence[str] = (),
    ) -> None:
        self._nominal_hz = tuple(map(float, frequencies_hz))
        self._problem = DecodingProblem(
            self._nominal_hz, rate_hz, channel_count, settings or DecoderSettings(), learnt, tuple(sites)
        )
        self._decoder = build_decoder(self._problem)
        self._block = np.zeros((channel_count, self._problem.samples(self._decoder.step_s)))
        self._usable: Bools = np.ones(channel_count, dtype=bool)
        self._count = self._filled = self._reported_at = self._reacted_at = 0
        self._held: int | None = None
        self._held_changed = False  # the held key has been dark, or has started afresh
        self._unproven: int | None = None  # a guarded key that is held, and has not been reported
        self._warn_of_hum()
        self.restart()

    def feed(self, samples: Floats) -> list[Selection]:
        """Take the next samples, channels by samples, in any unit. Returns the selections that they complete."""
        samples = np.asarray(samples)
        if samples.ndim != 2 or len(samples) != self._problem.channel_count:
            raise FlickerpadError(
                f"the samples have the shape {samples.shape}",
                f"give channels by samples, with {self._problem.channel_count} channels",
            )
        selections = []
        step = self._block.shape[1]
        while taken := min(step - self._filled, samples.shape[1]):
            self._block[:, self._filled : self._filled + taken] = samples[:, :taken]
            samples = samples[:, taken:]
            self._count += taken
            self._filled = (self._filled + taken) % step
            if not self._filled and (selection := self._step()):
                selections.append(selection)
        return selections

    @property
    def evidence(self) -> Floats:
        """How near each key is to being pressed, from 0 to 1."""
        return self._evidence

    def use_channels(self, mask: Sequence[bool] | Bools) -> None:
        """Decode only the channels that are true in `mask`. With none, nothing is pressed."""
        if np.shape(mask) != self._usable.shape:
            raise FlickerpadError(f"the mask does not fit {len(self._usable)} channels", "give one value for each")
        self._usable = np.array(mask, dtype=bool)

    @property
    def is_gazing(self) -> bool:
        """Whether a lit key is held, or has begun to gather evidence."""
        return (self._held is not None and self.stimulus.lit[self._held]) or bool(self._evidence.any())

    @property
    def stimulus(self) -> Stimulus:
        """What the decoder takes the lights to be doing."""
        return self._decoder.stimulus

    def set_stimulus(self, stimulus: Stimulus) -> None:
        """The lights do this from the next sample on. Selections still name the nominal frequencies."""
        if len(stimulus.frequencies_hz) != len(self._nominal_hz):
            raise FlickerpadError(f"the stimulus does not fit {len(self._nominal_hz)} keys", "give each a frequency")
        if stimulus.frequencies_hz != self._problem.frequencies_hz:
            self._problem = dataclasses.replace(self._problem, frequencies_hz=stimulus.frequencies_hz)
            self._decoder.retune(self._problem)
        if self._held is not None:
            # A restart that comes with the press tells nothing of a gaze that is only slow to leave.
            restarted = (
                has_restarted(self.stimulus, stimulus, self._problem.rate_hz) and self._count >= self._reacted_at
            )
            self._held_changed |= restarted or not stimulus.lit[self._held]
        self._decoder.stimulus = stimulus

    def retune(self, apparent_hz: Sequence[float]) -> None:
        """The keys show in the samples at these frequencies. Selections still name the nominal ones."""
        self.set_stimulus(dataclasses.replace(self.stimulus, frequencies_hz=tuple(apparent_hz)))

    def lights_started(self, onset_sample: int) -> None:
        """The lights were at their starting phase at this count of samples. Only decoders that use phase need it."""
        self.set_stimulus(dataclasses.replace(self.stimulus, onset_sample=onset_sample))

    def restart(self) -> None:
        """Samples were lost or the lights were dark: no earlier EEG goes into a decision. A held key stays held."""
        self._cleaner = Cleaner(self._problem.channel_count)
        self._decoder.restart()
        self._filled = 0
        self._fresh_from = self._count
        self._evidence = np.zeros(len(self._nominal_hz))

    def _warn_of_hum(self) -> None:
        heard = audible(self._problem, 3)
        remedy = "move it, or set decoder.mains_hz if your mains has the other frequency"
        for key in np.flatnonzero(~heard.any(axis=1)):
            log.warning(
                "the key at %g Hz cannot be told from mains hum at this sampling rate, and will never be pressed; %s",
                self._nominal_hz[key],
                remedy,
            )
        for key, _, higher in np.argwhere(overtones(self._problem, 3) & (heard & ~heard[:, :1])[:, :, None]):
            log.warning(
                "the key at %g Hz is on mains hum at this sampling rate, so its light may press the key at %g Hz; %s",
                self._nominal_hz[key],
                self._nominal_hz[higher],
                remedy,
            )

    def _step(self) -> Selection | None:
        since_onset = self._count - round(self.stimulus.onset_sample or 0)
        self._decoder.push(self._cleaner.apply(self._block, self._usable), since_onset)
        self._follow_held()
        decision = self._decoder.judge(self._count - self._fresh_from)
        lit = self.stimulus.lit
        self._evidence = decision.evidence if all(lit) else decision.evidence * lit
        key = decision.key
        if key is not None and key != self._held and lit[key]:
            self._decoder.pressed(key)
            selection = self._report(key, decision, repeat=False)
            needs_hold = self.stimulus.guarded[key] and not self._decoder.capabilities.proves
            self._unproven = key if needs_hold else None
            return None if needs_hold else selection
        if self._held is not None and lit[self._held] and self._repeat_is_due() and self._holds(self._held):
            is_first, self._unproven = self._unproven == self._held, None
            return self._report(self._held, decision, repeat=not is_first)
        return None

    def _follow_held(self) -> None:
        if self._held is None or not self.stimulus.lit[self._held]:
            return
        changed, self._held_changed = self._held_changed, False
        if changed and self._decoder.light_changed(self._held):
            # A window must not hold the gaze from before the change.
            self._held, self._fresh_from = None, self._count - self._block.shape[1]
        elif self._decoder.released(self._held):
            self._held = None

    def _repeat_is_due(self) -> bool:
        half_step = self._block.shape[1] / 2
        return self._count - self._reported_at + half_step > self._problem.samples(self._problem.settings.repeat_s)

    def _holds(self, key: int) -> bool:
        return self._decoder.holds(key, self._count - max(self._fresh_from, self._reacted_at))

    def _report(self, key: int, decision: Decision, *, repeat: bool) -> Selection:
        self._held, self._reported_at = key, self._count
        if not repeat:
            self._fresh_from, self._held_changed = self._count, False
            self._reacted_at = self._count + self._problem.samples(_REACTION_S)
        time_s = self._count / self._problem.rate_hz
        return Selection(time_s, key, self._nominal_hz[key], repeat, decision.score, decision.doubtful)
