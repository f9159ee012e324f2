from xml.etree import ElementTree

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from thalweg.reports.figure import INK, MOST_POINTS, Trace, figure_of
from thalweg.reports.formats.svg import draw
from thalweg.reports.scales import Scale


def figure(values, scale=Scale.linear):
    x, y = np.arange(len(values), dtype=float), np.array(values, dtype=float)
    return figure_of("f", Scale.linear("x", x), scale("y", y), [Trace("t", x, y, INK)])


@given(st.lists(st.floats(), min_size=1, max_size=8))
def test_any_values_can_be_drawn(values):
    markup = draw(figure(values))
    assert ElementTree.fromstring(markup).tag == "svg"
    assert "nan" not in markup
    assert "inf" not in markup


@given(st.lists(st.floats(1e-250, 1e250), min_size=1, max_size=8), st.booleans())
def test_a_scale_holds_its_values_and_its_ticks_differ(values, log):
    drawn = figure(values, Scale.logarithmic if log else Scale.linear)
    labels = [text for _, text in drawn.y.ticks()]
    assert drawn.traces[0].y.tolist() == values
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


def test_days_are_labelled_as_dates():
    ticks = Scale.of_days("date", np.array([36892.0, 36920.0])).ticks()
    assert [text for _, text in ticks][:2] == ["2001-01-01", "2001-01-08"]
