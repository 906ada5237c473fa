"""What may not change a selection."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.decode.signals import DECODERS, RATE_HZ, decode, decoder, eeg, essence, presses

SAMPLES = eeg(20, [(4, 11, 15), (13, 20, 18.5)], amplitude=0.8)
every_decoder = pytest.mark.parametrize("name", [*DECODERS, "psd", "accumulate"])
few = settings(max_examples=8)


@cache
def plain(name):
    selections = decode(SAMPLES, name=name)
    assert presses(selections) == [15, 18.5]
    return selections


@every_decoder
@few
@given(st.lists(st.integers(0, SAMPLES.shape[1]), max_size=200))
def test_chunk_sizes(name, cuts):
    stream = decoder(name=name)
    assert [each for chunk in np.split(SAMPLES, sorted(cuts), axis=1) for each in stream.feed(chunk)] == plain(name)


@every_decoder
@few
@given(st.floats(-7, 6), st.sampled_from([1, -1]))
def test_gain(name, exponent, sign):
    assert essence(decode(sign * 10**exponent * SAMPLES, name=name)) == essence(plain(name))


@every_decoder
@few
@given(st.lists(st.floats(-1e6, 1e6), min_size=4, max_size=4))
def test_offsets(name, offsets):
    assert essence(decode(SAMPLES + np.c_[offsets], name=name)) == essence(plain(name))


@every_decoder
@few
@given(st.permutations(range(4)))
def test_channel_order(name, order):
    assert essence(decode(SAMPLES[order], name=name)) == essence(plain(name))


@every_decoder
@few
@given(st.integers(0, SAMPLES.shape[1]))
def test_cutting_short(name, length):
    assert decode(SAMPLES[:, :length], name=name) == [each for each in plain(name) if each.time_s <= length / RATE_HZ]
