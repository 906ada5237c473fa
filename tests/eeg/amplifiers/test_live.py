import threading
import time
from contextlib import closing
from dataclasses import replace

import numpy as np

from flickerpad.eeg.amplifiers import live
from flickerpad.eeg.amplifiers.link import Batch, numbered_channels
from flickerpad.eeg.source import StreamInfo
from flickerpad.errors import FlickerpadError
from tests.support import wait_until


class ScriptedLink:
    """Each connection gives a batch with the next number of channels, then fails. After the last it hangs."""

    device = "the box"
    patience_s = 600

    def __init__(self, channel_counts, fault):
        self.channel_counts = list(channel_counts)
        self.fault = fault
        self.released = threading.Event()

    def connect(self):
        if not self.channel_counts:
            self.released.wait()
            raise self.fault
        count = self.channel_counts.pop(0)
        self.batches = [Batch(np.zeros((count, 10)), np.ones(10, dtype=int), 0.0)]
        return StreamInfo(250, numbered_channels(count))

    def receive(self):
        if not self.batches:
            raise self.fault
        return self.batches.pop()

    def close(self):
        pass


def test_samples_come_before_the_fault_and_info_keeps_in_step_with_them():
    link = ScriptedLink([8, 16], FlickerpadError("gone", "find it"))
    with closing(live.LiveSource(link)) as source:
        wait_until(lambda: source.stitcher.received == 20 and source.fault)
        for count in (8, 16):
            assert source.status().ok
            assert len(source.read(1).samples) == len(source.info.channels) == count
        assert (source.status().ok, source.status().message) == (False, "gone; find it")
        link.released.set()


def test_a_library_that_raises_anything_is_tried_again():
    link = ScriptedLink([8, 8], ZeroDivisionError("odd"))
    with closing(live.LiveSource(link)) as source:
        assert [source.read(30).after_gap for _ in range(2)] == [False, True]
        wait_until(lambda: "the box failed: odd" in source.status().message)
        link.released.set()


def test_a_silence_is_reported_while_a_patient_link_stays_connected(monkeypatch):
    monkeypatch.setattr(live, "STALL_S", 0.02)
    link = ScriptedLink([8, 16], None)
    link.receive = lambda: time.sleep(0.01)
    with closing(live.LiveSource(link)) as source:
        wait_until(lambda: "the box has stopped sending" in source.status().message)
        link.receive = lambda: link.batches.pop() if link.batches else time.sleep(0.01)
        assert len(source.read(30).samples) == 8


def test_a_driver_that_hangs_holds_up_neither_reading_nor_closing(monkeypatch):
    monkeypatch.setattr(live, "_CLOSE_S", 0.05)
    link = ScriptedLink([], FlickerpadError("gone", "find it"))
    source = live.LiveSource(link)
    assert source.read(0.01) is None
    source.close()
    assert source.status().message == "connecting to the box"
    link.released.set()


def test_samples_that_nobody_reads_wait_in_the_amplifier_and_not_in_memory(monkeypatch):
    monkeypatch.setattr(live, "_MOST_WAITING_BYTES", 1)
    monkeypatch.setattr(live, "_RETRY_S", 0)
    link = ScriptedLink([8] * 9, FlickerpadError("gone", "find it"))
    with closing(live.LiveSource(link)) as source:
        wait_until(lambda: source.stitcher.received >= 20)
        assert not link.released.wait(0.1)
        assert source.stitcher.received == 20
        assert all(source.read(30) for _ in range(9))
        link.released.set()


def test_losses_are_counted_at_the_rate_of_the_device_that_is_connected(monkeypatch):
    """The one in the middle answers, and sends nothing."""
    monkeypatch.setattr(live, "_RETRY_S", 0)
    made_hz, shortfall = [], live.Shortfall
    monkeypatch.setattr(live, "Shortfall", lambda hz, error: made_hz.append(hz) or shortfall(hz, error))
    link = ScriptedLink([8] * 4, FlickerpadError("gone", "find it"))
    rates_hz, connect = [250, 500, 250, 250], link.connect

    def connect_next():
        info = replace(connect(), rate_hz=rates_hz.pop(0))
        link.batches *= info.rate_hz == 250
        return info

    link.connect, link.clock_error = connect_next, 0.005
    with closing(live.LiveSource(link)) as source:
        assert all(source.read(30) for _ in range(3))
        link.released.set()
    assert made_hz == [250, 500, 250]
