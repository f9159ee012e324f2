"""Two problems are never pooled in one session, whatever it was that changed."""

import copy
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import thalweg as api
from tests.support import thalweg, thalweg_json
from thalweg._run.sessions import stored_plan
from thalweg.inputs.sections.generated import problem_text
from thalweg.sessions.results.listing import listing
from thalweg.sessions.session import Session

PROBLEM = """
model = { kind = "python", function = "m.py:f", timeout = 600 }
data = { file = "d.csv", observed = "y", weights = "w", warmup = 1, validation = 0.2 }
objective = { criterion = "sse", constraints = ["a <= 9"] }
errors = { sd = 0.5, boxcox = 0.25, autocorrelation = false, group_correlation = 0.25 }
parameters = { a = { min = 0, max = 10, start = 1, sd = 2, group = "g", unit = "mm" } }
"""
MODEL = """
def f(p, data):
    open("last.txt", "w").write(repr(p))
    return p["a"] * data["x"] * float(open("factor.txt").read())
"""


def case(folder, factor=1, timeout=True):
    folder.mkdir()
    (folder / "p.toml").write_text(PROBLEM if timeout else PROBLEM.replace(", timeout = 600", ""))
    (folder / "m.py").write_text(MODEL)
    (folder / "factor.txt").write_text(str(factor))
    (folder / "last.txt").write_text("")
    (folder / "d.csv").write_text("x,y,w\n" + "".join(f"{x},{5 * x},1\n" for x in range(1, 11)))
    return folder / "p.toml"


def edits(table, path=()):
    """The document with each key changed in turn, and with each left out."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from edits(value, (*path, key))
        else:
            yield (*path, key), None
            yield (*path, key), not value if isinstance(value, bool) else value * 2 or 0.5


def edited(path, value):
    table = document = copy.deepcopy(tomllib.loads(PROBLEM))
    for key in path[:-1]:
        table = table[key]
    table[path[-1]] = value
    return problem_text(document)


def test_an_edit_of_any_key_is_noticed_in_the_original_and_in_the_copy(tmp_path):
    problem, folder = case(tmp_path / "case"), tmp_path / "session"
    call = {"method": "dds", "budget": 3, "session": folder, "progress": False}
    api.calibrate(problem, **call)
    for path, value in edits(tomllib.loads(PROBLEM)):
        for file in (problem, folder / "inputs" / "p.toml"):
            file.write_text(edited(path, value))
            with pytest.raises(api.InputError):
                api.calibrate(problem, **call) if file is problem else stored_plan(Session(folder))
            file.write_text(f"# A comment changes nothing.\n{PROBLEM}".replace("\n", "\r\n"))
    assert api.calibrate(problem, **call | {"budget": 5}).evaluations == 5


@pytest.mark.parametrize("name", ["m.py", "factor.txt", "d.csv"])
def test_an_edit_of_a_session_s_own_file_is_noticed_but_not_what_the_model_writes(tmp_path, name):
    folder = tmp_path / "session"
    for budget in (3, 4):
        api.calibrate(case(tmp_path / str(budget), timeout=False), budget=budget, session=folder)
    file = folder / "inputs" / name
    file.write_text(file.read_text().replace("\n3,", "\n4,") + " ")
    with pytest.raises(api.InputError, match=f"inputs/{name} changed since this session began"):
        stored_plan(Session(folder))
    if name == "m.py":
        assert "--accept-changes" in thalweg("resume", folder, status=2).stderr
        result = thalweg_json("resume", folder, "--accept-changes", "--budget=5")
        assert result["warnings"][0] == "The runs are of two versions of inputs/m.py."
        assert stored_plan(Session(folder)).source == "p.toml"


def test_calls_in_threads_each_have_their_own_folder_and_modules(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for factor in (1, 5):
        case(folder := Path(f"site{factor}"), factor, timeout=False)
        (folder / "helper.py").write_text(f"FACTOR = {factor}")
        lazy = "import time; time.sleep(0.002); import helper; "
        lazy += 'assert helper.FACTOR == float(open("factor.txt").read())'
        (folder / "m.py").write_text(MODEL.replace("    open(", f"    {lazy}\n    open(", 1))

    def fit(factor):
        result = api.calibrate(f"site{factor}/p.toml", budget=40, session=f"s{factor}")
        return result.parameters["a"], result.to_dict()["racers"][0]["failed"]

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(fit, (1, 5))) == [(pytest.approx(5), 0), (pytest.approx(1), 0)]
    assert Path.cwd() == tmp_path
    assert {row.session for row in listing()} == {str(tmp_path / "s1"), str(tmp_path / "s5")}


def test_a_result_prints_no_escape_codes():
    result = api.calibrate(lambda p: p["\x1b[2Jk"], parameters={"\x1b[2Jk": (0, 1)}, budget=3)
    assert "\x1b" not in repr(result)
