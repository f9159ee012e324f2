"""The [objective] and [errors] sections, which turn a model into a problem."""

from dataclasses import replace
from pathlib import PurePosixPath

from ...engine.arrays import Array
from ...engine.errors import InputError, at
from ...engine.messages import DATA, KEY, OBSERVATIONS, key_name
from ...engine.problem import Objective, Observations, Parameter, Problem
from ...engine.problem.constraints import Constraint, made_feasible
from ...engine.problem.prior import ErrorModel
from ...engine.problem.scoring.criteria import TERMS, Criterion
from ...engine.problem.scoring.part import Part
from ..files import Files
from ..kinds import Built
from ..observations.observed_data import ObservedData
from ..sections.problem import ErrorsSection, ObjectiveSection

#: Stands before the name of a criterion that was given as a function.
GIVEN = "python:"


def build_problem(name: str, built: Built, section: ObjectiveSection) -> Problem:
    objective, constraints = _objective(built, section), _constraints(built, section)
    return Problem(
        name,
        built.model,
        _with_start_completed(list(built.parameters), constraints),
        objective,
        maximize=bool(section.maximize),
        constraints=constraints,
    )


def _with_start_completed(
    parameters: list[Parameter], constraints: list[Constraint]
) -> list[Parameter]:
    """Those with no start give way to the constraints, so that the others start as they say."""
    free = [p for p in parameters if not p.fixed]
    unstarted = [p.name for p in free if p.start is None]
    if not (constraints and 0 < len(unstarted) < len(free)):
        return parameters
    if (point := made_feasible(parameters, constraints, unstarted)) is None:
        return parameters
    return [
        p if value == p.typical else replace(p, start=value)
        for p, value in zip(parameters, point.tolist(), strict=True)
    ]


def _constraints(built: Built, section: ObjectiveSection) -> list[Constraint]:
    if not section.constraints:
        return []
    from ...models.formula.constraints import typed_constraints  # slow to import

    names = [parameter.name for parameter in built.parameters]
    constraints = []
    for place, text in enumerate(section.constraints, 1):
        with at(f"{key_name('objective.constraints')}, number {place}"):
            constraints += typed_constraints(text, names)
    return constraints


def _objective(built: Built, section: ObjectiveSection) -> Objective | None:
    if built.observations is None:
        for key in ("criterion", "transform"):
            if getattr(section, key) is not None:
                raise InputError(
                    f"{key_name('objective', key)} needs observations, but this model gives a bare "
                    "value.",
                    f"Remove the {KEY}, or add {DATA}.",
                )
        return None
    if built.several:
        return _of_several(built, built.observations, section)
    criterion = _criterion(built, section)
    with at(key_name("objective.criterion") if criterion.explain else "data"):
        objective = Objective.of(criterion, built.observations, section.transform)
        objective.check()
    return objective


def _of_several(built: Built, observations: Observations, usual: ObjectiveSection) -> Objective:
    parts = []
    for series, (_, own) in zip(built.several, observations.split(), strict=True):
        section = with_criterion(usual, series.criterion, series.maximize)
        text = section.criterion or built.criterion
        with at(series.place):
            criterion = _criterion(built, section, "" if series.criterion else "objective")
            has_its_own = any(term.transform for term in criterion.terms)
            if series.transform and has_its_own:
                raise InputError(f"{text} has a transform of its own already.", "Remove transform.")
            transform = None if has_its_own else series.transform or usual.transform
            parts.append(Part(criterion, own, transform, series.weight))
            parts[-1].check()
    with at(OBSERVATIONS):
        return Objective.of_listed(parts)


def with_criterion(
    usual: ObjectiveSection, criterion: str | None, maximize: bool | None
) -> ObjectiveSection:
    """For a series or a stage. A transform or a direction is not passed to another criterion."""
    if criterion is not None:
        usual = ObjectiveSection(criterion=criterion, constraints=usual.constraints)
    return usual if maximize is None else usual.model_copy(update={"maximize": maximize})


def _criterion(built: Built, section: ObjectiveSection, within: str = "objective") -> Criterion:
    text = section.criterion or built.criterion
    with at(key_name(within, "criterion")):
        criterion, transform = TERMS.get(text.strip().lower().replace("-", "_"), (None, None))
        if built.files and (".py" in text or text.startswith(GIVEN)):
            criterion = _own(text, built.files, bool(section.maximize))
        elif criterion is None or transform:
            from ...models.formula.criteria import typed_criterion

            criterion = typed_criterion(text, bool(section.maximize))
    if section.maximize not in (None, criterion.maximize):
        direction = "maximised" if criterion.maximize else "minimised"
        remedy = f"Remove the {KEY}."
        raise InputError(f"{key_name('objective.maximize')}: {text} is always {direction}.", remedy)
    if section.transform and any(term.transform for term in criterion.terms):
        raise InputError(
            f"{key_name('objective.transform')}: {text} has a transform of its own already.",
            f"Remove the {KEY}.",
        )
    return criterion


def _own(text: str, files: Files, maximize: bool) -> Criterion:
    from ...engine.methods.own import function_in
    from ...engine.problem.scoring.own import own_criterion
    from ..kinds.python import keep_what_is_needed

    file, _, name = text.replace("\\", "/").rpartition(":")
    if text in files.criteria:
        return own_criterion(name, files.criteria[text], maximize)
    if text.startswith(GIVEN):
        remedy = "Make the same call again."
        raise InputError(f"{name} was given in Python, and no session stores it.", remedy)
    if not (file.endswith(".py") and name.isidentifier()):
        remedy = "Write it like score.py:low_flows."
        raise InputError(f"'{text}' must name a file and a function in it.", remedy)
    if not files.runs_code:
        raise InputError(f"{file} is not run here.")
    keep_what_is_needed(PurePosixPath(file), files)
    return own_criterion(name, function_in(files.locate(file), name), maximize)


def error_model(section: ErrorsSection, data: ObservedData | None) -> ErrorModel:
    sd: float | str | Array | None = section.sd
    rest = section.boxcox, section.autocorrelation
    with at(key_name("errors.sd")):
        if isinstance(sd, str):
            if data is None:
                raise InputError(f"there is no {DATA} to hold a column '{sd}'.")
            sd = data.errors(sd)
        elif isinstance(sd, float | int) and not 0 < sd < float("inf"):
            raise InputError(f"it must be a number above 0 or a column's name, not {sd:g}.")
    if data:
        data.refuse_unused_units()
    return ErrorModel(sd, *rest)
