"""Live amplifiers, by the name that `--source` gives them."""

from collections.abc import Sequence
from pathlib import Path

from flickerpad.devices import split_spec
from flickerpad.eeg.amplifiers.brainflow_names import makes_up_its_data
from flickerpad.eeg.amplifiers.link import AmplifierKind, Link
from flickerpad.eeg.amplifiers.live import LiveSource
from flickerpad.eeg.formats.limits import check_given_rate
from flickerpad.errors import FlickerpadError
from flickerpad.ports import with_port_choices
from flickerpad.registry import Registry

AMPLIFIERS: Registry[AmplifierKind] = Registry(
    "amplifier",
    "flickerpad.amplifiers",
    {
        "cyton": "flickerpad.eeg.amplifiers.cyton:CYTON",
        "p2": "flickerpad.eeg.amplifiers.p2:P2",
        "pieeg": "flickerpad.eeg.amplifiers.pieeg:PIEEG",
        "chords": "flickerpad.eeg.amplifiers.chords:CHORDS",
        "brainflow": "flickerpad.eeg.amplifiers.brainflow_board:BRAINFLOW",
        "lsl": "flickerpad.eeg.amplifiers.lsl:LSL",
    },
    AmplifierKind,
)


def open_amplifier(
    spec: str, rate_hz: float | None = None, channels: Sequence[str] = (), electrodes: Sequence[str] = ()
) -> LiveSource:
    """Start reading "KIND[:WHERE]". `rate_hz` replaces the rate that the amplifier states.

    `electrodes` names its inputs. Those that `channels` does not need are switched off, where that can be done.
    A mistake in the name or a missing extra raises FlickerpadError; an absent amplifier only shows in `status`.
    """
    return LiveSource(make_link(spec, rate_hz), channels, electrodes)


def make_link(spec: str, rate_hz: float | None = None) -> Link:
    """The driver for `spec`. It touches no device until it is told to connect."""
    check_given_rate(rate_hz)
    name, where = split_spec(spec)
    kind = AMPLIFIERS.require(name)
    return kind.link(_port_name(name, where.strip()) if kind.serial_device else where, rate_hz)


def is_worn(spec: str) -> bool:
    """Whether `spec` is an amplifier on someone's head, and no simulation or replay."""
    name, where = split_spec(spec)
    return name in AMPLIFIERS and not (name == "brainflow" and makes_up_its_data(where))


def _port_name(kind: str, where: str) -> str:
    remedy = with_port_choices(f"name the amplifier's port, as in {kind}:/dev/ttyUSB0")
    if not where:
        raise FlickerpadError(f'the source "{kind}" needs a serial port', remedy)
    try:
        mistaken = Path(where).is_file() or Path(where).is_dir()
    except OSError:
        mistaken = False  # opening it will say why
    if mistaken:
        raise FlickerpadError(f"{where} is not a serial port", remedy)
    return where
