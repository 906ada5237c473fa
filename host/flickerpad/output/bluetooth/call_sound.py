"""A call's sound, which BlueALSA carries: from the phone to the loudspeaker, and from the microphone to the phone."""

import shutil
import subprocess
import time
from collections.abc import Callable

from flickerpad.errors import FlickerpadError
from flickerpad.messages import message
from flickerpad.output.bluetooth.bus import Bus, BusError
from flickerpad.output.settings import OutputSettings
from flickerpad.output.sound.cards import alsa_device

RESTART_AFTER_S = 2.0
_FAILURES_TO_TELL = 3  # a phone takes a moment to hand the sound over
_FORMAT = ("--quiet", "--file-type=raw", "--format=S16_LE", "--rate=8000", "--channels=1", "--buffer-time=120000")


class SoundPipe:
    """arecord into aplay, started again if either ends."""

    def __init__(self, ends: Callable[[], tuple[str, str]]) -> None:
        """`ends` gives ALSA's names for the source and the sink."""
        self.failures = 0  # in a row
        self._ends = ends
        self._processes: list[subprocess.Popen[bytes]] = []
        self._due_s = 0.0

    def keep_running(self) -> None:
        if time.monotonic() < self._due_s:
            return
        self._due_s = time.monotonic() + RESTART_AFTER_S
        if self._processes and all(process.poll() is None for process in self._processes):
            self.failures = 0
            return
        self.failures += bool(self._processes)
        self.stop()
        (source, sink), quiet = self._ends(), subprocess.DEVNULL
        recorder = subprocess.Popen(
            ["arecord", f"--device={source}", *_FORMAT], stdin=quiet, stdout=subprocess.PIPE, stderr=quiet
        )
        self._processes.append(recorder)
        assert recorder.stdout
        with recorder.stdout as sound:
            self._processes.append(
                subprocess.Popen(["aplay", f"--device={sink}", *_FORMAT], stdin=sound, stdout=quiet, stderr=quiet)
            )

    def stop(self) -> None:
        while self._processes:
            process = self._processes.pop()
            process.kill()
            process.wait()


class CallSound:
    """The microphone is open only between `carry` and `stop`."""

    def __init__(self, settings: OutputSettings) -> None:
        self._settings = settings
        self._bus = Bus("org.bluealsa")
        self._pipes: list[SoundPipe] = []

    def fault(self) -> FlickerpadError | None:
        """Why a call has no sound, or would have none."""
        if not self._is_installed():
            return FlickerpadError(
                message("handsfree.no_bluealsa", "calls have no sound, since BlueALSA is not set up"),
                message(
                    "handsfree.install_bluealsa",
                    "install the bluez-alsa-utils and alsa-utils packages, run flickerpad setup, and restart the box",
                ),
            )
        failing = [pipe.failures >= _FAILURES_TO_TELL for pipe in self._pipes]
        if not any(failing):
            return None
        if failing[0]:
            return FlickerpadError(
                message("handsfree.no_sound", "the call's sound does not reach the loudspeaker"),
                message(
                    "handsfree.check_sound", "check the sound card, or choose the phone's own speaker on the phone"
                ),
            )
        return FlickerpadError(
            message("handsfree.no_microphone", "the other side cannot hear you"),
            message("handsfree.add_microphone", "use a sound card that has a microphone"),
        )

    def carry(self, address: str) -> None:
        """Call it again and again for as long as the call lasts."""
        if not self._pipes and _has_programs():
            phone = f"bluealsa:DEV={address},PROFILE=sco"
            self._pipes = [SoundPipe(lambda: (phone, self._card())), SoundPipe(lambda: (self._card(), phone))]
        for pipe in self._pipes:
            pipe.keep_running()

    def stop(self) -> None:
        while self._pipes:
            self._pipes.pop().stop()

    def close(self) -> None:
        self.stop()
        self._bus.close()

    def _card(self) -> str:
        """The one that the prompts play on. It is looked up at each try, so it may be plugged in during the call."""
        try:
            return alsa_device(self._settings) or "default"
        except FlickerpadError:
            return self._settings.sound_device  # it is unplugged, which the pipes will find

    def _is_installed(self) -> bool:
        try:
            _, profiles = self._bus.call(
                "/org/bluealsa", "org.freedesktop.DBus.Properties.Get", "ss", "org.bluealsa.Manager1", "Profiles"
            )
        except BusError:
            return False
        return _has_programs() and any("ofono" in profile.lower() for profile in profiles)


def _has_programs() -> bool:
    return bool(shutil.which("arecord") and shutil.which("aplay"))
