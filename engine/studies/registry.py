"""The studies by name."""

from typing import Any

from ..registry import Registry
from .base import Study

STUDIES: Registry[type[Study[Any]]] = Registry(__package__, "there is no study '{}'.", {
    "morris": "sensitivity.morris:Morris",
    "sobol": "sensitivity.sobol:Sobol",
    "mcmc": "uncertainty.mcmc:Mcmc",
    "ensemble": "uncertainty.ensemble:Ensemble",
    "pareto": "tradeoff.pareto:Pareto",
    "draws": "prediction:Prediction",
})  # fmt: skip
