"""PEST++'s MODFLOW 6 example: the objective reached, memory, and our time beside mf6's own.

python -m benchmarks.freyberg FOLDER [--budget 200]

FOLDER is benchmarks/mf6_freyberg/template of github.com/usgs/pestpp, and mf6 is on PATH.
MODFLOW 6.8 needs DVCLOSE for HCLOSE in freyberg6.ims.
"""

import argparse
import json
import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.pest_size import measure


def model_seconds(folder: Path, runs: int = 30) -> float:
    """Of processor time, which another load on the machine changes less than the clock's."""
    before = sum(os.times()[2:4])
    for _ in range(runs):
        subprocess.run("mf6", cwd=folder, check=True, capture_output=True)
    return (sum(os.times()[2:4]) - before) / runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--cases", default="ies,glm,sen")
    options = parser.parse_args()
    print("case  lines of check  runs  objective   MB  s a run  mf6 alone  ratio")
    for name in options.cases.split(","):
        case = options.folder / f"freyberg6_run_{name}.pst"
        with TemporaryDirectory() as scratch:
            os.environ["THALWEG_HOME"], kept = scratch, Path(scratch, "model")
            lines = measure("check", case)[2].count("\n")
            seconds, memory, printed = measure(
                "run", case, "--budget", options.budget, "--workers", 1, "--json"
            )
            result = json.loads(printed)
            measure("simulate", case, "--from", result["session"], "--keep", kept)
            alone = model_seconds(kept)
        runs = result["racers"][0]["evaluations"]
        each = seconds / runs  # of the whole command, with its start and the method
        print(
            f"{name:<4}{lines:>16}{runs:>6}{result['best']['value']:>11.3g}{memory:>5.0f}"
            f"{each:>9.3f}{alone:>11.3f}{each / alone:>7.2f}"
        )


if __name__ == "__main__":
    main()
