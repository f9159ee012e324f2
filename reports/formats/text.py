"""A report as plain text."""

from pathlib import Path
from typing import TextIO

from rich.console import Console

from ...engine.findings import Table
from ...sessions.results.result import Result
from ..content.answer import answer_tables
from ..content.outline import Report
from ..content.repeat import Recipe, recipes, setup_table
from ..content.signatures import signature_tables
from ..content.summary import headline, notes, race_tables
from .terminal import print_notes, print_table, print_warnings

_WIDTH = 100


def write_text(result: Result, path: Path) -> None:
    with path.open("w", encoding="utf-8") as stream:
        out = _console(stream)
        print_notes(out, headline(result))
        print_warnings(out, result.warnings)
        out.print()
        for table in answer_tables(result) + signature_tables(result) + race_tables(result):
            print_table(out, table)
        if remarks := notes(result):
            print_notes(out, remarks)
            out.print()
        print_table(out, setup_table(result))
        stream.write("To repeat this run\n")
        stream.writelines(f"{when}\n    {command}\n" for when, command in recipes(result))


def write_report(report: Report, path: Path) -> None:
    with path.open("w", encoding="utf-8") as stream:
        out = _console(stream)
        print_notes(out, [f"{report.name}: {report.headline[0]}", *report.headline[1:]])
        print_warnings(out, report.warnings)
        out.print()
        for part in (part for chapter in report.chapters for part in chapter.parts):
            if isinstance(part, Table):
                print_table(out, part)
            elif isinstance(part, Recipe):
                print_notes(out, [f"To repeat this run: {part.command}"])


def _console(stream: TextIO) -> Console:
    """As a terminal with no colours, so that sentences are wrapped."""
    return Console(file=stream, width=_WIDTH, height=25, force_terminal=True, color_system=None)
