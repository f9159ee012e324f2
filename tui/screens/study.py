"""A study's first screen, in place of the race."""

from collections.abc import Iterator, Sequence

from textual.containers import Container

from ...engine.studies.summary import Summary
from ...figures.study import pairs_of
from ..drawings.marginals import marginal_strips, strips_in
from ..drawings.study import (
    conclusion_lines,
    ends_and_knee,
    front_chart,
    index_bars,
    misfit_chart,
    progress,
)
from ..keys import CONTROL, MOVING, OF_STUDY, Key, bindings
from ..state.watch import Watch
from ..widgets.lines import Drawing, Size, centred, heading, span
from ..widgets.look import MUTED
from ..widgets.panel import Panel
from .watching import SessionPage

_FRAME = 2


class StudyPage(SessionPage):
    TAB, MOVING_WORD = "Race", "scroll"
    BINDINGS = bindings(*CONTROL, *MOVING, *OF_STUDY)

    def __init__(self, watched: Watch) -> None:
        super().__init__(watched)
        self._summary: Summary | None = None
        self._first = self._pair = 0

    def panels(self) -> Iterator[Panel | Container]:
        yield Panel(lambda size: progress(self.moment, self._summary, size), "racers", framed=False)
        yield Container(Panel(self._main, "main"), Panel(self._side, "side"), id="body")
        yield Panel(self._conclusions, "conclusions")

    def keys(self) -> Sequence[Key]:
        return (CONTROL[0], *MOVING, *OF_STUDY, *CONTROL[1:])

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "replay":  # only its latest conclusions are kept
            return False
        if action == "pair":
            return len(self._pairs()) > 1
        return self._hidden() > 0 if action == "move" else super().check_action(action, parameters)

    def on_screen_resume(self) -> None:
        if self.watched.replay:
            self.watched.end_replay()

    def catch_up(self) -> bool:
        return self.watched.summary() is not self._summary

    def prepare(self) -> None:
        summary = self._summary = self.watched.summary()
        width, height = self.app.size
        said = conclusion_lines(summary, self.moment.running, width - 2 * _FRAME)
        self.panel("conclusions").styles.height = min(max(len(said), 2), height // 5) + _FRAME
        has_side = summary is not None and (summary.front or summary.misfits is not None)
        self.panel("side").display = bool(has_side)

    def action_move(self, rows: int) -> None:
        self._first = max(0, min(self._first + rows, self._hidden()))

    def action_pair(self, step: int) -> None:
        self._pair += step

    def _hidden(self) -> int:
        """How many rows or strips there is no room for."""
        if (summary := self._summary) is None:
            return 0
        height = self.panel("main").size.height - _FRAME
        if summary.marginals:
            return len(summary.marginals) - strips_in(height)
        return len(summary.findings.tables[0].rows) + 1 - height if summary.findings.tables else 0

    def _pairs(self) -> list[tuple[int, int]]:
        front = self._summary and self._summary.front
        return pairs_of(front) if front else []

    def _main(self, size: Size) -> Drawing:
        summary, first = self._summary, max(0, min(self._first, self._hidden()))
        if summary and summary.indices:
            return index_bars(summary.indices, first, size)
        if summary and summary.marginals:
            return marginal_strips(summary.marginals, first, self.look, size)
        if summary and summary.front:
            pairs = self._pairs()
            return front_chart(summary.front, pairs[self._pair % len(pairs)], self.look, size)
        why = "There is nothing to draw until the first batch of runs has ended."
        why = (summary and summary.waiting_for) or why
        return Drawing(centred(why, size), heading(self.watched.session.kind.title))

    def _side(self, size: Size) -> Drawing:
        summary = self._summary
        if summary and summary.front:
            return ends_and_knee(summary, self._first, size)
        if summary and summary.misfits is not None:
            return misfit_chart(summary.misfits, self.moment.problem.criterion, self.look, size)
        return Drawing([])

    def _conclusions(self, size: Size) -> Drawing:
        lines = conclusion_lines(self._summary, self.moment.running, size.width)
        more = span("more on the Log screen" * (len(lines) > size.height), MUTED)
        finished = self.watched.live.status == "finished"
        return Drawing(lines, heading("Conclusions" if finished else "So far"), more)
