"""Tables and sentences for a terminal or a text file. A user's text is never read as markup."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from ..engine.findings import Cell, Table
from ..engine.text import number, one_line, printable
from ..sessions.result import Result
from .summary import headline, tables


def cell_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return one_line(cell)
    return f"{cell:,}" if isinstance(cell, int) else number(cell, 7)


def print_table(console: Console, table: Table) -> None:
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, show_header=any(table.columns))
    for index, column in enumerate(table.columns):
        numeric = all(not isinstance(row[index], str) for row in table.rows)
        drawn.add_column(
            Text(one_line(column)), justify="right" if numeric else "left", overflow="fold"
        )
    for row in table.rows:
        drawn.add_row(*(Text(cell_text(cell)) for cell in row))
    console.print(Text(one_line(table.title), style="bold"), drawn, sep="\n")
    if table.note:
        console.print(Text(printable(table.note), style="dim"))
    console.print()


def print_warnings(console: Console, warnings: Iterable[str]) -> None:
    for warning in warnings:
        console.print(Text.assemble(("Warning: ", "yellow"), printable(warning)), soft_wrap=True)


def print_result(console: Console, result: Result) -> None:
    for line in headline(result):
        console.print(Text(printable(line)), soft_wrap=True)
    console.print()
    for table in tables(result):
        print_table(console, table)
    print_warnings(console, result.warnings)
    console.print(Text(f"Session: {printable(str(result.session.folder))}"), soft_wrap=True)
