"""The studies by name."""

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..methods.options import read_options
from ..problem.problem import Problem
from ..registry import Registry
from ..text import listed
from .base import Study

STUDIES: Registry[type[Study[Any]]] = Registry(__package__, "there is no study '{}'.", {
    "morris": "sensitivity.morris:Morris",
    "sobol": "sensitivity.sobol:Sobol",
    "mcmc": "uncertainty.mcmc:Mcmc",
    "ensemble": "uncertainty.ensemble:Ensemble",
    "pareto": "tradeoff.pareto:Pareto",
})  # fmt: skip


def build_study(name: str, problem: Problem, options: Mapping[str, Any], budget: int) -> Study[Any]:
    """The study, set up for the problem; or an InputError that says why it makes no sense."""
    study, space = STUDIES[name], problem.space
    if not space.size:
        raise InputError("every parameter is fixed, so there is nothing to study.")
    if study.needs_box and not space.boxed.all():
        unbounded = [
            name for name, boxed in zip(space.names, space.boxed, strict=True) if not boxed
        ]
        raise InputError(
            f"{name} varies each parameter over its range, but there is no min and max for "
            f"{listed(unbounded)}.",
            "Give both.",
        )
    return study(problem, read_options(study.options_type, options), budget)
