"""How a built-in model describes itself."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from ..engine.arrays import Array
from ..engine.problem import BatchModel, Parameter


@dataclass(frozen=True)
class Input:
    """A column that a model reads. It may have no gaps."""

    name: str
    meaning: str
    unit: str
    may_be_negative: bool = False


@dataclass(frozen=True)
class Constant:
    """A number above 0 that the user gives under [model], and the model gets as a keyword."""

    name: str
    meaning: str
    unit: str


PRECIPITATION = Input("precip", "precipitation", "mm/day")
EVAPORATION = Input("pet", "potential evapotranspiration", "mm/day")
TEMPERATURE = Input("temp", "mean air temperature", "°C", may_be_negative=True)


class SeriesModel(BatchModel):
    """Turns columns of a table into a simulated value for each of its rows."""

    summary: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    inputs: ClassVar[tuple[Input, ...]]
    settings: ClassVar[tuple[Constant, ...]] = ()
    #: The usual name of the observed column, and the unit of what is simulated.
    output: ClassVar[str] = "flow"
    unit: ClassVar[str] = "mm/day"
    criterion: ClassVar[str] = "nse"
    #: The time from each row to the next, if the model steps through them.
    step: ClassVar[Literal["hour", "day", "month"] | None] = "day"
    #: Whether CemaNeige can be put before it.
    takes_snow: ClassVar[bool] = False
    #: Whether it takes the season from a row's place, and not from its date.
    season_by_row: ClassVar[bool] = False
    #: Rows at the start that are never scored, because they depend on rows before the first.
    least_warmup: ClassVar[int] = 0
    #: Where the equations hold, for parameters that a user's bounds could take beyond it.
    limits: ClassVar[Mapping[str, tuple[float, float]]] = {}

    def __init__(self, columns: Mapping[str, Array]) -> None:
        self.columns = {i.name: np.array(columns[i.name], dtype=float) for i in self.inputs}
        self.length = len(columns[self.inputs[0].name])
