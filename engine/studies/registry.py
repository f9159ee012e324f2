"""The studies by name. Each is imported when it is first wanted."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from ..errors import InputError
from ..methods.options import read_options
from ..problem.problem import Problem
from ..text import listed
from .base import Study
from .summary import Kind

STUDIES: dict[str, tuple[Kind, str]] = {
    "morris": ("sensitivity", "sensitivity.morris:Morris"),
    "sobol": ("sensitivity", "sensitivity.sobol:Sobol"),
    "mcmc": ("uncertainty", "uncertainty.mcmc:Mcmc"),
    "ensemble": ("uncertainty", "uncertainty.ensemble:Ensemble"),
    "pareto": ("tradeoff", "tradeoff.pareto:Pareto"),
}


def kind_of(method: str) -> Kind:
    return STUDIES[method][0] if method in STUDIES else "calibration"


def study_named(name: str) -> type[Study[Any]]:
    module, attribute = STUDIES[name][1].split(":")
    study: type[Study[Any]] = getattr(import_module(f".{module}", __package__), attribute)
    return study


def build_study(name: str, problem: Problem, options: Mapping[str, Any], budget: int) -> Study[Any]:
    """The study, set up for the problem; or an InputError that says why it makes no sense."""
    study, space = study_named(name), problem.space
    if not space.size:
        raise InputError("every parameter is fixed, so there is nothing to study.")
    if study.needs_box and not space.boxed.all():
        unbounded = [
            name for name, boxed in zip(space.names, space.boxed, strict=True) if not boxed
        ]
        raise InputError(
            f"{name} varies each parameter over its range, but there is no min and max for "
            f"{listed(unbounded)}. Give both."
        )
    return study(problem, read_options(study.options_type, options), budget)
