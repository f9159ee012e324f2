"""A report as an Excel workbook. Rows go to disk as they are written, so memory stays level."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import lru_cache
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from ...engine.findings import Cell, Table
from ...figures.figure import Figure
from ...sessions.results.result import Result
from ..content.outline import Report, figures_in, report_of
from ..content.repeat import Recipe
from ..tables import records
from ..tables.evaluations import evaluation_columns, evaluation_rows
from ..tables.series import Columns
from .cells import cell_text, clean, label, numeric_columns
from .office_charts import add_charts

#: Of a worksheet, its heading among them.
MOST_ROWS = 1_048_576
_MOST_WHOLE = 10**15  # Excel keeps 15 digits, and a seed may have more
_CHART_WIDTH, _CHART_ROWS, _ROW_PIXELS = 960, 18, 20
_SUMMARY_COLUMNS, _LETTERS_ACROSS = 7, 115
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16},
    "section": {"bold": True, "font_size": 13, "font_color": "#0B5C8A"},
    "caption": {"bold": True},
    "heading": {"bold": True, "bottom": 1, "bg_color": "#EEF3F7"},
    "number heading": {"bold": True, "bottom": 1, "bg_color": "#EEF3F7", "align": "right"},
    "word": {"indent": 1},
    "word heading": {"bold": True, "bottom": 1, "bg_color": "#EEF3F7", "indent": 1},
    "number": {"align": "right"},
    "prose": {"text_wrap": True, "valign": "top"},
    "note": {"text_wrap": True, "valign": "top", "font_color": "#5A6772"},
    "warning": {"text_wrap": True, "valign": "top", "bg_color": "#FDF6E6"},
    "exponent": {"num_format": "0.000000E+00"},
    **{f"{n} decimals": {"num_format": f"0.{'0' * n}".rstrip(".")} for n in range(11)},
    "date": {"num_format": "yyyy-mm-dd", "align": "left"},
    "time": {"num_format": "yyyy-mm-dd hh:mm:ss", "align": "left"},
}


class _Exact(float):
    """XlsxWriter formats a number with 16 digits, and some need 17 to be read back."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self)


def write_workbook(result: Result, path: Path) -> list[str]:
    with _workbook(report_of(result), path) as book:
        _add_records(book, result)
    return book.remarks


def write_report(report: Report, path: Path, members: Columns) -> None:
    with _workbook(report, path) as book:
        rows = zip(*(column.tolist() for column in members.values()), strict=True)
        book.add_records("Members", list(members), rows)


@contextmanager
def _workbook(report: Report, path: Path) -> Iterator["_Book"]:
    """With the summary and the charts before whatever is added."""
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    book, figures = _Book(Workbook(str(path), options)), figures_in(report.chapters)
    book.workbook.set_properties({"author": "Thalweg"})
    summary, gallery = _Summary(book), book.add_sheet("Charts") if figures else None
    yield book
    if gallery:
        _hang(gallery, figures, add_charts(book.workbook, figures))
    summary.write(report)
    try:
        book.workbook.close()
    except FileCreateError as error:
        raise error.args[0] from None


def _add_records(book: "_Book", result: Result) -> None:
    for name, content in records.study_records(result):
        book.add_records(name, *content)
    book.add_records("Parameters", *records.parameter_records(result))
    book.add_records("Racers", *_narrowed(result, *records.racer_records(result)))
    if series := records.series_records(result):
        book.add_records("Series", *series)
    evaluations = _narrowed(result, evaluation_columns(result), evaluation_rows(result))
    book.add_records("Evaluations", *evaluations)
    if len(result.problem.parameters) > records.MOST_PARAMETER_COLUMNS:
        book.remarks.append(
            "The parameters are too many for a column each, and are on the Parameters sheet only. "
            "Export to .csv for those of every evaluation."
        )


def _narrowed(result: Result, columns: list[str], rows: Iterable[Sequence[Any]]) -> records.Records:
    """Without the parameters, which follow the column "value", if they are very many."""
    if (many := len(result.problem.parameters)) <= records.MOST_PARAMETER_COLUMNS:
        return columns, rows
    first = columns.index("value") + 1
    narrow = ([*row[:first], *row[first + many :]] for row in rows)
    return columns[:first] + columns[first + many :], narrow


class _Book:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.styles = {name: workbook.add_format(style) for name, style in _STYLES.items()}
        self.remarks: list[str] = []
        self._clean = lru_cache(maxsize=256)(clean)

    def add_sheet(self, name: str) -> Any:
        """Add a sheet that is to be looked at, and printed a page wide."""
        sheet = self.workbook.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 0)
        return sheet

    def add_records(
        self, name: str, columns: list[str], rows: Iterable[Sequence[Cell | datetime]]
    ) -> None:
        """What one sheet cannot hold goes on in the next."""
        left, total = iter(rows), 0
        for turn in count(1):
            title = name if turn == 1 else f"{name} {turn}"
            total += self._fill(title, columns, islice(left, MOST_ROWS - 1))
            if (following := next(left, None)) is None:
                break
            left = chain([following], left)
        if turn > 1:
            self.remarks.append(
                f"The {total:,} rows of '{name}' are more than an Excel sheet holds, so they go "
                f"on over {turn} sheets, up to '{title}'. None is left out."
            )

    def put(
        self, sheet: Any, row: int, column: int, cell: Cell | datetime, style: str = ""
    ) -> None:
        """Text is always written as text, and never as a formula or a link."""
        look = self.styles.get(style)
        if isinstance(cell, float) and math.isfinite(cell):
            sheet.write_number(row, column, _Exact(cell), look)
        elif isinstance(cell, int) and abs(cell) < _MOST_WHOLE:
            sheet.write_number(row, column, cell, look)
        elif isinstance(cell, datetime):
            look = self.styles["time" if cell.hour or cell.minute or cell.second else "date"]
            sheet.write_datetime(row, column, cell, look)
        elif cell in (None, "") or (isinstance(cell, float) and math.isnan(cell)):
            sheet.write_blank(row, column, None, look)
        else:
            sheet.write_string(row, column, self._clean(str(cell)), look)

    def _fill(
        self, title: str, columns: list[str], rows: Iterator[Sequence[Cell | datetime]]
    ) -> int:
        sheet, last = self.workbook.add_worksheet(title), 0
        for column, heading in enumerate(columns):
            width = 19 if heading == "date" else min(max(len(heading) + 4, 14), 40)
            sheet.set_column(column, column, width)
            self.put(sheet, 0, column, heading, "heading")
        for last, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells):
                self.put(sheet, last, column, cell)
        sheet.fit_to_pages(1, 0)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, last, len(columns) - 1)
        return last


class _Summary:
    """The first sheet: the report's sentences and tables, from the top down."""

    def __init__(self, book: _Book) -> None:
        self._book, self._sheet, self._row = book, book.add_sheet("Summary"), 0
        self._widths = dict.fromkeys(range(_SUMMARY_COLUMNS), 16)

    def write(self, report: Report) -> None:
        self._line(label(report.name), "title")
        for line in [*report.headline, *self._book.remarks]:
            self._prose(line)
        for warning in report.warnings:
            self._prose(f"Warning: {warning}", "warning")
        for title, parts in report.chapters:
            self._row += 1
            self._line(title, "section")
            for part in parts:
                if isinstance(part, Table):
                    self._table(part)
                elif not isinstance(part, Figure):
                    for line in part if isinstance(part, Recipe) else [part]:
                        self._prose(line)
        for column, width in self._widths.items():
            self._sheet.set_column(column, column, width)

    def _line(self, text: str, style: str) -> None:
        self._book.put(self._sheet, self._row, 0, text, style)
        self._row += 1

    def _prose(self, text: str, style: str = "prose") -> None:
        """Excel does not fit a row to merged cells, so its height is reckoned here."""
        lines = sum(len(line) // _LETTERS_ACROSS + 1 for line in text.split("\n"))
        self._sheet.set_row(self._row, 15 * min(lines, 27) + 1)
        last = _SUMMARY_COLUMNS - 1
        self._sheet.merge_range(self._row, 0, self._row, last, "", self._book.styles[style])
        self._line(text, style)

    def _table(self, table: Table) -> None:
        self._row += 1
        self._line(label(table.title), "caption")
        kinds = ["number" if numeric else "word" for numeric in numeric_columns(table)]
        if any(table.columns):
            self._cells(table.columns, [f"{kind} heading" for kind in kinds])
        for cells, rounded in zip(table.rows, table.rounded().rows, strict=True):
            pairs = zip(cells, rounded, kinds, strict=True)
            self._cells(cells, [_as_printed(r) if isinstance(c, float) else k for c, r, k in pairs])
        if table.note:
            self._prose(table.note, "note")

    def _cells(self, cells: Sequence[Cell], styles: list[str]) -> None:
        for column, (cell, style) in enumerate(zip(cells, styles, strict=True)):
            self._book.put(self._sheet, self._row, column, cell, style)
            # The last of a row has empty cells to run on into.
            needed = min(len(cell_text(cell)) + 3, 40) if column < len(cells) - 1 else 0
            self._widths[column] = max(self._widths.get(column, 16), needed)
        self._row += 1


def _as_printed(value: Cell) -> str:
    """The style that shows as many digits as the printed result. The cell keeps them all."""
    text = cell_text(value)
    return "exponent" if "e" in text else f"{len(text.partition('.')[2])} decimals"


def _hang(sheet: Any, figures: list[Figure], charts: list[Any]) -> None:
    """Place the charts on a sheet, with narrow ones two abreast."""
    halves = 0
    for figure, chart in zip(figures, charts, strict=True):
        halves += halves % 2 if figure.wide else 0
        width = _CHART_WIDTH if figure.wide else _CHART_WIDTH // 2
        chart.set_size({"width": width, "height": _CHART_ROWS * _ROW_PIXELS})
        placing = {"x_offset": halves % 2 * width, "description": figure.title}
        sheet.insert_chart(halves // 2 * (_CHART_ROWS + 1), 0, chart, placing)
        halves += 1 + figure.wide
