"""A control file's parameters, observations and prior information, from lines or from tables."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...engine.errors import suggest
from ...engine.messages import warn
from ...engine.text import count
from ...models.command.text import number_in, quoted
from .external import Columns, ExternalRow, Reader, external_rows
from .sections import Line, Sections

_TRANSFORMS = ("none", "log", "fixed", "tied")
_PARAMETERS = Columns(
    "PARNME PARTRANS PARVAL1 PARLBND PARUBND",
    "PARGP SCALE OFFSET PARTIED STANDARD_DEVIATION",
    {
        "name": "PARNME",
        "transform": "PARTRANS",
        "value": "PARVAL1",
        "lower_bound": "PARLBND",
        "upper_bound": "PARUBND",
        "group": "PARGP",
    },
)
_OBSERVATIONS = Columns(
    "OBSNME OBSVAL WEIGHT",
    "OBGNME STANDARD_DEVIATION",
    {"name": "OBSNME", "value": "OBSVAL", "group": "OBGNME"},
    unheeded="LESS_THAN GREATER_THAN",
)
_EQUATIONS = Columns("PILBL EQUATION WEIGHT", "OBGNME", {"name": "PILBL", "group": "OBGNME"})
_DEFAULT_GROUP = "obgnme"  # as pyEMU names it
_TERM = re.compile(
    r"\s*([+-]?)\s*([+-]?[\d.]+(?:[deq][+-]?\d+)?)\s*\*\s*"  # sign and factor
    r"(?:log\s*\(\s*(\S+?)\s*\)(?=[\s+-]|$)|(\S+))",
    re.I,
)


class ParameterLine(NamedTuple):
    line: Line
    name: str
    transform: str
    start: float
    low: float
    high: float
    scale: float
    offset: float
    group: str
    #: Of its prior; of its log10, if it is log-transformed.
    sd: float | None = None
    #: For a tied parameter, the position of the one that it follows.
    parent: int | None = None

    @property
    def width(self) -> float:
        """Of its bounds, in the scale in which it is searched."""
        if self.transform == "log" and 0 < self.low <= self.high:
            return math.log10(self.high / self.low)
        return self.high - self.low


class PriorTerm(NamedTuple):
    factor: float
    parameter: str
    is_log: bool


class ObservationLine(NamedTuple):
    line: Line
    name: str
    value: float
    weight: float
    group: str
    sd: float | None = None
    #: For prior information, what is added up in place of a simulated value.
    terms: tuple[PriorTerm, ...] = ()


def read_parameters(sections: Sections, read: Reader) -> list[ParameterLine]:
    sections.require("parameter data")
    lines = sections.lines("parameter data")
    # The lines that tie one parameter to another come last, and have two words.
    listed = len(lines)
    while listed and len(lines[listed - 1].words) == 2:
        listed -= 1
    rows = []
    for line in lines[:listed]:
        cells = line.fields("PARNME PARTRANS PARCHGLIM PARVAL1 PARLBND PARUBND PARGP SCALE OFFSET")
        rows.append(ExternalRow(line, [*cells[:2], *cells[3:], "", ""]))
    rows += external_rows(sections, "parameter data", _PARAMETERS, read)
    parameters = [_parameter(*row) for row in rows]
    ties = [ExternalRow(line, line.words) for line in lines[listed:]]
    for (line, cells), parameter in zip(rows, parameters, strict=True):
        if parameter.transform == "tied" and cells[8]:
            ties.append(ExternalRow(line, [parameter.name, cells[8]]))
    return _with_ties(parameters, ties)


def _parameter(line: Line, cells: list[str]) -> ParameterLine:
    name, transform, start, low, high, group, scale, offset, _, sd = cells
    parameter = ParameterLine(
        line,
        name,
        line.choice("PARTRANS", transform, _TRANSFORMS),
        line.number("PARVAL1", start),
        line.number("PARLBND", low),
        line.number("PARUBND", high),
        line.number("SCALE", scale or "1"),
        line.number("OFFSET", offset or "0"),
        group.lower(),
        _deviation(line, sd),
    )
    if parameter.scale == 0:
        raise line.error(f"with a SCALE of 0, '{name}' would have no effect.", "Use 1 for none.")
    return parameter


def _deviation(line: Line, word: str) -> float | None:
    """PEST++ takes one that is not above 0 as not given."""
    if word.lower() in ("", "nan"):
        return None
    value = line.number("STANDARD_DEVIATION", word)
    return value if value > 0 else None


def _with_ties(parameters: list[ParameterLine], ties: list[ExternalRow]) -> list[ParameterLine]:
    positions = positions_of(parameters)
    for line, names in ties:
        for name in names:
            if name.casefold() not in positions:
                raise line.error(f"there is no parameter {quoted(name)} to tie.", "Check its name.")
        child, parent = (positions[name.casefold()] for name in names)
        _check_tie(line, parameters[child], parameters[parent])
        parameters[child] = parameters[child]._replace(parent=parent)
    for line, name, transform, *_, parent_of_it in parameters:
        if transform == "tied" and parent_of_it is None:
            raise line.error(
                f"'{name}' is tied to nothing.",
                f"End the section with '{name} PARENT', or in a table, name the parent under "
                "PARTIED.",
            )
    return parameters


def _check_tie(line: Line, child: ParameterLine, parent: ParameterLine) -> None:
    if child.transform != "tied":
        raise line.error(f"'{child.name}' is not marked as tied. Mark it, or remove this line.")
    if child.parent is not None:
        raise line.error(f"'{child.name}' is tied twice.", "Remove one of the lines.")
    if parent.transform in ("fixed", "tied"):
        raise line.error(f"'{parent.name}' is {parent.transform}, so nothing can be tied to it.")
    check_ratio(line, child, parent)


def check_ratio(line: Line, child: ParameterLine, parent: ParameterLine) -> None:
    if (child.start == 0) != (parent.start == 0):
        raise line.error(
            f"a tie keeps the ratio of the two starts, so of '{child.name}' and '{parent.name}' "
            "neither may be 0, unless both are."
        )


def read_observations(sections: Sections, read: Reader) -> list[ObservationLine]:
    sections.require("observation data")
    observations = [
        _observation(line, *line.fields("OBSNME OBSVAL WEIGHT OBGNME"))
        for line in sections.lines("observation data")
    ]
    rows = external_rows(sections, "observation data", _OBSERVATIONS, read)
    observations += (_observation(line, *cells) for line, cells in rows)
    positions_of(observations)
    return observations


def _observation(
    line: Line, name: str, value: str, weight: str, group: str, sd: str = ""
) -> ObservationLine:
    found = ObservationLine(
        line,
        name,
        line.number("OBSVAL", value),
        line.number("WEIGHT", weight),
        group.lower() or _DEFAULT_GROUP,
        _deviation(line, sd) if sd else None,
    )
    if found.weight < 0 or not math.isfinite(found.weight * found.weight):
        raise line.error(f"WEIGHT must be from 0 to 1E150, not {weight}.")
    return found


def read_equations(sections: Sections, read: Reader) -> list[ObservationLine]:
    rows = [*_written_equations(sections.lines("prior information"))]
    rows += external_rows(sections, "prior information", _EQUATIONS, read)
    equations = []
    for line, (label, equation, weight, group) in rows:
        left, _, value = equation.partition("=")
        if number_in(value.strip()) is None:
            raise line.error(f"the equation must end with = and a number, not {quoted(equation)}.")
        found = _observation(line, label, value.strip(), weight, group)
        equations.append(found._replace(terms=_terms(line, left.strip())))
    positions_of(equations)
    return equations


def without_strays(
    equations: list[ObservationLine], parameters: list[ParameterLine], sections: Sections
) -> list[ObservationLine]:
    """A table may outlive the parameters that its equations name. pyEMU then leaves those out."""
    known, written = positions_of(parameters), set(sections.lines("prior information"))
    kept, strays = [], []
    for equation in equations:
        name = next((n for _, n, _ in equation.terms if n.casefold() not in known), None)
        if name is None:
            kept.append(equation)
        elif equation.line in written:
            hint = suggest(name, (parameter.name for parameter in parameters))
            raise equation.line.error(f"there is no parameter {quoted(name)}.", hint)
        else:
            strays.append(f"{equation.line.place}: there is no parameter {quoted(name)}.")
    if strays:
        text = f"{strays[0]} Left out for that reason: {count(len(strays), 'prior equation')}."
        sections.warnings += warn("equations-dropped", text)
    return kept


def _written_equations(lines: list[Line]) -> Iterator[ExternalRow]:
    joined: list[tuple[Line, list[str]]] = []
    for line in lines:
        if line.text.startswith("&") and joined:
            joined[-1][1].extend(line.text[1:].split())
        else:
            joined.append((line, line.text.split()))
    for line, words in joined:
        left, _, right = " ".join(words[1:]).partition("=")
        if len(ending := right.split()) < 3:
            raise line.error(
                "prior information is written 'label 1.0 * log(k) = value weight group', and goes "
                "on over lines that begin with &."
            )
        yield ExternalRow(line, [words[0], f"{left}= {ending[0]}", *ending[1:3]])


def _terms(line: Line, text: str) -> tuple[PriorTerm, ...]:
    terms: list[PriorTerm] = []
    done = 0
    while done < len(text) or not terms:
        found = _TERM.match(text, done)
        if not found or (terms and not found[1]):
            raise line.error(
                f"{quoted(text[done:])} is not a term such as '+ 1.0 * k' or '- 2 * log(k)'."
            )
        factor = line.number("a factor", found[2]) * (-1 if found[1] == "-" else 1)
        terms.append(PriorTerm(factor, found[3] or found[4], bool(found[3])))
        done = found.end()
    return tuple(terms)


def positions_of(items: Sequence[ParameterLine | ObservationLine]) -> dict[str, int]:
    """By name, in any case. Refuses a name that is there twice."""
    positions: dict[str, int] = {}
    for position, item in enumerate(items):
        if (first := positions.setdefault(item.name.casefold(), position)) != position:
            raise item.line.error(
                f"'{item.name}' is also in {items[first].line.place}.", "Rename one."
            )
    return positions
