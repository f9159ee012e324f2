"""`calibrate` in a loop over 100 catchments of ten years: python -m benchmarks.catchment_loop

The catchments are synthetic: GR4J with random parameters on the Leaf River's weather, rescaled,
and with errors that come in runs. The peer is the bare search, with no frame, session or result.
"""

import argparse
import resource
import time

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import thalweg
from benchmarks.catchments import LEAF_RIVER, WARMUP, read_record, runoff_problem
from benchmarks.contenders import contend
from thalweg.models.catalogue import SERIES_MODELS

DAYS = 3653


def catchments(count):
    record, random = read_record(LEAF_RIVER), np.random.default_rng(1)
    for _ in range(count):
        weather = {n: record[n][:DAYS] * random.uniform(0.7, 1.3) for n in ("precip", "pet")}
        truth = random.uniform([100, -2, 20, 1], [900, 1, 250, 4])
        flow = SERIES_MODELS["gr4j"](weather).run(truth[None])[0][0]
        errors = lfilter([1], [1, -0.8], random.normal(0, 0.15, DAYS))
        dates = pd.date_range("1990-10-01", periods=DAYS)
        yield pd.DataFrame(weather | {"flow": flow * np.exp(errors)}, index=dates)


def megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--criterion", choices=["nse", "kge"], default="kge")
    chosen = parser.parse_args()
    rows = []
    for frame in catchments(chosen.count + 1):
        began, used = time.perf_counter(), time.process_time()
        result = thalweg.calibrate("gr4j", frame, criterion=chosen.criterion, warmup=WARMUP)
        wall, processor = time.perf_counter() - began, time.process_time() - used
        columns = {name: frame[name].to_numpy().copy() for name in frame}
        problem, used = runoff_problem(columns, "gr4j", chosen.criterion), time.process_time()
        contend("auto", problem, result.evaluations, 1)
        rows.append((wall, processor, time.process_time() - used, result.evaluations, megabytes()))
    wall, processor, bare, runs, memory = np.array(rows[1:]).T
    print(f"the first call, which loads the model: {rows[0][0]:.2f} s")
    print(f"each call after it: {wall.mean():.3f} s, at most {wall.max():.3f} s")
    print(f"processor time: {processor.mean():.3f} s, for {runs.mean():,.0f} runs")
    print(f"times the bare search: {processor.sum() / bare.sum():.2f}")
    tenth = len(memory) // 10
    print(f"peak memory: {memory[tenth]:.0f} MB after a tenth, {memory[-1]:.0f} MB at the end")


if __name__ == "__main__":
    main()
