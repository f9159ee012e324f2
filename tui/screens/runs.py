"""The first screen while it shows the model runs under way."""

from collections.abc import Iterator, Sequence

from ...sessions.format import OpenRun
from ..drawings.leaderboard import height_of_board, leaderboard
from ..drawings.runs import run_details, runs_table
from ..keys import CONTROL, MOVING, OF_RUNS, Key, bindings
from ..state.watch import Watch
from ..widgets.panel import Panel
from .output import Output
from .watching import SessionPage

_CHROME = 4  # the tabs, the footer and two lines of message
_OWN_CONTROLS = ("under_way", "give_up", "workers")  # they come first in its footer
_LEAST_DETAILS = 5  # rows
_CELLS_A_SECOND = 1600  # of the table: every row changes each time, and is sent again


class RunsPage(SessionPage):
    TAB = "Race"
    BINDINGS = bindings(*CONTROL, *MOVING, *OF_RUNS)

    def __init__(self, watched: Watch) -> None:
        super().__init__(watched)
        self._chosen = ""

    @property
    def selected_run(self) -> OpenRun | None:
        """The user's choice for as long as it runs, and otherwise the oldest."""
        runs = self.moment.activity.runs
        return next((run for run in runs if run.label == self._chosen), super().selected_run)

    def panels(self) -> Iterator[Panel]:
        yield Panel(lambda size: leaderboard(self.moment, size), "leaderboard")
        yield Panel(lambda size: runs_table(self.moment, self.selected_run, size), "runs")
        yield Panel(lambda size: run_details(self.moment, self.selected_run, size), "details")

    def keys(self) -> Sequence[Key]:
        own = [key for key in CONTROL if key.action in _OWN_CONTROLS]
        return (*MOVING, *OF_RUNS, *own, *(key for key in CONTROL if key not in own))

    def word_for(self, key: Key) -> str:
        first = "study" if self.dashboard.is_study else "race"
        return first if key.action == "under_way" else super().word_for(key)

    def prepare(self) -> None:
        room = self.app.size.height - _CHROME
        board = self.panel("leaderboard").styles.height = height_of_board(self.moment, room)
        table = max(self.watched.live.workers, 2) + 3
        self.panel("details").styles.height = max(room - board - table, _LEAST_DETAILS)

    def quickest_poll(self) -> float:
        rows = min(self.moment.activity.count, self.app.size.height) + _LEAST_DETAILS
        return max(1.0, rows * self.app.size.width / _CELLS_A_SECOND)

    def catch_up(self) -> bool:
        return True  # the runs age

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action in ("move", "output"):
            return self.selected_run is not None
        return super().check_action(action, parameters)

    def action_move(self, rows: int) -> None:
        if selected := self.selected_run:
            self.action_pick(self.moment.activity.runs.index(selected) + rows)

    def action_pick(self, row: int) -> None:
        if runs := self.moment.activity.runs:
            run = runs[max(0, min(row, len(runs) - 1))]
            self._chosen, self.watched.wants_runs = run.label, True
            self.watched.select(run.racer)

    def action_output(self) -> None:
        if run := self.selected_run:
            self.app.push_screen(Output(self.watched, run))
