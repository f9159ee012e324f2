"""The best run as PEST's parameter file and residual file."""

import math
from pathlib import Path

import numpy as np

from ...engine.errors import InputError
from ...engine.problem import ScoredRun
from ...engine.text import one_line
from ...sessions.results.result import Result


def write_parameters(result: Result, path: Path) -> list[str]:
    manifest = result.session.manifest
    pairs = zip(manifest.problem.parameters, _best(result).point.tolist(), strict=True)
    rows = [[_word(p.name), repr(value), repr(p.factor), repr(p.offset)] for p, value in pairs]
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
    for name, group, (measured, modelled, weight) in zip(names, groups, numbers, strict=True):
        if math.isfinite(measured - modelled):
            values = map(repr, (measured, modelled, measured - modelled, weight))
            rows.append([_word(name), _word(group), *values])
    _write(path, [], rows)


def _best(result: Result) -> ScoredRun:
    if result.final is None:
        raise InputError("this session has no successful run yet.")
    return result.final


def _word(name: str) -> str:
    return one_line(name).replace(" ", "_") or "_"


def _write(path: Path, heading: list[str], rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (" " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    path.write_text("\n".join([*heading, *lines, ""]), encoding="utf-8")
