"""Writes a batch to a file, in the form that its extension names."""

from collections.abc import Callable
from pathlib import Path

from ..engine.errors import InputError, suggest
from ..engine.exports import is_export
from ..engine.registry import Registry
from ..engine.system.disk import size_of
from ..sessions.results.batch import BatchResult
from .content.batch import batch_report, member_columns
from .content.outline import Report
from .export import check_place, suffix_of, whole_file, write_figures, write_json
from .tables.arrays import write_table
from .tables.series import Columns

_WRITERS: Registry[Callable[[Report, Path], None]] = Registry(
    __package__, "cannot export a batch to '{}' files.", {
        ".txt": "formats.text:write_report",
        ".docx": "formats.word:write_report",
        ".html": "formats.html:write_report",
    },
)  # fmt: skip


def table_of(result: BatchResult, name: str | None) -> Columns:
    if name not in (None, "members"):
        remedy = "For the others, export one of its members."
        raise InputError(f"a batch has no table '{name}', only 'members'.", remedy)
    return member_columns(result)


def export_batch(result: BatchResult, path: Path, table: str | None, figures: bool) -> list[Path]:
    """Gives the files that were written."""
    if figures:
        return write_figures(batch_report(result), path, None)
    suffix, target = suffix_of(path, table), check_place(None, path)
    if suffix not in (known := [".csv", ".json", ".xlsx", *_WRITERS]):
        raise InputError(f"cannot export a batch to '{suffix}' files.", suggest(suffix, known))
    if suffix in (".csv", ".txt", ".xlsx") and size_of(target) and not is_export(target):
        raise InputError(
            f"{path} is there already, and may be a member's data.", "Choose another name."
        )
    with whole_file(path, target) as draft:
        if suffix == ".csv":
            write_table(table_of(result, table), draft)
        elif suffix == ".json":
            write_json(result.as_json(), result.manifest.begun_by, draft)
        elif suffix == ".xlsx":
            from .formats.excel import write_report

            write_report(batch_report(result), draft, member_columns(result))
        else:
            _WRITERS.named(suffix)(batch_report(result), draft)
    return [path]
