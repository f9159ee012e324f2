"""`thalweg.batch`, on synthetic basins."""

import json
import shutil
import zipfile
from dataclasses import replace
from functools import partial
from unicodedata import normalize

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.stats import binomtest
from threadpoolctl import threadpool_info, threadpool_limits

import thalweg
from tests.batches import histories, history, write_basins
from tests.inputs.records import record
from thalweg._api.batch import _rows
from thalweg._run.batch.setup import _places
from thalweg.inputs.files import Files
from thalweg.inputs.rows import filled, read_rows
from thalweg.inputs.sections.toml import parse_toml
from thalweg.sessions.batch import Asked, BatchManifest, Member, Place, Source
from thalweg.sessions.format import Live
from thalweg.sessions.results.batch import BatchResult

QUIET = {"progress": False, "workers": 2}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("batch")
    problems, table = write_basins(folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("THALWEG_HOME", str(folder / "home"))
        return folder, thalweg.batch(problems, table, budget=120, session=folder / "s", **QUIET)


def test_a_member_makes_the_evaluations_that_it_would_alone(done, tmp_path):
    folder, result = done
    assert [(m["name"], m["problem"], m["status"]) for m in result.members] == [
        (name, kind, "finished") for name in ("007", "b", "c") for kind in ("gr4j", "hymod")
    ]
    member = result.members[1]
    keys = {"warmup": 30, "validation": 0.3, "criterion": "nse", "budget": 120, "progress": False}
    alone = thalweg.calibrate("hymod", folder / "007.csv", session=tmp_path / "alone", **keys)
    assert history(member["session"]) == history(tmp_path / "alone")
    assert (member["value"], member["parameters"]) == (alone.value, alone.parameters)
    assert member["validation"] == alone.validation
    assert thalweg.open_session(member["session"]).parameters == alone.parameters
    assert thalweg.open_session(folder / "s").members == result.members


def test_it_is_moved_and_extended_to_what_it_would_have_been(done, tmp_path):
    folder, _ = done
    problems, table = write_basins(tmp_path)
    first = pd.DataFrame({"id": ["007", "b"]})
    thalweg.batch(problems[0], first, budget=120, session=tmp_path / "s", **QUIET)
    shutil.move(tmp_path / "s", tmp_path / "moved")
    thalweg.batch(problems, table, session=tmp_path / "moved", **QUIET)
    assert histories(tmp_path / "moved") == histories(folder / "s")
    more = thalweg.batch(problems, table, budget=200, session=tmp_path / "moved", **QUIET)
    assert max(member["evaluations"] for member in more.members) == 200
    for name, (rows,) in histories(tmp_path / "moved").items():
        assert rows[:120] == history(folder / "s" / "members" / name)[0]


def test_another_batch_is_refused_in_its_folder(done, tmp_path):
    shutil.copytree(done[0] / "s", tmp_path / "s")
    problems, table = write_basins(tmp_path)
    with pytest.raises(thalweg.InputError, match="differs in seed"):
        thalweg.batch(problems, table, seed=5, session=tmp_path / "s")
    with pytest.raises(thalweg.InputError, match="can only be raised"):
        thalweg.batch(problems, table, budget=50, session=tmp_path / "s")
    problems[0].write_text(problems[0].read_text().replace("30", "40"))
    with pytest.raises(thalweg.InputError, match=r"differs in gr4j\.toml"):
        thalweg.batch(problems, table, session=tmp_path / "s")
    assert histories(tmp_path / "s") == histories(done[0] / "s")


def test_a_bad_basin_is_named_and_is_taken_up_once_it_is_mended(tmp_path):
    problems, table = write_basins(tmp_path, kinds=["gr4j"])
    record().drop(columns="precip").to_csv(tmp_path / "b.csv")
    result = thalweg.batch(problems, table, budget=30, session=tmp_path / "s", **QUIET)
    assert [member["status"] for member in result.members] == ["finished", "failed", "finished"]
    assert result.status == "finished"
    assert result.warnings[0].startswith("b (gr4j) failed: ")
    assert "precip" in result.warnings[0]
    assert np.isnan(result.table("members")["value"]).tolist() == [False, True, False]
    record().to_csv(tmp_path / "b.csv")
    result = thalweg.batch(problems, table, session=tmp_path / "s", **QUIET)
    assert ({m["status"] for m in result.members}, result.warnings) == ({"finished"}, [])


def test_bad_input_gets_one_message_and_leaves_no_folder(tmp_path):
    problems, table = write_basins(tmp_path, kinds=["gr4j"])
    for each, said in [
        ({"id": ["b", "b"]}, "on more than one row"),
        ({"name": ["b", "c"]}, "uses no column of the table"),
        ({"id": ["x", "y"]}, r"gr4j\.toml, for x: .*x\.csv"),
        (tmp_path / "absent.csv", r"absent\.csv"),
        (None, r"\{id\}\.csv"),
    ]:
        with pytest.raises(thalweg.InputError, match=said):
            thalweg.batch(problems, each, session=tmp_path / "s")
    with pytest.raises(thalweg.InputError, match="method 'sce'"):
        thalweg.batch(problems, table, method="sce", session=tmp_path / "s")
    assert not (tmp_path / "s").exists()


def test_each_report_holds_the_members(done, tmp_path):
    _, result = done
    for suffix in ("csv", "json", "txt", "html", "docx", "xlsx"):
        result.export(tmp_path / f"r.{suffix}")
    table = pd.read_csv(tmp_path / "r.csv", dtype={"name": str})
    assert table.name.tolist() == [member["name"] for member in result.members]
    assert table.validation.tolist() == pytest.approx([m["validation"] for m in result.members])
    assert table.x1[0] == pytest.approx(result.members[0]["parameters"]["x1"])
    assert json.loads((tmp_path / "r.json").read_text())["members"] == result.members
    word = zipfile.ZipFile(tmp_path / "r.docx").read("word/document.xml").decode()
    for text in ((tmp_path / "r.html").read_text(), (tmp_path / "r.txt").read_text(), word):
        for part in ("median gain", "The worst members", "within chance", "007"):
            assert part.lower() in text.lower()
    result.export(tmp_path / "figures", figures=True)
    assert len(list((tmp_path / "figures").glob("*.svg"))) == 2
    with pytest.raises(thalweg.InputError, match="may be a member's data"):
        result.export(done[0] / "b.csv")


def result_with(scores, maximize=True):
    """`scores` has a list for each problem."""
    rows = [
        (Place(f"r{n}", p, f"{p}/{n}", {"id": ""}), s)
        for p in scores
        for n, s in enumerate(scores[p])
    ]
    sources = dict.fromkeys(scores, Source("", ""))
    manifest = BatchManifest(1, "", "", "", Asked(""), sources, [place for place, _ in rows])
    members = [
        Member(place.folder, "failed" if s is None else "finished", None, "c", maximize, s)
        for place, s in rows
    ]
    return BatchResult(manifest, Live("finished", 0), members, None)


@pytest.mark.parametrize("maximize", [True, False])
def test_a_difference_is_judged_by_the_sign_test_on_the_rows_that_both_have(maximize):
    high, low = [0.8] * 10 + [0.5, 0.7, None, 0.9], [0.7] * 10 + [0.6, 0.7, 0.9, None]
    result = result_with({"low": low, "high": high}, maximize)
    (found,) = result.differences
    better, worse = ("high", "low") if maximize else ("low", "high")
    assert found[:4] == (better, worse, 10, 1)
    assert found.p == pytest.approx(binomtest(10, 11).pvalue)
    assert (found.median_gain, found.verdict) == (pytest.approx(0.1), "better")
    assert result.winners[9:] == [better, worse, "", "", ""]


def test_problems_that_are_scored_on_other_observations_get_a_warning():
    result = result_with({"a": [0.5], "b": [0.6]})
    assert not result.warnings
    members = [replace(member, data=member.folder) for member in result.members]
    assert "not scored on the same observations" in replace(result, members=members).warnings[0]


@given(st.text(min_size=1).map(partial(normalize, "NFC")))
@example('x"\n[model]\nkind = "command')
def test_a_cell_stays_text(cell):
    template = '[data]\nobserved = "{id}"\nsheet = "of {id}"\n'
    keys = parse_toml(filled(template, {"id": cell}, "n").encode())
    assert keys == {"name": "n", "data": {"observed": cell, "sheet": f"of {cell}"}}


def test_a_cell_is_a_number_where_a_number_belongs(tmp_path):
    (tmp_path / "t.csv").write_text("id;area;z\n01013500;12,5;2.697\n01022500;3,25;8\n")
    row = read_rows(Files(tmp_path), "t.csv")[0]
    template = 'data = { file = "{id}", area = "{area}", elevations = ["{z}"], where.n = "{id}" }'
    assert parse_toml(filled(template, row, "n").encode())["data"] == {
        "file": "01013500",
        "area": 12.5,
        "elevations": [2697],
        "where": {"n": "01013500"},
    }


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("id\n007\n12\nNA\nUpper Tay\nTotal\n", ["007", "12", "NA", "Upper Tay", "Total"]),
        ("id,z\nmm,-\nb,5\nMean,6\n", ["mm", "b", "Mean"]),
        ("id,name\na,Upper 1 2\nb,Lower 3 4\n", ["a", "b"]),
        ({"id": [1013500, 1022500]}, ["1013500", "1022500"]),
        (pd.DataFrame({"z": [1.5, 2]}, pd.Index(["01", "02"], name="id")), ["01", "02"]),
        (pd.DataFrame({"id": ["a", "b"], "end": pd.to_datetime(["2001", "2002"])}), ["a", "b"]),
    ],
)
def test_every_row_of_the_table_is_a_member(text, ids, tmp_path):
    if isinstance(text, str):
        (tmp_path / "t.csv").write_text(text)
    rows = _rows(tmp_path / "t.csv" if isinstance(text, str) else text)
    assert [next(iter(row.items())) for row in rows] == [("id", name) for name in ids]


@given(st.lists(st.text(min_size=1) | st.sampled_from(["..", "../..", "/", "NUL", "a", "A"])))
def test_each_name_gets_a_folder_of_its_own_within_the_batch(names):
    rows = [{"id": name} for name in dict.fromkeys(["..", *names])]
    folders = [place.folder for place in _places({"p": Source("", "", "{id}")}, rows, [])]
    assert len({folder.casefold() for folder in folders}) == len(rows)
    for folder in folders:
        first, problem, name = folder.split("/")
        assert (first, problem) == ("members", "p")
        assert name.strip(".")
        assert name.upper() != "NUL"
        assert not set(name) & set('\\:*?"<>|')


def test_the_methods_have_one_thread_and_a_model_keeps_its_own():
    def threads():
        return next(each for each in threadpool_info() if "numpy" in each["filepath"])

    def model(parameters, data):
        seen["model"] = threads()["num_threads"]
        return parameters["k"] * data["precip"]

    def criterion(simulated, observed):
        seen["criterion"] = threads()["num_threads"]
        return float(np.abs(simulated - observed).sum())

    if not any("numpy" in each["filepath"] for each in threadpool_info()):
        pytest.skip("NumPy has no BLAS of its own")
    seen, keys = {}, {"parameters": {"k": (0, 1)}, "observed": "flow", "progress": False}
    with threadpool_limits(2):
        thalweg.calibrate(model, record(), criterion=criterion, budget=5, **keys)
        assert seen == {"model": 2, "criterion": 1}
        assert threads()["num_threads"] == 2
