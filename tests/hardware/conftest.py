import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.hardware.meshes import solid
from tests.support import ROOT, missing, tool
from tools.hardware.dimensions import read_dimensions


@pytest.fixture(scope="session")
def symbol_folder():
    folder = Path(os.environ.get("KICAD6_SYMBOL_DIR", "/usr/share/kicad/symbols"))
    if not folder.is_dir():
        missing("kicad-symbols is not installed; `make test` installs it")
    return folder


@pytest.fixture(scope="session", autouse=True)
def generated_files(symbol_folder):
    """Bring build/hardware up to date. The lock keeps two workers from doing so at once."""
    for name in ("ngspice", "openscad", "dot", "pcbnew", "gerbv"):
        tool(name)
    if not Path(os.environ.get("KICAD6_FOOTPRINT_DIR", "/usr/share/kicad/footprints")).is_dir():
        missing("kicad-footprints is not installed; `make test` installs it")
    make = [tool("make"), "-f", "tools/hardware/rules.mk", f"BIN={Path(sys.executable).parent}"]
    version = subprocess.run([*make, "kicad-version"], cwd=ROOT, capture_output=True, text=True)
    if version.returncode:
        missing(version.stderr)
    done = subprocess.run(
        [tool("flock"), "hardware", *make, "hardware-files"], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="session")
def sizes():
    return read_dimensions()


@pytest.fixture(scope="session")
def front():
    """Turned up from the bed, into the coordinates of keypad.scad."""
    return solid("front").apply_transform(np.diag([-1, 1, -1, 1]))


@pytest.fixture(scope="session")
def caps(sizes):
    cap = solid("caps").split()[0]
    cap.apply_translation([*-cap.bounds.mean(axis=0)[:2], -sizes.face - sizes.cell_depth - sizes.cap_plate])
    return [cap.copy().apply_translation([*key, 0]) for key in sizes.keys]
