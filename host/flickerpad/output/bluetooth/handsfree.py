"""`handsfree`: calls through the person's own phone, to which the box is what a car's hands-free unit would be."""

import threading
import time
from contextlib import suppress

from flickerpad.errors import FlickerpadError
from flickerpad.keypad.actions import (
    Action,
    Answer,
    CallChanged,
    CallState,
    Dial,
    HangUp,
    PhoneAction,
    SendTones,
)
from flickerpad.messages import message
from flickerpad.output.bluetooth import bluez, l2cap, ofono
from flickerpad.output.bluetooth.bluez import RemoteDevice
from flickerpad.output.bluetooth.bus import Bus, BusError
from flickerpad.output.bluetooth.call_sound import CallSound
from flickerpad.output.bluetooth.calls import HandsFreeCalls, PhoneCall
from flickerpad.output.bluetooth.ofono import LinkedPhone
from flickerpad.output.bluetooth.retry import Retry
from flickerpad.output.output import OutputKind
from flickerpad.output.phone.numbers import checked_number, checked_tones
from flickerpad.output.settings import OutputSettings
from flickerpad.output.worker import Worker

LOOK_EVERY_S = 2.0
CALLS_EVERY_S = 0.25
IN_REACH_WITHIN_S = 2.0
OBEYED_WITHIN_S = 5.0
FIRST_CALL_WITHIN_S = 6.0
RINGS_WITHIN_S = 45.0
_GATEWAY, _HANDS_FREE = bluez.service_uuid(0x111F), bluez.service_uuid(0x111E)
_IN_CALL = (CallState.DIALLING, CallState.CONNECTED)
_LOST = message("handsfree.lost", "the link to the phone was lost; the call may be going on, on the phone itself")
_UNCONFIRMED = message("handsfree.unconfirmed", "the phone tells of no call; its screen may say more")
_TRY_ON_PHONE = message("handsfree.try_on_phone", "try again, or have someone look at the phone")


class HandsFree(Worker):
    """What it reports is what the phone lists, never what was asked of the phone."""

    def __init__(self, settings: OutputSettings) -> None:
        bluez.require_linux("handsfree")
        self._bluez, self._ofono = Bus(bluez.SERVICE), Bus(ofono.SERVICE)
        self._sound = CallSound(settings)
        self._tracker = HandsFreeCalls()
        self._phone: LinkedPhone | None = None
        self._own_address = ""
        self._gateways: list[RemoteDevice] = []
        self._fault: FlickerpadError | None = None
        self._ours: set[str] = set()  # the calls that the pad made or took; others are not its to end on exit
        self._hang_up_asked = threading.Event()
        self._retry = Retry()
        self._look_s = self._follow_s = self._doubt_s = 0.0
        super().__init__("handsfree")

    def accepts(self, action: Action) -> bool:
        return isinstance(action, PhoneAction)

    def send(self, action: Action) -> None:
        if isinstance(action, HangUp):
            self._hang_up_asked.set()
        super().send(action)

    def _start(self) -> None:
        deadline_s = time.monotonic() + FIRST_CALL_WITHIN_S
        self._look()
        while self._gateways and not self._phone and time.monotonic() < deadline_s and not self._giving_up.wait(0.5):
            self._look()
        self._follow()

    def _watch(self) -> None:
        if time.monotonic() >= self._look_s:
            self._look()
        if time.monotonic() >= self._follow_s:
            self._follow()
        if self._unconfirmed and time.monotonic() >= self._doubt_s:
            self._ask_afresh()

    def _perform(self, action: Action) -> None:
        if isinstance(action, HangUp):
            self._hang_up_asked.clear()
        self._follow()
        if isinstance(action, HangUp) and not self._tracker.calls:
            self._report(self._tracker.current())
            return
        phone = self._in_reach()
        match action:
            case Dial() | Answer() if self._hang_up_asked.is_set() or self._giving_up.is_set():
                pass  # the phone was slow, and the person has thought better of it
            case Dial(number):
                self._dial(phone, checked_number(number))
            case Answer():
                self._answer(phone)
            case SendTones(digits):
                self._send_tones(phone, checked_tones(digits))
            case HangUp():
                self._hang_up(phone)

    def _fail(self, action: Action, error: FlickerpadError) -> None:
        """The keypad has taken the action for done, and must hear how the line really is."""
        if isinstance(action, SendTones) or not self._tracker.calls:
            super()._fail(action, error)
        else:
            self._report(self._tracker.current(str(error)))

    def _let_go(self) -> None:
        for call in self._tracker.calls:
            if self._phone and call.path in self._ours:
                with suppress(BusError):
                    self._phone.hang_up(call)
        self._sound.close()
        self._ofono.close()
        self._bluez.close()

    def _dial(self, phone: LinkedPhone, number: str) -> None:
        if self._tracker.calls:
            raise FlickerpadError(
                message("handsfree.busy", "the phone has a call already"),
                message("handsfree.end_it_first", "end that one first"),
            )
        try:
            call = phone.dial(number)
        except BusError as error:
            if error.name == "InvalidFormat":  # oFono's word for what would ask the network something, such as *100#
                raise FlickerpadError(
                    message("handsfree.service_code", "that is a service code, and no phone number"),
                    message("handsfree.dial_on_phone", "check it, or have someone dial it on the phone itself"),
                ) from error
            self._follow()
            if self._tracker.state in _IN_CALL:  # it was slow to say so
                return
            refusal = FlickerpadError(message("handsfree.not_dialled", "the phone did not dial"), _TRY_ON_PHONE)
            raise (refusal if phone.has_network() else _no_network(phone)) from error
        self._ours.add(call.path)
        self._doubt_s = time.monotonic() + RINGS_WITHIN_S
        self._tell([call])

    def _answer(self, phone: LinkedPhone) -> None:
        if self._tracker.state is not CallState.RINGING:
            raise FlickerpadError(
                message("handsfree.nothing_to_answer", "there is no call to answer"),
                message("handsfree.caller_gone", "the caller has hung up"),
            )
        call = self._tracker.calls[0]
        self._ours.add(call.path)
        with suppress(BusError):
            phone.answer(call)
        if not self._await_change(call):
            raise FlickerpadError(message("handsfree.not_answered", "the phone did not take the call"), _TRY_ON_PHONE)

    def _send_tones(self, phone: LinkedPhone, digits: str) -> None:
        try:
            phone.send_tones(digits)
        except BusError as error:
            raise FlickerpadError(
                message("handsfree.tone_not_sent", "the phone did not send the tone"),
                message("handsfree.wait_for_pick_up", "try again once the other side has picked up"),
            ) from error

    def _hang_up(self, phone: LinkedPhone) -> None:
        """Only the call in hand: one that waits then rings, and one on hold comes next."""
        call = self._tracker.calls[0]
        with suppress(BusError):
            phone.hang_up(call)
        if self._await_change(call, why_ended=message("handsfree.hung_up", "hung up")):
            return
        if not self._unconfirmed:
            raise FlickerpadError(message("handsfree.not_hung_up", "the phone did not hang up"), _TRY_ON_PHONE)
        self._ask_afresh()

    @property
    def _unconfirmed(self) -> bool:
        return any(call.state == "dialing" and call.path in self._ours for call in self._tracker.calls)

    def _ask_afresh(self) -> None:
        """oFono lists a call as soon as the phone has said OK, and for ever if the phone then makes none.

        Only a new connection makes it ask. A call that does exist goes on, and is found again.
        """
        if self._phone:
            with suppress(BusError):
                self._bluez.call(self._phone.device.path, f"{bluez.DEVICE}.DisconnectProfile", "s", _GATEWAY)
        self._lose_phone(_UNCONFIRMED)
        self._look_s = time.monotonic() + LOOK_EVERY_S

    def _await_change(self, call: PhoneCall, why_ended: str = "") -> bool:
        deadline_s = time.monotonic() + OBEYED_WITHIN_S
        while True:
            self._follow(why_ended)
            if (call.path, call.line_state) not in [(each.path, each.line_state) for each in self._tracker.calls]:
                return True
            if time.monotonic() > deadline_s or self._giving_up.wait(0.1):
                return False

    def _in_reach(self) -> LinkedPhone:
        """Else a silent link would keep the order, and the phone might dial long after the person gave up."""
        if self._phone and l2cap.answers(self._own_address, self._phone.device.address, IN_REACH_WITHIN_S):
            return self._phone
        self._retry.hurry()
        raise self._why_not()

    def _follow(self, why_ended: str = "") -> None:
        self._follow_s = time.monotonic() + CALLS_EVERY_S
        if self._phone is None:
            return
        try:
            calls = self._phone.calls()
        except BusError:
            self._lose_phone()
            self._look()
        else:
            self._tell(calls, why_ended)

    def _tell(self, calls: list[PhoneCall], why_ended: str = "") -> None:
        for report in self._tracker.update(calls, why_ended):
            self._report(report)
        self._ours &= {call.path for call in calls}
        if self._phone and self._tracker.state in _IN_CALL:
            self._sound.carry(self._phone.device.address)
        else:
            self._sound.stop()

    def _lose_phone(self, why: str = _LOST) -> None:
        had_calls = bool(self._tracker.calls)
        self._phone, self._tracker, self._ours = None, HandsFreeCalls(), set()
        self._sound.stop()
        self._set_status(False, str(self._why_not()))
        if had_calls:
            self._report(CallChanged(CallState.IDLE, why))

    def _look(self) -> None:
        self._look_s = time.monotonic() + LOOK_EVERY_S
        try:
            phones, self._fault = self._find_phones(), None
        except FlickerpadError as error:
            phones, self._fault, self._gateways = [], error, []
        if self._phone and self._phone.path not in [phone.path for phone in phones]:
            self._lose_phone()
        self._phone = self._phone or next(iter(phones), None)
        if self._phone is None:
            self._set_status(False, str(self._why_not()))
            self._call_a_phone()
            return
        self._retry.hurry()
        fault = self._sound.fault() or (None if self._phone.has_network() else _no_network(self._phone))
        ready = message("handsfree.ready", "calls go through {device}", device=self._phone.device.name)
        self._set_status(fault is None, str(fault or ready))

    def _find_phones(self) -> list[LinkedPhone]:
        adapter = bluez.find_adapter(self._bluez)
        self._own_address = adapter.address
        self._gateways = [device for device in adapter.devices if device.accepted and _GATEWAY in device.services]
        phones = ofono.linked_phones(self._ofono, self._gateways)
        if _HANDS_FREE not in adapter.services:
            raise FlickerpadError(
                message("handsfree.not_offered", "oFono does not offer the box as a hands-free unit"), bluez.RUN_SETUP
            )
        return phones

    def _call_a_phone(self) -> None:
        if self._gateways and self._retry.due:
            device = self._gateways[self._retry.count % len(self._gateways)]
            self._retry.postpone()
            with suppress(BusError):
                self._bluez.tell(device.path, f"{bluez.DEVICE}.ConnectProfile", "s", _GATEWAY)

    def _why_not(self) -> FlickerpadError:
        if self._fault:
            return self._fault
        if devices := [self._phone.device] if self._phone else self._gateways:
            return bluez.not_connected(devices)
        return FlickerpadError(message("handsfree.unpaired", "no phone is paired"), bluez.PAIR_ONE)


def _no_network(phone: LinkedPhone) -> FlickerpadError:
    return FlickerpadError(
        message("handsfree.no_network", "{device} has no network", device=phone.device.name),
        message("handsfree.find_signal", "move it to where it has a signal, and turn flight mode off"),
    )


HANDSFREE = OutputKind(usage="handsfree", open=lambda _where, settings: HandsFree(settings))
