"""What a report with figures holds, and in which order."""

from typing import NamedTuple

from ...engine.findings import Table
from ...engine.problem.overview import MANY
from ...figures.figure import Figure
from ...figures.fit import fit_figures
from ...figures.race import race_figures
from ...figures.study import study_figures
from ...sessions.results.result import Result
from ..formats.palette import for_page
from .answer import answer_tables
from .repeat import Recipe, recipes, setup_table
from .summary import is_long, notes, race_tables


class Chapter(NamedTuple):
    title: str
    #: Text is a paragraph.
    parts: list[str | Table | Figure | Recipe]


def outline(result: Result) -> list[Chapter]:
    """All that follows the headline and the warnings."""
    answer = answer_tables(result)
    if result.session.kind.is_study:
        return _of_study(result, answer)
    long = [table for table in answer[1:] if is_long(table)]
    brief = [table for table in answer if table not in long]
    sections = [
        Chapter("The best fit", [*brief, *map(for_page, fit_figures(result))]),
        Chapter(
            "The race", [*race_tables(result), *notes(result), *map(for_page, race_figures(result))]
        ),
        Chapter("In detail", [*long]),
        Chapter("To repeat this run", [*recipes(result), setup_table(result)]),
    ]
    return [section for section in sections if section.parts]


def _of_study(result: Result, answer: list[Table]) -> list[Chapter]:
    study, where = result.study, "the workbook and the JSON have them all"
    figures = study_figures(study, result.problem.criterion) if study else []
    brief = [table.shortened(MANY, where) for table in answer]
    sections = [
        Chapter(result.session.kind.question, [*brief, *notes(result)]),
        Chapter("The band", [*map(for_page, fit_figures(result))] if study and study.band else []),
        Chapter(result.session.kind.figures, [*map(for_page, figures)]),
        Chapter("To repeat this run", [*recipes(result), setup_table(result)]),
    ]
    return [section for section in sections if section.parts]
