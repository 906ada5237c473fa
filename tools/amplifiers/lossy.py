"""Every live source through every fault of a link: its timing, what `doctor` says, and its presses on real EEG."""

from dataclasses import replace

import numpy as np

from flickerpad.appliance.online_decoder import DecoderSetup
from flickerpad.appliance.step_buffer import StepBuffer
from flickerpad.arrays import Floats
from flickerpad.config import DeviceSettings
from flickerpad.decode.settings import DecoderSettings
from flickerpad.stimulus.presets import build_layout
from flickerpad.stimulus.settings import LightSettings
from flickerpad.system.amplifier_checks import check_amplifier
from flickerpad.system.findings import Finding
from tools.amplifiers.rigs import RIGS, make_device, plugged_in, reading
from tools.amplifiers.wire import Faults

FAULTS = {
    "none": Faults(),
    # So little could pass for a slow clock, and here it begins once the clock has been measured.
    "2% singly": Faults(lost_share=0.02, lost_from_s=10.0),
    "2% in bursts": Faults(lost_share=0.02, burst_s=0.15),
    "5% singly": Faults(lost_share=0.05),
    "5% in bursts": Faults(lost_share=0.05, burst_s=0.15),
    "lumps": Faults(lump_s=0.487),
    "2.5% slow": Faults(speed=0.975),
    "2.5% fast": Faults(speed=1.025),
    "stall and unplug": Faults(stalls=((9.0, 10.1),), unplugged=((14.0, 16.0),)),
}


def timing_errors_s(name: str, faults: Faults, seconds: float) -> Floats:
    """For each step that could press a key, how much later than the truth the clock's fit puts its last sample.

    The amplifier is fed the time itself, as a voltage.
    """
    rig = RIGS[name]
    times_s = np.arange(round((seconds + 2) * rig.rate_hz * faults.speed)) / (rig.rate_hz * faults.speed)
    # A coarse ramp, and a turning pair for the fine part, since some converters have only ten bits.
    parts = [12 * (times_s - 15), 200 * np.cos(2 * np.pi * times_s), 200 * np.sin(2 * np.pi * times_s)]
    device, wire = make_device(name, np.resize(parts, (rig.channels, len(times_s))), faults)
    errors_s = []
    with reading(name, device, wire) as source:
        buffer = StepBuffer(source, wire.clock.monotonic)
        while wire.now_s < seconds:
            step = buffer.next_step()
            if step and buffer.clock and not buffer.fault and step.samples.shape[1] - 1 not in step.bridged:
                coarse, cosine, sine = step.samples[:3, -1]
                fine_s = np.arctan2(sine, cosine) / (2 * np.pi)
                true_s = round(coarse / 12 + 15 - fine_s) + fine_s
                errors_s.append(buffer.clock.host_s(buffer.taken - 1) - true_s)
    return np.array(errors_s)


def doctors_loss(name: str, faults: Faults, seconds: float) -> tuple[Finding, float, float]:
    """`doctor`'s finding, the share that it reports as lost, and the share that was."""
    rig = RIGS[name]
    eeg = np.random.default_rng(0).normal(0, 10, (rig.channels, round((seconds + 12) * rig.rate_hz)))
    device, wire = make_device(name, eeg, replace(faults, lost_from_s=0.0))
    setup = DecoderSetup(build_layout(LightSettings()), DecoderSettings())
    with plugged_in(device, wire):
        for finding in check_amplifier(DeviceSettings(source=rig.spec), setup, seconds):
            if finding.check == "packet loss":
                lost, received = float(finding.figures["lost"]), float(finding.figures["received"])
                # An outage that ends the listening is reported as a fault, not as a loss.
                listened = slice(wire.first, np.flatnonzero(~wire.lost & (wire.sent_s <= wire.now_s))[-1])
                # A Daisy's sample takes two packets.
                spoilt = wire.lost | np.roll(wire.lost, rig.channels // 16)
                return finding, lost / (lost + received), float(spoilt[listened].mean())
    raise AssertionError("doctor did not judge the losses")
