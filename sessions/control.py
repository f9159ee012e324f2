"""Requests to the process that runs a session: a file each, so that none overwrites another."""

import os
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..engine.errors import on_os_error
from ..engine.race.entries import Entry
from .files.storage import load_if_sound, store

#: The code of a notice that says what came of a request.
STEERED = "steered"


@dataclass(frozen=True)
class Request:
    """`pause` ends the process. `hold`, `release`, `step` and `stop` are for a racer, or all.

    `value` is the new pace (None: full speed), budget or number of workers, or the number of the
    run to give up. `entry` is the racer to add.
    """

    action: Literal[
        "pause", "stop", "hold", "release", "step", "pace", "budget", "workers", "give-up", "fill",
        "add",
    ]  # fmt: skip
    racer: int | None = None
    value: float | None = None
    entry: Entry | None = None


def send(folder: Path, request: Request) -> None:
    with on_os_error(f"cannot control the session {folder}"):
        (folder / "control").mkdir(exist_ok=True)
        store(folder / "control" / f"{time.time_ns()}-{os.getpid()}.json", request)


def waiting(folder: Path) -> list[Request]:
    """Those that have not been taken yet."""
    return [request for path in _files(folder) if (request := load_if_sound(path, Request))]


def _files(folder: Path) -> list[Path]:
    return sorted((folder / "control").glob("[0-9]*.json"))


def take_requests(folder: Path) -> list[Request]:
    """Those that wait, oldest first."""
    requests = []
    for path in _files(folder):
        requests.append(load_if_sound(path, Request))
        path.unlink(missing_ok=True)
    return [request for request in requests if request]
