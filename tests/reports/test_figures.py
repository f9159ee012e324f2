from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg.engine.problem.observations import Observations
from thalweg.figures.axis import Axis
from thalweg.figures.figure import MOST_POINTS, Figure, Trace
from thalweg.reports.formats.svg import draw


def figure(values, log=False):
    x, y = np.arange(len(values), dtype=float), np.array(values, dtype=float)
    return Figure("f", Axis.around(x), Axis.around(y, log), [Trace(x, y, "observed")]).thinned()


@given(st.lists(st.floats(), min_size=1, max_size=8))
def test_any_values_can_be_drawn(values):
    markup = draw(figure(values))
    assert ElementTree.fromstring(markup).tag == "svg"
    assert "nan" not in markup
    assert "inf" not in markup


@given(st.lists(st.floats(1e-250, 1e250), min_size=1, max_size=8), st.booleans())
def test_a_scale_holds_its_values_and_its_ticks_differ(values, log):
    drawn = figure(values, log)
    labels = [text for _, text in drawn.y.ticks(8)]
    assert drawn.traces[0].y.tolist() == pytest.approx(values, rel=1e-8)
    assert 2 <= len(set(labels)) == len(labels) <= 10


def test_a_long_series_is_thinned_and_keeps_its_peak_and_its_gap():
    values = np.ones(200_000)
    values[123_457], values[50_000:60_000] = 99, np.nan
    drawn = figure(values)
    (trace,) = drawn.traces
    assert len(trace.x) <= MOST_POINTS
    assert trace.x[np.nanargmax(trace.y)] == 123_457
    assert np.isnan(trace.y).sum() == 1
    assert "Thinned" in drawn.caption


@pytest.mark.parametrize(
    ("first", "last", "labels"),
    [
        ("1880-03-01", "1886-01-01", ["1881", "1883", "1885"]),
        ("2001-01-01", "2001-04-20", ["2001-01", "2001-02", "2001-03", "2001-04"]),
        ("2001-01-01", "2001-01-28", ["2001-01-01", "2001-01-08", "2001-01-15", "2001-01-22"]),
        ("2001-01-01T00:30", "2001-01-01T03:00", [f"2001-01-01 0{h}:00" for h in (1, 2, 3)]),
    ],
)
def test_dates_are_ticked_where_the_calendar_turns(first, last, labels):
    days = Observations("", np.zeros(2), dates=[first, last]).days
    ticks = Axis(*days, of="dates").ticks(4)
    assert [text for _, text in ticks] == labels
    assert all(0 <= share <= 1 for share, _ in ticks)


def test_a_thousand_is_written_out_on_a_scale_that_has_fractions_too():
    labels = [label for _, label in Axis(0.1, 2000, log=True).ticks(8)]
    assert labels == ["0.1", "1", "10", "100", "1,000"]
