"""What one run prints, as it does."""

from rich.cells import chop_cells

from ...sessions.format import OpenRun
from ..drawings.runs import output_of
from ..state.watch import Watch
from ..widgets.lines import Line, span
from ..widgets.look import WARNING
from ..widgets.panel import Reader
from .dialogs import Reading


class Output(Reading):
    def __init__(self, watched: Watch, run: OpenRun) -> None:
        name = watched.moment.name(watched.live.standings[run.racer])
        super().__init__(Reader(f"Run {run.number:,} of {name}", self._write, "Esc goes back"))
        self._watched, self._label = watched, run.label
        self._lines, self._has_ended = output_of(watched.moment, run), False
        self.reader.follows = True

    def follow(self) -> None:
        """The text holds still while the user has scrolled back."""
        moment = self._watched.moment
        run = next((run for run in moment.activity.runs if run.label == self._label), None)
        self._has_ended = run is None
        if run and self.reader.follows:
            self._lines = output_of(moment, run)
        self.reader.forget()
        self.reader.redraw()

    def _write(self, width: int) -> list[Line]:
        lines = [span(part) for line in self._lines for part in chop_cells(line, width) or [""]]
        return lines + [span("The run has ended.", WARNING)] * self._has_ended
