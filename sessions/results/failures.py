"""How many of a session's runs have failed, and where among the parameters."""

from collections.abc import Sequence

import numpy as np

from ...engine.errors import GIVEN_UP
from ...engine.problem.failure_edge import failure_edge
from ...engine.problem.problem import is_infeasible
from ..files.journal import read_lines
from ..format import Standing
from ..session import Session

_MOST_BYTES = 2 << 20  # of all the journals, from their starts, where a search ranges most widely


def runs_and_failures(standings: Sequence[Standing]) -> tuple[int, int]:
    """An infeasible point counts as neither."""
    progresses = [standing.progress for standing in standings]
    return (
        sum(progress.evaluations - progress.infeasible for progress in progresses),
        sum(progress.failed - progress.infeasible for progress in progresses),
    )


def where_runs_fail(session: Session, standings: Sequence[Standing]) -> str:
    """A sentence that names the parameter which failures follow, if there is one."""
    points, failed, is_whole = [], [], True
    for standing in standings:
        for line in read_lines(session.journal_path(standing.index)):
            if line.start > _MOST_BYTES // len(standings):
                is_whole = False
                break
            for row, point in enumerate(line.block.points) if line.block else ():
                cause = line.block and line.block.failures.get(line.block.first + row)
                if not (cause and (is_infeasible(cause) or cause.startswith(GIVEN_UP))):
                    points.append(point)
                    failed.append(cause is not None)
    edge = failure_edge(session.manifest.problem.names, np.array(points), np.array(failed, bool))
    if edge is None:
        return ""
    return str(edge) if is_whole else f"{edge} That is among the first {len(points):,} runs."
