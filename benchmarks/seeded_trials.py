"""How often, and how soon, a method reaches a target over a run of seeds."""

import math
import statistics
from dataclasses import replace
from typing import NamedTuple

from thalweg.engine.problem.problem import Problem
from thalweg.engine.race.racer import Racer
from thalweg.examples import example_folder
from thalweg.inputs.problem_file import read_problem_file
from thalweg.models.functions import FUNCTIONS, FunctionModel


class Record(NamedTuple):
    successes: int
    #: Of the evaluations to the target, over the successes.
    median: float | None

    def __str__(self):
        return f"{self.successes} / {self.median:,.0f}" if self.successes else "0"


def run_alone(entry, problem, budget, target=None):
    racer = Racer(entry, problem, budget, target)
    racer.begin()
    while racer.has_open_points():
        racer.advance(math.inf, 10_000)
        racer.drain()
    return racer


def record_of(entry, problem, target, budget, trials):
    """Over the seeds 1, 2, …, as `thalweg run --trials` takes them."""
    entries = (replace(entry, seed=seed) for seed in range(1, trials + 1))
    racers = (run_alone(each, problem, budget, target) for each in entries)
    counts = [count for racer in racers if (count := racer.progress.evaluations_to_target)]
    return Record(len(counts), statistics.median(counts) if counts else None)


def function_case(name):
    """A test function, and the value that counts as having found its minimum."""
    function = FUNCTIONS[name]
    return Problem(name, FunctionModel(function), function.parameters()), function.minimum + 1e-3


def example_plan(name):
    return read_problem_file(example_folder(name) / "problem.toml")


def with_parameters(problem, parameters):
    return Problem(problem.name, problem.model, parameters, problem.objective)
