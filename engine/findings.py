"""What there is to say about a result beyond its value, in a form that any screen can show."""

from dataclasses import dataclass, field
from typing import Any

Cell = str | int | float | None

#: Ends the warning of a value on its bound. A session adds the command to go on with.
WIDEN = "widen the bound if such values make sense."


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[str]
    rows: list[list[Cell]]
    note: str = ""


@dataclass(frozen=True)
class Findings:
    tables: list[Table] = field(default_factory=list)
    #: In plain words, what a careful modeller would check before trusting the result.
    warnings: list[str] = field(default_factory=list)
    standard_errors: dict[str, float | None] | None = None
    #: Further keys for the result's JSON, such as "fit" or "stages". Plain JSON values only.
    details: dict[str, Any] = field(default_factory=dict)
    #: For a curve over one predictor: many x, and the fitted y at each.
    curve: tuple[list[float], list[float]] | None = None

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(
            self.tables + other.tables,
            self.warnings + other.warnings,
            self.standard_errors or other.standard_errors,
            self.details | other.details,
            self.curve or other.curve,
        )
