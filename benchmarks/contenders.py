"""Thalweg's methods and their peers, each run on a `Problem` under the same count and budget."""

import contextlib
import io
import math
import warnings
from functools import partial
from typing import NamedTuple

import numpy as np

from thalweg.engine.race.batch import Batch
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.progress import Goal, Progress
from thalweg.engine.race.racer import Racer

_WIDEST_ROUND = 32


class Result(NamedTuple):
    progress: Progress
    #: How many times the search had to wait for values, with 32 workers.
    batches: int


class Enough(BaseException):
    """Ends a peer's search, past any `except Exception` of its own."""


class Meter:
    """The problem as a peer's objective function. It counts the calls, so the peer need not."""

    def __init__(self, problem, budget, target):
        self.problem, self.budget, self.goal = problem, budget, Goal.of(problem, target)
        self.space = problem.space
        self.progress, self.batches = Progress(), 0

    def __call__(self, point):
        return self.many([point])[0]

    def errors(self, point):
        return self._run([point], "residuals").residuals[0]

    def many(self, points):
        return self._run(points, "loss").losses.tolist()

    def _run(self, points, wants):
        problem, progress = self.problem, self.progress
        asked = np.array(points, dtype=float)[: self.budget - progress.evaluations]
        batch = Batch(progress.evaluations + 1, "", *problem.place(asked))
        outcome = batch.parts[0] = problem.run(batch.points)
        progress.add(batch.first, batch.points, outcome.values, outcome.failures, self.goal, 0)
        self.batches += 1
        if progress.evaluations == self.budget or progress.evaluations_to_target:
            raise Enough
        return batch.answer(problem, wants)


def contend(name, problem, budget, seed, target=None, **options):
    """Run a peer from `PEERS`, or else the method of that name, to the budget or the target."""
    if name not in PEERS:
        return _race(name, problem, budget, seed, target, options)
    meter = Meter(problem, budget, target)
    quiet = contextlib.redirect_stdout(io.StringIO())
    with contextlib.suppress(Enough), quiet, warnings.catch_warnings(action="ignore"):
        PEERS[name](meter, np.random.default_rng(seed))
    return Result(meter.progress, meter.batches)


def _race(method, problem, budget, seed, target, options):
    racer = Racer(Entry(method, method, options, seed), problem, budget, target)
    racer.begin()
    batches = 0
    while racer.has_open_points():
        racer.advance(math.inf, min(racer.batch_size, _WIDEST_ROUND))
        racer.drain()
        batches += 1
    return Result(racer.progress, batches)


def _cma(meter, rng, restarts):
    """In the unit box. A restart doubles the population, which makes it IPOP-CMA-ES."""
    import cma

    space, options = meter.space, {"bounds": [0, 1], "verbose": -9}
    for _ in range(1 + restarts):
        mean = (space.first_point(rng) - space.low) / space.width
        search = cma.CMAEvolutionStrategy(mean, 0.2, options | {"seed": _seed(rng)})
        while not search.stop():
            points = search.ask()
            search.tell(points, meter.many(space.low + np.array(points) * space.width))
        options["popsize"] = 2 * search.popsize


def _scipy_de(meter, rng, again=False, **settings):
    from scipy.optimize import differential_evolution

    bounds = list(zip(meter.space.low, meter.space.high, strict=True))
    while True:
        differential_evolution(meter, bounds, seed=_seed(rng), **settings)
        if not again:
            return


def _spotpy_sce(meter, rng, tuned=False):
    import spotpy

    space = meter.space
    ranges = [
        spotpy.parameter.Uniform(name, low, high, minbound=low, maxbound=high)
        for name, low, high in zip(space.names, space.low, space.high, strict=True)
    ]

    class Setup:
        def parameters(self):
            return spotpy.parameter.generate(ranges)

        def simulation(self, vector):
            return [meter(list(vector))]

        def evaluation(self):
            return [0.0]

        def objectivefunction(self, simulation, evaluation, params=None):
            return simulation[0]

    settings = {"ngs": space.size, "kstop": 20, "pcento": 1e-9, "peps": 1e-10} if tuned else {}
    while True:
        sampler = spotpy.algorithms.sceua(
            Setup(), dbformat="ram", save_sim=False, random_state=_seed(rng)
        )
        sampler.sample(10 * meter.budget, **settings)  # it counts more calls than it makes
        if not tuned:
            return


def _dfo_ls(meter, rng):
    """Least squares without derivatives (Cartis and others 2019), with restarts."""
    import dfols

    space = meter.space

    def errors(shares):
        point = space.low + shares * space.width
        return np.nan_to_num(meter.errors(point), nan=1e6, posinf=1e6)

    first, box = space.first_point(rng), (np.zeros(space.size), np.ones(space.size))
    while True:
        np.random.seed(_seed(rng))
        dfols.solve(
            errors,
            (first - space.low) / space.width,
            bounds=box,
            maxfun=meter.budget,
            rhoend=1e-5,
            do_logging=False,
        )
        first = space.uniform(rng, 1)[0]


def _seed(rng):
    return int(rng.integers(1, 2**31))


#: Each peer with its defaults, and at its best: tight tolerances, and restarts to use the budget.
PEERS = {
    "cma": partial(_cma, restarts=0),
    "cma-ipop": partial(_cma, restarts=20),
    "dfo-ls": _dfo_ls,
    "scipy-de": _scipy_de,
    "scipy-de-tuned": partial(_scipy_de, again=True, popsize=8, tol=1e-10, recombination=0.9),
    "spotpy-sce": _spotpy_sce,
    "spotpy-sce-tuned": partial(_spotpy_sce, tuned=True),
}


def print_row(*cells):
    """A line of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*titles):
    print_row(*titles)
    print("|---" * len(titles) + "|")
