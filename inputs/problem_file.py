"""Reads a problem file, section by section. Of the user's code, only a criterion is run."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path, PurePath
from typing import Any

from ..engine.errors import InputError, at, suggest
from ..engine.messages import Message, key_name, numbered
from ..engine.methods.registry import METHODS
from ..engine.race.entries import Entry
from ..engine.stages.procedure import in_stages
from .files import Files
from .kinds import KINDS, ModelRequest, build_model
from .observations.observed_data import ObservedData
from .plan import Plan
from .problem.objective import build_problem, error_model
from .problem.stages import ModelWithData, Staging, read_stage_sections, without_effect
from .record import Record
from .sections.data import DataSection, read_series_sections, with_a_file
from .sections.parameters import read_parameters
from .sections.problem import ErrorsSection, ObjectiveSection, RunSection, TopSection
from .sections.schema import read_section
from .sections.toml import parse_toml


def read_problem_file(path: Path) -> Plan:
    return read_plan(path.name, Files(path.parent))


def is_pest(source: str) -> bool:
    return source.lower().endswith(".pst")


def read_plan(source: str, files: Files) -> Plan:
    if is_pest(source):
        from .pest.case import read_case

        return read_case(source, files)
    document = read_document(source, files)
    with within(source, files):
        return _plan(document, source, files)


def read_document(source: str, files: Files) -> TopSection:
    content = files.read(source)
    with within(source, files):
        return read_section(TopSection, parse_toml(content), "")


def within(source: str, files: Files) -> AbstractContextManager[None]:
    """Names the problem file in any error, unless the user wrote none."""
    return nullcontext() if source in files.written else at(source)


def _plan(document: TopSection, source: str, files: Files) -> Plan:
    run = read_section(RunSection, document.run, "run")
    racers = _racers(document.racers, files.home)
    objective = read_section(ObjectiveSection, document.objective, "objective")
    builder = Builder(document, files)
    name, sections, observed = builder.name(source), builder.stages, builder.of_the_whole
    staging = Staging(name, builder.build, objective)
    if sections:
        problem = staging.read(sections, observed)
    else:
        problem = build_problem(name, builder.build(observed).built, objective)
        staging.warnings += without_effect(problem, problem.space.names)
    built, data = builder.build(observed)
    errors = read_section(ErrorsSection, document.errors, "errors")
    problem.errors = error_model(errors, data)
    problem.prior = replace(problem.prior, group_correlation=errors.group_correlation)
    plan = Plan(
        source,
        files,
        builder.model,
        problem,
        partial(in_stages, problem, staging.stages) if sections else None,
        racers,
        **run.model_dump(exclude_unset=True),
        understood=(data.understood() if data else []) + built.understood + staging.understood(),
        warnings=builder.warnings() + staging.warnings,
        stages=staging.stages,
        record=data.record() if data else Record(),
    )
    plan.check_stages(racers, run.budget, run.target)
    return plan


class Builder:
    """Builds the model once for each observed column: the column may decide what it simulates."""

    def __init__(
        self,
        document: TopSection,
        files: Files,
        data_files: Files | None = None,
        calibration: Record | None = None,
    ) -> None:
        """A prediction has the record of its `calibration`, and may find its data elsewhere."""
        self.stages, self._name = read_stage_sections(document.stages), document.name
        self.model = {key: str(value) for key, value in document.model.items()}
        self._data_files, self._calibration = data_files or files, calibration
        self._keys = dict(document.model)
        self._kind = self._keys.pop("kind", None)
        if not isinstance(self._kind, str):
            raise InputError(f"{key_name('model.kind')} is missing.", suggest("", KINDS))
        self._several = several = read_series_sections(document.observations)
        raw = with_a_file(document.data, several) if several else document.data
        self._section = None if raw is None else read_section(DataSection, raw, "data")
        self._parameters = read_parameters(document.parameters)
        self._files = files
        self._made: dict[str | None, ModelWithData] = {}
        self.observed = self._section.observed if self._section else None
        self._every_observed = {self.observed, *(stage.observed for stage in self.stages)}
        #: The observed column of the problem as a whole.
        self.of_the_whole = self.observed or (self.stages[-1].observed if self.stages else None)

    def name(self, source: str) -> str:
        stem = PurePath(source).stem
        return self._name or (self._files.home.name if stem == "problem" else stem)

    def build(self, observed: str | None) -> ModelWithData:
        # With several series, a stage names one of them, and the model gives them all.
        observed = self.observed if self._several else observed or self.observed
        if observed not in self._made:
            data = self._data(observed)
            request = ModelRequest(self._kind, self._keys, self._parameters, data, self._files)
            self._made[observed] = ModelWithData(build_model(request), data)
        return self._made[observed]

    def warnings(self) -> list[Message]:
        every = (
            (data.all_warnings if data else []) + built.warnings
            for built, data in self._made.values()
        )
        return list(dict.fromkeys(chain.from_iterable(every)))

    def _data(self, observed: str | None) -> ObservedData | None:
        if self._section is None:
            return None
        # The unit of a column that only another stage reads would be refused here as unused.
        columns = self._section.columns
        others = {*self._every_observed, *(columns.get(o) for o in self._every_observed if o)}
        others -= {observed, observed and columns.get(observed)}
        units = {name: unit for name, unit in self._section.units.items() if name not in others}
        if self._several:
            return ObservedData(self._section, self._data_files, self._several, self._calibration)
        section = self._section.model_copy(update={"observed": observed, "units": units})
        return ObservedData(section, self._data_files, (), self._calibration)


def _racers(tables: list[dict[str, Any]], home: Path) -> list[Entry]:
    entries: list[Entry] = []
    for place, table in enumerate(tables, 1):
        options = dict(table)
        method = options.pop("method", None)
        with at(numbered("racers", place)):
            if not isinstance(method, str):
                raise InputError("the key 'method' is missing.", suggest("", METHODS))
            entry, taken = Entry.of(method, home), {entry.name for entry in entries}
            name = options.pop("name", entry.apart_from(taken).name)
            if not isinstance(name, str) or not name.strip():
                raise InputError(f"name must be text in quotes, not {name!r:.60}.")
            if name in taken:
                raise InputError(f"another racer is already named '{name}'.", "Rename one.")
        entries.append(replace(entry, name=name, options=options))
    return entries
