from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.inputs.writing import refusal
from thalweg.engine.errors import InputError
from thalweg.inputs.sections.toml import parse_toml

TEXT = 'name = "Sumé"\n\n[data]\nwarmup = 365\n'


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(TEXT.replace("\n", end).encode() for end in ("\r\n", "\r")),
        TEXT.replace(" =", "\xa0=").encode(),
        f"```toml\n{TEXT}```\n".encode(),
    ],
)
def test_a_problem_file_reads_however_it_is_saved(content):
    assert parse_toml(content) == {"name": "Sumé", "data": {"warmup": 365}}


@pytest.mark.parametrize(
    ("line", "value"),
    [
        (r'file = "data\new\flow.csv"', r"data\new\flow.csv"),
        (r'file = "C:\Users\Ana\flow.csv"  # from "Ana"', r"C:\Users\Ana\flow.csv"),
        (r'file = "data\\new.csv"', r"data\new.csv"),
        (r"file = 'data\new.csv'", r"data\new.csv"),
        (r'folder = "runs\tank\"', "runs\\tank\\"),
        (r'command = ["bin\tank.exe", "-q"]', [r"bin\tank.exe", "-q"]),
        (r'delimiter = "\t"', "\t"),
        (r'file = "Sum\u00e9.csv"', "Sumé.csv"),
        (r'name = "the \"upper\" basin"', 'the "upper" basin'),
        (r'name = "the \"upper\", and \"lower\""', 'the "upper", and "lower"'),
        (r'command = ["sh", "-c", "printf \"%s\n\" 1"]', ["sh", "-c", 'printf "%s\n" 1']),
    ],
)
def test_backslashes_in_paths_are_kept_and_escapes_still_work(line, value):
    assert list(parse_toml(line.encode()).values()) == [value]


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("kind = gr4j", "Put text in quotes"),
        ("file = data/flow.csv", "Put text in quotes"),
        ("kind = “gr4j”", "straight quotes"),
        ('kind = "gr4j', "Close the quotes"),
        ('kind: "gr4j"', "equals sign"),
        ("area = 19,44", "decimal point"),
        ("area = 1944 km2", "no unit"),
        ("validation = .3", "digit on each side"),
        ("validation = 30%", "share"),
        ("validation = 01/10/1960", "1960-10-01"),
        ("maximize = True", "lower case"),
        ("warmup =", "Give the key a value"),
        ("[data", "Close the brackets"),
        ("x1 = { min = 1 max = 2 }", "comma between"),
        ("x1 = { min = 1,", "on one line"),
        ("seed = 2", "given twice"),
        ("// a note", "begins with #"),
    ],
)
def test_a_slip_gets_its_line_and_mend(line, remedy):
    with refusal(rf"(?s)^line 2 .*{remedy}"):
        parse_toml(f"seed = 1\r\n{line}\r\nbudget = 5\r\n".encode())


@given(st.binary() | st.text("a1 =\"'\\\n[]{},#").map(str.encode))
def test_anything_is_read_or_refused_with_a_message(content):
    with suppress(InputError):
        assert isinstance(parse_toml(content), dict)
