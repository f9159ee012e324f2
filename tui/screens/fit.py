"""Observed against simulated."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from textual.containers import Container

from ...engine.problem import ScoredRun
from ...engine.problem.scoring.objective import scores_of
from ...figures.fit import Fit
from ...sessions.format import Standing
from ..drawings.fit import Shown, one_to_one, record, residuals, scores
from ..keys import OF_PAGE, Key
from ..state.moment import subproblem_name
from ..state.watch import Watch
from ..widgets.lines import Drawing, Line, Size, centred, heading, span
from ..widgets.look import Look
from ..widgets.panel import Panel
from .watching import SessionPage, keys_of

_FEWEST_ROWS = 8  # in the closest zoom


class FitPage(SessionPage):
    TAB = "Fit"
    BINDINGS = keys_of(*OF_PAGE[TAB])

    def __init__(self, watched: Watch) -> None:
        super().__init__(watched)
        self._overall = True
        self._log = False
        self._series = 0
        self._middle, self._width = 0.5, 1.0
        self._shown: Shown | None = None

    def panels(self) -> Iterator[Panel | Container]:
        yield self.strip()
        yield Container(
            Panel(partial(self._draw, record), "record"),
            Panel(partial(self._draw, one_to_one), "one-to-one"),
            Panel(partial(self._draw, residuals), "residuals"),
            Panel(partial(self._draw, scores), "scores"),
            id="body",
        )

    def prepare(self) -> None:
        self._shown = self._whole_problem() or self._of_racer()
        self.query_one("#body").set_class(self._shown is None, "empty")

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "series":
            observations = self.watched.observations(0)
            return observations is not None and len(observations.series) > 1
        return self._width < 1 if action == "pan" else super().check_action(action, parameters)

    def word_for(self, key: Key) -> str:
        return "racer's" if key.word == "overall" and self._overall else super().word_for(key)

    def action_move(self, rows: int) -> None:
        super().action_move(rows)
        self._overall = False

    def action_select(self, index: int) -> None:
        super().action_select(index)
        self._overall = False

    def action_overall(self) -> None:
        self._overall ^= True

    def action_series(self, step: int) -> None:
        self._series += step

    def action_log_values(self) -> None:
        self._log ^= True

    def action_zoom(self, factor: float) -> None:
        observations = self._shown.fit.observations if self._shown else self.watched.observations(0)
        rows = len(observations or ())
        if factor > 1 or rows * self._width * factor >= _FEWEST_ROWS:
            self._width = min(1.0, self._width * factor)
        self.action_pan(0)

    def action_pan(self, direction: int) -> None:
        half = self._width / 2
        self._middle = max(half, min(self._middle + direction * half, 1 - half))

    def _whole_problem(self) -> Shown | None:
        final = self.moment.final if self._overall else None
        if final is None or final.series is None:
            return None
        staged = self.moment.session.manifest.staged
        who = span("all stages") if staged else self.moment.badge(self.moment.subproblem[0])
        return self._show(0, final, who, self.moment.problem.criterion)

    def _of_racer(self) -> Shown | None:
        moment = self.moment
        racer = moment.subproblem[0] if self._overall and moment.subproblem else moment.selected
        if racer is None or racer.progress.best is None:
            return None
        run = moment.session.best_run(racer.index)
        who = moment.badge(racer) + span(f" {subproblem_name(racer)}".rstrip())
        if moment.replayed and run and run.number > racer.progress.best.number:
            earlier = self._run_again(racer)
            run, who = earlier or run, who + span("" if earlier else " at its end")
        if run is None:
            return None
        return self._show(racer.observations, run, who, racer.criterion)

    def _run_again(self, racer: Standing) -> ScoredRun | None:
        """Only the last best run's series is stored, but a cheap model can repeat any other."""
        problem, point = self.dashboard.cheap_problem(), self.moment.best_point(racer)
        if problem is None or problem.objective is None or point is None:
            return None
        return problem.scored_run(point)[0]

    def _show(self, which: int, run: ScoredRun, who: Line, criterion: str) -> Shown | None:
        observations, series = self.watched.observations(which), run.series
        if observations is None or series is None or len(observations) != len(series):
            return None
        window = self._middle - self._width / 2, self._middle + self._width / 2
        summary = self.watched.summary()
        band = summary.band if summary else None
        each = Fit.of_each(observations, series, run.findings.curve, band)
        fit = replace(each[index := self._series % len(each)], window=window, log=self._log)
        if not observations.series:
            return Shown(fit, who, criterion, run.scores, groups=run.groups)
        own, place = observations.series[index].criterion, f"{index + 1} of {len(each)}"
        return Shown(fit, who, own, scores_of(fit.observations.name, run.scores), place)

    def _draw(self, draw: Callable[[Shown, Look, Size], Drawing], size: Size) -> Drawing:
        if self._shown:
            return draw(self._shown, self.look, size)
        if self.moment.problem.data is None:
            why = "This problem is a bare value: it has no observations to fit."
        else:
            why = "No run has given a series yet."
        return Drawing(centred(why, size), heading("Fit"))
