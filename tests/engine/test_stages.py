import pickle

import anyio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.staging import calibrated, result_of
from tests.support import SeriesFunction, thalweg_json
from thalweg._run.calibration import Calibration, Resources
from thalweg._run.sessions import create_session, stored_plan, stored_settings
from thalweg._run.settings import settings_of
from thalweg.engine.errors import InputError
from thalweg.engine.stages.grouped_model import GroupedModel
from thalweg.examples import copy_example
from thalweg.inputs.problem_file import read_problem_file
from thalweg.sessions.session import Session

# y = level + 2 x, with a level for each site. `base` is that level alone.
LEVELS = {"north": 1.0, "east": 2.0, "south": 6.0}
DATA = "site,half,x,base,y\n" + "".join(
    f"{site},{'ab'[x % 2]},{x},{level},{level + 2 * x}\n"
    for site, level in LEVELS.items()
    for x in range(1, 5)
)
MODEL = """
def line(parameters, data):
    if 2.9 < parameters["level"] < 3.1 and parameters["slope"] == 0.5:
        raise ValueError("no such level")
    return parameters["level"] + parameters["slope"] * data["x"]
"""
HEAD = """
model = { kind = "python", function = "model.py:line" }
parameters.level = { min = 0, max = 10 }
parameters.slope = { min = 0, max = 5, start = 0 }
racers = [{ method = "levenberg-marquardt" }]
data.file = "data.csv"
"""
LEVEL = '[[stages]]\nparameters = ["level"]\nobserved = "base"\nby = "site"\n'
SLOPE = '[[stages]]\nparameters = ["slope"]\nobserved = "y"\n'


@pytest.fixture
def plan_of(tmp_path):
    def read(rest, head=HEAD, data=DATA):
        for name, text in {
            "model.py": MODEL,
            "data.csv": data,
            "problem.toml": head + rest,
        }.items():
            (tmp_path / name).write_text(text)
        return read_problem_file(tmp_path / "problem.toml")

    return read


def fits_of(result, stage, name):
    fits = result.findings.details["stages"][stage]["fits"]
    return {fit["group"]: fit["parameters"][name] for fit in fits}


def observed_in(plan):
    return plan.problem.objective.observations.values


def test_a_joint_stage_runs_each_group_with_its_own_earlier_value(plan_of):
    plan = plan_of(LEVEL + SLOPE)
    result = result_of(plan)
    assert fits_of(result, 0, "level") == pytest.approx(LEVELS)
    assert result.point == pytest.approx([3, 2])
    assert result.series == pytest.approx(observed_in(plan))
    assert result.findings.warnings == plan.warnings == []
    assert "keeps level by site" in result.findings.tables[2].note


def test_with_the_mean_kept_all_groups_go_on_with_it(plan_of):
    result = result_of(plan_of(f'{LEVEL}keep = "mean"\n{SLOPE}'))
    assert result.series == pytest.approx([5, 7, 9, 11] * 3)
    assert result.value == pytest.approx(4 * (4 + 1 + 9))


def test_the_last_stage_ends_with_its_means_and_compares_each_group(plan_of):
    result = result_of(plan_of(LEVEL))
    *_, means, comparison = result.findings.tables
    assert means.rows[0][1:] == pytest.approx(["level", 3, 7**0.5, 1, 6])
    assert comparison.columns == ["site", "observed", "simulated", "error %", "sse"]
    assert comparison.rows[2] == pytest.approx(["south", 6, 3, -50, 36])


def test_the_last_stage_may_keep_each_value(plan_of):
    plan = plan_of(f'{LEVEL}keep = "each"')
    assert result_of(plan).series == pytest.approx(observed_in(plan))
    assert "stay as they start: slope = 0" in str(plan.warnings[0])


def test_stages_may_group_the_rows_in_different_ways(plan_of):
    result = result_of(plan_of(f'{LEVEL}{SLOPE}by = "half"'))
    assert fits_of(result, 1, "slope") == pytest.approx({"a": 2, "b": 2})
    assert result.value == pytest.approx(0, abs=1e-10)


def test_a_parameter_freed_again_starts_where_it_stood(plan_of):
    both = '[[stages]]\nparameters = ["level", "slope"]\nobserved = "y"\nby = "site"'
    slots = calibrated(plan_of(LEVEL + both)).race.slots
    assert [slot.subproblem.group for slot in slots[3:]] == [
        "site north",
        "site east",
        "site south",
    ]
    starts = [slot.subproblem.problem.parameters[0].start for slot in slots[3:]]
    assert starts == pytest.approx(list(LEVELS.values()))


def test_the_result_is_scored_as_the_file_says_and_the_last_stage_is_shown_too(plan_of):
    plan = plan_of('data.observed = "base"\nobjective.criterion = "mse"\n' + LEVEL + SLOPE)
    result = result_of(plan)
    assert result.value == pytest.approx((4 + 16 + 36 + 64) / 4)
    assert [table.title.split()[-1] for table in result.findings.tables[-2:]] == ["base", "y"]


def test_rows_kept_for_validation_are_not_fitted_and_get_the_means(plan_of):
    plan = plan_of("data.validation = 0.33\n" + LEVEL + SLOPE)
    result = result_of(plan)
    assert list(fits_of(result, 0, "level")) == ["north", "east"]
    assert result.series[8:] == pytest.approx([3.5, 5.5, 7.5, 9.5])
    assert plan.warnings == []


def test_a_group_with_nothing_to_fit_is_named(plan_of):
    plan = plan_of(LEVEL + SLOPE, data=DATA.replace(",2.0,", ",,"))
    assert "site east cannot be fitted" in str(plan.warnings[0])
    assert result_of(plan).point[0] == pytest.approx(3.5)


def test_groups_on_a_bound_are_named_in_one_warning(plan_of):
    plan = plan_of(LEVEL, head=HEAD.replace("max = 10", "max = 1.5"))
    (warning,) = map(str, result_of(plan).findings.warnings)
    assert warning.startswith("In stage 1, site east and south: level is on its upper bound (1.5)")


def test_constraints_hold_in_every_stage(plan_of):
    plan = plan_of('objective.constraints = ["level <= 4"]\n' + LEVEL + 'criterion = "mse"')
    assert fits_of(result_of(plan), 0, "level")["south"] == pytest.approx(4)


def test_a_constraint_holds_with_each_groups_own_value_and_not_just_the_mean(plan_of):
    plan = plan_of('objective.constraints = ["level + slope <= 7"]\n' + LEVEL + SLOPE)
    assert result_of(plan).point == pytest.approx([3, 1])
    assert pickle.dumps(calibrated(plan).race.slots[-1].subproblem.problem)


def test_means_that_break_a_constraint_in_one_group_are_warned_of(plan_of):
    plan = plan_of(f'objective.constraints = ["level + slope <= 7"]\n{LEVEL}{SLOPE}by = "site"')
    assert "The means break the constraint" in str(result_of(plan).findings.warnings[-1])


def test_the_start_of_a_later_stage_cannot_make_the_first_infeasible(plan_of):
    plan = plan_of('objective.constraints = ["slope >= 1"]\n' + LEVEL + SLOPE)
    assert fits_of(result_of(plan), 0, "level")["south"] == pytest.approx(6 - 2.5)


def test_means_at_which_the_model_fails_fail_the_run_with_the_cause(plan_of):
    data = "site,x,base\nnorth,0,1\nsouth,0,5\n"
    calibration = calibrated(plan_of(LEVEL, HEAD.replace("start = 0", "start = 0.5"), data))
    assert calibration.status == "failed"
    assert "(level=3, slope=0.5) failed: ValueError: no such level" in str(calibration.reason)


def test_a_bare_value_is_minimised_in_stages(plan_of):
    head = """
        model = { kind = "formula", formula = "(u - 1)^2 + (v - u)^2" }
        parameters = { u = { start = 0 }, v = { start = 3 } }
        stages = [{ parameters = ["u"] }, { parameters = ["v"] }]
    """
    winner = result_of(plan_of("", head), methods=["nelder-mead"])
    assert [*winner.point, winner.value] == pytest.approx([2, 2, 1], abs=1e-5)


def test_a_stage_frees_an_array_by_its_name(tmp_path):
    (tmp_path / "m.py").write_text("def f(p, d): return p['k'][0] + p['k'][1] * d['x'] + p['c']")
    (tmp_path / "d.csv").write_text("x,y\n0,1\n1,3\n2,5\n")
    (tmp_path / "p.toml").write_text(
        'model = { kind = "python", function = "m.py:f" }\n'
        'data = { file = "d.csv", observed = "y" }\n'
        "parameters = { k = { min = 0, max = 5, size = 2 }, c = { fixed = 0 } }\n"
        'stages = [{ parameters = ["k_2"] }, { parameters = ["k"] }]\n'
    )
    plan = read_problem_file(tmp_path / "p.toml")
    assert [stage.frees for stage in plan.stages] == [("k_2",), ("k_1", "k_2")]
    assert result_of(plan, budget=60).point == pytest.approx([1, 2, 0], abs=1e-4)


def test_years_are_told_by_the_dates(tmp_path):
    plan = read_problem_file(copy_example("hymod", tmp_path / "hymod").with_name("by-year.toml"))
    assert [group.label for group in plan.stages[1].groups] == list(map(str, range(1953, 1963)))
    assert plan.warnings == []


def test_check_lists_the_stages(plan_of):
    assert plan_of(LEVEL + SLOPE).understood[-1].rows == [
        ["stage 1", "level", "base", "sse", "3, by site", "each"],
        ["stage 2", "slope", "y", "sse", "1", ""],
    ]


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (LEVEL + SLOPE.replace("slope", "slop"), "number 2: .* Did you mean 'slope'"),
        (LEVEL.replace('["level"]', "[]"), "number 1: parameters is empty"),
        (LEVEL.replace('["level"]', '"level"'), "parameters must be a list"),
        (LEVEL.replace("parameters", "parameter"), "Did you mean 'parameters'"),
        (LEVEL.replace("site", "sight"), "by: data.csv has no column 'sight'"),
        (LEVEL.replace("base", "bass") + SLOPE, "number 1: .*'bass'"),
        (LEVEL + 'criterion = "nse"', "no site can be fitted on its own. For site north, nse is"),
        (LEVEL + SLOPE + 'criterion = "nsee"', "number 2: .*nse"),
        (SLOPE + 'keep = "each"', "it needs by"),
        (f'{LEVEL}name = "x"\n{SLOPE}name = "x"', "another stage is already named 'x'"),
        (LEVEL + SLOPE + 'criterion = "mae"', "stage 2: racer 'levenberg-marquardt'.* residuals"),
        (f'run.target = 0\n{LEVEL}{SLOPE}criterion = "nse"', r"different criteria \(sse, nse\)"),
        ("parameters.level.fixed = 1\n" + LEVEL, "level is fixed"),
    ],
)
def test_a_bad_stage_is_refused_before_any_run(plan_of, rest, message):
    head = HEAD.replace("level = { min = 0, max = 10 }", "level.min = 0\nparameters.level.max = 10")
    with pytest.raises(InputError, match=message):
        plan_of(rest, head)


@given(st.lists(st.integers(0, 3), min_size=1, max_size=8), st.integers(1, 3))
def test_a_grouped_model_gives_each_row_the_run_with_its_own_value(levels, count):
    rows = np.arange(len(levels))
    model = SeriesFunction(lambda point: point[0] + point[1] * rows, len(rows))
    values = np.column_stack([levels, np.zeros(len(rows))])
    points = np.column_stack([np.full(count, 99.0), np.arange(count)])
    series, failures = GroupedModel(model, values, np.array([True, False])).run(points)
    assert (series.tolist(), failures) == ((levels + points[:, 1:] * rows).tolist(), {})


def test_a_grouped_model_carries_its_models_folder_to_a_worker(plan_of, tmp_path):
    model = calibrated(plan_of(LEVEL + SLOPE)).race.slots[-1].subproblem.problem.model
    sent = pickle.loads(pickle.dumps(model))
    assert sent.folder == tmp_path
    sent.folder = tmp_path / "elsewhere"
    with pytest.raises(InputError, match="cannot be imported"):
        sent.prepare()


def race_in(folder, plan, pause_in=None, budget=30):
    """Starts the session or goes on with it, and pauses at the first news from that stage."""
    if not folder.exists():
        create_session(plan, settings_of(plan, ["sce-ua", "auto"], budget), folder, [])
    session = Session(folder)
    plan, settings = stored_plan(session), stored_settings(session, budget)
    resources = Resources(1, pace=300 if pause_in else None)  # or the stage ends in one turn
    calibration = Calibration(plan, settings, resources, session)
    race = calibration.race

    async def follow():
        async with anyio.create_task_group() as tasks, race.listeners.subscribe() as events:
            tasks.start_soon(calibration.run)
            async for event in events:
                if race.slots[event.racer].subproblem.stage == pause_in:
                    race.pause()

    anyio.run(follow)
    return session


def history(session):
    return [
        [(tuple(point), value) for block in session.blocks(standing.index)
         for point, value in zip(block.points.tolist(), block.values, strict=True)]
        for standing in session.live().standings
    ]  # fmt: skip


def test_a_run_paused_in_each_stage_ends_as_an_unbroken_one(plan_of, tmp_path):
    plan = plan_of(f'{LEVEL}{SLOPE}by = "half"')
    unbroken = race_in(tmp_path / "unbroken", plan)
    for stage in "stage 1", "stage 2":
        paused = race_in(tmp_path / "paused", plan, pause_in=stage).live()
        assert (paused.status, paused.standings[-1].stage) == ("paused", stage)
    result = thalweg_json("resume", tmp_path / "paused", "--workers", 2)
    assert history(Session(tmp_path / "paused")) == history(unbroken)
    final = unbroken.final_result(unbroken.live())
    assert (result["status"], result["best"]["value"]) == ("finished", final.value)
    assert result["stages"] == final.findings.details["stages"]


def test_a_larger_budget_extends_the_last_stage_only(plan_of, tmp_path):
    plan = plan_of(f'{LEVEL}{SLOPE}by = "half"')
    short = history(race_in(tmp_path / "s", plan, budget=8))
    session = race_in(tmp_path / "s", plan, budget=20)
    live = session.live()
    for standing, before, after in zip(live.standings, short, history(session), strict=True):
        assert after[:8] == before
        assert len(after) == (8 if standing.stage == "stage 1" else 20)
    assert not live.notices


def test_a_fit_that_matches_its_one_observation_ends_there(plan_of, tmp_path):
    plan = plan_of(LEVEL, data="site,x,base\nnorth,1,1.5\neast,2,4\n")
    standings = race_in(tmp_path / "s", plan, budget=2000).live().standings
    autos = [standing for standing in standings if standing.name == "auto"]
    assert [standing.status for standing in autos] == ["target", "target"]
    assert [s.progress.best.point[0] for s in autos] == pytest.approx([1.5, 4], rel=1e-9)
