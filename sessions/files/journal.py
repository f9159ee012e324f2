"""A racer's journal: append-only JSON Lines, a block of evaluations to a line.

Each line ends in a checksum of what stands before it, so that damage cannot pass for a result.
"""

import math
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import orjson

from ...engine.arrays import Array, BoolArray
from ...engine.race.events import Block

#: A journal up to this size is checked from end to end whenever it is shown or resumed.
QUICKLY_CHECKED = 4 << 20
_MOST_HELD_BACK = 100_000
_SEAL = b',"crc":"%08x"}\n'
_SEAL_LENGTH = len(_SEAL % 0)


class JournalLine(NamedTuple):
    """`block` is None where the line is damaged, or `torn`: the last, and cut short."""

    start: int
    end: int
    block: Block | None
    torn: bool = False


def sealed(record: dict[str, Any]) -> bytes:
    body = orjson.dumps(record, option=orjson.OPT_SERIALIZE_NUMPY)[:-1]
    return body + _SEAL % zlib.crc32(body)


def _is_sealed(line: bytes) -> bool:
    # A copy made through Windows may have gained carriage returns.
    line = line[:-2] + b"\n" if line.endswith(b"\r\n") else line
    return line[-_SEAL_LENGTH:] == _SEAL % zlib.crc32(line[:-_SEAL_LENGTH])


def unsealed(line: bytes) -> dict[str, Any] | None:
    if not _is_sealed(line):
        return None
    try:
        record: dict[str, Any] = orjson.loads(line)
    except orjson.JSONDecodeError:
        return None
    return record


def line_of(block: Block) -> bytes:
    moves = block.moves
    record = {
        "first": block.first,
        "seconds": round(block.seconds, 6),
        "values": block.values,  # before the points, where `blocks_with` stops reading
        "points": np.ascontiguousarray(block.points),
        "moves": moves[0] if moves.count(moves[0]) == len(moves) else moves,
    }
    if block.failures:
        record["failures"] = {
            str(number): cause.encode(errors="replace").decode()
            for number, cause in block.failures.items()
        }
    return sealed(record)


def block_of(line: bytes) -> Block | None:
    if (record := unsealed(line)) is None:
        return None
    try:
        failures = {int(number): cause for number, cause in record.get("failures", {}).items()}
        values, moves = record["values"], record["moves"]
        if failures:
            values = [math.nan if value is None else value for value in values]
        moves = [moves] * len(values) if isinstance(moves, str) else moves
        points = np.fromiter(chain.from_iterable(record["points"]), float).reshape(len(values), -1)
        return Block(record["first"], points, values, moves, failures, record["seconds"])
    except (KeyError, TypeError, ValueError):
        return None


def read_lines(path: Path, offset: int = 0) -> Iterator[JournalLine]:
    """From the line that starts at `offset`. A journal that is not there yet is empty."""
    try:
        stream = path.open("rb")
    except FileNotFoundError:
        return
    with stream:
        stream.seek(offset)
        for line in stream:
            yield JournalLine(offset, offset + len(line), block_of(line), not line.endswith(b"\n"))
            offset += len(line)


def read_blocks(path: Path, offset: int = 0) -> Iterator[Block]:
    """The sound lines, as they were written: with several workers, not quite in order."""
    return (line.block for line in read_lines(path, offset) if line.block)


def blocks_with(
    path: Path, wanted: Callable[[Array], BoolArray], offset: int = 0
) -> Iterator[Block]:
    """Those with a value that is `wanted`. It saves parsing the points of all the others."""
    with suppress(FileNotFoundError), path.open("rb") as stream:
        stream.seek(offset)
        for line in stream:
            with suppress(ValueError, KeyError, TypeError):  # a damaged line
                values = orjson.loads(line[: line.find(b',"points":')] + b"}")["values"]
                if wanted(np.array(values, float)).any() and (block := block_of(line)):
                    yield block


def in_order(blocks: Iterator[Block]) -> Iterator[Block]:
    """By evaluation number, holding back only those that came ahead of their turn."""
    early: dict[int, Block] = {}
    expected, held = 1, 0
    for block in blocks:
        early[block.first] = block
        held += len(block.values)
        if held > _MOST_HELD_BACK:  # the one that we wait for was damaged, or made again later
            expected = min(early)
        while expected in early:
            yield (due := early.pop(expected))
            expected, held = due.last + 1, held - len(due.values)
    yield from (early[first] for first in sorted(early))


def first_damaged(path: Path) -> JournalLine | None:
    """By the checksums alone, which is quick. A torn last line is not damage."""
    offset = 0
    with path.open("rb") as stream:
        for line in stream:
            if line.endswith(b"\n") and not _is_sealed(line):
                return JournalLine(offset, offset + len(line), None)
            offset += len(line)
    return None


def describe_damage(path: Path, line: JournalLine) -> str:
    with path.open("rb") as stream:
        number = 1
        while (left := line.start - stream.tell()) > 0 and (
            part := stream.read(min(left, 1 << 20))
        ):
            number += part.count(b"\n")
    return f"{path}, line {number:,}, is damaged"
