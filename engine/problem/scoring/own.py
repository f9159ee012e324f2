"""The user's own criterion: a function of the simulated and the observed values."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError, RaceError
from ...messages import key_value
from ..model import describe_failure
from .criteria import CRITERIA, Criterion
from .sample import Sample
from .squares import of_any

Function = Callable[[Array, Array], Any]


def own_criterion(name: str, function: Function, maximize: bool) -> Criterion:
    own = _Own(f"own {name}" if name.lower() in CRITERIA else name, function, maximize)
    squares = of_any(own.score, maximize)
    return Criterion(own.name, own.score, maximize, None, own.objection, (), squares, own.explain)


@dataclass(frozen=True)
class _Own:
    name: str
    function: Function
    maximize: bool

    def score(self, simulated: Array, observed: Sample) -> Array:
        """A run that has failed is not shown to the function, which might pass over its NaN."""
        return np.array([
            self._call(row, observed)[0] if np.isfinite(row).all() else math.nan
            for row in simulated
        ])  # fmt: skip

    def explain(self, simulated: Array, observed: Sample) -> str:
        value, fault = self._call(simulated, observed)
        return f"the criterion {self.name} {fault or f'returned {value}'}."

    def objection(self, observed: Sample) -> str | None:
        """Tries the function on a close fit and on a bad one."""
        values = observed.values
        trials = values * np.resize([1.01, 0.99, 1.02], len(values)), 2 * values[::-1]
        with np.errstate(all="ignore"):
            (close, fault), (bad, _) = (self._call(trial, observed) for trial in trials)
        if math.isnan(close) and math.isnan(bad):
            raise InputError(
                f"the criterion {self.name} {fault or 'returned nan'}.",
                "It is called with two arrays, (simulated, observed), and must return one number.",
            )
        if bad > close if self.maximize else bad < close:
            sense = "maximised" if self.maximize else "minimised"
            raise InputError(
                f"the criterion {self.name} is to be {sense}, but gives {close:.4g} for a close "
                f"fit and {bad:.4g} for a bad one.",
                f"Set {key_value('maximize', not self.maximize)}.",
            )
        is_weighted = observed.weights is not None and np.ptp(observed.weights) > 0
        return "it takes no weights, other than 0 to leave a row out" if is_weighted else None

    def _call(self, simulated: Array, observed: Sample) -> tuple[float, str]:
        """The value, or NaN and why. It gets copies, since it may write to them."""
        try:
            value = self.function(simulated.copy(), observed.values.copy())
        except RaceError:
            raise
        except (Exception, SystemExit) as error:
            return math.nan, f"raised {describe_failure(error)}"
        try:
            if np.asarray(value).dtype.kind in "fiu" and not np.ma.is_masked(value):
                return float(np.asarray(value).item()), ""
        except ValueError:  # it is several
            pass
        return math.nan, f"returned {' '.join(repr(value).split()):.60}, which is not one number"
