"""Tables and sentences for a terminal or a text file. A user's text is never read as markup."""

import os
import re
import textwrap
from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

from ...engine.findings import Table
from ...engine.messages import Message
from ...sessions.results.batch import BatchResult
from ...sessions.results.result import Result
from ..content.summary import headline, notes, tables
from .cells import clean, label
from .layout import lay_out

_COMMAND = re.compile(r"(?<=: )thalweg .*")


def print_table(console: Console, table: Table) -> None:
    rule = "-" if console.options.ascii_only else "─"
    _print(console, label(table.title), "bold")
    for place, part in enumerate(lay_out(table, console.width)):
        if place:
            console.print()
        if part.heading:
            console.print(Text("\n".join(part.heading)), soft_wrap=True)
            console.print(Text(rule * part.width, "dim"), soft_wrap=True)
        if part.body:
            console.print(Text("\n".join(part.body)), soft_wrap=True)
    if table.note:
        _print(console, table.note, "dim")
    console.print()


def print_warnings(console: Console, warnings: Iterable[str | Message]) -> None:
    for warning in warnings:
        text = _sentence(console, f"Warning: {warning}")
        text.stylize("yellow", 0, len("Warning:"))
        console.print(text, soft_wrap=True)


def print_notes(console: Console, sentences: Iterable[str]) -> None:
    for sentence in sentences:
        console.print(_sentence(console, sentence), soft_wrap=True)


def print_result(console: Console, result: Result) -> None:
    """The headline and the tables. Plots may follow, and then `print_closing`."""
    print_notes(console, headline(result))
    console.print()
    for table in tables(result):
        print_table(console, table)


def print_batch(console: Console, result: BatchResult) -> None:
    from ..content.batch import batch_headline, batch_tables

    print_notes(console, batch_headline(result))
    console.print()
    for table in batch_tables(result):
        print_table(console, table)
    print_warnings(console, result.warnings)
    console.print(Text(f"Session: {clean(str(result.folder))}"), soft_wrap=True)


def print_closing(console: Console, result: Result) -> None:
    print_notes(console, notes(result))
    print_warnings(console, result.warnings)
    console.print(Text(f"Session: {clean(str(result.session.folder))}"), soft_wrap=True)


def _print(console: Console, text: str, style: str) -> None:
    fitted = _fitted(console, text)
    fitted.stylize(style)
    console.print(fitted, soft_wrap=True)


def _sentence(console: Console, text: str) -> Text:
    """In a pipe it stays on one line, for grep, unless a width is asked for."""
    if console.is_terminal or "COLUMNS" in os.environ:
        return _fitted(console, text, indent="  ")
    return Text(clean(text))


def _fitted(console: Console, text: str, indent: str = "") -> Text:
    """Wrapped at spaces. A command stays whole, to be copied."""
    lines = []
    for line in clean(text).splitlines():
        command = _COMMAND.search(line) if len(line) > console.width else None
        lines += textwrap.wrap(
            line[: command.start()] if command else line,
            console.width,
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
        lines += [indent + command[0]] if command else []
    return Text("\n".join(lines))
