"""Texas Instruments' ADS1299, the converter of the Cyton and the PiEEG. The names are those of its data sheet.

A frame has 27 bytes: the bits 1100, eight of LOFF_STATP, eight of LOFF_STATN and four of GPIO, and then eight
big-endian 24-bit values.
"""

from collections.abc import Collection
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from flickerpad.arrays import Bools, Ints

INPUTS = 8
RATE_HZ = 250.0
FRAME_BYTES = 27
_FULL_SCALE_UV = 4.5e6 / 24  # the reference over the gain
RANGE_UV = (-_FULL_SCALE_UV, _FULL_SCALE_UV)
UV_PER_COUNT = _FULL_SCALE_UV / (2**23 - 1)
ID_MASK, ID_OF_EIGHT_INPUTS = 0x1F, 0x1E
_INPUT_ON = 0x60  # gain 24, from the electrode
_INPUT_OFF = 0x81  # powered down and shorted


class AdsCommand(IntEnum):
    WAKEUP = 0x02
    RESET = 0x06
    START = 0x08
    STOP = 0x0A
    RDATAC = 0x10
    SDATAC = 0x11
    RREG = 0x20
    WREG = 0x40


class AdsRegister(IntEnum):
    ID = 0x00
    CONFIG1 = 0x01
    CONFIG3 = 0x03
    LOFF = 0x04
    CH1SET = 0x05
    LOFF_SENSP = 0x0F
    GPIO = 0x14
    MISC1 = 0x15
    CONFIG4 = 0x17


# The bits that read back as they were written, where not all do: the others show the state of a pin.
KEPT_BITS: dict[int, int] = {AdsRegister.CONFIG3: 0xFE, AdsRegister.GPIO: 0x0F}


def register_values(on: Collection[int]) -> dict[int, int]:
    """What to write after a reset, for the inputs `on` against a common reference, with lead-off detection."""
    return {
        AdsRegister.CONFIG1: 0x96,  # 250 Hz
        AdsRegister.CONFIG3: 0xEC,  # the internal reference, and the bias electrode held at half the supply
        AdsRegister.LOFF: 0x00,  # a steady 6 nA pulls an open input past 95% of the supply
        **{AdsRegister.CH1SET + row: _INPUT_ON if row in on else _INPUT_OFF for row in range(INPUTS)},
        AdsRegister.LOFF_SENSP: sum(1 << row for row in on),
        AdsRegister.GPIO: 0x80,  # all are outputs, as the PiEEG's maker sets them, so that none floats
        AdsRegister.MISC1: 0x20,  # SRB1 is every channel's reference
        AdsRegister.CONFIG4: 0x02,  # the lead-off comparators
    }


def counts(fields: NDArray[np.uint8]) -> Ints:
    """From samples by 24 bytes to samples by eight signed counts."""
    wide = fields.astype(np.int64)
    unsigned = wide[:, 0::3] << 16 | wide[:, 1::3] << 8 | wide[:, 2::3]
    return (unsigned ^ 2**23) - 2**23


def leads_off(frames: NDArray[np.uint8]) -> Bools:
    """From frames by bytes to frames by inputs."""
    bits = (frames[:, :1] << 4 | frames[:, 1:2] >> 4).astype(np.uint8)
    return np.unpackbits(bits, axis=1, bitorder="little").astype(bool)
