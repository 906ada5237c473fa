"""These checks run inside the machine of `make test-bluetooth`, as the keypad's user, on what `setup` would write."""

import grp
import os
from pathlib import Path

import pytest

from flickerpad.output.bluetooth.pairing import Pairing
from flickerpad.output.bluetooth.system_needs import needs_of
from tests.machine.system import Root
from tests.output.helpers import opened  # noqa: F401
from tests.support import wait_until

USER, USER_ID = "keypad", 1000


@pytest.fixture(scope="session")
def system():
    assert "programs=" in Path("/proc/cmdline").read_text(), "these checks belong in the test machine"
    with Root(address="\0root") as root:
        system = root.System()
        needs = needs_of({"bluetooth", "handsfree", "desktop"}, USER)
        for path, text in needs.files.items():
            system.write(path, text)
        system.run("rm -rf /run/dbus/* /tmp/bt-server-* /var/lib/bluetooth/*")
        system.start("dbus", "dbus-daemon --system --nofork --nopidfile")
        system.run("ln -sf /usr/bin/udevadm /run/systemd-udevd")  # it goes by its name
        system.start("udev", "/run/systemd-udevd")
        wait_until(lambda: Path("/run/dbus/system_bus_socket").exists() and Path("/run/udev/control").exists())
        system.run("udevadm trigger --settle --action=add /sys/class/misc/uinput")
        os.setgroups([grp.getgrnam(name).gr_gid for name in needs.groups])
        os.setgid(USER_ID)
        os.setuid(USER_ID)
        yield system
        system.stop()


@pytest.fixture
def pairing(system):
    pairing = Pairing()
    yield pairing
    pairing.close()
