"""A batch's table, and the problem that each of its rows makes of a problem file."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..engine.errors import InputError
from .data.sources import table_in
from .files import Files
from .sections.generated import problem_text
from .sections.problem import TopSection
from .sections.schema import read_section
from .sections.table import ListOptions
from .sections.toml import parse_toml
from .tables.cells import CellKind

_PLACE = re.compile(r"(?<!\{)\{([^{}]+)\}")
#: The keys under which a cell such as 01013500 stays text. Under any other it may be a number.
_OF_TEXT = {"name", "file", "join", "observed", "weights", "columns", "where", "sheet", "date"}
_OF_TEXT |= {"command", "folder", "files", "templates", "instructions", "output", "elements"}
_OF_TEXT |= {"rain", "group", "unit", "units", "clip", "by"}


def read_rows(files: Files, name: str) -> list[dict[str, str]]:
    """Each row's cells by column, as text. The first column names the rows."""
    table = table_in(files, name, ListOptions(date=[]), "each")
    for short in (warning for warning in table.warnings if warning.code == "short-rows"):
        raise InputError(short.text, "Give each row all its cells.")
    columns = {name: [cell.strip() for cell in table.texts(name)] for name in table.usable}
    numeric = [name for name in table.usable[1:] if table.kind(name) is CellKind.NUMBER]
    if any("," in table.text(name) for name in numeric):  # so 2.697 may be 2697
        for name in (name for name in numeric if re.search("[.,]", table.text(name))):
            pairs = zip(columns[name], table.numbers(name).tolist(), strict=True)
            columns[name] = [cell and repr(value).removesuffix(".0") for cell, value in pairs]
    first, names = next(iter(columns.items()))
    if "" in names:
        place = table.place(names.index(""))
        raise InputError(f"{place}: '{first}' is empty, but the first column names the members.")
    for repeated in (name for name, times in Counter(names).items() if times > 1):
        raise InputError(
            f"{table.name}: '{first}' is {repeated:.60} on more than one row.",
            "The first column names the members, so give each row its own.",
        )
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def template_of(content: bytes) -> str:
    """A problem file without its comments and layout."""
    read_section(TopSection, keys := parse_toml(content), "")
    return problem_text(keys)


def cells_used(template: str, row: Mapping[str, str]) -> dict[str, str]:
    return {name: cell for name, cell in row.items() if f"{{{name}}}" in template}


def filled(template: str, cells: Mapping[str, str], name: str) -> str:
    """The cells go into values that are already parsed, so that none can become a key."""

    def cell(place: re.Match[str]) -> str:
        if cells.get(place[1]) == "":
            raise InputError(f"its row has no value for '{place[1]}'.")
        return cells.get(place[1], place[0])

    def fill(value: Any, is_text: bool, is_parameter: bool = False) -> Any:
        if isinstance(value, dict):
            return {
                key: fill(
                    own, is_text or (key in _OF_TEXT and not is_parameter), key == "parameters"
                )
                for key, own in value.items()
            }
        if isinstance(value, list):
            return [fill(own, is_text) for own in value]
        if not isinstance(value, str):
            return value
        text = _PLACE.sub(cell, value)
        return text if is_text or not _PLACE.fullmatch(value) else _typed(text)

    return problem_text({"name": name} | fill(parse_toml(template.encode()), is_text=False))


def _typed(cell: str) -> object:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(cell)
    return {"true": True, "false": False}.get(cell.lower(), cell)
