"""The [objective] section, which turns a model into a problem."""

from typing import Literal

from ..engine.criteria import CRITERIA
from ..engine.errors import InputError, suggest
from ..engine.objective import Objective
from ..engine.problem import Problem
from .kinds import Built
from .sections import Section, at


class ObjectiveSection(Section):
    criterion: str | None = None
    transform: Literal["sqrt", "log"] | None = None
    maximize: bool | None = None


def build_problem(name: str, built: Built, section: ObjectiveSection) -> Problem:
    objective = _objective(built, section)
    return Problem(name, built.model, built.parameters, objective, maximize=bool(section.maximize))


def _objective(built: Built, section: ObjectiveSection) -> Objective | None:
    if built.observations is None:
        for key in ("criterion", "transform"):
            if getattr(section, key) is not None:
                raise InputError(
                    f"objective.{key} needs observations, but this model gives a bare value. "
                    "Remove the key, or add [data]."
                )
        return None
    name = section.criterion or built.criterion
    criterion = CRITERIA.get(name.lower())
    if criterion is None:
        raise InputError(f"objective.criterion cannot be '{name}'. {suggest(name, CRITERIA)}")
    if section.maximize not in (None, criterion.maximize):
        direction = "maximised" if criterion.maximize else "minimised"
        raise InputError(f"objective.maximize: {name} is always {direction}. Remove the key.")
    with at("data"):
        objective = Objective(criterion, built.observations, section.transform)
        objective.check()
    return objective
