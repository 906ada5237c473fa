"""The driver of an LED panel on a serial port. A thread of its own waits on the port, so that the loop never does."""

import contextlib
import logging
import os
import threading
import time
from collections.abc import Collection, Iterator

from flickerpad.devices import DeviceStatus
from flickerpad.errors import FlickerpadError
from flickerpad.messages import joined, message
from flickerpad.ports import Port, UsbPort
from flickerpad.stimulus import discovery, protocol
from flickerpad.stimulus.panel import Scene
from flickerpad.stimulus.protocol import Identity
from flickerpad.stimulus.protocol_client import RETRY_S, ProtocolClient
from flickerpad.stimulus.stop_latch import StopLatch
from flickerpad.storage import home_folder, store_flag

log = logging.getLogger(__name__)

STOP_FILE_NAME = "stopped"

# An Uno resets when its port opens, and may take 3 s to answer.
_GREETING_S = 4.0
# Silence for this long is a fault; for this long, a reason to open the port again.
_SILENT_S, _LOST_S = 1.0, 2.0
_REOPEN_S = 0.5
# How long the search leaves a board alone after it has failed to answer.
_LEAVE_ALONE_S = 30.0
_READ_S = 0.01
_CLOSING_S = 3.0
_CHECK_FIRMWARE = message(
    "panel.check_firmware", "check that it is the panel, and load the firmware with: flickerpad flash"
)


class SerialPanel:
    """A Panel on `port`; with None, on whichever likely USB port answers, leaving the paths in `avoid` alone.

    It keeps looking for an absent panel until it is closed. The caller sees to the consent to flicker.
    A program that is restarted with nobody there sets `keeps_stop`: a press of the stop button is then stored.
    """

    def __init__(self, port: str | None = None, avoid: Collection[str] = (), *, keeps_stop: bool = False) -> None:
        self._named = _port(port) if port else None
        self._avoid = avoid
        self._strangers: dict[UsbPort, tuple[float, FlickerpadError]] = {}  # until when, and why
        self._lock = threading.Lock()
        self._stop_file = home_folder() / STOP_FILE_NAME if keeps_stop else None
        self._stop_is_stored = self._stop_file is not None and os.path.exists(self._stop_file)
        self._stop = StopLatch(outlasts_restart=keeps_stop, is_set=self._stop_is_stored)
        self._client = ProtocolClient(self._stop)
        self._path: str | None = None  # while connected
        self._absence = FlickerpadError(
            message("panel.not_yet", "the panel has not answered yet"),
            message("panel.not_yet.remedy", "wait a few seconds"),
        )
        self._tried = threading.Event()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_connected, name="panel", daemon=True)
        self._thread.start()

    def wait_until_ready(self) -> Identity:
        """Wait for the first try at finding the panel. Raises FlickerpadError, with the reason, if it failed."""
        self._tried.wait()
        with self._lock:
            identity = self._client.identity
            if self._path is None or identity is None:
                raise self._absence
            if fault := self._client.fault():
                raise fault
            return identity

    def fault(self) -> FlickerpadError | None:
        """Why the panel does not show the last scene, if it does not."""
        with self._lock:
            if self._path is None:
                return self._absence
            if self._silence_s >= _SILENT_S:
                return _fell_silent(self._path)
            return self._client.fault()

    def show(self, scene: Scene) -> None:
        with self._lock:
            self._client.want(scene, time.monotonic())

    def emitted_hz(self) -> tuple[float, ...] | None:
        with self._lock:
            return self._client.emitted_hz()

    def started_s(self) -> float | None:
        with self._lock:
            return self._client.started_s(time.monotonic())

    def status(self) -> DeviceStatus:
        fault, identity = self.fault(), self._client.identity
        found = message("panel.found", "{name} at {path}", name=identity.name, path=self._path) if identity else ""
        return DeviceStatus("panel", fault is None, str(fault) if fault else found)

    def close(self) -> None:
        self.show(Scene())
        self._closing.set()
        self._thread.join(_CLOSING_S)

    @property
    def _silence_s(self) -> float:
        """Counted in requests, so that a pause of the host's own is not held against the panel."""
        return self._client.unanswered * RETRY_S

    def _keep_connected(self) -> None:
        while not self._closing.is_set():
            try:
                with contextlib.closing(self._connect()) as port:
                    self._serve(port)
            except FlickerpadError as error:
                log.debug("%s", error)
                with self._lock:
                    self._path, self._absence = None, error
                    self._client.begin()
            finally:
                self._tried.set()
            self._closing.wait(_REOPEN_S)

    def _connect(self) -> Port:
        if self._named:
            return self._greet(self._named)
        reasons = []
        for usb in self._candidates():
            try:
                return self._probe(usb)
            except FlickerpadError as error:
                reasons.append(error)
        if len(reasons) == 1:
            raise reasons[0]
        causes = (message("panel.not_found", "no panel was found"), *(reason.cause for reason in reasons))
        raise FlickerpadError(
            joined("; ", causes),
            message("panel.not_found.remedy", "plug it in, or name its port with --panel serial:PORT"),
        )

    def _candidates(self) -> Iterator[UsbPort]:
        ports, now_s = discovery.likely_ports(discovery.PANEL_IDS, self._avoid), time.monotonic()
        self._strangers = {usb: why for usb, why in self._strangers.items() if usb in ports and now_s < why[0]}
        return (usb for usb in ports if not self._closing.is_set())

    def _probe(self, usb: UsbPort) -> Port:
        if usb in self._strangers:
            raise FlickerpadError(*self._strangers[usb][1].args)
        if discovery.is_in_use(usb.path):
            raise FlickerpadError(
                message("panel.port_in_use", "{path} is in use", path=usb.path),
                message("panel.port_in_use.remedy", "if it is the panel's port, close the program that has it"),
            )
        try:
            return self._greet(_port(usb.path))
        except _NoPanelError as error:
            self._strangers[usb] = time.monotonic() + _LEAVE_ALONE_S, error
            raise

    def _greet(self, port: Port) -> Port:
        """Open `port` and ask who is there, again and again, since a board that is starting up hears nothing."""
        port.open()
        with self._lock:
            self._client.begin()
        heard_something = False
        while self._client.identity is None:
            if self._silence_s >= _GREETING_S or self._closing.is_set():
                port.close()
                stranger = message("panel.stranger", "some other device answers on {path}", path=port.path)
                nothing = message("panel.no_answer", "nothing answers on {path}", path=port.path)
                raise _NoPanelError(stranger if heard_something else nothing, _CHECK_FIRMWARE)
            heard_something |= self._exchange(port)
        return port

    def _serve(self, port: Port) -> None:
        with self._lock:
            self._path = port.path
        self._tried.set()
        while not self._closing.is_set():
            self._exchange(port)
            self._store_stop()
            if self._silence_s >= _LOST_S:
                raise _fell_silent(port.path)
        while not self._client.is_dark and self._silence_s < _SILENT_S:
            self._exchange(port)
            self._store_stop()

    def _store_stop(self) -> None:
        if self._stop_file is None or self._stop.is_set == self._stop_is_stored:
            return
        self._stop_is_stored = self._stop.is_set
        store_flag(self._stop_file, self._stop_is_stored)

    def _exchange(self, port: Port) -> bool:
        """Send what is due, and wait a moment for bytes. True if any came."""
        with self._lock:
            request = self._client.next_request(time.monotonic())
        if request:
            port.write(request)
        received = port.read(_READ_S)
        arrival_s = time.monotonic()
        with self._lock:
            self._client.receive(received, arrival_s)
        return bool(received)


class _NoPanelError(FlickerpadError):
    """A port opened, but no panel answered on it."""


def _port(path: str) -> Port:
    return Port(path, protocol.BAUD, message("panel.device", "the panel"))


def _fell_silent(path: str) -> FlickerpadError:
    return FlickerpadError(
        message("panel.silent", "the panel at {path} has stopped answering", path=path),
        message("panel.silent.remedy", "check its cable, or plug it in again"),
    )
