"""Every evaluation of a session, as CSV."""

import csv
import math
from pathlib import Path

from ..sessions.result import Result


def as_text(text: str) -> str:
    """Text that a spreadsheet would run as a formula gains a leading apostrophe."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def write_csv(result: Result, path: Path) -> None:
    session = result.session
    names = [as_text(name) for name in session.manifest.problem.names]
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        writer.writerow(["racer", "seed", "evaluation", "value", *names, "move", "failure"])
        for standing in result.live.standings:
            racer = as_text(standing.name), standing.seed
            for block in session.blocks(standing.index):
                runs = zip(block.values, block.points.tolist(), block.moves, strict=True)
                for number, (value, point, move) in enumerate(runs, block.first):
                    failure = as_text(block.failures.get(number, ""))
                    shown = "" if math.isnan(value) else value
                    writer.writerow([*racer, number, shown, *point, move, failure])
