"""Warns of parameters that the data leaves loose, idle or redundant."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import BoolArray
from ..messages import Message, warn
from ..problem import Problem
from ..text import count, listed
from .covariance import Covariance
from .probe import chosen

_TRADE_OFF = 0.98
#: An interval within this share of the value is tight, however it is correlated.
_TIGHT = 0.05
_FAR = 10  # half-widths


def pinning_warnings(problem: Problem, local: Covariance) -> list[Message]:
    names = local.probe.names
    idle = [name for name in chosen(names, local.idle) if name not in problem.model.stepwise]
    warnings = idle_warnings(idle, "The data")
    if warnings and problem.space.start is None and not problem.space.boxed[local.idle].all():
        hint = "If its size is far from 1, the search may have missed it: give a start."
        warnings[0] = warnings[0].followed_by(hint)
    if local.freedom <= 0:
        return warnings + warn(
            "underdetermined",
            f"The data cannot pin down {count(len(names), 'parameter')} with only "
            f"{count(len(local.residuals), 'row')}: a close fit proves nothing, and there are no "
            "standard errors.",
            "Add data, or fix some parameters.",
        )
    warnings += redundancy_warnings(chosen(names, local.redundant), "The data")
    return warnings + _loose_warnings(problem, local) + _trade_off_warnings(local)


def _loose_warnings(problem: Problem, local: Covariance) -> list[Message]:
    if not (loose := chosen(local.probe.names, _is_loose(problem, local))):
        return []
    return warn(
        "loose",
        f"The data cannot pin down {listed(loose)}: very different values fit about as well.",
        "Add data that covers more conditions, fix a parameter, or simplify the model.",
    )


def _is_loose(problem: Problem, local: Covariance) -> BoolArray:
    """An interval that includes 0 is not enough: an intercept may be known to be about 0."""
    probe, half = local.probe, local.half_widths
    vague = half > np.abs(probe.best)
    sample = problem.scoring.sample
    spread = math.sqrt(sample.variance * sample.total_weight)
    matters = half * local.effects > spread / 2
    fills_bounds = 2 * half > (probe.high - probe.low) / 2
    loose: BoolArray = fills_bounds | (vague & matters)
    return loose | _levels_off(local, vague & ~loose)


def _levels_off(local: Covariance, which: BoolArray) -> BoolArray:
    """Whether the fit is still good far outside the interval, as with the rate of a lost term."""
    found = np.zeros(len(which), dtype=bool)
    if which.any():
        probe, far = local.probe, _FAR * local.half_widths[which]
        moves = np.eye(len(which))[which] * far[:, np.newaxis]
        squares = np.square(probe.residuals(np.vstack([moves, -moves]))).sum(axis=1)
        room = np.concatenate([(probe.high - probe.best)[which], (probe.best - probe.low)[which]])
        # Were the model linear, they would rise by 400 times the variance at least.
        level = squares - np.square(local.residuals).sum() < _FAR * local.variance
        found[which] = (level & (room >= np.tile(far, 2))).reshape(2, -1).any(axis=0)
    return found


def _trade_off_warnings(local: Covariance) -> list[Message]:
    names, correlations = local.probe.names, local.correlations
    uncertain = local.half_widths > _TIGHT * np.abs(local.probe.best)
    strong = (np.abs(correlations) >= _TRADE_OFF) & np.outer(uncertain, uncertain)
    pairs = sorted(np.argwhere(np.triu(strong, 1)).tolist(), key=lambda p: -abs(correlations[*p]))
    if not pairs:
        return []
    first, second = pairs[0]
    others = [f"{names[one]} with {names[other]}" for one, other in pairs[1:]]
    return warn(
        "correlated",
        f"{names[first]} and {names[second]} trade off (correlation "
        f"{correlations[first, second]:.3f}): a change in one is largely made up for by the "
        "other, so the fit is surer than either value."
        + (f" The same goes for {listed(others)}." if others else ""),
    )


def idle_warnings(names: Sequence[str], judge: str) -> list[Message]:
    """`judge` is what should have settled the parameters, such as "The data"."""
    if not names:
        return []
    them = "it" if len(names) == 1 else "them"
    return warn(
        "no-effect",
        f"{judge} cannot pin down {listed(names)}: near the best point, changing {them} has no "
        "effect, so the value shown is arbitrary.",
        f"Fix {them}, or take {them} out of the model.",
    )


def redundancy_warnings(names: Sequence[str], judge: str) -> list[Message]:
    if len(names) < 2:
        return idle_warnings(names, judge)
    return warn(
        "redundant",
        f"{listed(names)} trade off: a change in one can be made up for by the "
        f"{'other' if len(names) == 2 else 'others'}, so {judge.lower()} cannot pin them down "
        "separately.",
        "Fix one of them, or combine them into one.",
    )
