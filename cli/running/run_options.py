"""The flags of a race, gathered."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ...engine.errors import InputError
from ..options import Ascii, Json, keys_and_values, seconds_in
from ..output import has_screen

if TYPE_CHECKING:
    from ..._run.calibration import Resources


def _address_or_full_path(text: str | None) -> str | None:
    """The address, or the file's full path: the race will not run in the current folder."""
    return str(Path(text).absolute()) if text and (":" not in text or Path(text).exists()) else text


StartFrom = Annotated[
    str | None, Option("--from", metavar="SESSION", help="Start at that session's best parameters.")
]
SessionFolder = Annotated[
    Path | None, Option("--session", metavar="DIR", help="Keep the session in this new folder.")
]
MethodOptions = Annotated[
    list[str] | None,
    Option(metavar="KEY=VALUE", help="A method's option, as width=8 or sce-ua.complexes=8."),
]
Notify = Annotated[
    str | None, Option(metavar="COMMAND", help="Run this at the end, with the result as its input.")
]


@dataclass(frozen=True)
class Choices:
    """What is raced. Each overrides the problem file, where it is given."""

    method: Annotated[
        str | None,
        Option("--method", metavar="A,B", help="See `methods`, or give FILE.py:FUNCTION."),
    ] = None
    budget: Annotated[
        int | None, Option(metavar="N", help="Runs for each racer (until confirmed, or 10,000).")
    ] = None
    seed: Annotated[
        int | None, Option(metavar="S", help="The same seed gives the same race (1).")
    ] = None
    target: Annotated[
        float | None, Option(metavar="V", help="A racer ends on reaching this value.")
    ] = None
    trials: Annotated[
        int | None,
        Option(metavar="N", min=1, max=10_000, help="Each racer N times: seeds S, S+1, ..."),
    ] = None
    session: SessionFolder = None
    start_from: StartFrom = None
    option: MethodOptions = None
    fill: Annotated[bool, Option("--fill", help="Widen the racers to fill the workers.")] = False

    def method_options(self) -> dict[str, Any]:
        return keys_and_values("--option", self.option, "width=8")


@dataclass(frozen=True)
class RunOptions:
    """How it is run and shown. Those of a plain type are no flags."""

    workers: Annotated[
        int | None, Option(metavar="N", help="Model runs at once (whatever proves fastest).")
    ] = None
    scheduler: Annotated[
        str | None,
        Option(
            "--scheduler",
            "--scheduler-file",
            metavar="WHERE",
            help="Run on Dask: a scheduler's address or file.",
            callback=_address_or_full_path,
        ),
    ] = None
    pace: Annotated[float | None, Option(metavar="N", help="At most N evaluations a second.")] = (
        None
    )
    max_time: Annotated[
        str | None, Option(metavar="TIME", help="Pause after so long: 8h, 1h30m.")
    ] = None
    notify: Notify = None
    plain: Annotated[
        bool, Option("--plain", help="No dashboard: progress lines, then the result.")
    ] = False
    as_json: Json = False
    detach: Annotated[
        bool, Option("--detach", help="Print the session's path; the run goes on.")
    ] = False
    ascii_only: Ascii = False
    #: This is the detached process itself.
    unattended: Annotated[bool, Option("--unattended", hidden=True)] = False
    #: Every racer waits to be stepped or released.
    hold: Annotated[bool, Option("--hold", hidden=True)] = False
    accept_changes: bool = False
    #: For the dashboard to say when it opens.
    note: str = ""

    def __post_init__(self) -> None:
        if self.plain + self.as_json + self.detach > 1:
            raise InputError("choose only one of --plain, --json and --detach.")
        if self.pace is not None and not 0 < self.pace < math.inf:
            raise InputError(f"--pace must be a number above 0, not {self.pace:g}.")

    def resources(self) -> "Resources":
        from ..._run.calibration import Resources

        max_seconds = None if self.max_time is None else seconds_in(self.max_time)
        return Resources(self.workers, self.scheduler, self.pace, max_seconds)

    @property
    def on_dashboard(self) -> bool:
        return not (self.plain or self.as_json or self.detach or self.unattended) and has_screen()

    def flags(self) -> list[str]:
        """The flags to pass on to the detached process."""
        given = {
            "workers": self.workers,
            "scheduler": self.scheduler,
            "pace": self.pace,
            "max-time": self.max_time,
            "notify": self.notify,
        }
        flags = [f"--{flag}={value}" for flag, value in given.items() if value is not None]
        return flags + ["--hold"] * self.hold + ["--accept-changes"] * self.accept_changes
