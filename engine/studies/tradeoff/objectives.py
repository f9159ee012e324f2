"""The criteria that are traded off, from their names."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError, suggest
from ...messages import OBSERVATIONS, flag
from ...problem import Objective
from ...problem.scoring.criteria import CRITERIA, TERMS
from ...problem.scoring.part import Part
from ...text import listed

_FEWEST, _MOST = 2, 4


def objectives_of(objective: Objective | None, names: Sequence[str]) -> dict[str, Part]:
    """What is traded off, by name.

    A name is a criterion (nse_log, or the user's own), a series or an observation group, or
    `series:criterion`.

    With no names, the series or the groups are traded off.
    """
    if objective is None:
        raise InputError(
            "a trade-off needs two criteria, but this model gives a bare value.",
            f"Return a series for each, and list them under {OBSERVATIONS}.",
        )
    own = _own(objective)
    if not names and len(own) < _FEWEST:
        remedy = f"Name two to four, as in {flag('criteria', ['nse', 'nse_log'])}."
        raise InputError("there is only one criterion, so nothing to trade off.", remedy)
    named = {name: _named(name, objective, own) for name in names} or own
    if not _FEWEST <= len(asked := list(names or own)) <= _MOST:
        raise InputError(
            f"a trade-off needs two to four criteria, not {len(asked)} ({listed(asked)}).",
            f"Name them with {flag('criteria')}.",
        )
    keys = [name.lower().replace("-", "_") for name in names]
    for name in (name for name, key in zip(names, keys, strict=True) if keys.count(key) > 1):
        raise InputError(f"the criterion '{name}' is named twice.")
    return named


def _own(objective: Objective) -> dict[str, Part]:
    observations, parts = objective.observations, objective.parts
    if len(parts) > 1:
        return {part.name: part for part in parts}
    found = {}
    for group, rows in observations.group_rows.items():
        if (scored := observations.calibration & np.isin(np.arange(len(observations)), rows)).any():
            found[group] = replace(parts[0], criterion=CRITERIA["sse"], scored=scored)
    return found


def _named(name: str, objective: Objective, own: dict[str, Part]) -> Part:
    own = {known.lower(): part for known, part in own.items()}
    if name.lower() in own:
        return own[name.lower()]
    series, _, wanted = name.rpartition(":")
    terms = {p.criterion.name.lower(): (p.criterion, p.transform) for p in objective.parts} | TERMS
    if (key := wanted.lower().replace("-", "_")) not in terms:
        raise InputError(f"there is no criterion '{wanted}'.", suggest(wanted, [*own, *terms]))
    part, (criterion, transform) = _part(objective.parts, series, wanted), terms[key]
    scoring = replace(part, criterion=criterion, transform=transform)
    scoring.check()
    return scoring


def _part(parts: list[Part], series: str, criterion: str) -> Part:
    by_name = {part.name.lower(): part for part in parts}
    if not series and len(parts) > 1:
        raise InputError(f"say which series {criterion} is of, as in {parts[0].name}:{criterion}.")
    if series and series.lower() not in by_name:
        raise InputError(f"there is no series '{series}'.", suggest(series, by_name))
    return by_name[series.lower()] if series else parts[0]
