"""A sweep's answer in words and tables, which the terminal, the reports and the spreadsheet share."""

from flickerpad.evaluate.protocol import hertz
from flickerpad.evaluate.response import hum_warnings
from flickerpad.evaluate.summary import NOTHING, Table
from flickerpad.experiment.events import Row
from flickerpad.experiment.sweep import ERROR_RATE, ON_HUM, PAD_KEYS, HarmonicResult, Response, Sweep

_MOST_NAMED = 3


def headline(sweep: Sweep) -> str:
    responding, count = sweep.responding, len(sweep.responses)
    if not sweep.test_count:
        why = ", ".join(dict.fromkeys(result.untested for each in sweep.responses for result in each.harmonics[:1]))
        return f"No frequency could be tested ({why})."
    if not responding:
        return f"No response was found at {f'any of the {count} frequencies' if count > 1 else 'the one frequency'}."
    where = hertz(sorted(each.frequency_hz for each in responding))
    strongest = f" The strongest are {hertz([each.frequency_hz for each in responding[:_MOST_NAMED]])}, in that order."
    return f"This person responds at {len(responding)} of {count} frequencies: {where}." + strongest * (
        len(responding) > _MOST_NAMED
    )


def sureness(sweep: Sweep) -> str:
    baseline = f"the {sweep.dark_count} dark trials" if sweep.dark_count else "trials at other frequencies"
    return (
        f"Each frequency and its second harmonic were tested against {baseline}, with Holm's correction for the "
        f"{sweep.test_count} tests. The chance of naming any frequency that has no response is {ERROR_RATE:.0%} "
        "at most. A frequency that is not named may still have a response too weak for this many trials."
    )


def key_advice(sweep: Sweep) -> list[tuple[str, str]]:
    """Each piece of advice, with the text for the settings file that carries it out, if there is any."""
    if not (keys_hz := sweep.keys_hz):
        return [
            (
                "A keypad needs two frequencies that respond. Check the electrodes, add repeats or brightness, "
                "or try lower frequencies with flickerpad calibrate.",
                "",
            )
        ]
    listed = ", ".join(f"{each:g}" for each in keys_hz)
    advice = [
        (
            f"For {len(keys_hz)} keys at the strongest frequencies, put this in the settings:",
            f"[lights]\nfrequencies = [{listed}]",
        )
    ]
    if len(keys_hz) < PAD_KEYS and (range_hz := sweep.range_hz):
        words = f"Or, for {PAD_KEYS} keys spread between neighbouring frequencies that all respond:"
        advice.append((words, f"[lights]\nrange_hz = [{range_hz[0]:g}, {range_hz[1]:g}]\nkeys = {PAD_KEYS}"))
    return [
        *advice,
        ("One light is easier than a keypad: run flickerpad calibrate to see how well these keys work.", ""),
    ]


def latency_words(sweep: Sweep) -> str:
    if latency := sweep.latency:
        return (
            f"The response follows the light by {1000 * latency.seconds:.0f} ± {1000 * latency.error_s:.1f} ms, "
            f"by the slope of its phase over {len(sweep.locked)} frequencies. That includes the amplifier's own delay."
        )
    if not any(each.phasor for each in sweep.responses):
        return "Phase needs three trials of a frequency, with onsets placed by the sync pin or the panel's clock."
    return (
        "There is no latency: it needs four responding frequencies that keep their phase and lie on one straight line. "
        f"{len(sweep.locked)} keep their phase."
    )


def warnings(sweep: Sweep) -> list[str]:
    on_hum = [each.frequency_hz for each in sweep.responses if each.harmonics[0].untested == ON_HUM]
    return hum_warnings(sweep.hum_db, on_hum)


def response_table(sweep: Sweep) -> Table:
    rows = [
        [
            f"{each.frequency_hz:g} Hz",
            "yes" if each.responds else "no" if any(result.test for result in each.harmonics) else "not tested",
            str(each.trial_count),
            *(cell for result in each.harmonics for cell in _harmonic_cells(result)),
            NOTHING if each.phasor is None else f"{abs(each.phasor):.2f}",
            _chance(each.locking_chance),
        ]
        for each in sweep.responses
    ]
    columns = ["Light", "Responds", "Trials", "At f (dB)", "p", "At 2f (dB)", "p", "Phase locking", "Rayleigh's p"]
    note = (
        "Decibels are the power at the frequency over that of its neighbours, through a spatial filter. Their p "
        "compares that with the dark trials, and is corrected. "
        "Phase locking runs from 0, a random phase in each trial, to 1, always the same; its p is not."
    )
    return Table("Each frequency", columns, rows, note)


def response_rows(sweep: Sweep) -> list[Row]:
    return [_row(each) for each in sweep.responses]


def _row(response: Response) -> Row:
    row: dict[str, str | float | None] = {
        "frequency": response.frequency_hz,
        "trials": response.trial_count,
        "responds": int(response.responds),
    }
    for name, result in zip(("f", "2f"), response.harmonics, strict=True):
        row[f"db_{name}"] = None if result.decibels is None else round(result.decibels, 2)
        row[f"p_{name}"] = float(f"{result.corrected:.3g}") if result.test else None
        row[f"untested_{name}"] = result.untested or None
    row["phase_locking"] = None if response.phasor is None else round(abs(response.phasor), 3)
    return row


def _harmonic_cells(result: HarmonicResult) -> list[str]:
    return (
        [result.untested, NOTHING] if result.decibels is None else [f"{result.decibels:.1f}", _chance(result.corrected)]
    )


def _chance(chance: float | None) -> str:
    return NOTHING if chance is None else "< 0.001" if chance < 0.001 else f"{chance:.3f}"
