from contextlib import closing

import numpy as np
import pytest

from flickerpad import ports
from flickerpad.eeg.amplifiers import make_link, open_amplifier, pieeg
from flickerpad.eeg.amplifiers.mains import mains_warning, refuse_mains
from flickerpad.eeg.quality import QualityMonitor
from flickerpad.errors import FlickerpadError
from tests.support import ROOT, wait_until
from tools.amplifiers.emulators import joined, read_chunks
from tools.amplifiers.pieeg_shield import Shield
from tools.amplifiers.rigs import reading
from tools.amplifiers.wire import Faults, VirtualTime, Wire

EEG = np.random.default_rng(0).normal(0, 30, (8, 5000))


def shield_with(faults=None, **options):
    return Shield(Wire(VirtualTime(), 250, 5000, faults or Faults()), EEG, **options)


def test_samples_come_in_microvolts_and_unused_inputs_are_off():
    shield = shield_with()
    with reading("pieeg", shield, shield.wire, ["1", "2", "8"]) as source:
        samples = joined(read_chunks(source, 500))
        assert shield.registers[5:13] == [0x60, 0x60, *[0x81] * 5, 0x60]
        assert source.leads_off == ()
    first = abs(EEG[[0, 1, 7]] - samples[[0, 1, 7], :1]).sum(axis=0).argmin()
    np.testing.assert_allclose(samples[[0, 1, 7]], EEG[[0, 1, 7], first : first + samples.shape[1]], atol=0.012)
    assert (shield.converting, shield.registers[0x0F]) == (False, 0)


def test_an_electrode_that_is_off_is_named_and_set_aside():
    shield = shield_with(open_inputs=[0, 5])
    with reading("pieeg", shield, shield.wire, (), ["Oz"]) as source:
        samples = joined(read_chunks(source, 500))
        assert source.status().message.endswith("no contact at Oz, Ch6")
    monitor = QualityMonitor(source.info)
    monitor.feed(samples)
    assert np.flatnonzero(~monitor.usable).tolist() == [0, 5]


def test_a_shield_that_is_not_there_is_waited_for():
    shield = shield_with(Faults(unplugged=((0, 3),)))
    with reading("pieeg", shield, shield.wire) as source:
        source.read(1)
        assert "no PiEEG of eight channels answers" in source.status().message
        assert read_chunks(source, 10)


def test_the_reading_process_hands_its_samples_over_and_ends(monkeypatch):
    monkeypatch.setattr(pieeg, "_READER", "tools.amplifiers.pieeg_shield")
    monkeypatch.chdir(ROOT)
    with closing(open_amplifier("pieeg")) as source:
        samples = joined(read_chunks(source, 1000))
        process = source.link._reader._process
    np.testing.assert_allclose(np.diff(samples[7]), 1, atol=0.03)
    assert source.stitcher.lost > 0
    assert (samples[2] == 187_500).all()
    wait_until(lambda: process.poll() is not None)


def test_with_the_real_libraries_a_missing_bus_gets_its_remedy(tmp_path):
    with closing(open_amplifier(f"pieeg:{tmp_path}/spidev0.0")) as source:
        assert "turn SPI on" in str(wait_until(lambda: source.fault, 120))


def test_a_serial_port_is_refused_and_an_spi_bus_is_not_opened_as_one():
    with pytest.raises(FlickerpadError, match="not an SPI device"):
        make_link("pieeg:/dev/ttyUSB0")
    assert make_link("brainflow:pieeg:/dev/spidev0.0").port is None


@pytest.mark.parametrize(
    "source", ["pieeg", " PiEEG:/dev/spidev0.0", "brainflow:PIEEG_BOARD", "brainflow:56,timeout=1"]
)
@pytest.mark.parametrize("output", ["usb", "USB:/dev/hidg0,/dev/hidg1", "modem:/dev/ttyACM7", "modem:/dev/absent"])
def test_it_is_refused_beside_a_cable_to_the_mains(source, output, monkeypatch):
    monkeypatch.setattr(ports, "usb_ports", lambda: [ports.UsbPort("/dev/ttyACM7", 0x0572, 0x1340)])
    assert "battery" in mains_warning(source)
    with pytest.raises(FlickerpadError, match="no isolation"):
        refuse_mains(source, ["tones", output])


def test_a_mobile_module_and_other_amplifiers_are_not_refused(monkeypatch):
    monkeypatch.setattr(ports, "usb_ports", lambda: [ports.UsbPort("/dev/ttyUSB2", 0x1E0E, 0x9001)])
    refuse_mains(
        "pieeg", ["modem:/dev/ttyUSB2", "modem:/dev/serial0", "modem:/dev/serial/by-id/usb-SimTech_x", "tones"]
    )
    refuse_mains("cyton:/dev/ttyUSB0", ["usb", "modem:/dev/ttyACM7"])
    assert mains_warning("cyton:/dev/ttyUSB0") == ""
