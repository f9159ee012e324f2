"""The cost of 1,000 draws of GR4J over 100 years: python -m benchmarks.predicting

The peer is a script that gives each draw to hydrogr, and takes NumPy's quantiles of them all.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.catchments import LEAF_RIVER

THALWEG = [sys.executable, "-m", "thalweg"]
PEER = """
import numpy as np, pandas as pd
from hydrogr._hydrogr import gr4j
data, draws = pd.read_csv("century.csv"), pd.read_csv("draws.csv")[["x1", "x2", "x3", "x4"]]
weather = data["precip"].to_numpy(), data["pet"].to_numpy()
runs = [
    gr4j(x, *weather, np.array([0.3 * x[0], 0.5 * x[2]]), np.zeros(20), np.zeros(40))[-1]
    for x in draws.sample(1000, random_state=1).to_numpy().tolist()
]
pd.DataFrame(np.quantile(runs, [0.05, 0.95], axis=0).T, data["date"]).to_csv("peer.csv")
"""


def cost(words, folder):
    """Seconds, and megabytes at the peak."""
    began = time.perf_counter()
    process = subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def main():
    with TemporaryDirectory() as folder:
        os.environ["THALWEG_HOME"] = folder
        weather = pd.read_csv(LEAF_RIVER, comment="#")[["precip", "pet"]][:3652]
        days = pd.date_range("2001-01-01", "2100-12-31", name="date")
        century = pd.DataFrame(np.resize(weather, (len(days), 2)), days, weather.columns)
        century.to_csv(Path(folder, "century.csv"))
        problem = LEAF_RIVER.with_name("problem.toml")
        cost([*THALWEG, "uncertainty", problem, "--session", "study", "--json"], folder)
        cost([*THALWEG, "export", "study", "draws.csv", "--table", "samples"], folder)
        ours = [*THALWEG, "predict", "study", "century.csv", "--output", "flow.csv"]
        for name, words in {"thalweg": ours, "hydrogr": [sys.executable, "-c", PEER]}.items():
            seconds, megabytes = np.median([cost(words, folder) for _ in range(5)], axis=0)
            print(f"{name}: {seconds:.2f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
