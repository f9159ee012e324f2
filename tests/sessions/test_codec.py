from typing import NamedTuple

import numpy as np
import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from thalweg.engine.arrays import Array
from thalweg.engine.stored import stored
from thalweg.sessions.files.codec import decode, encode


@stored("Left")
class Left(NamedTuple):
    size: float


@stored("Right")
class Right(NamedTuple):
    size: float
    label: str = "none"


class State(NamedTuple):
    side: Left | Right | None
    sides: tuple[Left | Right, ...]
    points: Array | None


def through_json(value, hint):
    return decode(orjson.loads(orjson.dumps(encode(value))), hint)


@given(arrays.arrays(float, arrays.array_shapes(min_side=0, max_side=4)), st.booleans())
def test_an_array_keeps_its_values_shape_and_order(array, transposed):
    array = array.T if transposed else array
    back = through_json(array, Array)
    assert np.array_equal(back, array, equal_nan=True)
    assert np.isfortran(back) == np.isfortran(array)


@given(st.floats(allow_nan=False))
def test_a_number_keeps_its_bits(value):
    assert through_json(value, float).hex() == value.hex()


def test_records_in_a_union_come_back_as_what_they_were():
    back = through_json(State(Right(1.0), (Left(2.0), Right(np.inf)), None), State)
    assert [type(side) for side in (back.side, *back.sides)] == [Right, Left, Right]
    assert back.sides[1].size == np.inf


def test_missing_keys_take_defaults_and_unknown_ones_are_passed_over():
    assert decode({"size": 1, "later": True}, Right) == Right(1.0, "none")


@pytest.mark.parametrize(
    ("plain", "hint"),
    [
        ({"size": "big"}, Left),
        ({"$type": "Popen", "size": 1}, Left | Right),
        ({"shape": [1], "type": "object", "order": "C", "items": [1]}, Array),
    ],
)
def test_only_the_named_types_are_built(plain, hint):
    with pytest.raises((TypeError, KeyError)):
        decode(plain, hint)


@pytest.mark.parametrize("kind", [np.float64, np.int64, np.bool_])
@pytest.mark.parametrize("order", ["C", "F"])
def test_a_long_array_is_packed_with_its_bits_and_its_order(kind, order):
    array = np.random.default_rng(1).normal(0, 9, (3, 50_000)).astype(kind, order=order)
    array[0, :3] = (np.nan, -np.inf, -0.0) if kind is np.float64 else 0
    text = orjson.dumps(encode({"some": (array,)}, pack=True))
    (again,) = decode(orjson.loads(text), dict[str, tuple[Array]])["some"]
    assert len(text) < 1.34 * array.nbytes + 200
    assert (again.tobytes("A"), again.dtype, again.strides) == (
        array.tobytes("A"),
        kind,
        array.strides,
    )
    assert again.flags.writeable
