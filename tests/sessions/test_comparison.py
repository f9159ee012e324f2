import statistics
from dataclasses import replace

import pytest

from tests.reports.making import DECAY, DECAY_DATA, RASTRIGIN, cut_short, made, values_of
from tests.support import thalweg, thalweg_json
from thalweg.engine.race.progress import Gain, Goal, Progress
from thalweg.sessions.comparison.comparison import compare
from thalweg.sessions.comparison.trials import first_to_reach, target_near_best

SCE = ["sce-ua"]


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    methods = ["sce-ua", "msce-ua", "nelder-mead"]
    return made(tmp_path_factory.mktemp("trials"), methods=methods, budget=1500, trials=10)


def first_at_or_below(values, target):
    return next((number for number, value in enumerate(values, 1) if value <= target), None)


def test_the_figures_are_those_of_the_journals(trials):
    for method in compare([trials], -1.999).as_json()["methods"]:
        runs = [values_of(trials, s) for s in trials.live().standings if s.name == method["name"]]
        counts = [first_at_or_below(values, -1.999) for values in runs]
        solved = [count for count in counts if count]
        spent = sum(count or len(values) for count, values in zip(counts, runs, strict=True))
        assert method["evaluations_to_target"] == counts
        assert method["success_rate"] == len(solved) / 10
        assert method["value"]["median"] == pytest.approx(statistics.median(map(min, runs)))
        assert method["value"]["worst"] == max(map(min, runs))
        if solved:
            assert method["median_evaluations_to_target"] == statistics.median(solved)
            assert method["evaluations_per_success"] == spent / len(solved)


def test_a_count_is_exact_though_the_gain_was_thinned_away(trials):
    standing = trials.live().standings[0]
    gains = standing.progress.gains
    thinned = replace(standing, progress=replace(standing.progress, gains=[gains[0], gains[-1]]))
    assert first_to_reach(trials, thinned, Goal(1, gains[3].value)) == gains[3].number


def test_a_target_that_none_reaches_gives_no_cost(trials):
    for method in compare([trials], -3).as_json()["methods"]:
        assert method["solved"] == 0
        assert method["success_interval"] == pytest.approx([0, 0.2775], abs=1e-4)
        assert method["median_evaluations_to_target"] is None
        assert method["median_seconds_to_target"] is None
        assert method["evaluations_per_success"] is None


def test_a_real_difference_is_told_from_chance(trials):
    found = {each["name"]: each for each in compare([trials]).as_json()["differences"]}
    (other,) = set(found) - {"nelder-mead"}
    assert found["nelder-mead"]["success_rate"]["verdict"] == "worse"
    assert found[other]["success_rate"]["verdict"] == "within chance"


def test_a_curve_climbs_to_the_success_rate(trials):
    comparison = compare([trials])
    for contender in comparison.contenders:
        evaluations, shares = comparison.curves[contender.label]
        assert (evaluations, shares) == (sorted(evaluations), sorted(shares))
        assert (shares[0], shares[-1]) == (0, contender.rate)


def test_a_chosen_target_is_said(trials):
    assert "No target was given, so it is -1.998:" in compare([trials]).notes[0]


@pytest.mark.parametrize(
    ("first", "best", "sign", "target"),
    [
        (0.2, 0.8659835, -1, 0.86512),
        (300.0, 1e-30, 1, 3e-4),
        (1e30, 0.0, 1, 1e-3),
        (5.0, 5.0, 1, 5.005),
    ],
)
def test_a_chosen_target_is_round_and_just_short_of_the_best(first, best, sign, target):
    assert target_near_best([Progress(gains=[Gain(1, 0, first), Gain(9, 0, best)])], sign) == target


def test_parameters_are_compared_within_a_model_and_validation_is_shown(tmp_path):
    decay, files = DECAY.replace('.csv"', '.csv", validation = 0.3'), {"data.csv": DECAY_DATA}
    problems = [decay, decay.replace("a*exp(-x/b)", "a/(1 + b*x)"), decay]
    sessions = [made(tmp_path / str(n), p, files, methods=SCE) for n, p in enumerate(problems)]
    comparison = compare(sessions)
    listed, first, second = comparison.tables[:3]
    assert (first.columns[1:], second.columns[1:]) == (["#1", "#3"], ["#2"])
    assert "a/(1 + b*x)" in second.title
    scores = [s.final_result(s.live()).scores["validation"]["value"] for s in sessions]
    assert [row[listed.columns.index("validation")] for row in listed.rows] == scores
    assert [each["validation"] for each in comparison.as_json()["sessions"]] == scores


def test_alike_sessions_are_pooled_and_a_seed_counts_once(tmp_path):
    early = made(tmp_path / "a", methods=SCE, trials=3)
    late = made(tmp_path / "b", methods=SCE, trials=3, seed=3)
    comparison = compare([early, late, early])
    (method,) = comparison.as_json()["methods"]
    assert method["seeds"] == [1, 2, 3, 4, 5]
    assert "Left out: 1 trial with a racer and seed already counted." in comparison.notes
    assert (len(comparison.sessions), comparison.warnings) == (2, [])
    bests = [session.final_result(session.live()).point[0] for session in (early, late)]
    assert comparison.tables[1].rows[0] == ["x1", *bests]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"budget": 40}, "budget (40 and 50)"),
        ({"target": 5.0}, "differ in target"),
        ({"files": {"data.csv": DECAY_DATA + "6,0.5\n"}}, "differ in data"),
        ({"files": {"data.csv": DECAY_DATA.replace("5,0.8", "7,0.8")}}, "the data's files"),
        ({"problem": DECAY + 'objective = { criterion = "nse" }'}, "differ in criterion"),
        ({"problem": DECAY.replace("exp(-x/b)", "b^x")}, "differ in model"),
        ({"problem": DECAY.replace("20", "30")}, "bounds"),
    ],
)
def test_unlike_sessions_are_warned_of_and_kept_apart(tmp_path, change, said):
    usual = {"problem": DECAY, "files": {"data.csv": DECAY_DATA}, "methods": SCE, "budget": 50}
    comparison = compare([made(tmp_path / "a", **usual), made(tmp_path / "b", **usual | change)])
    assert said in str(comparison.warnings[0])
    assert list(comparison.curves) == ["sce-ua #1", "sce-ua #2"]


def test_a_maximised_criterion_is_best_at_its_highest(tmp_path):
    problem = DECAY + 'objective = { criterion = "nse" }'
    session = made(tmp_path, problem, {"data.csv": DECAY_DATA}, methods=SCE, budget=40, trials=4)
    bests = sorted(standing.progress.best.value for standing in session.live().standings)
    (method,) = compare([session], bests[1]).as_json()["methods"]
    assert (method["value"]["best"], method["value"]["worst"]) == (bests[-1], bests[0])
    assert method["solved"] == 3


def test_a_target_stricter_than_the_racers_own_is_warned_of(tmp_path):
    session = made(tmp_path, methods=SCE, trials=2, target=-1.0)
    assert compare([session], -0.5).warnings == []
    assert "no fair chance" in str(compare([session], -1.9).warnings[0])


def test_unfinished_trials_are_warned_of(tmp_path):
    session = cut_short(made(tmp_path, methods=SCE, trials=2), "paused")
    assert str(compare([session], -3).warnings[0]).startswith("2 trials did not run to the end")


def test_trials_that_ignore_the_seed_are_pointed_out(tmp_path):
    problem = RASTRIGIN + "parameters = { x1 = { start = 0.1 }, x2 = { start = 0.2 } }"
    session = made(tmp_path, problem, methods=["nelder-mead"], budget=30, trials=3)
    assert "one run repeated" in " ".join(compare([session]).notes)


def test_the_command_prints_tables_and_a_plot(trials):
    printed = thalweg("compare", trials.folder, "--target", "-1.999").stdout
    for part in ("Reaching value <= -1.999", "within chance", "Trials solved"):
        assert part in printed
    assert thalweg_json("compare", trials.folder) == compare([trials]).as_json()
    assert "finite" in thalweg("compare", trials.folder, "--target", "nan", status=2).stderr
