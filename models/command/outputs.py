"""The ways to get a run's numbers out of the files that it wrote."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...engine.errors import FailedRunError
from ...engine.messages import Message
from .cursor import CLASSIC, Dialect, follow, warning_about_tabs
from .instructions import Instructions
from .text import lines_of_output, number_in, quoted


@dataclass(frozen=True)
class Output(ABC):
    #: Relative to the folder in which the program runs.
    file: str

    @abstractmethod
    def read(self, path: Path) -> Sequence[float]:
        """Raises FailedRunError if the file does not hold what it should."""

    def warning(self, path: Path) -> Message | None:
        """Why the numbers read from this file may not be those that were meant."""
        return None


@dataclass(frozen=True)
class BareNumbers(Output):
    """A file with nothing but numbers in it."""

    def read(self, path: Path) -> list[float]:
        values = []
        for row, line in enumerate(lines_of_output(path), 1):
            for word in line.split():
                if (value := number_in(word.decode("latin-1"))) is None:
                    raise FailedRunError(
                        f"{self.file}, line {row}: {quoted(word)} is not a finite number. (If the "
                        "file is more than bare numbers, name a column or use instructions.)"
                    )
                values.append(value)
        return values


@dataclass(frozen=True)
class InstructedOutput(Output):
    instructions: Instructions
    dialect: Dialect = CLASSIC

    def read(self, path: Path) -> list[float]:
        return follow(self.instructions, lines_of_output(path), self.file, self.dialect)

    def warning(self, path: Path) -> Message | None:
        return warning_about_tabs(self.instructions, lines_of_output(path), self.file, self.dialect)


def in_any_case(folder: Path, name: str) -> str:
    """A relative path as it is spelt on disk, as far as it is there. Windows ignores case."""
    parts: list[str] = []
    for part in Path(name).parts:
        here = folder.joinpath(*parts)
        try:
            there = [] if (here / part).exists() else sorted(p.name for p in here.iterdir())
        except (OSError, ValueError):
            there = []
        parts.append(next((own for own in there if own.casefold() == part.casefold()), part))
    return str(Path(*parts))
