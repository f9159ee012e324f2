"""`minimize`, in the manner of SciPy's."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._run.calibration import Calibration
from .._run.settings import Methods, settings_of
from ..engine.arrays import Array
from ..engine.errors import InputError, RaceError, worded
from ..engine.methods.registry import DEFAULT_METHOD
from ..engine.problem import Parameter, Problem
from ..engine.race.entries import DEFAULT_SEED
from ..engine.race.racer import Racer
from ..engine.text import count
from ..inputs.files import Files
from ..inputs.plan import Plan
from ..models.python import CallableModel, VectorizedModel
from ..sessions.results.wording import in_python

_ENDINGS = {
    "converged": "converged",
    "target": "reached the target",
    "budget": "used up its budget",
    "stalled": "found no new point to try",
    "finished": "returned",
    "failed": "failed",
}


@dataclass(frozen=True)
class MinimizeResult:
    """The best run of all. Where every run failed, `x` and `fun` are NaN."""

    x: Array
    fun: float
    #: Calls of `f`, by all the methods together.
    nfev: int
    success: bool
    message: str
    #: The method that found `x`.
    method: str | None


@worded(in_python)
def minimize(
    f: Callable[[Array], Any],
    bounds: Any = None,
    *,
    x0: ArrayLike | None = None,
    method: Methods = DEFAULT_METHOD,
    budget: int | None = None,
    seed: int = DEFAULT_SEED,
    target: float | None = None,
    options: Mapping[str, Any] | None = None,
    vectorized: bool = False,
    workers: int | None = None,
    scheduler: object = None,
    session: str | os.PathLike[str] | None = None,
) -> MinimizeResult:
    """Find the `x` within `bounds` for which `f(x)` is least.

    `bounds` has a (low, high) pair for each parameter, with None for no limit; with `x0` it may
    be left out. Several methods race, each with the whole `budget`. Without one, `auto` ends once
    its best is confirmed, and any method after 10,000 calls. A call of `f` that raises, or gives
    NaN or infinity, is a failed run, and the search goes on. With `vectorized`, `f` takes a row
    for each point. With `session`, all is stored in that folder, and the same call resumes it.
    With `scheduler`, a Dask `Client`, address or scheduler file, `f` runs on that cluster.
    """
    if not callable(f):
        raise InputError(f"f must be a function, not {f!r:.60}.")
    model = VectorizedModel(f) if vectorized else CallableModel(f)
    problem = Problem(getattr(f, "__name__", "function"), model, _parameters(bounds, x0))
    plan = Plan("", Files(Path(), function=f), {"kind": "callable"}, problem)
    settings = settings_of(plan, method, budget, seed, target, options=options)
    calibration = Calibration.of_call(plan, settings, workers, scheduler, session)
    calibration.run_to_end()
    if calibration.race.was_interrupted:
        raise KeyboardInterrupt
    return _result(calibration, len(problem.names))


def _parameters(bounds: Any, x0: ArrayLike | None) -> list[Parameter]:
    if bounds is None and x0 is None:
        raise InputError("give bounds, such as [(-5, 5)] * 3, or a start, x0.")
    try:
        starts = None if x0 is None else np.array(x0, dtype=float).reshape(-1).tolist()
        if hasattr(bounds, "lb"):  # SciPy's Bounds
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub, starts or 0)[:2])
        pairs = [
            (-math.inf if low is None else float(low), math.inf if high is None else float(high))
            for low, high in ([(None, None)] * len(starts or ()) if bounds is None else bounds)
        ]
    except (TypeError, ValueError):
        raise InputError(
            "bounds must be a (low, high) pair of numbers for each parameter, and x0 a number "
            "for each."
        ) from None
    if not pairs or (starts is not None and len(starts) != len(pairs)):
        raise InputError(f"there are {len(pairs)} bounds and {len(starts or ())} values in x0.")
    return [
        Parameter(f"x{index + 1}", low, high, starts[index] if starts else None)
        for index, (low, high) in enumerate(pairs)
    ]


def _result(calibration: Calibration, size: int) -> MinimizeResult:
    racers = [slot.racer for slot in calibration.race.slots]
    calls = sum(racer.progress.evaluations for racer in racers)
    if calibration.status == "failed" and not calibration.race.is_over:
        raise RaceError(calibration.reason)
    found = [(best, racer) for racer in racers if (best := racer.progress.best)]
    if not found:
        message = str(calibration.reason or f"The race was {calibration.status} before any result.")
        return MinimizeResult(np.full(size, math.nan), math.nan, calls, False, message, None)
    best, racer = min(found, key=lambda pair: pair[0].value)
    ending = _ENDINGS.get(racer.status, f"was {calibration.status}")
    runs = count(racer.progress.evaluations, "evaluation")
    message = f"{racer.entry.name} {ending} after {runs}."
    message += f" {racer.evidence or racer.failure}".rstrip()
    if failed := racer.progress.failed:
        message += f" {failed:,} failed, the last with: {racer.progress.last_failure}"
    success = _succeeded(racer)
    return MinimizeResult(
        best.point.copy(), best.value, calls, success, message, racer.entry.method
    )


def _succeeded(racer: Racer) -> bool:
    if racer.status == "budget":
        return racer.method.spends_budget and racer.goal.target is None
    return racer.status in ("converged", "target", "finished")
