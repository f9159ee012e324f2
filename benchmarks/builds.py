"""This build beside another, such as the last release, in turns and by processor time.

    python -m benchmarks.builds OTHER_PYTHON

Both run with their bytecode compiled, as an installed package does.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np

_LEAF_RIVER = Path(__file__).parents[1] / "examples" / "leaf-river" / "problem.toml"
_CONSTRAINTS = {
    "one inequality": ["a + 2*b <= 0.9"],
    "an equality": ["a + b + c == 1"],
    "a chain": ["a <= b <= c <= d"],
}
_ROUNDS = 21  # with five, a shared machine moves a ratio by a quarter


def microseconds(work, count):
    return 1e6 * min(timeit.repeat(work, timer=time.thread_time, number=1, repeat=3)) / count


def within_one_process():
    """Only by what every build has."""
    import thalweg

    rng, leaf, costs = np.random.default_rng(1), thalweg.load_problem(_LEAF_RIVER), {}
    points = rng.uniform([10, -20, 1, 0.5], [3000, 10, 1000, 10], (320, 4))
    for size in (16, 1):
        batches = np.split(points, len(points) // size)
        cost = microseconds(lambda all=batches: [leaf.evaluate(b) for b in all], len(points))
        costs[f"GR4J in batches of {size}, µs a run"] = cost
    for name, texts in _CONSTRAINTS.items():
        lines = ["model = { kind = 'formula', formula = 'a + b + c + d' }"]
        lines += [f"parameters.{letter} = {{ min = 0, max = 1 }}" for letter in "abcd"]
        Path("problem.toml").write_text("\n".join([*lines, f"objective.constraints = {texts}"]))
        problem = thalweg.load_problem("problem.toml")._plan.problem
        broken = [p for p in rng.random((200, 1, 4)) if problem.feasible_set.broken(p)]
        cost = microseconds(lambda p=problem, all=broken: list(map(p.place, all)), len(broken))
        costs[f"a single point that breaks {name}, µs"] = cost
    return costs


def measure(python, folder):
    environment = os.environ | {"THALWEG_HOME": folder, "PYTHONPYCACHEPREFIX": f"{folder}/code"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    how = {"env": environment, "cwd": folder, "stderr": subprocess.DEVNULL}
    costs = json.loads(subprocess.check_output([python, "-P", __file__], **how))
    run = [python, "-m", "thalweg", "run", _LEAF_RIVER, "--budget", "100", "--plain"]
    began, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.check_output(run, **how)
    after, name = resource.getrusage(resource.RUSAGE_CHILDREN), "`run`, 400 runs on the Leaf River"
    costs[f"{name}, ms of the processor"] = 1000 * (sum(after[:2]) - sum(before[:2]))
    costs[f"{name}, ms from start to exit"] = 1000 * (time.perf_counter() - began)
    return costs


def main(other):
    from benchmarks.contenders import print_header, print_row

    pythons = sys.executable, Path(other).absolute()
    with tempfile.TemporaryDirectory() as folder:
        rounds = [[measure(python, folder) for python in pythons] for _ in range(1 + _ROUNDS)]
    print_header("", "this build", "the other", "ratio")
    for name in rounds[0][0]:
        ours, theirs = np.median([[each[name] for each in pair] for pair in rounds[1:]], axis=0)
        print_row(name, f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.2f}")


if __name__ == "__main__":
    main(sys.argv[1]) if sys.argv[1:] else print(json.dumps(within_one_process()))
