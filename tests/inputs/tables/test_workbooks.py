import zipfile
from datetime import date, datetime

import pytest
from openpyxl import Workbook

from tests.inputs.writing import refusal
from thalweg.inputs.sections.table import TableOptions
from thalweg.inputs.tables import read_table

RECORD = [
    ["Leaf River"],
    [],
    [None, "Date", "Precip\n(mm)", "Flow"],
    [None, date(2020, 1, 1), 1.234, "0,5"],
    [None, datetime(2020, 1, 2), 0.1 + 0.2, "oops"],
]


def workbook(folder, sheets, **options):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return read_table(folder / "book.xlsx", "book.xlsx", TableOptions(**options))


def test_a_sheet_reads_like_text(tmp_path):
    table = workbook(tmp_path, {"Read me": [["About this file"]], "Daily": RECORD})
    assert table.numbers("precip").tolist() == [1.234, pytest.approx(0.3, abs=1e-16)]
    assert table.dates().tolist() == [date(2020, 1, 1), date(2020, 1, 2)]
    assert not table.warnings
    with refusal(r"book\.xlsx, row 5: 'Flow' is 'oops'"):
        table.numbers("flow")


def test_the_choice_of_sheet(tmp_path):
    sheets = {"North": [["q"], [1], [2]], "South": [["q"], [3], [4]]}
    assert "'North' is read, and not South" in str(workbook(tmp_path, sheets).warnings[0])
    for sheet in ("south", 2):
        assert workbook(tmp_path, sheets, sheet=sheet).numbers("q").tolist() == [3, 4]
    with refusal("no sheet 'Soth'. Did you mean 'South'"):
        workbook(tmp_path, sheets, sheet="Soth")


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_memory(tmp_path):
    book = Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "book.xlsx")
    with refusal("reaches to cell XFD1048576"):
        read_table(tmp_path / "book.xlsx", "book.xlsx")


def test_opendocument(tmp_path):
    cell = '<table:table-cell office:value-type="float" office:value="{}"/>'.format
    rows = "".join(f"<table:table-row>{cell(x)}{cell(x / 2)}</table:table-row>" for x in (1, 3))
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="A">{rows}</table:table>')
    assert read_table(tmp_path / "book.ods", "book.ods").numbers("y").tolist() == [0.5, 1.5]
