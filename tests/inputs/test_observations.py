"""[[observations]] with each kind of model, on synthetic data."""

import csv

import numpy as np
import pandas as pd
import pytest

from tests.inputs.buckets import (
    COMMAND,
    PYTHON,
    PYTHON_BOTH,
    TRUE,
    bucket_plan,
    csv_of,
    means,
    record,
    run,
)
from tests.inputs.writing import plan_of, refusal
from tests.support import thalweg, thalweg_json
from thalweg.inputs.problem_file import read_problem_file

DATES, RAIN, Q, STORE = record("2019-01-01", 200, 1)
ROWS = [5, 31, 32, 77, 120, 120, 150, 181, 190]
DAILY = csv_of(date=DATES, precip=RAIN, q=Q)
SAMPLES = csv_of(day=DATES[ROWS], level=STORE[ROWS])
PROGRAM = COMMAND + 'output = "out.csv"'
PERIODS = (
    "warmup = 20\ncalibration = [2019-04-01, 2019-12-31]\nvalidation = [2019-01-21, 2019-03-31]"
)


def two(flow='criterion = "kge"', store='criterion = "nse"', data=PERIODS):
    return (
        f'{data}\n[[observations]]\nname = "flow"\nobserved = "q"\nweight = 0.7\n{flow}\n'
        f'[[observations]]\nname = "store"\nfile = "s.csv"\nobserved = "level"\n'
        f"weight = 0.3\n{store}"
    )


def plan_with(folder, keys=None, model=PYTHON_BOTH, samples=SAMPLES):
    return bucket_plan(folder, model, keys or two(), DAILY, s=samples)


@pytest.mark.parametrize("model", [PYTHON_BOTH, PROGRAM], ids=["python", "program"])
def test_each_series_has_its_own_rows_periods_and_criterion(tmp_path, model):
    plan = plan_with(tmp_path, model=model)
    value, _, series = run(plan)
    assert value == pytest.approx(1)
    assert series == pytest.approx(np.append(Q, STORE[ROWS]))
    flow, store = plan.problem.objective.parts
    assert (flow.label, store.label) == ("kge", "nse")
    assert store.observations.periods.tolist() == [0, 2, 2, 2, 1, 1, 1, 1, 1]


def test_workers_change_nothing_and_every_result_shows_each_series(tmp_path):
    plan_with(tmp_path, two(store='criterion = "rmse"'))
    words = "run", tmp_path / "problem.toml", "--method=auto", "--budget=150"
    alone = thalweg_json(*words, "--workers=1")
    result = thalweg_json(*words, "--workers=2")
    best = result["best"]
    assert best == alone["best"]
    assert (result["criterion"], result["maximize"]) == ("weighted loss", False)
    assert best["value"] == pytest.approx(
        0.7 * (1 - best["groups"]["flow"]) + 0.3 * best["groups"]["store"]
    )
    assert list(best["parameters"].values()) == pytest.approx(TRUE, rel=0.05)
    assert (
        thalweg_json("simulate", words[1], "--from", result["session"])["groups"] == best["groups"]
    )
    thalweg("export", tmp_path / "fit.csv", "--table", "series")
    rows = list(csv.DictReader((tmp_path / "fit.csv").open()))
    assert [row["series"] for row in rows] == ["flow"] * 200 + ["store"] * 9
    assert (rows[201]["date"], rows[201]["period"]) == ("2019-02-01", "validation")


def test_what_a_series_leaves_out_comes_from_data_and_objective(tmp_path):
    keys = two("", 'transform = "log"', 'missing = [-1]\ndate = "date"\nskip = 0\ndelimiter = ","')
    keys += '\n[objective]\ncriterion = "mae"\ntransform = "sqrt"'
    samples = (SAMPLES + "2019-07-12,-1\n2021-01-01,3\n").replace(",", ";")
    plan = plan_with(tmp_path, keys, samples=samples)
    parts = plan.problem.objective.parts
    assert [part.label for part in parts] == ["mae of sqrt", "mae of log"]
    assert len(parts[1].rows) == 9
    assert "does not cover 1 value of 'store'" in str(plan.warnings[0])
    assert "2021-01-01 (s.csv, line 12)" in str(plan.warnings[0])


def test_a_program_needs_no_data_section_and_each_series_may_have_its_own_output(tmp_path):
    plan_with(tmp_path)
    periods, flow = means(DATES[:181], Q[:181], "M")
    (tmp_path / "m.csv").write_text(csv_of(month=periods, flow=flow))
    (tmp_path / "own.toml").write_text(f"""[model]\n{COMMAND}
[parameters]
share = {{ start = 1 }}
days = {{ start = 1 }}
[[observations]]
name = "level"
file = "s.csv"
output = {{ file = "out.csv", column = "store" }}
[[observations]]
name = "flow"
file = "m.csv"
every = "month"
output = {{ file = "out.csv", column = "flow" }}
""")
    assert run(read_problem_file(tmp_path / "own.toml"))[2] == pytest.approx([*STORE[ROWS], *flow])


def test_instructions_fill_each_series_by_name(tmp_path):
    (tmp_path / "q.ins").write_text("pif ~\nl1 !a!\nl1 !c!\nl1 !b!\n")
    keys = '[[observations]]\nname = "x"\n[[observations]]\nname = "y"\nfile = "s.csv"'
    model = COMMAND + 'instructions = { "q.ins" = "bare.txt" }'
    plan = bucket_plan(tmp_path, model, keys, DAILY, data="id,x\nb,1\na,2\n", s="id,y\nc,3\n")
    assert run(plan)[2] == pytest.approx(Q[[2, 0, 1]])


def test_a_built_in_model_or_a_formula_meets_each_series_with_its_one(tmp_path):
    keys = 'warmup = 31\n[[observations]]\nname = "daily"\n'
    keys += '[[observations]]\nname = "monthly"\nevery = "month"\ncriterion = "abs-bias"'
    plan = plan_of(tmp_path, keys, data=csv_of(date=DATES, precip=RAIN, pet=RAIN * 0 + 1, q=Q))
    series = run(plan, [350, 0, 90, 1.7])[2]
    assert series[200:] == pytest.approx(means(DATES, series[:200], "M")[1])
    formula = 'kind = "formula"\nformula = "sqrt(y) = a*precip"'
    plan = plan_of(tmp_path, two(data=""), formula, data=DAILY, s=SAMPLES)
    assert run(plan, [2])[2] == pytest.approx(2 * np.append(RAIN, RAIN[ROWS]))
    assert plan.problem.objective.observations.values[200:] == pytest.approx(STORE[ROWS] ** 0.5)


def test_a_stage_is_scored_on_the_series_that_it_names_and_the_whole_on_all(tmp_path):
    stages = """
[[stages]]
parameters = ["share", "days"]
observed = "flow"
criterion = "sse"
[[stages]]
parameters = ["share"]
by = "year"
"""
    plan_with(tmp_path, two() + stages)
    result = thalweg_json("run", tmp_path / "problem.toml", "--method=auto", "--budget=100")
    assert [stage["criterion"] for stage in result["stages"]] == ["sse", "weighted sum"]
    assert result["best"]["groups"] == pytest.approx({"flow": 1, "store": 1}, abs=1e-4)
    with refusal("observed must name one of the .*flow"):
        plan_with(tmp_path, two() + stages.replace('"flow"', '"q"'))


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        ("{}", "both() in model.py returned no series 'flow', only nothing. Add it"),
        (
            '{"flow": q, "store": q[:9]}',
            "'store' from both() in model.py has 9 values for 200 rows of data. "
            "Return one for each row of data.csv.",
        ),
        ('{"flow": [q, q], "store": q}', "has 400 values (of the shape (2, 200))"),
        ('{"flow": "high", "store": q}', "has 'high', and not just numbers"),
        ("0.0", 'Return a dict: {"flow": ..., "store": ...}'),
        ('{"flow": q, "store": q * float("nan")}', "in 'store', the model gave nan"),
    ],
)
def test_a_missing_or_misshapen_series_is_named(tmp_path, returned, cause):
    plan = plan_with(tmp_path)
    (tmp_path / "model.py").write_text(f"def both(p, d):\n q = d['q']\n return {returned}")
    assert cause in run(plan)[1]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_series_that_the_model_lacks_ends_the_race_at_once(tmp_path, workers):
    plan_with(tmp_path)
    (tmp_path / "model.py").write_text("def both(p, d): return {'flow': d['q'], 'level': d['q']}")
    result = thalweg_json("run", tmp_path / "problem.toml", "--workers", workers, status=1)
    assert "both() in model.py returned no series 'store', only 'flow', 'level'" in result["reason"]
    assert sum(racer["evaluations"] for racer in result["racers"]) == 0


def test_a_model_may_return_a_frame_or_series_with_dates_of_their_own(tmp_path):
    plan = plan_with(tmp_path)
    frame = pd.DataFrame({"Flow": Q, "store": STORE}, index=DATES)[20:]
    frame.to_csv(tmp_path / "made.csv")
    read = f"pandas.read_csv({str(tmp_path / 'made.csv')!r}, index_col=0, parse_dates=True)"
    (tmp_path / "model.py").write_text(f"import pandas\ndef both(p, d): return {read}")
    assert run(plan)[0] == pytest.approx(1)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (two().replace('"store"', '"Flow"'), "number 2: another series is already named 'Flow'"),
        (two(store="wieght = 1"), "number 2: there is no key 'wieght'"),
        (two(store='criterion = "nsee"'), "'store': criterion: there is no criterion 'nsee'"),
        (two().replace("level", "lvl"), "'store': s.csv has no column 'lvl'"),
        (two().replace("s.csv", "t.csv"), "'store': file: .*t.csv"),
        (two().replace("0.7", "0").replace("0.3", "0"), "every series has the weight 0"),
        (two().replace("0.7", "-1"), "weight should be greater than or equal to 0"),
        (
            two(store="validation = [2019-01-07, 2019-01-30]"),
            "'store': validation = .* leaves no row",
        ),
        (
            two(store="date = []"),
            "s.csv has 9 rows and data.csv has 200, but no dates were found in s.csv",
        ),
        (two(store='output = "o.csv"'), "output is only for outside programs"),
    ],
)
def test_a_bad_series_is_named(tmp_path, keys, cause):
    with refusal(cause):
        plan_with(tmp_path, keys)


def test_no_dates_in_common_is_refused_with_both_spans(tmp_path):
    with refusal(r"s.csv \(1999-01-06 to .*no date in common with data.csv \(2019-01-01 to"):
        plan_with(tmp_path, model=PYTHON, samples=SAMPLES.replace("2019", "1999"))
