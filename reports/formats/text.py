"""A report as plain text."""

from pathlib import Path

from rich.console import Console

from ...sessions.results.result import Result
from ..content.answer import answer_tables
from ..content.repeat import recipes, setup_table
from ..content.signatures import signature_tables
from ..content.summary import headline, notes, race_tables
from .terminal import print_notes, print_table, print_warnings

_WIDTH = 100


def write_text(result: Result, path: Path) -> None:
    with path.open("w", encoding="utf-8") as stream:
        # As a terminal with no colours, so that sentences are wrapped.
        out = Console(file=stream, width=_WIDTH, height=25, force_terminal=True, color_system=None)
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
