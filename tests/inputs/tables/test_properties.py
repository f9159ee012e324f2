"""Random tables in random dialects read back exactly, and nothing makes the reader crash."""

import math
from contextlib import suppress
from datetime import date, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from tests.inputs.writing import table_of
from thalweg.engine.errors import InputError

NAMES = ["rain", "Débit", "pet (mm)", "Q_obs", "level [m]", "T"]
SCRAPS = [
    *("1", "2.5", "3,5", "1.234", "1,234", "-99", "1e999", "NA", "-", "***", "inf", "20200101"),
    *("2020-01-31", "01/02/2020", "1/2/03", "Jan 2020", "12:30", "2020", "12", "43831", "q", "mm"),
    *(
        "date",
        "year",
        "month",
        "day",
        "Total",
        "5s",
        "sep=",
        "#",
        '"',
        "é",
        "²",
        "٣",
        "\0",
        "(",
        ":",
    ),
    *(",", ";", "\t", " ", "  ", "|", "\n") * 5,
]


@st.composite
def saved_tables(draw):
    """The bytes, the numbers by column, and the dates."""
    delimiter = draw(st.sampled_from([",", ", ", ";", "\t", "|", " ", "   "]))
    quote = draw(st.sampled_from(["", '"']))
    mark = "." if "," in delimiter and not quote else draw(st.sampled_from(".,"))
    style = draw(st.sampled_from([".2f", ".5f", ".6e", ".4E", "_.2f"]))
    thousands = "" if "," in delimiter and not quote else {".": ",", ",": "."}[mark]
    gap = draw(st.sampled_from(["NA", "NaN", "-", "#N/A"] + [""] * bool(delimiter.strip(" "))))
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    value = st.floats(-1e7, 1e7)
    rows = [draw(st.tuples(*[value] * len(names)))]
    rows += draw(st.lists(st.tuples(*[value | st.none()] * len(names)), min_size=14, max_size=20))
    rows = draw(st.permutations(rows))
    first = draw(st.dates(date(1850, 1, 1), date(2100, 1, 1)))
    days = [first + timedelta(n) for n in range(len(rows))]
    pattern = draw(st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y"]))

    def written(number):
        if number is None:
            return gap
        return format(number, style).replace(".", mark).replace("_", thousands)

    body = [[d.strftime(pattern), *map(written, row)] for d, row in zip(days, rows, strict=True)]
    body = body[:: draw(st.sampled_from([1, -1]))]
    units = draw(st.sampled_from([[], [["-"] + ["mm"] * len(names)]]))
    lines = [
        delimiter.join(quote + cell + quote for cell in row)
        for row in [["date", *names], *units, *body]
    ]
    above = draw(st.sampled_from([[], ["Station 12, upper basin", ""], ["# made on 2020-01-01"]]))
    text = draw(st.sampled_from(["\n", "\r\n", "\r"])).join(above + lines)
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    numbers = {
        name: [math.nan if v is None else float(format(v, style)) for v in column]
        for name, column in zip(names, zip(*rows, strict=True), strict=True)
    }
    return text.encode(encoding), numbers, days


@settings(max_examples=100)
@given(saved_tables())
def test_random_tables_read_back_exactly(tmp_path, saved):
    content, numbers, days = saved
    table = table_of(tmp_path, content)
    assert table.dates().tolist() == days
    for name, values in numbers.items():
        assert_array_equal(table.numbers(name), values)


@given(st.lists(st.floats(allow_nan=False), min_size=1), st.sampled_from(["", ".17e", ".25g"]))
def test_every_float_reads_back_to_the_bit(tmp_path, values, style):
    table = table_of(tmp_path, "\n".join(format(value, style) for value in values))
    assert table.numbers("1").tolist() == values


@settings(max_examples=250)
@given(st.binary() | st.lists(st.sampled_from(SCRAPS), max_size=60).map("".join))
def test_anything_is_read_or_refused_with_a_message(tmp_path, content):
    with suppress(InputError):
        table = table_of(tmp_path, content, measured=True)
        assert table.understood
        assert all(len(table.column(name)) == len(table) for name in table.names)
        assert table.dates() is None or len(table.dates()) == len(table)
