"""How much the default decoder's figures owe to where its steps happen to fall: each run is started a little later."""

import sys

from flickerpad.decode.settings import DecoderSettings
from flickerpad.evaluate.selfpaced import SelfPaced, score_presses, stream
from tools.bench.accuracy import cells
from tools.bench.corpus import KEYS_HZ, header, load, parser, row

# No multiple of a step, and together about the time between two updates of the background.
_DELAYS_S = tuple(0.33 * count for count in range(12))


def main() -> int:
    options = parser(__doc__)
    options.add_argument("--frequencies", type=float, nargs="+", default=KEYS_HZ, help="of the keys, in Hz")
    arguments = options.parse_args()
    runs, keys_hz = load(arguments), arguments.frequencies
    results = []
    header(["Start", "Hit", "Wrong", "Seconds", "False"])
    for delay_s in _DELAYS_S:
        presses = [stream(run, keys_hz, DecoderSettings(), None, (delay_s, run.recording.seconds)) for run in runs]
        scores = [score_presses(run, keys_hz, own) for run, own in zip(runs, presses, strict=True)]
        results.append(sum(scores, SelfPaced()))
        row(f"{delay_s:.2f} s", *cells(results[-1]))
    row("All", *cells(sum(results, SelfPaced())))
    return 0


if __name__ == "__main__":
    sys.exit(main())
