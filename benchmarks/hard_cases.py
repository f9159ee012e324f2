"""What slow models bring: small budgets, noise, many parameters and constraints.

python -m benchmarks.hard_cases [WORD ...]

Runs the cases whose names hold one of the words. A cell is the median (and the worst) over the
seeds of how far the reported point falls short of the best, valued without noise.
"""

import argparse
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.catchments import LEAF_RIVER, best_score, fit_to, read_record, runoff_problem
from benchmarks.contenders import contend, print_header, print_row
from thalweg.engine.problem.constraints import Constraint
from thalweg.engine.problem.model import BatchModel
from thalweg.engine.problem.parameters import Parameter
from thalweg.engine.problem.problem import Problem
from thalweg.models.gr4j import Gr4j
from thalweg.models.python import VectorizedModel

_DAYS = 3 * 365
RECORD = {name: column[:_DAYS] for name, column in read_record(LEAF_RIVER).items()}


class Case(NamedTuple):
    problem: Problem
    budget: int
    #: The best value, where it is known beforehand.
    best: float | None = None
    #: The problem without its noise, where it has any.
    exact: Problem | None = None


class Spoiled(BatchModel):
    """GR4J with something done to its flows."""

    length = _DAYS

    def __init__(self, spoil):
        self.model, self.spoil = Gr4j(RECORD), spoil

    def run_batch(self, points):
        return self.spoil(self.model.run_batch(points), points)


def rounded(flows, points):
    return flows.round(1)


def noisy(flows, points):
    """Each day is off by some 5%, and differently for any change in the parameters."""
    generators = [np.random.default_rng(point.view(np.uint64)) for point in points]
    return flows * np.array([rng.lognormal(0, 0.05, _DAYS) for rng in generators])


class Subbasins(BatchModel):
    """The mean flow of several GR4J basins, each with its own years of the Leaf River's weather."""

    length = _DAYS

    def __init__(self, count):
        record = read_record(LEAF_RIVER)
        self.basins = [
            Gr4j({name: column[200 * k :][:_DAYS] for name, column in record.items()})
            for k in range(count)
        ]
        self.parameters = [
            replace(p, name=f"{p.name}_{k}") for k in range(count) for p in Gr4j.parameters
        ]

    def run_batch(self, points):
        parts = np.hsplit(points, len(self.basins))
        return np.mean([b.run_batch(p) for b, p in zip(self.basins, parts, strict=True)], axis=0)


def small_budget(kind, criterion):
    return Case(runoff_problem(RECORD, kind, criterion), 500)


def spoiled(spoil, criterion):
    problem = fit_to(RECORD["flow"], Spoiled(spoil), Gr4j.parameters, criterion)
    return Case(problem, 500, exact=runoff_problem(RECORD, "gr4j", criterion))


def subbasins(count, criterion, budget):
    """The observations are synthetic: the model's own flows, so the best score is 1."""
    model = Subbasins(count)
    truth = np.random.default_rng(count).uniform([100, -3, 20, 1], [900, 2, 200, 4], (count, 4))
    flow = model.run_batch(truth.reshape(1, -1))[0]
    return Case(fit_to(flow, model, model.parameters, criterion), budget, 1.0)


def constrained_gr4j(criterion):
    """The constraint excludes the free optimum."""
    rule = Constraint("x1 <= 4 * x3", lambda p: (p[:, 0], 4 * p[:, 2]))
    problem = fit_to(RECORD["flow"], Gr4j(RECORD), Gr4j.parameters, criterion, constraints=[rule])
    return Case(problem, 500)


def constrained(function, bounds, best, below_zero=(), zero=()):
    """Each function takes the parameters as its arguments."""
    rules = [
        Constraint("rule", lambda p, g=g: (g(*p.T), np.zeros(len(p))), equality=g in zero)
        for g in (*below_zero, *zero)
    ]
    parameters = [Parameter(f"x{i + 1}", *pair) for i, pair in enumerate(bounds)]
    model = VectorizedModel(lambda p: function(*p.T))
    return Case(Problem("constrained", model, parameters, constraints=rules), 500, best)


def g09():
    """From the CEC 2006 set: seven parameters, and two of four curved constraints active."""

    def cost(a, b, c, d, e, f, g):
        first = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
        return first + 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g

    rules = [
        lambda a, b, c, d, e, f, g: 2 * a**2 + 3 * b**4 + c + 4 * d**2 + 5 * e - 127,
        lambda a, b, c, d, e, f, g: 7 * a + 3 * b + 10 * c**2 + d - e - 282,
        lambda a, b, c, d, e, f, g: 23 * a + b**2 + 6 * f**2 - 8 * g - 196,
        lambda a, b, c, d, e, f, g: 4 * a**2 + b**2 - 3 * a * b + 2 * c**2 + 5 * f - 11 * g,
    ]
    return constrained(cost, [(-10, 10)] * 7, 680.630057374, rules)


def shares():
    """Σ k xₖ² with Σ xₖ = 1, whose least value is 1 / Σ (1 / k)."""
    weights = np.arange(1, 11)
    return constrained(
        lambda *x: weights @ np.square(x),
        [(0, 1)] * len(weights),
        1 / np.sum(1 / weights),
        zero=[lambda *x: sum(x) - 1],
    )


def _cases():
    for criterion in ("nse", "kge"):
        for kind in ("gr4j", "hymod", "crec"):
            yield f"small budget: {kind}, {criterion}", partial(small_budget, kind, criterion)
        for spoil in (rounded, noisy):
            yield f"noise: {spoil.__name__} gr4j, {criterion}", partial(spoiled, spoil, criterion)
        for count, budget in ((5, 500), (12, 2000)):
            name = f"many parameters: {4 * count}, {criterion}, {budget} runs"
            yield name, partial(subbasins, count, criterion, budget)
        yield f"constraints: gr4j, {criterion}", partial(constrained_gr4j, criterion)
    for case in (g09, shares):
        yield f"constraints: {case.__name__}", case


CASES = dict(sorted(_cases()))


def shortfalls(contender, case, best, seeds):
    if contender == "dfo-ls" and not case.problem.has_residuals:
        return ""
    exact = case.exact or case.problem
    found = [contend(contender, case.problem, case.budget, seed).progress.best for seed in seeds]
    gaps = [exact.sign * (exact.evaluate(run.point)[0] - best) if run else np.inf for run in found]
    gaps = np.maximum(gaps, 0)
    return f"{np.median(gaps):.1e} ({gaps.max():.0e})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--contenders", nargs="+", default=["auto", "dds", "cma-ipop", "dfo-ls"])
    parser.add_argument("--record", help="a CSV file in place of the Leaf River")
    chosen = parser.parse_args()
    if chosen.record:
        RECORD.update({name: c[:_DAYS] for name, c in read_record(chosen.record).items()})
    seeds = range(1001, 1001 + chosen.seeds)
    print_header("", *chosen.contenders)
    for name, make in CASES.items():
        if any(word in name for word in chosen.words):
            case = make()
            best = best_score(case.exact or case.problem, 1500) if case.best is None else case.best
            print_row(name, *(shortfalls(each, case, best, seeds) for each in chosen.contenders))


if __name__ == "__main__":
    main()
