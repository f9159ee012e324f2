"""A racer's checkpoint on disk."""

import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orjson

from ...engine.race.progress import Progress
from ...engine.race.racer import Checkpoint
from ...engine.stored import stored
from ...engine.system.disk import replace_file
from .codec import encode
from .storage import DamageError, load_plain, typed


@stored(progress="tally")
@dataclass(frozen=True)
class _Stored:
    iteration: int
    asked: int
    seconds: float
    #: Where the journal's first line with a later evaluation starts.
    journal_offset: int
    #: PCG64's. Its 128-bit numbers are hexadecimal, since JSON readers would round them.
    random_state: tuple[str, str, int, int]
    progress: Progress
    state: Any
    revision: int = 1


def save_checkpoint(
    path: Path,
    checkpoint: Checkpoint,
    journal_offset: int,
    durable: bool = False,
    revision: int = 1,
) -> None:
    random = checkpoint.random_state
    wide = random["state"]
    saved = _Stored(
        checkpoint.iteration,
        checkpoint.asked,
        checkpoint.seconds,
        journal_offset,
        (hex(wide["state"]), hex(wide["inc"]), random["has_uint32"], random["uinteger"]),
        checkpoint.progress,
        checkpoint.state,
        revision,
    )
    plain = encode(saved, pack=True)
    replace_file(path, orjson.dumps(plain | {"crc": _checksum(plain)}), durable)


def load_checkpoint(
    path: Path, state_type: Any, revision: int = 1
) -> tuple[Checkpoint, int] | None:
    """The checkpoint, with its offset in the journal. Raises DamageError."""
    if (plain := load_plain(path)) is None:
        return None
    if not isinstance(plain, dict) or plain.pop("crc", None) != _checksum(plain):
        raise DamageError(f"{path} is damaged: its checksum is wrong.")
    saved = typed(plain, _Stored, path)
    wide, increment, has_spare, spare = saved.random_state
    random_state = {
        "bit_generator": "PCG64",
        "state": {"state": int(wide, 16), "inc": int(increment, 16)},
        "has_uint32": has_spare,
        "uinteger": spare,
    }
    state = typed(saved.state, state_type, path) if saved.revision == revision else None
    checkpoint = Checkpoint(
        state, random_state, saved.iteration, saved.asked, saved.progress, saved.seconds
    )
    return checkpoint, saved.journal_offset


def _checksum(plain: Any) -> str:
    return f"{zlib.crc32(orjson.dumps(plain)):08x}"
