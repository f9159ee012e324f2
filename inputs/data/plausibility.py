"""Signs that a column which reads well is not what it is taken for."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.findings import IMPLAUSIBLE
from ...engine.messages import DATA, TO_DATA, Message, key_value, warn
from ...engine.text import count
from ..tables import DataTable
from ..tables.codes import choice_among, code_columns, is_identifier
from .sources import SourceColumn

#: In mm. No climate evaporates more in a day, and hardly any less in its driest month.
MOST_DAILY_EVAPORATION = 15.0
#: Runoff as a share of rain. Snow melt and undercatch can take it somewhat above 1.
_USUAL_RUNOFF = (0.002, 1.25)
_FEWEST_ROWS_FOR_A_BALANCE = 30
_YEAR = 365
#: In mm a day: over a year in a desert, over a year at the wettest gauges, and on the wettest day.
_MOST_MEAN_EVAPORATION, _MOST_MEAN_RAIN, _MOST_DAILY_RAIN = 9.0, 33.0, 2000.0
#: In mm a day: what a basin may lose underground or to storage, and a gauge by its errors.
_MOST_LEAKAGE = 4.0
_IN_TENTHS = (
    "Check the units. If the rain is in tenths, add "
    f"{key_value('units', {'precip': '0.1 mm'})}{TO_DATA}."
)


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
    return warn(IMPLAUSIBLE, text, f"To take them as 0, add {key_value('clip', [column.name])}.")


def code_warnings(values: Array, column: SourceColumn) -> list[Message]:
    """The same, of a series that might be negative for all that is known of it."""
    rows = np.flatnonzero(values < 0)
    if len(rows) < 3 or column.table.options.missing is not None or np.ptp(values[rows]):
        return []
    first, others = values[rows[0]], values[values >= 0]
    if first > -1 or not (others % 1).any():
        return []
    code = int(first) if first.is_integer() else float(first)
    return warn(
        IMPLAUSIBLE,
        f"{column.place(int(rows[0]))}: '{column.name}' is {first:g} on {len(rows):,} rows, which "
        "are scored, and nothing else there is negative.",
        f"If it marks a gap, add {key_value('missing', [code])}; "
        f"if not, {key_value('missing', [])}.",
    )


def balance_warnings(flow: Array, inputs: Mapping[str, Array], name: str) -> list[Message]:
    warnings = []
    rain, gauged = inputs.get("precip", inputs.get("rain")), np.isfinite(flow)
    if rain is not None and gauged.sum() >= _FEWEST_ROWS_FOR_A_BALANCE and rain[gauged].any():
        share = flow[gauged].sum() / rain[gauged].sum()
        if not _USUAL_RUNOFF[0] <= share <= _USUAL_RUNOFF[1]:
            amount = f"{share:,.1f} times" if share > 1 else f"only {share:.2%} of"
            warnings += warn(
                IMPLAUSIBLE,
                f"The runoff is {amount} the rain, so its unit or the area may be wrong. For a "
                f"discharge, {DATA} needs the area in km2 and "
                f'{key_value("units", {name: "m3/s"})}, "l/s" or "ft3/s".',
            )
    if "precip" in inputs and "pet" in inputs and gauged.sum() >= _YEAR and not warnings:
        fallen, demand = inputs["precip"][gauged].mean(), inputs["pet"][gauged].mean()
        if 1.5 * demand + _MOST_LEAKAGE + flow[gauged].mean() < fallen <= _MOST_MEAN_RAIN:
            warnings += warn(
                IMPLAUSIBLE,
                f"The rain averages {fallen:,.1f} mm a day, far more than the runoff "
                f"({flow[gauged].mean():.2g}) and the evaporation ({demand:.2g}) can account for.",
                _IN_TENTHS,
            )
    return warnings


def input_warnings(inputs: Mapping[str, Array]) -> list[Message]:
    """Of a daily model's inputs. A season may be wetter or drier than any year."""
    warnings = []
    if len(rain := inputs.get("precip", np.zeros(0))) and (
        rain.max() > _MOST_DAILY_RAIN or (len(rain) >= _YEAR and rain.mean() > _MOST_MEAN_RAIN)
    ):
        warnings += warn(
            IMPLAUSIBLE,
            f"The rain averages {rain.mean():,.1f} mm a day and reaches {rain.max():,.0f}, more "
            "than in any basin.",
            _IN_TENTHS,
        )
    if (pet := inputs.get("pet")) is not None and (mean := pet.mean()) > (
        _MOST_MEAN_EVAPORATION if len(pet) >= _YEAR else MOST_DAILY_EVAPORATION
    ):
        warnings += warn(
            IMPLAUSIBLE,
            f"Evaporation averages {mean:,.{int(mean < 20)}f} mm a day, more than in any climate.",
            "If each row has its month's total, add "
            f'{key_value("units", {"pet": "mm/month"})}{TO_DATA}, or for tenths, "0.1 mm". '
            "Caravan's is often far too high: add latitude, to work it out from the temperature.",
        )
    return warnings


def mixture_warnings(table: DataTable, may_repeat: bool) -> list[Message]:
    """Whether the rows are of several stations or quantities. If dates `may_repeat`, only where
    one follows another."""
    try:
        dates = table.dates()
    except InputError:
        return []
    repeats = dates is not None and len(np.unique(dates)) < 0.75 * len(dates)
    if dates is None or (repeats and may_repeat):
        return []
    names = [name for name in table.usable if is_identifier(name)]
    for name, labels in code_columns(table, names):
        rows = [row for row, label in enumerate(labels) if label]
        changes = [row for before, row in pairwise(rows) if labels[row] != labels[before]]
        if name not in table.options.where and (
            repeats or not may_repeat or len(changes) < len(set(labels))
        ):
            return warn(
                IMPLAUSIBLE,
                f"{table.place(changes[0])}: '{name}' changes from {labels[rows[0]]:.40} to "
                f"{labels[changes[0]]:.40}, but the rows are taken as one record.",
                choice_among({name: [labels[row] for row in rows]}, table.options.where),
            )
    if repeats and not table.options.where and (where := table.where_to_part()):
        text = f"{table.name} has several rows for each date, which are taken as one record."
        return warn(IMPLAUSIBLE, text, where)
    return []
