"""What there is to say about a result beyond its value, in a form that any screen can show."""

from dataclasses import dataclass, field, replace
from typing import Any

from .messages import Message
from .stored import stored

Cell = str | int | float | None

#: The code of the warning of a value on its bound. A session adds the step to go on with.
ON_BOUND = "on-bound"
#: That of the notice that says why a racer has stalled.
GAVE_UP = "gave-up"


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[str]
    rows: list[list[Cell]]
    note: str = ""

    def shortened(self, most: int, where: str = "--json has them all") -> "Table":
        """The table with only its first rows, and a note that says where the rest are."""
        if (more := len(self.rows) - most) <= 1:
            return self
        note = f"And {more:,} more rows: {where}.\n{self.note}".strip()
        return replace(self, rows=self.rows[:most], note=note)


@stored(warnings="messages")
@dataclass(frozen=True)
class Findings:
    tables: list[Table] = field(default_factory=list)
    #: In plain words, what a careful modeller would check before trusting the result.
    warnings: list[Message] = field(default_factory=list)
    standard_errors: dict[str, float | None] | None = None
    #: Further keys for the result's JSON, such as "fit" or "stages". Plain JSON values only.
    details: dict[str, Any] = field(default_factory=dict)
    #: For a curve over one predictor: many x, and the fitted y at each.
    curve: tuple[list[float], list[float]] | None = None
    #: "min" or "max" for each parameter that a bound holds. None if that was not looked into.
    on_bounds: dict[str, str] | None = None

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(
            self.tables + other.tables,
            self.warnings + other.warnings,
            self.standard_errors or other.standard_errors,
            self.details | other.details,
            self.curve or other.curve,
            other.on_bounds if self.on_bounds is None else self.on_bounds,
        )
