"""The figures of a sweep."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flickerpad.evaluate.report.charts import COLOURS, GREY, frequency_ticks, legend, new_figure, picture, shade_hum
from flickerpad.evaluate.report.page import Html
from flickerpad.experiment.sweep import Sweep

_NAMES = ("Fundamental", "Second harmonic")
_LIGHT = "Frequency of the light (Hz)"
_RATIO = "Signal to noise (dB)"


def response_chart(sweep: Sweep) -> Html:
    frequencies_hz = [each.frequency_hz for each in sweep.responses]
    with new_figure(3.4) as figure:
        axes = figure.add_subplot(xlabel=_LIGHT, ylabel=_RATIO)
        for harmonic, (name, colour, marker) in enumerate(zip(_NAMES, COLOURS, "os", strict=False)):
            results = [each.harmonics[harmonic] for each in sweep.responses]
            decibels = np.array([result.decibels for result in results], dtype=float)
            fills = [colour if result.responds else "white" for result in results]
            axes.plot(frequencies_hz, decibels, color=colour, linewidth=1, alpha=0.5)
            axes.scatter(frequencies_hz, decibels, 45, fills, marker=marker, edgecolors=colour, zorder=3)
            axes.plot([], [], color=colour, marker=marker, label=name)
        _dress(axes, frequencies_hz, sweep.hum_db)
        legend(figure, axes)
        note = (
            "A filled mark stands clear of the dark trials, and a hollow one could be chance. Noise gives about 0 dB."
        )
        return picture(figure, "Response against frequency", note)


def phase_chart(sweep: Sweep) -> Html:
    phased = [each for each in sweep.responses if each.phasor is not None]
    if not phased:
        return Html("")
    latency = sweep.latency
    with new_figure(3.2) as figure:
        left = figure.add_subplot(1, 1 + bool(latency), 1, xlabel=_LIGHT, ylabel="Phase locking", ylim=(0, 1.06))
        frequencies_hz = [each.frequency_hz for each in phased]
        fills = [COLOURS[0] if each.harmonics[0].responds else "white" for each in phased]
        left.scatter(frequencies_hz, [abs(each.phasor or 0) for each in phased], 45, fills, edgecolors=COLOURS[0])
        by_chance = [np.sqrt(np.pi / (4 * each.trial_count)) for each in phased]
        left.plot(frequencies_hz, by_chance, color=GREY, linestyle=":")
        if latency:
            right = figure.add_subplot(1, 2, 2, xlabel=_LIGHT, ylabel="Phase (turns)")
            locked_hz = np.array([each.frequency_hz for each in sweep.locked])
            turns = latency.unwrapped_turns(locked_hz, np.array([each.phasor for each in sweep.locked]))
            right.plot(locked_hz, latency.intercept_turns - locked_hz * latency.seconds, color=GREY)
            right.scatter(locked_hz, turns, 30, COLOURS[0], zorder=3)
            right.set_title(f"{1000 * latency.seconds:.0f} ms", loc="right", fontsize="medium")
        note = "At the fundamental. The dotted line is what random phases give on average."
        return picture(figure, "Phase against frequency", note)


def group_chart(decibels: Mapping[str, Mapping[float, float]], hum_db: Mapping[float, float]) -> Html:
    """`decibels` holds each subject's response at the fundamental, by frequency."""
    frequencies_hz = sorted({hz for own in decibels.values() for hz in own})
    if not frequencies_hz:
        return Html("")
    columns = [np.array([own[hz] for own in decibels.values() if hz in own]) for hz in frequencies_hz]
    with new_figure(3.4) as figure:
        axes = figure.add_subplot(xlabel=_LIGHT, ylabel=_RATIO)
        for place, own in enumerate(decibels.values()):
            axes.plot(list(own), list(own.values()), color=GREY, linewidth=0.8, label="" if place else "Each subject")
        errors = [each.std(ddof=1) / np.sqrt(len(each)) if len(each) > 1 else 0 for each in columns]
        means = [each.mean() for each in columns]
        axes.errorbar(frequencies_hz, means, errors, color=COLOURS[0], marker="o", capsize=3, label="Mean")
        _dress(axes, frequencies_hz, hum_db)
        legend(figure, axes)
        return picture(
            figure, "Response against frequency", "At the fundamental. Bars are standard errors over subjects."
        )


def _dress(axes: Any, frequencies_hz: list[float], hum_db: Mapping[float, float]) -> None:
    axes.axhline(0, color=GREY, linewidth=0.8)
    frequency_ticks(axes, frequencies_hz)
    shade_hum(axes, hum_db, frequencies_hz[0], frequencies_hz[-1])
