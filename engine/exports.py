"""Knows our own exports by their content, since users leave them in a model's folder."""

import re
from contextlib import suppress
from pathlib import Path

_BYTES_READ = 4096
_REPORTS = {
    ".html": rb"default-src 'none'.*report</title>",
    ".htm": rb"default-src 'none'.*report</title>",
    ".svg": rb"<!-- A figure by Thalweg -->",
    ".json": rb'\A\{\n  "format": \d+,\n.*"session": ',
    ".csv": rb"\A(racer,seed,evaluation,value,|name,problem,status,criterion,value,)",
    ".txt": rb"\A[^\n]*: \w+,\s[\d,]+\sevaluations?\sin\s",
}
_TABLES = {
    ".csv": rb"\A[^\n]*(observed,simulated,period|,mu_star,|,total_low,)",
    ".par": rb"\A\s*(single|double) +(no)?point\s",
    ".rei": rb"Name +Group +Measured +Modelled",
}


def is_report(path: Path) -> bool:
    """What is written for people to read, and no model would."""
    if path.suffix.lower() not in (".docx", ".xlsx"):
        return _matches(path, _REPORTS)
    from zipfile import ZipFile

    # A damaged archive fails in many ways.
    with (
        suppress(Exception),
        ZipFile(path) as archive,
        archive.open("docProps/core.xml") as properties,
    ):
        return b">Thalweg</dc:creator>" in properties.read(_BYTES_READ)
    return False


def is_export(path: Path) -> bool:
    """A report, or numbers that a model could be given."""
    return is_report(path) or _matches(path, _TABLES)


def _matches(path: Path, signs: dict[str, bytes]) -> bool:
    if sign := signs.get(path.suffix.lower()):
        with suppress(OSError), path.open("rb") as stream:
            return bool(re.search(sign, stream.read(_BYTES_READ), re.S))
    return False
