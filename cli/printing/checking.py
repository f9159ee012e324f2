"""`thalweg check`."""

from pathlib import Path
from typing import Any

import numpy as np
import typer

from ..._run.single_run import Simulation, check
from ...engine.findings import Cell, Table
from ...engine.problem import Observations, ScoredRun
from ...engine.problem.overview import MANY
from ...engine.text import duration, finite, number, printable
from ...inputs.plan import Plan
from ...reports.content import groups
from ...reports.formats.terminal import print_table, print_warnings
from ...sessions.files.codec import encode
from ..output import console, print_json, read_problem
from ..running.launch import chosen_settings
from ..running.run_options import Choices

_MOST_NAMED, _FEW = 30, 3


def check_problem(path: Path, as_json: bool) -> None:
    plan = read_problem(path)
    settings = chosen_settings(plan, Choices())
    racers = list({entry.name: None for entry in settings.entries})
    done = check(plan)
    if as_json:
        print_json(encode(_as_json(plan, racers, done)))
    else:
        _print(plan, racers, done)
    raise typer.Exit(int(done.failure is not None))


def _facts(observations: Observations) -> dict[str, Any]:
    dates, split = observations.dates, observations.validation_from
    if observations.series:  # its rows are not in the order of time
        dates = dates and [min(dates), max(dates)]
    return {
        "observed": observations.name,
        "rows": observations.measured,
        "first_date": dates[0] if dates else None,
        "last_date": dates[-1] if dates else None,
        "gaps": int(np.isnan(observations.values).sum()),
        "warmup": observations.warmup,
        "scored": int(observations.calibration[: observations.measured].sum()),
        "validation": int(observations.validation.sum()),
        "validation_from": dates[split] if dates and split is not None else None,
        **({} if observations.assigned is None or observations.series else _spans(observations)),
        "prior_equations": observations.equations or None,
        "phimlim": observations.regularisation.limit if observations.regularisation else None,
    }


def _spans(observations: Observations) -> dict[str, str]:
    """Where the periods do not simply follow one another."""
    dates, periods = np.array(observations.dates or []), observations.period_rows
    return {
        f"{name}_dates": f"{min(dates[periods[name]])} to {max(dates[periods[name]])}"
        for name in ("calibration", "validation")
        if len(dates) and name in periods
    }


def _each_series(plan: Plan) -> list[dict[str, Any]]:
    objective = plan.problem.objective
    return [
        _facts(series.observations) | {"criterion": series.criterion, "weight": series.weight}
        for series in (objective.observations.series if objective else ())
    ]


def _as_rows(facts: dict[str, Any]) -> list[list[Cell]]:
    return [[key.replace("_", " "), fact] for key, fact in facts.items() if fact is not None]


def _parameters(plan: Plan) -> list[dict[str, Cell]]:
    grouped = any(parameter.group for parameter in plan.problem.parameters)
    return [
        {
            "name": p.name,
            "min": p.low if np.isfinite(p.low) else None,
            "max": p.high if np.isfinite(p.high) else None,
            "start": p.start,
            "scale": p.scale,
            "unit": p.unit,
        }
        | ({"group": p.group} if grouped else {})
        for p in plan.problem.parameters
    ]


def _as_json(plan: Plan, racers: list[str], done: Simulation) -> dict[str, Any]:
    problem, run = plan.problem, done.run
    return {
        "name": problem.name,
        "kind": plan.model["kind"],
        "criterion": problem.criterion,
        "maximize": problem.maximize,
        "data": problem.objective and _facts(problem.objective.observations),
        "series": _each_series(plan) or None,
        "parameters": _parameters(plan),
        "racers": racers,
        "understood": plan.understood,
        "value": finite(run.value),
        "groups": run.groups or None,
        "forecasts": run.forecasts or None,
        "at": done.parameters,
        "failure": done.failure,
        "seconds": done.seconds,
        "warnings": list(map(str, done.warnings)),
    }


def _tables(plan: Plan, run: ScoredRun) -> list[Table]:
    problem, understood = plan.problem, plan.understood
    if len(problem.parameters) > MANY:
        starts = np.array([parameter.typical for parameter in problem.parameters])
        listed = groups.parameter_groups("Parameters", problem.parameters, starts)
        understood = [
            t.shortened(_FEW) if len(t.rows) > groups.MOST_ROWS else t for t in understood
        ]
    else:
        parameters = _parameters(plan)
        listed = Table("Parameters", list(parameters[0]), [list(p.values()) for p in parameters])
    if problem.objective is None:
        return [*understood, listed]
    observed = groups.observation_tables(problem.objective.observations, run.groups, run.forecasts)
    return [*understood, listed, *observed]


def _print(plan: Plan, racers: list[str], done: Simulation) -> None:
    problem, run, out = plan.problem, done.run, console()
    goal = f"{'maximise' if problem.maximize else 'minimise'} {problem.criterion}"
    rows: list[list[Cell]] = [["model", plan.model["kind"]], ["goal", goal]]
    rows += [["constraint", constraint.text] for constraint in problem.constraints]
    rows.append(["racers", ", ".join(racers)])
    if problem.objective and not problem.objective.observations.series:
        rows += _as_rows(_facts(problem.objective.observations))
    each = [
        Table(f"Series: {f.pop('observed')}", ["", ""], _as_rows(f)) for f in _each_series(plan)
    ]
    for table in (Table(problem.name, ["", ""], rows), *each, *_tables(plan, run)):
        print_table(out, table)
    print_warnings(out, done.warnings)
    where = ", ".join(f"{name}={number(value)}" for name, value in done.parameters.items())
    where = where if len(done.parameters) <= _MOST_NAMED else "the start"
    gave = f"gave {problem.criterion} = {number(run.value, 8)}"
    said = f"failed: {done.failure}" if done.failure else gave
    line = f"One run, at {where}, took {duration(done.seconds)} and {said}"
    out.print(printable(line), soft_wrap=True)
