"""The variables of a NetCDF file."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.errors import InputError, at
from .cubes import Variable, along_time
from .limits import check_unpacked, library
from .stored import Stored

# The library is not safe in threads, and a program's runs are read in several.
_ONE_AT_A_TIME = threading.Lock()


def read_netcdf(source: Path | bytes, name: str, where: dict[str, Any]) -> Stored:
    with _opened(source) as file:
        variables = {key: _described(own, source, name) for key, own in file.variables.items()}
        # The library makes up zeros for what a classic file has lost.
        is_classic = file.data_model.startswith("NETCDF3")
        if is_classic and isinstance(source, Path) and source.stat().st_size < _least_size(file):
            raise InputError("it is cut short.", "Fetch or write it again.")
    return along_time(name, variables, where)


def _least_size(file: Any) -> int:
    """Of a file in the classic format, in bytes: its header without padding, and its values."""
    variables = file.variables.values()
    size = 32 + sum(8 + len(name) for name in file.dimensions)
    for owner in (file, *variables):
        for key in owner.ncattrs():
            value = owner.getncattr(key)
            size += 12 + len(key) + (len(value) if isinstance(value, str | bytes) else value.nbytes)
    for own in variables:
        size += 28 + len(own.name) + 4 * own.ndim + math.prod(own.shape) * own.dtype.itemsize
    return size


@contextmanager
def _opened(source: Path | bytes) -> Iterator[Any]:
    dataset = library("netCDF4", "NetCDF").Dataset
    # A full path, which the library cannot take for an address on the web.
    path, memory = (source.resolve(), None) if isinstance(source, Path) else ("unpacked", source)
    try:
        with _ONE_AT_A_TIME, dataset(path, memory=memory) as file:
            yield file
    except InputError:
        raise
    except Exception as error:  # damage comes out as errors of many kinds
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"it cannot be read as NetCDF ({cause}).") from None


def _described(variable: Any, source: Path | bytes, name: str) -> Variable:
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    dtype = np.dtype(variable.dtype)
    if dtype == "S1" and len(sizes) > 1:  # its last dimension counts letters
        sizes.popitem()
    attributes = {key: variable.getncattr(key) for key in variable.ncattrs()}
    return Variable(sizes, attributes, dtype, partial(_read, source, name, variable.name))


def _read(source: Path | bytes, name: str, key: str, index: tuple[int | slice, ...]) -> Any:
    with at(name), _opened(source) as file:
        variable = file.variables[key]
        asked = [
            n for n, i in zip(variable.shape, (*index, ...), strict=False) if type(i) is not int
        ]
        chunk = chunking if isinstance(chunking := variable.chunking(), list) else []
        width = np.dtype(variable.dtype).itemsize or 8
        check_unpacked(max(math.prod(asked), math.prod(chunk)) * width, f"a part of '{key}'")
        variable.set_auto_chartostring(False)
        values = variable[index]
    if values.dtype == "S1" and values.ndim > 1:
        letters = np.ascontiguousarray(np.ma.filled(values, b""))
        return np.char.strip(letters.view(f"S{letters.shape[-1]}")[..., 0])
    return values
