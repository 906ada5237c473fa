"""What needs no Bluetooth. The rest is in tests/machine, for `make test-bluetooth`."""

import socket
import threading
from contextlib import closing
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

from flickerpad.keypad.actions import CallState, Dial, HangUp, Keystroke, TypeText
from flickerpad.keypad.settings import CustomKey, KeypadSettings
from flickerpad.output.bluetooth import host_link, l2cap
from flickerpad.output.bluetooth.bluez import RemoteDevice
from flickerpad.output.bluetooth.calls import PhoneCall
from flickerpad.output.bluetooth.handsfree import HandsFree
from flickerpad.output.bluetooth.host_link import HostLink, UnpluggedError
from flickerpad.output.bluetooth.system_needs import needs_of
from flickerpad.output.computer import hid
from flickerpad.output.computer.reports import ReportWriter
from tests.output.helpers import carry_out


@pytest.mark.parametrize("bus", ["private_bus", None])
def test_without_bluez_both_outputs_name_the_remedy_and_do_nothing(opened, request, bus):
    if bus:
        request.getfixturevalue(bus)
    keyboard, line = opened("bluetooth"), opened("handsfree")
    (not_typed,), (not_dialled,) = carry_out(keyboard, TypeText("a")), carry_out(line, Dial("5550123"))
    assert (keyboard.status().ok, line.status().ok, not_dialled.failed) == (False, False, True)
    for words in (keyboard.status().message, line.status().message, not_typed.message, not_dialled.detail):
        assert "install the bluez package" in words
    assert [report.state for report in carry_out(line, HangUp())] == [CallState.IDLE]


def test_a_number_is_not_dialled_after_hang_up_however_slow_the_phone(opened, monkeypatch):
    answers, dialled = threading.Event(), []
    phone = SimpleNamespace(dial=lambda number: dialled.append(number) or PhoneCall("/call", "dialing"))
    monkeypatch.setattr(HandsFree, "_in_reach", lambda _: answers.wait(30) and phone)
    line = opened("handsfree")
    line.send(Dial("5550123"))
    line.send(HangUp())
    answers.set()
    assert [report.state for report in carry_out(line)] == [CallState.IDLE]
    carry_out(line, Dial("5550126"))
    assert dialled == ["5550126"]


@pytest.fixture
def link(monkeypatch):
    """A link whose channels are socket pairs, and the host's ends of them."""
    monkeypatch.setattr(host_link, "_PAUSE_S", 0)
    (control, host_control), (interrupt, host_interrupt) = (socket.socketpair(type=socket.SOCK_SEQPACKET) for _ in "ab")
    control.setblocking(False)
    interrupt.setblocking(False)
    link = HostLink("", RemoteDevice("", "", "", True, True, True, True, frozenset()), control)
    link.complete(interrupt)
    with host_control, host_interrupt, closing(link):
        yield link, host_control, host_interrupt


@pytest.mark.parametrize(("answers", "usages"), [(0, []), (1, [4, 0]), (2, [4, 0, 5, 0])])
def test_no_key_follows_one_that_the_host_has_not_answered_for(link, monkeypatch, answers, usages):
    link, _, host = link
    replies = [True] * answers + [False]
    monkeypatch.setattr(l2cap, "answers", lambda *_: replies.pop(0))
    with pytest.raises(TimeoutError):
        link.send(*ReportWriter("us").reports_for(TypeText("abc")))
    link.close()
    assert [packet[4] for packet in iter(lambda: host.recv(64), b"")] == usages


def test_a_drag_ends_before_the_link_does(link, monkeypatch):
    link, _, host = link
    monkeypatch.setattr(l2cap, "answers", lambda *_: True)
    link.send(hid.MOUSE, [hid.mouse_report(1)])
    link.close()
    assert [packet[2] for packet in iter(lambda: host.recv(64), b"")] == [1, 0]


def test_a_host_that_unplugs_and_leaves_at_once_is_understood(link):
    link, control, _ = link
    control.send(b"\x15")
    control.close()
    with pytest.raises(UnpluggedError):
        link.attend()


def test_the_bus_policy_opens_ofono_to_one_user():
    policy = ElementTree.fromstring(needs_of({"handsfree"}, 'a"<b').files["/etc/dbus-1/system.d/flickerpad.conf"])
    assert [each.attrib for each in policy.iter()] == [{}, {"user": 'a"<b'}, {"send_destination": "org.ofono"}]


def test_the_switch_preset_is_five_function_keys_and_then_the_users_own():
    switches = [Keystroke(f"f{number}") for number in range(1, 6)]
    assert [key.action() for key in KeypadSettings(custom_preset="switch").custom_keys] == switches
    settings = KeypadSettings(custom_preset="switch", custom=(CustomKey(label="Mute", press="mute"),))
    assert [key.action() for key in settings.custom_keys] == [*switches, Keystroke("mute")]
