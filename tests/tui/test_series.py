"""Several series on the Fit screen and in reports, with validation before calibration."""

import pytest

from tests.support import thalweg
from tests.tui.driving import dashboard
from thalweg.examples import example_folder
from thalweg.figures.fit import fit_figures
from thalweg.reports.content.answer import answer_tables
from thalweg.sessions.results.result import result_of
from thalweg.sessions.session import Session


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    folder, problem = tmp_path_factory.mktemp("both"), example_folder("flow-and-nitrate")
    words = "run", problem / "problem.toml", "--method=auto", "--budget=60"
    thalweg(*words, "--session", folder / "s", env={"THALWEG_HOME": str(folder)})
    return Session(folder / "s")


@pytest.mark.anyio
async def test_a_key_goes_from_series_to_series(both):
    async with dashboard(both, (120, 30)) as user:
        await user.press("3")
        assert "flow (mm/day) · series 1 of 2" in user.text
        assert user.line("┊validation").index("validation") < user.line("┊validation").index("cali")
        assert user.line("│ rows").split()[-3:-1] == ["366", "275"]
        await user.press("s z")
        assert "nitrate (mg/l) · series 2 of 2" in user.text
        assert user.line("│ rows").split()[-3:-1] == ["22", "14"]
        assert "2019-09-04 to 2020-06-30" in user.text  # half the time, not half the samples
        await user.press("s")
        assert "series 1 of 2" in user.text


def test_reports_have_the_scores_and_figures_of_each(both):
    result = result_of(both)
    tables = {table.title: table for table in answer_tables(result)}
    assert [row[:3] for row in tables["Series"].rows[:2]] == [
        ["flow", "kge", 0.7],
        ["nitrate", "nse", 0.3],
    ]
    assert tables["Series"].rows[2][3] == pytest.approx(result.final.value)
    figures = {figure.title: figure for figure in fit_figures(result)}
    for name, style in ("flow", "line"), ("nitrate", "marks"):
        traces = {trace.name: trace for trace in figures[f"Observed and simulated: {name}"].traces}
        assert traces["observed"].style == style
        assert {"simulated, calibration", "simulated, validation"} <= traces.keys()
