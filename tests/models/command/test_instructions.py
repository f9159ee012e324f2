import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import shared
from thalweg.engine.errors import FailedRunError, InputError
from thalweg.models.command.cursor import Dialect, follow, warning_about_tabs
from thalweg.models.command.instructions import parse_instructions
from thalweg.models.command.outputs import InstructedOutput


def read(instructions, output, separators="", is_pestpp=False):
    parsed = parse_instructions("out.ins", f"pif ~\n{instructions}".encode())
    return follow(parsed, output.encode().splitlines(), "out.txt", Dialect(separators, is_pestpp))


@pytest.mark.parametrize(
    ("instructions", "output", "values"),
    [
        ("l1 !a!\nL2 !b!", "1\n2\n3", [1, 3]),
        ("l1 !a!\n~x~ !b!", "1 x 2\nx 3", [1, 3]),
        ("~x~ ~y~ !a!", "x 1\ny x 2\nx y 3", [3]),
        ("~x~\n& ~y~\n& !a!", "x 1\nx y 2", [2]),
        ("~ x ~ !a!", "x 1\n X 2\n x 3", [3]),
        ("l1 w !a!", "1 2", [2]),
        ("l1 w !a!", "  1 2", [1]),
        ("l1 w w !a! w w !b!", " 1  2 3 4", [2, 4]),
        ("l1 t3 !a!", "12345 6", [45]),
        ("l1 [a]1:3 [b]4:9", "1.5-2 ", [1.5, -2]),
        ("l1 [a]1:2 !b!", "1234", [12, 34]),
        ("l1 [a]9:10", "a\t42", [42]),
        ("l1 ~\t~ !a!", "x 1\t2", [2]),
        ("l1 (a)1:8 !b!", "1.5  2.5", [1.5, 2.5]),
        ("l1 (a)3:4", "1,25,3", [25]),
        ("l1 l1 !a! l2 !b!", "1\n2\n3\n4", [2, 4]),
        ("l1 (a)5:6 !b!", "1 123456 7", [123456, 7]),
        ("l1 !a! ~%~ !b! ~-~ !c!", "5% 1.5-2.5", [5, 1.5, 2.5]),
        ("l1 !DUM! !dum! !dummy!", "text *** 3", [3]),
        ("l1 !dum! ~=~ !a!", "flow=3", [3]),
        ("l1 !a! !b! ~,~!c!", "1,2,3", [1, 2, 3]),
        ("l1 !a! !b! !c! !d!", "1.5D-03 1.5d3 1.5-103 +.5", [1.5e-3, 1.5e3, 1.5e-103, 0.5]),
        ("~débit~ [a]8:8", "débit 7", [7]),
    ],
)
def test_each_instruction_moves_the_cursor_as_in_pest(instructions, output, values):
    assert read(instructions, output) == values


def test_pest_plus_plus_passes_further_separators_with_w():
    assert read("l1 w !a!", "1;2;3 4;5", ";", is_pestpp=True) == [2]


@pytest.mark.parametrize(("is_pestpp", "value"), [(False, 2.5), (True, 4.5)])
def test_a_tab_counts_as_the_dialect_has_it_and_is_warned_of(is_pestpp, value):
    assert read("l1 [a]9:11", "1\t2.5\t3\t4.5", is_pestpp=is_pestpp) == [value]

    def warning(instructions, line):
        parsed = parse_instructions("o.ins", b"pif ~\n" + instructions)
        return warning_about_tabs(parsed, [line], "o.txt", Dialect("", is_pestpp))

    assert "counts columns past a tab" in str(warning(b"l1 [a]9:11", b"1\t2.5\t3\t4.5"))
    assert warning(b"l1 [a]1:3 !b!", b"1.5\t2") is None


def test_further_separators_end_a_free_field():
    assert read("l1 !a! !b!", "1|2]", separators="|]") == [1, 2]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_output_written_on_windows_is_read(tmp_path, encoding):
    (tmp_path / "out").write_bytes("1.5\r\n°C = 2.5\r\n".encode(encoding))
    parsed = parse_instructions("out.ins", "pif ~\r\nl1 [a]1:9\r\n~=~ !b!\r\n".encode(encoding))
    assert InstructedOutput("out", parsed).read(tmp_path / "out") == [1.5, 2.5]


@pytest.mark.parametrize(
    ("instructions", "output", "row", "cause", "line"),
    [
        ("l1\nl1 !a!", "\n*****", 2, "'*****' is not a finite number", 3),
        ("l1 !a!", "NaN", 1, "'NaN' is not a finite number", 2),
        ("l1 !a!", "1e999", 1, "'1e999' is not a finite number", 2),
        ("l1 !a!", "1_0", 1, "'1_0' is not a finite number", 2),
        ("l3 !a!", "1\n2", 2, "the file ends too early", 2),
        ("~x~ !a!", "1\n2", 2, "the file ends, and no line after line 0 holds 'x'", 2),
        ("l1 ~x~ !a!", "1\nx 2", 1, "there is no 'x' after column 0", 2),
        ("~x~ !a!\n& ~y~", "x 1\nx 2 y", 1, "there is no 'y' after column 3", 3),
        ("l1 !a! !b!", "1 ", 1, "there is no number after column 1", 2),
        ("l1 w w", "1,2 3", 1, "there is no blank after column 4", 2),
        ("l1 !a! t2", "123", 1, "the cursor is on column 3, and cannot move back", 2),
        ("l1 t9", "123", 1, "the line has only 3 columns", 2),
        ("l1 [a]5:6", "123", 1, "columns 5 to 6 are blank", 2),
        ("l1 (a)2:3", "1   2", 1, "columns 2 to 3 are blank", 2),
    ],
)
def test_unexpected_output_fails_the_run_with_both_places(instructions, output, row, cause, line):
    with pytest.raises(FailedRunError) as failure:
        read(instructions, output)
    assert str(failure.value).startswith(f"out.txt, line {row}: {cause} (")
    assert str(failure.value).endswith(f" in out.ins, line {line}).")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: an instruction file begins with 'pif'"),
        ("pif !", "line 1: an instruction file begins with 'pif'"),
        ("pif ~\n& !a!", "line 2: a line cannot begin with '&'"),
        ("pif ~\nl1\n\n!a!", "line 4: a line cannot begin with '!a!'"),
        ("pif ~\nl1 &", "line 2: '&' may only come first"),
        ("pif ~\nl0", "line 2: 'l0': the number must be 1 or more"),
        ("pif ~\n~text", "line 2: the marker '~text' is not closed"),
        ("pif ~\n~~", "line 2: a marker is empty"),
        ("pif ~\nl1 [a]5:2", "line 2: '[a]5:2': columns count from 1"),
        ("pif ~\nl1 !a", "line 2: '!a' is not an instruction"),
        ("pif ~\nl1 [a]", "line 2: '[a]' is not an instruction"),
    ],
)
def test_faulty_instructions_are_refused_by_line(content, message):
    with pytest.raises(InputError, match=re.escape(f"out.ins, {message}")):
        parse_instructions("out.ins", content.encode())


ITEMS = ["\nl1", "\n~x~", "\n&", "w", "t2", "~ ~", "!a!", "!dum!", "[a]2:4", "(a)1:3"]


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from(ITEMS), max_size=6),
    st.just("") | st.text("~![]():l1t&\n") | st.text(),
    st.text("x1.- ,\t\n"),
)
def test_nothing_fails_without_naming_file_and_line(items, litter, output):
    try:
        read(" ".join(["l1", *items, litter]), output)
    except InputError as error:
        assert re.match(r"out\.ins, line \d+: ", str(error))  # noqa: PT017
    except FailedRunError as error:
        assert re.fullmatch(r"out\.txt, line \d+: .* in out\.ins, line \d+\)\.", str(error))  # noqa: PT017


@given(st.binary())
def test_any_bytes_are_instructions_or_refused_by_file_and_line(content):
    try:
        parse_instructions("out.ins", b"pif ~\n" + content)
    except InputError as error:
        assert re.match(r"out\.ins, line \d+: ", str(error))  # noqa: PT017


@given(st.lists(st.tuples(st.floats(-1e300, 1e300), st.integers(1, 9), st.integers(0, 2))))
def test_every_kind_of_field_reads_back_what_was_written(fields):
    line, items = "", ["l1"]
    for value, gap, kind in fields:
        first = len(line) + gap + 1
        line += " " * gap + repr(value).replace("e", "D")
        items.append(["!a!", f"[a]{first - gap}:{len(line)}", f"(a){first}:{first + 1}"][kind])
    assert read(" ".join(items), line + "\n") == [value for value, _, _ in fields]


def read_shared(folder, instructions, output):
    folder = shared("data", "pest", folder)
    parsed = parse_instructions(instructions, (folder / instructions).read_bytes())
    values = InstructedOutput(output, parsed).read(folder / output)
    return dict(zip([name for name, _ in parsed.observations], values, strict=True))


def test_pests_mixed_instructions_read_to_its_own_values():
    listing = shared("data", "pest", "mixed-instructions", "out1.dat.obf").read_text()
    expected = {name: float(value) for name, value in map(str.split, listing.splitlines())}
    found = read_shared("mixed-instructions", "out1.dat.ins", "out1.dat")
    assert found.pop("dummy_obs") == 123456789.987654321
    assert found == pytest.approx(expected, abs=1e-5)
    del found["h01_03"], found["h01_07"]
    assert read_shared("mixed-instructions", "out1dum.dat.ins", "out1.dat") == found


def test_pests_tables_read_to_their_values():
    values = list(read_shared("mixed-instructions", "AOC_obs.txt.ins", "AOC_obs.txt").values())
    assert (len(values), values[0], values[-1]) == (99, 5.7103, 7.086)
    assert sum(values) == pytest.approx(340.0445, abs=1e-9)
    fluxes = read_shared("particle-endpoint", "out2.dat.ins", "out2.dat")
    assert list(fluxes.values()) == [1962323.838381852] * 3 + [1012443.579448908] * 3
    particle = read_shared("particle-endpoint", "freyberg.mpenpt.ins", "freyberg.mpenpt")
    assert particle == {"part_status": 2, "part_time": 907.7018}
