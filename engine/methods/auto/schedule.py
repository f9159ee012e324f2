"""The order in which `auto` uses its tactics.

Nothing here depends on the budget, so a longer run repeats a shorter one. What pays soonest comes
first, for those who can afford only a few hundred runs.
"""

from typing import Literal, NamedTuple

Tactic = Literal["descend", "stride", "scout", "polish", "perturb", "refine", "sweep", "evolve"]
Agenda = tuple[Tactic, ...]

_MANY_PARAMETERS = 10
_RAGGED_STEP = 0.0025
_SCOUTS: Agenda = ("scout", "scout", "scout")
_LAST: Agenda = ("perturb", "polish", "sweep", "polish")


class Effort(NamedTuple):
    """What one tactic has had."""

    turns: int = 0
    evaluations: int = 0


def opening(size: int, difference_step: float, has_residuals: bool, has_start: bool) -> Agenda:
    """What follows the first sample, or the start."""
    ragged, many = difference_step > _RAGGED_STEP, size > _MANY_PARAMETERS
    # A gradient of a bare value is a poor guide where there is noise, and dear in many dimensions.
    if not has_residuals and many:
        descent: Agenda = () if ragged else ("descend", "polish")
        return ("perturb", *descent, "refine", "polish", *_LAST)
    if not has_residuals and ragged:
        return ("refine", "polish", *_LAST)
    if ragged:
        return ("descend", "polish", "refine", *_SCOUTS, "polish", *_LAST)
    # Where a descent costs few runs, so does one from beyond the nearest ridge.
    stride: Agenda = ("stride",) if has_residuals and not many else ()
    if has_start:
        return ("descend", "polish", *stride, "scout", *_SCOUTS, "polish", *_LAST)
    if many:
        return ("descend", "polish", *_SCOUTS, "polish", *_LAST)
    return ("descend", *stride, *_SCOUTS, "polish", *_LAST)


def next_round(efforts: dict[str, Effort], has_residuals: bool) -> Agenda:
    """Scouts until they have had their share, and then a run of CMA-ES."""
    share = 0.75 if has_residuals else 0.25
    spent = sum(effort.evaluations for effort in efforts.values())
    scouted = efforts["descend"].evaluations + efforts["scout"].evaluations
    return ("scout" if scouted < share * spent else "evolve", "polish")
