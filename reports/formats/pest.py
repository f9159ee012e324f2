"""The best run as PEST's parameter file and residual file."""

import math
from collections import Counter
from pathlib import Path

import numpy as np

from ...engine.errors import InputError
from ...engine.problem import ScoredRun
from ...engine.text import one_line
from ...sessions.results.result import Result


def write_parameters(result: Result, path: Path) -> list[str]:
    manifest = result.session.manifest
    names, values = _words(manifest.problem.names), _best(result).point.tolist()
    rows = [
        [name, *map(repr, (value, p.factor, p.offset))]
        for name, value, p in zip(names, values, manifest.problem.parameters, strict=True)
    ]
    _write(path, ["double point"], rows)
    is_old = manifest.origin and manifest.origin.edition < 2
    remark = "Warning: this session is too old to hold SCALE and OFFSET. They are given as 1 and 0."
    return [remark] if is_old and result.observations and result.observations.is_mixed else []


def write_residuals(result: Result, path: Path) -> None:
    """A residual is measured less modelled, and prior information follows the observations."""
    observations, series = result.observations, _best(result).series
    if observations is None or series is None:
        raise InputError("this session has no simulated series, and so no residuals.")
    weights = 1 if observations.weights is None else np.sqrt(observations.weights)
    weighted = np.where(observations.calibration, weights, 0.0)
    numbers = np.column_stack([observations.values, series, weighted]).tolist()
    groups = observations.groups or [s.name for _, s in observations.split() for _ in s.values]
    names = observations.labels or [f"row{row}" for row in range(1, len(observations) + 1)]
    rows = [["Name", "Group", "Measured", "Modelled", "Residual", "Weight"]]
    lines = zip(_words(names), _words(groups), numbers, strict=True)
    for name, group, (measured, modelled, weight) in lines:
        if math.isfinite(measured - modelled):
            values = map(repr, (measured, modelled, measured - modelled, weight))
            rows.append([name, group, *values])
    _write(path, [], rows)


def _best(result: Result) -> ScoredRun:
    if result.final is None:
        raise InputError("this session has no successful run yet.")
    return result.final


def _words(names: list[str]) -> list[str]:
    """In lower case, as PEST++ writes them and pyEMU expects, unless only case tells two apart."""
    words = [one_line(name).replace(" ", "_") or "_" for name in names]
    spellings = Counter(word.lower() for word in set(words))
    return [word.lower() if spellings[word.lower()] == 1 else word for word in words]


def _write(path: Path, heading: list[str], rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (" " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    path.write_text("\n".join([*heading, *lines, ""]), encoding="utf-8")
