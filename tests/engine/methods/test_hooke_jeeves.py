import pytest

from tests.engine.methods.textbook import BARD, DECAY, banana_problem
from tests.support import race_alone, value_problem
from thalweg.engine.errors import InputError
from thalweg.examples import example_folder
from thalweg.inputs.problem_file import read_problem_file


def textbook(problem, budget, **options):
    return race_alone("hooke-jeeves", problem, budget, outside="reject", **options)


def test_the_first_moves_on_the_banana():
    _, rows = textbook(banana_problem(), 18, step=0.1)
    expected = [
        ((-1.2, 1), 24.2, "start"),
        ((-1.1, 1), 8.82, "explore"),
        ((-1.1, 1.1), 5.62, "explore"),
        ((-1, 1.2), 8, "pattern"),
        ((-0.9, 1.2), 18.82, "explore"),
        ((-1.1, 1.2), 4.42, "explore"),
        ((-1.1, 1.3), 5.22, "explore"),
        ((-1.1, 1.1), 5.62, "explore"),
        ((-1.1, 1.3), 5.22, "pattern"),
        ((-1.15, 1.2), 6.123125, "explore"),
    ]
    for row, (point, value, move) in zip([*rows[:9], rows[17]], expected, strict=True):
        assert row[1:] == (pytest.approx(point), pytest.approx(value), move)


@pytest.mark.parametrize(
    ("step", "budget", "last", "best"),
    [
        (0.01, 250, 1.3389e-4, 1.3318e-4),
        (0.01, 400, 4.0218e-8, 4.0218e-8),
        (0.01, 500, 4.1807e-10, 4.1807e-10),
        (0.05, 250, 2.2699e-4, 2.0147e-4),
        (0.05, 400, 1.6357e-10, 1.4901e-10),
        (0.05, 500, 8.7576e-11, 8.7348e-11),
        (0.1, 250, 3.7382e-5, 3.7266e-5),
        (0.1, 400, 2.0142e-8, 9.2411e-9),
        (0.1, 500, 1.4844e-9, 1.4844e-9),
    ],
)
def test_the_published_runs_on_the_banana(step, budget, last, best):
    racer, rows = textbook(banana_problem(), budget, step=step, halvings=20)
    assert rows[-1][2] == pytest.approx(last, rel=5e-5, abs=0)
    assert racer.progress.best.value == pytest.approx(best, rel=5e-5, abs=0)
    assert len(rows) == (471 if (step, budget) == (0.05, 500) else budget)


@pytest.mark.parametrize(
    ("step", "point", "value"),
    [(0.05, (1.25, 22.6, 381.5), 4.6762), (0.01, (-0.34, 23.09, 475.41), 12.0127)],
)
def test_the_published_runs_with_absolute_steps(step, point, value):
    _, rows = textbook(DECAY.problem((-5, 1000)), 500, step=step, halvings=100)
    assert rows[-1][1:3] == (pytest.approx(point), pytest.approx(value, abs=5e-5))


@pytest.mark.parametrize(
    ("step", "point", "count"),
    [
        (0.1, (812.1773, 960.4687), 167),
        (0.05, (813.4572, 960.8923), 261),
        (0.01, (814.4609, 961.2324), 338),
    ],
)
def test_the_published_runs_with_relative_steps(step, point, count):
    racer, rows = textbook(BARD.problem((-5, 2000)), 500, step=step, relative=True, halvings=10)
    assert rows[-1][:2] == (count, pytest.approx(point, abs=5e-5))
    assert racer.status == "converged"


def test_the_published_run_on_the_monthly_model(tmp_path):
    """The published program lost the last month's rain."""
    record = (example_folder("monthly-runoff") / "monthly-runoff.csv").read_text()
    (tmp_path / "record.csv").write_text(record.replace("22,4.81", "22,0"))
    starts = enumerate([0.55, 2.49, 1.81, 0.9, 0.103, 0.039], 1)
    (tmp_path / "problem.toml").write_text(
        'model.kind = "mccuen-snyder"\ndata.file = "record.csv"\nobjective.criterion = "sse"\n'
        + "".join(f"parameters.x{i} = {{ min = 0, max = 10, start = {x} }}\n" for i, x in starts)
    )
    problem = read_problem_file(tmp_path / "problem.toml").problem
    racer, _ = textbook(problem, 500, step=0.01, relative=True, halvings=100)
    published = (0.41183, 2.10051, 1.66551, 0.91843, 0.00033, 0.07063)
    assert racer.progress.best.point == pytest.approx(published, abs=5e-6)


def test_a_relative_step_cannot_start_at_zero():
    problem = value_problem(sum, [(-1, 1)] * 2, [0.5, 0])
    with pytest.raises(InputError, match="cannot move x2, which starts at 0"):
        race_alone("hooke-jeeves", problem, 10, relative=True)


def test_a_relative_step_moves_on_from_a_bound_at_zero():
    problem = value_problem(lambda x: (x[0] - 0.01) ** 2, [(0, 9)], [1])
    racer, rows = race_alone("hooke-jeeves", problem, 900, relative=True, step=1)
    assert rows[2][1] == (0,)
    assert racer.progress.best.point[0] == pytest.approx(0.01)
