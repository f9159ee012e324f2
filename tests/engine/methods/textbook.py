"""The worked cases of a textbook on optimisation in hydrology, with their starts and optima."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tests.support import series_problem, value_problem
from thalweg.examples import example_folder

OPEN = (-math.inf, math.inf)


def banana(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


def banana_problem(bounds=((-9, 10), (-9, 10))):
    return value_problem(banana, bounds, [-1.2, 1])


def table(name):
    return np.genfromtxt(example_folder(name) / f"{name}.csv", delimiter=",", names=True)


class Case(NamedTuple):
    file: str
    observed: str
    formula: Callable
    start: list[float]
    bounds: list[tuple[float, float]]
    least: float

    def problem(self, bounds=None, **keywords):
        """`bounds` is one pair for all the parameters."""
        data = table(self.file)

        def simulate(parameters):
            with np.errstate(all="ignore"):
                return self.formula(data, *parameters)

        bounds = self.bounds if bounds is None else [bounds] * len(self.start)
        return series_problem(simulate, data[self.observed], bounds, self.start, **keywords)


DECAY = Case(
    "exponential-decay",
    "y",
    lambda d, a, b, c: a + b * np.exp(-d["x"] / c),
    [5, 10, 500],
    [(-5, 50), (0, 100), (1, 1000)],
    0.1209682,
)
BARD = Case(
    "bard-kinetics",
    "y",
    lambda d, a, b: np.exp(-a * d["x1"] * np.exp(-b / d["x2"])),
    [750, 1200],
    [(0, 2000)] * 2,
    0.03975988,
)
VAN_GENUCHTEN = Case(
    "van-genuchten",
    "theta",
    lambda d, dry, a, n: dry + (0.5 - dry) / (1 + np.abs(a * d["psi"]) ** n) ** (1 - 1 / n),
    [0.08, 0.01, 3],
    [(0, 0.3), (1e-4, 0.1), (1.05, 6)],
    2.072364e-9,
)
EROSIVITY = Case(
    "rain-erosivity",
    "y",
    lambda d, total, rate, middle: total / (1 + np.exp(-rate * (d["t"] - middle))),
    [100, 1, 1],
    [(0, 1000), (0, 10), (0, 12)],
    189.5928,
)
INDIANA = Case(
    "indiana-peak-flows",
    "y",
    lambda d, a, *powers: a * math.prod(d[f"x{i}"] ** power for i, power in enumerate(powers, 1)),
    [1] * 8,
    [(0.001, 100)] + [(-3, 3)] * 7,
    150911945.7,
)
