"""The inside of the selected racer."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from textual.containers import Container

from ...engine.arrays import Array
from ...figures.axis import range_axis
from ..drawings.inside import last_moves, view_table
from ..drawings.plane import plane_of, points_on_line, points_on_plane
from ..keys import OF_PAGE
from ..state.landscape import Landscape, Projection, survey
from ..state.watch import Watch
from ..widgets.lines import Drawing, Size
from ..widgets.panel import Panel
from .watching import SessionPage, keys_of

_RESURVEY_SECONDS = 8.0  # while the race or the replay moves
_MOVED = 0.02  # of its range: another parameter has changed enough to alter the landscape


class MethodPage(SessionPage):
    TAB = "Method"
    BINDINGS = keys_of(*OF_PAGE[TAB])

    def __init__(self, watched: Watch) -> None:
        super().__init__(watched)
        #: Among the free parameters: the one across and the one upright.
        self._axes = [0, 1]
        self._zoomed = False
        self._first_column = self._first_row = 0
        self._landscape: Landscape | None = None
        self._surveying = False
        self._next_survey = 0.0

    def panels(self) -> Iterator[Panel | Container]:
        yield self.strip()
        yield Container(
            Panel(self._draw_table, "inside"),
            Panel(self._draw_plane, "plane"),
            Panel(lambda size: last_moves(self.moment, size), "moves"),
            id="body",
        )

    def prepare(self) -> None:
        view, height = self.moment.view, self.app.size.height - 4
        rows = max(len(view.rows) if view else 0, 5) + 3
        self.set_rows(f"{min(rows, height * (3 if self.roomy else 2) // 5)} 1fr")

    def catch_up(self) -> bool:
        """Has the landscape surveyed anew, if what it shows has moved."""
        problem = self.dashboard.cheap_problem() if self.look.colour else None
        plane, racer = self._plane(), self.moment.selected
        through = self.moment.best_point(racer) if racer else None
        moving = self.moment.running or self.watched.playing
        if problem is None or plane is None or through is None or self._surveying:
            return False
        if self._is_stale(plane, through) and not (moving and time.monotonic() < self._next_survey):
            self._surveying = True
            self.dashboard.in_background(partial(survey, problem, plane, through), self._surveyed)
        return False

    def action_axis(self, which: int) -> None:
        if (free := len(self.moment.free)) > 2:
            self._axes[which] = (self._axes[which] + 1) % free
            if self._axes[0] == self._axes[1]:
                self.action_axis(which)
        else:
            self._axes.reverse()
        self._next_survey = 0

    def action_zoom(self) -> None:
        self._zoomed, self._next_survey = not self._zoomed, 0

    def action_columns(self, direction: int) -> None:
        self._first_column = max(0, min(self._first_column + direction, len(self.moment.free) - 1))

    def action_rows(self, direction: int) -> None:
        shown = self.panel("inside").size.height - 3
        last = len(self.moment.view.rows) - shown if self.moment.view else 0
        self._first_row = max(0, min(self._first_row + direction * shown, last))

    def _plane(self) -> Projection | None:
        free = self.moment.free
        if len(free) < 2:
            return None
        across, up = self._axes if max(self._axes) < len(free) else (0, 1)
        return plane_of(self.moment, free[across], free[up], self._zoomed)

    def _is_stale(self, plane: Projection, through: Array) -> bool:
        if self._landscape is None or self._landscape.plane != plane:
            return True
        for place in set(self.moment.free) - {plane.across, plane.up}:
            both = [through[place], self._landscape.through[place]]
            if np.ptp(range_axis(self.moment.problem.parameters[place], both).share(both)) > _MOVED:
                return True
        return False

    def _surveyed(self, landscape: Landscape | None) -> None:
        self._landscape, self._surveying = landscape, landscape is None  # no second try
        self._next_survey = time.monotonic() + _RESURVEY_SECONDS

    def _draw_table(self, size: Size) -> Drawing:
        first_column = min(self._first_column, max(len(self.moment.free) - 1, 0))
        return view_table(self.moment, size, first_column, self._first_row)

    def _draw_plane(self, size: Size) -> Drawing:
        plane, landscape = self._plane(), self._landscape
        if plane is None:
            return points_on_line(self.moment, self.look, size)
        fitting = landscape if landscape and landscape.plane[:2] == plane[:2] else None
        return points_on_plane(self.moment, plane, fitting, self.look, size)
