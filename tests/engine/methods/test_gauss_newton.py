from dataclasses import replace

import numpy as np
import pytest

from tests.engine.methods.textbook import BARD, DECAY, EROSIVITY, OPEN, VAN_GENUCHTEN
from tests.support import race_alone, series_problem
from thalweg.engine.problem.constraints import Constraint
from thalweg.engine.problem.problem import Problem


@pytest.mark.parametrize(
    ("case", "halvings", "point", "sse", "iterations"),
    [
        (DECAY, 2, (5.029331, 12.47265, 303.0656), 107.614, 7),
        (BARD, 0, (106.053, 687.5026), 0.899058, 10),
        (VAN_GENUCHTEN, 1, (0.1137132, 0.009249575, 1.899034), 0.02489794, 6),
        (EROSIVITY, 3, (102.2022, 0.4747853, 1.669784), 26446.3, 13),
    ],
)
def test_the_first_iteration_and_the_last(case, halvings, point, sse, iterations):
    racer, rows = race_alone("gauss-newton", case.problem(OPEN), 500)
    moves = ["start", *["derivative"] * 2 * len(point), "step", *["halve"] * halvings]
    assert [row[3] for row in rows[: len(moves) + 1]] == [*moves, "derivative"]
    assert rows[len(moves) - 1][1] == pytest.approx(point, rel=5e-6)
    assert rows[len(moves) - 1][2] == pytest.approx(sse, rel=5e-6)
    assert (racer.status, racer.iteration) == ("converged", iterations)
    assert racer.progress.best.value == pytest.approx(case.least, rel=1e-6)


def test_without_halving_it_says_that_it_is_stuck():
    racer, _ = race_alone("gauss-newton", DECAY.problem(OPEN), 500, halvings=0)
    assert racer.status == "stalled"
    assert "no part of its step improves the fit" in str(racer.notices[0])


def test_it_says_when_rounded_output_hides_the_slopes():
    x = np.arange(1.0, 6)
    problem = series_problem(lambda p: np.round(x ** p[0], 2), x**2, [(0, 5)], [1.5])
    racer, _ = race_alone("gauss-newton", problem, 500)
    assert racer.status == "stalled"
    assert "raise the option difference" in str(racer.notices[0])
    assert race_alone("gauss-newton", problem, 500, difference=0.01)[0].progress.best.value == 0


@pytest.mark.parametrize("equality", [False, True])
def test_it_finds_the_optimum_on_a_curved_constraint(equality):
    circle = Constraint("circle", lambda p: ((p**2).sum(axis=1), np.ones(len(p))), equality)
    problem = series_problem(lambda p: p, [0.9, 1.2], [OPEN] * 2, [1, 0], constraints=[circle])
    racer, _ = race_alone("gauss-newton", problem, 500)
    assert racer.status == "converged"
    assert racer.progress.best.point == pytest.approx([0.6, 0.8], abs=1e-4)


def test_a_log_parameter_at_one_moves_though_the_model_gets_only_eight_digits():
    t = np.linspace(0, 3, 9)

    def decay(x):
        size, rate = (float(f"{value:.7e}") for value in x)
        return size * np.exp(-rate * t)

    plain = series_problem(decay, decay([2.5, 0.6]), [(0.1, 10)] * 2, start=[1, 1])
    logs = [replace(parameter, log=True) for parameter in plain.parameters]
    racer, _ = race_alone("gauss-newton", Problem("", plain.model, logs, plain.objective), 300)
    assert racer.progress.best.point == pytest.approx([2.5, 0.6], rel=1e-5)
