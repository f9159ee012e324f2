"""The `thalweg` command: its subcommands."""

from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from .. import __version__
from .commands import (
    catalogue,
    fit,
    predict,
    races,
    results,
    sessions,
    single_run,
    steering,
    studies,
)
from .options import Ascii, with_shared_flags

#: By heading, each command with an example of what follows its name.
_COMMANDS: dict[str, dict[Callable[..., None], str]] = {
    "Begin": {
        races.demo: "",
        catalogue.example: "leaf-river",
        single_run.check: "problem.toml",
        single_run.simulate: "problem.toml --set x1=350,x4=1.7",
    },
    "Calibrate": {
        races.run: "problem.toml --budget 500 --session week",
        races.batch: "gr4j.toml hbv.toml --each basins.csv",
        fit.fit: 'data.csv "y = a + b*exp(-x/c)"',
    },
    "Study": {
        studies.sensitivity: "problem.toml --method morris",
        studies.uncertainty: "problem.toml --from week",
        studies.tradeoff: "problem.toml --criteria nse,nse_log",
    },
    "Follow a session": {
        sessions.watch: "week",
        sessions.pause: "week",
        races.resume: "week --budget 2000",
        sessions.stop: "week",
        steering.add: "week --method dds --from-best",
        steering.steer: "week --workers 8 --fill",
    },
    "Results": {
        sessions.list_sessions: "",
        results.show: "week --json",
        results.compare: "week month",
        results.export: "week report.html",
        predict.predict: "week future.csv --output flow.csv",
    },
    "What there is": {catalogue.methods: "auto", catalogue.models: ""},
}


def _name(command: Callable[..., None]) -> str:
    return command.__name__.removesuffix("_sessions")


def _example(command: Callable[..., None], words: str) -> str:
    return f"thalweg {_name(command)} {words}".rstrip()


class _UnderHeadings(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for heading, commands in _COMMANDS.items():
            with formatter.section(heading):
                for command, words in commands.items():
                    summary = (command.__doc__ or "").partition("\n")[0]
                    formatter.write(f"  {_name(command):12} {summary}\n")
                    formatter.write(f"  {'':12}   {_example(command, words)}\n")


def app_for(first_word: str | None = None) -> typer.Typer:
    """The Typer app. Setting up a command takes a millisecond, so a named one is the only one."""
    app = typer.Typer(
        cls=_UnderHeadings,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(invoke_without_command=True)(_thalweg)
    commands = [pair for group in _COMMANDS.values() for pair in group.items()]
    named = [pair for pair in commands if _name(pair[0]) == first_word]
    for command, words in named or ([] if first_word in ("-h", "--help") else commands):
        epilog = f"Example: {_example(command, words)}"
        app.command(_name(command), epilog=epilog)(with_shared_flags(command))
    return app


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
