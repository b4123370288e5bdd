"""Saving 130,000 numbers with `SavedData`, beside `json.dumps` of the same value. CPU time, best of 7."""

import json
import tempfile
import time

import numpy as np

from klieg.engine import SavedData

COUNT = 130_000


def shapes():
    random = np.random.default_rng(1)
    floats, whole = random.random(COUNT), random.integers(0, 256, COUNT)
    return {
        "a list of floats": floats.tolist(),
        "a list of whole numbers": whole.tolist(),
        "rows of four floats": floats.reshape(-1, 4).tolist(),
        "rows of four whole numbers": whole.reshape(-1, 4).tolist(),
        "dictionaries of four floats": [
            dict(zip("xyzw", row, strict=True)) for row in floats.reshape(-1, 4).tolist()
        ],
    }


def milliseconds(function, *arguments):
    started = time.process_time()
    function(*arguments)
    return (time.process_time() - started) * 1000


def main():
    print("| value | json.dumps, ms | SavedData, ms | ratio |\n|---|---|---|---|")
    for name, value in shapes().items():
        with tempfile.TemporaryDirectory() as folder:
            data = SavedData("benchmark", folder=folder)
            runs = [
                (milliseconds(json.dumps, value), milliseconds(data.__setitem__, "world", value))
                for _ in range(7)
            ]
        plain, saved = np.min(runs, axis=0)
        print(f"| {name} | {plain:.1f} | {saved:.1f} | {saved / plain:.2f} |")


if __name__ == "__main__":
    main()
