"""Pairing, for the page. The box can be found and paired only while the carer asks, and only with their consent."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Literal

from flickerpad.devices import split_spec
from flickerpad.errors import FlickerpadError
from flickerpad.messages import message
from flickerpad.output.bluetooth import bluez
from flickerpad.output.bluetooth.bluez import ADAPTER, DEVICE, Adapter
from flickerpad.output.bluetooth.bus import Bus, BusError, Request

log = logging.getLogger(__name__)

OPEN_FOR_S = 120
_LOOK_EVERY_S, _LOOK_WHILE_OPEN_EVERY_S = 2.0, 0.2
_CLOSE_WITHIN_S = 5.0
_AGENT, _AGENTS = "/flickerpad/agent", "org.bluez.AgentManager1"
_FAILED = message("pairing.failed", "That pairing did not finish. Choose the box on the device again.")


@dataclass(frozen=True)
class PairedDevice:
    address: str
    name: str  # chosen by the device's owner
    connected: bool


@dataclass(frozen=True)
class PairingState:
    phase: Literal["closed", "open", "confirm", "unavailable"] = "closed"
    message: str = ""  # what to do next, the outcome, or a fault's cause and remedy
    name: str = ""  # what a phone calls the box
    code: str = ""  # six digits, in "confirm"
    devices: tuple[PairedDevice, ...] = ()


def wants_pairing(specs: Iterable[str]) -> bool:
    """Whether any of these outputs works through Bluetooth."""
    return any(split_spec(spec)[0] in ("bluetooth", "handsfree") for spec in specs)


class Pairing:
    """Any thread may call the methods. None but `close` waits, and none raises: the outcome shows in `state`."""

    def __init__(self) -> None:
        self.state = PairingState()
        self._bus = Bus(bluez.SERVICE)
        self._orders: queue.Queue[Callable[[Adapter], None] | None] = queue.Queue()
        self._until_s: float | None = None
        self._session: object = None
        self._question: Request | None = None  # BlueZ waits to hear whether the codes match
        self._confirmed = ""  # the path of the device whose code did
        self._news = ""
        self._thread = threading.Thread(target=self._work, name="pairing", daemon=True)
        self._thread.start()

    def start(self) -> None:
        """Let one device pair, within OPEN_FOR_S."""
        self._orders.put(self._open)

    def stop(self) -> None:
        self._orders.put(partial(self._shut, news=""))

    def answer(self, code: str, matches: bool) -> None:
        """`code` is the one that the carer saw, so that their yes cannot go to a device that asked a moment later."""
        self._orders.put(partial(self._answer, code=code, matches=matches))

    def forget(self, address: str) -> None:
        self._orders.put(partial(self._forget, address=address))

    def close(self) -> None:
        self.stop()
        self._orders.put(None)
        self._thread.join(_CLOSE_WITHIN_S)

    def _work(self) -> None:
        order: Callable[[Adapter], None] | None = self._attend
        while order:
            try:
                with bluez.faults_in_words():
                    order(bluez.find_adapter(self._bus))
                    self.state = self._describe(bluez.find_adapter(self._bus))
            except FlickerpadError as error:
                self._abandon(str(error))
            except Exception:
                log.debug("pairing failed", exc_info=True)
                self._abandon(message("pairing.unexpected", "Pairing went wrong. Try again."))
            try:
                order = self._orders.get(timeout=_LOOK_WHILE_OPEN_EVERY_S if self._until_s else _LOOK_EVERY_S)
            except queue.Empty:
                order = self._attend
        self._bus.close()

    def _abandon(self, why: str) -> None:
        self._bus.close()  # with its agent gone, BlueZ pairs with nobody
        self._until_s, self._question, self._confirmed, self._news = None, None, "", ""
        self.state = PairingState("unavailable", why)

    def _open(self, adapter: Adapter) -> None:
        if self._until_s is None:
            self._bus.call(bluez.ROOT, f"{_AGENTS}.RegisterAgent", "os", _AGENT, "DisplayYesNo")
            self._bus.call(bluez.ROOT, f"{_AGENTS}.RequestDefaultAgent", "o", _AGENT)
        for switch in ("Pairable", "Discoverable"):
            # BlueZ keeps the time too, in case this program dies.
            self._bus.set(adapter.path, ADAPTER, f"{switch}Timeout", "u", OPEN_FOR_S)
            self._bus.set(adapter.path, ADAPTER, switch, "b", True)
        self._until_s, self._session, self._news = time.monotonic() + OPEN_FOR_S, self._bus.session, ""

    def _shut(self, adapter: Adapter, news: str) -> None:
        if self._until_s is None:
            return
        self._until_s, self._confirmed, self._news = None, "", news
        self._decline()
        with suppress(BusError):  # a BlueZ that has restarted knows of none
            self._bus.call(bluez.ROOT, f"{_AGENTS}.UnregisterAgent", "o", _AGENT)
        for switch in ("Pairable", "Discoverable"):  # last, since a change of agent turns Pairable on
            self._bus.set(adapter.path, ADAPTER, switch, "b", False)

    def _attend(self, adapter: Adapter) -> None:
        for request in self._bus.requests():
            self._hear(request)
        if self._until_s is None:
            return
        device = adapter.device(self._confirmed)
        if device and device.paired:
            self._bus.set(device.path, DEVICE, "Trusted", "b", True)
            self._shut(adapter, message("pairing.done", "{device} is paired.", device=device.name))
        elif time.monotonic() >= self._until_s or self._session != self._bus.session:
            self._shut(adapter, message("pairing.over", "No device was paired."))
        elif self._confirmed and not (device and device.connected):
            self._confirmed, self._news = "", _FAILED

    def _hear(self, request: Request) -> None:
        """Only a pairing that the carer confirms will do: any other way would let in whoever came first."""
        if request.method == "RequestConfirmation" and self._until_s and not (self._question or self._confirmed):
            self._question, self._news = request, ""
        elif request.method == "AuthorizeService" and request.arguments[0] == self._confirmed:
            self._bus.grant(request)  # a phone connects at once, before it has been marked as trusted
        elif request.method in ("Cancel", "Release"):
            if self._question:
                self._question, self._news = None, _FAILED
            self._bus.grant(request)
        else:
            self._bus.refuse(request)

    def _answer(self, adapter: Adapter, code: str, matches: bool) -> None:
        self._attend(adapter)
        if self._question is None or code != _code_of(self._question):
            return
        if matches:
            self._bus.grant(self._question)
            self._confirmed, self._question = self._question.arguments[0], None
        else:
            self._shut(adapter, message("pairing.declined", "The codes differed, so nothing was paired."))

    def _decline(self) -> None:
        question, self._question = self._question, None
        if question:
            self._bus.refuse(question)

    def _forget(self, adapter: Adapter, address: str) -> None:
        for device in _listed(adapter):
            if device.address == address:
                self._bus.call(adapter.path, f"{ADAPTER}.RemoveDevice", "o", device.path)
                self._news = message(
                    "pairing.forgotten",
                    "{device} is forgotten. Remove the box in its Bluetooth settings too.",
                    device=device.name,
                )

    def _describe(self, adapter: Adapter) -> PairingState:
        devices = tuple(PairedDevice(each.address, each.name, each.connected) for each in _listed(adapter))
        if self._until_s is None:
            return PairingState("closed", self._news, adapter.name, devices=devices)
        if self._question:
            asker = adapter.device(self._question.arguments[0])
            code = _code_of(self._question)
            words = message(
                "pairing.compare", "Does {device} show the code {code}?", device=asker.name if asker else "?", code=code
            )
            return PairingState("confirm", words, adapter.name, code, devices)
        words = (
            message("pairing.agree", "Now agree on the device too.")
            if self._confirmed
            else message("pairing.choose", 'In the Bluetooth settings of the device, choose "{box}".', box=adapter.name)
        )
        return PairingState("open", self._news or words, adapter.name, "", devices)


def _listed(adapter: Adapter) -> list[bluez.RemoteDevice]:
    return [device for device in adapter.devices if device.accepted]


def _code_of(question: Request) -> str:
    return f"{question.arguments[1]:06d}"
