"""The tables that a section marked `external` lists."""

import csv
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from ...engine.errors import InputError
from ...engine.messages import warn
from ...models.command.text import lines_in, quoted
from .sections import Line, Sections

#: Gives the content of a file that the control file names.
Reader = Callable[[str], bytes]


class ExternalRow(NamedTuple):
    line: Line
    #: A text for each column asked for. It is empty where the value is missing.
    cells: list[str]


class Columns(NamedTuple):
    """Names, parted by blanks, in the order in which a row's cells are wanted."""

    required: str
    optional: str = ""
    #: Further names for them, in lower case.
    aliases: Mapping[str, str] = {}
    #: Those that would change PEST++'s answer, and do not change ours.
    unheeded: str = ""


def external_rows(
    sections: Sections, name: str, columns: Columns, read: Reader
) -> Iterator[ExternalRow]:
    for listing in sections.lines(f"{name} external"):
        file, *words = listing.words
        if len(words) % 2:
            raise listing.error(
                "after the name come pairs, such as 'sep w'.", "Put a name with blanks in quotes."
            )
        options = dict(zip(map(str.lower, words[::2]), words[1::2], strict=True))
        try:
            content = read(file)
        except InputError as error:
            raise listing.error(str(error)) from None
        separator = options.get("sep", "")
        if len(separator) > 1:
            raise listing.error(f"sep must be one character, or w for blanks, not {separator!r}.")
        missing = options.get("missing_values", options.get("missing_value", ""))
        rows = _rows(file, content, separator)
        if (heading := next(rows, None)) is None:
            raise listing.error(f"{quoted(file)} is empty. It needs a line of column names.")
        yield from _chosen(heading, rows, columns, missing.lower(), sections)


def _rows(file: str, content: bytes, separator: str) -> Iterator[ExternalRow]:
    """With no separator given, it is the one that the heading has."""
    for number, raw in enumerate(lines_in(content), 1):
        line = Line(f"{file}, line {number}", raw.rstrip("\r\n"))
        if line.text.lstrip(" \t,;")[:1] == "" or line.text.lstrip()[:1] in ("", "#"):
            continue
        separator = separator or next((sign for sign in ",;\t" if sign in line.text), "w")
        if separator in "wW":
            yield ExternalRow(line, line.words)
        elif '"' not in line.text:
            yield ExternalRow(line, line.text.split(separator))
        else:
            try:
                yield ExternalRow(line, next(csv.reader([line.text], delimiter=separator)))
            except (csv.Error, ValueError) as error:
                raise line.error(f"this row cannot be read: {error}.") from None


def _chosen(
    heading: ExternalRow,
    rows: Iterator[ExternalRow],
    columns: Columns,
    missing: str,
    sections: Sections,
) -> Iterator[ExternalRow]:
    names, required = [cell.strip().lower() for cell in heading.cells], columns.required.split()
    places = {columns.aliases[n]: at for at, n in enumerate(names) if n in columns.aliases}
    places |= {name.upper(): at for at, name in reversed(list(enumerate(names)))}
    for name in required:
        if name not in places:
            raise heading.line.error(
                f"there is no column {name}, among {quoted(', '.join(names))}. "
                "The first line must name the columns."
            )
    for name in columns.unheeded.split():
        if name in places:
            text = f"{heading.line.place}: the column {name} is not used."
            sections.warnings += warn("not-honoured", text)
    wanted = [places.get(name, len(names)) for name in (*required, *columns.optional.split())]
    for line, cells in rows:
        if any(map(str.strip, cells[len(names) :])):
            raise line.error(f"this row has {len(cells)} values, for {len(names)} columns.")
        cells += [""] * (len(names) + 1 - len(cells))
        chosen = [cells[place].strip() for place in wanted]
        if missing:
            chosen = ["" if cell.lower() == missing else cell for cell in chosen]
        if "" in chosen[: len(required)]:
            raise line.error(f"{required[chosen.index('')]} is missing.", "Fill it in.")
        yield ExternalRow(line, chosen)
