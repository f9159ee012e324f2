"""From a file to a table."""

import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...engine.errors import InputError, on_os_error
from ...engine.messages import warn
from ..decoding import decode
from ..files import EDITION
from ..sections.table import TableOptions
from .delimiters import Delimiter
from .frames import Frame
from .grid import cut_into_columns
from .limits import MOST_BYTES, check_unpacked
from .lines import LineError, lines_of
from .number_table import CODE_WITH_DECIMALS
from .stored import Stored
from .table import DataTable

_GZIP = b"\x1f\x8b"
_NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_PARQUET = re.compile(rb"PAR1[\x00-\x08\x15]")  # a column of text may be named PAR1
_LONGEST_HEADING = 10_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_A_TABLE = {
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": "it is compressed. Unpack it first.",
    rb"%PDF": "it is a PDF. Save the table as CSV.",
    rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|\?xml|table)": (
        "it is a web page or XML. Open it in a spreadsheet, and save it as CSV or .xlsx."
    ),
}


def read_table(
    path: Path, name: str, options: TableOptions | None = None, edition: int = EDITION
) -> DataTable:
    """Read a table in any form. `name` is what messages call it."""
    options = options or TableOptions()
    if stored := read_typed(path, name, options.where):
        return Frame(stored, options, edition)
    with _named(name):
        content = _content(path)
        read = _from_workbook if content.startswith(_WORKBOOK_MARKS) else _from_text
        return read(content, name, options, edition)


def read_typed(path: Path, name: str, where: dict[str, Any]) -> Stored | None:
    """None unless it is NetCDF or Parquet, of which only the parts in use are ever unpacked."""
    with _named(name):
        start = _content(path, 5)
        if not (start.startswith(_NETCDF_MARKS) or _PARQUET.match(start)):
            return None
        source = _content(path) if _is_gzip(path) else path
        if _PARQUET.match(start):
            from .parquet import read_parquet

            stored = read_parquet(source, name)
        else:
            from .netcdf import read_netcdf

            stored = read_netcdf(source, name, where)
    return stored.only(where)


@contextmanager
def _named(name: str) -> Iterator[None]:
    try:
        with on_os_error("it cannot be read"):
            yield
    except InputError as error:
        if str(error).startswith((f"{name}:", f"{name} has no column")):
            raise
        joint = ", " if isinstance(error, LineError) else ": "
        raise InputError(error.message.after(name + joint)) from None


def _is_gzip(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(2) == _GZIP


def _content(path: Path, most: int = -1) -> bytes:
    """The first so many bytes, or all of them, out of any gzip."""
    if most < 0 and path.stat().st_size > MOST_BYTES:
        raise InputError(f"it is larger than {MOST_BYTES >> 20} MiB, which is the limit.")
    if not _is_gzip(path):
        with path.open("rb") as stream:
            return stream.read(most)
    try:
        with gzip.open(path) as packed:
            # Counted and not kept, since the size that the file states may be any.
            while most < 0 and packed.read(1 << 20):
                check_unpacked(packed.tell())
            packed.seek(0)
            return packed.read(most)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"its gzip is damaged ({error}).", "Fetch or pack it again.") from None


def _from_text(content: bytes, name: str, options: TableOptions, edition: int) -> DataTable:
    for mark, cause in _NOT_A_TABLE.items():
        if re.match(mark, content):
            raise InputError(cause)
    if options.sheet is not None:
        raise InputError("it is text, and has no sheets.", "Remove `sheet`.")
    text, encoding = decode(content, options.encoding)
    grid = cut_into_columns(lines_of(text, options.skip), options)
    origin = [("encoding", encoding), ("delimiter", grid.delimiter)]
    table = DataTable(name, grid, options, origin, edition=edition)
    if code := CODE_WITH_DECIMALS.search(text, endpos=_LONGEST_HEADING):  # as the GRDC explains it
        table.usual_decimal = code[1]
    return table


def _from_workbook(content: bytes, name: str, options: TableOptions, edition: int) -> DataTable:
    from .workbooks import read_sheet

    sheet = read_sheet(content, options.sheet)
    lines = lines_of(sheet.text, options.skip)
    grid = cut_into_columns(lines, options, Delimiter("\t", quotes=False))
    table = DataTable(name, grid, options, [("sheet", sheet.name)], "row", edition)
    if sheet.others:
        table.warnings += warn(
            "other-sheets",
            f"{name}: the sheet '{sheet.name}' is read, and not {', '.join(sheet.others)}.",
            "Set `sheet` to choose.",
        )
    return table
