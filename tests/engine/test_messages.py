import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from thalweg.engine.errors import InputError, at, worded
from thalweg.engine.messages import (
    DATA,
    Message,
    as_typed,
    command_name,
    flag,
    key_name,
    key_value,
    numbered,
    resuming,
)
from thalweg.sessions.files.codec import decode, encode
from thalweg.sessions.results.wording import as_keywords, in_python

WORDINGS = (as_typed, in_python, as_keywords)


@pytest.mark.parametrize(
    ("term", "words"),
    [
        (flag("method", "mcmc"), ["--method mcmc", 'method="mcmc"', 'method="mcmc"']),
        (flag("from"), ["--from", "start_from", "start_from"]),
        (flag("option", {"width": 8}), ["--option width=8", *['options={"width": 8}'] * 2]),
        (key_name("data.warmup"), ["data.warmup", "data.warmup", "warmup"]),
        (key_name("parameters.k", "min"), [*["parameters.k.min"] * 2, "parameters['k']['min']"]),
        (key_value("log", True), ["log = true", "log = true", "log=True"]),
        (DATA, ["[data]", "[data]", "data"]),
        (numbered("stages", 2), [*["[[stages]] number 2"] * 2, "stages[1]"]),
        (command_name("tradeoff"), ["`thalweg tradeoff`", *["thalweg.tradeoff"] * 2]),
        (resuming("s", 9), ["thalweg resume s --budget 9", *["the same call, and budget=9"] * 2]),
    ],
)
def test_each_front_end_has_its_own_words_for_a_term(term, words):
    message = Message("code", "It is so.", f"Use {term}.")
    for copy in (message, decode(encode(message), Message), pickle.loads(pickle.dumps(message))):
        assert [copy.worded(way) for way in WORDINGS] == [f"It is so. Use {w}." for w in words]


@given(st.text(min_size=1) | st.sampled_from(["--method dds", "[data]", "data.file", "{x}"]))
def test_a_users_text_is_never_reworded(text):
    message = Message("code", f"'{text}' is no {flag('method')}.").after(f"{text}: ")
    assert message.worded(as_keywords) == f"{text}: '{text}' is no method."


def test_an_error_keeps_its_terms_through_its_places_and_between_processes():
    with pytest.raises(InputError) as raised, at(DATA), at(key_name("data.join")):
        raise InputError("it is empty.", f"Give {key_value('file', 'a.csv')}.")
    assert str(raised.value) == '[data]: data.join: it is empty. Give file = "a.csv".'
    with pytest.raises(InputError) as reworded, worded(as_keywords):
        raise pickle.loads(pickle.dumps(raised.value))
    assert str(reworded.value) == 'data: join: it is empty. Give file="a.csv".'
