"""What a decoder is asked to do: which keys, in what EEG, with what settings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import msgspec

from flickerpad.decode.settings import DecoderSettings
from flickerpad.errors import FlickerpadError

Learnt = Mapping[str, Any]  # holds only what JSON can

LOWEST_KEY_HZ = 1.0


@dataclass(frozen=True)
class DecodingProblem:
    """`frequencies_hz` are those at which the keys show in the EEG. Raises FlickerpadError if it cannot be done."""

    frequencies_hz: tuple[float, ...]
    rate_hz: float
    channel_count: int
    settings: DecoderSettings = field(default_factory=DecoderSettings)
    learnt: Learnt | None = None  # a fitted model, or what the decoder learnt in earlier use
    sites: tuple[str, ...] = ()  # each channel's 10-10 name, such as "Oz", where those are known

    def __post_init__(self) -> None:
        _check_settings(self.settings)
        if not 0 < self.rate_hz < math.inf:
            raise FlickerpadError(f"the sampling rate is {self.rate_hz:g} Hz", "give a rate above 0")
        if self.channel_count < 1:
            raise FlickerpadError("there is no channel to decode", "choose at least one")
        if self.sites and len(self.sites) != self.channel_count:
            raise FlickerpadError(
                f"{self.channel_count} channels have {len(self.sites)} sites", "give one for each channel, or none"
            )
        if not self.frequencies_hz:
            raise FlickerpadError("there is no key to decode", "give at least one frequency")
        for key, key_hz in enumerate(self.frequencies_hz):
            self._check_key(key_hz)
            if key_hz in self.frequencies_hz[:key]:
                raise FlickerpadError(f"two keys have the frequency {key_hz:g} Hz", "give each key its own")

    def samples(self, seconds: float) -> int:
        """The nearest count of samples, and at least one."""
        return max(1, round(seconds * self.rate_hz))

    def _check_key(self, key_hz: float) -> None:
        if not key_hz >= LOWEST_KEY_HZ:
            raise FlickerpadError(
                f"a key cannot flicker at {key_hz:g} Hz", f"give frequencies of {LOWEST_KEY_HZ:g} Hz or more"
            )
        if key_hz >= self.rate_hz / 2:
            raise FlickerpadError(
                f"the key at {key_hz:g} Hz is not below half the sampling rate of {self.rate_hz:g} Hz",
                f"keep every key below {self.rate_hz / 2:g} Hz, or sample faster",
            )


def _check_settings(settings: DecoderSettings) -> None:
    """msgspec holds a field to its bounds only on the way in from a file, and settings are also made in code."""
    try:
        msgspec.convert(msgspec.to_builtins(settings, enc_hook=float), DecoderSettings)
    except msgspec.ValidationError as error:
        raise FlickerpadError(f"a decoder setting is wrong: {error}", "correct it, or leave it out") from error
