"""What fuzzing the parsers turned up. Each input is read or refused, with no other error."""

import pytest

from tests.inputs.programs.test_pest import FIRST_LOSS, first_loss, write_case
from thalweg.engine.errors import InputError
from thalweg.inputs.pest.sections import split_sections
from thalweg.inputs.problem_file import read_problem_file
from thalweg.models.command.templates import parse_template
from thalweg.models.command.text import lines_in

pytestmark = pytest.mark.filterwarnings("error")

LONG = 200_000  # at which a search that starts again from each character takes minutes


def test_a_table_may_have_a_page_break(tmp_path):
    changes = {"* model command": "* observation data external\no.csv\n* model command"}
    path = write_case(tmp_path, changes, {"o.csv": "name,value,weight\n\f\n\xa0\n"})
    assert first_loss(path) == FIRST_LOSS


def test_bounds_whose_width_overflows_are_as_good_as_none(tmp_path):
    path = write_case(tmp_path, {"-5.0  5.0": "-1e308 1e308"})
    assert read_problem_file(path).problem.space.boxed.tolist() == [True, False]


def test_a_scale_that_overflows_is_refused(tmp_path):
    with pytest.raises(InputError, match="b = inf cannot be written"):
        read_problem_file(write_case(tmp_path, {"all 10.0": "all 1e308"}))


def test_long_runs_of_one_character_are_read_once():
    assert len(lines_in(b"\r" * LONG + b"x")) == LONG + 1
    assert lines_in(b"a\r\r\nb") == ["a\r\r\n", "b"]
    with pytest.raises(InputError, match="needs one marker"):
        parse_template("t", b"ptf ~" + b" " * LONG + b"x", ["a"])
    for junk in (b"a" * LONG, b"a(" * LONG):
        assert list(split_sections("c", b"pcf\n++k(1) " + junk).options) == ["k"]
