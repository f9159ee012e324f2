"""The inside of a method as plain data, which the dashboard draws without knowing the method."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ..arrays import Array
from ..problem import Space

_MOST_ROWS = 64
_MOST_NUMBERS = 4000  # over all shapes: a view is written several times a second


@dataclass(frozen=True, eq=False)
class Row:
    """A line of the view's table, such as a vertex or a complex. `cells` are further columns."""

    label: str
    value: float | None = None
    point: Array | None = None
    cells: dict[str, float | str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Shape:
    """Points to draw: loose, all joined, two corners of a box, or rays from the first one."""

    kind: Literal["points", "simplex", "box", "rays"]
    label: str
    points: Array
    values: Array | None = None


@dataclass(frozen=True, eq=False)
class View:
    """A method fills this with its own points and losses; `for_people` converts them."""

    title: str
    rows: list[Row] = field(default_factory=list)
    shapes: list[Shape] = field(default_factory=list)
    facts: dict[str, float | str] = field(default_factory=dict)

    def for_people(self, space: Space, sign: float) -> "View":
        """The view with full parameter sets in the user's units, and the criterion's sign."""
        rows = [
            replace(
                row,
                value=None if row.value is None else sign * float(row.value),
                point=None if row.point is None else space.to_real(row.point[np.newaxis])[0],
            )
            for row in self.rows[:_MOST_ROWS]
        ]
        shown = self.shapes[:_MOST_ROWS]
        most = max(3, _MOST_NUMBERS // (space.size * max(len(shown), 1)))
        shapes = [
            replace(
                shape,
                points=space.to_real(shape.points[:most]),
                values=None if shape.values is None else sign * shape.values[:most],
            )
            for shape in shown
        ]
        return replace(self, rows=rows, shapes=shapes)
