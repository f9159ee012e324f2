"""Finds a Dask scheduler, by whatever a user knows it."""

import json
import os
import time
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from ..messages import flag

_SECONDS_TO_CONNECT = 10
_SECONDS_TO_APPEAR = 30  # a job script starts its scheduler and the race together


class Connection(NamedTuple):
    client: Any
    #: A client that the user has lent us stays open.
    is_ours: bool
    #: What finds the scheduler again.
    name: str

    def close(self) -> None:
        if self.is_ours:
            self.client.close()


def connect(scheduler: object) -> Connection:
    """Connect to an address, a scheduler file, a `Client` or a cluster object."""
    try:
        from distributed import Client
    except ImportError:
        remedy = "Install Thalweg with its extra: pip install '.[cluster]'."
        raise InputError(f"{flag('scheduler')} needs Dask.", remedy) from None
    if isinstance(scheduler, Client):
        if scheduler.status != "running":
            raise InputError(f"scheduler: that Dask client is {scheduler.status}, not running.")
        return Connection(scheduler, False, scheduler.scheduler.address)
    if hasattr(scheduler, "scheduler_address"):
        return Connection(_client_of(scheduler), True, scheduler.scheduler_address)
    if isinstance(scheduler, str) and ":" in scheduler and not Path(scheduler).is_absolute():
        return Connection(_client_of(scheduler), True, scheduler)
    if isinstance(scheduler, str | os.PathLike):
        file = Path(scheduler).absolute()
        return Connection(_client_from(file), True, str(file))
    raise InputError(
        f"scheduler must be an address, a scheduler file or a Dask Client, not {scheduler!r:.60}."
    )


def threads_of(scheduler: object) -> int:
    """How many runs a cluster can make at once now."""
    with connect(scheduler).client as client:
        if not (threads := sum(client.nthreads().values())):
            remedy = f"Give {flag('workers')} for as many as there will be."
            raise InputError(f"{flag('fill')}: the Dask scheduler has no workers yet.", remedy)
    return int(threads)


def _client_of(scheduler: Any) -> Any:
    from distributed import Client
    from distributed.comm import get_address_host

    address = getattr(scheduler, "scheduler_address", scheduler)
    try:
        get_address_host(address)  # a client that fails on a malformed one is slow and loud to go
        return Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{flag('scheduler')}: no Dask scheduler answers at {address} ({error}).",
            "Start one with `dask scheduler`, and give its address, such as tcp://node:8786.",
        ) from None


def _client_from(file: Path) -> Any:
    """A scheduler that was killed leaves its file behind, until the next one writes there."""
    address = _address_in(file)
    try:
        return _client_of(address)
    except InputError:
        if (latest := _address_in(file)) == address:
            raise
        return _client_of(latest)


def _address_in(file: Path) -> str:
    give_up_at = time.monotonic() + _SECONDS_TO_APPEAR
    while True:
        text = ""
        try:
            text = file.read_text(errors="replace").strip()
            return str(json.loads(text)["address"])
        except FileNotFoundError:
            trouble, may_come = "does not exist", file.parent.is_dir()
        except OSError as error:
            trouble, may_come = f"cannot be read ({error.strerror})", False
        except (ValueError, KeyError, TypeError):
            is_half_written = text[:1] in "{" and not text.endswith("}")
            trouble, may_come = "is not a Dask scheduler file", is_half_written
        if not may_come or time.monotonic() > give_up_at:
            raise InputError(
                f"{flag('scheduler')}: {file} {trouble}.",
                "Give the file that `dask scheduler --scheduler-file` writes, or an address, such "
                "as tcp://node:8786.",
            )
        time.sleep(0.1)
