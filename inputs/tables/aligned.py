"""Columns that only their alignment tells apart: some cells are blank, or hold blanks."""

import re

import numpy as np

from .cells import CellKind, kind_of

_MOST_CHARACTERS = 50_000_000


def cut_aligned(header: str | None, rows: list[str]) -> list[str] | None:
    """The header, if any, and the rows, with tabs between the cells; None if not aligned."""
    lines = [line.expandtabs().rstrip() for line in ([header] if header else []) + rows]
    length = max(map(len, lines))
    if length * len(lines) > _MOST_CHARACTERS or not any("  " in line for line in lines):
        return None
    signs = np.array(lines, dtype=f"U{length}").view(np.uint32).reshape(len(lines), length)
    inked = "".join(np.where((signs > ord(" ")).any(axis=0), "x", " "))
    spans = [match.span() for match in re.finditer("x+", inked)]
    if header:
        spans = _one_for_each_name(spans, lines[0])
    cut = [[line[start:end].strip() for start, end in spans] for line in lines]
    if len(spans) < 2 or any(" " in cell and _is_several(cell) for row in cut for cell in row):
        return None
    if header and not all(cut[0][1:]):
        return None
    return ["\t".join(row) for row in cut]


def _one_for_each_name(spans: list[tuple[int, int]], header: str) -> list[tuple[int, int]]:
    """Join spans a single blank apart, as in "12 Jan 2020", unless both have a name."""
    joined = spans[:1]
    for start, end in spans[1:]:
        before, reach = joined[-1]
        if start == reach + 1 and not (header[before:reach].strip() and header[start:end].strip()):
            joined[-1] = before, end
        else:
            joined.append((start, end))
    return joined


def _is_several(cell: str) -> bool:
    return all(kind_of(word) is CellKind.NUMBER for word in cell.split())
