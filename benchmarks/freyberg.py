"""PEST++'s MODFLOW 6 example: the objective reached, memory, and our time beside mf6's own.

python -m benchmarks.freyberg FOLDER [--budget 200]

FOLDER is benchmarks/mf6_freyberg/template of github.com/usgs/pestpp, and mf6 is on PATH.
MODFLOW 6.8 needs DVCLOSE for HCLOSE in freyberg6.ims.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.pest_size import measure

# The command, which ends by telling what it took and what mf6 did. Being of the same runs, their
# ratio holds whatever else loads the machine.
_TIMED = """
import atexit, os, resource, sys
from thalweg.cli.main import main

memory = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
atexit.register(lambda: print(*os.times()[:4], memory(), file=sys.stderr))
main()
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--cases", default="ies,glm,sen")
    options = parser.parse_args()
    print("case  lines of check  runs  objective   MB  s a run  of it mf6  ratio")
    for name in options.cases.split(","):
        case = options.folder / f"freyberg6_run_{name}.pst"
        words = ["run", str(case), f"--budget={options.budget}", "--workers=1", "--json"]
        with TemporaryDirectory() as scratch:
            os.environ["THALWEG_HOME"] = scratch
            lines = measure("check", case)[2].count("\n")
            done = subprocess.run(
                [sys.executable, "-c", _TIMED, *words], capture_output=True, text=True, check=True
            )
        result = json.loads(done.stdout)
        *seconds, memory = map(float, done.stderr.splitlines()[-1].split())
        runs = result["racers"][0]["evaluations"]
        whole, model = sum(seconds) / runs, sum(seconds[2:]) / runs
        print(
            f"{name:<4}{lines:>16}{runs:>6}{result['best']['value']:>11.3g}{memory:>5.0f}"
            f"{whole:>9.3f}{model:>11.3f}{whole / model:>7.2f}"
        )


if __name__ == "__main__":
    main()
