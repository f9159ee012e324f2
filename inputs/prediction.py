"""Reads a problem to predict with. Its data need hold no observations."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..engine.errors import InputError
from ..engine.messages import DATA
from ..engine.problem import Observations
from ..engine.problem.scoring.criteria import CRITERIA
from ..engine.problem.scoring.part import Part
from ..engine.studies.prediction import PredictionProblem
from .files import Files
from .kinds import Built
from .plan import Plan
from .problem.objective import build_problem
from .problem_file import Builder, is_pest, read_document, read_plan, within
from .record import Calibrated, Record
from .sections.data import READING
from .sections.problem import ObjectiveSection, TopSection
from .sections.schema import read_section

#: Puts other data among the keys of [data], and gives the files in which it is found.
Supply = Callable[[dict[str, Any]], Files]

#: The keys that hold only for the calibration's own rows.
_OF_ITS_ROWS = {"join", "weights", "warmup", "calibration", "validation"}
_LAYOUT = {"encoding", "sheet", "delimiter", "skip", "header", "date"}
#: Warnings that are of calibrating.
_BESIDE_THE_POINT = ("no-warmup", "unused-key", "ambiguous-name")


def record_of(source: str, files: Files) -> Record:
    """That of a calibration's data. Its criterion is not loaded."""
    if is_pest(source):
        return Record()
    builder = Builder(read_document(source, files), files)
    data = builder.build(builder.of_the_whole).data
    return data.record() if data else Record()


def read_prediction(
    source: str, files: Files, calibrated: Calibrated, supply: Supply | None = None
) -> Plan:
    """The problem as it stands, or with the data that is supplied in place of its own."""
    if is_pest(source):
        case = read_plan(source, files)
        observations = case.problem.scoring.observations
        built = Built(case.problem.model, list(case.problem.parameters), observations)
        problem = _problem(case.problem.name, built, calibrated, [])
        return replace(case, problem=problem, racers=[], calibrated=calibrated)
    document = read_document(source, files)
    if supply is None:
        with within(source, files):
            return _plan(document, source, files, files, calibrated)
    try:
        return _supplied(document, source, files, calibrated, supply, set())
    except InputError:
        if _LAYOUT & (document.data or {}).keys():  # the new file may be laid out more plainly
            with suppress(InputError):
                return _supplied(document, source, files, calibrated, supply, _LAYOUT)
        raise


def _supplied(
    document: TopSection,
    source: str,
    files: Files,
    calibrated: Calibrated,
    supply: Supply,
    without: set[str],
) -> Plan:
    keys = {k: v for k, v in (document.data or {}).items() if k not in _OF_ITS_ROWS | without}
    keys["units"] = {
        name: unit
        for name, unit in keys.get("units", {}).items()
        if name != document.errors.get("sd")
    }
    keys["warmup"] = calibrated.record.warmup
    of_its_file = _OF_ITS_ROWS | (READING - {"columns"})
    series = [{k: v for k, v in s.items() if k not in of_its_file} for s in document.observations]
    data_files = supply(keys)
    changed = document.model_copy(update={"data": keys, "observations": series})
    plan = _plan(changed, source, files, data_files, calibrated)
    if keys.get("every") != (document.data or {}).get("every"):
        assert isinstance(plan.problem, PredictionProblem)
        plan.problem.error_quantiles = {}  # they are of other means
    return plan


def _plan(
    document: TopSection, source: str, files: Files, data_files: Files, calibrated: Calibrated
) -> Plan:
    builder = Builder(document, files, data_files, calibrated.record)
    built, data = builder.build(builder.of_the_whole)
    if built.observations is None:
        raise InputError(f"this model gives a bare value, and no series: it has no {DATA}.")
    name = builder.name(source)
    scorers = _scorers(name, built, read_section(ObjectiveSection, document.objective, "objective"))
    warnings = [w for w in builder.warnings() if w.code not in _BESIDE_THE_POINT]
    problem, record = (
        _problem(name, built, calibrated, scorers),
        data.record() if data else Record(),
    )
    if built.model.nature != "python":  # only a run shows which columns such a one reads
        warnings += record.warnings_beside(calibrated.record, calibrated.record.inputs)
    return Plan(
        source,
        files,
        builder.model,
        problem,
        warnings=warnings,
        record=record,
        calibrated=calibrated,
    )


def _scorers(name: str, built: Built, section: ObjectiveSection) -> list[Part]:
    """For each series that has observations: by its own criterion, if that can be had."""
    assert built.observations is not None
    with suppress(InputError):
        return build_problem(name, built, section).scoring.parts
    series: list[tuple[slice, Observations]] = built.observations.split()
    observed = [(rows, one) for rows, one in series if one.calibration.any()]
    return [Part(CRITERIA["nse"], one, first=rows.start) for rows, one in observed]


def _problem(
    name: str, built: Built, calibrated: Calibrated, scorers: list[Part]
) -> PredictionProblem:
    """Parameters are matched by name. One that is fixed here keeps its value."""
    assert built.observations is not None
    values = dict(zip(calibrated.names, calibrated.points.T, strict=True))
    return PredictionProblem(
        name,
        built.model,
        built.parameters,
        built.observations,
        values,
        calibrated.errors,
        scorers,
    )
