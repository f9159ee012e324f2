"""Calibrate models by racing optimisers. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._api.calibrate import calibrate, sensitivity, tradeoff, uncertainty
    from ._api.minimize import MinimizeResult, minimize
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
    "calibrate",
    "load_problem",
    "minimize",
    "open_session",
    "race",
    "sensitivity",
    "tradeoff",
    "uncertainty",
]

# Imported on first use, so that `thalweg --help` does not wait for NumPy.
_HOMES = {
    "Evaluation": ".engine.race.events",
    "InputError": ".engine.errors",
    "MinimizeResult": "._api.minimize",
    "Problem": "._api.problem",
    "RaceError": ".engine.errors",
    "Result": "._api.result",
    "calibrate": "._api.calibrate",
    "load_problem": "._api.problem",
    "minimize": "._api.minimize",
    "open_session": "._api.result",
    "race": "._api.race",
    "sensitivity": "._api.calibrate",
    "tradeoff": "._api.calibrate",
    "uncertainty": "._api.calibrate",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'thalweg' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
