"""What `whitened` makes of the electrodes' names."""

import mne
import numpy as np
import pytest

from flickerpad.decode.settings import DecoderSettings
from flickerpad.decode.stream import StreamDecoder
from flickerpad.decode.whitened.scalp import position
from flickerpad.eeg.channels import choose_channels
from flickerpad.errors import FlickerpadError
from tests.decode.signals import PAD_HZ, RATE_HZ, eeg, essence, times_s

SITES = ("Oz", "O1", "O2", "POz", "Cz", "T7", "T8", "Fz")


def selections(samples, sites):
    return StreamDecoder(PAD_HZ, RATE_HZ, len(samples), DecoderSettings(), sites=sites).feed(samples)


def with_tone(rows, seed):
    samples, at_s = eeg(30, channels=len(SITES), seed=seed), times_s(30)
    samples[rows] += 0.17 * np.sin(2 * np.pi * 17 * at_s) * (at_s > 5)
    return samples


def mean_delay_s(rows, sites):
    found = [selections(with_tone(rows, seed), sites) for seed in range(8)]
    return np.mean([each[0].time_s - 5 if each else 25 for each in found])


def test_sites_are_where_mne_has_them():
    known = mne.channels.make_standard_montage("easycap-M1").get_positions()["ch_pos"]
    degrees = {
        name: np.degrees(np.arccos(min(1, ours @ (place * (1, -1, 1)) / np.linalg.norm(place))))
        for name, place in known.items()
        if (ours := position(name)) is not None
    }
    assert len(degrees) == len(known) > 70
    assert max(degrees.values()) < 10  # half the way from one row to the next


def test_old_names_are_the_same_sites_and_other_names_are_none():
    assert np.array_equal(position("T5"), position("p7"))
    assert [position(name) for name in ("Ch1", "AUX", "Oz-O1", "A1", "O", "")] == [None] * 6


def test_a_recorders_additions_to_a_name_are_dropped():
    assert choose_channels(["EEG O1-REF", "Oz..", "PO7"]).sites == ("O1", "OZ", "PO7")


def test_a_response_over_the_visual_cortex_is_found_sooner_and_one_elsewhere_is_still_found():
    back, front = [0, 1, 2, 3], [4, 5, 6, 7]
    assert mean_delay_s(back, SITES) < 0.9 * mean_delay_s(back, ())
    assert mean_delay_s(front, SITES) < 1.5 * mean_delay_s(front, ())


def test_one_unknown_name_leaves_all_unused():
    samples = with_tone([0, 1, 2, 3], 0)
    assert essence(selections(samples, (*SITES[:-1], "AUX"))) == essence(selections(samples, ())) != []


def test_the_order_of_named_channels_changes_nothing():
    samples = with_tone([0, 1, 2, 3], 0)
    assert essence(selections(samples[::-1], SITES[::-1])) == essence(selections(samples, SITES)) != []


def test_too_few_sites_are_refused():
    with pytest.raises(FlickerpadError, match="8 channels have 2 sites"):
        StreamDecoder(PAD_HZ, RATE_HZ, 8, sites=("O1", "O2"))
