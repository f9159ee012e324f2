"""What is said of a batch, on a screen and in a report."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...engine.findings import Cell, Table
from ...engine.messages import Message
from ...engine.text import by_when, count, duration, significant
from ...figures.batch import distribution
from ...sessions.batch import statuses_of
from ...sessions.results.batch import BatchResult, title_of
from ..formats.cells import label
from ..formats.palette import for_page
from ..tables.evaluations import headings
from ..tables.series import Columns
from .answer import without_empty_columns
from .outline import Chapter, Report
from .repeat import Recipe

_WORST, _MOST_PARAMETERS = 5, 30
_BY_NSE = "The criteria differ, so the members are compared by NSE, where they have one."
_ON_THE_TEST = (
    "The p-value is by the sign test, times the number of pairs. It takes the rows to be "
    "independent, which neighbouring basins are not quite."
)


def batch_headline(result: BatchResult) -> list[str]:
    live, members = result.live, result.members
    lines = [
        f"{live.status.capitalize()}, {count(result.evaluations, 'evaluation')} in "
        f"{duration(live.elapsed)}.",
        f"{count(len(members), 'member')}: {statuses_of(members)}.",
    ]
    lines += [live.reason] if live.reason else []
    if (left := result.seconds_left) is not None:
        lines.append(f"It ends {by_when(left)}.")
    elif live.status in ("paused", "interrupted") and result.folder:
        lines.append(f"Go on with: thalweg resume {result.handle}")
    return lines


def batch_tables(result: BatchResult) -> list[Table]:
    """Those that stay short, however many the members are."""
    tables = _problems(result), _differences(result), _worst(result), _warnings(result)
    return [table for table in tables if table.rows]


def batch_report(result: BatchResult) -> Report:
    figures = filter(None, (distribution(result, p) for p in ("calibration", "validation")))
    members = [_members(result, problem) for problem in result.groups]
    chapters = [
        Chapter("The problems compared", [*batch_tables(result), *map(for_page, figures)]),
        Chapter("Which wins where", [_winners(result)] if result.differences else []),
        Chapter("The members", [*members]),
        Chapter(
            "To repeat this run",
            [Recipe("In the folder where it began:", result.manifest.begun_by)],
        ),
    ]
    name, chapters = label(result.manifest.name), [each for each in chapters if each.parts]
    return Report(name, "Batch", batch_headline(result), result.warnings, chapters)


def member_columns(result: BatchResult) -> Columns:
    """A row for each member, and a column for each parameter that any of them has."""
    members, places = result.members, result.manifest.places
    before: dict[str, list[Any]] = {
        "name": [place.name for place in places],
        "problem": [place.problem for place in places],
        "status": [member.status for member in members],
        "criterion": [member.criterion for member in members],
        "value": [member.value for member in members],
        "validation": [member.validation for member in members],
    }
    after: dict[str, list[Any]] = {
        f"{period}_{score}": [member.scores.get(period, {}).get(score) for member in members]
        for period in ("calibration", "validation")
        for score in ("nse", "kge", "bias")
    }
    after["evaluations"] = [member.evaluations for member in members]
    after["warnings"] = [" ".join(filter(None, [m.reason, *map(str, m.notes)])) for m in members]
    names = list(dict.fromkeys(name for member in members for name in member.parameters))
    values = [[member.parameters.get(name) for member in members] for name in names]
    columns = [*before.values(), *values, *after.values()]
    kinds = {str: object, int: int}
    return {
        heading: np.array(cells, dtype=kinds.get(type(cells[0]), float))
        for heading, cells in zip(headings(list(before), names, list(after)), columns, strict=True)
    }


def _short(value: float | None) -> float | None:
    return significant(value, 4)


def _problems(result: BatchResult) -> Table:
    measure, rows = result.measure, list[list[Cell]]()
    fitted = result.scores("calibration") if measure.period == "validation" else {}
    for problem, scores in result.scores().items():
        if len(known := scores[np.isfinite(scores)]):
            spread = map(_short, np.quantile(known, [0, 0.25, 0.5, 0.75, 1]))
            wins = result.winners.count(problem) if result.differences else None
            median = _short(np.nanmedian(fitted[problem])) if fitted else None
            rows.append([problem, len(known), *spread, median, wins])
    columns = ["problem", "members", "lowest", "25%", "median", "75%", "highest"]
    columns += ["median in calibration", "wins"]
    note = _BY_NSE if measure.key != "value" else ""
    return without_empty_columns(Table(f"{measure.label} in {measure.period}", columns, rows, note))


def _differences(result: BatchResult) -> Table:
    rows: list[list[Cell]] = [
        [
            d.problem,
            d.against,
            d.wins,
            d.losses,
            _short(d.median_gain),
            significant(d.p, 2),
            d.verdict,
        ]
        for d in result.differences
    ]
    columns = ["problem", "against", "wins", "losses", "median gain", "p", "verdict"]
    return Table("Differences", columns, rows, _ON_THE_TEST).shortened(15)


def _worst(result: BatchResult) -> Table:
    measure = result.measure
    scored = [row for row in result.rows if np.isfinite(measure.of(row[1]))]
    scored.sort(key=lambda row: measure.of(row[1]), reverse=not measure.maximize)
    rows: list[list[Cell]] = [
        [
            place.name,
            place.problem if place.cells else None,
            *(_short(measure.of(member, period)) for period in ("calibration", "validation")),
            ", ".join(dict.fromkeys(note.code for note in member.notes)),
        ]
        for place, member in scored[:_WORST]
    ]
    columns = ["member", "problem", "calibration", "validation", "warnings"]
    return without_empty_columns(Table("The worst members", columns, rows))


def _warnings(result: BatchResult) -> Table:
    kinds: dict[str, list[str]] = defaultdict(list)
    for place, member in result.rows:
        for code, note in {note.code: note for note in reversed(member.notes)}.items():
            kinds[code].append(f"{title_of(place)}: {Message(code, note.text)}")
    ordered = sorted(kinds.items(), key=lambda kind: -len(kind[1]))
    rows: list[list[Cell]] = [[code, len(said), said[0]] for code, said in ordered]
    return Table("Warnings by kind", ["kind", "members", "for instance"], rows)


def _winners(result: BatchResult) -> Table:
    scores, measure = result.scores(), result.measure
    rows: list[list[Cell]] = [
        [name, *(_short(own[row]) for own in scores.values()), result.winners[row]]
        for row, name in enumerate(result.names)
    ]
    return Table(f"{measure.label} in {measure.period}", ["member", *scores, "best"], rows)


def _members(result: BatchResult, problem: str) -> Table:
    own = result.groups[problem]
    names = list(dict.fromkeys(name for _, member in own for name in member.parameters))
    names = names if len(names) <= _MOST_PARAMETERS else []
    criteria = {member.criterion for _, member in own if member.criterion}
    rows: list[list[Cell]] = [
        [
            place.name,
            member.status,
            member.criterion if len(criteria) > 1 else None,
            *map(_short, (member.value, member.validation, *map(member.parameters.get, names))),
        ]
        for place, member in own
    ]
    best = criteria.pop() if len(criteria) == 1 else "value"
    columns = ["member", "status", "criterion", best, "validation", *names]
    return without_empty_columns(Table(problem, columns, rows))
