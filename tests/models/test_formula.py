import contextlib
import math

import cloudpickle
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg.engine.errors import InputError
from thalweg.models.formula.models import CurveFormula, EquationSystem, ValueFormula
from thalweg.models.formula.operations import FUNCTIONS
from thalweg.models.formula.parser import MOST_CHARACTERS, MOST_DEPTH, parse


def expression(text):
    (only,) = parse(text).sides
    return only


def value(text, **names):
    with np.errstate(all="ignore"):
        return expression(text).evaluate(names, ()).item()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*3 - 8/4/2", 6),
        ("10 - 3 - 2", 5),
        ("-3^2", -9),
        ("(-3)**2", 9),
        ("2^3^2", 512),
        ("2^-2*3", 0.75),
        ("2*-3 - -1", -5),
        ("2^2^-1", math.sqrt(2)),
        ("1.5E2 + .5 + 2. + 1e-1", 152.6),
        ("exp[0] + ln(1) + log10(1000) + log2(8)", 7),
        ("min(4, 2, 3, 5) + max(1, 7)", 9),
        ("4*arctan(1) - atan2(0, -1)", 0),
        ("where(1 < 2 and 2 <= 2, 10, 20) + where(1 > 2 or 3 != 3, 1, 2)", 12),
        ("(1 == 1 or 1 == 2 and 1 == 3)", 1),
        ("3*(2 > 1) + (1 >= 2)", 3),
        ("3² − 2×2³ ÷ 4", 5),
        ("gamma(5) + erf(0) + erfc(0) + mod(-1, 12)", 36),
        ("expint(1)", 0.21938393439552),
    ],
)
def test_arithmetic_is_as_on_paper(text, expected):
    assert value(text) == pytest.approx(expected, abs=1e-13)


def test_a_name_may_be_a_keyword_a_function_or_anything_in_backticks():
    text = "lambda*exp(exp) + `flow (l/s)` / θ_s + android"
    assert expression(text).names == ["lambda", "exp", "flow (l/s)", "θ_s", "android"]


def test_a_test_does_not_hide_a_failed_run():
    assert math.isnan(value("where(sqrt(x) > 1, 1, 0)", x=-1.0))
    assert math.isnan(value("max(sqrt(x), 0)", x=-1.0))
    assert value("where(x > 0, log(x), 0)", x=-1.0) == 0


def test_huge_powers_overflow_at_once():
    assert value("9^9^9^9") == math.inf


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("2x", "character 2 .* operator is missing before 'x'"),
        ("a(x + 1)", r"no function 'a'\. To multiply, write a\*"),
        ("epx(x)", "Did you mean 'exp'"),
        ("a*exp(-x", "character 6 .* never closed"),
        ("a*(x]", "never closed"),
        ("a*x)", "closes nothing"),
        ("a +", "at the end .* missing"),
        ("1,5*x", "decimals like 1.5"),
        ("log(x, 10)", "log takes 1 argument, not 2"),
        ("min(x)", "2 arguments or more"),
        ("where(0 < x < 1, a, b)", "join two tests"),
        ("where(x = 1, a, b)", "write =="),
        ("np.exp(x)", "no prefix"),
        ("1e999", "too large"),
        ("__import__('os')", "no meaning"),
        ("open(x)", "no function 'open'"),
        ("x.__class__", "no meaning"),
        ("[x for x in y]", "operator is missing"),
        ("x\x1b[2J", r"'\\x1b' has no meaning"),
        ("x+" * MOST_CHARACTERS + "x", "limit is 10,000"),
        ("(" * 4000 + "x" + ")" * 4000, "limit is 64"),
        ("-" * 4000 + "x", "limit is 64"),
        ("x^" * 4000 + "x", "limit is 64"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_formulas_at_the_limits_run_and_pickle():
    longest = "+".join("a" * (MOST_CHARACTERS // 2))
    deepest = "abs(a or a and a < a + a*" * MOST_DEPTH + "a" + ")" * MOST_DEPTH
    for text, expected in ((longest, MOST_CHARACTERS), (deepest, 1)):
        model = cloudpickle.loads(cloudpickle.dumps(ValueFormula(expression(text), ["a"])))
        assert model.run(np.array([[2.0]]))[0] == [expected]


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"ax2.e+-*/^()[],<>=!`²& ", "min", "where", "or"]), max_size=9))
def test_any_text_is_a_formula_or_is_refused(pieces):
    with contextlib.suppress(InputError), np.errstate(all="ignore"):
        for side in parse("".join(pieces)).sides:
            assert side.evaluate(dict.fromkeys(side.names, 1.5), (2,)).shape == (2,)


_SUMS = st.recursive(
    st.sampled_from(["a", "b", "2.", "0.5"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "**", "*-"]), inner).map("".join)
        | inner.map("({})".format)
    ),
)


@given(_SUMS)
def test_precedence_is_that_of_python(text):
    with contextlib.suppress(ArithmeticError):
        expected = eval(text, {"a": 1.25, "b": 0.75})
        if isinstance(expected, float) and math.isfinite(found := value(text, a=1.25, b=0.75)):
            assert found == pytest.approx(expected, rel=1e-9)
            assert expression(text).given({"a": 1.25}).evaluate({"b": 0.75}, ()) == found


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_run_has_the_same_bits_in_any_batch(function):
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 1.5, (37, 2))
    points[::3, 1] = rng.choice([2, 0.5, -1], 13)  # exponents with short cuts
    arguments = ", ".join(["a*x", "b", "x^b"][: FUNCTIONS[function].arity])
    curve = expression(f"{function}({arguments}) + x^b + a^b")
    bare = expression(curve.text.replace("*x", "").replace("x^", "a^"))
    for model in (
        CurveFormula(curve, "ab", {"x": rng.random(19)}, 19),
        ValueFormula(bare, "ab"),
        EquationSystem([(bare, expression("1"))], "ab"),
    ):
        alone = [model.run(point[np.newaxis])[0][0] for point in points]
        np.testing.assert_array_equal(model.run(np.asfortranarray(points))[0], alone)
