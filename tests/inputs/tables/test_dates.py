from datetime import date, datetime, timedelta

import pytest

from tests.inputs.writing import refusal, table_of

DAYS = [date(1961, 12, 20) + timedelta(n) for n in range(50)]


def dates_in(folder, cells, header="date", **options):
    text = f"{header};q\n" + "".join(f"{cell};{row}\n" for row, cell in enumerate(cells))
    return table_of(folder, text, **options).dates().tolist()


@pytest.mark.parametrize(
    "pattern",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%Y%m%d"),
        *(
            "%-m/%-d/%y",
            "%d/%m/%y",
            "%d %b %Y",
            "%B %d, %Y",
            "%d-%b-%y",
            "%d%b%Y",
            "%Y年%-m月%-d日",
        ),
        *("%Y-%m-%dT00:00:00Z", "%Y-%m-%d 00:00:00+01:00", "%m/%d/%Y 12:00 AM", "%a, %d %b %Y"),
    ],
)
def test_every_way_of_writing_a_day(tmp_path, pattern):
    assert dates_in(tmp_path, [day.strftime(pattern) for day in DAYS]) == DAYS


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("Year;Month;Day", "%Y;%m;%d"),
        ("dia;mês;ano", "%d;%b;%Y"),
        ("yy;mm;dd", "%y;%m;%d"),
        ("year;doy", "%Y;%j"),
        ("Data", "%Y%m%d"),
        ("when", "%d/%m/%Y"),
    ],
)
def test_dates_in_parts_or_under_another_name(tmp_path, header, pattern):
    assert dates_in(tmp_path, [day.strftime(pattern) for day in DAYS], header) == DAYS


@pytest.mark.parametrize("pattern", ["007 %Y %m %d 1.5", "%d %m %Y 1.5", "%m %d %Y 2", "%Y%m%d 1"])
def test_dates_with_no_header(tmp_path, pattern):
    text = "\n".join(day.strftime(pattern) for day in DAYS)
    assert table_of(tmp_path, text).dates().tolist() == DAYS


def test_serial_numbers(tmp_path):
    assert dates_in(tmp_path, [43831, 43832]) == [date(2020, 1, 1), date(2020, 1, 2)]
    assert dates_in(tmp_path, ["43831,0416667"]) == [datetime(2020, 1, 1, 1)]


def test_month_names_in_other_languages(tmp_path):
    cells = ["3 févr. 2020", "4 de março de 2020", "5. Okt 2020", "6 dic 2020"]
    assert [(d.day, d.month) for d in dates_in(tmp_path, cells)] == [
        (3, 2),
        (4, 3),
        (5, 10),
        (6, 12),
    ]


def test_times_of_day(tmp_path):
    hours = [datetime(2020, 1, 31, 23), datetime(2020, 2, 1), datetime(2020, 2, 1, 1, 30)]
    assert dates_in(tmp_path, ["31/01/2020 23:00", "31/01/2020 24:00", "1/2/2020 1:30"]) == hours
    assert dates_in(tmp_path, ["31/01/2020 11:00 PM", "01/02/2020", "01/02/2020 1:30 am"]) == hours
    assert dates_in(tmp_path, [h.strftime("%F;%H:%M") for h in hours], "date;time") == hours


def test_two_digit_years_cross_a_century(tmp_path):
    assert dates_in(tmp_path, ["31/12/99", "01/01/00"]) == [date(1999, 12, 31), date(2000, 1, 1)]
    assert dates_in(tmp_path, ["31/12/39", "01/01/40"]) == [date(1939, 12, 31), date(1940, 1, 1)]


def test_even_spacing_tells_months_from_days(tmp_path):
    months = [date(year, month, 1) for year in (2019, 2020) for month in range(1, 13)]
    for pattern in ("%d/%m/%Y", "%m/%d/%Y", "%Y-%m", "%b %Y"):
        assert dates_in(tmp_path, [month.strftime(pattern) for month in months]) == months


def test_an_order_that_no_row_tells_is_asked_for(tmp_path):
    cells = ["01/01/2020", "02/01/2020", "03/01/2020"]
    with refusal('line 3: .*2020-01-02 or 2020-02-01.*date_order = "dmy" or "mdy"'):
        dates_in(tmp_path, cells)
    assert dates_in(tmp_path, cells, date_order="mdy")[1] == date(2020, 2, 1)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["13/01/2020", "01/14/2020"], "line 3: .*another order"),
        (["2021-02-28", "2021-02-29"], "line 3: '2021-02-29' is no date"),
        (["2020-01-12", "13/01/2020"], "line 3: .*not written like"),
        (["2020-01-01", "", "2020-01-03"], "line 3: the date is missing"),
        (["#####", "2020-01-02", "2020-01-03"], "line 2: '#####' is no date"),
        (["first", "second"], "line 2: 'first' is no date"),
    ],
)
def test_faulty_dates_are_refused_by_line(tmp_path, cells, message):
    with refusal(message):
        dates_in(tmp_path, cells)


def test_reversed_rows_keep_their_lines(tmp_path):
    table = table_of(tmp_path, "date,q\n2020-01-03,3\n2020-01-02,2\n2020-01-01,1\n")
    assert table.numbers("q").tolist() == [1, 2, 3]
    assert table.place(0) == "data.csv, line 4"


@pytest.mark.parametrize(
    "text",
    [
        "event,q\n2020-03-01,1\n2020-02-01,2\n2020-01-01,3\n",
        "date,q\n2020-03-01,1\n2020-03-01,2\n2020-01-01,3\n",
        "time,q\n43833,1\n43832,2\n43831,3\n",
    ],
)
def test_rows_that_are_no_record_in_time_keep_their_order(tmp_path, text):
    assert table_of(tmp_path, text).numbers("q").tolist() == [1, 2, 3]
