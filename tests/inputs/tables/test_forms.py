"""An ordinary file reads as a clean one does, and a doubtful one is refused by line."""

import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.inputs.writing import refusal, table_of
from tests.support import shared
from thalweg.engine.arrays import later
from thalweg.engine.errors import InputError
from thalweg.inputs.tables import read_table

NAN = math.nan
CLEAN = "date,precip,flow\n2020-01-30,0,1.25\n2020-01-31,12.5,1500.5\n2020-02-01,3,0.75\n"
HEADER, BODY = CLEAN.split("\n", 1)
SPACED = CLEAN.replace(",", " ")

SAME_RECORD = {
    "mark": b"\xef\xbb\xbf" + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs that align": "date\t\tprecip\tflow\n" + BODY.replace(",", "\t"),
    "spaces": SPACED,
    "spaces after commas": CLEAN.replace(",", ", "),
    "quotes": "\n".join('"' + line.replace(",", '","') + '"' for line in CLEAN.split()),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas between spaces": SPACED.replace(".", ","),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("1500", "1.500"),
    "thousands spaces": CLEAN.replace(",", ";").replace(".", ",").replace("1500", "1\xa0500"),
    "thousands commas": CLEAN.replace("1500.5", '"1,500.5"'),
    "fortran": CLEAN.replace("1500.5", "0.15005D+04").replace("12.5", "0.125+002"),
    "wide digits": CLEAN.replace("12.5", "１２．５"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Leaf River, 2020,\n,,\n" + CLEAN,
    "details": "Station,Leaf River\nArea,1944\nLatitude,31.2\n\n" + CLEAN,
    "table of details": "lat,lon,elevation\n31.2,-89.4,60\n\n" + CLEAN,
    "comments": "# Exported 2021-01-01\n" + CLEAN.replace("2020-02", "# checked\n2020-02"),
    "commented header": "# made by a script\n# " + SPACED,
    "comments after rows": SPACED.replace("0.75", "0.75  # estimated"),
    "group names": "When,Measured,\n" + CLEAN,
    "units": f"{HEADER}\nyyyy-mm-dd,mm,m³/s\n{BODY}",
    "dashes for units": f"{HEADER}\n,-,-\n{BODY}",
    "units in names": "Date,Precip (mm),FLOW [m3/s]\n" + BODY,
    "units in names between spaces": "Date Precip (mm) Flow (m3/s)\n" + BODY.replace(",", " "),
    "line break in a name": 'date,"precip\n(mm)",flow\n' + BODY,
    "empty rows and columns": "\n".join(f",{line},," for line in CLEAN.split()) + "\n,,,,,\n \n",
    "note below": CLEAN + "Source: the agency\n",
    "totals": CLEAN + "Total,15.5,1502.5\n",
    "markdown": "```\n"
    + "\n".join(f"| {r.replace(',', ' | ')} |" for r in [HEADER, "---,---,---", *BODY.split()]),
    "newest first": "\n".join([HEADER, *reversed(BODY.split())]),
    "ditto marks": HEADER + ",note\n" + BODY.replace("\n", ',"\n'),
    "logger": f'"TOA5","Leaf","CR1000","1234"\n{HEADER}\n"TS","mm","m3/s"\n"","Tot","Avg"\n{BODY}',
    "row names from R": '"date" "precip" "flow"\n'
    + "".join(f'"{n}" {row}\n' for n, row in enumerate(SPACED.splitlines()[1:], 1)),
    "times between spaces": "date precip flow\n"
    + "".join(f"{row[:10]} 00:00{row[10:]}\n" for row in SPACED.splitlines()[1:]),
    "aligned, with spaces in cells": (
        "date          precip     flow  note\n"
        "30 Jan 2020      0       1.25\n"
        "31 Jan 2020     12.5  1500.5   in flood\n"
        " 1 Feb 2020      3       0.75\n"
    ),
}


@pytest.mark.parametrize("form", SAME_RECORD)
def test_a_record_reads_the_same_however_it_is_saved(tmp_path, form):
    table = table_of(tmp_path, SAME_RECORD[form])
    assert table.numbers("precip").tolist() == [0, 12.5, 3]
    assert table.numbers("flow").tolist() == [1.25, 1500.5, 0.75]
    assert table.dates().astype(str).tolist() == ["2020-01-30", "2020-01-31", "2020-02-01"]


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["Précipitation", "Débit (m³/s)"], "cp1252"),
        (["Precipitação", "Vazão"], "cp1252"),
        (["T (°C)", "µS"], "cp1252"),
        (["降雨量", "流量"], "gbk"),
        (["观测流量", "降落积累"], "gbk"),
        (["雨", "流量(m3/s)"], "gbk"),
        (["Осадки за сутки", "Расход воды"], "cp1251"),
    ],
)
def test_names_survive_a_code_page(tmp_path, names, encoding):
    table = table_of(tmp_path, f"{';'.join(names)}\n1,5;2\n3;4\n".encode(encoding))
    assert table.names == names
    assert table.numbers(names[0]).tolist() == [1.5, 3]


@pytest.mark.parametrize(
    "text",
    [
        "1 2.5\n3 4\n",
        "1,2.5\n3,4\n",
        "1;2,5\n3;4\n",
        "Decay of the tracer\n1 2.5\n3 4\n",
        "Decay of the tracer\n1,2.5\n3,4\n",
        "Run 12\n1 2.5\n3 4\n",
        "Site 12 of 2020\n1 2.5\n3 4\n",
        "x,y\ns,1\n1,2.5\n3,4\n",
        "# my data\n1 2.5\n3 4\n",
        "Area: 12\n1 2.5\n3 4\n",
        "Notes:  2 rows in all\nData:  y  x\n 2.5  1\n 4    3\n",
    ],
)
def test_two_columns_are_x_and_y(tmp_path, text):
    table = table_of(tmp_path, text)
    assert table.numbers("x").tolist() == [1, 3]
    assert table.numbers("y").tolist() == [2.5, 4]


def test_columns_with_no_header_go_by_position(tmp_path):
    table = table_of(tmp_path, "1 2 3\n4 5 6\n")
    assert not table.has_header
    assert table.numbers("3").tolist() == [3, 6]
    with pytest.raises(InputError, match=r"by position, as in columns = \{ flow = 2 \}"):
        table.numbers("flow")


def test_gauge_numbers_serve_as_names(tmp_path):
    table = table_of(tmp_path, "date,01031500,01031600\n2020-01-01,1,2\n2020-01-02,3,4\n")
    assert table.numbers("01031600").tolist() == [2, 4]


@pytest.mark.parametrize("notes", ["", "area,1944\n", "gauge,Leaf\narea,1944\n\n"])
def test_named_rows_are_told_from_notes_and_units(tmp_path, notes):
    table = table_of(tmp_path, f"{notes}event,runoff\nA,\nB,1.5\nC,2\n")
    assert table.texts("event") == ["A", "B", "C"]


def test_ids_that_gained_a_decimal_lose_it(tmp_path):
    table = table_of(tmp_path, "id,to,part\n1,2.0,1.0\n2,,1.05\n")
    assert (table.texts("to"), table.texts("part")) == (["2", ""], ["1.0", "1.05"])


def test_blank_cells_in_aligned_columns_keep_their_place(tmp_path):
    table = table_of(tmp_path, "rain  pet  flow\n 1.5       2.25\n 0    3.1\n 2    3.2  1.5\n")
    assert_array_equal(table.numbers("pet"), [NAN, 3.1, 3.2])
    assert_array_equal(table.numbers("flow"), [2.25, NAN, 1.5])


def test_every_word_for_a_gap(tmp_path):
    words = ["", "NA", "NaN", "-", "#N/A", "n/a", "null", "Ice"]
    text = "q,n\n" + "".join(f"{word},1\n" for word in words) + "-1,1\n2,1\n"
    values = table_of(tmp_path, text, missing=["ice", -1]).numbers("q")
    assert_array_equal(values, [NAN] * 9 + [2])


@pytest.mark.parametrize("header", ["", "q\n"])
def test_a_models_output_stands_as_it_is(tmp_path, header):
    table = table_of(tmp_path, header + "NaN\n*****\n-99\n-Infinity\n1.5-310\n2\n-nan(ind)\n")
    assert_array_equal(table.numbers("1"), [NAN, NAN, -99, -math.inf, 1.5e-310, 2, NAN])


def test_a_code_is_a_gap_only_where_no_negative_is_meant(tmp_path):
    text = "flow,heat\n1,-5\n-999,-999\n2,3\n"
    table = table_of(tmp_path, text, measured=True)
    assert_array_equal(table.numbers("flow"), [1, NAN, 2])
    assert table.numbers("heat").tolist() == [-5, -999, 3]
    assert "line 3: -999 in 'flow' is read as a gap" in str(table.warnings[0])
    assert "line 3: -999 in 'heat' is read as a value" in str(table.warnings[1])
    assert table_of(tmp_path, text, measured=True, missing=[]).numbers("flow")[1] == -999


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,q\n1,about 2\n2,3\n3,4\n", "line 2: 'q' is 'about 2', which is not a number"),
        ("id,q\na,2\nb,3\nc,<0.1\n", r"line 4: 'q' is '<0.1'.*missing = \[\"<0.1\"\]"),
        ("q\n1.2.3\n4\n5\n", "line 2: 'q' is '1.2.3'"),
        ("x q\nabout 1 2\n3 4\n5 6\n", "line 2 has 3 cells"),
        ("x q\n1.0E+00-2.0E+00\n3 4\n5 6\n", "line 2 has 1 cell"),
        ("x,q\n1,2\n2,1_0\n3,4\n", "line 3: 'q' is '1_0'"),
        ("x,q\n1,2\n2,3\nx,q\n3,4\n", "line 4: 'q' is 'q'"),
        ("x;q\n1;0,5\n2;0.5\n", "line 3: 'q' is '0.5'.*one decimal mark"),
        ("x;q\n1;1,234\n2;567\n", "line 2: .*decimals or thousands.*decimal ="),
        ("x;q\n1;1.234\n2;567\n", "line 2: .*decimals or thousands"),
        ("x,q\n1,2,5\n2,3,5\n", "line 1 names 2 of the 3 columns"),
        ("x,q\n1,2\n2,3,5\n3,4\n4,5\n", "line 3 has 3 cells, but the table has 2 columns"),
        ("x q r\n1 2 3\n2 3\n3 4 5\n", "line 3 has 2 cells.*Write NA"),
        ("q\n1,5\n2,5\n", 'line 1 names 1 of the 2 columns.*delimiter = ";"'),
        ("x,Q (obs),Q (sim)\n1,2,3\n", r"could be the column 'Q \(obs\)' or 'Q \(sim\)'"),
        ("q,q\n1,2\n", "could be the column 'q #1' or 'q #2'"),
        ("x,qq\n1,2\n", "has no column 'q'. Did you mean 'qq'"),
        ("x,q\n", "no rows of data"),
        ("", "no rows of data"),
        ("<html><table>", "web page"),
        (b"\x1f\x8b\x08", "gzip is damaged"),
        (b"BZh91AY", "compressed"),
        (bytes(range(256)), "not text"),
        (b"PK\x03\x04 torn", "cannot be opened as a workbook"),
    ],
)
def test_what_is_doubtful_is_refused(tmp_path, text, message):
    with refusal(f"^data.csv.*{message}"):
        table_of(tmp_path, text).numbers("q")


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("x;q\n1;1,234\n2;567\n", {"decimal": ","}, [1.234, 567]),
        ("x;q\n1;1,234\n2;567\n", {"decimal": "."}, [1234, 567]),
        ("x;q\n0,5;1,234\n2;567\n", {}, [1.234, 567]),
        ("q\n1,5\n2,5\n", {"delimiter": ";"}, [1.5, 2.5]),
        ("x,q\nfurlongs,firkins\n1,2\n3,4\n", {"header": 1}, [2, 4]),
        ("9 9\nx q\n1 2\n3 4\n", {"skip": 1}, [2, 4]),
    ],
)
def test_a_key_or_another_column_settles_it(tmp_path, text, options, values):
    assert table_of(tmp_path, text, **options).numbers("q").tolist() == values


def test_rows_that_are_left_out_or_padded_are_reported(tmp_path):
    table = table_of(tmp_path, "x,q\n1,2\n2\n3,4\nMean,3\n")
    assert_array_equal(table.numbers("q"), [2, NAN, 4])
    assert "line 5 ('Mean') is taken for a summary" in str(table.warnings[0])
    assert "first on line 3" in str(table.warnings[1])


def test_an_exact_name_wins_and_subscripts_are_not_units(tmp_path):
    table = table_of(tmp_path, "t,T,Débit (m3/s),theta_s,length_m,rain_mm\n1,2,3,4,5,6\n")
    found = [table.find(name) for name in ("t", "T", "debit", "theta", "length", "RAIN", "a")]
    assert found == ["t", "T", "Débit (m3/s)", None, "length_m", "rain_mm", None]
    assert [table.unit(name) for name in ("debit", "rain", "t")] == ["m3/s", "mm", ""]


def test_a_long_record_keeps_its_line_numbers(tmp_path):
    rows = [f"{n},{n / 4}" for n in range(30_000)]
    rows[25_000] = "# a comment"
    rows[29_000] = "29000,oops"
    with refusal("line 29002: 'q' is 'oops'"):
        table_of(tmp_path, "\n".join(["x,q", *rows])).numbers("q")


@pytest.mark.parametrize(
    ("content", "limit"),
    [(b"1\n" * 5_000_001, "5,000,000 lines"), (b"1," * 2_000 + b"1", "2,000 columns")],
    ids=["lines", "columns"],
)
def test_limits(tmp_path, content, limit):
    with refusal(limit):
        table_of(tmp_path, content)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(513 << 20)
    with refusal("larger than 512 MiB"):
        read_table(tmp_path / "huge.csv", "huge.csv")


@pytest.mark.parametrize(
    ("name", "column", "rows", "first_date", "last_date", "first", "gaps"),
    [
        ("03290500_dv.txt", "06_00060_00003", 366, "2012-07-01", "2013-07-01", 171, 0),
        ("01031500_streamflow_qc.txt", "5", 12784, "1980-01-01", "2014-12-31", 170, 92),
        ("hymod_input.csv", "discharge", 1827, "2012-01-01", "2016-12-31", NAN, 366),
    ],
)
def test_files_as_agencies_distribute_them(name, column, rows, first_date, last_date, first, gaps):
    table = read_table(shared("data", "as-distributed", name), name)
    flow = table.numbers(column, negative=False)
    assert_array_equal([len(flow), flow[0], np.isnan(flow).sum()], [rows, first, gaps])
    assert_array_equal(table.dates(), np.arange(first_date, later(np.datetime64(last_date))))
    assert not table.warnings
