"""Turns the flags of `thalweg fit` into a problem file, so that its session is like any other."""

import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...engine.errors import InputError
from ...engine.methods.registry import DEFAULT_METHOD
from ...engine.text import one_line
from ...inputs.files import Files
from ...inputs.plan import Plan
from ...inputs.problem_file import read_plan
from ...inputs.sections.generated import problem_text
from ..options import assignments, finite_number
from ..output import say

_SOURCE = "fit.toml"
# The user wrote no file, so a message names the flag that made the key.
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
    """Keys that are None or empty are left out."""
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
    try:
        return read_plan(_SOURCE, files)
    except InputError as error:
        raise InputError(_in_terms_of_flags(str(error))) from None


def parameter_tables(
    starts: list[str] | None, bounds: list[str] | None, fixed: list[str] | None
) -> dict[str, dict[str, float]]:
    tables: dict[str, dict[str, float]] = defaultdict(dict)
    for name, text in assignments("--bounds", bounds).items():
        low, colon, high = (part.strip() for part in text.partition(":"))
        if not colon:
            raise InputError(f"--bounds: write {name}=low:high, such as {name}=0:500 or {name}=0:")
        tables[name] = {
            key: finite_number("--bounds", name, bound)
            for key, bound, missing in (("min", low, "-inf"), ("max", high, "inf"))
            if bound not in ("", missing)
        }
    for flag, key, texts in (("--start", "start", starts), ("--fix", "fixed", fixed)):
        for name, text in assignments(flag, texts).items():
            tables[name][key] = finite_number(flag, name, text)
    return tables


def say_what_is_what(plan: Plan) -> None:
    problem = plan.problem
    assert problem.objective is not None
    observations = problem.objective.observations
    against = f" against {', '.join(observations.predictors)}" if observations.predictors else ""
    say(one_line(f"Fitting {observations.name}{against}. Parameters: {', '.join(problem.names)}."))


def _in_terms_of_flags(message: str) -> str:
    message = message.removeprefix(f"{_SOURCE}: ")
    message = re.sub(
        r"(?:in \[data\]: )?columns = \{ (\S+) = ([^}]+) \}", r"--columns \1=\2", message
    )
    for key, flag in _FLAGS.items():
        if message.startswith(key):
            return flag + message.removeprefix(key)
    return message
