"""The [[stages]] sections. All that can be wrong with them is found here, before any run."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...engine.arrays import IntArray
from ...engine.diagnosis.criterion import criterion_warnings
from ...engine.errors import InputError, at, suggest
from ...engine.findings import Cell, Table
from ...engine.messages import DATA, KEY, OBSERVATIONS, PARAMETERS, Message, numbered, warn
from ...engine.problem import Problem
from ...engine.problem.observations import CALIBRATION
from ...engine.stages.stage import Group, Stage
from ...engine.text import count, listed, number
from ..kinds import Built
from ..observations.observed_data import ObservedData
from ..sections.problem import ObjectiveSection, StageSection
from ..sections.schema import read_section
from .objective import build_problem, with_criterion

_MOST_GROUPS = 1000
_PARTS_OF_A_DATE = {"year": slice(0, 4), "month": slice(5, 7)}


class ModelWithData(NamedTuple):
    built: Built
    data: ObservedData | None


def read_stage_sections(tables: Sequence[dict[str, Any]]) -> list[StageSection]:
    sections = []
    for place, table in enumerate(tables, 1):
        with at(numbered("stages", place)):
            sections.append(read_section(StageSection, table, ""))
    return sections


@dataclass
class Staging:
    """Turns sections into stages. `build` gives the model for an observed column, or [data]'s."""

    name: str
    build: Callable[[str | None], ModelWithData]
    objective: ObjectiveSection
    stages: list[Stage] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def read(self, sections: Sequence[StageSection], observed: str | None) -> Problem:
        """Gives the whole problem, which is scored as the last stage is unless the file says."""
        for place, section in enumerate(sections, 1):
            with at(numbered("stages", place)):
                self.stages.append(self._stage(section, place, is_last=place == len(sections)))
        whole = self.stages[-1].problem
        built = self.build(observed).built
        if built.several:
            whole = build_problem(self.name, built, self.objective)
        elif self.objective.criterion or sections[-1].observed not in (None, observed):
            whole = self._problem(observed, self.objective)
        freed = {name for stage in self.stages for name in stage.frees}
        if idle := [p for p in whole.parameters if not p.fixed and p.name not in freed]:
            values = ", ".join(f"{p.name} = {number(p.typical)}" for p in idle)
            self.warnings += warn(
                "in-no-stage",
                f"These are in no stage, and stay as they start: {values}.",
                f"Add them to a stage, or fix them under {PARAMETERS}.",
            )
        return whole

    def understood(self) -> list[Table]:
        rows: list[list[Cell]] = []
        for stage in self.stages:
            objective, kept = stage.problem.objective, "each" if stage.keeps_each else "mean"
            rows.append([
                stage.name,
                ", ".join(stage.frees),
                ", ".join(p.name for p in objective.parts if p.weight) if objective else "",
                stage.problem.criterion,
                f"{len(stage.groups):,}, by {stage.by}" if stage.by else "1",
                kept if stage.by else "",
            ])  # fmt: skip
        columns = ["stage", "parameters", "observed", "criterion", "fits", "keep"]
        note = "Every racer has its whole budget in each fit."
        return [Table("Stages", columns, rows, note)] if rows else []

    def _stage(self, section: StageSection, place: int, is_last: bool) -> Stage:
        name = (section.name or "").strip() or f"stage {place}"
        if any(name == stage.name for stage in self.stages):
            raise InputError(f"another stage is already named '{name}'.", "Rename one.")
        data = self.build(section.observed).data
        for key in ("observed", "by"):
            if data is None and getattr(section, key) is not None:
                remedy = f"Remove the {KEY}."
                raise InputError(f"{key} names a column, but there is no {DATA}.", remedy)
        if section.keep and not section.by:
            raise InputError("keep says what becomes of the groups' values, so it needs by.")
        if (built := self.build(section.observed).built).several:
            problem = build_problem(self.name, _scored_as(section, built), self.objective)
        else:
            problem = self._problem(section.observed, self._scoring(section))
        stage = Stage(name, problem, _freed(section.parameters, problem), [Group.of_all(problem)])
        if section.by and data:
            keeps_each = section.keep == "each" if section.keep else not is_last
            rows = _rows_by_label(section.by, _labels(section.by, data, problem))
            stage = replace(stage, by=section.by, rows_by_label=rows, keeps_each=keeps_each)
            stage = replace(stage, groups=self._groups(stage))
        self.warnings += [why.after(f"In {name}: ") for why in without_effect(problem, stage.frees)]
        self.warnings += [why.after(f"In {name}: ") for why in criterion_warnings(problem)]
        self.warnings += _unidentifiable(stage)
        return stage

    def _scoring(self, section: StageSection) -> ObjectiveSection:
        usual = with_criterion(self.objective, section.criterion, section.maximize)
        return usual.model_copy(update={"transform": section.transform or usual.transform})

    def _problem(self, observed: str | None, scoring: ObjectiveSection) -> Problem:
        built = self.build(observed).built
        observations = built.observations
        if observations is not None and "relative" in (scoring.criterion or "").lower():
            zero = observations.values == 0
            if zeros := int(zero[observations.calibration | observations.validation].sum()):
                warning = Message(
                    "rows-dropped",
                    f"'{observations.name}' is 0 on {count(zeros, 'row')}, where a relative error "
                    "has no meaning. They are left out of that score.",
                )
                self.warnings += [warning] * (warning not in self.warnings)
                weights = 1.0 if observations.weights is None else observations.weights
                built = replace(built, observations=replace(observations, weights=weights * ~zero))
        return build_problem(self.name, built, scoring)

    def _groups(self, stage: Stage) -> list[Group]:
        objective = stage.problem.scoring
        observations = objective.observations
        period = observations.periods == CALIBRATION
        groups, left_out, reason = [], [], ""
        for label, rows in stage.rows_by_label.items():
            try:
                groups.append(_fittable(stage.problem, label, rows))
            except InputError as error:
                if period[rows].any():
                    left_out.append(label)
                    reason = reason or f"For {stage.by} {label}, {error}"
        if not groups:
            raise InputError(f"no {stage.by} can be fitted on its own. {reason}")
        if left_out:
            self.warnings += warn(
                "unfitted-group",
                f"In {stage.name}, {stage.by} {listed(left_out)} cannot be fitted, so the means of "
                f"the others stand in. {reason}",
            )
        return groups


def _scored_as(stage: StageSection, built: Built) -> Built:
    """Of several series, `observed` names the only one that counts in the stage."""
    names = [series.name for series in built.several]
    if stage.observed not in (None, *names):
        raise InputError(
            f"observed must name one of the {OBSERVATIONS}.", suggest(str(stage.observed), names)
        )
    changes = stage.model_dump(include={"criterion", "transform", "maximize"}, exclude_none=True)
    changes = ({"transform": None, "maximize": None} if stage.criterion else {}) | changes
    own, idle = changes | ({"weight": 1.0} if stage.observed else {}), {"weight": 0.0}
    counted = [stage.observed] if stage.observed else names
    several = [s.model_copy(update=own if s.name in counted else idle) for s in built.several]
    return replace(built, several=several)


def without_effect(problem: Problem, freed: Sequence[str]) -> list[Message]:
    """A model may know that it ignores some parameters, and why: WESP's runoff ignores erosion."""
    names_by_reason = defaultdict(list)
    for name, reason in problem.model.ignores.items():
        if name in freed:
            names_by_reason[reason].append(name)
    return [
        Message(
            "no-effect",
            f"The data can say nothing of {', '.join(names)}, since {reason}. Any value found is "
            "arbitrary: hold it fixed.",
        )
        for reason, names in names_by_reason.items()
    ]


def _labels(by: str, data: ObservedData, problem: Problem) -> list[str]:
    column = data.name_of(by)
    dates = problem.objective.observations.dates if problem.objective else None
    if dates and by in _PARTS_OF_A_DATE and not data.table.find(column):
        return [date[_PARTS_OF_A_DATE[by]] for date in dates]
    with at("by"):
        return [text.strip() for text in data.labels(column)]


def _rows_by_label(by: str, labels: list[str]) -> dict[str, IntArray]:
    """In the order in which they first appear. A row with no label is in no group."""
    rows = defaultdict(list)
    for row, label in enumerate(labels):
        rows[label].append(row)
    if len(rows) > _MOST_GROUPS:
        raise InputError(
            f"by = '{by}' makes {len(rows):,} groups, and the most is {_MOST_GROUPS:,}.",
            "Name a column whose values the rows of a group share.",
        )
    return {label: np.array(own) for label, own in rows.items() if label}


def _freed(names: list[str], problem: Problem) -> tuple[str, ...]:
    """An array's name stands for all its items."""
    if not names:
        raise InputError("parameters is empty.", suggest("", problem.space.names))
    known = {name: p for p in problem.parameters for name in (p.array, p.name) if name}
    for name in names:
        if name not in known:
            raise InputError(f"the model has no parameter '{name}'.", suggest(name, known))
        if known[name].fixed:
            remedy = "Free it, or leave it out here."
            raise InputError(f"{name} is fixed under {PARAMETERS}.", remedy)
    return tuple(p.name for p in problem.parameters if p.name in names or p.array in names)


def _fittable(problem: Problem, label: str, rows: IntArray) -> Group:
    if not np.isin(rows, problem.scoring.rows).any():
        raise InputError(f"there is no value of '{problem.scoring.observations.name}' to score.")
    group = Group.of_rows(problem, label, rows)
    assert group.objective is not None
    group.objective.check()
    return group


def _unidentifiable(stage: Stage) -> list[Message]:
    scored = [len(group.objective.rows) for group in stage.groups if group.objective]
    short = [rows for rows in scored if rows < len(stage.frees)]
    if not short:
        return []
    lack = f"{count(max(short), 'observation')} cannot identify {len(stage.frees)} parameters"
    warning = Message(
        "underdetermined",
        f"In {stage.name}, {lack} ({', '.join(stage.frees)}): many sets fit equally well.",
    )
    if stage.by:
        warning = warning.followed_by(
            f"That holds for {len(short):,} of the {len(scored):,} fits by {stage.by}. Their "
            "values, and so the means, depend on the bounds and the search as much as on the "
            "data, however good the fit looks. For one joint fit, remove by from this stage."
        )
    return [warning]
