"""Serial ports: held exclusively, with every fault in words, and found again after a replug."""

import contextlib
import errno
import logging
import os
import sys
from dataclasses import dataclass

import serial
from serial.tools import list_ports

from flickerpad.errors import FlickerpadError
from flickerpad.messages import message

log = logging.getLogger(__name__)

if sys.platform == "win32":
    _FAULTS: tuple[type[Exception], ...] = (OSError,)
else:
    import fcntl
    import termios

    _FAULTS = (OSError, termios.error)

_MISSING = {errno.ENOENT, errno.ENOTDIR, errno.ENODEV, errno.ENXIO, errno.EIO}
_BUSY = {errno.EBUSY, errno.EWOULDBLOCK}
_FORBIDDEN = {errno.EACCES, errno.EPERM}


class PortError(FlickerpadError):
    """A port cannot be used just now. It is closed, and `Port.open` may be tried again."""


@dataclass(frozen=True)
class UsbPort:
    """A serial port of a USB device. `socket` is where that is plugged in, such as "1-1.2"."""

    path: str
    vendor: int
    product: int
    serial_number: str = ""
    socket: str = ""
    interface: int = 0  # a mobile module has several ports
    description: str = ""

    @property
    def model(self) -> tuple[int, int, int]:
        return self.vendor, self.product, self.interface


def usb_ports() -> list[UsbPort]:
    """The USB serial ports that are plugged in, by name."""
    try:
        listed = sorted(list_ports.comports())
    except (OSError, TypeError, ValueError):
        return []  # pyserial trips over a device that leaves while it is being listed
    ports = []
    for port in listed:
        if port.vid is not None and port.pid is not None:
            socket, _, function = (port.location or "").partition(":")
            number = function.rpartition(".")[2]
            interface = int(number) if number.isdecimal() else 0
            ports.append(
                UsbPort(port.device, port.vid, port.pid, port.serial_number or "", socket, interface, port.description)
            )
    return ports


def usb_port_at(path: str) -> UsbPort | None:
    """The USB port that `path` names or links to, if it is one."""
    return next((port for port in usb_ports() if port.path in (path, os.path.realpath(path))), None)


class Port:
    """A serial line, 8-N-1, to `device` (such as "the panel"). Every fault closes it and raises PortError."""

    def __init__(self, name: str, baud: int, device: str, write_timeout_s: float = 0.5) -> None:
        self.name = name  # as the user gave it
        self.path = name  # where the device was last found
        self.usb: UsbPort | None = None
        self._baud = baud
        self._device = device
        self._write_timeout_s = write_timeout_s
        self._line: serial.Serial | None = None

    @property
    def is_open(self) -> bool:
        return self._line is not None

    def open(self) -> None:
        """Open the port, or the one under which the same USB device has come back."""
        self.close()
        path = self._locate()
        try:
            line = serial.Serial(path, self._baud, timeout=0, write_timeout=self._write_timeout_s, exclusive=True)
        except (*_FAULTS, ValueError) as error:
            raise self._open_error(path, error) from error
        self._line, self.path, self.usb = line, path, usb_port_at(path)
        # This keeps out programs that ignore locks. On a pty it would outlive us, so it is for USB alone.
        if self.usb and sys.platform != "win32":
            with contextlib.suppress(OSError):
                fcntl.ioctl(line.fileno(), termios.TIOCEXCL)
        log.debug("opened %s for %s", path, self._device)

    def set_baud(self, baud: int) -> None:
        """Change the speed without reopening, which would restart an Arduino."""
        self._baud = baud
        try:
            self._opened().baudrate = baud
        except (*_FAULTS, ValueError) as error:
            raise self._lost() from error

    def read(self, timeout_s: float = 0.0) -> bytes:
        """The bytes that have arrived, waiting up to `timeout_s` for the first."""
        line = self._opened()
        try:
            if line.timeout != timeout_s:
                line.timeout = timeout_s
            first = line.read(1)
        except _FAULTS as error:
            raise self._lost() from error
        with contextlib.suppress(*_FAULTS):  # the next call meets the fault again
            return first and first + line.read(line.in_waiting)
        return first

    def write(self, data: bytes) -> None:
        line = self._opened()
        try:
            line.write(data)
        except _FAULTS as error:
            # Closing a port waits for unsent bytes, for up to 30 s.
            with contextlib.suppress(*_FAULTS):
                line.reset_output_buffer()
            raise self._lost() from error

    def close(self) -> None:
        line, self._line = self._line, None
        if line is not None:
            with contextlib.suppress(*_FAULTS):
                line.close()

    def _opened(self) -> serial.Serial:
        if self._line is None:
            raise self._lost()
        return self._line

    def _locate(self) -> str:
        """Where the device is now. Its old name may have gone to another device, which must be left alone."""
        known = self.usb
        if known is None:
            return self.name
        twins = [port for port in usb_ports() if (port.model, port.serial_number) == (known.model, known.serial_number)]
        in_same_socket = [port for port in twins if port.socket == known.socket]
        if len(found := in_same_socket or twins) == 1:
            return found[0].path
        named = usb_port_at(self.name)
        if named is not None and named.model != known.model:
            raise PortError(
                message(
                    "port.replaced",
                    "{device} is gone, and {path} is another device",
                    device=self._device,
                    path=self.name,
                ),
                message("port.replaced.remedy", "plug it in again"),
            )
        return self.name

    def _lost(self) -> PortError:
        self.close()
        return PortError(
            message("port.lost", "lost {device} at {path}", device=self._device, path=self.path),
            message("port.lost.remedy", "check its cable, and plug it in again"),
        )

    def _open_error(self, path: str, error: Exception) -> PortError:
        code, device = getattr(error, "errno", None), self._device
        if code in _MISSING or "FileNotFoundError" in str(error):  # on Windows only the text tells
            return PortError(
                message("port.missing", "{device} is not at {path}", device=device, path=path),
                with_port_choices(message("port.missing.remedy", "plug it in, or check the port's name")),
            )
        if code in _BUSY or "PermissionError" in str(error):
            return PortError(
                message("port.busy", "{device}'s port {path} is in use", device=device, path=path),
                message(
                    "port.busy.remedy", "close the program that has it, such as another flickerpad or a serial monitor"
                ),
            )
        if code in _FORBIDDEN:
            return PortError(
                message("port.forbidden", "no permission to open {device}'s port {path}", device=device, path=path),
                message("port.forbidden.remedy", "run: sudo usermod -aG dialout $USER, and log in again"),
            )
        return PortError(
            message("port.not_serial", "{path} is not a serial port", path=path),
            with_port_choices(message("port.not_serial.remedy", "name {device}'s port", device=device)),
        )


def with_port_choices(remedy: str) -> str:
    """`remedy`, and then the ports that are plugged in."""
    paths = ", ".join(port.path for port in usb_ports())
    return message("port.choices", "{remedy} (plugged in: {paths})", remedy=remedy, paths=paths) if paths else remedy
