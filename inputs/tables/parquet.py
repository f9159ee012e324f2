"""The columns of a Parquet file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.errors import InputError, at
from ...engine.messages import Message
from .arrays import Cells, as_iso, cells_of
from .limits import check_size, check_unpacked, library
from .stored import Stored


def read_parquet(source: Path | bytes, name: str) -> Stored:
    with _opened(source) as file:
        about, schema = file.metadata, file.schema_arrow
        groups = [about.row_group(index) for index in range(about.num_row_groups)]
        rows = sum(group.num_rows for group in groups)
        check_size(rows, len(schema))
        check_unpacked(sum(group.total_byte_size for group in groups))
        notes = {own.name: own.metadata or {} for own in schema}
    types = library("pyarrow.types", "Parquet")
    tests = types.is_floating, types.is_integer, types.is_decimal, types.is_boolean
    numeric = [own.name for own in schema if any(test(own.type) for test in tests)]
    absent = {
        own.name: Message("bad-input", f"{name}: '{own.name}' is no single column of plain values.")
        for own in schema
        if types.is_nested(own.type)
        or str(own.type).startswith(("fixed_size_binary", "extension"))
        or schema.names.count(own.name) > 1
    }
    units = {
        key: own[b"units"].decode(errors="replace") for key, own in notes.items() if b"units" in own
    }

    def load(key: str) -> Cells:
        # As a dictionary, a long text that is on every row is unpacked only once.
        with at(name), _opened(source, read_dictionary=[key]) as file:
            column = file.read([key], use_threads=False).column(key)
            if len(column) != rows:
                raise InputError(f"it is damaged: '{key}' has {len(column):,} of {rows:,} rows.")
            return _cells(column, key)

    return Stored(name, rows, list(notes), numeric, load, units=units, absent=absent)


@contextmanager
def _opened(source: Path | bytes, **options: Any) -> Iterator[Any]:
    arrow, parquet = library("pyarrow", "Parquet"), library("pyarrow.parquet", "Parquet")
    try:
        with (
            arrow.OSFile(str(source)) if isinstance(source, Path) else arrow.BufferReader(source)
        ) as stream:
            yield parquet.ParquetFile(stream, pre_buffer=False, **options)
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError, KeyError, OverflowError) as error:
        raise InputError(f"it cannot be read as Parquet ({str(error).strip():.200}).") from None


def _cells(column: Any, key: str) -> Cells:
    types, compute = library("pyarrow.types", "Parquet"), library("pyarrow.compute", "Parquet")
    if types.is_dictionary(column.type):
        lengths = (compute.binary_length(c.dictionary).take(c.indices) for c in column.chunks)
        check_unpacked(sum(compute.sum(each).as_py() or 0 for each in lengths), f"'{key}'")
        return [cell or "" for cell in column.cast("large_string").to_pylist()]
    if types.is_timestamp(column.type) and column.type.tz:
        return as_iso(np.asarray(compute.local_timestamp(column)), np.asarray(column))
    return cells_of(np.asarray(column), key)
