"""GR6J and GR4H beside hydrogr, and HBV by itself: the time of one run, without the criterion.

python -m benchmarks.runoff_rates

The weather is the Leaf River's. GR4H takes a 24th of each day's for every hour of the first year.
"""

import timeit

import numpy as np
from hydrogr import _hydrogr

from benchmarks.catchments import LEAF_RIVER, read_record
from benchmarks.contenders import print_header, print_row
from thalweg.models.catalogue import SERIES_MODELS


def peer_run(kind, x, precip, pet):
    memory = 480 if kind == "gr4h" else 20
    stores = np.array([0.3 * x[0], 0.5 * x[2], 0][: len(x) // 2])
    getattr(_hydrogr, kind)(list(x), precip, pet, stores, np.zeros(memory), np.zeros(2 * memory))


def microseconds(work, runs):
    return 1e6 * min(timeit.repeat(work, number=1, repeat=5)) / runs


def measure(kind):
    record = read_record(LEAF_RIVER)
    precip, pet = (np.ascontiguousarray(record[name]) for name in ("precip", "pet"))
    if kind == "gr4h":
        precip, pet = (np.repeat(each[:365], 24) / 24 for each in (precip, pet))
    temp = 8 - 12 * np.cos(np.arange(len(pet)) / 58)  # synthetic
    model = SERIES_MODELS[kind]({"precip": precip, "pet": pet, "temp": temp})
    low, high = np.array([(p.low, p.high) for p in model.parameters]).T
    points = np.random.default_rng(1).uniform(low, high, (64, len(low)))
    together = microseconds(lambda: model.run_batch(points), len(points))
    singly = microseconds(lambda: [model.run_batch(x[np.newaxis]) for x in points], len(points))
    ratios = ["", ""]
    if hasattr(_hydrogr, kind):
        peer = microseconds(lambda: [peer_run(kind, x, precip, pet) for x in points], len(points))
        ratios = [f"{peer / own:.1f}" for own in (together, singly)]
    print_row(kind, f"{together:.0f}", ratios[0], f"{singly:.0f}", ratios[1])


if __name__ == "__main__":
    print_header("model", "µs in a batch of 64", "times hydrogr's rate", "µs singly", "times")
    for name in ("gr6j", "gr4h", "hbv"):
        measure(name)
