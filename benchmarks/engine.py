"""Time for each evaluation of a plain Python function, with the session on disk.

python -m benchmarks.engine [--growth]

Beside SPOTPY writing CSV and SciPy storing nothing; or, with --growth, at 10 to 200 parameters.
"""

import argparse
import contextlib
import io
import tempfile
from functools import partial
from pathlib import Path
from time import perf_counter

import numpy as np
import scipy.optimize

import thalweg
from benchmarks.contenders import Enough, print_header, print_row
from benchmarks.spotpy_script import shuffled_complexes
from thalweg.engine.methods.registry import METHODS

_CALLS = 10_000


def valley(x):
    steps = x[1:] - x[:-1] ** 2
    return float(100 * (steps @ steps) + (1 - x[0]) ** 2)


def microseconds(search, size):
    """For each call that the search really makes."""
    calls = 0

    def f(x):
        nonlocal calls
        calls += 1
        if calls > _CALLS:
            raise Enough
        return valley(x)

    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        began = perf_counter()
        with contextlib.suppress(Enough):
            search(f, [(-5.0, 5.0)] * size, Path(folder, "run"))
        return 1e6 * (perf_counter() - began) / calls


def ours(method, f, bounds, path):
    thalweg.minimize(f, bounds, method=method, budget=_CALLS, session=path)


def spotpy(f, bounds, path, **settings):
    shuffled_complexes(f, bounds, 10 * _CALLS, 1, path, **settings)


def scipy_simplex(f, bounds, path, bounded):
    options = {"maxfev": _CALLS, "xatol": 0, "fatol": 0}
    start, limits = np.linspace(-2, 2, len(bounds)), bounds if bounded else None
    scipy.optimize.minimize(f, start, method="Nelder-Mead", bounds=limits, options=options)


def bare(f, bounds, path):
    x = np.ones(len(bounds))
    for _ in range(_CALLS):
        f(x)


def print_beside_peers():
    searches = {
        "the function alone": bare,
        "sce-ua": partial(ours, "sce-ua"),
        "SPOTPY": spotpy,
        "SPOTPY, 10 complexes": partial(spotpy, ngs=10),
        "nelder-mead": partial(ours, "nelder-mead"),
        "SciPy": partial(scipy_simplex, bounded=False),
        "SciPy, with bounds": partial(scipy_simplex, bounded=True),
    }
    rounds = [[microseconds(search, 10) for search in searches.values()] for _ in range(7)]
    print_header("10 parameters", "µs an evaluation", "times ours")
    own = None
    for name, cost in zip(searches, np.median(rounds, axis=0), strict=True):
        own = cost if name in METHODS else own
        print_row(name, f"{cost:.1f}", f"{cost / own:.2f}" if own else "")


def print_growth():
    sizes = (10, 50, 200)
    print_header("µs an evaluation", *sizes)
    for method in (name for name in METHODS if not METHODS.named(name).needs_residuals):
        costs = (min(microseconds(partial(ours, method), n) for _ in range(2)) for n in sizes)
        print_row(method, *(f"{cost:.0f}" for cost in costs))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--growth", action="store_true")
    (print_growth if parser.parse_args().growth else print_beside_peers)()
