"""Dotty plots, and how the ranges narrow."""

import math
from collections.abc import Iterator
from functools import partial

from textual.containers import Container

from ...figures.race import Scaling
from ...sessions.files.sampling import Sample, Sampler
from ...sessions.format import Standing
from ..advice import Words
from ..drawings.dotty import dotty_plot, narrowing
from ..keys import OF_PAGE
from ..state.watch import Watch
from ..widgets.lines import Drawing, Size, centred
from ..widgets.look import MUTED
from ..widgets.panel import Panel
from .watching import SessionPage, keys_of

_MOST_COLUMNS, _NARROWEST = 6, 28
_MOST_RACERS = 6
_BYTES_A_POLL = 6 << 20


class ParametersPage(SessionPage):
    TAB = "Parameters"
    QUICKEST_POLL = 2.0  # every plot changes each time, which is much to send over SSH
    BINDINGS = keys_of(*OF_PAGE[TAB])

    def __init__(self, watched: Watch) -> None:
        super().__init__(watched)
        self._samplers: dict[int, Sampler] = {}
        self._samples: list[tuple[Standing, Sample]] = []
        self._scaling = Scaling()
        self._leaf = 0

    def panels(self) -> Iterator[Panel | Container]:
        yield self.strip()
        yield Container(
            *(
                Container(
                    Panel(partial(self._draw, column, True), f"dotty-{column}"),
                    Panel(partial(self._draw, column, False), f"narrowing-{column}"),
                    classes="column",
                )
                for column in range(_MOST_COLUMNS)
            ),
            id="body",
        )

    def catch_up(self) -> bool:
        racers, moment = self._racers(), self.moment
        self._samplers = {
            racer.index: self._samplers.get(racer.index)
            or Sampler(moment.session.journal_path(racer.index), len(moment.problem.parameters))
            for racer in racers
        }
        read = [each.read_on(_BYTES_A_POLL // len(racers)) for each in self._samplers.values()]
        return any(read)

    def prepare(self) -> None:
        racers = self._racers()
        if any(racer.index not in self._samplers for racer in racers):
            self.catch_up()
        self._samples = [
            (racer, self._samplers[racer.index].sample.up_to(racer.progress.evaluations))
            for racer in racers
        ]
        columns = max(len(self._places()), 1)
        for place, column in enumerate(self.query(".column")):
            column.display = place < columns

    def remark(self) -> Words:
        subproblem, places, free = self.moment.subproblem, self._places(), self.moment.free
        if not places or subproblem[0].progress.best is None:
            return super().remark()
        dots = sum(len(sample.numbers) for _, sample in self._samples)
        made = sum(racer.progress.evaluations for racer in subproblem)
        some = f"all {made:,}" if dots >= made else f"{dots:,} of {made:,}"
        first = free.index(places[0])
        part = f" · parameters {first + 1}-{first + len(places)} of {len(free)}"
        text = f"{subproblem[0].criterion} of {some} runs; X is the best"
        return Words(text + part * (len(places) < len(free)), MUTED)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return self._leaves() > 1 if action == "turn" else super().check_action(action, parameters)

    def action_turn(self, direction: int) -> None:
        self._leaf = (self._leaf + direction) % self._leaves()

    def action_log_values(self) -> None:
        self._scaling.log_y = not self._scaling.is_log_y(self.moment.subproblem)

    def _racers(self) -> list[Standing]:
        """The best few of the subproblem, and last, to be drawn on top, the selected one."""
        selected = self.moment.selected
        others = [racer for racer in self.moment.subproblem if racer is not selected]
        return (
            [*sorted(others[: _MOST_RACERS - 1], key=lambda racer: racer.index), selected]
            if selected
            else []
        )

    def _leaves(self) -> int:
        most = max(1, min(_MOST_COLUMNS, self.app.size.width // _NARROWEST))
        return max(1, math.ceil(len(self.moment.free) / most))

    def _places(self) -> list[int]:
        each = math.ceil(len(self.moment.free) / self._leaves())
        return self.moment.free[self._leaf % self._leaves() * each :][:each]

    def _draw(self, column: int, dotty: bool, size: Size) -> Drawing:
        places = self._places()
        if column >= len(places) or not self._samples:
            return Drawing(centred("No run has been made yet.", size))
        if dotty:
            log = self._scaling.is_log_y(self.moment.subproblem)
            return dotty_plot(self.moment, self._samples, places[column], log, self.look, size)
        return narrowing(self.moment, self._samples[-1][1], places[column], self.look, size)
