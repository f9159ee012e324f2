"""Problem files, as the Python interface offers them."""

import os
from pathlib import Path

from numpy.typing import ArrayLike

from ..engine.arrays import Array
from ..inputs.plan import Plan
from ..inputs.problem_file import read_problem_file


class Problem:
    """A model with its data, parameters and criterion. `load_problem` makes one."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        problem = plan.problem
        self.name = problem.name
        #: Of all the parameters, fixed ones too, in the order that `evaluate` takes them.
        self.names = problem.names
        self.bounds = tuple((parameter.low, parameter.high) for parameter in problem.parameters)
        self.criterion = problem.criterion
        self.maximize = problem.maximize

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {self.criterion} over {', '.join(self.names)}>"

    def evaluate(self, points: ArrayLike) -> Array:
        """The criterion for each row of parameters; NaN where the run fails.

        A row holds all the parameters in the order of `names`, or the free ones only.
        """
        return self._plan.problem.evaluate(points)


def load_problem(path: str | os.PathLike[str]) -> Problem:
    """Read a problem file, or raise an InputError that says what is wrong with it."""
    plan = read_problem_file(Path(path))
    plan.problem.model.workplace = plan.files.home
    plan.problem.model.prepare()
    return Problem(plan)
