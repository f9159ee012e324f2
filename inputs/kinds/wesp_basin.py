"""A table of planes and channels, checked and put in the order of the flow."""

import math
from graphlib import CycleError, TopologicalSorter
from typing import Any

from ...engine.errors import InputError, at, suggest
from ...models.wesp.basin import Channel, Plane
from ..tables import DataTable

# The columns, each with the other names that it may have.
_COLUMNS = {
    "id": ("element", "name"),
    "kind": ("type",),
    "length_m": ("length",),
    "width_m": ("width",),
    "slope": (),
    "side_slope_h_per_v": ("side_slope",),
    "manning_n": ("manning", "roughness", "n"),
    "drains_to": (),
    "enters": (),
}
_METRES = ("m", "metre", "metres", "meter", "meters")
_UNITS = {"length_m": _METRES, "width_m": _METRES, "slope": ("m/m", "m m-1", "ft/ft", "1")}
_KINDS = ("plane", "channel")
_WAYS_IN = ("top", "side")

Element = Plane | Channel


class _Cells:
    """Reads a column when it is first wanted: a basin with no channel needs no side slopes."""

    def __init__(self, table: DataTable) -> None:
        self._table = table
        self._columns: dict[str, Any] = {}

    def text(self, column: str, row: int) -> str:
        if column not in self._columns:
            own = self._table.find(column, _COLUMNS[column])
            self._columns[column] = self._table.texts(own) if own else [""] * len(self._table)
        return str(self._columns[column][row]).strip()

    def positive(self, column: str, row: int) -> float:
        if column not in self._columns:
            own = self._table.require(column, _COLUMNS[column])
            unit, units = self._table.unit(own), _UNITS.get(column)
            if unit and units and unit.lower() not in units:
                raise InputError(
                    f"{self._table.name}: '{own}' must be in {units[0]}, not {unit}.", "Convert it."
                )
            self._columns[column] = self._table.numbers(own)
        value = float(self._columns[column][row])
        if not 0 < value < math.inf:
            found = "missing" if math.isnan(value) else f"{value:g}"
            raise InputError(f"{self.place(row)}: {column} is {found}.", "Give a number above 0.")
        return value

    def place(self, row: int) -> str:
        return f"{self._table.place(row)} (element {self.text('id', row)})"


def read_elements(table: DataTable) -> tuple[Element, ...]:
    """Each comes before the one that it drains to."""
    for column in ("id", "kind", *["drains_to"] * (len(table) > 1)):
        table.require(column, _COLUMNS[column])
    cells = _Cells(table)
    elements: dict[str, Element] = {}
    places: dict[str, str] = {}
    for row in range(len(table)):
        name = cells.text("id", row)
        if not name:
            remedy = "Give each element its own."
            raise InputError(f"{table.place(row)}: the id is missing.", remedy)
        if name in elements:
            raise InputError(f"{cells.place(row)}: {places[name]} has that id too.", "Change one.")
        elements[name], places[name] = _element(cells, row), cells.place(row)
    if not any(isinstance(element, Plane) for element in elements.values()):
        raise InputError(f"{table.name} has no plane, and only planes get rain.", "Add one.")
    for row, element in enumerate(elements.values()):
        with at(places[element.name]):
            _check_link(element, elements, cells.text("enters", row))
    return _downstream(elements, places)


def _element(cells: _Cells, row: int) -> Element:
    kind, way_in = cells.text("kind", row).lower(), cells.text("enters", row).lower()
    with at(cells.place(row)):
        if kind not in _KINDS:
            raise InputError(f"kind cannot be '{kind}'.", suggest(kind, _KINDS))
        if way_in and way_in not in _WAYS_IN:
            raise InputError(f"enters cannot be '{way_in}'.", suggest(way_in, _WAYS_IN))
    common: dict[str, Any] = {
        "name": cells.text("id", row),
        "length": cells.positive("length_m", row),
        "slope": cells.positive("slope", row),
        "roughness": cells.positive("manning_n", row),
        "drains_to": cells.text("drains_to", row) or None,
        "from_side": way_in == "side",
    }
    if kind == "plane":
        return Plane(**common, width=cells.positive("width_m", row))
    return Channel(**common, side_slope=cells.positive("side_slope_h_per_v", row))


def _check_link(element: Element, elements: dict[str, Element], way_in: str) -> None:
    if (name := element.drains_to) is None:
        return
    if name not in elements:
        raise InputError(f"it drains to '{name}', which is no element.", suggest(name, elements))
    if isinstance(elements[name], Channel) and not way_in:
        raise InputError(f"say where it enters channel {name}: set enters to top or side.")
    if isinstance(elements[name], Plane) and element.from_side:
        raise InputError(f"only a channel has sides, and {name} is a plane.", "Set enters to top.")


def _downstream(elements: dict[str, Element], places: dict[str, str]) -> tuple[Element, ...]:
    sorter = TopologicalSorter[str](dict.fromkeys(elements, ()))
    for element in elements.values():
        if element.drains_to is not None:
            sorter.add(element.drains_to, element.name)
    try:
        order = list(sorter.static_order())
    except CycleError as error:
        loop = error.args[1]
        raise InputError(
            f"{places[loop[-2]]}: the water goes round in a loop, {' -> '.join(loop)}.",
            "Change a drains_to so that it leads to the outlet, whose own is empty.",
        ) from None
    first, *others = (name for name, element in elements.items() if element.drains_to is None)
    if others:
        raise InputError(
            f"{places[first]}: drains_to is empty, which marks the outlet, but so it is at "
            f"{places[others[0]]}. A basin has one outlet: say where the other drains to."
        )
    return tuple(elements[name] for name in order)
