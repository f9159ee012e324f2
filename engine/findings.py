"""What there is to say about a result beyond its value, in a form that any screen can show."""

from dataclasses import dataclass, field, replace
from typing import Any

from .messages import Message
from .stored import stored
from .text import to_its_error

Cell = str | int | float | None

#: The code of the warning of a value on its bound. A session adds the step to go on with.
ON_BOUND = "on-bound"
#: Those of the warnings that put the data in doubt, which comes before any other advice.
IMPLAUSIBLE, OUT_OF_STEP = "implausible-data", "out-of-step"
#: That of the notice that says why a racer has stalled.
GAVE_UP = "gave-up"
#: In place of an error so large that the parameter could be anywhere within its bounds.
NOT_DETERMINED = "not determined"


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[str]
    rows: list[list[Cell]]
    note: str = ""
    #: The error of a row's figures, by its first cell, and the columns that hold such figures.
    errors: dict[str, float] = field(default_factory=dict)
    uncertain: list[str] = field(default_factory=list)

    def rounded(self) -> "Table":
        """The table to show: its uncertain figures are text, with the digits that fit the error."""
        rows: list[list[Cell]] = [
            [
                to_its_error(cell, error)
                if isinstance(cell, float) and c in self.uncertain
                else cell
                for cell, c in zip(row, self.columns, strict=True)
            ]
            if (error := self.errors.get(str(row[0])))
            else row
            for row in self.rows
        ]
        return replace(self, rows=rows)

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

    @property
    def errors(self) -> dict[str, float]:
        """What decides the digits to show of each parameter. Older sessions' tables lack it."""
        known = {name: error for name, error in (self.standard_errors or {}).items() if error}
        return known | {name: e for table in self.tables for name, e in table.errors.items()}

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(
            self.tables + other.tables,
            self.warnings + other.warnings,
            self.standard_errors or other.standard_errors,
            self.details | other.details,
            self.curve or other.curve,
            other.on_bounds if self.on_bounds is None else self.on_bounds,
        )
