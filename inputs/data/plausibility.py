"""Signs that a column which reads well is not what it is taken for."""

from collections.abc import Mapping

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.messages import DATA, TO_DATA, Message, key_value, warn
from ...engine.text import count
from .sources import SourceColumn

#: In mm. No climate evaporates more in a day, and hardly any less in its driest month.
MOST_DAILY_EVAPORATION = 15.0
#: Runoff as a share of rain. Snow melt and undercatch can take it somewhat above 1.
_USUAL_RUNOFF = (0.002, 1.25)
_FEWEST_ROWS_FOR_A_BALANCE = 30


def check_observed(values: Array, column: SourceColumn) -> None:
    known = values[np.isfinite(values)]
    if not len(known):
        raise InputError(f"{column} has no values.", "Name another column with `observed`.")
    if len(known) > 2 and np.ptp(known) == 0:
        raise InputError(
            f"{column} is {known[0]:g} on every row, so there is nothing to fit.",
            "Name another column with `observed`.",
        )


def negative_flow_warnings(values: Array, column: SourceColumn) -> list[Message]:
    """One negative value, again and again, is a code for gaps. Various ones are noise."""
    rows = np.flatnonzero(values < 0)
    if not len(rows):
        return []
    first, place = values[rows[0]], column.place(int(rows[0]))
    if first <= -1 and np.ptp(values[rows]) == 0:
        code = int(first) if first.is_integer() else float(first)
        remedy = f"Correct it, or if it marks a gap, add {key_value('missing', [code])}."
        raise InputError(f"{place}: '{column.name}' is {first:g}, but cannot be negative.", remedy)
    text = f"{place}: '{column.name}' is negative on {count(len(rows), 'row')}, which are scored."
    return warn("negative-flow", text)


def balance_warnings(flow: Array, inputs: Mapping[str, Array], name: str) -> list[Message]:
    warnings = []
    rain, gauged = inputs.get("precip", inputs.get("rain")), np.isfinite(flow)
    if rain is not None and gauged.sum() >= _FEWEST_ROWS_FOR_A_BALANCE and rain[gauged].any():
        share = flow[gauged].sum() / rain[gauged].sum()
        if not _USUAL_RUNOFF[0] <= share <= _USUAL_RUNOFF[1]:
            amount = f"{share:,.1f} times" if share > 1 else f"only {share:.2%} of"
            warnings += warn(
                "water-balance",
                f"The runoff is {amount} the rain, so its unit or the area may be wrong. For a "
                f"discharge, {DATA} needs the area in km2 and "
                f'{key_value("units", {name: "m3/s"})}, "l/s" or "ft3/s".',
            )
    if "pet" in inputs and (mean := inputs["pet"].mean()) > MOST_DAILY_EVAPORATION:
        warnings += warn(
            "high-evaporation",
            f"Evaporation averages {mean:,.0f} mm a day, more than in any climate.",
            "If each row has its month's total, add "
            f"{key_value('units', {'pet': 'mm/month'})}{TO_DATA}.",
        )
    return warnings
