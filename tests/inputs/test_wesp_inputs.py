import csv

import numpy as np
import pytest

from tests.engine.staging import result_of
from tests.support import shared
from thalweg.engine.errors import InputError
from thalweg.examples import copy_example
from thalweg.inputs.kinds.descriptions import describe_kinds
from thalweg.inputs.problem_file import read_problem_file

TRUTH = {"a": 0.008, "kr": 2.524, "ki": 5.632e8}
ELEMENTS, RAIN, EVENTS = "elements.csv", "synthetic-rain.csv", "synthetic-events.csv"
PROBLEM = "problem.toml"


@pytest.fixture
def sume(tmp_path):
    return copy_example("sume", tmp_path / "sume").parent


def edited(folder, name, old, new):
    path = folder / name
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return read_problem_file(folder / PROBLEM)


def table_of(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def keep_storms(folder, which):
    header, *rows = (folder / EVENTS).read_text().splitlines(keepends=True)
    (folder / EVENTS).write_text("".join([header, *rows[which]]))


def unstaged(folder, more=""):
    text = (folder / PROBLEM).read_text(encoding="utf-8").partition("[[stages]]")[0]
    (folder / PROBLEM).write_text(text + more, encoding="utf-8")
    return read_problem_file(folder / PROBLEM)


def fitted(stage, name):
    return [fit["parameters"][name] for fit in stage["fits"]]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (ELEMENTS, "0.03,,", "0.03,4,top", r"line \d+ \(element \d+\): .* loop, .*7 -> 10"),
        (ELEMENTS, "0.03,7,top", "0.03,4,top", r"line 5 \(element 4\): .* loop, 4 -> 4"),
        (
            ELEMENTS,
            "0.03,7,top",
            "0.03,,",
            r"line 5 \(element 4\).*line 11 \(element 10\).*one outlet",
        ),
        (ELEMENTS, "0.0936", "-0.0936", r"line 3 \(element 2\): slope is -0.0936"),
        (ELEMENTS, "length_m", "length (ft)", r"'length \(ft\)' must be in m, not ft"),
        (ELEMENTS, ",slope,", ",slope (%),", r"must be in m/m, not %"),
        (PROBLEM, f'"{RAIN}"', f'{{ file = "{RAIN}", skp = 1 }}', r"model.rain.skp.*'skip'"),
        (PROBLEM, f'"{RAIN}"', "3", r"model.rain must be text in quotes or a table"),
        (ELEMENTS, "52.60", "", r"line 2 \(element 1\): width_m is missing"),
        (ELEMENTS, "0.0554,4,0.03", "0.0554,4,0", r"line 5 \(element 4\): manning_n is 0"),
        (ELEMENTS, "0.0554,4,", "0.0554,,", r"line 5 .* side_slope_h_per_v is missing"),
        (ELEMENTS, "3,plane", "2,plane", r"line 4 \(element 2\): .*line 3 .* has that id too"),
        (ELEMENTS, "3,plane", ",plane", r"line 4: the id is missing"),
        (ELEMENTS, "3,plane", "3,plain", r"line 4 .* Did you mean 'plane'"),
        (ELEMENTS, "0.02,4,top", "0.02,44,top", r"line 2 .* '44', which is no element"),
        (ELEMENTS, "0.02,4,top", "0.02,4,", r"line 2 .* set enters to top or side"),
        (ELEMENTS, "0.02,4,top", "0.02,4,tip", r"line 2 .* Did you mean 'top'"),
        (ELEMENTS, "0.02,4,top", "0.02,2,side", r"line 2 .* only a channel has sides"),
        (EVENTS, "\n3,", "\n99,", r"events.csv, line 4: event '99' has no rows in synthetic-rain"),
        (EVENTS, "\n3,", "\n2,", r"events.csv, line 4: event '2' is there twice"),
        (RAIN, "1,4,30", "1,4,-30", r"rain.csv, line 3.*negative"),
        (RAIN, "1,4,30", "1,0,30", r"rain.csv, line 3: minutes is 0"),
        (RAIN, "1,4,30", ",4,30", r"rain.csv, line 3: the event is missing"),
        (RAIN, "1,4,30", "1,4e9,30", r"rain.csv, line 2: event '1' lasts .* too long"),
        (RAIN, "intensity", "intensity (in/h)", r"intensity must be in mm/h, not in/h"),
        (PROBLEM, "conductivity = 5", "conductivity = -5", r"model.conductivity"),
        (PROBLEM, 'observed = "runoff"', 'observed = "true_ns"', r"Choose from: runoff, sediment"),
    ],
)
def test_a_fault_is_named_with_its_row(sume, name, old, new, message):
    with pytest.raises(InputError, match=message):
        edited(sume, name, old, new)


def test_a_basin_needs_a_plane(sume):
    header = (sume / ELEMENTS).read_text().splitlines()[0]
    (sume / ELEMENTS).write_text(f"{header}\n1,channel,20,,0.05,4,0.03,,\n")
    with pytest.raises(InputError, match="has no plane"):
        read_problem_file(sume / PROBLEM)


@pytest.mark.parametrize(
    ("name", "old", "new", "warning"),
    [
        (ELEMENTS, "0.0936", "9.36", "The slope of element 2 is above 1"),
        (EVENTS, "\n3,1.29", "\n3,129", "more runoff than rain in event 3"),
        (PROBLEM, 'observed = "sediment"', 'observed = "runoff"', "can say nothing of a, kr, ki"),
    ],
)
def test_a_likely_slip_is_warned_of(sume, name, old, new, warning):
    assert any(warning in given for given in map(str, edited(sume, name, old, new).warnings))


def test_elements_may_be_listed_in_any_order(sume):
    header, *rows = (sume / ELEMENTS).read_text().splitlines(keepends=True)
    (sume / ELEMENTS).write_text("".join([header, *reversed(rows)]))
    problem = read_problem_file(sume / PROBLEM).problem
    series = problem.run_model(np.array([[2, *TRUTH.values()]])).series
    assert series[0, 0] == pytest.approx(120.105051523, rel=1e-9)


def test_columns_may_have_other_names_and_units_of_their_own(sume):
    keep_storms(sume, slice(2))
    text = (sume / EVENTS).read_text()
    (sume / EVENTS).write_text(text.replace("event,runoff,sediment", "storm,depth,soil"))
    keys = 'columns = { event = "storm", runoff = "depth", sediment = "soil" }\n'
    plan = edited(sume, PROBLEM, "[data]\n", f'[data]\n{keys}units = {{ runoff = "cm" }}\n')
    first = [stage.groups[0].objective.sample.values[0] for stage in plan.stages]
    assert first == pytest.approx([11.6911142326, 120.105051523])


def test_without_stages_it_fits_runoff_and_says_that_erosion_plays_no_part(sume):
    plan = unstaged(sume)
    assert plan.problem.objective.observations.name == "runoff"
    assert "can say nothing of a, kr, ki" in str(plan.warnings[0])


def test_it_is_among_the_models_described():
    (table,) = [table for table in describe_kinds() if table.title.startswith("wesp")]
    assert [row[:3] for row in table.rows[:2]] == [["ns", 0, 500], ["a", 1e-4, 0.1]]


def test_the_joint_fit_of_the_example_recovers_every_true_value(sume):
    events = table_of(sume / EVENTS)
    assert events["runoff"].sum() == pytest.approx(825.612, abs=5e-4)
    assert events["sediment"].sum() == pytest.approx(145110.2, abs=0.05)
    plan = read_problem_file(sume / "joint.toml")
    result = result_of(plan)
    moisture, erosion = result.findings.details["stages"]
    assert fitted(moisture, "ns") == pytest.approx(events["true_ns"], abs=1e-6)
    assert erosion["parameters"] == pytest.approx(TRUTH, rel=1e-6)
    assert result.series == pytest.approx(events["sediment"], rel=1e-8)
    assert plan.warnings + result.findings.warnings == []


def test_storm_by_storm_every_yield_is_matched_and_yet_kr_scatters(sume):
    keep_storms(sume, slice(None, None, 8))
    events, plan = table_of(sume / EVENTS), read_problem_file(sume / PROBLEM)
    result = result_of(plan)
    moisture, erosion = result.findings.details["stages"]
    assert fitted(moisture, "ns") == pytest.approx(events["true_ns"], abs=1e-3)
    assert max(fit["value"] for fit in erosion["fits"]) < 1e-4
    assert np.ptp(fitted(erosion, "kr")) > 1
    assert "1 observation cannot identify 3 parameters (a, kr, ki)" in str(plan.warnings[0])
    means = [np.mean(fitted(erosion, name)) for name in TRUTH]
    again = [
        plan.problem.run_model(np.array([[ns, *means]])).series[0, row]
        for row, ns in enumerate(fitted(moisture, "ns"))
    ]
    assert result.series == pytest.approx(again, rel=1e-12)


def test_a_storm_with_no_sediment_is_left_out_of_a_relative_fit(sume):
    plan = edited(sume, EVENTS, "122.556582241", "0")
    assert [len(stage.groups) for stage in plan.stages] == [45, 44]
    assert "'sediment' is 0 on 1 row" in str(plan.warnings[0])
    assert "event 2 cannot be fitted" in str(plan.warnings[1])


def test_real_plots_under_a_rainfall_simulator(tmp_path):
    path = shared("data", "events", "risuty-fallow.csv")
    runs = list(csv.DictReader(path.read_text().splitlines()))
    rain = [f"{r['run_id']},{float(r['duration_s']) / 60},{r['rain_mm_h']}\n" for r in runs]
    (tmp_path / "rain.csv").write_text("".join(["event,minutes,intensity\n", *rain]))
    (tmp_path / "plot.csv").write_text("id,kind,length,width,slope,n\n1,plane,8,2,0.09,0.02\n")
    (tmp_path / PROBLEM).write_text(f"""
        model = {{ kind = "wesp", elements = "plot.csv", rain = "rain.csv", conductivity = 2 }}
        parameters = {{ a = {{ fixed = 0 }}, ki = {{ min = 0 }} }}
        stages = [
            {{ parameters = ["ns"], observed = "runoff", by = "event" }},
            {{ parameters = ["kr", "ki"], observed = "sediment" }},
        ]
        racers = [{{ method = "levenberg-marquardt" }}]
        [data]
        file = "{path}"
        columns = {{ event = "run_id", runoff = "runoff_mm", sediment = "sediment_kg" }}
    """)
    plan = read_problem_file(tmp_path / PROBLEM)
    result = result_of(plan)
    moisture, erosion = result.findings.details["stages"]
    assert sum(fit["value"] < 1e-10 for fit in moisture["fits"]) == 57
    assert fitted(moisture, "ns").count(0) == 2
    assert erosion["parameters"] == pytest.approx({"kr": 1.27, "ki": 0}, abs=0.005)
    scores = plan.problem.objective.scores(result.series)
    assert scores["calibration"]["nse"] == pytest.approx(-0.04, abs=0.005)


def test_a_table_may_come_with_the_keys_that_settle_it(sume):
    keep_storms(sume, slice(1))
    (sume / RAIN).write_text("event;minutes;intensity\n0;60;12,500\n1;60;12,500\n")
    with pytest.raises(InputError, match="decimal"):
        unstaged(sume)
    plan = edited(sume, PROBLEM, f'"{RAIN}"', f'{{ file = "{RAIN}", decimal = "," }}')
    assert ["storms", "1, of 12.5 to 12.5 mm"] in plan.understood[-1].rows


def test_runoff_is_converted_before_it_is_compared_with_the_rain(sume):
    (sume / EVENTS).write_text("event,runoff (cm),sediment\n1,2,100\n2,0.1,200\n")
    warnings = read_problem_file(sume / PROBLEM).warnings
    assert any("more runoff than rain in event 1. " in warning for warning in map(str, warnings))


def test_each_stage_finds_its_unit_under_the_files_name_for_the_column(sume):
    (sume / EVENTS).write_text("event,Q,E\n1,0.1,0.5\n2,0.2,2\n")
    keys = 'columns = { runoff = "Q", sediment = "E" }\nunits = { Q = "cm", E = "t" }'
    stages = edited(sume, PROBLEM, "[data]", f"[data]\n{keys}").stages
    values = [stage.problem.objective.observations.values.tolist() for stage in stages]
    assert values == [[1, 2], [500, 2000]]
