"""Runs MetaBCI and the SSVEP Analysis Toolbox on filtered windows, in their own environment. Prints JSON.

python -m tools.bench.peers WINDOWS.npz
"""

import importlib
import json
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from tools.bench.timing import TIMED_TRIALS, fastest_s

Predict = Callable[[Any], Any]  # trials by bands by channels by samples, to the key of each trial
_HARMONICS = 3


def metabci(references: Any, weights: Any) -> Predict:
    """Its FBSCCA is a filter bank and then SCCA in each band. The filters are left out here, as on the other sides."""
    model = importlib.import_module("metabci.brainda.algorithms.decomposition").SCCA().fit(Yf=references)
    return lambda trials: np.argmax(
        sum(weight * model.transform(trials[:, band].copy()) ** 2 for band, weight in enumerate(weights)), axis=1
    )


def toolbox(references: Any, weights: Any) -> Predict:
    vars(np)["object"] = object  # it was written for an older numpy
    module = importlib.import_module("SSVEPAnalysisToolbox.algorithms.cca")
    model = module.SCCA_qr(weights_filterbank=list(weights))
    model.fit(ref_sig=list(references))
    return lambda trials: model.predict(list(trials))[0]


def measure(predict: Predict, trials: Any) -> dict[str, Any]:
    """A peer is timed on one trial at a time and on a batch, and keeps the better time."""
    timed = trials[:TIMED_TRIALS]
    singly_s = fastest_s(lambda: [predict(trial[None]) for trial in timed])
    batch_s = fastest_s(lambda: predict(timed))
    return {"predicted": [int(key) for key in predict(trials)], "seconds": min(singly_s, batch_s) / len(timed)}


def main() -> None:
    arrays = np.load(sys.argv[1])
    times_s = np.arange(arrays["cca"].shape[-1]) / arrays["rate_hz"]
    angles = 2 * np.pi * np.outer(arrays["keys_hz"], np.arange(1, _HARMONICS + 1))[:, :, None] * times_s
    references = np.concatenate((np.sin(angles), np.cos(angles)), axis=1)
    peers = {"MetaBCI": metabci, "SSVEP Analysis Toolbox": toolbox}
    results = {
        method: {name: measure(make(references, weights), arrays[method]) for name, make in peers.items()}
        for method, weights in (("cca", [1.0]), ("fbcca", arrays["band_weights"]))
    }
    print(json.dumps(results))


if __name__ == "__main__":
    main()
