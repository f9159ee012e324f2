"""What stands between a packed file and its reading: its size, and the library for it."""

import importlib
from typing import Any

from ...engine.errors import InputError
from .grid import MOST_CELLS, MOST_COLUMNS
from .lines import MOST_LINES

MOST_BYTES = 512 << 20


def check_size(rows: int, columns: int) -> None:
    if rows > MOST_LINES or columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise InputError(
            f"it has {rows:,} rows of {columns:,} columns. The limits are {MOST_LINES:,} rows, "
            f"{MOST_COLUMNS:,} columns and {MOST_CELLS:,} cells."
        )
    if not rows or not columns:
        raise InputError("it has no rows of data.")


def check_unpacked(size: int, what: str = "it") -> None:
    if size > MOST_BYTES:
        raise InputError(f"{what} unpacks to more than {MOST_BYTES >> 20} MiB, which is the limit.")


def library(module: str, form: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"reading {form} takes {module.partition('.')[0]}, which is not installed.",
            'Install it with: pip install "thalweg[formats]"',
        ) from None
