"""What `thalweg models` prints."""

from collections.abc import Sequence

from ...engine.findings import Cell, Table
from ...engine.problem import Parameter
from ...models import snow
from ...models.catalogue import SERIES_MODELS
from ...models.functions import FUNCTIONS
from ...models.wesp import model as wesp

_WESP_NOTE = (
    "Keys: elements (a table of planes and channels), rain (a table of event, minutes, intensity "
    "in mm/h), conductivity (mm/h). Reads a row for each event. Gives runoff (mm) or sediment (kg)."
)
_SNOW_NOTE = (
    "Add snow = true to [model]. Reads temp (mean air temperature, °C). With latitude in [data], "
    "temp also stands in for pet, by Oudin's formula. With elevations in [data], the snow lies on "
    "bands. HBV has snow of its own."
)
_OWN_MODELS: list[list[Cell]] = [
    ["formula", "formula, or equations", "a typed curve, expression or system of equations"],
    ["python", "function, files, timeout", "a function in your own Python file"],
    ["command", "command, folder, templates, output or instructions, timeout", "another program"],
]


def describe_kinds() -> list[Table]:
    tables = []
    for kind in SERIES_MODELS:
        model = SERIES_MODELS[kind]
        columns = ", ".join(f"{i.name} ({i.meaning}, {i.unit})" for i in model.inputs)
        note = f"Reads {columns}. Gives {model.output} ({model.unit})."
        note += "".join(f" Needs {s.name} ({s.meaning}, {s.unit})." for s in model.settings)
        tables.append(_parameters(f"{kind}: {model.summary}", model.parameters, note))
    functions: list[list[Cell]] = [
        [name, f"{len(f.bounds)}{', or as set' if f.least_dimensions else ''}", float(f.minimum)]
        for name, f in FUNCTIONS.items()
    ]
    return [
        *tables,
        _parameters("snow: CemaNeige, before a daily model.", snow.PARAMETERS, _SNOW_NOTE),
        _parameters(f"wesp: {wesp.SUMMARY}", wesp.PARAMETERS, _WESP_NOTE),
        Table("function: test functions", ["name", "dimensions", "minimum"], functions),
        Table("Your own model", ["kind", "keys", "what"], _OWN_MODELS),
    ]


def _parameters(title: str, parameters: Sequence[Parameter], note: str) -> Table:
    rows: list[list[Cell]] = [
        [p.name, float(p.low), float(p.high), p.unit, p.meaning] for p in parameters
    ]
    return Table(title, ["parameter", "min", "max", "unit", "meaning"], rows, note)
