"""Reads parts of a journal, at a cost that hardly grows with its length."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ...engine.arrays import Array, BoolArray
from ...engine.race.events import Block
from ...engine.system.disk import size_of
from .journal import block_of, blocks_with, read_lines

_FIRST = re.compile(rb'\{"first":(\d+)')
_STRETCH = 32 << 10  # bytes that are read in one go
_DISORDER = 1 << 20  # how far from its place the line of a slow run is looked for
_READ_WHOLE = 2 << 20
_SKIP = 1 / 32  # after each stretch beyond that, as a share of the way so far
_MOST_KEPT, _FEWEST_KEPT = 4000, 40
_MOST_NUMBERS_KEPT = 1_000_000


class Run(NamedTuple):
    """One evaluation. A failed one has a cause, and the value NaN."""

    number: int
    point: Array
    value: float
    move: str
    cause: str | None


class Sample(NamedTuple):
    numbers: Array
    points: Array
    values: Array

    def up_to(self, number: int) -> "Sample":
        return Sample(*(part[self.numbers <= number] for part in self))


def runs_up_to(path: Path, number: int, count: int) -> list[Run]:
    """The `count` evaluations that end with this one, as far as the journal has them."""
    wanted = range(max(1, number - count + 1), number + 1)
    found: dict[int, Run] = {}
    beyond = 0
    for line in read_lines(path, _offset_before(path, wanted.start)):
        if block := line.block:
            shared = range(max(block.first, wanted.start), min(block.last + 1, wanted.stop))
            found |= {each: _run(block, each) for each in shared}
            beyond += (line.end - line.start) * (block.first > number)
        if len(found) == len(wanted) or beyond > _DISORDER:
            break
    return [found[each] for each in sorted(found)]


def first_wanted(path: Path, numbers: range, wanted: Callable[[Array], BoolArray]) -> int:
    """The first of these evaluations whose value is `wanted`. The last is known to be one."""
    first = numbers[-1]
    for block in blocks_with(path, wanted, _offset_before(path, numbers.start)):
        first = min(first, block.first + int(wanted(np.array(block.values)).argmax()))
        if block.last >= numbers[-1]:
            break
    return first


def last_failures(path: Path, count: int, most_bytes: int) -> list[Run]:
    """The last failed runs, newest first, from among the journal's last bytes."""
    failures: list[Run] = []
    with suppress(FileNotFoundError), path.open("rb") as stream:
        stream.seek(max(0, size_of(path) - most_bytes))
        lines = [line for line in stream if b'"failures":' in line]
        for block in filter(None, map(block_of, reversed(lines))):
            failures += [_run(block, number) for number in sorted(block.failures)[-count:][::-1]]
            if len(failures) >= count:
                break
    return failures[:count]


class Sampler:
    """Follows a journal, and keeps a few thousand evaluations from along its whole length.

    The first ones are all kept, for they are the ones that range widely.
    """

    def __init__(self, path: Path, parameters: int) -> None:
        self._path = path
        self._offset = 0
        #: A row for each: its place among those read, its number, its value and its point.
        self._kept = np.empty((0, 3 + parameters))
        self._most = min(max(_MOST_NUMBERS_KEPT // parameters, _FEWEST_KEPT), _MOST_KEPT)
        self._seen = 0
        self._stride = 1

    @property
    def sample(self) -> Sample:
        kept = self._kept[np.argsort(self._kept[:, 1])]
        return Sample(kept[:, 1], kept[:, 3:], kept[:, 2])

    def read_on(self, most_bytes: int) -> int:
        """Gives the bytes read. Fewer than `most_bytes` means that it has caught up."""
        spent = 0
        while spent < most_bytes:
            start = self._offset
            self._keep(list(self._stretch()))
            if self._offset == start:
                break
            spent += self._offset - start
            self._skip()
        return spent

    def _stretch(self) -> Iterator[Block]:
        start = self._offset
        for line in read_lines(self._path, start):
            if line.torn:
                return
            self._offset = line.end
            if line.block:
                yield line.block
            if line.end - start >= _STRETCH:
                return

    def _skip(self) -> None:
        ahead = self._offset + int(_SKIP * (self._offset - _READ_WHOLE))
        if self._offset < ahead < size_of(self._path):
            with self._path.open("rb") as stream:
                self._offset = _line_start(stream, ahead, else_at=self._offset)

    def _keep(self, blocks: list[Block]) -> None:
        if not blocks:
            return
        numbers = np.concatenate([np.arange(block.first, block.last + 1) for block in blocks])
        values = [value for block in blocks for value in block.values]
        points = np.concatenate([block.points for block in blocks])
        places = self._seen + np.arange(len(numbers))
        self._seen += len(numbers)
        kept = np.concatenate([self._kept, np.column_stack([places, numbers, values, points])])
        while True:
            kept = kept[(kept[:, 0] < self._most // 8) | (kept[:, 0] % self._stride == 0)]
            if len(kept) <= self._most:
                break
            self._stride *= 2
        self._kept = kept


def _run(block: Block, number: int) -> Run:
    row = number - block.first
    cause = block.failures.get(number)
    return Run(number, block.points[row], block.values[row], block.moves[row], cause)


def _line_start(stream: BinaryIO, offset: int, else_at: int) -> int:
    """The start of the first line after the offset."""
    stream.seek(offset)
    return stream.tell() if stream.readline().endswith(b"\n") else else_at


def _offset_before(path: Path, number: int) -> int:
    """A line's start shortly before the evaluation, by bisection: lines are nearly in order."""
    low, high = 0, size_of(path)
    if high <= 2 * _STRETCH:
        return 0
    with path.open("rb") as stream:
        while high - low > _STRETCH // 8:
            middle = (low + high) // 2
            start = _line_start(stream, middle, else_at=high)
            first = _FIRST.match(stream.read(32))
            if start < high and first and int(first[1]) <= number:
                low = start
            else:
                high = middle
        return _line_start(stream, low - _STRETCH, else_at=0) if low > _STRETCH else 0
