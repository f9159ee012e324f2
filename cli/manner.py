"""The flags of a race, gathered."""

import math
from dataclasses import dataclass
from pathlib import Path

from ..engine.errors import InputError
from .options import seconds_in
from .output import has_screen


@dataclass(frozen=True)
class Choices:
    """What is raced. Each overrides the problem file, where it is given."""

    method: str | None
    budget: int | None
    seed: int | None
    target: float | None
    trials: int | None
    session: Path | None


@dataclass(frozen=True)
class Manner:
    """How it is run and shown."""

    workers: int | None
    scheduler: str | None
    pace: float | None
    max_time: str | None
    plain: bool
    as_json: bool
    detach: bool
    #: This is the detached process itself.
    unattended: bool = False
    #: Every racer waits to be stepped or released.
    hold: bool = False
    #: For the dashboard to say when it opens.
    note: str = ""

    def __post_init__(self) -> None:
        if self.plain + self.as_json + self.detach > 1:
            raise InputError("choose only one of --plain, --json and --detach.")
        if self.pace is not None and not 0 < self.pace < math.inf:
            raise InputError(f"--pace must be a number above 0, not {self.pace:g}.")
        if self.max_time is not None:
            seconds_in(self.max_time)

    @property
    def on_dashboard(self) -> bool:
        return not (self.plain or self.as_json or self.detach or self.unattended) and has_screen()

    def flags(self) -> list[str]:
        """To pass on to the detached process."""
        given = {
            "workers": self.workers,
            "scheduler": self.scheduler,
            "pace": self.pace,
            "max-time": self.max_time,
        }
        flags = [f"--{flag}={value}" for flag, value in given.items() if value is not None]
        return flags + ["--hold"] * self.hold
