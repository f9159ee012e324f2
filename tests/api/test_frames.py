import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg import InputError, calibrate
from thalweg._api.frames import stored_frame
from thalweg.inputs.sections.generated import problem_text
from thalweg.inputs.sections.table import TableOptions
from thalweg.inputs.tables.frames import Frame
from thalweg.inputs.tables.stored import read_stored

DAYS = pd.date_range("2020-02-27", periods=5, name="date")
FRAME = pd.DataFrame({"x": [1.234, 0.1 + 0.2, -999, 1e-310, 5], "y": np.arange(5.0)}, index=DAYS)
POLARS = pl.DataFrame({"date": DAYS.to_numpy(), **{n: FRAME[n].to_numpy() for n in FRAME}})


def table_of(data):
    return Frame(read_stored(stored_frame(data, "data").encode(), "data"), TableOptions())


def given_to_the_model(data):
    seen = {}

    def model(parameters, columns):
        seen.update(columns)
        return columns["y"]

    calibrate(model, data, observed="y", parameters={"a": (0, 1)}, method="dds", budget=1)
    return seen


@pytest.mark.parametrize(
    "data",
    [
        FRAME,
        FRAME.reset_index(),
        FRAME.reset_index().set_index("date", drop=False),
        FRAME.reset_index().to_records(index=False),
        FRAME.rename_axis(None),
        FRAME.tz_localize("Asia/Tokyo"),
        FRAME.to_period("D"),
        FRAME.set_axis(DAYS.date),
        FRAME.set_axis(DAYS.astype(str)),
        FRAME.convert_dtypes(),
        FRAME.astype(object),
        FRAME.assign(gauge="a").set_index("gauge", append=True),
        FRAME[::-1],
        dict(FRAME.items()),
        POLARS,
        POLARS.lazy().with_columns(pl.col("date").cast(pl.Date)),
    ],
)
def test_every_form_of_a_record_reaches_the_model_alike(data):
    seen = given_to_the_model(data)
    assert seen["x"].tobytes() == FRAME["x"].to_numpy().tobytes()
    assert seen["date"].tolist() == DAYS.astype(str).tolist()


@given(st.lists(st.floats(), min_size=1))
def test_numbers_keep_their_bits(numbers):
    read = table_of({"x": numbers}).column("x")
    assert list(map(repr, read.tolist())) == list(map(repr, numbers))


@given(st.text(st.characters(codec="utf-8")))
def test_any_text_can_be_a_keyword_or_a_columns_name(text):
    document = {"data": {"observed": text, "columns": {text: text}}}
    assert tomllib.loads(problem_text(document)) == document
    assert table_of({text: [1.0]}).names == [text]


def test_text_stays_text_and_gaps_stay_gaps():
    cells = ["#1", 'a,"b', "007", "", "total"]
    gappy = pd.array([1, None, 3, 4, 5], dtype="Int64")
    seen = given_to_the_model(FRAME.assign(**{"the  id": cells, "n": gappy, "wet": gappy > 2}))
    assert seen["the  id"].tolist() == cells
    np.testing.assert_array_equal(seen["n"], [1, np.nan, 3, 4, 5])
    np.testing.assert_array_equal(seen["wet"], [0, np.nan, 1, 1, 1])
    masked = np.ma.masked_equal([1, -1], -1)
    np.testing.assert_array_equal(table_of({"x": masked}).column("x"), [1, np.nan])


def test_times_keep_their_clock_and_zone_when_summer_time_ends():
    times = pd.date_range("2020-10-25 01:00", periods=4, freq="h", tz="Europe/Paris")
    in_polars = pl.Series(times.tz_convert(None).to_numpy()).dt.replace_time_zone("UTC")
    for data in (
        pd.DataFrame({"x": range(4)}, index=times),
        pl.DataFrame({"at": in_polars.dt.convert_time_zone("Europe/Paris"), "x": range(4)}),
    ):
        table = table_of(data)
        assert [time.hour for time in table.dates().tolist()] == [1, 2, 2, 3]
        assert table.offsets().tolist() == [7200, 7200, 3600, 3600]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (pd.concat([FRAME, FRAME], axis=1), "two columns named 'x'"),
        ({"x": FRAME["x"], "y": FRAME["y"][::-1]}, "different indexes"),
        ({"x": np.ones((3, 2))}, r"data\['x'\] must have one value for each row"),
        ({"area": 12.5}, "but it is 12.5"),
        ({}, "no columns"),
    ],
)
def test_what_is_no_table_is_refused(data, words):
    with pytest.raises(InputError, match=words):
        table_of(data)


def test_a_dict_needs_neither_library():
    code = (
        "import sys, thalweg\n"
        "assert 'numpy' not in sys.modules\n"
        "thalweg.calibrate('y = a*x', {'x': [1, 2], 'y': [2, 4]}, budget=9).table('series')\n"
        "assert not {'pandas', 'polars'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
