"""The real loop around a simulated person, with faults to order."""

from dataclasses import replace

import numpy as np

from flickerpad.appliance.keypad_task import KeypadTask
from flickerpad.appliance.loop import Appliance, Devices
from flickerpad.appliance.online_decoder import DecoderSetup
from flickerpad.appliance.outputs import Outputs
from flickerpad.appliance.run_recorder import RunRecorder
from flickerpad.config import build_settings
from flickerpad.devices import DeviceStatus
from flickerpad.simulate.brain import Traits
from flickerpad.simulate.clock import SimulatedClock
from flickerpad.simulate.panel import VirtualPanel
from flickerpad.simulate.person import SimulatedPerson
from flickerpad.stimulus.panel import LightState
from flickerpad.stimulus.presets import build_layout

# These tests are of the loop, so the person is one whom no decoder should miss.
STRONG = Traits(fundamental=2, second_harmonic=2)


class FaultyPanel(VirtualPanel):
    fault = ""

    def status(self):
        return DeviceStatus("panel", not self.fault, self.fault)

    @property
    def lit(self):
        return [key for key, state in enumerate(self.scene.states) if state is not LightState.DARK]


class FaultyAmplifier(SimulatedPerson):
    fault = ""
    silent = False
    railed = False
    lost_samples = False

    def read(self, timeout_s):
        chunk = super().read(timeout_s)
        if self.fault or self.silent:
            return None
        after_gap, self.lost_samples = self.lost_samples, False
        samples = np.full_like(chunk.samples, 187_500) if self.railed else chunk.samples
        return replace(chunk, samples=samples, after_gap=after_gap)

    def status(self):
        return DeviceStatus("amplifier", not self.fault, self.fault)


class Rig:
    def __init__(
        self, goal, *, record_to=None, panel_speed=1.0, amplifier_speed=1.0, outputs=(), dark_lead_s=0.0, **tables
    ):
        settings = build_settings(tables)
        clock = SimulatedClock()
        self.events, self.views = [], []
        self.panel = FaultyPanel(clock, panel_speed)
        self.amplifier = FaultyAmplifier(self.panel, clock, goal, STRONG, speed=amplifier_speed)
        self.recorder = RunRecorder(record_to) if record_to else None
        decoder_setup = DecoderSetup(build_layout(settings.lights), settings.decoder, dark_lead_s=dark_lead_s)
        self.task = KeypadTask(decoder_setup, settings.keypad, settings.lights.brightness)
        eyes = self.amplifier.eyes
        devices = Devices(
            self.amplifier, self.panel, Outputs(outputs, [eyes]), [eyes, self], [self], self.recorder, clock
        )
        self.appliance = Appliance(self.task, devices)

    def emit(self, event):
        self.events.append(event.as_dict())

    def show(self, view):
        self.views.append(view)

    def status(self):
        return DeviceStatus("", ok=True)

    @property
    def view(self):
        return self.views[-1]

    def of_kind(self, kind):
        return [event for event in self.events if event["event"] == kind]

    def run_for(self, seconds):
        end_s = self.appliance.now_s + seconds
        self.appliance.run(until=lambda: self.appliance.now_s >= end_s)

    def run_until(self, condition, most_s=300):
        end_s = self.appliance.now_s + most_s
        self.appliance.run(until=lambda: (self.views and condition()) or self.appliance.now_s >= end_s)
        assert condition()
