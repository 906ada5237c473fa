"""What each amplifier's driver provides. `live.LiveSource` runs it in a thread, so it may wait, with a deadline."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from flickerpad.arrays import Bools, Floats, Ints
from flickerpad.device_kind import DeviceKind
from flickerpad.eeg.source import StreamInfo

UNKNOWN_STEP = 0
WAIT_S = 0.1
STALL_S = 1.5
# Reading no more often than this spares a small computer.
GATHER_S = 0.02


@dataclass(frozen=True)
class Batch:
    """Samples as they came, with any losses still in them."""

    samples: Floats  # channels by samples, in microvolts; at least one
    steps: Ints  # for each sample, the sampling periods since the one before: 1 if none was lost; or UNKNOWN_STEP
    arrived_s: float  # host seconds at the last sample
    sync: Bools | None = None


class EvenlyStampedBatch(Batch):
    """Its time stamps lie on a grid, so its `steps` are by the sender's own count."""


class Link(Protocol):
    """A fault is a FlickerpadError that names the step that failed. `connect` is then called again."""

    @property
    def device(self) -> str:
        """What to call it in a message, such as "the Cyton"."""

    @property
    def patience_s(self) -> float:
        """How long a silence lasts before it is worth connecting again."""

    def connect(self) -> StreamInfo:
        """Start the stream, whatever state the last attempt left."""

    def receive(self) -> Batch | None:
        """What has arrived, or None after about WAIT_S."""

    def close(self) -> None: ...


ChooseInputs = Callable[[Sequence[str]], frozenset[int]]  # from the names of all inputs to the rows that must be on


@runtime_checkable
class SwitchesInputs(Protocol):
    """A link that switches off, as it connects, the inputs that are not needed: an open one disturbs the others."""

    choose_inputs: ChooseInputs


@runtime_checkable
class HidesLosses(Protocol):
    """A link whose `steps` may miss a loss, so that the samples must be checked against the time that passes."""

    @property
    def clock_error(self) -> float | None:
        """How slow its clock can be, as a share; None if this device does show every loss."""


@runtime_checkable
class DetectsLeadOff(Protocol):
    @property
    def leads_off(self) -> tuple[int, ...]:
        """The rows whose electrodes have no contact just now."""


def all_inputs(names: Sequence[str]) -> frozenset[int]:
    return frozenset(range(len(names)))


@dataclass(frozen=True, kw_only=True)
class AmplifierKind(DeviceKind):
    """`link` takes WHERE and the rate that the user gave, if any. It touches no device, and may refuse either."""

    link: Callable[[str, float | None], Link]


def numbered_channels(count: int) -> tuple[str, ...]:
    return tuple(f"Ch{number}" for number in range(1, count + 1))
