"""Calibrate models by racing optimisers. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._api.batch import batch
    from ._api.calibrate import calibrate, sensitivity, tradeoff, uncertainty
    from ._api.minimize import MinimizeResult, minimize
    from ._api.predict import simulate
    from ._api.problem import Problem, load_problem
    from ._api.race import race
    from ._api.result import Result, open_session
    from .engine.errors import InputError, RaceError
    from .engine.race.events import Evaluation

__version__ = "0.2.0"
__all__ = [
    "Evaluation",
    "InputError",
    "MinimizeResult",
    "Problem",
    "RaceError",
    "Result",
    "batch",
    "calibrate",
    "load_problem",
    "minimize",
    "open_session",
    "race",
    "sensitivity",
    "simulate",
    "tradeoff",
    "uncertainty",
]

# Imported on first use, so that `thalweg --help` does not wait for NumPy.
_HOMES = {
    **dict.fromkeys(("calibrate", "sensitivity", "tradeoff", "uncertainty"), "._api.calibrate"),
    **dict.fromkeys(("MinimizeResult", "minimize"), "._api.minimize"),
    **dict.fromkeys(("Problem", "load_problem"), "._api.problem"),
    **dict.fromkeys(("Result", "open_session"), "._api.result"),
    **dict.fromkeys(("InputError", "RaceError"), ".engine.errors"),
    "Evaluation": ".engine.race.events",
    "batch": "._api.batch",
    "race": "._api.race",
    "simulate": "._api.predict",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'thalweg' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
