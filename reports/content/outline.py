"""What a report with figures holds, and in which order."""

from typing import NamedTuple

from ...engine.findings import Table
from ...engine.problem.overview import MANY
from ...engine.studies.kinds import PREDICTION
from ...figures.figure import Figure
from ...figures.fit import fit_figures, regime_figures
from ...figures.race import race_figures
from ...figures.study import study_figures
from ...sessions.results.result import Result
from ..formats.palette import for_page
from .answer import answer_tables
from .repeat import Recipe, recipes, setup_table
from .signatures import signature_tables
from .summary import headline, is_long, notes, race_tables


class Chapter(NamedTuple):
    title: str
    #: Text is a paragraph.
    parts: list[str | Table | Figure | Recipe]


class Report(NamedTuple):
    name: str
    kind: str
    headline: list[str]
    warnings: list[str]
    chapters: list[Chapter]


def report_of(result: Result) -> Report:
    kind, lines = result.session.kind.title, headline(result, named=False)
    return Report(result.problem.name, kind, lines, result.warnings, outline(result))


def outline(result: Result) -> list[Chapter]:
    """All that follows the headline and the warnings."""
    answer = answer_tables(result)
    if result.session.kind.is_study:
        return _of_study(result, answer)
    long = [table for table in answer[1:] if is_long(table)]
    brief = [table for table in answer if table not in long]
    sections = [
        Chapter("The best fit", [*brief, *map(for_page, fit_figures(result))]),
        _of_signatures(result),
        Chapter(
            "The race", [*race_tables(result), *notes(result), *map(for_page, race_figures(result))]
        ),
        Chapter("In detail", [*long]),
        Chapter("To repeat this run", [*recipes(result), setup_table(result)]),
    ]
    return [section for section in sections if section.parts]


def figures_in(chapters: list[Chapter]) -> list[Figure]:
    return [part for chapter in chapters for part in chapter.parts if isinstance(part, Figure)]


def _of_signatures(result: Result) -> Chapter:
    figures = regime_figures(result) if result.signatures else []
    return Chapter("Signatures", [*signature_tables(result), *map(for_page, figures)])


def _of_study(result: Result, answer: list[Table]) -> list[Chapter]:
    study, where = result.study, "the workbook and the JSON have them all"
    figures = study_figures(study, result.problem.criterion) if study else []
    has_band, is_prediction = bool(study and study.band), result.session.kind == PREDICTION
    brief = [table.shortened(MANY, where) for table in answer]
    sections = [
        Chapter(result.session.kind.question, [*brief, *notes(result)]),
        Chapter(
            "The band" if has_band else "The series",
            [*map(for_page, fit_figures(result))] if has_band or is_prediction else [],
        ),
        _of_signatures(result),
        Chapter(result.session.kind.figures, [*map(for_page, figures)]),
        Chapter("To repeat this run", [*recipes(result), setup_table(result)]),
    ]
    return [section for section in sections if section.parts]
