"""The signatures of runoff, as a report sets them out."""

import calendar

from ...engine.findings import Cell, Table
from ...engine.text import significant
from ...sessions.results.result import Result
from ...sessions.results.signatures import DEFINITIONS, Signature

_MONTHS = {f"month_{number:02}": calendar.month_name[number] for number in range(1, 13)}


def signature_tables(result: Result) -> list[Table]:
    """For each series of runoff: the signatures with their definitions, and the monthly regime."""
    tables, every = [], result.signatures
    for name in dict.fromkeys(each.series for each in every):
        own = [each for each in every if each.series == name]
        of = f": {name}" if result.observations and result.observations.series else ""
        labels = {key: label for key, (label, _) in DEFINITIONS.items()}
        present = [
            DEFINITIONS[key] for key in dict.fromkeys(s.signature for s in own) if key in labels
        ]
        note = " ".join(f"{label.capitalize()}: {how}." for label, how in present if how)
        tables.append(_table(f"Signatures{of}", "signature", own, labels, note))
        note = "The mean flow in each month of the year (Pardé 1933)."
        tables.append(_table(f"Monthly regime{of}", "month", own, _MONTHS, note))
    return [table for table in tables if table.rows]


def _table(title: str, noun: str, own: list[Signature], labels: dict[str, str], note: str) -> Table:
    periods = list(dict.fromkeys(each.period for each in own))
    values = {(each.signature, each.period): (each.observed, each.simulated) for each in own}
    units = {each.signature: each.unit for each in own}
    rows: list[list[Cell]] = [
        [
            label,
            *(significant(v, 3) for p in periods for v in values.get((key, p), (None, None))),
            units[key],
        ]
        for key, label in labels.items()
        if key in units
    ]
    sides = [f"{side}, {period}" for period in periods for side in ("observed", "simulated")]
    return Table(title, [noun, *sides, "unit"], rows, note)
