"""Which of an amplifier's channels to decode: by name, by number, as bipolar pairs, or by default."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from flickerpad.arrays import Floats
from flickerpad.errors import FlickerpadError, unknown_name

MOST_CHANNELS = 32
# Up to this many electrodes were put where they are on purpose; the decoders gain from those that see only noise.
_SMALL_CAP = 16
# 10-5 names of the sites over the visual cortex, and then of the parietal row next to them.
_OCCIPITAL = re.compile(r"(?:O|OI|I|PO|POO|CB)(?:Z|\d{1,2}H?)")
_PARIETAL = re.compile(r"(?:P|PPO)(?:Z|\d{1,2}H?)|T[56]")
_ENOUGH_SITES = 6
# Recorders dress a site's name: "EEG Oz", "Oz..", "EEG O1-REF".
_LABEL = re.compile(r"(?:EEG[ ._:-]*)?(.+?)\.*(?:-(?:REF|LE|AVG|AV|A1|A2|M1|M2))?")
_UNUSED = re.compile(r"Unused\d+")


@dataclass(frozen=True)
class Montage:
    """Each channel is an electrode's row in the source, or two of them: the first less the second."""

    names: tuple[str, ...]
    electrodes: tuple[tuple[int, ...], ...]
    note: str = ""  # what was chosen for the user, in words; empty if that is everything

    @property
    def sites(self) -> tuple[str, ...]:
        """The names without what recorders add to them: "EEG O1-REF" is "O1"."""
        return tuple(map(_site, self.names))

    def apply(self, samples: Floats) -> Floats:
        """The source's channels by samples, to the montage's channels by samples."""
        derived = samples[[rows[0] for rows in self.electrodes]]
        for channel, rows in enumerate(self.electrodes):
            if len(rows) == 2:
                derived[channel] -= samples[rows[1]]
        return derived


def choose_channels(available: Sequence[str], wanted: Sequence[str] | None = None) -> Montage:
    """The montage for `wanted`: names in any case, numbers from 1, and pairs of either such as "Oz-O1"."""
    if not available:
        raise FlickerpadError("the source has no EEG channels", "choose another source")
    if not wanted:
        return _default(available)
    if len(wanted) > MOST_CHANNELS:
        raise FlickerpadError(f"{len(wanted)} channels are too many", f"choose at most {MOST_CHANNELS}")
    electrodes = tuple(_resolve(word.strip(), available) for word in wanted)
    for position, rows in enumerate(electrodes):
        if rows in electrodes[:position]:
            raise FlickerpadError(f'the channel "{wanted[position].strip()}" is chosen twice', "name each channel once")
    return Montage(tuple("-".join(available[row] for row in rows) for rows in electrodes), electrodes)


def name_inputs(inputs: Sequence[str], electrodes: Sequence[str]) -> tuple[str, ...]:
    """An amplifier's inputs under the names of their electrodes. An empty name means that there is none."""
    named = [name.strip() or f"Unused{number}" for number, name in enumerate(electrodes[: len(inputs)], start=1)]
    return (*named, *inputs[len(named) :])


def used_rows(available: Sequence[str], wanted: Sequence[str]) -> frozenset[int]:
    """The inputs that must be on. With no choice, or a mistaken one, those are all that have an electrode."""
    with suppress(FlickerpadError):
        if wanted:
            return frozenset(row for rows in choose_channels(available, wanted).electrodes for row in rows)
    return frozenset(_wired_rows(available))


def _wired_rows(available: Sequence[str]) -> list[int]:
    return [row for row, name in enumerate(available) if not _UNUSED.fullmatch(name)] or list(range(len(available)))


def _default(available: Sequence[str]) -> Montage:
    wired = _wired_rows(available)
    visual = _visual_rows(available) if len(wired) > _SMALL_CAP else []
    rows = sorted((visual or wired)[:MOST_CHANNELS])
    names = tuple(available[row] for row in rows)
    note = ""
    if len(rows) < len(wired):
        which = f"those over the visual cortex: {', '.join(names)}" if visual else f"the first {len(rows)}"
        note = f"of {len(available)} channels, using {which} (--channels chooses others)"
    return Montage(names, tuple((row,) for row in rows), note)


def _visual_rows(available: Sequence[str]) -> list[int]:
    """The occipital rows, and the parietal ones too where those are few. A bipolar label counts by either end."""

    def rows_like(pattern: re.Pattern[str]) -> list[int]:
        return [row for row, name in enumerate(available) if any(map(pattern.fullmatch, _site(name).split("-")))]

    occipital = rows_like(_OCCIPITAL)
    if not occipital or len(occipital) >= _ENOUGH_SITES:
        return occipital
    return occipital + [row for row in rows_like(_PARIETAL) if row not in occipital]


def _site(label: str) -> str:
    bare = label.strip().upper()
    match = _LABEL.fullmatch(bare)
    return match[1] if match else bare


def _resolve(word: str, available: Sequence[str]) -> tuple[int, ...]:
    """One row, or a pair. A name may hold a hyphen itself, so the whole word comes first, then each way to cut it."""
    if (row := _find(word, available)) is not None:
        return (row,)
    cuts = [(word[:at].strip(), word[at + 1 :].strip()) for at, letter in enumerate(word) if letter == "-"]
    culprit = word
    for left, right in cuts:
        first, second = _find(left, available), _find(right, available)
        if first is not None and second is not None:
            if first == second:
                raise FlickerpadError(f'"{word}" takes a channel from itself', "pair two different channels")
            return (first, second)
        if left and right and (first, second) != (None, None):
            culprit = left if first is None else right
    if culprit.lstrip("-").isdecimal():
        raise FlickerpadError(f"there is no channel {culprit}", f"choose from 1 to {len(available)}, or by name")
    raise unknown_name("channel", culprit, available)


def _find(word: str, available: Sequence[str]) -> int | None:
    """The row of an exact name; or else of that name in another case, of a bare site, or of a number."""
    if word in available:
        return available.index(word)
    folded = [name.strip().casefold() for name in available]
    if word.casefold() in folded:
        return folded.index(word.casefold())
    sites = [_site(name) for name in available]
    if word.upper() in sites and not word.isdecimal():
        return sites.index(word.upper())
    # "Ch3" still finds the third input once its electrode has a name.
    number = word.casefold().removeprefix("ch")
    if number != word and any(re.match(rf"ch(?!{at}$)\W*\d", name) for at, name in enumerate(folded, start=1)):
        return None  # the source numbers its channels in another way
    return int(number) - 1 if number.isdecimal() and len(number) < 6 and 1 <= int(number) <= len(available) else None
