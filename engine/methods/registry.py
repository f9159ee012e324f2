"""The methods by name. Each is imported when it is first wanted."""

from importlib import import_module
from typing import Any

from ..errors import InputError, suggest
from .base import Method

METHODS = {
    "auto": "auto.auto:Auto",
    "sce-ua": "sce_ua:SceUa",
    "msce-ua": "msce_ua:MsceUa",
    "nelder-mead": "nelder_mead:NelderMead",
    "hooke-jeeves": "hooke_jeeves:HookeJeeves",
    "rosenbrock": "rosenbrock:Rosenbrock",
    "chaos": "chaos:Chaos",
    "simplex-chaos": "simplex_chaos:SimplexChaos",
    "gauss-newton": "gauss_newton:GaussNewton",
    "levenberg-marquardt": "levenberg_marquardt:LevenbergMarquardt",
    "tikhonov": "tikhonov:Tikhonov",
    "linear": "linear:Linear",
    "dds": "dds:Dds",
    "cma-es": "cma_es:CmaEs",
    "differential-evolution": "differential_evolution:DifferentialEvolution",
}

DEFAULT_RACERS = ("auto", "sce-ua", "msce-ua", "nelder-mead")
#: For when every run is dear, or the user asked for one answer and not a race.
DEFAULT_METHOD = "auto"


def method_named(name: str) -> type[Method[Any]]:
    if name not in METHODS:
        raise InputError(f"there is no method '{name}'. {suggest(name, METHODS)}")
    module, attribute = METHODS[name].split(":")
    method: type[Method[Any]] = getattr(import_module(f".{module}", __package__), attribute)
    return method
