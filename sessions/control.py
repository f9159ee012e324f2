"""Requests to the process that runs a session: a file each, so that none overwrites another."""

import math
import os
import time
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ..engine.errors import on_os_error
from .files.storage import load_if_sound, store

if TYPE_CHECKING:
    from ..engine.race.race import Race


@dataclass(frozen=True)
class Request:
    """`pause` ends the process. `hold`, `release`, `step` and `stop` are for a racer, or all.

    `value` is the new pace (None: full speed) or the new budget.
    """

    action: Literal["pause", "stop", "hold", "release", "step", "pace", "budget"]
    racer: int | None = None
    value: float | None = None

    def apply(self, race: "Race") -> None:
        match self.action:
            case "pause":
                race.pause()
            case "stop":
                race.stop(self.racer)
            case "hold" | "step" | "release":
                race.hold(self.racer, {"hold": 0, "step": 1, "release": math.inf}[self.action])
            case "pace":
                race.pace.change(self.value if self.value and self.value > 0 else None)
            case "budget" if self.value is not None and math.isfinite(self.value):
                race.raise_budget(int(self.value))


def send(folder: Path, request: Request) -> None:
    with on_os_error(f"cannot control the session {folder}"):
        (folder / "control").mkdir(exist_ok=True)
        store(folder / "control" / f"{time.time_ns()}-{os.getpid()}.json", request)


def is_waiting(folder: Path, request: Request) -> bool:
    return any(load_if_sound(path, Request) == request for path in _waiting(folder))


def _waiting(folder: Path) -> list[Path]:
    return sorted((folder / "control").glob("[0-9]*.json"))


def take_requests(folder: Path) -> list[Request]:
    """Those that wait, oldest first."""
    requests = []
    for path in _waiting(folder):
        requests.append(load_if_sound(path, Request))
        path.unlink(missing_ok=True)
    return [request for request in requests if request]
