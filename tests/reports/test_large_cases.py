"""A synthetic case of thousands of parameters stays readable wherever it is shown."""

import json

import openpyxl
import pytest

from benchmarks.pest_size import write_case
from tests.support import thalweg
from thalweg.reports.export import export
from thalweg.sessions.session import Session

SIZE = 2100


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    folder = tmp_path_factory.mktemp("large")
    case = write_case(folder / "case", SIZE, regularised=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("THALWEG_HOME", str(folder))
        printed = thalweg("run", case, "--budget", 4, "--plain", "--session", folder / "s").stdout
    return case, Session(folder / "s"), printed


def test_what_is_printed_is_by_group(ran):
    case, session, printed = ran
    others = thalweg("check", case), thalweg("simulate", case)
    for text in (printed, *(done.stdout for done in others)):
        assert len(text.splitlines()) < 100
        assert all(word in text for word in ("zone_0", "well_", "2,100 parameters", "Forecasts"))
    assert len(thalweg("compare", session.folder, session.folder).stdout.splitlines()) < 100


def test_reports_are_short_and_the_exports_for_computing_are_whole(ran, tmp_path):
    for form in ("html", "txt", "xlsx", "json", "par", "rei"):
        export(ran[1], tmp_path / f"e.{form}")
    assert (tmp_path / "e.html").read_text().count("<tr>") < 100
    lines = {f: len((tmp_path / f"e.{f}").read_text().splitlines()) for f in ("txt", "par", "rei")}
    assert (lines["txt"] < 130, lines["par"], lines["rei"]) == (True, 1 + SIZE, 1 + 5 * SIZE)
    assert len(json.loads((tmp_path / "e.json").read_text())["best"]["parameters"]) == SIZE
    book = openpyxl.load_workbook(tmp_path / "e.xlsx", read_only=True)
    assert (book["Parameters"].max_row, book["Series"].max_row) == (1 + SIZE, 1 + 4 * SIZE)
    assert book["Evaluations"].max_column < 10
