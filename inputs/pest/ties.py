"""Tied parameters: PEST++'s two options for them, and whether they keep to their bounds."""

from ...engine.messages import Message, warn
from ...engine.text import count
from ...models.command.settings import Tie
from .records import ParameterLine, check_ratio

_MOST_WARNINGS = 3
_ROUNDING = 1e-12


def tie_of(child: ParameterLine, parameters: list[ParameterLine]) -> Tie | None:
    if child.parent is None:
        return None
    return Tie(child.parent, child.start or 1.0, parameters[child.parent].start or 1.0)


def tied_by_group(parameters: list[ParameterLine]) -> list[ParameterLine]:
    """The first of each group leads the others. As in PEST++, one that is a parent stays free."""
    parents = {parameter.parent for parameter in parameters}
    firsts: dict[str, int] = {}
    tied = list(parameters)
    for position, parameter in enumerate(parameters):
        if parameter.transform in ("fixed", "tied") or position in parents:
            continue
        if (first := firsts.setdefault(parameter.group, position)) != position:
            check_ratio(parameter.line, parameter, parameters[first])
            tied[position] = parameter._replace(transform="tied", parent=first)
    return tied


def within_tied_bounds(parameters: list[ParameterLine]) -> list[ParameterLine]:
    """Each parent's bounds narrowed, so that its children keep to theirs."""
    narrowed = list(parameters)
    for child in parameters:
        if tie := tie_of(child, parameters):
            if not child.low <= child.start <= child.high:
                raise child.line.error(
                    f"'{child.name}' starts outside its bounds, which enforce_tied_bounds would "
                    "hold it to.",
                    "Move the start or widen the bounds.",
                )
            parent, back = narrowed[tie.parent], Tie(0, tie.parent_start, tie.start)
            low, high = sorted(map(back.follow, (child.low, child.high)))
            narrowed[tie.parent] = parent._replace(
                low=max(parent.low, min(low, parent.start)),
                high=min(parent.high, max(high, parent.start)),
            )
    return narrowed


def ties_out_of_bounds(parameters: list[ParameterLine]) -> list[Message]:
    warnings = []
    for child in parameters:
        if tie := tie_of(child, parameters):
            parent = parameters[tie.parent]
            low, high = sorted(map(tie.follow, (parent.low, parent.high)))
            if low + _ROUNDING * abs(low) < child.low or high - _ROUNDING * abs(high) > child.high:
                warnings += warn(
                    "tie-out-of-bounds",
                    f"{child.name} follows {parent.name} from {low:g} to {high:g}, beyond its own "
                    f"bounds of {child.low:g} to {child.high:g}.",
                    f"Narrow those of {parent.name}, or add ++enforce_tied_bounds(true).",
                )
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        warnings[1:] = warn(
            "tie-out-of-bounds",
            f"The like holds for {count(more + _MOST_WARNINGS - 1, 'more tie')}.",
        )
    return warnings
