"""Charts put things where they belong, and no data can make plotext abort."""

import io
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.console import Console

from thalweg.cli.printing.plots import print_figure, print_fit
from thalweg.engine.findings import Table
from thalweg.engine.problem.observations import Observations
from thalweg.figures.axis import Axis
from thalweg.figures.figure import Figure, Trace, band
from thalweg.tui.widgets.chart import Chart
from thalweg.tui.widgets.lines import width_of
from thalweg.tui.widgets.look import Look, in_ascii
from thalweg.tui.widgets.table import findings_table

PLAIN = Look(ascii=True, colour=False)


def text_of(lines):
    return [in_ascii("".join(part.text for part in line)).rstrip() for line in lines]


def test_points_fall_in_their_cells_and_a_gap_breaks_a_line():
    dots = Trace(*np.array([[0, 5, 10, 11], [0, 2, 4, 1]]), 0, "marks")
    line = Trace(*np.array([[0, 2, 5, 8, 10], [3, 3, math.nan, 3, 3]]), 1, sign="=")
    assert text_of(
        Chart(Figure("", Axis(0, 10), Axis(0, 4), [dots, line])).lines(17, 7, PLAIN)
    ) == [
        "    4+          o",
        "     |===     ===",
        "    2+     o",
        "     |",
        "    0+o",
        "     ++----+----+",
        "      0    5   10",
    ]


def test_a_peak_of_one_day_survives_in_a_long_record():
    flow = np.zeros(100_000)
    flow[50_001] = 1
    chart = Chart(
        Figure("", Axis(0, len(flow)), Axis(0, 1), [Trace(np.arange(len(flow)), flow, 0, sign="#")])
    )
    assert text_of(chart.lines(26, 7, PLAIN))[0] == "    1+          #"


@given(
    st.lists(st.tuples(st.floats(), st.floats()), max_size=12),
    st.booleans(),
    st.booleans(),
    st.booleans(),
    st.integers(0, 60),
    st.integers(0, 14),
)
def test_any_numbers_at_any_size(points, log, own_limits, colour, width, height):
    x, y = np.array(points).reshape(-1, 2).T
    axes = (Axis.around(x), Axis.around(y, log)) if own_limits else (Axis(0, 1), Axis(1, 9, log))
    traces = [Trace(x, y, 0), Trace(x, y, 1, "dots"), band(x, -y, y)]
    lines = Chart(Figure("", *axes, traces)).lines(width, height, Look(colour=colour))
    assert len(lines) in (0, height)
    assert all(width_of(line) <= width for line in lines)


@pytest.mark.parametrize(
    ("axis", "labels"),
    [
        (Axis.around([0.865981, 0.865984]), ["0.865981", "0.865982", "0.865983", "0.865984"]),
        (Axis.around([0, 3e-7, 0.2], log=True), ["1e-06", "0.0001", "0.01"]),
        (Axis.around([0, 9700]), ["0", "5,000", "10,000"]),
    ],
)
def test_ticks_are_round_and_can_be_told_apart(axis, labels):
    assert [label for _, label in axis.ticks(4)] == labels


def test_a_narrow_table_loses_no_digit():
    found = Table("", ["name", "low", "high"], [["x1", 0.123456, 1234567.0]])
    assert text_of(findings_table(found, 16)) == [
        "name        low",
        "x1     0.123456",
        "",
        "name        high",
        "x1     1,234,567",
    ]


def test_printed_charts_honour_ascii_and_tell_lines_apart_without_colour(monkeypatch):
    monkeypatch.setenv("THALWEG_ASCII", "1")
    console = Console(file=io.StringIO(), width=60, color_system=None)
    dates = [f"{2000 + row // 12}-{row % 12 + 1:02}-01" for row in range(60)]
    flow = np.arange(60.0)
    print_fit(console, Observations("débit", flow, validation_from=36, dates=dates), flow / 2)
    x = np.array([1.0, 9.0])
    lines = [Trace(x, np.array([0, 1]), 0, name="[/a]"), Trace(x, np.ones(2), 1, name="b")]
    print_figure(console, Figure("Solved", Axis(1, 9), Axis(0, 1), lines))
    printed = console.file.getvalue()
    assert printed.isascii()
    for words in ("debit against date", "2003", "|validation", "o [/a]   ^ b", "^" * 20):
        assert words in printed
