"""Where the table lies among a file's lines: its header, its units and its rows.

Titles and notes are told from rows by what most rows look like. A line that may be a damaged row
stays a row, to be refused by its number later, and is never dropped in silence.
"""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from ...engine.errors import InputError
from ...engine.messages import Message, key_value, warn
from .cells import VALUES, CellKind, kind_of
from .delimiters import Delimiter
from .lines import LineError, Lines
from .names import fold, is_unit, split_unit

_MOST_LINES_ABOVE = 1000
_MOST_LINES_BELOW = 50
_DAMAGED_NUMBER = re.compile(r"[<>~≈]? ?[-+.]?\d[-+.,\dEe]*")
_RDB_FORMAT = re.compile(r"\d*[sdn]", re.I)
# Brackets, a rule, a date's pattern, or a logger's word for how it sampled.
_UNIT_LIKE = re.compile(
    r"[(\[].*[)\]]|[-=_:+ ]*|[ymdhs]{2,4}(?:[-/.: ]*[ymdhs]{2,4})*|smp|avg|tot|ts|rn|units?:?", re.I
)
_SUMMARY = re.compile(
    r"(?:grand)?(?:totals?|totale|sum|summe|soma|suma|somme|mean|average|avg|media|moyenne"
    r"|mittel(?:wert)?|min(?:imum)?|max(?:imum)?|median|std|stdev|count|合计|总计|平均):?"
)
_NAME_WITH_UNIT = re.compile(r'"([^"]*)"|([^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?|\S+)')


@dataclass
class Layout:
    #: The rows are `lines[first:end]`.
    first: int
    end: int
    width: int
    names: list[str] | None = None
    header_line: int | None = None
    #: Whether the names come from what may as well be a title or a comment.
    may_be_title: bool = False
    units: list[str] = field(default_factory=list)
    is_rdb: bool = False
    warnings: list[Message] = field(default_factory=list)


class Profile:
    """What most rows look like: their width, and the kind of cell in each column."""

    def __init__(self, lines: Lines, delimiter: Delimiter) -> None:
        self.delimiter = delimiter
        by_width: dict[int, list[list[CellKind]]] = defaultdict(list)
        merits: dict[int, float] = defaultdict(float)
        rows = [delimiter.split(line) for line in lines.sample()]
        for cells in rows:
            kinds = [kind_of(cell) for cell in cells]
            if values := sum(kind in VALUES for kind in kinds):
                by_width[len(kinds)].append(kinds)
                merits[len(kinds)] += values / (values + kinds.count(CellKind.TEXT))
        self.has_values = bool(merits)
        self.width = max(merits, key=lambda w: (merits[w], w)) if merits else len(rows[-1])
        self.kinds = [_usual(column) for column in zip(*by_width[self.width], strict=True)]
        self._filled = [index for index, kind in enumerate(self.kinds) if kind is not CellKind.GAP]

    def under_values(self, cells: list[str]) -> list[str]:
        """The cells that stand where most rows have a number or a date."""
        return [cell for cell, kind in zip(cells, self.kinds, strict=False) if kind in VALUES]

    def is_sound_row(self, cells: list[str]) -> bool:
        if len(cells) < self.width or any(cells[self.width :]) or cells[0].endswith((":", "=")):
            return False
        found = [(kind_of(c), k) for c, k in zip(cells, self.kinds, strict=False) if k in VALUES]
        return any(a is b for a, b in found) and all(a in (b, CellKind.GAP) for a, b in found)

    def may_be_row(self, cells: list[str]) -> bool:
        under = self.under_values(cells)
        if self.delimiter.is_blank and cells and len(cells) != self.width:
            return self._may_be_ragged_row(cells)
        if any(map(_is_figure, under)):
            if any(map(is_unit, under)) and self.is_units(cells):
                return False
            return len(cells) == self.width or not (cells[0].isalpha() and self.kinds[0] in VALUES)
        if len(cells) < self.width or any(kind_of(cell) is not CellKind.GAP for cell in under):
            return False
        # "NaN,NaN" and "storm 3,-" are rows of gaps, but "-,-" gives units.
        return self.width == 1 or any(map(str.isalnum, "".join(cells))) or "*" in "".join(cells)

    def _may_be_ragged_row(self, words: list[str]) -> bool:
        """Between blanks, a missing value shortens a row, and a stray word lengthens it."""
        after_a_word = words[1 : self.width + 1]
        return (
            _is_figure(words[0])
            or (len(after_a_word) == self.width and all(map(_is_figure, after_a_word)))
            or (self.kinds[0] not in VALUES and any(map(_is_figure, self.under_values(words))))
        )

    def is_units(self, cells: list[str]) -> bool:
        # Over the dates anything may stand, but "date,T" is no row of units.
        labelled = self.kinds[:1] == [CellKind.DATE] and any(len(cell) > 1 for cell in cells[1:])
        units = [c == "1" or is_unit(c) or _UNIT_LIKE.fullmatch(c) for c in cells[labelled:]]
        return (all(units) and set(cells) != {"1"}) or _is_rdb_format(cells)

    def names_in(self, line: str) -> list[str] | None:
        """The line as a header, if it has a name for the columns."""
        if self.delimiter.is_blank:
            return next((n for n in self._readings(line) if len(n) == self.width), None)
        names = self.delimiter.split(line)
        unnamed = [i for i in self._filled if i >= len(names) or not names[i]]
        fits = unnamed == [0] != self._filled or 2 * len(unnamed) < len(self._filled)
        return names if fits and len(names) > max(self._filled) else None

    def _readings(self, line: str) -> list[list[str]]:
        """Between blanks, a name may itself hold a blank, or stand over a date and a time."""
        words = [a or b for a, b in _NAME_WITH_UNIT.findall(line)]
        readings = [words, self.delimiter.split(line), re.split(r"\s{2,}|\t", line.strip())]
        if words and words[0].endswith(":"):
            readings.insert(0, words[1:])
        if CellKind.TIME in self.kinds:
            at = self.kinds.index(CellKind.TIME)
            readings += [[*names[:at], "time", *names[at:]] for names in readings]
        if line.startswith('"'):
            readings.append(["", *words])  # R gives its column of row names no name
        return readings


def _is_figure(cell: str) -> bool:
    """A number or a date, or what is left of one, such as "<0.1" or "1.2.3"."""
    return kind_of(cell) in VALUES or bool(_DAMAGED_NUMBER.fullmatch(cell))


def _usual(kinds: tuple[CellKind, ...]) -> CellKind:
    counts = Counter(kind for kind in reversed(kinds) if kind is not CellKind.GAP)
    return counts.most_common(1)[0][0] if counts else CellKind.GAP


def _is_rdb_format(cells: list[str]) -> bool:
    formats = [cell for cell in cells if cell]
    return all(map(_RDB_FORMAT.fullmatch, formats)) and any(f[0].isdigit() for f in formats)


def find_layout(lines: Lines, profile: Profile, header: bool | int | None) -> Layout:
    if type(header) is int and header < 1:
        remedy = f"For no header, write {key_value('header', False)}."
        raise InputError("header is a line's number, from 1.", remedy)
    if header:
        layout = _under_stated_header(lines, profile, header)
    elif profile.has_values:
        layout = _find_top(lines, profile, may_have_header=header is None)
    elif header is None and kind_of(profile.delimiter.split(lines.texts[0])[0]) is CellKind.TEXT:
        layout = _under_stated_header(lines, profile, True)
    else:
        layout = Layout(0, len(lines), profile.width)
    if profile.has_values:
        _leave_out_footer(lines, profile, layout)
    if layout.first >= layout.end:
        raise InputError("it has no rows of data.")
    layout.width = max(layout.width, len(layout.names or ()))
    return layout


def _under_stated_header(lines: Lines, profile: Profile, header: int) -> Layout:
    number = int(lines.numbers[0]) if header is True else header
    first = int(lines.numbers.searchsorted(number, side="right"))
    if number in lines.comments:
        line = _uncommented(lines.comments[number])
    elif first and lines.numbers[first - 1] == number:
        line = lines.texts[first - 1]
    else:
        raise InputError(f"header = {number}, but there are no names on line {number}.")
    names = (profile.has_values and profile.names_in(line)) or profile.delimiter.split(line)
    layout = Layout(first, len(lines), len(names), names, number)
    while profile.has_values and layout.first < len(lines):
        cells = profile.delimiter.split(lines.texts[layout.first])
        if profile.may_be_row(cells):
            break
        if not profile.is_units(cells):
            text = f"line {lines.numbers[layout.first]} is read as units."
            layout.warnings += warn("units-row", text)
        _note_units(layout, cells)
        layout.first += 1
    return layout


def _find_top(lines: Lines, profile: Profile, may_have_header: bool) -> Layout:
    split, texts = profile.delimiter.split, lines.texts
    sound = _first_sound_row(lines, profile)
    first = sound
    while first and profile.may_be_row(split(texts[first - 1])):
        first -= 1
    header = _header_above(first, lines, profile) if may_have_header else None
    has_words_only = header is not None
    if header is None and may_have_header and first < sound:
        # Gauge numbers and years also serve as names, beside a name in words.
        cells = profile.names_in(texts[sound - 1]) or [""]
        if CellKind.TEXT in map(kind_of, profile.under_values(cells)[:1]) and cells[0].isalpha():
            header, first = sound - 1, sound
    if header is None:
        return _without_header_line(lines, profile, first, sound, may_have_header)
    names = profile.names_in(texts[header])
    layout = Layout(first, len(lines), profile.width, names, int(lines.numbers[header]))
    layout.may_be_title = not has_words_only
    for line in texts[header + 1 : first]:
        _note_units(layout, split(line))
    return layout


def _first_sound_row(lines: Lines, profile: Profile) -> int:
    split, top = profile.delimiter.split, lines.texts[:_MOST_LINES_ABOVE]
    sound = next((i for i, line in enumerate(top) if profile.is_sound_row(split(line))), None)
    if sound is None:
        return next((i for i, line in enumerate(top) if profile.may_be_row(split(line))), 0)
    if profile.kinds[0] is not CellKind.TEXT:
        return sound
    # Above a table of named rows, a note such as "area,1944" looks just like a row.
    header = _header_above(sound, lines, profile)
    for index in range(sound + 1, min(sound + _MOST_LINES_BELOW, len(top) - 1)):
        apart = lines.numbers[index - 1] + 1 < lines.numbers[index]
        is_new = header is None or (apart and top[index] != top[header])
        if is_new and not profile.may_be_row(split(top[index])) and profile.names_in(top[index]):
            rows = (i for i in range(index, len(top)) if profile.may_be_row(split(top[i])))
            return next(rows, sound)
    return sound


def _header_above(first: int, lines: Lines, profile: Profile) -> int | None:
    """The nearest line of names. Names such as "t,h" pass for units only under other names."""
    found = None
    for index in reversed(range(first)):
        cells = profile.delimiter.split(lines.texts[index])
        units = profile.is_units(cells)
        if profile.names_in(lines.texts[index]) and not profile.may_be_row(cells):
            if not units:
                return index
            if any(cell[:1].isalpha() for cell in cells):
                found = index
        if not units or (found is not None and lines.numbers[index - 1] + 1 < lines.numbers[index]):
            break
    return found


def _without_header_line(
    lines: Lines, profile: Profile, first: int, sound: int, may_have_header: bool
) -> Layout:
    split = profile.delimiter.split
    while first < sound and split(lines.texts[first])[0].endswith((":", "=")):
        first += 1
    layout = Layout(first, len(lines), profile.width)
    if not may_have_header:
        return layout
    if first:
        _refuse_a_misfit_header(lines, profile, first)
    above = [n for n in lines.comments if n < lines.numbers[first]]
    for number in reversed(above[-2:]):
        line = _uncommented(lines.comments[number])
        names = profile.names_in(line) or profile.names_in(lines.comments[number])
        if names and all(kind_of(n) not in VALUES and not n.endswith(":") for n in names):
            if layout.names and not profile.is_units(layout.names):
                break
            layout.units = layout.names or []
            layout.names, layout.header_line, layout.may_be_title = names, number, True
    return layout


def _refuse_a_misfit_header(lines: Lines, profile: Profile, first: int) -> None:
    delimiter, number = profile.delimiter, lines.numbers[first - 1]
    names = delimiter.split(lines.texts[first - 1])
    if delimiter.is_blank or not all(names) or len(names) >= profile.width:
        return
    one_number = all(re.fullmatch(r"-?\d+(,\d+)?", line) for line in lines[first:].sample())
    if len(names) > 1 or (one_number and " " not in split_unit(names[0])[0]):
        cause = "If the commas are decimal marks, " if delimiter.sign == "," else "If not, "
        remedy = f"set {key_value('delimiter', ';')}." if one_number else "mend the file."
        raise LineError(
            f"line {number} names {len(names)} of the {profile.width} columns below it.",
            f"If it is a title, set {key_value('header', False)}. {cause}{remedy}",
        )


def _uncommented(comment: str) -> str:
    return comment.lstrip().lstrip("#%!/ ")


def _note_units(layout: Layout, cells: list[str]) -> None:
    if _is_rdb_format(cells):
        layout.is_rdb = True
    elif not layout.units and any(cell.strip("-=_:+ ") for cell in cells):
        layout.units = [cell.strip("()[] ") for cell in cells]


def _leave_out_footer(lines: Lines, profile: Profile, layout: Layout) -> None:
    for index in reversed(range(max(layout.first + 1, len(lines) - _MOST_LINES_BELOW), len(lines))):
        line = lines.texts[index]
        cells = profile.delimiter.split(line)
        label = next(filter(None, cells), "")
        summary = _SUMMARY.fullmatch(fold(label))
        if not summary and not _is_note(cells, profile):
            return
        layout.end = index
        if summary or re.search(r"\d", line):
            what = "a summary" if summary else "a note"
            layout.warnings += warn(
                "footer",
                f"line {lines.numbers[index]:,} ('{label:.40}') is taken for {what} and left out.",
            )


def _is_note(cells: list[str], profile: Profile) -> bool:
    if cells and all(re.fullmatch(r"[-=_+]{4,}", cell) for cell in cells):
        return True
    if not cells or kind_of(cells[0]) is not CellKind.TEXT or re.match(r"[-+.<>~#]|\d", cells[0]):
        return False
    if profile.delimiter.is_blank and len(cells) != profile.width:
        return profile.kinds[0] in VALUES or not profile.may_be_row(cells)
    alone = all(kind_of(cell) not in VALUES for cell in profile.under_values(cells))
    return alone and (profile.kinds[0] in VALUES or len(cells) == 1 < profile.width)
