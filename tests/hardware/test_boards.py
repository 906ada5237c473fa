"""The printed circuit boards, read back from the files that a maker gets."""

import itertools
import math
import os
import re
import shutil
import subprocess
import zipfile

import numpy as np
import pytest
import trimesh

from hardware.boards import LAYOUTS
from tests.hardware.meshes import solid
from tests.support import ROOT
from tools.hardware.bodies import read_bodies
from tools.hardware.netlist import BOARD, read_netlist
from tools.hardware.paths import BUILD, SOURCES
from tools.hardware.pcb.layout import ISOLATION_MM, SHEET_ORIGIN
from tools.hardware.pcb.router import BOTH, FRONT, Copper, NoRouteError, Router

KEYPADS = ["keypad-arduino", "keypad-pico"]
TOWARDS_FACE = [0, 0, 1]


def packed(name, ending):
    with zipfile.ZipFile(BUILD / f"{name}-gerbers.zip") as archive:
        (member,) = (member for member in archive.namelist() if member.endswith(ending))
        return archive.read(member).decode()


def drilled(name, kind):
    """In the case's coordinates."""
    holes = np.array(re.findall(r"^X([-\d.]+)Y([-\d.]+)$", packed(name, f"-{kind}.drl"), re.MULTILINE), float)
    return holes - [SHEET_ORIGIN[0], -SHEET_ORIGIN[1]]


def pad_nets(name):
    text = (BUILD / f"{name}.kicad_pcb").read_text(encoding="utf-8")
    return {
        (re.search(r'fp_text reference "(\w+)"', footprint)[1], pad): net
        for footprint in text.split("(footprint ")[1:]
        for pad, net in re.findall(r'\(pad "(\d+)"(?:(?!\(pad ).)*?\(net \d+ "([^"]+)"\)', footprint, re.DOTALL)
    }


@pytest.mark.parametrize("name", LAYOUTS)
def test_kicad_finds_nothing_and_the_factory_gets_every_layer(name):
    assert re.findall(r"Found (\d+)", (BUILD / f"{name}-drc.txt").read_text()) == ["0", "0", "0"]
    for layer in (".gtl", ".gbl", ".gts", ".gbs", ".gto", ".gbo", ".gm1"):
        assert re.search(r"D0[13]\*", packed(name, layer)), f"{layer} draws nothing"
    assert "G36*" in packed(name, ".gbl"), "the plane is not filled"
    assert (BUILD / f"{name}-front.png").stat().st_size > 20_000


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_pad_is_on_the_net_that_the_circuit_gives_it(name):
    nodes = r'\(node\s+\(ref "(\w+)"\)\s+\(pin "(\w+)"\)'
    nets = re.split(r"\(net\s", (BUILD / f"{name}.net").read_text(encoding="utf-8"))[1:]
    wanted = {node: re.search(r'\(name "([^"]+)"', net)[1] for net in nets for node in re.findall(nodes, net)}
    assert len(wanted) > 80
    assert pad_nets(name) == wanted


def track(text, net, start, end):
    number = re.search(rf'\(net (\d+) "{net}"\)', text)[1]
    start, end = (f"{SHEET_ORIGIN[0] + x} {SHEET_ORIGIN[1] - y}" for x, y in (start, end))
    return f'(segment (start {start}) (end {end}) (width 0.4) (layer "F.Cu") (net {number}))'


def test_a_short_a_break_and_a_narrow_gap_are_each_found_and_make_fails_with_no_gerbers(tmp_path, sizes):
    for file in BUILD.glob("keypad-arduino.kicad_*"):
        shutil.copy(file, tmp_path)
    board, archive = tmp_path / "keypad-arduino.kicad_pcb", tmp_path / "keypad-arduino-gerbers.zip"
    text, (x, y) = board.read_text(encoding="utf-8"), sizes.keys[4]
    coupler_x, coupler_y = LAYOUTS["keypad-arduino"](sizes).places["U1"].at
    short = track(text, "ANODE5", (x + 1.27, y), (x - 1.27, y))
    creeping = track(text, "SYNC_LED", (coupler_x - 5.08, coupler_y + 1.27), (coupler_x - 3, coupler_y + 1.27))
    stop = re.search(r'\(net (\d+) "STOP"\)', text)[1]
    broken = re.sub(rf"  \(segment .*\(net {stop}\).*\n", "", text).rstrip().removesuffix(")")
    board.write_text(f"{broken}{short}\n{creeping})\n", encoding="utf-8")
    archive.write_text("from an earlier run")
    make = ["make", "-f", "tools/hardware/rules.mk", f"HARDWARE={tmp_path}", "-o", board, "--always-make", archive]
    done = subprocess.run(make, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode != 0
    findings = re.split(r"^\[", done.stderr, flags=re.MULTILINE)
    for words in [("ANODE5", "COMMON", "actual 0.0000"), ("unconnected", "STOP"), ("isolation", "SYNC_LED", "AMP_")]:
        assert any(all(word in finding for word in words) for finding in findings), words
    assert not archive.exists()


def test_another_kicad_is_refused_with_a_remedy(tmp_path):
    (tmp_path / "pcbnew.py").write_text("def GetMajorMinorVersion(): return '9.0'")
    make = ["make", "-f", "tools/hardware/rules.mk", "kicad-version"]
    done = subprocess.run(make, cwd=ROOT, env=os.environ | {"PYTHONPATH": tmp_path}, capture_output=True, text=True)
    assert done.returncode != 0
    assert "has KiCad 9.0; use Debian 12" in done.stderr


def test_the_router_changes_sides_to_cross_and_says_when_it_cannot():
    pads = [Copper("A", (FRONT,), (x, 0), (x, 0), 0.5) for x in (0, 12.7)]
    corners = [(-5, -5), (5, -5), (5, 5), (-5, 5), (-5, -5)]
    router = Router([*pads, *(Copper("B", (FRONT,), *side, 0.2) for side in itertools.pairwise(corners))])
    router.connect(pads, 0.4)
    assert sum(copper.layers == BOTH for copper in router.laid) == 2
    with pytest.raises(NoRouteError, match=r"no room for A to reach its pad at \(12.7, 0\)"):
        Router([*pads, *(Copper("B", BOTH, *side, 0.2) for side in itertools.pairwise(corners))]).connect(pads, 0.4)


def room_mm(mesh, points, z):
    """From each point, at the height `z`, to the first thing that lies towards the face."""
    origins = np.array([[x + 0.003, y + 0.002, z] for x, y in points])  # off the triangles' edges
    hits, rays, _ = mesh.ray.intersects_location(origins, [TOWARDS_FACE] * len(origins))
    return np.array([(hits.reshape(-1, 3)[rays == ray, 2] - z).min(initial=math.inf) for ray in range(len(origins))])


def has_posts(mesh, holes, z):
    """Whether each hole lies over a pilot hole, in a post whose top is at `z`."""
    rims = [np.add(hole, offset) for hole in holes for offset in [(2, 0), (-2, 0), (0, 2), (0, -2)]]
    return np.allclose(room_mm(mesh, rims, z - 1), 1, atol=0.01) and (room_mm(mesh, holes, z - 1) > 12).all()


@pytest.mark.parametrize("name", KEYPADS)
def test_a_keypads_holes_meet_the_posts_and_its_leds_the_caps(name, front, sizes):
    holes = drilled(name, "NPTH")
    assert len(holes) == 6
    assert has_posts(front, holes, -sizes.board_depth)
    assert not has_posts(front, holes + np.array([1, 0]), -sizes.board_depth)
    plated = drilled(name, "PTH")
    for key, leg in itertools.product(sizes.keys, (-1.27, 1.27)):
        assert np.hypot(*(plated - key - [leg, 0]).T).min() < 0.01


def test_the_panels_holes_meet_its_frame_and_its_leds_lie_in_the_window(sizes):
    frame = solid("panel_frame").apply_transform(np.diag([-1, 1, -1, 1]))
    holes, back_z = drilled("panel", "NPTH"), -sizes.face - sizes.panel_depth
    assert len(holes) == 4
    assert has_posts(frame, holes, back_z)
    assert room_mm(frame, drilled("panel", "PTH"), back_z - 1).min() > 10, "the frame would stand on a leg"


def around(corners):
    """Points along a polygon, closer together than the thinnest wall."""
    sides = zip(corners, np.roll(corners, 1, axis=0), strict=True)
    return np.concatenate([np.linspace(start, end, math.ceil(math.dist(start, end) / 1.5) + 1) for start, end in sides])


def colliding(bodies, case, sizes):
    return [
        reference
        for reference, (kind, left, bottom, right, top, height) in bodies.items()
        if kind != "LED"
        and room_mm(case, around([(left, bottom), (right, bottom), (right, top), (left, top)]), -60).min()
        < 60 - sizes.board_depth + height
    ]


@pytest.fixture(scope="module")
def case(front, caps):
    return trimesh.util.concatenate([front, *caps])


@pytest.mark.parametrize("name", KEYPADS)
def test_a_keypad_and_its_parts_fit_into_the_case(name, case, sizes):
    bodies, outline = read_bodies(name), LAYOUTS[name](sizes).outline
    assert colliding(bodies, case, sizes) == []
    rim = around(outline)
    assert room_mm(case, rim, -60).min() >= 60 - sizes.board_depth
    assert (abs(rim - sizes.button_at).max(axis=1) > 20).all(), "the button is deeper than the board"
    for reference, body in bodies.items():
        middle = np.array([body.left + body.right, body.bottom + body.top]) / 2
        is_behind_display = (abs(middle - sizes.display_at) < np.array(sizes.display_board) / 2 + 5).all()
        assert body.height < 10 or not is_behind_display, reference
    controller = bodies[BOARD]
    mouth = [controller.right - 5, (controller.bottom + controller.top) / 2, sizes.usb_at[1]]
    plug = [np.add(mouth, [0, y, z]) for y in (-6, 6) for z in (-5, 5)]
    assert not case.ray.intersects_any(plug, [[1, 0, 0]] * 4).any()
    assert sizes.case_size[0] - controller.right < 5


def test_a_part_under_a_cell_is_found(case, sizes):
    resistor = read_bodies("keypad-arduino")["R5"]
    assert colliding({"R5": resistor._replace(left=resistor.left - 4)}, case, sizes) == ["R5"]


@pytest.mark.parametrize("name", KEYPADS)
def test_no_screw_and_no_other_part_comes_near_the_amplifiers_side(name, sizes):
    """KiCad's rule knows only of copper."""
    bodies = read_bodies(name)
    coupler = bodies.pop("U1")
    isolated = [bodies.pop("R17"), bodies.pop("J1"), coupler._replace(left=coupler.right - 2)]
    screws = [(x - 3, y - 3, x + 3, y + 3) for x, y in [*sizes.board_posts, *sizes.pi_screws, *sizes.arm_screws]]
    for body, (left, bottom, right, top) in itertools.product(isolated, [*screws, *(b[1:5] for b in bodies.values())]):
        gaps = max(0, left - body.right, body.left - right), max(0, bottom - body.top, body.bottom - top)
        assert math.hypot(*gaps) >= ISOLATION_MM


def test_the_optocoupler_that_is_listed_has_the_footprint_that_is_used(symbol_folder):
    coupler = read_netlist("keypad-arduino").parts["U1"]
    library = (symbol_folder / "Isolator.kicad_sym").read_text(encoding="utf-8")
    assert re.search(rf'\(symbol "{coupler.value}".*?"Footprint" "([^"]+)"', library, re.DOTALL)[1] == coupler.footprint


def test_the_picos_footprint_numbers_its_pins_anticlockwise_from_the_usb_port():
    text = (SOURCES / "flickerpad.pretty/Pico_Socket.kicad_mod").read_text(encoding="utf-8")
    pads = np.array(re.findall(r'\(pad "(\d+)" .*?\(at (\S+) (\S+)\)', text), float)
    assert list(pads[:, 0]) == list(range(1, 41))
    steps = [(0, 2.54)] * 19 + [(17.78, 0)] + [(0, -2.54)] * 19
    assert np.diff(pads[:, 1:], axis=0) == pytest.approx(np.array(steps))
