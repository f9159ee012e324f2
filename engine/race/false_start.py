"""Ends a race whose program has never run, before the whole budget is spent on one fault."""

from ..errors import RaceError
from ..problem.problem import is_infeasible
from .events import Block

_RUNS = 8


class FalseStart:
    """Counts only this process's runs, so that resuming gives the program another chance."""

    def __init__(self) -> None:
        self._causes: list[str] = []

    def note(self, blocks: list[Block]) -> None:
        """For a race in which no run has succeeded yet."""
        failures = (cause for block in blocks for cause in block.failures.values())
        self._causes += (cause for cause in failures if not is_infeasible(cause))
        del self._causes[:-_RUNS]
        kinds = {getattr(cause, "kind", "") or cause for cause in self._causes}
        if len(self._causes) == _RUNS and len(kinds) == 1:
            raise RaceError(
                f"No run has succeeded, and the last {_RUNS} failed alike, so the rest of the "
                f"budget is not spent. The cause: {self._causes[0]}\nMend the model, or give a "
                "start at which it runs. Resuming tries further points."
            )
