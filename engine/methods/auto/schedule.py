"""The order in which `auto` uses its tactics.

Nothing here depends on the budget, so a longer run repeats a shorter one. What pays soonest comes
first, for those who can afford only a few hundred runs.
"""

from typing import Literal, NamedTuple

from ...problem import Space
from ..parts.directions import MOST_FOR_A_MATRIX

Tactic = Literal["descend", "hop", "scout", "polish", "perturb", "sweep", "evolve"]
Agenda = tuple[Tactic, ...]

#: With more parameters, the first descent is in a subspace, and no tactic goes axis by axis.
MANY_PARAMETERS = 60
#: A difference step that shows noise or rounding.
RAGGED = 0.0025
#: With so few parameters a scout costs no more than a hop, and tells more.
FEW_TO_HOP = 8
_FEW_PARAMETERS = 10
_FIRST_SCOUTS = 20  # on a series they cost so little that they settle most problems


class Effort(NamedTuple):
    """What one tactic has had."""

    turns: int = 0
    evaluations: int = 0


def opening(space: Space, ragged: bool, has_series: bool) -> Agenda:
    """What follows the first sample, or the start."""
    if (size := space.size) > MOST_FOR_A_MATRIX:
        return ("descend",) if has_series else ()
    if has_series and size > MANY_PARAMETERS:
        return ("descend", "descend", "polish", "perturb", "polish")
    if has_series:
        # Without bounds, scouts only guess, so the start's own basin is finished first.
        first: Agenda = ("descend",) if space.boxed.all() else ("descend", "polish")
        first += ("hop", "hop", "hop", "scout", "hop", "hop", "scout", "polish")
        first += ("evolve",) if ragged else ()
        return (*first, "scout", "scout", "polish", "sweep", "polish")
    # A gradient of a bare value is a poor guide where there is noise, and dear in many dimensions.
    if size > _FEW_PARAMETERS:
        first = ("perturb", "evolve") if ragged else ("perturb", "descend", "polish", "evolve")
    else:
        first = ("evolve",) if ragged else ("descend", "scout", "scout", "scout")
    return (*first, "polish", "perturb", "polish", "sweep", "polish")


def next_round(efforts: dict[str, Effort], space: Space, has_series: bool) -> Agenda:
    """Scouts until they have had their share, and then a run of CMA-ES."""
    if (size := space.size) > MOST_FOR_A_MATRIX:
        return ("descend",) if has_series else ("perturb",)
    descents_pay = has_series or space.has_discrete
    hops = space.has_discrete or (has_series and size > FEW_TO_HOP)
    scout: Agenda = ("scout", "hop", "polish") if hops else ("scout", "polish")
    if descents_pay and efforts["scout"].turns < _FIRST_SCOUTS and size <= MANY_PARAMETERS:
        return scout
    share = 0.75 if descents_pay else 0.25
    spent = sum(effort.evaluations for effort in efforts.values())
    scouted = sum(efforts[tactic].evaluations for tactic in ("descend", "hop", "scout"))
    if scouted >= share * spent:
        return ("evolve", "polish")
    return scout
