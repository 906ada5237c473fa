"""The keypad, its light schedule and the decoder together: dialling in simulation, and real people at rest."""

import argparse
import logging
import math
import statistics
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from flickerpad.appliance.keypad_task import KeypadTask
from flickerpad.appliance.light_schedule import DARK_LEAD_S
from flickerpad.appliance.loop import Appliance, Devices
from flickerpad.appliance.online_decoder import DecoderSetup
from flickerpad.appliance.outputs import Outputs
from flickerpad.config import Settings, build_settings
from flickerpad.devices import DeviceStatus
from flickerpad.eeg.source import Chunk, Source
from flickerpad.evaluate.runs import Run
from flickerpad.events import DialEvent, Event, KeypadEvent, SelectionEvent
from flickerpad.keypad.actions import Action
from flickerpad.keypad.view import KeypadView
from flickerpad.simulate.clock import SimulatedClock
from flickerpad.simulate.goals import Goal, dial_goal
from flickerpad.simulate.panel import VirtualPanel
from flickerpad.simulate.person import Eyes, SimulatedPerson
from flickerpad.stimulus.panel import Panel
from flickerpad.stimulus.presets import build_layout
from tools.bench.cases import load_set
from tools.bench.cases import person as person_of
from tools.bench.corpus import header, row

NUMBER = "2025550177"
_SEEDS = 160
_PATIENCE_S = 240.0


@dataclass
class Session:
    """A run of the keypad, and its events."""

    task: KeypadTask
    events: list[Event] = field(default_factory=list)

    def emit(self, event: Event) -> None:
        self.events.append(event)

    @property
    def presses(self) -> int:
        return sum(isinstance(each, SelectionEvent) and each.taken is True for each in self.events)

    @property
    def dialled(self) -> list[DialEvent]:
        return [each for each in self.events if isinstance(each, DialEvent)]

    @property
    def has_woken(self) -> bool:
        asleep = [each.asleep for each in self.events if isinstance(each, KeypadEvent)]
        return True in asleep and False in asleep[asleep.index(True) :]


def run_keypad(
    settings: Settings,
    source: Source,
    panel: Panel,
    host_s: Callable[[], float],
    eyes: Sequence[Eyes] = (),
    *,
    dark_lead_s: float = 0.0,
    until: Callable[[], bool] = bool,
) -> Session:
    """Until a number is dialled, the source ends, or the person would have given up."""
    setup = DecoderSetup(build_layout(settings.lights), settings.decoder, dark_lead_s=dark_lead_s)
    session = Session(KeypadTask(setup, settings.keypad, settings.lights.brightness))
    devices = Devices(source, panel, Outputs(onlookers=eyes), eyes, [session], host_s=host_s)
    appliance = Appliance(session.task, devices)
    while not (session.dialled or until()) and host_s() < _PATIENCE_S:
        if not appliance.step():
            break
    return session


def dial(settings: Settings, seed: int) -> Session:
    clock = SimulatedClock()
    panel = VirtualPanel(clock)
    person = SimulatedPerson(panel, clock, dial_goal(NUMBER), seed=seed)
    return run_keypad(settings, person, panel, clock, [person.eyes])


def stop_and_rest(settings: Settings, seed: int) -> bool:
    """Whether a key is pressed in the 20 s after the person has entered five digits and looked away."""
    clock = SimulatedClock()
    panel = VirtualPanel(clock)
    goal = _UnfinishedNumber(NUMBER[:5], clock)
    person = SimulatedPerson(panel, clock, goal, seed=seed)
    session = run_keypad(settings, person, panel, clock, [person.eyes], until=lambda: clock.now_s > goal.ended_s + 20)
    return any(isinstance(each, SelectionEvent) and (each.time or 0) > goal.ended_s for each in session.events)


class _UnfinishedNumber(Goal):
    mode = "dial"

    def __init__(self, number: str, clock: SimulatedClock) -> None:
        self._number, self._clock, self._dialling = number, clock, dial_goal(number)
        self.ended_s = math.inf

    def observe(self, action: Action) -> None:
        pass

    def next_key(self, view: KeypadView) -> int | None:
        if view.entry == self._number:
            self.ended_s = min(self.ended_s, self._clock.now_s + 0.01)
        return None if self.ended_s < math.inf else self._dialling.next_key(view)

    def _work(self, view: KeypadView) -> int:
        raise AssertionError("next_key asks the other goal")


class RestingPerson:
    """A Source of real EEG that cannot depend on the lights, with a clock, so that the box believes that it could."""

    def __init__(self, run: Run, clock: SimulatedClock) -> None:
        self._run, self._clock, self._count = run, clock, 0
        self.info = run.recording.info

    def read(self, timeout_s: float) -> Chunk:
        start, self._count = self._count, self._count + self._run.sample(timeout_s)
        if self._count > self._run.recording.sample_count:
            raise EOFError
        self._clock.now_s = self._count / self._run.rate_hz
        return Chunk(self._run.recording.read(start, self._count), arrived_s=self._clock.now_s)

    def status(self) -> DeviceStatus:
        return DeviceStatus("amplifier", ok=True)

    def close(self) -> None:
        pass


def rest(run: Run, *, asleep: bool, dark_lead_s: float = DARK_LEAD_S) -> Session:
    """Awake, the pad never sleeps."""
    clock = SimulatedClock()
    settings = build_settings({"keypad": {"mode": "dial", "start_asleep": asleep, "sleep_after_s": 0}})
    return run_keypad(settings, RestingPerson(run, clock), VirtualPanel(clock), clock, dark_lead_s=dark_lead_s)


def _most_by_one_person(runs: Sequence[Run], sessions: Sequence[Session], dark_s: float) -> float:
    """Presses a minute."""
    presses: Counter[str] = Counter()
    seconds: defaultdict[str, float] = defaultdict(float)
    for run, session in zip(runs, sessions, strict=True):
        presses[person_of(run)] += session.presses
        seconds[person_of(run)] += run.recording.seconds - dark_s
    return max(60 * presses[name] / seconds[name] for name in seconds)


def main() -> int:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("folder", type=Path, help="holds sets.json and the recordings that it lists")
    folder = options.parse_args().folder
    header(
        [
            f"Dialling {NUMBER} (simulation)",
            "Median seconds",
            "Mean",
            "Extra presses a call",
            "A false press after stopping",
        ]
    )
    for pace in ("balanced", "quick"):
        sessions = [dial(build_settings({"decoder": {"pace": pace}}), seed) for seed in range(_SEEDS)]
        seconds = [each.dialled[0].time or 0.0 if each.dialled else _PATIENCE_S for each in sessions]
        extra = statistics.mean(each.presses for each in sessions) - len(NUMBER) - 2
        stray = statistics.mean(
            stop_and_rest(build_settings({"decoder": {"pace": pace}}), seed) for seed in range(_SEEDS)
        )
        row(
            pace, f"{statistics.median(seconds):.1f}", f"{statistics.mean(seconds):.1f}", f"{extra:.2f}", f"{stray:.0%}"
        )
    header(
        [
            "At rest (real EEG)",
            "Dark at first",
            "Minutes lit",
            "Presses while awake",
            "The most by one person, a minute",
            "Calls",
            "Wake-ups",
        ]
    )
    logging.disable(logging.WARNING)  # the recordings end in a flat second
    for name, dark_s in product(("rest-eyes-closed", "rest-eyes-open"), (DARK_LEAD_S, 0.0)):
        _, runs = load_set(folder, name)
        awake, asleep = ([rest(run, asleep=state, dark_lead_s=dark_s) for run in runs] for state in (False, True))
        minutes = sum(run.recording.seconds - dark_s for run in runs) / 60
        presses, calls = sum(each.presses for each in awake), sum(len(each.dialled) for each in (*awake, *asleep))
        worst = _most_by_one_person(runs, awake, dark_s)
        row(
            name,
            f"{dark_s:g} s",
            f"{minutes:.0f}",
            presses,
            f"{worst:.2f}",
            calls,
            sum(each.has_woken for each in asleep),
        )
    return 0


if __name__ == "__main__":
    sys.exit(main())
