"""Templates: a program's input file, with fields where the parameters go.

A PEST template begins with `ptf ~` and has fields of a fixed width, `~name   ~`. A field written
`{{name}}` is as wide as its number, and needs no such first line. It may hold a formula, as
`{{10^name}}` does.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from ...engine.errors import FailedRunError, InputError, suggest
from ..formula.expression import Expression
from ..formula.operations import CONSTANTS
from ..formula.parser import parse
from .notation import Notation
from .text import encoded, lines_in, quoted

_HEADER = re.compile(r"\s*[pj]tf(?![^\W_])(.*)", re.I | re.S)
_BRACES = re.compile(r"\{\{([^\r\n{}]+)\}\}")
_LIKE_A_FORMULA = re.compile(r"(?=.*[-+*/^(])[-+*/^()<>=,.`\w\s]+")
_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*")
_LIKE_A_NAME = re.compile(r"[^\W\d][\w.-]*")


class Field(NamedTuple):
    parameter: int
    width: int | None
    line: int


class Formula(NamedTuple):
    expression: Expression
    #: The position of each parameter that it names.
    parameters: dict[str, int]
    line: int


Part = str | Field | Formula


@dataclass(frozen=True)
class Template:
    name: str
    parts: tuple[Part, ...]

    @property
    def fields(self) -> list[Field]:
        fields = [part for part in self.parts if isinstance(part, Field)]
        formulas = (part for part in self.parts if isinstance(part, Formula))
        return fields + [Field(at, None, f.line) for f in formulas for at in f.parameters.values()]

    def fill(self, numbers: Sequence[str]) -> bytes:
        """`numbers` has a text for each parameter, no wider than its narrowest field."""
        pieces = [
            part
            if isinstance(part, str)
            else numbers[part.parameter].rjust(part.width or 0)
            if isinstance(part, Field)
            else self._worked_out(part, numbers)
            for part in self.parts
        ]
        return encoded("".join(pieces))

    def _worked_out(self, formula: Formula, numbers: Sequence[str]) -> str:
        given = {name: float(numbers[at]) for name, at in formula.parameters.items()}
        value = float(formula.expression.given(CONSTANTS | given).evaluate({}, ()))
        if not math.isfinite(value):
            raise FailedRunError(
                f"{self.name}, line {formula.line}: {formula.expression.text} comes to {value}."
            )
        return str(Notation().write(Decimal(value), None))


def parse_template(name: str, content: bytes, parameters: "Sequence[str] | Names") -> Template:
    """Read a template. `name` is what messages call it."""
    lines = lines_in(content)
    names = parameters if isinstance(parameters, Names) else Names(parameters)
    parts: list[Part] = []
    marker = None
    for number, line in enumerate(lines, 1):
        try:
            if number == 1 and (header := _HEADER.fullmatch(line)):
                marker = _marker(header[1].strip())
            elif marker:
                parts += _marked_parts(line, number, marker, names)
            else:
                parts += _braced_parts(line, number, names, strict=True)
        except InputError as error:
            raise InputError(f"{name}, line {number}: {error}") from None
    template = Template(name, tuple(part for part in parts if part))
    if marker is None and not template.fields:
        raise InputError(
            f"{name}, line 1: this is no template.",
            "Put {{name}} where each parameter goes, or begin a PEST template with a line such as "
            "'ptf ~'.",
        )
    return template


class Names:
    """Case matters only between parameters that differ in nothing else."""

    def __init__(self, parameters: Sequence[str]) -> None:
        self._exact = {name: index for index, name in enumerate(parameters)}
        self._folded = {name.casefold(): index for name, index in self._exact.items()}

    def find(self, name: str) -> int | None:
        return self._exact.get(name, self._folded.get(name.casefold()))

    def require(self, name: str) -> int:
        if (index := self.find(name)) is None:
            raise InputError(f"there is no parameter {quoted(name)}.", suggest(name, self._exact))
        return index


def _marker(text: str) -> str:
    if len(text) != 1 or text.isalnum():
        raise InputError("'ptf' needs one marker that is no letter or digit, as in 'ptf ~'.")
    return text


def _marked_parts(line: str, number: int, marker: str, names: Names) -> Iterator[Part]:
    pieces = line.split(marker)
    if len(pieces) % 2 == 0:
        raise InputError(
            f"the marker {quoted(marker)} in column {line.rindex(marker) + 1} has no partner.",
            "Close the field, or choose a marker that the file does not use.",
        )
    for place, piece in enumerate(pieces):
        if place % 2 == 0:
            yield from _braced_parts(piece, number, names, strict=False)
        elif piece.strip():
            yield Field(names.require(piece.strip()), len(piece) + 2, number)
        else:
            raise InputError("a field is empty.", "Put a parameter's name between its markers.")


def _braced_parts(text: str, number: int, names: Names, strict: bool) -> Iterator[Part]:
    """Braces round anything but a name or a formula are the program's own. Unless `strict`, so
    are those in which no parameter is named."""
    done = 0
    for found in _BRACES.finditer(text) if "{{" in text else ():
        inner = found[1].strip()
        is_name = names.find(inner) is not None
        part = None if is_name else _formula(inner, number, names, strict)
        if part or is_name or (strict and _LIKE_A_NAME.fullmatch(inner)):
            yield text[done : found.start()]
            yield part or Field(names.require(inner), None, number)
            done = found.end()
    yield text[done:]


def _formula(text: str, line: int, names: Names, strict: bool) -> Formula | None:
    if not _LIKE_A_FORMULA.fullmatch(text):
        return None
    is_ours = "`" in text or any(names.find(word) is not None for word in _WORD.findall(text))
    if not is_ours and (not strict or _LIKE_A_NAME.fullmatch(text)):
        return None
    try:
        expression, *others = parse(text).sides
    except InputError as error:
        if is_ours:
            raise InputError(f"in the formula {quoted(text)}, {error}") from None
        return None
    named = [n for n in expression.names if n not in CONSTANTS or names.find(n) is not None]
    if others or not named:
        return None
    return Formula(expression, {name: names.require(name) for name in named}, line)
