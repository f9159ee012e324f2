"""kind = "wesp": a table of elements, a table of rain, and a row of [data] for each storm."""

import copy
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from ...engine.arrays import Array
from ...engine.errors import InputError, at, suggest
from ...engine.findings import IMPLAUSIBLE, Cell, Table
from ...engine.messages import OBSERVATIONS, STAGES, TO_DATA, Message, key_name, warn
from ...engine.text import count, listed, number
from ...models.wesp.basin import Basin, Plane, Soil
from ...models.wesp.model import LIMITS, PARAMETERS, UNITS, Output, Wesp
from ...models.wesp.storm import MM_PER_HOUR, Storm
from ..data.sources import table_in
from ..files import Files
from ..observations.observed_data import ObservedData
from ..observations.reader import Simulated
from ..sections.parameters import over_usual
from ..sections.schema import Section, read_section
from ..sections.table import TableOptions
from ..tables import DataTable
from . import Built, ModelRequest
from .wesp_basin import read_elements

_MOST_CELL_STEPS = 20_000_000  # of one element in one storm: 320 MB
_RAIN_UNITS = {
    "minutes": ("min", "minutes"),
    "intensity": ("mm/h", "mm/hr", "mm/hour", "mm h-1", "mm_h"),
}


class TableSection(TableOptions):
    file: str


class WespSection(Section):
    #: Each a file's name, or a TableSection.
    elements: str | dict[str, Any]
    rain: str | dict[str, Any]
    conductivity: float = Field(default=5.0, ge=0, allow_inf_nan=False)  # mm/h
    grain_size: float = Field(default=0.5, ge=1e-4, le=100)  # mm
    plane_deposition: float = Field(default=Soil.plane_deposition, ge=0, allow_inf_nan=False)
    channel_deposition: float = Field(default=Soil.channel_deposition, ge=0, allow_inf_nan=False)
    cells: int = Field(default=Basin.cells, ge=1, le=10_000)
    time_step: float = Field(default=Storm.time_step, ge=1e-3, le=3600)  # seconds


def build(request: ModelRequest) -> Built:
    section = read_section(WespSection, request.keys, "model")
    parameters = over_usual(PARAMETERS, request.parameters, LIMITS)
    data = request.needed_data()
    soil = Soil(
        section.conductivity * MM_PER_HOUR,
        section.grain_size / 1000,
        section.plane_deposition,
        section.channel_deposition,
    )
    elements = _table("elements", section.elements, request.files)
    if data.calibration and data.table.find("intensity"):  # other storms, as a table of rain
        rain = copy.copy(data.table)
        firsts = np.unique(_events(rain, "event"), return_index=True)[1]
        data.sources.take(np.sort(firsts))
    else:
        rain = _table("rain", section.rain, request.files)
    basin = Basin(read_elements(elements), soil, section.cells)
    storms = _storms(data, rain, section)
    output = _output(data)
    data.given = {"rain": (np.array([storm.depth for storm in storms]), "mm")}
    if data.several or data.section.every:
        given = OBSERVATIONS if data.several else key_name("data.every")
        remedy = f"To fit runoff and then sediment, use {STAGES}."
        raise InputError(f"{given} is not for wesp, which gives one value for each storm.", remedy)
    (observed,) = data.observed(Simulated(output, UNITS[output]))
    observations = replace(observed.observations, labels=[storm.name for storm in storms])
    warnings = [warning for table in (elements, rain) for warning in table.warnings]
    if output == "runoff":
        warnings += _more_runoff_than_rain(observations.values, storms)
    return Built(
        Wesp(basin, storms, output),
        parameters,
        observations,
        understood=[_understood(basin, storms)],
        warnings=warnings + _steep(basin),
    )


def _table(key: str, given: str | dict[str, Any], files: Files) -> DataTable:
    keys = {"file": given} if isinstance(given, str) else given
    section = read_section(TableSection, keys, f"model.{key}")
    return table_in(files, section.file, section, f"model.{key}")


def _output(data: ObservedData) -> Output:
    observed = data.section.observed or "runoff"
    for output in UNITS:
        if observed.casefold().startswith(output) or observed == data.name_of(output):
            return output
    raise InputError(
        f"observed cannot be '{observed}', since it also says what WESP is to simulate.",
        f"{suggest(observed, UNITS)} If the file has other names for them, add{TO_DATA}: columns = "
        '{ runoff = "...", sediment = "..." }',
    )


def _storms(data: ObservedData, rain: DataTable, section: WespSection) -> list[Storm]:
    """One for each row of the data."""
    minutes = rain.numbers("minutes", gaps=False, negative=False)
    intensities = rain.numbers("intensity", gaps=False, negative=False)
    for column, units in _RAIN_UNITS.items():
        if (unit := rain.unit(column)) and unit.lower() not in units:
            raise InputError(
                f"{rain.name}: {column} must be in {units[0]}, not {unit}.", "Convert it."
            )
    blocks = defaultdict(list)
    for row, event in enumerate(_events(rain, "event")):
        if minutes[row] == 0:
            raise InputError(f"{rain.place(row)}: minutes is 0.", "Give how long the block lasts.")
        blocks[event].append(row)
    storms: dict[str, Storm] = {}
    for row, event in enumerate(_events(data.table, data.name_of("event"))):
        with at(data.table.place(row)):
            if event in storms:
                raise InputError(f"event '{event}' is there twice.", "Give each storm one row.")
            if event not in blocks:
                remedy = "Add its rain, or remove this row."
                raise InputError(f"event '{event}' has no rows in {rain.name}.", remedy)
        own = blocks[event]
        storm = storms[event] = Storm(event, minutes[own], intensities[own], section.time_step)
        if 60 * storm.minutes.sum() / storm.time_step * section.cells > _MOST_CELL_STEPS:
            raise InputError(
                f"{rain.place(own[0])}: event '{event}' lasts {storm.minutes.sum():,.0f} minutes, "
                "too long for this grid.",
                f"Check minutes, raise {key_name('model.time_step')} or lower "
                f"{key_name('model.cells')}.",
            )
    return list(storms.values())


def _events(table: DataTable, column: str) -> list[str]:
    events = [text.strip() for text in table.texts(column)]
    if "" in events:
        raise InputError(
            f"{table.place(events.index(''))}: the event is missing.", "Name the storm."
        )
    return events


def _understood(basin: Basin, storms: list[Storm]) -> Table:
    planes = sum(isinstance(element, Plane) for element in basin.elements)
    depths = [storm.depth for storm in storms]
    rows: list[list[Cell]] = [
        ["elements", f"{count(planes, 'plane')}, {count(len(basin.elements) - planes, 'channel')}"],
        ["outlet", f"element {basin.elements[-1].name}"],
        ["area", f"{basin.area:,.2f} m2"],
        ["conductivity", f"{number(basin.soil.conductivity / MM_PER_HOUR)} mm/h"],
        ["storms", f"{len(storms):,}, of {number(min(depths), 4)} to {number(max(depths), 4)} mm"],
        ["grid", f"{count(basin.cells, 'cell')} an element, steps of {storms[0].time_step:g} s"],
    ]
    return Table("Basin and storms", ["", ""], rows)


def _steep(basin: Basin) -> list[Message]:
    if not (steep := [element.name for element in basin.elements if element.slope > 1]):
        return []
    return warn(
        "steep-slope",
        f"The slope of element {listed(steep)} is above 1, or 45 degrees. Slopes are in m/m: "
        "write 9% as 0.09.",
    )


def _more_runoff_than_rain(runoff: Array, storms: list[Storm]) -> list[Message]:
    too_much = runoff > [1.001 * storm.depth for storm in storms]
    if not too_much.any():
        return []
    events = [storms[row].name for row in np.flatnonzero(too_much)]
    return warn(
        IMPLAUSIBLE,
        f"There is more runoff than rain in event {listed(events)}. Runoff is in mm over the "
        "planes, and intensity in mm/h.",
    )
