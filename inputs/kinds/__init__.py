"""The kinds of [model], a file each. Each has a function `build(request) -> Built`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any

from ...engine.errors import InputError, suggest
from ...engine.findings import Table
from ...engine.problem.model import Model
from ...engine.problem.observations import Observations
from ...engine.problem.parameters import Parameter
from ..data.data import Data
from ..files import Files
from ..observations.sections import SeriesSection
from ..sections.parameters import Given

#: The module of this package that builds each kind. It is imported when it is first wanted.
KINDS = {
    "function": "function",
    "formula": "formula",
    "python": "python",
    "command": "command",
    "gr4j": "series",
    "hymod": "series",
    "crec": "series",
    "mccuen-snyder": "series",
    "tracer": "series",
    "wesp": "wesp",
}


@dataclass(frozen=True)
class Request:
    kind: str
    #: The other keys of [model].
    keys: dict[str, Any]
    parameters: Given
    data: Data | None
    files: Files

    def needed_data(self) -> Data:
        if self.data is None:
            raise InputError(f'[data] is missing, and {self.kind} needs it: add file = "...".')
        return self.data


@dataclass(frozen=True)
class Built:
    model: Model
    parameters: list[Parameter]
    observations: Observations | None = None
    #: Unless the user names another.
    criterion: str = "sse"
    #: For `thalweg check`.
    understood: list[Table] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: How each of several series is scored.
    several: Sequence[SeriesSection] = ()


def build_model(request: Request) -> Built:
    if request.kind not in KINDS:
        raise InputError(f"model.kind cannot be '{request.kind}'. {suggest(request.kind, KINDS)}")
    built: Built = import_module(f".{KINDS[request.kind]}", __package__).build(request)
    several = request.data.several if request.data else ()
    for series in several if request.kind != "command" else ():
        if series.output is not None:
            raise InputError(f"{series.place}: output is only for outside programs. Remove it.")
    return replace(built, several=several)
