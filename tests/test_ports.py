import errno
import os
from types import SimpleNamespace

import pytest
import serial

from flickerpad import ports
from flickerpad.language import localise, use_language
from flickerpad.messages import message
from flickerpad.ports import Port, PortError, UsbPort


@pytest.fixture
def pty():
    """Makes ptys, each as its far end and its name."""
    descriptors = []

    def make():
        master, slave = os.openpty()
        descriptors.extend([master, slave])
        return master, os.ttyname(slave)

    yield make
    for descriptor in descriptors:
        os.close(descriptor)


@pytest.fixture
def plugged(monkeypatch):
    """The USB ports that seem to be plugged in."""
    listed = []
    monkeypatch.setattr(ports, "usb_ports", lambda: listed)
    monkeypatch.setattr(ports.fcntl, "ioctl", lambda *_: None)  # a pty would stay exclusive after it is closed
    return listed


def path_after_opening(port):
    port.open()
    port.close()
    return port.path


def test_bytes_go_both_ways(pty):
    far, name = pty()
    port = Port(name, 115200, "the panel")
    port.open()
    assert port.read() == b""
    port.write(b"\r\n\x00")
    assert os.read(far, 9) == b"\r\n\x00"
    os.write(far, b"\x11")
    assert port.read(30) == b"\x11"
    port.close()


def test_a_port_is_held_by_one_at_a_time(pty):
    _, name = pty()
    first, second = Port(name, 115200, "the panel"), Port(name, 9600, "the modem")
    first.open()
    with pytest.raises(PortError, match=r"the modem's port .* is in use; close the program"):
        second.open()
    first.close()
    assert path_after_opening(second) == name


def test_a_missing_port_lists_those_that_are_there(tmp_path, plugged):
    plugged.append(UsbPort("/dev/ttyUSB3", 1, 2))
    with pytest.raises(PortError, match=r"the panel is not at .*\(plugged in: /dev/ttyUSB3\)"):
        Port(str(tmp_path / "none"), 115200, "the panel").open()


def test_a_file_is_not_a_port_and_is_left_as_it_was(tmp_path):
    (notes := tmp_path / "notes").write_text("mine")
    with pytest.raises(PortError, match="is not a serial port"):
        Port(str(notes), 115200, "the panel").open()
    assert notes.read_text() == "mine"


def test_a_forbidden_port_names_the_group(monkeypatch):
    def forbid(*_, **__):
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial, "Serial", forbid)
    with pytest.raises(PortError, match=r"no permission .* dialout"):
        Port("port", 115200, "the panel").open()


@pytest.mark.parametrize("use", [lambda port: port.read(1), lambda port: port.write(b"x")])
def test_unplugging_closes_the_port(use):
    master, slave = os.openpty()
    port = Port(os.ttyname(slave), 115200, "the panel")
    port.open()
    os.close(slave)
    os.close(master)
    with pytest.raises(PortError, match="lost the panel"):
        use(port)
    assert not port.is_open


def test_a_write_that_nobody_reads_has_a_deadline(pty):
    port = Port(pty()[1], 115200, "the panel", write_timeout_s=0.05)
    port.open()
    with pytest.raises(PortError):
        port.write(bytes(1_000_000))


@pytest.mark.parametrize(("serial_number", "socket"), [("DM0001", "1-3"), ("", "1-1")])
def test_a_device_is_found_under_its_new_name_and_its_twin_is_left_alone(pty, plugged, serial_number, socket):
    old, new = pty()[1], pty()[1]
    plugged.append(UsbPort(old, 0x0403, 0x6015, serial_number, "1-1"))
    port = Port(old, 115200, "the Cyton")
    assert path_after_opening(port) == old
    twin = UsbPort(old, 0x0403, 0x6015, serial_number and "DM0002", "1-2")
    plugged[:] = [twin, UsbPort(new, 0x0403, 0x6015, serial_number, socket)]
    assert path_after_opening(port) == new


def test_another_device_that_took_the_name_is_not_opened_but_a_spare_is(pty, plugged):
    name = pty()[1]
    plugged.append(UsbPort(name, 0x0403, 0x6015, "DM0001"))
    port = Port(name, 115200, "the Cyton")
    path_after_opening(port)
    plugged[:] = [UsbPort(name, 0x0572, 0x1340)]
    with pytest.raises(PortError, match="is another device"):
        port.open()
    plugged[:] = [UsbPort(name, 0x0403, 0x6015, "DM0002")]
    assert path_after_opening(port) == name


def test_usb_ports_are_read_from_pyserials_list(monkeypatch):
    class Listed(SimpleNamespace):
        def __lt__(self, other):
            return self.device < other.device

    modem = Listed(device="/dev/ttyUSB2", vid=1, pid=2, serial_number=None, location="1-1.4:1.2", description="SIM")
    monkeypatch.setattr(ports.list_ports, "comports", lambda: [modem, Listed(device="/dev/ttyS0", vid=None)])
    assert ports.usb_ports() == [UsbPort("/dev/ttyUSB2", 1, 2, "", "1-1.4", 2, "SIM")]


def test_a_carer_reads_of_a_missing_port_in_their_language(plugged, tmp_path):
    plugged.append(UsbPort("/dev/ttyUSB7", 1, 2))
    with pytest.raises(PortError) as caught:
        Port(str(tmp_path / "gone"), 9600, message("cyton.device", "the Cyton")).open()
    use_language("de")
    try:
        words = localise(str(caught.value))
    finally:
        use_language("en")
    assert words.startswith("der Cyton ist nicht an")
    assert words.endswith("(eingesteckt: /dev/ttyUSB7)")
