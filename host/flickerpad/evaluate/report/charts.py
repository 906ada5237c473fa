"""The figures of a report. Each is returned with its title and note, ready for the page."""

import base64
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import numpy as np

from flickerpad.arrays import Bools
from flickerpad.evaluate.report.page import Html, captioned, element, escape
from flickerpad.evaluate.response import Spectra, is_on_hum
from flickerpad.evaluate.windows import WindowResult
from flickerpad.extras import require

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#7f7f7f")
_MARKERS = "osD^vPX*"
GREY = "#9aa3b0"
_WIDTH_IN = 10.0
_HARMONICS = 3
_STYLE = {
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "grid.color": "#e6eaf0",
    "legend.frameon": False,
    "svg.hashsalt": "flickerpad",  # so that the same figures give the same file
    "text.parse_math": False,
}


def spectra_chart(spectra: Sequence[Spectra], hum_db: Mapping[float, float]) -> Html:
    """A panel for each label: its mean spectrum over that of rest, with its harmonics marked."""
    gazing = [each for each in spectra if each.label_hz and each.label_hz < each.bins_hz[-1]]
    rest = next((each for each in spectra if each.label_hz is None), None)
    if not gazing:
        return Html("")
    columns = 1 if len(gazing) <= 4 else 2 if len(gazing) <= 24 else 3
    rows = math.ceil(len(gazing) / columns)
    top_hz = min(_HARMONICS * max(each.label_hz or 0 for each in gazing) + 5, gazing[0].bins_hz[-1])
    shown = (gazing[0].bins_hz >= (gazing[0].label_hz or 0) / 2) & (gazing[0].bins_hz <= top_hz)
    with new_figure(0.6 + 1.6 * rows) as figure:
        for place, own in enumerate(gazing):
            _draw_spectrum(figure.add_subplot(rows, columns, place + 1), own, rest, shown, hum_db)
        figure.supxlabel("Frequency (Hz)", fontsize="medium")
        figure.supylabel("Power (dB re 1 µV²/Hz)", fontsize="medium")
        note = "The mean over trials and channels, in decibels. Arrows point to the light's frequency and harmonics."
        note += " Mains hum is left out, in the shaded band." * any(hum_hz <= top_hz for hum_hz in hum_db)
        return picture(figure, "Spectra", note + " Grey is rest." * bool(rest))


def response_chart(spectra: Sequence[Spectra], hum_db: Mapping[float, float]) -> Html:
    """The signal-to-noise ratio of the first two harmonics against the light's frequency."""
    gazing = {each.label_hz: each for each in spectra if each.label_hz}
    if not gazing:
        return Html("")
    series = {
        name: {hz: own.snr_db(harmonic * hz) for hz, own in gazing.items() if not is_on_hum(harmonic * hz, hum_db)}
        for harmonic, name in ((1, "Fundamental"), (2, "Second harmonic"))
    }
    for rest in (each for each in spectra if each.label_hz is None):
        series["The same frequency at rest"] = {label_hz: rest.snr_db(label_hz) for label_hz in series["Fundamental"]}
    with new_figure(3.2) as figure:
        axes = figure.add_subplot(xlabel="Frequency of the light (Hz)", ylabel="Signal to noise (dB)")
        for (name, by_label), colour, marker in zip(series.items(), (*COLOURS[:2], GREY), _MARKERS, strict=False):
            points = [(at_hz, snr.mean(), _standard_error(snr)) for at_hz, snr in by_label.items() if snr.size]
            if points:
                axes.errorbar(*zip(*points, strict=True), label=name, color=colour, marker=marker, capsize=3)
        axes.axhline(0, color=GREY, linewidth=0.8)
        frequency_ticks(axes, list(gazing))
        shade_hum(axes, hum_db, min(gazing), max(gazing))
        legend(figure, axes)
        note = "Power at the frequency over that of its neighbours: the mean over trials, with its standard error."
        return picture(figure, "Response against frequency", f"{note} Noise alone gives 0 dB or less.")


def window_chart(sweeps: Mapping[str, Sequence[WindowResult]]) -> Html:
    """Accuracy and bit rate against window length, with a line for each name."""
    with new_figure(3.8) as figure:
        left = figure.add_subplot(1, 2, 1, xlabel="Window (s)", ylabel="Accuracy (%)", ylim=(0, 102))
        right = figure.add_subplot(1, 2, 2, xlabel="Window (s)", ylabel="Bit rate (bit/min)")
        key_counts = {len(results[0].keys_hz) for results in sweeps.values()}
        for (name, results), colour, marker in zip(sweeps.items(), cycle(COLOURS), cycle(_MARKERS)):
            windows_s, style = [each.window_s for each in results], {"color": colour, "marker": marker}
            label = name + f" ({len(results[0].keys_hz)} keys)" * (len(key_counts) > 1)
            left.plot(windows_s, [100 * each.accuracy for each in results], label=label, **style)
            low, high = 100 * np.transpose([each.interval for each in results])
            left.fill_between(windows_s, low, high, color=colour, alpha=0.12, linewidth=0)
            right.plot(windows_s, [each.bits_per_minute for each in results], **style)
        for key_count in key_counts:
            left.axhline(100 / key_count, color=GREY, linestyle=":")
        right.set_ylim(bottom=0)
        legend(figure, left)
        note = "Bands are 95% intervals. A dotted line is chance."
        return picture(figure, "Accuracy and bit rate against window length", note)


def confusion_matrix(result: WindowResult, name: str | None = None) -> Html:
    """A row for each key that was looked at, shaded by the share of its trials that named each key."""
    counts = result.confusion
    columns = [f"{key_hz:g}" for key_hz in result.keys_hz] + ["none"] * bool(counts[:, -1].any())
    head = element("tr", *(element("th", escape(column), scope="col") for column in ["Hz", *columns]))
    rows = [
        element(
            "tr",
            element("th", escape(columns[key]), scope="row"),
            *(_cell(int(row[named]), row[named] / row.sum(), named == key) for named in range(len(columns))),
        )
        for key, row in enumerate(counts)
        if row.any()
    ]
    grid = element("table", element("thead", head), element("tbody", *rows), class_="matrix")
    title = f"Confusion matrix: {name or result.decoder}, {result.window_s:g} s"
    return captioned(title, grid, "Rows: the key looked at. Columns: the key named.")


def _cell(count: int, share: float, right: bool) -> Html:
    if not count:
        return element("td", escape("·"))
    colour = "0 114 178" if right else "213 94 0"
    return element("td", escape(str(count)), style=f"background: rgb({colour} / {0.08 + 0.52 * share:.2f})")


def _draw_spectrum(axes: Any, own: Spectra, rest: Spectra | None, shown: Bools, hum_db: Mapping[float, float]) -> None:
    """The scale fits the EEG, not the hum, and leaves room for the arrows above the peaks."""
    label_hz = own.label_hz or 0.0
    bins_hz = own.bins_hz[shown]
    curves_db = [10 * np.log10(each.densities[:, shown]).mean(axis=0) for each in (rest, own) if each]
    clear = np.abs(bins_hz[:, None] - [-np.inf, *hum_db]).min(axis=1) > 3 * own.resolution_hz
    for power_db, colour in zip(curves_db, (GREY, COLOURS[0])[-len(curves_db) :], strict=True):
        axes.plot(bins_hz, np.where(clear, power_db, np.nan), color=colour, linewidth=0.9)
    scaled_db = np.array(curves_db)[:, clear if clear.any() else ~clear]
    span_db = max(float(np.ptp(scaled_db)), 1.0)
    axes.set_ylim(scaled_db.min() - 0.05 * span_db, scaled_db.max() + 0.45 * span_db)
    for harmonic in range(1, _HARMONICS + 1):
        near = clear & (np.abs(bins_hz - harmonic * label_hz) <= np.ptp(bins_hz) / 50)
        if near.any() and harmonic * label_hz <= bins_hz[-1] and not is_on_hum(harmonic * label_hz, hum_db):
            tip = (harmonic * label_hz, curves_db[-1][near].max())
            arrow = {"arrowstyle": "-|>", "color": COLOURS[1], "shrinkA": 0, "shrinkB": 3, "mutation_scale": 7}
            name = f"{harmonic}f" if harmonic > 1 else "f"
            axes.annotate(
                name, tip, (0, 15), textcoords="offset points", ha="center", color=COLOURS[1], arrowprops=arrow
            )
    shade_hum(axes, hum_db, bins_hz[0], bins_hz[-1], named=False)
    axes.margins(x=0)
    count = len(own.densities)
    axes.set_title(f"{label_hz:g} Hz, {count} trial{'s' * (count != 1)}", loc="left", fontsize="medium")


def shade_hum(axes: Any, hum_db: Mapping[float, float], low_hz: float, high_hz: float, named: bool = True) -> None:
    """A band on each peak of hum from `low_hz` to `high_hz`."""
    for hum_hz in (each for each in hum_db if low_hz - 0.5 <= each <= high_hz + 0.5):
        half_hz = 0.5 if named else 1.0
        axes.axvspan(hum_hz - half_hz, hum_hz + half_hz, color=COLOURS[4], alpha=0.2, linewidth=0)
        if named:
            place = axes.get_xaxis_transform()
            axes.text(hum_hz, 0.98, "mains", ha="center", va="top", fontsize="small", transform=place)


def frequency_ticks(axes: Any, frequencies_hz: Sequence[float]) -> None:
    if len(frequencies_hz) <= 16:
        axes.set_xticks(frequencies_hz, [f"{each:g}" for each in frequencies_hz])


def _standard_error(values: Any) -> float:
    return float(values.std(ddof=1) / math.sqrt(len(values))) if len(values) > 1 else 0.0


def legend(figure: Any, axes: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        figure.legend(handles, labels, loc="outside upper center", ncols=4)


@contextmanager
def new_figure(height_in: float) -> Iterator[Any]:
    """A figure in our own style, whatever the user's matplotlibrc says. It needs no display."""
    with require("matplotlib.style", "study", "drawing a report").context(["default", _STYLE]):
        figures = require("matplotlib.figure", "study", "drawing a report")
        yield figures.Figure(figsize=(_WIDTH_IN, height_in), layout="constrained")


def picture(figure: Any, title: str, note: str) -> Html:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
    return captioned(title, element("img", src=source, alt=f"A chart: {title.lower()}"), note)
