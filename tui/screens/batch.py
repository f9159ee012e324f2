"""A batch on one screen: its progress, its members, and the spread of their scores."""

import math
from collections.abc import Iterator, Sequence

from textual.containers import Container

from ...engine.errors import InputError
from ...engine.text import by_when, one_line
from ...figures.batch import distribution
from ...sessions.batch import Batch, Member, Place, statuses_of
from ...sessions.results.batch import BatchResult
from ..advice import STATUS_COLOURS, Words, clock
from ..keys import MOVING, OF_PAGE, Key, bindings
from ..state.watch import Watch, stamp_of
from ..widgets.chart import Chart, key_of
from ..widgets.lines import Drawing, Size, Target, bar, centred, figure, heading, span, width_of
from ..widgets.look import ACCENT, BAD, MUTED, WARNING
from ..widgets.panel import Panel
from ..widgets.table import Column, table, window
from .page import Page

_ORDERS = ("by status, the worst first", "by status, the best first", "as in the table")
_FIRST = ("running", "failed", "paused", "interrupted", "stopped", "finished")


class BatchPage(Page):
    TAB = "Batch"
    BINDINGS = bindings(*OF_PAGE[TAB], *MOVING)

    def __init__(self, batch: Batch) -> None:
        super().__init__()
        self._batch, self._is_reading = batch, False
        self._stamp = stamp_of(batch.folder, batch.lock.is_held())
        self._order = 0
        #: By its folder, since the list shifts as members end. Until it is moved, the first.
        self._cursor = ""
        self._result = BatchResult.of(batch)
        self._take(None)

    def panels(self) -> Iterator[Panel | Container]:
        yield Panel(self._progress, "racers", framed=False)
        yield Container(Panel(self._members, "members"), Panel(self._scores, "scores"), id="body")

    def keys(self) -> Sequence[Key]:
        return (*MOVING, *OF_PAGE[self.TAB])

    def word_for(self, key: Key) -> str:
        is_running = self._result.live.status == "running"
        return "resume" if key.word == "pause" and not is_running else key.word

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "pause" or self._result.live.status != "finished"

    def catch_up(self) -> bool:
        stamp = stamp_of(self._batch.folder, self._batch.lock.is_held())
        if stamp != self._stamp and not self._is_reading:
            self._stamp, self._is_reading = stamp, True
            self.dashboard.in_background(lambda: BatchResult.of(self._batch), self._take)
        return False

    def remark(self) -> Words:
        member = self._rows[self._row][1]
        if member.reason or member.notes:
            return Words(member.reason or str(member.notes[0]), BAD if member.reason else WARNING)
        return Words(self._result.live.reason or statuses_of(self._result.members), MUTED)

    def action_move(self, rows: int) -> None:
        self.action_select(self._row + rows)

    def action_select(self, row: int) -> None:
        self._cursor = self._rows[max(0, min(row, len(self._rows) - 1))][0].folder

    def action_order(self) -> None:
        self._order, self._cursor = (self._order + 1) % len(_ORDERS), ""
        self._take(self._result)

    def action_attach(self) -> None:
        place, member = self._rows[self._row]
        if not member.criterion:
            raise InputError(f"{place.name} has no session: {member.reason or 'it is unchecked.'}")
        self._cursor = place.folder
        self.dashboard.attach(Watch(self._batch.session_of(place)))
        self.dashboard.say("Press 6 to go back to the batch.")

    def action_pause(self) -> None:
        if self._result.live.status == "running":
            self.dashboard.pause(self._batch)
        else:
            self.dashboard.resume(self._batch)

    def action_sessions(self) -> None:
        self.dashboard.show_batch(None)

    def _take(self, result: BatchResult | None) -> None:
        self._is_reading, self._result = False, result or self._result
        measure = self._result.measure
        sign = 1 if measure.maximize == (self._order == 0) else -1

        def rank(row: tuple[Place, Member]) -> tuple[int, float]:
            status, score = row[1].status, measure.of(row[1])
            return (*_FIRST, status).index(status), sign * score if math.isfinite(score) else 0

        self._rows = self._result.rows if self._order == 2 else sorted(self._result.rows, key=rank)
        self._figure = distribution(self._result)

    @property
    def _row(self) -> int:
        return next((n for n, (p, _) in enumerate(self._rows) if p.folder == self._cursor), 0)

    def _progress(self, size: Size) -> Drawing:
        result, live = self._result, self._result.live
        ended = sum(member.status in ("finished", "failed") for member in result.members)
        before = span(f" {live.status} ", STATUS_COLOURS.get(live.status, WARNING), bold=True)
        after = span(f" {ended:,}/{len(result.members):,}")
        if failed := sum(member.status == "failed" for member in result.members):
            after += span(f" {failed:,} failed", BAD)
        after += span(f" · {clock(live.elapsed)}", MUTED)
        if (left := result.seconds_left) is not None:
            after += span(f" · ends {by_when(left)}", MUTED)
        room = max(size.width - width_of(before + after) - 1, 6)
        return Drawing([before + bar(ended / len(result.members), room, ACCENT) + after])

    def _members(self, size: Size) -> Drawing:
        cursor = self._row
        places = window(len(self._rows), cursor, size.height - 1)
        shown = self._rows[places.start : places.stop]
        members = [member for _, member in shown]
        statuses = [span(m.status, STATUS_COLOURS.get(m.status, MUTED)) for m in members]
        columns = [
            Column("member", [one_line(place.name) for place, _ in shown], False, shortest=10),
            Column("problem", [one_line(place.problem) for place, _ in shown], False, shortest=7),
            Column("status", statuses, False, reserve=8),
            Column("best", [span(figure(m.value, 4), bold=True) for m in members], reserve=7),
            Column("validation", [figure(m.validation, 4) for m in members], dispensable=1),
            Column("runs", [f"{m.evaluations:,}" for m in members], reserve=6, dispensable=3),
            Column(
                "warnings", [span(str(len(m.notes) or ""), WARNING) for m in members], dispensable=2
            ),
        ]
        targets = [Target(n, range(size.width), f"select({r})") for n, r in enumerate(places, 1)]
        lines = table(columns, size.width, cursor - places.start)
        return Drawing(lines, heading("Members", _ORDERS[self._order]), targets=targets)

    def _scores(self, size: Size) -> Drawing:
        if (drawn := self._figure) is None:
            return Drawing(centred("No member has finished yet.", size), heading("Scores"))
        key = [part for entry in key_of(drawn, self.look) for part in entry + span(" ")]
        title = heading("% of members", f"by {drawn.x.title}")
        return Drawing(Chart(drawn).lines(*size, self.look), title, key)
