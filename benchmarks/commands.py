"""Whole commands, from start to exit, beside the same job as a SPOTPY script.

python -m benchmarks.commands
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from benchmarks.catchments import LEAF_RIVER
from benchmarks.contenders import print_header, print_row


def seconds(command, folder):
    environment = os.environ | {"THALWEG_HOME": folder}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    began = perf_counter()
    subprocess.run(command, env=environment, cwd=folder, check=True, capture_output=True)
    return perf_counter() - began


def main():
    thalweg = [Path(sys.executable).with_name("thalweg")]
    run = [*thalweg, "run", LEAF_RIVER.with_name("problem.toml"), "--json"]
    script = [sys.executable, "-P", Path(__file__).with_name("spotpy_script.py"), LEAF_RIVER, "out"]
    commands = {
        "`thalweg --help`": [*thalweg, "--help"],
        "`run --json`, four racers": run,
        "`run --json --method sce-ua`": [*run, "--method", "sce-ua"],
        "SPOTPY script": script,
        "SPOTPY script, tuned": [*script, "tuned"],
    }
    with tempfile.TemporaryDirectory() as folder:
        rounds = [[seconds(command, folder) for command in commands.values()] for _ in range(6)]
    print_header("", "seconds")
    for name, times in zip(commands, zip(*rounds[1:], strict=True), strict=True):
        print_row(name, f"{statistics.median(times):.2f}")


if __name__ == "__main__":
    main()
