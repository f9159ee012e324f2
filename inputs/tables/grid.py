"""Cuts a file's lines into columns of text."""

import csv
import re
from dataclasses import dataclass, replace
from itertools import chain, repeat

from ...engine.arrays import IntArray
from ...engine.errors import InputError
from ...engine.messages import warn
from ...engine.text import count
from ..sections.table import ListOptions, TableOptions
from .aligned import cut_aligned
from .delimiters import Delimiter, delimiter_named, delimiter_of_list, find_delimiter
from .layout import Layout, Profile, find_layout
from .lines import LineError, Lines

MOST_COLUMNS = 2_000
MOST_CELLS = 100_000_000
_LONGEST_LINE = 100_000
_CELLS_AT_ONCE = 20_000  # few enough to stay in the processor's cache
_TAB = Delimiter("\t", quotes=False)


@dataclass(frozen=True)
class Grid:
    #: Each column is one string, a line a cell: a tenth of the memory of a list, and it can be
    #: searched and mended in one call.
    columns: list[str]
    line_numbers: IntArray
    layout: Layout
    delimiter: str


class _RaggedError(LineError):
    """A row's cells cannot be matched with the columns."""


def cut_into_columns(lines: Lines, options: TableOptions, stated: Delimiter | None = None) -> Grid:
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines.texts[0], re.I)):
        stated, lines = stated or delimiter_named(hint[1]), lines[1:]
    if not lines:
        raise InputError("it has no rows of data.")
    if max(map(len, lines.texts)) > _LONGEST_LINE:
        raise InputError(f"it has a line of over {_LONGEST_LINE:,} characters, which is the limit.")
    if stated is None and options.delimiter is not None:
        stated = delimiter_named(options.delimiter)
    if isinstance(options, ListOptions):
        names = (delimiter := stated or delimiter_of_list(lines.texts[0])).split(lines.texts[0])
        if len(lines) == 1:
            raise InputError("it has no rows below its header.")
        return _cut(lines, Layout(1, len(lines), len(names), names, 1), delimiter)
    delimiter = stated or find_delimiter(lines.sample())
    if stated is None and delimiter.sign == "\t" and _tabs_only_align(lines.sample()):
        lines = replace(lines, texts=[re.sub("\t+", "\t", line.strip()) for line in lines.texts])
    layout = find_layout(lines, Profile(lines, delimiter), options.header)
    if delimiter.is_blank:
        return _cut_at_blanks(lines, layout, delimiter, options)
    return _cut(lines, layout, delimiter)


def _tabs_only_align(sample: list[str]) -> bool:
    """Whether rows differ in their number of tabs, but never in their number of cells."""
    rows = [line.split("\t") for line in sample if "\t" in line]
    filled = {sum(map(bool, map(str.strip, row))) for row in rows}
    return len(filled) == 1 and len(set(map(len, rows))) > 1


def _cut_at_blanks(lines: Lines, layout: Layout, blanks: Delimiter, options: TableOptions) -> Grid:
    title_may_be_header = layout.names is None and layout.first and options.header is None
    if title_may_be_header and (grid := _cut_by_alignment(lines, layout, layout.first - 1)):
        return grid
    try:
        return _cut(lines, layout, blanks)
    except _RaggedError:
        header = None
        if layout.header_line and layout.header_line not in lines.comments:
            header = int(lines.numbers.searchsorted(layout.header_line))
        grid = _cut_by_alignment(lines, layout, header)
        if grid is None or len(grid.columns) < len(layout.names or ()):
            raise
        return grid


def _cut_by_alignment(lines: Lines, layout: Layout, header: int | None) -> Grid | None:
    rows = lines[layout.first : layout.end]
    cut = cut_aligned(None if header is None else lines.texts[header], rows.texts)
    if cut is None:
        return None
    layout = replace(layout, width=cut[0].count("\t") + 1)
    if header is not None:
        layout.names, layout.header_line = cut.pop(0).split("\t"), int(lines.numbers[header])
    columns = _columns(replace(rows, texts=cut), layout, _TAB)
    return Grid(columns, rows.numbers, layout, "aligned columns")


def _cut(lines: Lines, layout: Layout, delimiter: Delimiter) -> Grid:
    rows = lines[layout.first : layout.end]
    return Grid(_columns(rows, layout, delimiter), rows.numbers, layout, delimiter.name)


def _columns(rows: Lines, layout: Layout, delimiter: Delimiter) -> list[str]:
    width = layout.width
    if width > MOST_COLUMNS or width * len(rows) > MOST_CELLS:
        raise InputError(
            f"it has {len(rows):,} rows of {width:,} columns. The limits are {MOST_COLUMNS:,} "
            f"columns and {MOST_CELLS:,} cells."
        )
    parts: list[list[str]] = [[] for _ in range(width)]
    short: list[tuple[int, int]] = []
    step = _CELLS_AT_ONCE // width
    for first in range(0, len(rows), step):
        chunk = rows[first : first + step]
        cells = _regular_cells(chunk.texts, width, delimiter)
        cells = cells or _irregular_cells(chunk, layout, delimiter, short)
        for index, part in enumerate(parts):
            text = "\n".join(cells[index::width])
            padded = " " in text or "\t" in text
            part.append("\n".join(map(str.strip, cells[index::width])) if padded else text)
    columns = ["\n".join(part) for part in parts]
    # A flag or a remark is often left off, and so is a number that most rows do without.
    needed = (
        max((i for i, c in enumerate(columns) if _is_mostly_values(c)), default=-1) if short else -1
    )
    if lacking := [number for number, cells in short if cells <= needed]:
        layout.warnings += warn(
            "short-rows",
            f"the last cells are absent in {count(len(lacking), 'row')}, first on line "
            f"{lacking[0]:,}, and are read as empty.",
            "Check that no cell is left out further to the left.",
        )
    return columns


def _is_mostly_values(column: str) -> bool:
    return 2 * len(re.findall(r"(?m)^[-+.]?\d", column)) > column.count("\n")


def _regular_cells(texts: list[str], width: int, delimiter: Delimiter) -> list[str] | None:
    """All cells, row after row, with no loop in Python; None unless every row has the width."""
    sign = delimiter.sign
    joined = sign.join(texts)
    if delimiter.is_blank:
        if '"' in joined or "#" in joined or "!" in joined:
            return None
        return joined.split() if set(map(len, map(str.split, texts))) == {width} else None
    if delimiter.quotes and '"' in joined:
        try:
            rows = list(csv.reader(texts, delimiter=sign, skipinitialspace=True))
        except csv.Error:
            return None
        regular = len(rows) == len(texts) and set(map(len, rows)) == {width}
        return list(chain.from_iterable(rows)) if regular else None
    return joined.split(sign) if set(map(str.count, texts, repeat(sign))) == {width - 1} else None


def _irregular_cells(
    rows: Lines, layout: Layout, delimiter: Delimiter, short: list[tuple[int, int]]
) -> list[str]:
    width, names = layout.width, layout.names
    named = max((i + 1 for i, name in enumerate(names) if name), default=0) if names else width
    cells: list[str] = []
    for line, number in zip(rows.texts, rows.numbers.tolist(), strict=True):
        row = delimiter.split(line)
        if any(row[width:]) or (delimiter.is_blank and len(row) < width):
            raise _RaggedError(_ragged(number, len(row), width, delimiter))
        if len(row) < named:
            short.append((number, len(row)))
        cells += row[:width] + [""] * (width - len(row))
    return cells


def _ragged(number: int, found: int, width: int, delimiter: Delimiter) -> str:
    if found < width:
        remedy = "Write NA where a value is missing"
    elif delimiter.sign == ",":
        remedy = "Put quotes round a cell that holds a comma, such as a decimal comma"
    else:
        remedy = "Mend the line"
    return (
        f"line {number:,} has {count(found, 'cell')}, but the table has {count(width, 'column')} "
        f"({delimiter.name} between them). {remedy}, or set `delimiter`, `header` or `skip`."
    )
