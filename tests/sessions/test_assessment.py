from pathlib import Path
from types import SimpleNamespace

import numpy as np

from tests.support import thalweg_json
from thalweg.engine.problem.parameters import Parameter
from thalweg.engine.race.progress import Best, Gain, Progress
from thalweg.sessions.format import Description, Live, Manifest, Origin, Standing
from thalweg.sessions.results.assessment import race_warnings, why_no_result


def racer(name, gains, status="converged", **counts):
    """`gains` are values by evaluation number, of 100 evaluations."""
    steps = [Gain(number, 0, value) for number, value in gains.items()]
    best = Best(steps[-1].number, steps[-1].value, np.zeros(1))
    progress = Progress(100, best=best, gains=steps, **counts)
    return Standing(0, name, name, 1, "sse", False, ["x"], status=status, progress=progress)


def said_of(*standings, target=None, cheap=False):
    problem = Description("p", {}, [Parameter("x")], "sse", False, cheap=cheap)
    origin = Origin("p.toml", "inputs", ".")
    manifest = Manifest(1, "", "", problem, [], 100, 1, target, origin=origin)
    session = SimpleNamespace(manifest=manifest, handle="mine", journal_path=lambda _: Path("none"))
    live = Live("finished", 100, standings=list(standings))
    return [str(warning) for warning in race_warnings(session, live)]


def test_racers_that_agree_need_no_warning():
    assert said_of(racer("a", {1: 9.0, 50: 2.0}), racer("b", {1: 8.0, 70: 2.0001})) == []
    assert said_of(racer("a", {1: 9.0, 50: 1e-30}), racer("b", {1: 8.0, 70: 1e-12})) == []


def test_a_leader_that_was_still_gaining_is_told_how_to_go_on():
    (warning,) = said_of(racer("a", {1: 9.0, 50: 3.0, 95: 2.0}, "budget"))
    assert "from 3 to 2" in warning
    assert warning.endswith("thalweg resume mine --budget 200")


def test_a_best_value_that_no_other_racer_found_is_doubted():
    (warning,) = said_of(racer("a", {1: 9.0, 50: 2.0}), racer("b", {1: 3.0}))
    assert warning.startswith("No other racer came near the best value of a")


def test_a_missed_target_is_said():
    assert said_of(racer("a", {1: 2.0}), target=1.5) == ["No racer reached the target, 1.5."]


def test_failed_runs_are_counted_apart_from_infeasible_points():
    (warning,) = said_of(racer("a", {1: 2.0}, failed=30, infeasible=20, last_failure="boom"))
    assert warning.startswith("10 of 80 model runs failed. Narrower bounds")
    assert why_no_result([Progress(5, 5, 5, "infeasible: x > 1")]).code == "infeasible"


def test_an_unbounded_formula_may_overflow_now_and_then_without_a_warning():
    assert said_of(racer("a", {1: 2.0}, failed=10, last_failure="inf"), cheap=True) == []
    assert said_of(racer("a", {1: 2.0}, failed=60, last_failure="inf"), cheap=True)


def test_a_racer_that_gave_up_says_why_among_the_warnings(tmp_path):
    (tmp_path / "d.csv").write_text("x,y\n1,2\n2,3.9\n3,8.2\n4,16\n")
    result = thalweg_json("fit", tmp_path / "d.csv", "y = a*exp(b*x)", "--method", "linear")
    assert any(warning.startswith("linear gave up") for warning in result["warnings"])
