"""A change that waits for a device or the card must not stall the loop (emulated devices)."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from flickerpad.errors import FlickerpadError, cause_id
from flickerpad.keypad.actions import CallState
from flickerpad.output.phone.modem import Modem
from flickerpad.settings_store import SettingsStore
from flickerpad.stimulus.consent import store_consent
from flickerpad.stimulus.panel import LightState
from flickerpad.stimulus.serial_panel import SerialPanel
from tests.care.test_changes import tap
from tests.support import wait_until

CARD_FULL = FlickerpadError("the card is full", "make room")


@pytest.fixture
def scenes(monkeypatch):
    """What the panel was told to show."""
    shown, show = [], SerialPanel.show
    monkeypatch.setattr(SerialPanel, "show", lambda panel, scene: (shown.append(scene), show(panel, scene)))
    return shown


@pytest.fixture
def working(devices, scenes, box):
    store_consent()
    box.edit(devices.specs | {"devices.outputs": [f"modem:{devices.modem.port}"], "keypad.sleep_after_s": 0})
    wait_until(lambda: not (view := box.next_view()).fault and LightState.FLICKER in scenes[-1].states and view)
    wait_until(lambda: all(each.ok for each in box.next_view().devices if each.name == "modem"))
    return box


@contextmanager
def stuck(monkeypatch, box, owner, method, values, error=None):
    """An edit that hangs in `method` for as long as the block lasts. Gives its status and answer, to come."""
    real, freed = getattr(owner, method), threading.Event()

    def hang(*arguments):
        assert freed.wait(60)
        if error:
            raise error
        return real(*arguments)

    monkeypatch.setattr(owner, method, hang)
    with ThreadPoolExecutor(1) as phone:
        answer = phone.submit(box.post, {"type": "edit", "values": values})
        try:
            wait_until(lambda: cause_id(box.next_view().fault) == "settings.changing")
            yield answer
        finally:
            freed.set()


def test_the_loop_turns_in_the_dark_while_an_output_closes(monkeypatch, working, scenes):
    tap(working, "4")
    with stuck(monkeypatch, working, Modem, "_let_go", {"devices.outputs": []}) as answer:
        began_s, since = working.next_view().time_s, len(scenes)
        wait_until(lambda: working.next_view().time_s > began_s + 0.5)
        assert {state for scene in scenes[since:] for state in scene.states} == {LightState.DARK}
    assert answer.result()[0] == 200
    wait_until(lambda: LightState.FLICKER in scenes[-1].states)
    assert working.next_view().keypad.entry.startswith("4")


@pytest.mark.parametrize(("error", "status", "brightness"), [(None, 200, 0.1), (CARD_FULL, 422, 0.25)])
def test_a_call_that_comes_during_a_slow_save_rings_after_it(monkeypatch, working, devices, error, status, brightness):
    with stuck(monkeypatch, working, SettingsStore, "write", {"lights.brightness": 0.1}, error) as answer:
        devices.modem.ring("5550126")
        for _ in range(2):
            assert working.next_view().keypad.call is CallState.IDLE
    assert answer.result()[0] == status
    wait_until(lambda: working.next_view().keypad.call is CallState.RINGING)
    assert working.controller.presentation.scene.brightness == brightness
