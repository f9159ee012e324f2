"""The first screen: who leads, how fast they gain, with which parameters, and by what means."""

from collections.abc import Iterator

from textual.containers import Container

from ...figures.race import Scaling
from ..drawings.convergence import convergence_chart
from ..drawings.inside import view_table
from ..drawings.leaderboard import height_of_board, leaderboard
from ..drawings.ranges import best_parameters, group_rows
from ..keys import OF_PAGE
from ..state.watch import Watch
from ..widgets.panel import Panel
from .watching import SessionPage, keys_of

_FRAME = 2
_CHROME = 3  # the tabs, the message and the footer


class RacePage(SessionPage):
    TAB = "Race"
    BINDINGS = keys_of(*OF_PAGE[TAB])

    def __init__(self, watched: Watch) -> None:
        super().__init__(watched)
        self._scaling = Scaling()
        self._first_parameter = 0

    def panels(self) -> Iterator[Panel | Container]:
        yield Panel(lambda size: leaderboard(self.moment, size), "leaderboard")
        yield Container(
            Panel(
                lambda size: convergence_chart(self.moment, self._scaling, self.look, size),
                "curves",
            ),
            Panel(lambda size: best_parameters(self.moment, size, self._first_parameter), "ranges"),
            Panel(lambda size: view_table(self.moment, size), "inside"),
            id="body",
        )

    def prepare(self) -> None:
        height = self.app.size.height - _CHROME
        board = self.panel("leaderboard").styles.height = height_of_board(self.moment, height)
        rest, parameters = height - board, len(self.moment.problem.parameters)
        if self.roomy:
            rows = f"1fr {min(max(parameters + 2, 6, rest // 4) + _FRAME, rest * 2 // 5)}"
        else:
            rows = f"{min(parameters + _FRAME, rest * 3 // 7)} 1fr"
        self.set_rows(rows)

    def action_log_values(self) -> None:
        self._scaling.log_y = not self._scaling.is_log_y(self.moment.subproblem)

    def action_log_effort(self) -> None:
        self._scaling.log_x = not self._scaling.is_log_x(self.moment.subproblem)

    def action_by_time(self) -> None:
        self._scaling.by_time ^= True

    def action_parameters(self, direction: int) -> None:
        rows = self.panel("ranges").size.height - _FRAME
        last = group_rows(self.moment, rows) + len(self.moment.problem.parameters) - rows
        self._first_parameter = max(0, min(self._first_parameter + direction * rows, last))
