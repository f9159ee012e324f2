"""The `thalweg` command: its subcommands."""

from typing import Annotated

import typer

from .. import __version__
from .commands import catalogue, check, demo, fit, results, resume, run, sessions, simulate, studies
from .options import Ascii, with_shared_flags

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

for command in (
    demo.demo,
    catalogue.example,
    run.run,
    fit.fit,
    studies.sensitivity,
    studies.uncertainty,
    studies.tradeoff,
    check.check,
    simulate.simulate,
    sessions.watch,
    sessions.pause,
    resume.resume,
    sessions.stop,
    sessions.list_sessions,
    results.show,
    results.compare,
    results.export,
    catalogue.methods,
    catalogue.models,
):
    app.command(command.__name__.removesuffix("_sessions"))(with_shared_flags(command))


@app.callback(invoke_without_command=True)
def _thalweg(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    ascii_only: Ascii = False,
) -> None:
    """Calibrate a model by racing optimisers, live in the terminal.

    Start with `thalweg demo`. With no command, browse your sessions.
    """
    if version:
        print(f"thalweg {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        sessions.browse(context)
