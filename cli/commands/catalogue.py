"""The commands that say what there is: examples, methods and models."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from ..options import Ascii
from ..output import console


def example(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Else list them.")] = None,
    folder: Annotated[Path | None, Argument(metavar="[DIR]", help="Else ./NAME.")] = None,
    ascii_only: Ascii = False,
) -> None:
    """List the examples, or copy one out to edit."""
    import shlex

    from ...engine.findings import Table
    from ...engine.text import printable
    from ...examples import command_for, copy_example, summaries
    from ...reports.formats.terminal import print_table

    if name is None:
        note = "Copy one out with: thalweg example NAME"
        rows = summaries().items()
        print_table(console(), Table("Examples", ["name", "what"], [list(r) for r in rows], note))
    else:
        words = command_for(name, copy_example(name, folder or Path(name)).parent)
        line = f"Copied. Now: thalweg {shlex.join(map(printable, words))}"
        console().print(line, soft_wrap=True)


def methods(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Only this one.")] = None,
    ascii_only: Ascii = False,
) -> None:
    """List the methods, with their options and defaults."""
    import json

    from ...engine.findings import Cell, Table
    from ...engine.methods.options import describe_options
    from ...engine.methods.own import OwnOptimiser
    from ...engine.methods.registry import METHODS
    from ...engine.race.entries import Entry
    from ...engine.studies.kinds import kind_of
    from ...engine.studies.registry import STUDIES
    from ...reports.formats.terminal import print_table

    for each in [name] if name else [*METHODS, OwnOptimiser.name, *STUDIES]:
        method = Entry(each, each).method_type
        rows: list[list[Cell]] = [
            [option, "" if default is None else json.dumps(default), meaning]
            for option, default, meaning in describe_options(method.options_type)
        ]
        needs = ["bounds"] * method.needs_box + ["residuals"] * method.needs_residuals
        note = f"Needs {' and '.join(needs)}." if needs else ""
        note = f"For thalweg {kind_of(each).name}. {note}".rstrip() if each in STUDIES else note
        columns = ["option", "default", "meaning"] if rows else []
        print_table(console(), Table(f"{method.name}: {method.summary}", columns, rows, note))


def models(ascii_only: Ascii = False) -> None:
    """List the models, with their parameters, usual bounds and units."""
    from ...inputs.kinds.descriptions import describe_kinds
    from ...reports.formats.terminal import print_table

    for table in describe_kinds():
        print_table(console(), table)
