import io
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.console import Console

from tests.reports.making import DECAY, DECAY_DATA, awkward, cut_short, made
from thalweg.cli.commands.results import print_outcome
from thalweg.engine.findings import Table
from thalweg.reports.formats.cells import cell_text
from thalweg.reports.formats.terminal import print_table
from thalweg.sessions.results.result import result_of


@pytest.fixture
def printed(capsys, monkeypatch):
    """At 80 columns, and without the last line, which names the session."""
    monkeypatch.setenv("COLUMNS", "80")

    def lines_of(session):
        print_outcome(session, as_json=False)
        return capsys.readouterr().out.splitlines()[:-1]

    return lines_of


def drawn(table, width):
    console = Console(file=io.StringIO(), width=width)
    print_table(console, table)
    return console.file.getvalue()


@given(st.lists(st.floats() | st.integers(-(2**63), 2**63), max_size=15), st.integers(60, 120))
def test_no_number_is_folded_or_lost(numbers, width):
    row = ["a long name that may wrap 河川", *numbers]
    text = drawn(Table("T", ["a heading in words"] * len(row), [row]), width)
    assert max(map(cell_len, text.splitlines())) <= width
    assert [word for word in text.split() if word in set(map(cell_text, numbers))] == [
        cell_text(number) for number in numbers
    ]


def test_a_wide_table_goes_on_below_with_its_first_column():
    table = Table("T", ["name", "a", "b", "c"], [["x", 0.1234567, 2.345678e-10, 1_000_000]])
    rows = [line.split() for line in drawn(table, 30).splitlines() if line.startswith("x")]
    assert rows == [["x", "0.1234567", "2.345678e-10"], ["x", "1,000,000"]]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (346.1234, 34.2, "346"),
        (1.310023, 0.04449, "1.310"),
        (23456.78, 1234.5, "23500"),
        (0.0996123, 0.0996123, "0.10"),
        (-1.2345e-17, 0.51, "0.00"),
        (1.234567e-9, 2.1e-11, "1.235e-09"),
        (5.432109e8, 3.3e7, "5.43e+08"),
        (0.25, 31.0, "0.25"),
        (1 / 3, 1e-15, "0.3333333"),
    ],
)
def test_a_value_has_the_digits_that_fit_its_error(value, error, text):
    table = Table("T", ["", "value", "other"], [["k", value, 1 / 7]], "", {"k": error}, ["value"])
    assert drawn(table, 80).splitlines()[3].split() == ["k", text, "0.1428571"]


def test_text_is_neither_markup_nor_an_order_to_the_terminal():
    text = drawn(Table("[/x]", ["k[mm]"], [["[bold]a\x1b[2J\x07"]]), 80)
    assert [line for line in text.splitlines() if "[" in line] == ["[/x]", "k[mm]", "[bold]a"]


def test_calibration_and_validation_stand_side_by_side(tmp_path, printed):
    session = awkward(tmp_path)
    scores, rows = result_of(session).final.scores, [line.split() for line in printed(session)]
    assert ["score", "calibration", "validation"] in rows
    for words, key in (("NSE", "nse"), ("KGE", "kge"), ("bias %", "bias")):
        assert [*words.split(), *(cell_text(period[key]) for period in scores.values())] in rows


def test_a_curve_fit_gives_each_parameter_once_and_a_plot(tmp_path, printed):
    session = made(tmp_path, DECAY, {"data.csv": DECAY_DATA}, methods=["auto"])
    best, lines = result_of(session).as_json()["best"], printed(session)
    (line,) = (line for line in lines if line.startswith("b  ") and " to " in line)
    assert line.split()[1:3] == [
        f"{best[key]['b']:.3f}" for key in ("parameters", "standard_errors")
    ]
    assert any("y against x" in line for line in lines)


def test_four_hundred_trials_stay_compact(tmp_path, printed):
    session = made(tmp_path, methods=["sce-ua", "dds"], budget=10, trials=200)
    lines, result = printed(session), result_of(session).as_json()
    assert len(lines) < 70
    assert all(cell_len(line) <= 80 or line.startswith("  thalweg ") for line in lines)
    assert len(result["racers"]) == 400
    assert [method["trials"] for method in result["comparison"]["methods"]] == [200, 200]


def test_stages_by_group_stay_compact(tmp_path, printed):
    problem = DECAY + '[[stages]]\nname = "each"\nparameters = ["a"]\nby = "site"\n'
    rows = (f"{site},{x},{site / (1 + x)}\n" for site in range(1, 31) for x in (0, 1))
    files = {"data.csv": "site,x,y\n" + "".join(rows)}
    lines = printed(made(tmp_path, problem, files, methods=["sce-ua"], budget=10))
    (racer,) = (line.split() for line in lines if "sce-ua" in line)
    assert (racer[:3], racer[-2:]) == (["each", "sce-ua", "300"], ["30", "budget"])
    assert "And 25 more rows: export to .txt or .xlsx for all." in lines


def test_a_paused_session_says_how_to_go_on(tmp_path, printed):
    session = cut_short(made(tmp_path, methods=["sce-ua"]), "paused")
    lines = printed(session)
    assert "so far" in lines[1]
    assert lines[-1].endswith(f"thalweg resume {session.folder}")


def test_json_needs_neither_rich_nor_scipy(tmp_path):
    session = made(tmp_path, methods=["sce-ua", "dds"], budget=20, trials=3)
    code = (
        "import sys; from thalweg.cli.commands.results import show; show(sys.argv[1], True); "
        "assert not {'rich.console', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-P", "-c", code, session.folder], check=True)
