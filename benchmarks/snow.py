"""What snow adds to the cost of a run: python -m benchmarks.snow [FILE]

FILE has daily `precip`, `pet` and `temp`. By default it is the Leaf River's rain and evaporation,
with synthetic temperatures that give four months of frost.
"""

import sys
import time
import timeit
from functools import partial

import numpy as np

from thalweg.examples import example_folder
from thalweg.models import snow
from thalweg.models.catalogue import SERIES_MODELS

BATCHES = (1, 16)
POINTS = 64


def read_columns():
    path = sys.argv[1] if sys.argv[1:] else example_folder("leaf-river") / "leaf-river.csv"
    record = np.genfromtxt(path, delimiter=",", names=True)[:3653]
    columns = {name: record[name] for name in record.dtype.names}
    seasons = 6 + 14 * np.cos(2 * np.pi * np.arange(len(record)) / 365.25)
    columns.setdefault("temp", seasons + np.random.default_rng(1).normal(0, 4, len(record)))
    return columns


def run_all(model, points, size):
    for first in range(0, len(points), size):
        model.run(points[first : first + size])


def main():
    columns = read_columns()
    print(f"{'model':<8}{'batch':>6}{'without':>12}{'with snow':>12}{'ratio':>8}")
    for kind in ("gr4j", "hymod", "crec"):
        plain = SERIES_MODELS[kind](columns)
        bounds = np.array([(p.low, p.high) for p in plain.parameters + snow.PARAMETERS])
        points = np.random.default_rng(1).uniform(*bounds.T, (POINTS, len(bounds)))
        cases = (plain, points[:, :-2]), (snow.WithSnow(plain, columns["temp"]), points)
        for size in BATCHES:
            timers = [
                timeit.Timer(partial(run_all, *c, size), timer=time.process_time) for c in cases
            ]
            # In turns, so that both meet the same machine.
            rounds = [[timer.timeit(1) for timer in timers] for _ in range(15)]
            without, with_snow = 1e6 * np.min(rounds, axis=0) / POINTS
            ratio = with_snow / without
            print(f"{kind:<8}{size:>6}{without:>9.0f} us{with_snow:>9.0f} us{ratio:>8.2f}")


if __name__ == "__main__":
    main()
