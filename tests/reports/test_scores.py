import pytest

from thalweg.reports.content.scores import table_of_scores


@pytest.mark.parametrize(
    ("criterion", "value", "first"),
    [("nse", 0.8, "NSE"), ("nse", 0.9, "weighted nse"), ("nse of log", 0.9, "nse of log")],
)
def test_the_criterion_is_shown_once_and_never_hidden(criterion, value, first):
    table = table_of_scores(criterion, {"calibration": {"value": value, "nse": 0.8}})
    assert table.rows[0] == [first, value]
