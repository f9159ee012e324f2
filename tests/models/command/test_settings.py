import math
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg.models.command.notation import DOUBLE, SINGLE, Notation
from thalweg.models.command.settings import Setting, Tie
from thalweg.models.command.text import number_in
from thalweg.models.command.writer import Writer

NO_POINT = replace(SINGLE, needs_point=False)
PLAIN = replace(DOUBLE, has_exponents=False)
NOTATIONS = st.sampled_from([Notation(), SINGLE, DOUBLE, NO_POINT, PLAIN])
VALUES = st.floats(-1e300, 1e300) | st.floats(-1e4, 1e4) | st.floats(-1e-3, 1e-3)


@pytest.mark.parametrize(
    ("value", "width", "notation", "text"),
    [
        ("1", 9, SINGLE, "1.0000000"),
        ("1", 30, SINGLE, "1.0000000"),
        ("0.5", 6, SINGLE, "0.5000"),
        ("0.123456789", 6, SINGLE, ".12346"),
        ("-0.123456789", 6, SINGLE, "-.1235"),
        ("12345.678", 6, SINGLE, "12346."),
        ("12345.678", 5, SINGLE, "1.2E4"),
        ("12345.678", 5, NO_POINT, "12346"),
        ("1.2345678e-10", 8, SINGLE, ".1235E-9"),
        ("1.2345678e-20", 8, SINGLE, "1.23E-20"),
        ("1.2345678e-20", 8, NO_POINT, "1235E-23"),
        ("1.2345678e10", 7, SINGLE, "1235.E7"),
        ("9.99996", 5, SINGLE, "10.00"),
        ("3.14159265358979323", 30, SINGLE, "3.1415927"),
        ("3.14159265358979323", 30, DOUBLE, "3.141592653589793"),
        ("-1.23456789012345678e-200", 30, DOUBLE, "-1.234567890123457E-200"),
        ("1.25e-7", 10, PLAIN, ".000000125"),
        ("-0.0", 5, SINGLE, "0.000"),
        ("1e-7", None, Notation(), "1.0e-07"),
        ("0.30000000000000004", None, Notation(), "0.30000000000000004"),
        ("1e-7", 4, SINGLE, None),
        ("1e-7", 6, PLAIN, None),
        ("1e-40", 20, SINGLE, None),
    ],
)
def test_a_number_is_written_with_as_many_digits_as_fit(value, width, notation, text):
    assert notation.write(Decimal(value), width) == text


@settings(max_examples=200)
@given(VALUES, st.integers(3, 26), NOTATIONS)
def test_what_is_written_fits_reads_back_and_is_never_a_false_zero(value, width, notation):
    text, got = Setting("k", width, notation=notation).write(value)
    if text is not None:
        assert len(text) <= width
        assert number_in(text) == float(text) == got
        assert (got > 0, got < 0) == (value > 0, value < 0)
        assert "." in text or not notation.needs_point


@settings(max_examples=150)
@given(VALUES, st.integers(3, 26))
def test_no_usual_format_that_fits_comes_nearer(value, width):
    text, got = Setting("k", width).write(value)
    usual = [f"{value:#.{digits}{form}}" for digits in range(18) for form in "ef"]
    for other in (float(other) for other in usual if len(other) <= width):
        if other or not value:
            assert text is not None
            assert abs(got - value) <= abs(other - value) + 2 * math.ulp(value)


@settings(max_examples=200)
@given(
    VALUES,
    st.none() | st.integers(3, 26),
    NOTATIONS,
    st.sampled_from([1.0, -1.0, 0.3, 86400.0, 1 / 3]),
    st.sampled_from([0.0, -0.3, 273.15]),
)
def test_the_value_really_got_is_written_the_same_again(value, width, notation, scale, offset):
    setting = Setting("k", width, scale=scale, offset=offset, notation=notation)
    written = setting.write(value)
    assert setting.write(written.value) == written


@given(st.lists(st.floats(-1e3, 1e3), min_size=3, max_size=3), st.integers(5, 12), st.booleans())
def test_rounding_never_leaves_the_bounds(values, width, is_flipped):
    low, middle, high = sorted(values)
    setting = Setting("k", width, low=low, high=high, scale=-2.0 if is_flipped else 1.0)
    for value in (low, middle, high):
        assert low <= setting.write(value).value <= high


def test_a_bound_with_more_digits_than_the_field_is_rounded_inwards():
    setting = Setting("k", 5, low=0.12341, high=0.98769)
    assert [setting.write(value).text for value in (0.12341, 0.98769)] == [".1235", ".9876"]


def test_a_tied_parameter_follows_what_its_parent_really_got():
    parent = Setting("a", 4, scale=10.0, offset=1.0)
    child = Setting("b", 12, scale=2.0, tie=Tie(0, start=3.0, parent_start=2.0), notation=SINGLE)
    writer = Writer([parent, child])
    values = writer.values(np.array([1.2345, 99.0]))
    assert (values.tolist(), writer.texts(values)) == ([1.23, 1.845], ["13.3", "3.6900000"])


@settings(max_examples=60)
@given(
    st.integers(0, 2**32),
    st.none() | st.integers(3, 26),
    NOTATIONS | st.just(Notation(widest=23)),
    st.lists(VALUES, max_size=5),
)
def test_writing_in_bulk_gives_what_writing_each_does(seed, width, notation, more):
    rng = np.random.default_rng(seed)
    powers = 10.0 ** rng.integers(-33, 33, 30)
    halves = [float(f"{rng.integers(10**n)}5e{rng.integers(-20, 5)}") for n in range(17)]
    edges = [*powers[:6], *np.nextafter(powers[:6], 0), *(powers[:6] * 0.99999996), 0.0]
    point = np.array(
        [
            *(rng.normal(size=30) * powers),
            *(rng.normal(size=40) * 10.0 ** rng.integers(-6, 17, 40)),
            *halves,
            *edges,
            *more,
        ]
    )
    listed = [
        Setting(
            "k",
            width,
            low=value if n % 5 == 0 else -math.inf,
            scale=(1.0, -1.0, 1.0, 0.3)[n % 4],
            notation=notation,
        )
        for n, value in enumerate(point.tolist())
    ]
    writer = Writer(listed)
    values = writer.values(point)
    assert list(zip(writer.texts(values), values, strict=True)) == list(
        map(Setting.write, listed, point)
    )
