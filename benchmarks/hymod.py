"""HYMOD against SPOTPY's, on ten years of the Leaf River: python -m benchmarks.hymod"""

import time
import timeit

import numpy as np
from spotpy.examples.hymod_python.hymod import hymod

from thalweg.examples import example_folder
from thalweg.models.hymod import Hymod

BATCHES = (1, 16, 256)
PEER_RUNS = 8


def least_seconds(work):
    work()
    return min(timeit.repeat(work, number=1, repeat=5, timer=time.process_time))


def main():
    record = np.genfromtxt(example_folder("hymod") / "leaf-river.csv", delimiter=",", names=True)
    model = Hymod({"precip": record["precip"], "pet": record["pet"]})
    bounds = np.array([(parameter.low, parameter.high) for parameter in Hymod.parameters])
    points = np.random.default_rng(1).uniform(*bounds.T, (max(BATCHES), len(bounds)))
    forcing = record["precip"].tolist(), record["pet"].tolist()  # SPOTPY is quickest on lists

    def run_peer():
        return [hymod(*forcing, *point) for point in points[:PEER_RUNS].tolist()]

    peer = least_seconds(run_peer) / PEER_RUNS
    gap = np.abs(model.run_batch(points[:PEER_RUNS]) - run_peer()).max()
    print(f"{len(record):,} days; flows differ by at most {gap:.1e} mm/day")
    print(f"{'SPOTPY':<24}{peer * 1e6:>10,.0f} us a run")
    for size in BATCHES:
        ours = least_seconds(lambda size=size: model.run(points[:size])) / size
        print(
            f"{f'Thalweg, batch of {size}':<24}{ours * 1e6:>10,.0f} us a run{peer / ours:>8,.0f} x"
        )


if __name__ == "__main__":
    main()
