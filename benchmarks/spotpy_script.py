"""A calibration as a SPOTPY user writes it: SCE-UA on GR4J from hydrogr, stored as CSV.

    python benchmarks/spotpy_script.py RECORD.csv OUTPUT [tuned]

It imports nothing of Thalweg's, so that it can be timed as a whole.
"""

import sys

import numpy as np

GR4J_BOUNDS = [(10.0, 3000.0), (-20.0, 10.0), (1.0, 1000.0), (0.5, 10.0)]
#: The quickest settings that we found for SPOTPY to reach the best NSE every time.
TUNED = {"ngs": 4, "kstop": 10, "pcento": 1e-3, "peps": 1e-4}
_WARMUP = 365


def hydrogr_nse(record):
    """Through hydrogr's bare Rust function, which is the fastest way to call it."""
    from hydrogr._hydrogr import gr4j

    table = np.genfromtxt(record, delimiter=",", names=True, usecols=("precip", "pet", "flow"))
    precip, pet, flow = (table[name].copy() for name in table.dtype.names)
    rows = _WARMUP + np.flatnonzero(np.isfinite(flow[_WARMUP:]))
    observed = flow[rows]
    spread = np.sum((observed - observed.mean()) ** 2)

    def nse(x):
        stores = np.array([0.3 * x[0], 0.5 * x[2]])
        errors = gr4j(list(x), precip, pet, stores, np.zeros(20), np.zeros(40))[-1][rows] - observed
        return 1 - float(np.sum(errors * errors)) / spread

    return nse


def shuffled_complexes(f, bounds, budget, seed, csv=None, **settings):
    import spotpy

    ranges = [
        spotpy.parameter.Uniform(f"x{index}", low, high, minbound=low, maxbound=high)
        for index, (low, high) in enumerate(bounds)
    ]

    class Setup:
        def parameters(self):
            return spotpy.parameter.generate(ranges)

        def simulation(self, vector):
            return [f(np.array(list(vector)))]

        def evaluation(self):
            return [0.0]

        def objectivefunction(self, simulation, evaluation, params=None):
            return simulation[0]

    storage = {"dbname": str(csv), "dbformat": "csv"} if csv else {"dbformat": "ram"}
    sampler = spotpy.algorithms.sceua(Setup(), save_sim=False, random_state=seed, **storage)
    sampler.sample(budget, **settings)


if __name__ == "__main__":
    score = hydrogr_nse(sys.argv[1])
    chosen = TUNED if sys.argv[3:] else {}
    shuffled_complexes(lambda x: -score(x), GR4J_BOUNDS, 10_000, 1, sys.argv[2], **chosen)
