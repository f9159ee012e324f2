"""`fit` beside SciPy and lmfit on NIST's 27 nonlinear regressions, from both starts of each.

    python -m benchmarks.nist FOLDER

FOLDER holds the .dat files of NIST's Statistical Reference Datasets. A case is solved when each
parameter has four of the certified digits, or the sum of squares is the certified one.
"""

import argparse
import math
import re
import tempfile
import time
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from thalweg.cli.running.fit_plan import fit_plan
from thalweg.engine.diagnosis import diagnose
from thalweg.engine.problem.scored_run import ScoredRun
from thalweg.engine.race.entries import DEFAULT_BUDGET, DEFAULT_SEED, with_trials
from thalweg.engine.race.racer import Racer


@dataclass(frozen=True)
class Dataset:
    name: str
    formula: str
    table: str
    #: Each by parameter name.
    starts: list[dict[str, float]]
    certified: dict[str, float]
    deviations: dict[str, float]
    squares: float

    def plan(self, start, folder):
        """What `thalweg fit TABLE FORMULA --start ...` makes of it."""
        path = folder / f"{self.name}.csv"
        path.write_text(self.table)
        parameters = {name: {"start": value} for name, value in start.items()}
        return fit_plan(path, self.formula, {}, parameters, {})


def read_dataset(path):
    lines = path.read_text().splitlines()
    header = "\n".join(lines[:60])
    formula = re.search(r"^ +((?:y|log\[y\]) +=.*?)\+ +e *$", header, re.M | re.S)[1]
    rows = re.findall(r"^ +(b\d) += +(\S+) +(\S+) +(\S+) +(\S+)", header, re.M)
    first, second, certified, deviations = (
        {row[0]: float(row[column]) for row in rows} for column in range(1, 5)
    )
    cells = [lines[59].split()[1:], *(line.split() for line in lines[60:] if line.strip())]
    return Dataset(
        path.stem,
        " ".join(formula.split()),
        "".join(",".join(row) + "\n" for row in cells),
        [first, second],
        certified,
        deviations,
        float(re.search(r"Residual Sum of Squares: +(\S+)", header)[1]),
    )


def digits(found, certified):
    """How many digits agree, in the value that agrees least."""
    errors = [abs((found[name] or math.inf) / value - 1) for name, value in certified.items()]
    return -math.log10(max(*errors, 1e-11)) if np.isfinite(errors).all() else 0.0


def race(plan, seed=DEFAULT_SEED, budget=None):
    """The best run of the plan's one racer."""
    (entry,) = with_trials(plan.racers, seed, 1)
    racer = Racer(entry, plan.problem, budget or DEFAULT_BUDGET, open_ended=budget is None)
    racer.begin()
    racer.advance(math.inf, racer.budget)
    best = racer.progress.best
    return ScoredRun(best.value, best.point, racer.series_of(best), entry.name)


def _residuals(problem, point):
    return problem.objective.residuals(problem.model.run(point[np.newaxis])[0])[0]


def _by_scipy(problem, **options):
    from scipy.optimize import least_squares

    return least_squares(partial(_residuals, problem), problem.space.start, **options).x


def _by_lmfit(problem):
    import lmfit

    def residuals(parameters):
        return _residuals(problem, np.array(list(parameters.valuesdict().values())))

    start = dict(zip(problem.names, problem.space.start.tolist(), strict=True))
    found = lmfit.minimize(residuals, lmfit.create_params(**start))
    return np.array(list(found.params.valuesdict().values()))


_TIGHT = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15, "max_nfev": DEFAULT_BUDGET}
PEERS = {
    "SciPy trf": partial(_by_scipy, method="trf"),
    "SciPy lm": partial(_by_scipy, method="lm"),
    "SciPy trf, tight": partial(_by_scipy, method="trf", **_TIGHT),
    "SciPy trf, tight, 3-point": partial(_by_scipy, method="trf", jac="3-point", **_TIGHT),
    "SciPy lm, tight": partial(_by_scipy, method="lm", **_TIGHT),
    "lmfit": _by_lmfit,
}


@dataclass(frozen=True)
class Attempt:
    case: str
    digits: float
    has_certified_squares: bool
    seconds: float


def _attempt(solve, dataset, case, problem):
    began = time.process_time()
    try:
        point = solve(problem)
    except ValueError:  # a peer gives up at a residual that is not finite
        point = problem.space.start
    seconds = time.process_time() - began
    agreed = digits(dict(zip(problem.names, point, strict=True)), dataset.certified)
    # The floor is for Lanczos1, whose sum of 1e-25 is below what doubles can resolve.
    close = problem.evaluate(point)[0] <= dataset.squares * (1 + 1e-6) + 1e-22
    return Attempt(case, agreed, bool(close), seconds), point


def _compare(datasets, seed, folder):
    attempts, error_digits = {name: [] for name in ("thalweg fit", *PEERS)}, {}
    for dataset in datasets:
        for number, start in enumerate(dataset.starts, 1):
            plan, case = dataset.plan(start, folder), f"{dataset.name} {number}"
            problem = plan.problem
            solvers = {"thalweg fit": lambda _, plan=plan: race(plan, seed).point} | PEERS
            points = {}
            for name, solve in solvers.items():
                attempt, points[name] = _attempt(solve, dataset, case, problem)
                attempts[name].append(attempt)
            winner = ScoredRun(point=points["thalweg fit"])
            errors = diagnose(problem, winner, lambda _: []).standard_errors
            error_digits[case] = digits(errors, dataset.deviations)
    return attempts, error_digits


def _print(attempts, error_digits):
    unit = sum(attempt.seconds for attempt in attempts["SciPy trf"])
    print(f"{'':26} solved  4 digits  6 digits  time / SciPy trf  unsolved")
    for name, tried in attempts.items():
        missed = [a.case for a in tried if a.digits < 4 and not a.has_certified_squares]
        four, six = (sum(a.digits >= least for a in tried) for least in (4, 6))
        ratio = sum(a.seconds for a in tried) / unit
        solved = len(tried) - len(missed)
        print(f"{name:26} {solved:6} {four:9} {six:9} {ratio:17.1f}  {', '.join(missed)}")
    fewest = sorted(error_digits, key=error_digits.get)[:4]
    print(
        f"\nDigits of NIST's standard errors: median {np.median([*error_digits.values()]):.1f};",
        f"fewest {', '.join(f'{error_digits[case]:.1f} ({case})' for case in fewest)}.",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=DEFAULT_SEED)
    arguments = parser.parse_args()
    datasets = [read_dataset(path) for path in sorted(arguments.folder.glob("*.dat"))]
    if not datasets:
        parser.error(f"there is no .dat file in {arguments.folder}")
    import lmfit  # noqa: F401 - imports SciPy too, so that neither is timed

    warnings.simplefilter("ignore", RuntimeWarning)
    with tempfile.TemporaryDirectory() as folder:
        _print(*_compare(datasets, arguments.seed, Path(folder)))


if __name__ == "__main__":
    main()
