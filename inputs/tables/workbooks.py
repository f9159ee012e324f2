"""A sheet of an Excel or OpenDocument workbook, as tab-separated text with a line a row."""

import io
import re
import zipfile
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ...engine.errors import InputError, suggest
from .grid import MOST_CELLS
from .names import fold

MOST_UNPACKED_BYTES = 1 << 30
_EXTENT = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_HAS_NUMBERS = re.compile(r"(?:^|\t)-?\d[^\t\n]*\t|\t-?\d|^-?[\d.]+$", re.M)


class Sheet(NamedTuple):
    name: str
    text: str
    #: The other sheets that may have been meant.
    others: list[str]


def read_sheet(content: bytes, wanted: str | int | None) -> Sheet:
    try:
        if content.startswith(b"PK"):
            _check_size(content)
        return _choose(CalamineWorkbook.from_filelike(io.BytesIO(content)), wanted)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library's Rust is no Exception
        remedy = "If it has a password or is a zip archive, save the table again as .xlsx or CSV."
        raise InputError(f"it cannot be opened as a workbook ({error}).", remedy) from None


def _check_size(content: bytes) -> None:
    """Refuse a huge sheet, before the library allocates every cell up to the last in use."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(
                "it unpacks to more than 1 GiB, which is the limit.", "Save it as CSV."
            )
        for name in archive.namelist():
            with archive.open(name) as member:
                extent = _EXTENT.search(member.read(4096))
            if extent:
                columns = sum((c - 64) * 26**i for i, c in enumerate(reversed(extent[1])))
                if columns * int(extent[2]) > MOST_CELLS:
                    raise InputError(
                        f"a sheet reaches to cell {(extent[1] + extent[2]).decode()}, past the "
                        f"limit of {MOST_CELLS:,} cells.",
                        "Copy the table to a new workbook.",
                    )


def _choose(book: CalamineWorkbook, wanted: str | int | None) -> Sheet:
    if wanted is not None:
        name = _named(book.sheet_names, wanted)
        return Sheet(name, _text(book, name), [])
    shown = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    for index, name in enumerate(shown):
        text = _text(book, name)
        if len(_HAS_NUMBERS.findall(text, endpos=100_000)) > 1 or name == shown[-1]:
            others = shown[:index] + shown[index + 1 :]
            return Sheet(name, text, [o for o in others if book.get_sheet_by_name(o).height > 1])
    raise InputError("it has no visible sheet.", "Name one with `sheet`.")


def _named(names: list[str], wanted: str | int) -> str:
    if str(wanted) in names:
        return str(wanted)
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    alike = [name for name in names if fold(name) == fold(str(wanted))]
    if len(alike) != 1:
        raise InputError(f"it has no sheet '{wanted}'.", suggest(str(wanted), names))
    return alike[0]


def _text(book: CalamineWorkbook, name: str) -> str:
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    return "\n".join("\t".join(map(_cell_text, row)) for row in rows)


def _cell_text(cell: object) -> str:
    match cell:
        case float():
            text = repr(cell).removesuffix(".0")
            # The sheet knows that 1.234 is not a thousand and more; a fourth decimal says so.
            return text + "0" if text[-4:-3] == "." else text
        case datetime():
            return (cell + timedelta(seconds=0.5)).isoformat(timespec="seconds")
        case date() | time():
            return cell.isoformat()
    return " ".join(str(cell).split())
