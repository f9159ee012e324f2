"""A session of each released format opens, whole, and goes on. Never regenerate one."""

import os
import shutil
from pathlib import Path

import pytest

from tests.running import evaluations
from tests.support import thalweg, thalweg_json
from thalweg.engine.methods.registry import METHODS
from thalweg.engine.methods.view import View
from thalweg.engine.problem.observations import Observations
from thalweg.engine.problem.scored_run import ScoredRun
from thalweg.engine.studies.registry import STUDIES
from thalweg.engine.studies.summary import Samples, Summary
from thalweg.inputs.files import Files
from thalweg.inputs.problem_file import read_plan
from thalweg.sessions.files.checkpoint import load_checkpoint
from thalweg.sessions.files.codec import decode, encode
from thalweg.sessions.files.storage import load_plain
from thalweg.sessions.format import FORMAT, Live, Manifest
from thalweg.sessions.session import Session

STORED = Path(__file__).parent / "stored"
PAUSED = sorted(STORED.glob("format-*-paused/*"))

WARNED = STORED / "format-1-0.2-warnings"


def racer_type(name):
    return STUDIES[name] if name in STUDIES else METHODS.named(name)


def name_of(stored):
    return "/".join(stored.relative_to(STORED).parts)


@pytest.fixture(params=range(1, FORMAT + 1))
def folder(request, tmp_path):
    """Every method has had 30 evaluations to fit a line to six synthetic points."""
    return shutil.copytree(STORED / f"format-{request.param}", tmp_path / "session")


def test_it_opens_whole(folder):
    result = thalweg_json("show", folder)
    assert (result["status"], len(result["racers"])) == ("finished", 14)
    assert result["best"]["parameters"] == pytest.approx({"a": 1.038095, "b": 1.991429})
    assert result["best"]["standard_errors"] == pytest.approx({"a": 0.1183982, "b": 0.03910565})
    session = Session(folder)
    assert session.observations().values.tolist() == [1.1, 2.9, 5.2, 6.8, 9.1, 11]
    states = [
        load_checkpoint(
            session.racer_folder(standing.index) / "checkpoint.json",
            METHODS.named(standing.method).state_type,
            METHODS.named(standing.method).revision,
        )
        for standing in session.live().standings
    ]
    assert sum(state is not None for state in states) == 12  # two were still sampling


def test_it_resumes_and_keeps_every_evaluation(folder):
    before = evaluations(folder)
    assert len(before) == 373
    assert "damaged" not in thalweg("resume", folder, "--budget", 50, "--json").stderr
    after = evaluations(folder)
    assert all(row in after for row in before)
    assert len(after) >= len(before) + 11 * 20


def outdated_racers(folder):
    """Those whose checkpoints are of an earlier revision of their method."""
    session = Session(folder)
    return {
        racer.name
        for racer in session.live().standings
        if (plain := load_plain(session.racer_folder(racer.index) / "checkpoint.json"))
        and plain.get("revision", 1) < racer_type(racer.method).revision
    }


@pytest.mark.parametrize("stored", PAUSED, ids=name_of)
def test_a_paused_one_goes_on_from_its_checkpoint_and_repeats_no_run(stored, tmp_path):
    """Paused within each of auto's tasks, each other method and each study, and with stages,
    several series and PEST cases. The model logs its calls."""
    folder = shutil.copytree(stored, tmp_path / "session")
    before, calls = evaluations(folder), tmp_path / "calls"
    assert Session(folder).live().status == "paused"
    outdated = outdated_racers(folder)
    done = thalweg("resume", folder, "--workers", 1, env=os.environ | {"CALLS": str(calls)})
    assert "damaged" not in done.stderr
    before, after = ({tuple(row.items()) for row in rows} for rows in (before, evaluations(folder)))
    assert before <= after
    new = [" ".join(dict(row)[name] for name in "abc") for row in after - before]
    assert new
    points = [[dict(row)[name] for name in ("racer", *"abc")] for row in before]
    revised = [run for run in after - before if dict(run)["racer"] in outdated]
    assert not [run for run in revised if [dict(run)[name] for name in ("racer", *"abc")] in points]
    assert done.stderr.count("Its history is kept") == bool(revised)
    made = calls.read_text().splitlines()
    if Session(folder).manifest.staged:  # the last stage fits c, with a call for each of two parts
        made, new = ([call.split()[-1] for call in each] for each in (made, 2 * new))
    assert sorted(made) == sorted(new)


def keys_of(plain, prefix=""):
    for key, item in plain.items() if isinstance(plain, dict) else ():
        yield f"{prefix}{key}={item}" if key == "$type" else f"{prefix}{key}"
        yield from keys_of(item, f"{prefix}{key}.")
    for item in plain if isinstance(plain, list) else ():
        yield from keys_of(item, prefix)


@pytest.mark.parametrize("stored", [STORED / "format-1", WARNED, *PAUSED], ids=name_of)
def test_every_stored_name_is_still_read(stored):
    """A field that was renamed without `stored` would load its default in silence."""
    kinds = {"session.json": Manifest, "live.json": Live, "verdict.json": ScoredRun}
    kinds["observations.json"] = Observations
    for racer in Session(stored).live().standings:
        folder = f"racers/{racer.index + 1}"
        kinds |= {f"{folder}/best.json": ScoredRun, f"{folder}/view.json": View}
        kinds |= {f"{folder}/study.json": Summary, f"{folder}/samples.json": Samples}
        if racer.name not in outdated_racers(stored):
            kinds[f"{folder}/checkpoint.json"] = racer_type(racer.method).state_type
    for name, kind in kinds.items():
        if plain := load_plain(stored / name):
            plain = plain.get("state", plain)
            assert set(keys_of(plain)) <= set(keys_of(encode(decode(plain, kind)))), name


def test_one_that_paired_time_zones_by_the_clock_resumes_as_it_began(tmp_path):
    folder = shutil.copytree(STORED / "format-1-zones", tmp_path / "session")
    before = evaluations(folder)
    thalweg_json("resume", folder, "--budget", 8, "--workers", 1)
    after = evaluations(folder)
    assert (after[: len(before)], len(after)) == (before, 8)


@pytest.mark.parametrize(
    ("rows", "observed", "edition"),
    [
        (["2001-01-01", "2001-02-01", "2001-03-01"], ["2001-01-01", "2001-01-02", "2001-03-01"], 1),
        (["2001-07-01", "2001-07-02", "2002-07-01"], ["2001-07-01", "2002-07-01"], 1),
        (["2001-01-01", "2001-02-01", "2001-09-01"], ["2001-01-01", "2001-09-01"], 2),
    ],
    ids=["days to months", "years to days", "the same odd months"],
)
def test_joined_observations_are_paired_by_date_as_they_were(tmp_path, rows, observed, edition):
    (tmp_path / "a.csv").write_text("date,x\n" + "".join(f"{day},1\n" for day in rows))
    (tmp_path / "b.csv").write_text("date,y\n" + "".join(f"{day},3\n" for day in observed))
    (tmp_path / "m.py").write_text("def f(p, data): return p['a'] * data['x']")
    (tmp_path / "p.toml").write_text("""
        model = { kind = "python", function = "m.py:f" }
        data = { file = "a.csv", join = ["b.csv"], observed = "y" }
        parameters.a = { min = 0, max = 3 }
        objective.criterion = "sse"
    """)
    problem = read_plan("p.toml", Files(tmp_path, edition=edition)).problem
    assert problem.evaluate([[1.0]]) == [2 * (3 - 1) ** 2]


def test_warnings_that_were_stored_without_codes_are_still_acted_on():
    on_bound, loose, gave_up = thalweg_json("show", WARNED)["warnings"]
    assert on_bound.startswith("a is on its lower bound")
    assert "Then go on with: thalweg run" in on_bound
    assert loose.endswith("from -1.098 to 1.405.")
    assert gave_up.startswith("linear gave up")
