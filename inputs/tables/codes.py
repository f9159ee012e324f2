"""Columns of codes, such as stations or parameters, and `where`, which chooses rows by them."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...engine.arrays import BoolArray, IntArray
from ...engine.errors import InputError, suggest
from ...engine.messages import key_value
from .names import fold
from .text_table import TextTable, as_labels

#: What says which record a row is of, as against how good its value is.
_IDENTIFIER = re.compile(
    r"(?:param(?:eter|etre|etro)?|var(?:iable)?|element|quantity|grandeur|measure|series|ts|sensor"
    r"|stations?|stn|site|gauge|gage|estacao|estacion|pegel|messstelle|location|locatie|well|basin"
    r"|subbasin|catchment|reach|channel|units?|(?:data)?type|id)"
    r"(?:id|no|nr|num|number|code|cd|codigo|name)?|code|codestation"
)
_MOST_LISTED = 6


def rows_with(labels: Sequence[str], given: Any, column: str) -> BoolArray:
    """Text is matched as it is written, and else as a number: 1 is also 1.0 and 01."""
    known, chosen = dict.fromkeys(labels), set()
    for value in given if isinstance(given, list) else [given]:
        found = [value] if value in known else [own for own in known if _is_same(own, value)]
        if not found:
            raise InputError(
                f"{key_value('where', {column: value})} matches nothing.",
                suggest(str(value), [label[:60] for label in list(known)[:2000] if label]),
            )
        chosen.update(found)
    return np.fromiter(map(chosen.__contains__, labels), bool, len(labels))


def _is_same(label: str, value: str | float) -> bool:
    try:
        own, wanted = float(label), float(value)
    except (ValueError, OverflowError):
        return label.strip().casefold() == str(value).casefold()
    # A coordinate is often stored in single precision.
    return own == wanted or (not wanted.is_integer() and abs(own - wanted) < 1e-7 * abs(wanted))


def choice_among(labels: dict[str, Sequence[str]], where: dict[str, Any]) -> str:
    """The key that keeps the first value of each of these columns, and the other values."""
    first = {name: _as_typed(values[0]) for name, values in labels.items()}
    each = []
    for name, values in labels.items():
        own = list(dict.fromkeys(values))
        more = ", ..." * (len(own) > _MOST_LISTED)
        each.append(f"{name} is {', '.join(label[:40] for label in own[:_MOST_LISTED])}{more}")
    return f"Choose with {key_value('where', where | first)} ({'; '.join(each)})."


def _as_typed(label: str) -> str | float:
    if re.fullmatch(r"-?(?:0|[1-9]\d{0,14})(\.\d+)?", label):
        return float(label) if "." in label else int(label)
    return label


def is_identifier(name: str) -> bool:
    return bool(_IDENTIFIER.fullmatch(fold(name)))


def holds_codes(table: TextTable, name: str) -> bool:
    """Whether it has words or whole numbers, which no measurement has throughout."""
    return not re.search(r"(?m)^-?\d*[.,](?!0$)\d", table.peek(name))


def code_columns(table: TextTable, names: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    """Those that have a few values, each on several rows."""
    for name in names:
        if holds_codes(table, name):
            labels = as_labels(table.peek(name))
            if 1 < len(set(labels) - {""}) <= len(labels) / 2:
                yield name, labels


def where_to_part(table: TextTable, times: IntArray, names: Sequence[str]) -> str:
    """The `where` that leaves one row for each time, if these columns tell the rows apart."""
    keys = np.unique(times, return_inverse=True)[1]
    repeats, chosen = len(keys) - keys.max() - 1, {}
    for name, labels in code_columns(table, sorted(names, key=is_identifier, reverse=True)):
        codes = np.unique(labels, return_inverse=True)[1]
        finer = np.unique(keys * len(keys) + codes, return_inverse=True)[1]
        left = len(keys) - finer.max() - 1
        if left <= 0.7 * repeats and (is_identifier(name) or _are_records(codes, times)):
            keys, repeats, chosen[name] = finer, left, labels
        if not repeats:
            return choice_among(dict(chosen), table.options.where) if chosen else ""
    return ""


def _are_records(codes: IntArray, times: IntArray) -> bool:
    """A measurement in whole numbers, or a flag, may also differ where a row is repeated."""
    shared = np.unique(times, return_counts=True)[1]
    return bool(codes.max() < 2 * shared.max() and (shared > 1).sum() > 1)
