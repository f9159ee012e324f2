"""Submits the manual's SLURM job until its session has finished, with a limit that cuts it short.

    python -m benchmarks.slurm FOLDER [sbatch's flags]

It needs a working `sbatch`, and `thalweg` and `dask` on the PATH. FOLDER must be new.
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

_MANUAL = Path(__file__).parents[1] / "docs" / "guides" / "long-runs.md"
_PROGRAM = """
[ -z "$SLURM_JOB_ID" ] || sleep 2
awk '{ print ($1 - 1) ^ 2 + 10 * ($2 - $1 ^ 2) ^ 2 }' in.txt > out.txt
"""
_PROBLEM = """
parameters = { a = { min = -3, max = 3 }, b = { min = -3, max = 3 } }
racers = [{ method = "auto", width = 4 }]
run = { budget = 200 }
[model]
kind = "command"
command = ["sh", "model.sh"]
templates = { "in.tpl" = "in.txt" }
output = "out.txt"
"""


def thalweg(*words):
    return subprocess.check_output(["thalweg", *words])


def main(folder, *flags):
    job = re.search(r"```bash\n(#!/bin/bash\n#SBATCH.*?)```", _MANUAL.read_text(), re.S)[1]
    Path(folder).mkdir()
    os.chdir(folder)
    files = {"job.sh": job, "model.sh": _PROGRAM, "problem.toml": _PROBLEM}
    for name, text in (files | {"in.tpl": "{{a}} {{b}}\n"}).items():
        Path(name).write_text(text)
    thalweg("run", "problem.toml", "--session", "unbroken", "--json")
    status, small = "paused", ["--nodes=1", "--cpus-per-task=4", "--time=1"]
    while status == "paused":
        subprocess.run(["sbatch", "--wait", *small, *flags, "job.sh"], check=False)
        result = json.loads(thalweg("show", "week", "--json"))
        status = result["status"]
        print(status, "after", result["racers"][0]["evaluations"], "runs", flush=True)
    thalweg("export", "week", "week.csv")
    thalweg("export", "unbroken", "unbroken.csv")
    identical = Path("week.csv").read_bytes() == Path("unbroken.csv").read_bytes()
    print("The evaluations", "are" if identical else "are NOT", "those of an unbroken run.")
    sys.exit(status != "finished" or not identical)


if __name__ == "__main__":
    main(*sys.argv[1:])
