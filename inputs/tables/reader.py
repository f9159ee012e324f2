"""From a file to a table."""

import re
from pathlib import Path

from ...engine.errors import InputError, on_os_error
from ...engine.messages import warn
from ..decoding import decode
from ..sections.table import TableOptions
from .delimiters import Delimiter
from .grid import cut_into_columns
from .lines import LineError, lines_of
from .table import DataTable

MOST_BYTES = 512 << 20
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_A_TABLE = {
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": "it is compressed. Unpack it first.",
    rb"%PDF": "it is a PDF. Save the table as CSV.",
    rb"CDF[\x01\x02\x05]|\x89HDF": "it is NetCDF or HDF. Export the series as CSV.",
    rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|\?xml|table)": (
        "it is a web page or XML. Open it in a spreadsheet, and save it as CSV or .xlsx."
    ),
}


def read_table(path: Path, name: str, options: TableOptions | None = None) -> DataTable:
    """Read a text file or a workbook. `name` is what messages call it."""
    options = options or TableOptions()
    try:
        content = _content(path)
        read = _from_workbook if content.startswith(_WORKBOOK_MARKS) else _from_text
        return read(content, name, options)
    except InputError as error:
        joint = ", " if isinstance(error, LineError) else ": "
        raise InputError(error.message.after(name + joint)) from None


def _content(path: Path) -> bytes:
    with on_os_error("it cannot be read"):
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"it is larger than {MOST_BYTES >> 20} MiB, which is the limit.")
        return path.read_bytes()


def _from_text(content: bytes, name: str, options: TableOptions) -> DataTable:
    for mark, cause in _NOT_A_TABLE.items():
        if re.match(mark, content):
            raise InputError(cause)
    if options.sheet is not None:
        raise InputError("it is text, and has no sheets.", "Remove `sheet`.")
    text, encoding = decode(content, options.encoding)
    grid = cut_into_columns(lines_of(text, options.skip), options)
    return DataTable(name, grid, options, [("encoding", encoding), ("delimiter", grid.delimiter)])


def _from_workbook(content: bytes, name: str, options: TableOptions) -> DataTable:
    from .workbooks import read_sheet

    sheet = read_sheet(content, options.sheet)
    lines = lines_of(sheet.text, options.skip)
    grid = cut_into_columns(lines, options, Delimiter("\t", quotes=False))
    table = DataTable(name, grid, options, [("sheet", sheet.name)], row_word="row")
    if sheet.others:
        table.warnings += warn(
            "other-sheets",
            f"{name}: the sheet '{sheet.name}' is read, and not {', '.join(sheet.others)}.",
            "Set `sheet` to choose.",
        )
    return table
