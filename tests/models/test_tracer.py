import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.seeded_trials import example_plan
from thalweg.engine.errors import InputError
from thalweg.inputs.problem_file import read_problem_file
from thalweg.models.tracer import Tracer


def test_the_example_is_the_true_curve_rounded():
    problem = example_plan("river-tracer").problem
    curve = problem.model.run_batch(np.array([[3000, 30, 0.5]]))[0]
    assert curve.round(3).tolist() == problem.objective.observations.values.tolist()
    assert problem.evaluate([3000, 30, 0.5]) == pytest.approx([1.440652e-7], rel=1e-6, abs=0)


@given(st.floats(100, 5000), st.floats(10, 100), st.floats(0.01, 5))
def test_all_that_is_released_passes_the_station(dispersion, velocity, load):
    time = np.append(0, np.geomspace(1e-2, 1e5, 3000))
    (curve,), _ = Tracer({"t": time}, 500).run(np.array([[dispersion, velocity, load]]))
    assert curve[0] == 0
    assert velocity * np.trapezoid(curve, time) / 1000 == pytest.approx(load, rel=1e-4)


def test_a_run_has_the_same_bits_in_any_batch():
    model = Tracer({"t": np.arange(1.0, 12)}, 500)
    points = np.random.default_rng(1).uniform(0, [9000, 90, 2], (37, 3))
    alone = [model.run_batch(point[np.newaxis])[0] for point in points]
    assert np.array_equal(model.run_batch(points), alone)


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("", "'model.distance' is missing. Add it: how far .* in m"),
        ("distanse = 500", "Did you mean 'distance'"),
        ("distance = 0", "model.distance should be greater than 0"),
        ("distance = inf", "model.distance must be a finite number"),
        ('distance = "500 m"', "model.distance must be a number"),
    ],
)
def test_a_wrong_distance_is_refused(key, message, tmp_path):
    (tmp_path / "data.csv").write_text("t,concentration\n5,0.2\n9,0.6\n")
    path = tmp_path / "problem.toml"
    path.write_text(f'data.file = "data.csv"\n[model]\nkind = "tracer"\n{key}')
    with pytest.raises(InputError, match=message):
        read_problem_file(path)
