"""How much the default decoder's figures owe to where its steps happen to fall: each run is started a little later."""

import sys
from collections.abc import Sequence

from flickerpad.decode.settings import DecoderSettings
from flickerpad.evaluate.runs import Run
from flickerpad.evaluate.selfpaced import SelfPaced, score_presses, stream
from tools.bench.accuracy import PARTS, cells, without
from tools.bench.corpus import KEYS_HZ, header, load, parser, row

# No multiple of a step, and together about the time between two updates of the background.
_DELAYS_S = tuple(0.33 * count for count in range(12))


def score_from(delay_s: float, runs: Sequence[Run], keys_hz: Sequence[float]) -> SelfPaced:
    presses = [stream(run, keys_hz, DecoderSettings(), None, (delay_s, run.recording.seconds)) for run in runs]
    return sum((score_presses(run, keys_hz, own) for run, own in zip(runs, presses, strict=True)), SelfPaced())


def main() -> int:
    options = parser(__doc__)
    options.add_argument("--frequencies", type=float, nargs="+", default=KEYS_HZ, help="of the keys, in Hz")
    options.add_argument("--parts", action="store_true", help="also sum the starts without each part of the decoder")
    arguments = options.parse_args()
    runs, keys_hz = load(arguments), arguments.frequencies
    results = []
    header(["Start", "Hit", "Wrong", "Seconds", "False"])
    for delay_s in _DELAYS_S:
        results.append(score_from(delay_s, runs, keys_hz))
        row(f"{delay_s:.2f} s", *cells(results[-1]))
    row("All", *cells(sum(results, SelfPaced())))
    for part in PARTS if arguments.parts else ():
        with without(part):
            total = sum((score_from(delay_s, runs, keys_hz) for delay_s in _DELAYS_S), SelfPaced())
        row(f"All, without: {part}", *cells(total))
    return 0


if __name__ == "__main__":
    sys.exit(main())
