"""The methods by name."""

from typing import Any

from ..registry import Registry
from .base import Method

METHODS: Registry[type[Method[Any]]] = Registry(__package__, "there is no method '{}'.", {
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
})  # fmt: skip

DEFAULT_RACERS = ("auto", "sce-ua", "msce-ua", "nelder-mead")
#: For when every run is dear, or the user asked for one answer and not a race.
DEFAULT_METHOD = "auto"
