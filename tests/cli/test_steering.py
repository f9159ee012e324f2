"""Seeing the runs under way, and changing a race without starting again."""

import json
import shlex
import shutil
from pathlib import Path

import pytest

from tests.reports.making import RASTRIGIN, made
from tests.running import evaluations
from tests.steered import GatedModel
from tests.support import race_alone, rows_of, thalweg, thalweg_json, value_problem, wait_until
from thalweg._run.steering import with_bounds
from thalweg.engine.errors import GIVEN_UP, InputError
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.racer import Racer
from thalweg.examples import example_folder
from thalweg.inputs.problem_file import read_problem_file
from thalweg.reports.content.repeat import recipes
from thalweg.sessions import commands
from thalweg.sessions.comparison.comparison import compare
from thalweg.sessions.results.result import result_of
from thalweg.sessions.session import Session


def see_and_give_up(model, *flags):
    with model.racing("--method=nelder-mead", "--budget=5", *flags) as session:
        wait_until(lambda: model.activity.runs and model.activity.runs[0].last_line)
        result = thalweg_json("show", session.folder)
        run = result["under_way"][0]
        assert (run["racer"], run["number"], run["parameters"]) == (
            "nelder-mead",
            1,
            {"a": 0.5, "b": 0.5},
        )
        assert run["last_line"] == "solving [/b] a=0.5"
        assert 0 < run["seconds"] < result["seconds"]
        wait_until(session.output_path(0, 1).exists)
        assert session.output_path(0, 1).read_bytes().startswith(b"first\n")
        thalweg("steer", session.folder, "--give-up", "nelder-mead:1")
        wait_until(lambda: session.live().evaluations)
        model.finish()
    first, *others = evaluations(model.folder)
    assert GIVEN_UP in " ".join(first.values())
    assert [bool(row["value"]) for row in others] == [True] * 4
    assert len(model.calls) == 5
    assert thalweg_json("show", model.folder)["under_way"] == []
    assert not (model.folder / "output").exists()


@pytest.mark.parametrize(("kind", "workers"), [("program", 1), ("python", 1), ("python", 2)])
def test_a_run_is_seen_and_given_up(tmp_path, kind, workers):
    see_and_give_up(model := GatedModel(tmp_path, kind), f"--workers={workers}")
    assert (model.folder / "log.txt").read_text().count("solving") == 5 * (kind == "python")


def test_runs_on_dask_are_seen_and_given_up(tmp_path):
    distributed = pytest.importorskip("distributed")
    how = {"n_workers": 1, "threads_per_worker": 2, "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", protocol="tcp://", **how) as cluster:
        for kind in ("program", "python"):
            (tmp_path / kind).mkdir()
            see_and_give_up(
                GatedModel(tmp_path / kind, kind), "--scheduler", cluster.scheduler_address
            )


def test_workers_are_added_and_filled_and_the_journal_alone_brings_all_back(tmp_path):
    model = GatedModel(tmp_path)
    with model.racing("--workers=3", "--budget=30") as session:
        wait_until(lambda: model.activity.troubles)
        shown = thalweg("show", session.folder).stdout
        assert "2 of 3 workers are idle" in shown
        assert f"thalweg steer {session.folder} --fill" in shown
        assert "solving [/b] a=0.5" in shown
        thalweg("steer", session.folder, "--workers=4", "--fill")
        assert (
            "joins the race"
            in thalweg("add", session.folder, "--method=dds", "--option=candidates=3").stdout
        )
        model.wait_for_runs(4)
        assert [run.label for run in model.activity.runs][:2] == ["auto:1", "dds:1"]
        model.finish()
    assert model.session.manifest.entries[0].widths == [(0, 4)]
    for checkpoint in model.folder.glob("racers/*/checkpoint.json"):
        checkpoint.unlink()
    assert "does not repeat" not in thalweg("resume", model.folder, "--budget=34").stderr
    assert len(model.calls) == len(evaluations(model.folder)) == 68


@pytest.mark.parametrize("method", ["auto", "dds"])
def test_a_racer_that_was_widened_midway_repeats_itself(method):
    problem = value_problem(lambda x: float(((x - 0.3) ** 2).sum()), [(0, 1)] * 3, [0.9] * 3)
    racer = Racer(Entry(method, method), problem, 200)
    racer.begin()
    racer.advance(float("inf"), 23)
    racer.entry = racer.widened(8)
    racer.advance(float("inf"), 200)
    again = Racer(racer.entry, problem, 200)
    again.begin()
    again.advance(float("inf"), 200)
    runs, narrow = rows_of(racer.drain()), race_alone(method, problem, 200)[1]
    assert racer.batch_size >= 8
    assert runs == rows_of(again.drain())
    assert (runs[:23] == narrow[:23], runs == narrow) == (True, False)


def test_fill_occupies_every_worker_from_the_first_round_and_is_stored(tmp_path):
    model, methods = GatedModel(tmp_path), "--method=auto,dds,cma-es,sce-ua,differential-evolution"
    with model.racing("--workers=24", "--fill", methods, "--budget=99") as session:
        model.wait_for_runs(24)
    for entry in session.manifest.entries:
        racer = Racer(entry, value_problem(sum, [(0, 1)] * 2, [0.5] * 2), 99)
        racer.begin()
        assert list(entry.options.values()) == [24]
        assert racer.batch_size >= 24


def test_a_racer_that_is_added_later_does_what_it_would_have_done_from_the_start(tmp_path):
    for name in ("late", "all"):
        (tmp_path / name).mkdir()
    late = made(tmp_path / "late", RASTRIGIN, methods=["sce-ua"], budget=60)
    whole = made(tmp_path / "all", RASTRIGIN, methods=["sce-ua", "dds", "sce-ua"], budget=60)
    best = late.final_result(late.live()).point.tolist()
    (tmp_path / "mine.py").write_text("def stay(f, bounds, start, seed): f(start)")
    thalweg("add", late.folder, "--method=dds")
    thalweg("add", late.folder, "--method=sce-ua")
    thalweg("add", late.folder, "--method=mine.py:stay", "--from-best", cwd=tmp_path)
    (tmp_path / "mine.py").unlink()
    assert "Did you mean 'dds'" in thalweg("add", late.folder, "--method=dss", status=2).stderr
    racers = thalweg_json("resume", late.folder)["racers"]
    assert [racer["name"] for racer in racers] == ["sce-ua", "dds", "sce-ua-2", "stay"]
    assert all(rows_of(late.blocks(n)) == rows_of(whole.blocks(n)) for n in range(3))
    assert (racers[3]["status"], list(racers[3]["parameters"].values())) == ("finished", best)
    assert any("stay started from the best" in note for note in compare([late]).notes)


def test_a_widened_bound_goes_on_from_the_best_in_a_linked_session(tmp_path):
    """The program's fields are rounded within the bounds, so it must learn of the new ones too."""
    model = GatedModel(tmp_path)
    model.gate.touch()
    first = thalweg_json("run", model.problem, "--session", model.folder, "--budget=40")
    shutil.rmtree(model.problem.parent)
    for bounds, refusal in [
        ("a=0:0.5", "is not wider"),
        ("z=0:9", "no parameter 'z'"),
        ("", "NAME="),
    ]:
        assert refusal in thalweg("steer", model.folder, f"--widen={bounds}", status=2).stderr
    wider = Session(Path(thalweg("steer", model.folder, "--widen=a=:3").stdout.strip()))
    wait_until(lambda: not wider.lock.is_held())
    result = result_of(wider)
    assert (result.problem.name, wider.manifest.started_from) == ("model", "session")
    assert model.session.manifest.continued_in == str(wider.folder)
    assert list(rows_of(wider.blocks(0))[0][1]) == list(first["best"]["parameters"].values())
    assert result.final.point == pytest.approx([2, 0.3], abs=0.01)
    thalweg(*shlex.split(recipes(result)[0].command)[1:], "--session", tmp_path / "again")
    assert evaluations(tmp_path / "again") == evaluations(wider.folder)


def test_no_bound_is_widened_past_a_natural_limit():
    plan = read_problem_file(example_folder("sume") / "problem.toml")
    with pytest.raises(InputError, match="ns can only be from 0 to inf"):
        with_bounds(plan, {"ns": (-5, None)})


def test_notify_gets_the_result_and_can_harm_nothing(tmp_path):
    model = GatedModel(tmp_path)
    told = tmp_path / "told.json"
    with model.racing(
        "--budget=3", "--notify", f"cat > {told}.part; mv {told}.part {told}"
    ) as session:
        model.gate.touch()
        commands.pause(session)
        wait_until(told.exists)
    assert json.loads(told.read_text())["session"] == str(model.folder)
    assert "told.json" not in thalweg("resume", model.folder).stderr + json.dumps(
        model.session.live().notices
    )
    done = thalweg("resume", model.folder, "--json", "--notify", "echo noise; exit 3")
    assert json.loads(done.stdout)["status"] == "finished"
    assert "--notify ended with exit code 3" in done.stderr
