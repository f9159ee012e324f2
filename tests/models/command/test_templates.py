import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import shared
from thalweg.engine.errors import FailedRunError, InputError
from thalweg.models.command.notation import SINGLE
from thalweg.models.command.settings import Setting
from thalweg.models.command.templates import parse_template


def filled(content, **numbers):
    return parse_template("in.tpl", content, list(numbers)).fill(list(numbers.values()))


def test_fields_keep_their_width_may_touch_and_ignore_case():
    content = b"ptf ~\nk=~ K1   ~~b~ ~k1~;\n"
    assert filled(content, k1="1.25", b="2.") == b"k=    1.25 2. 1.25;\n"


def test_braces_are_as_wide_as_their_number_and_other_braces_stay():
    content = b'{"a": {"k": {{ k }}}, "m": {{1,2}}}'
    assert filled(content, k="0.5") == b'{"a": {"k": 0.5}, "m": {{1,2}}}'
    assert filled(b"jtf $\n$k   $ {{k}} {{other}}", k="0.5") == b"   0.5 0.5 {{other}}"


def test_a_formula_in_braces_is_worked_out():
    content = b"{{10^x5}} {{ max(K, 3) * pi / pi }} {{k-1}} {{1+2}} {{k, k}}"
    assert filled(content, x5="2.", k="4.") == b"100.0 4.0 3.0 {{1+2}} {{k, k}}"
    assert filled(b"ptf ~\n{{2*k}} {{2*other}}", k="4.") == b"8.0 {{2*other}}"
    with pytest.raises(FailedRunError, match=r"in\.tpl, line 1: 1/k comes to inf"):
        filled(b"{{1/k}}", k="0.")


def test_parameters_that_differ_only_in_case_are_told_apart():
    assert filled(b"{{K}} {{k}}", k="1.", K="2.") == b"2. 1."


def test_other_text_is_copied_byte_for_byte():
    text = b"d\xe9bit \x0c\x85\t\r\n\r\n"
    assert filled(b"PTF #\r\n" + text + b"#k #\r\n", k="1.") == text + b"  1.\r\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_template_saved_by_notepad_is_read(encoding):
    assert filled("ptf ~\né ~k ~\n".encode(encoding), k="1.") == "é   1.\n".encode()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "line 1: this is no template"),
        (b"k = ~k  ~\n", "line 1: this is no template"),
        (b"ptf\n", "line 1: 'ptf' needs one marker"),
        (b"ptf a\n", "line 1: 'ptf' needs one marker"),
        (b"ptf ~\n\n~k~ ~k\n", "line 3: the marker '~' in column 5 has no partner"),
        (b"ptf ~\n~   ~\n", "line 2: a field is empty"),
        (b"ptf ~\n~kk  ~\n", "line 2: there is no parameter 'kk'. Did you mean 'k'?"),
        (b"{{k}}\n{{10^kk}}\n", "line 2: there is no parameter 'kk'. Did you mean 'k'?"),
        (b"{{exq(k)}}\n", "line 1: in the formula 'exq(k)', "),
        (b"{{k}}\n{{kk}}\n", "line 2: there is no parameter 'kk'"),
    ],
)
def test_a_faulty_template_is_refused_by_line(content, message):
    with pytest.raises(InputError, match=re.escape(f"in.tpl, {message}")):
        filled(content, k="1.")


@settings(max_examples=100)
@given(
    st.sampled_from([b"", b"ptf ~\n", b"\xff\xfe"]),
    st.lists(st.sampled_from([b"~", b"k", b" ", b"\n", b"\r", b"{{", b"}}"]) | st.binary()),
)
def test_any_bytes_are_a_template_or_refused_by_file_and_line(header, pieces):
    try:
        filled(header + b"".join(pieces), k="1.")
    except InputError as error:
        assert re.match(r"in\.tpl, line \d+: ", str(error))  # noqa: PT017


@given(st.lists(st.tuples(st.text("ab1 .\t\n"), st.integers(9, 30))), st.floats(1e-3, 1e3))
def test_every_column_stays_in_its_place(stretches, value):
    text, got = Setting("k", 9).write(value)
    body = "".join(f"{before}~{'k':^{width - 2}}~" for before, width in stretches)
    result = filled(f"ptf ~\n{body}".encode(), k=text).decode()
    assert len(result) == len(body)
    for field in re.finditer("~.*?~", body):
        assert float(result[field.start() : field.end()]) == got
    assert all(old == new for old, new in zip(body, result, strict=True) if old in "ab\t\n")


def test_pests_own_filled_template_is_reproduced():
    folder = shared("data", "pest", "particle-endpoint")
    number = Setting("p1", 9, notation=SINGLE).write(1.0).text
    result = filled((folder / "par.dat.tpl").read_bytes(), p1=number)
    assert result == (folder / "par.dat").read_bytes()
