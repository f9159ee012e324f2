import csv
import errno
import json
import math
import re
import shlex
import subprocess
from datetime import datetime
from html.parser import HTMLParser
from xml.etree import ElementTree
from zipfile import ZipFile

import docx
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thalweg as api
from tests.reports.making import (
    DECAY,
    DECAY_DATA,
    FORMULA_NAME,
    SCRIPT_NAME,
    awkward,
    cut_short,
    made,
    values_of,
)
from tests.support import COMMAND, thalweg, thalweg_json
from thalweg.engine.errors import InputError
from thalweg.reports.content.repeat import recipes
from thalweg.reports.export import export
from thalweg.reports.formats import excel
from thalweg.reports.formats.cells import clean
from thalweg.reports.tables import evaluations
from thalweg.reports.tables.evaluations import as_text, headings
from thalweg.sessions.results.result import result_of
from thalweg.sessions.session import Session

REPORTS = [".json", ".txt", ".xlsx", ".docx", ".html"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    return awkward(tmp_path_factory.mktemp("awkward"))


@pytest.fixture(scope="module")
def exported(session, tmp_path_factory):
    (session.folder.parent / "imported").unlink()
    folder = tmp_path_factory.mktemp("exported")
    paths = {suffix: folder / f"report{suffix}" for suffix in [".csv", *REPORTS]}
    for path in paths.values():
        assert export(session, path) == []
    return paths


def text_of(path):
    match path.suffix:
        case ".xlsx":
            return "\n".join(map(str, cells_of(openpyxl.load_workbook(path)["Summary"])))
        case ".docx":
            return "\n".join(docx.Document(path).element.xpath("//w:t/text()"))
        case ".html":
            return Page(path).text
    return path.read_text(encoding="utf-8")


def cells_of(sheet):
    return [cell for row in sheet.values for cell in row if cell is not None]


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.reader(stream))


def numbers_of(session):
    """Each evaluation's number, value and point."""
    return [
        [number, None if math.isnan(value) else value, *point]
        for standing in session.live().standings
        for block in session.blocks(standing.index)
        for number, (value, point) in enumerate(
            zip(block.values, block.points.tolist(), strict=True), block.first
        )
    ]


def charts_in(path):
    with ZipFile(path) as archive:
        names = [name for name in archive.namelist() if re.search(r"charts/chart\d+\.xml$", name)]
        return [ElementTree.fromstring(archive.read(name)) for name in sorted(names)]


def test_exporting_runs_none_of_the_sessions_code(session, exported):
    assert not (session.folder.parent / "imported").exists()


def test_csv_reads_back_exactly_and_no_column_is_ambiguous(session, exported):
    heading, *rows = read_csv(exported[".csv"])
    assert heading[:7] == [
        *("racer", "seed", "evaluation", "value"),
        *("value (parameter)", "seed (parameter)", "'=1+1"),
    ]
    assert [[float(c) if c else None for c in row[2:8]] for row in rows] == numbers_of(session)
    assert {row[0] for row in rows} == {"'=1+1", SCRIPT_NAME}
    assert all(("@bad" in row[9]) == (row[3] == "") for row in rows)
    assert any(row[3] == "" for row in rows)


def test_the_workbook_holds_exact_numbers_and_no_formula(session, exported):
    book, final = openpyxl.load_workbook(exported[".xlsx"]), result_of(session).final
    assert [list(row[2:8]) for row in book["Evaluations"].values][1:] == numbers_of(session)
    assert [row[:2] for row in book["Parameters"].values][1:] == list(
        zip(session.manifest.problem.names, final.point, strict=True)
    )
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    heading, *rows = book["Series"].values
    series = dict(zip(heading, zip(*rows, strict=True), strict=True))
    assert list(series["simulated"]) == final.series.tolist()
    assert (series["date"][0], series["observed"][30]) == (datetime(2001, 1, 1), None)
    assert series["period"][9:11] + series["period"][-1:] == (
        "warm-up",
        "calibration",
        "validation",
    )


@pytest.mark.parametrize("suffix", [".xlsx", ".docx"])
def test_office_charts_are_real_and_refer_to_their_data_only(session, exported, suffix):
    charts = charts_in(exported[suffix])
    assert len(charts) == 4
    assert all(f.text.startswith("'Chart data'!") for c in charts for f in c.findall(".//{*}f"))
    observed = [float(v.text) for v in charts[0].find(".//{*}yVal").findall(".//{*}v")]
    assert observed == [value for value in session.observations().values if math.isfinite(value)]


def test_the_page_holds_its_plots_and_no_link_or_script_but_its_own(exported):
    page = Page(exported[".html"])
    assert page.tags.count("figure") == 4
    assert not {"link", "img", "r"} & set(page.tags)
    assert page.tags.count("script") == 2  # the figures' numbers, and what draws them
    assert not {"src", "href"} & page.attributes
    assert not re.search(r"url\((?!#)", page.text)


@pytest.mark.parametrize("suffix", REPORTS)
def test_a_report_keeps_names_as_text_and_says_how_to_repeat(session, exported, suffix):
    text = text_of(exported[suffix])
    for part in (FORMULA_NAME, SCRIPT_NAME, recipes(result_of(session))[0].command):
        assert part in text
    assert not re.search("[\x00\x07\x1b]", text)


@given(st.text(st.characters()))
def test_no_text_starts_a_formula_or_breaks_xml(text):
    assert not as_text(text).lstrip().startswith(("=", "+", "-", "@"))
    element = ElementTree.Element("t")
    element.text = clean(text)
    assert (ElementTree.fromstring(ElementTree.tostring(element)).text or "") == clean(text)


def test_text_too_long_for_a_cell_is_cut_in_plain_sight():
    cut = as_text("=" + "🌊" * 20_000)
    assert len(cut.encode("utf-16-le")) <= 2 * 32_767
    assert cut.endswith("🌊...")


@given(st.lists(st.sampled_from(["value", "value (parameter)", "=a", "'=a", "a\x07", "a", "move"])))
def test_headings_all_differ(names):
    found = [as_text(heading) for heading in headings(["value"], names, ["move"])]
    assert len(set(found)) == len(names) + 2


def test_the_command_repeats_the_run_after_the_originals_have_gone(tmp_path):
    folder = "it's\t$HOME"
    choices = {"methods": ["dds", "dds"], "budget": 30, "seed": 7, "trials": 2, "target": -1e-9}
    first = made(tmp_path / folder, DECAY, {"data.csv": DECAY_DATA}, **choices)
    (tmp_path / folder / "data.csv").unlink()
    command = recipes(result_of(first))[0].command.removeprefix("thalweg")
    script = f"{shlex.join(COMMAND)} {command} --session again --json"
    subprocess.run(["bash", "-c", script], cwd=tmp_path, check=True, capture_output=True)
    again = Session(tmp_path / "again")
    assert (again.manifest.entries, again.manifest.target) == (first.manifest.entries, -1e-9)
    assert numbers_of(again) == numbers_of(first)


def test_the_typed_command_is_given_with_its_raised_budget_and_no_folder(tmp_path):
    session = made(tmp_path, methods=["sce-ua"], budget=50)
    session.amend(budget=20, command=["run", "a b.toml", "--session", "s", "--budget", "20"])
    typed = recipes(result_of(session))[1].command
    assert typed == "thalweg run 'a b.toml' --budget 20 --budget=50"


def test_a_call_from_python_is_repeated_by_a_call(tmp_path):
    def f(x):
        return float(((x - 0.3) ** 2).sum())

    first = api.minimize(f, [(0, 1)] * 2, method="dds", budget=30, seed=4, session=tmp_path / "s")
    (recipe,) = recipes(result_of(Session(tmp_path / "s")))
    assert eval(recipe.command, {"thalweg": api, "f": f}).x.tolist() == first.x.tolist()


def test_more_rows_than_a_sheet_holds_go_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(excel, "MOST_ROWS", 51)
    session = made(tmp_path, methods=["dds"], budget=150)
    (remark,) = export(session, tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    sheets = [list(sheet.values)[1:] for sheet in book if sheet.title.startswith("Evaluations")]
    assert [len(rows) for rows in sheets] == [50, 50, 50]
    assert [row[3] for rows in sheets for row in rows] == values_of(
        session, session.live().standings[0]
    )
    assert "over 3 sheets" in remark
    assert remark in cells_of(book["Summary"])


@pytest.mark.parametrize("status", ["running", "paused", "failed", "empty"])
def test_a_session_in_any_state_is_exported(tmp_path, status):
    problem = DECAY.replace("a*exp", "sqrt(-1-a)*exp") if status == "failed" else DECAY
    session = made(
        tmp_path, problem, {"data.csv": DECAY_DATA}, status != "empty", ["dds"], 9, trials=2
    )
    if status not in ("failed", "empty"):
        cut_short(session, status)
    if status == "running":
        session.lock.acquire()
    for path in (tmp_path / f"r{suffix}" for suffix in REPORTS):
        export(session, path)
        assert status.replace("empty", "interrupted") in text_of(path).lower()
    export(session, tmp_path / "r.csv")
    assert len(read_csv(tmp_path / "r.csv")) == (1 if status == "empty" else 19)
    if status == "running":
        session.lock.release()


def test_damage_is_said(tmp_path):
    session = made(tmp_path, methods=["dds"])
    journal = session.journal_path(0)
    journal.write_bytes(journal.read_bytes().replace(b"values", b"valves", 1))
    assert "line 1, is damaged" in export(session, tmp_path / "r.csv")[0]
    export(session, tmp_path / "r.html")
    assert "line 1, is damaged" in text_of(tmp_path / "r.html")


def test_a_failed_export_leaves_the_old_file_and_nothing_else(session, tmp_path, monkeypatch):
    def until_the_disk_fills(result):
        yield ["a row"]
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(evaluations, "evaluation_rows", until_the_disk_fills)
    (tmp_path / "r.csv").write_text("old")
    with pytest.raises(InputError, match="No space left"):
        export(session, tmp_path / "r.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("session/session.json", "session's own files"),
        ("session/inputs/data.csv", "session's own files"),
        ("session/racers/1/best.json", "session's own files"),
        ("link.json", "session's own files"),
        ("data.csv", "this problem's inputs"),
        ("nowhere/r.csv", "there is no folder"),
        ("r.xls", "Did you mean '.xlsx'"),
        ("report", "no extension"),
    ],
)
def test_a_place_that_would_do_harm_or_cannot_be_is_refused(tmp_path, name, said):
    session = made(tmp_path, DECAY, {"data.csv": DECAY_DATA}, methods=["dds"], budget=9)
    (tmp_path / "link.json").symlink_to(session.folder / "live.json")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    with pytest.raises(InputError, match=said):
        export(session, tmp_path / name)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


def test_the_command_writes_what_show_prints(session, tmp_path):
    assert thalweg("export", session.folder, "r.JSON", cwd=tmp_path).stdout == "Wrote r.JSON\n"
    written = json.loads((tmp_path / "r.JSON").read_bytes())
    assert written.pop("repeat").startswith("thalweg run ")
    assert written == thalweg_json("show", session.folder)


def test_reports_round_to_the_error_and_the_workbook_keeps_every_digit(tmp_path):
    session = made(tmp_path, DECAY, {"data.csv": DECAY_DATA}, methods=["auto"])
    value = result_of(session).as_json()["best"]["parameters"]["b"]
    for suffix in REPORTS:
        export(session, tmp_path / f"report{suffix}")
    shown, tables = f"{value:.3f}", docx.Document(tmp_path / "report.docx").tables
    assert f" {shown} " in (tmp_path / "report.txt").read_text()
    assert f">{shown}<" in (tmp_path / "report.html").read_text()
    assert shown in [cell.text for row in tables[0].rows for cell in row.cells]
    summary = openpyxl.load_workbook(tmp_path / "report.xlsx").worksheets[0]
    assert [c.number_format for row in summary for c in row if c.value == value] == ["0.000"]
