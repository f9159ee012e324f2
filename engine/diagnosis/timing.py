"""Warns of a fit that would be far better if its dates were moved by one step.

A model with a lag of its own can make up for such dates, so silence does not vouch for them.
"""

import numpy as np

from ..arrays import Array
from ..findings import OUT_OF_STEP
from ..messages import MONTH, OBSERVATIONS, Message, shift_by, warn
from ..problem import Problem, ScoredRun
from ..problem.scoring.part import Part

_FEWEST_ROWS = 20
#: The share of the squared errors that must go. Soundly dated fits to real rivers lose under 0.1.
_FAR_BETTER = 0.25
_BEYOND_CHANCE = 2.0  # deviations, which one ill-timed storm cannot reach


def timing_warnings(problem: Problem, winner: ScoredRun) -> list[Message]:
    if problem.objective is None or winner.series is None:
        return []
    parts = (part for part in problem.objective.parts if part.observations.dates)
    return [warning for part in parts for warning in _of_series(problem, part, winner.series)]


def _of_series(problem: Problem, part: Part, series: Array) -> list[Message]:
    if len(part.rows) < _FEWEST_ROWS:
        return []
    gaps = np.round(86_400 * np.diff(part.observations.days))
    if np.median(gaps) > 28 * 86_400 and np.ptp(gaps):  # months and years differ in length
        gaps = MONTH * np.round(gaps / MONTH)
    if (step := int(np.median(gaps))) <= 0:
        return []
    # A row counts only if it has a neighbour just one step away on each side.
    between = (np.append(gaps, 0) == step) & (np.append(0, gaps) == step)
    with np.errstate(all="ignore"):
        moved = part.scored_part(np.array([np.roll(series, -late) for late in (0, 1, -1)]))
        errors = part.sample.weigh(moved - part.sample.values)
        errors = errors[:, between[part.rows] & np.isfinite(errors).all(axis=0)]
        if errors.shape[1] < _FEWEST_ROWS:
            return []
        # About their mean, or a mere bias on a long recession would pass for a lag.
        squares = np.square(errors - errors.mean(axis=1, keepdims=True))
        late = 1 if squares[1].sum() < squares[2].sum() else -1
        gains = squares[0] - squares[late]
        share = gains.sum() / squares[0].sum()
        if not (share > _FAR_BETTER and gains.sum() > _BEYOND_CHANCE * np.linalg.norm(gains)):
            return []
    remedy = f"read the observations by a join or as {OBSERVATIONS}, with {shift_by(late * step)}."
    if problem.model.nature == "program":
        remedy = f"add {shift_by(-late * step)} to the program's dated output."
    return warn(
        OUT_OF_STEP,
        f"The simulation of {part.name} runs one step {'late' if late > 0 else 'early'}: moved by "
        f"that step, its squared errors would be {share:.0%} smaller. One file may stamp each step "
        "with its start, and another with its end.",
        f"If so, {remedy}",
    )
