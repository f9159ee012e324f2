"""Column names, matched whatever their case, spaces, accents and units."""

import re
import unicodedata
from collections.abc import Sequence

_SYMBOL = (
    r"(?:[mckdµμu]?m|[mkµμ]?g|[mM]?l|ft|in|inch(?:es)?|mi|ha|t|s|secs?|seconds?|mins?|minutes?"
    r"|h|hrs?|hours?|d|j|days?|dia|jour|tag|mo|months?|mes|mois|a|yr?|years?|cfs|cms|cumecs?|lps"
    r"|[hkm]?pa|m?bar|[mk]?[wj]|n|m?v|k|[°º] ?[cf]?|deg ?[cf]?|pp[mb]|m?mol|%|‰|met(?:er|re)s?"
    r"|millimet(?:er|re)s?|percent)"
)
_POWER = rf"{_SYMBOL}(?:\^?-?[1-3]|⁻?[¹²³])?"
_UNIT = re.compile(rf"(?:1/)?{_POWER}(?:(?:[ ./*·_]|[ _]per[ _]){_POWER}){{0,3}}|ls-1|m3s(?:-1)?"
                   r"|mmd(?:ay|-1)?|mmh", re.I)  # fmt: skip
_BRACKETED = re.compile(r"(.*?\S)\s*[(\[{]([^()\[\]{}]*)[)\]}]")
_BREAK = re.compile(r"(?: in |[ _,/]+)")
# After any other name, these are more often a subscript: theta_s, q_in, t_min.
_ALSO_A_SUBSCRIPT = re.compile(r"[a-z]\d?|in|min|mo|mi|ha|sec|day|month|year|hour", re.I)
_MEASURES = re.compile(
    r"(?:length|width|depth|height|head|level|stage|distance|area|time|duration|volume|mass"
    r"|rain(?:fall)?|precip(?:itation)?|prcp|pet|evap(?:oration)?|runoff|sediment)$"
)
_LONGEST = 200


def fold(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).casefold()
    return "".join(c for c in letters if c not in " _-." and not unicodedata.combining(c))


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text))


def split_unit(name: str) -> tuple[str, str]:
    """'Precip (mm)', 'precip_mm' and 'precip, mm' are each a name and a unit."""
    if len(name) > _LONGEST:
        return name, ""
    if match := _BRACKETED.fullmatch(name):
        return match[1], match[2].strip()
    for gap in _BREAK.finditer(name, 1):
        stem, unit = name[: gap.start()], name[gap.end() :]
        if is_unit(unit) and (
            not _ALSO_A_SUBSCRIPT.fullmatch(unit) or _MEASURES.search(fold(stem))
        ):
            return stem, unit
    return name, ""


def matching(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    """The columns that go by any of the wanted names, once both are made plain."""
    folded = {fold(name) for name in wanted}
    whole = [index for index, name in enumerate(names) if fold(name) in folded]
    stems = [index for index, name in enumerate(names) if fold(split_unit(name)[0]) in folded]
    return whole if whole and len(wanted) == 1 else sorted({*whole, *stems})
