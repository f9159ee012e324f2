"""Turns the flags of `thalweg fit` into a problem file, so that its session is like any other."""

import math
import os
import sys
from collections import defaultdict
from collections.abc import Mapping
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from ...engine.errors import worded
from ...engine.messages import IN_DATA, Term, as_typed, flag
from ...engine.methods.registry import DEFAULT_METHOD
from ...engine.text import one_line
from ...inputs.files import Files
from ...inputs.plan import Plan
from ...inputs.problem_file import read_plan
from ...inputs.sections.generated import problem_text
from ..options import assignments, bounds_in, finite_number
from ..output import say

_SOURCE = "fit.toml"
# The flag that made each key.
_FLAGS = {
    "model.formula": "the formula",
    "data.file": "DATA",
    "data.sheet": "--sheet",
    "data.weights": "--weights",
    "data.columns": "--columns",
    "data.": "--read ",
    "objective.criterion": "--criterion",
    "objective.transform": "--transform",
    "objective.constraints": "--constraint",
    "parameters.": "parameter ",
}

Keys = Mapping[str, Any]


def fit_plan(data: Path, formula: str, data_keys: Keys, parameters: Keys, objective: Keys) -> Plan:
    """The plan for `thalweg fit`. Keys that are None or empty are left out."""
    file, colon, function = (objective.get("criterion") or "").rpartition(":")
    if colon:  # a flag's path is from here, but a key's is from the data's folder
        from_data = os.path.relpath(file, data.parent.resolve()) if file else ""
        objective = {**objective, "criterion": f"{from_data}:{function}"}
    sections = {
        "model": {"kind": "formula", "formula": formula},
        "data": {"file": data.name, **data_keys},
        "parameters": parameters,
        "objective": objective,
    }
    given = {
        name: {key: value for key, value in keys.items() if value not in ({}, [])}
        for name, keys in sections.items()
    }
    files = Files(data.parent)
    racers = [{"method": DEFAULT_METHOD}]
    files.write(_SOURCE, problem_text({"name": data.stem, **given, "racers": racers}))
    with worded(_as_flags), redirect_stdout(sys.stderr):
        return read_plan(_SOURCE, files)


def parameter_tables(
    starts: list[str] | None, bounds: list[str] | None, fixed: list[str] | None
) -> dict[str, dict[str, float]]:
    tables: dict[str, dict[str, float]] = defaultdict(dict)
    for name, pair in bounds_in("--bounds", bounds).items():
        sides = zip(("min", "max"), pair, strict=True)
        tables[name] = {key: at for key, at in sides if at is not None and math.isfinite(at)}
    for given, key, texts in (("--start", "start", starts), ("--fix", "fixed", fixed)):
        for name, text in assignments(given, texts).items():
            tables[name][key] = finite_number(given, name, text)
    return tables


def say_what_is_what(plan: Plan) -> None:
    problem = plan.problem
    observations = problem.scoring.observations
    against = f" against {', '.join(observations.predictors)}" if observations.predictors else ""
    say(one_line(f"Fitting {observations.name}{against}. Parameters: {', '.join(problem.names)}."))


def _as_flags(term: Term) -> str:
    """The wording of `thalweg fit`, whose user wrote no file."""
    typed = as_typed(term)
    if term.kind == "key-value" and term.name == "columns":
        return as_typed(flag("columns", term.value))
    if term.kind == "key" and (key := next(filter(typed.startswith, _FLAGS), None)):
        return _FLAGS[key] + typed.removeprefix(key)
    return "" if term == IN_DATA else typed
