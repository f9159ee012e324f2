"""A wrong problem file gets the key, the cause and the nearest valid choice."""

import pytest

import thalweg
from tests.support import ROOT
from thalweg._run.settings import settings_of
from thalweg.inputs.problem_file import read_problem_file

GR4J = f"""
[model]
kind = "gr4j"
[data]
file = "{ROOT}/examples/leaf-river/leaf-river.csv"
"""
SHEKEL = 'model = { kind = "function", name = "shekel" }\n'


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "the key 'model' is missing"),
        ("[modle]", "no key 'modle'. Did you mean 'model'"),
        ('model = { kind = "gr4" }', "model.kind .* Did you mean 'gr4j'"),
        ('model = { kind = "gr4j" }', r"\[data\] is missing"),
        ('model = { kind = "function", name = "shekl" }', "model.name .* 'shekel'"),
        ('model = { kind = "function", name = "shekel", dimensions = 3 }', "exactly 4"),
        ('model = { kind = "python", function = "model" }', "model.py:simulate"),
        (GR4J + "warm_up = 3", "'data.warm_up'. Did you mean 'warmup'"),
        (GR4J + 'warmup = "a year"', "data.warmup cannot be 'a year'"),
        (GR4J + "warmup = 9999", "warm-up"),
        (GR4J + 'observed = "flwo"', "Did you mean 'flow'"),
        (GR4J + '[objective]\ncriterion = "nsee"', "objective.criterion.*Did you mean 'nse'"),
        (GR4J + '[objective]\ntransform = "sqr"', "objective.transform.*Did you mean 'sqrt'"),
        (GR4J + "[parameters]\nx4 = { max = 50 }", "parameters.x4.*0.5 to 20"),
        (SHEKEL + "parameters = { X1 = { fixed = 1 } }", "parameters.X1.*Did you mean 'x1'"),
        (SHEKEL + "parameters = { x1 = { start = 11 } }", "'x1'.*outside its bounds"),
        (SHEKEL + "parameters = { x1 = { min = 5, max = 1 } }", "'x1'.*Swap"),
        (SHEKEL + 'parameters = { x1 = { scale = "log" } }', "'x1'.*above 0"),
        (SHEKEL + "parameters = { x1 = [0, 1] }", "parameters.x1 must be a table"),
        (SHEKEL + "run = { budget = 0 }", "run.budget .* 1, not 0"),
        (SHEKEL + 'racers = [{ method = "sceua" }]', "number 1.*Did you mean 'sce-ua'"),
        (SHEKEL + 'racers = [{ method = "sce-ua", complexs = 2 }]', "Did you mean 'complexes'"),
        (SHEKEL + 'racers = [{ method = "sce-ua", complexes = 0 }]', "at least 1"),
        (SHEKEL + 'racers = [{ method = "dds" }, { method = "auto", name = "dds" }]', "already"),
    ],
)
def test_a_fault_is_named(text, said, tmp_path):
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(thalweg.InputError, match=said):
        settings_of(read_problem_file(tmp_path / "p.toml"))


def test_methods_that_need_a_box_stay_out_of_the_default_racers(tmp_path):
    (tmp_path / "p.toml").write_text(
        'model = { kind = "formula", formula = "(a - 2)^2" }\nparameters = { a = { start = 1 } }'
    )
    entries = settings_of(read_problem_file(tmp_path / "p.toml")).entries
    assert [entry.method for entry in entries] == ["auto", "nelder-mead"]
