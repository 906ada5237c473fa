"""What the letter-by-letter layout and the mouse cost: with no wrong selection, and with a simulated person."""

import argparse
import random
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flickerpad.appliance.keypad_task import KeypadTask
from flickerpad.appliance.loop import Appliance, Devices
from flickerpad.appliance.online_decoder import DecoderSetup
from flickerpad.appliance.outputs import Outputs
from flickerpad.decode.settings import DecoderSettings
from flickerpad.events import Event, SelectionEvent
from flickerpad.keypad.keypad import Keypad
from flickerpad.keypad.settings import KeypadSettings
from flickerpad.simulate.clock import SimulatedClock
from flickerpad.simulate.goals import Goal, text_goal
from flickerpad.simulate.goals_mouse import SCREEN_PX, mouse_goal
from flickerpad.simulate.panel import VirtualPanel
from flickerpad.simulate.person import SimulatedPerson
from flickerpad.stimulus.presets import build_layout
from flickerpad.stimulus.settings import LightSettings

SENTENCES = (
    "Please open the window.",
    "Can you come at 4 today?",
    "I would like some more tea.",
    "Thank you, that is much better.",
)
LONGEST_TRY_S = 900


@dataclass
class Cost:
    """Also an event sink, which counts the selections that the keypad takes."""

    looks: int = 0
    repeats: int = 0
    seconds: float = 0.0
    reached: bool = False

    def emit(self, event: Event) -> None:
        if isinstance(event, SelectionEvent) and event.taken:
            self.count(bool(event.repeat))

    def count(self, repeat: bool) -> None:
        self.repeats += repeat
        self.looks += not repeat


def faultless(goal: Goal, key_count: int) -> Cost:
    keypad, cost = Keypad(key_count, KeypadSettings(mode=goal.mode)), Cost()
    while (key := goal.next_key(keypad.view)) is not None:
        cost.count(goal.holding)
        for action in keypad.press(key, goal.holding, now_s=cost.looks + cost.repeats):
            goal.observe(action)
    return cost


def simulated(goal: Goal, seed: int, *, prediction: bool = True) -> Cost:
    clock, lights, cost = SimulatedClock(), LightSettings(), Cost()
    panel = VirtualPanel(clock)
    person = SimulatedPerson(panel, clock, goal, seed=seed)
    settings = KeypadSettings(mode=goal.mode, prediction=prediction)
    task = KeypadTask(DecoderSetup(build_layout(lights), DecoderSettings()), settings, lights.brightness)
    outputs = Outputs([person.eyes])  # they accept every action, so they can stand in for the PC
    appliance = Appliance(task, Devices(person, panel, outputs, [person.eyes], [cost], host_s=clock))
    appliance.run(until=lambda: goal.done or appliance.now_s > LONGEST_TRY_S)
    cost.seconds, cost.reached = appliance.now_s, goal.done
    return cost


def targets(count: int) -> Iterator[Goal]:
    """The screen's four corners and then random places, each with the pointer starting at a random place."""
    chance = random.Random(0)
    corners = [(x, y) for x in (20, SCREEN_PX[0] - 20) for y in (20, SCREEN_PX[1] - 20)]
    for index in range(count):
        start, place = ((chance.randrange(SCREEN_PX[0]), chance.randrange(SCREEN_PX[1])) for _ in range(2))
        yield mouse_goal(corners[index] if index < len(corners) else place, start=start)


def spread(values: Sequence[float]) -> str:
    return f"median {statistics.median(values):.0f} ({min(values):.0f} to {max(values):.0f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--targets", type=int, default=20, help="how many the simulated person clicks")
    target_count = parser.parse_args().targets
    character_count = sum(map(len, SENTENCES))

    print("With no wrong selection:")
    for key_count in (2, 4, 8, 12):
        looks = sum(faultless(text_goal(sentence), key_count).looks for sentence in SENTENCES)
        clicks = [faultless(goal, key_count) for goal in targets(500)]
        print(
            f"  {key_count:2} keys: {looks / character_count:.2f} selections a character; a target takes "
            f"{statistics.mean(cost.looks for cost in clicks):.1f} looks and "
            f"{statistics.mean(cost.repeats for cost in clicks):.1f} repeats"
        )

    print("A simulated person, through the whole loop, on 12 keys:")
    costs = [simulated(text_goal(sentence), seed, prediction=False) for seed, sentence in enumerate(SENTENCES)]
    print(
        f"  text: {sum(cost.reached for cost in costs)} of {len(costs)} sentences; a character takes "
        f"{sum(cost.looks + cost.repeats for cost in costs) / character_count:.2f} selections and "
        f"{sum(cost.seconds for cost in costs) / character_count:.1f} s"
    )
    costs = [simulated(goal, seed) for seed, goal in enumerate(targets(target_count))]
    print(
        f"  mouse: {sum(cost.reached for cost in costs)} of {len(costs)} targets; "
        f"looks {spread([cost.looks for cost in costs])}, repeats {spread([cost.repeats for cost in costs])}, "
        f"seconds {spread([cost.seconds for cost in costs])}"
    )


if __name__ == "__main__":
    main()
