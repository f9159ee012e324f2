"""What studies of one kind found, side by side."""

from collections.abc import Iterator, Sequence
from typing import Any

from ...engine.findings import Cell, Table
from ...engine.studies.summary import Summary
from ..session import Session

_MOST_ROWS = 40


def study_tables(sessions: Sequence[Session]) -> list[Table]:
    """A column for each session, under its number."""
    by_kind: dict[str, dict[str, dict[str, Cell]]] = {}
    for place, session in enumerate(sessions, 1):
        if summary := session.summary():
            column = f"#{place} {session.manifest.entries[0].method}"
            by_kind.setdefault(session.kind.title, {})[column] = dict(_figures(summary))
    tables = []
    for title, columns in by_kind.items():
        names = list(dict.fromkeys(name for found in columns.values() for name in found))
        rows: list[list[Cell]] = [[n, *(found.get(n) for found in columns.values())] for n in names]
        tables += [Table(title, ["", *columns], rows).shortened(_MOST_ROWS)] if rows else []
    return tables


def _figures(summary: Summary) -> Iterator[tuple[str, Any]]:
    if indices := summary.indices:
        for name, value in zip(indices.names, indices.values.tolist(), strict=True):
            yield f"{name} {indices.measure}", _rounded(value, 3)
    if found := summary.findings.details.get("uncertainty"):
        for period, share in (found["coverage"] or {}).items():
            if share is not None:
                yield f"{period} rows in the band", _rounded(share, 3)
        for name, spread in (found["forecasts"] | found["parameters"]).items():
            yield f"{name} mean", _rounded(spread["mean"], 5)
            yield f"{name} sd", _rounded(spread["sd"], 3)
    if front := summary.front:
        for place, name in enumerate(front.criteria):
            yield f"best {name}", float(front.values[front.ends[place], place])
            yield f"{name} at the knee", float(front.values[front.knee, place])


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else float(f"{value:.{digits}g}")
