"""The kinds of [model], a file each. Each has a function `build(request) -> Built`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...engine.errors import InputError
from ...engine.findings import Table
from ...engine.messages import DATA, GIVE_DATA, Message, key_name
from ...engine.problem import Model, Observations, Parameter
from ...engine.registry import Registry
from ...models.catalogue import SERIES_MODELS
from ..files import Files
from ..observations.observed_data import ObservedData
from ..sections.data import SeriesSection
from ..sections.parameters import Given

_UNKNOWN = f"{key_name('model.kind')} cannot be '{{}}'."
KINDS: Registry[Callable[["ModelRequest"], "Built"]] = Registry(__package__, _UNKNOWN, {
    **{kind: f"{kind}:build" for kind in ("function", "formula", "python", "command")},
    **dict.fromkeys(SERIES_MODELS, "series:build"),
    "wesp": "wesp:build",
})  # fmt: skip
#: The models that Thalweg has of its own, for which a name is enough.
BUILT_IN = (*SERIES_MODELS, "wesp")
#: The kinds that can be read and run without running any of a user's code.
SAFE_TO_LOAD = (*BUILT_IN, "function", "formula")


@dataclass(frozen=True)
class ModelRequest:
    kind: str
    #: The other keys of [model].
    keys: dict[str, Any]
    parameters: Given
    data: ObservedData | None
    files: Files

    def needed_data(self) -> ObservedData:
        if self.data is None:
            raise InputError(f"{DATA} is missing, and {self.kind} needs it: {GIVE_DATA}.")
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
    warnings: list[Message] = field(default_factory=list)
    #: How each of several series is scored.
    several: Sequence[SeriesSection] = ()
    #: Where a criterion of the user's own is found.
    files: Files | None = None


def build_model(request: ModelRequest) -> Built:
    built = KINDS.named(request.kind)(request)
    several = request.data.several if request.data else ()
    for series in several if built.model.nature != "program" else ():
        if series.output is not None:
            raise InputError(f"{series.place}: output is only for outside programs.", "Remove it.")
    return replace(built, several=several, files=request.files)
