"""A session at one moment, with the racer that the user has selected in it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...engine.arrays import Array
from ...engine.methods.view import Row, Shape, View
from ...engine.problem import ScoredRun
from ...engine.problem.overview import MANY
from ...engine.text import one_line
from ...sessions.comparison.trials import Trial
from ...sessions.files.sampling import Run, runs_up_to
from ...sessions.format import Activity, Description, Live, Standing
from ...sessions.results.assessment import arrivals, bounds_reached
from ...sessions.session import Session
from ..widgets.lines import Line, span
from ..widgets.look import series_colour, series_mark

_RECENT_RUNS, _FEWEST_RECENT_RUNS = 60, 8
_RECENT_NUMBERS = 100_000
_REPLAYED_RUNS = 24
_MOST_CANDIDATES = 3


@dataclass(frozen=True, eq=False)
class Moment:
    """Reads no file until something asks for what it holds, and then only once."""

    session: Session
    live: Live
    #: The index of the racer that the user chose, if they have.
    chosen: int | None = None
    #: Evaluations a second, by racer.
    rates: Mapping[int, float] = field(default_factory=dict)
    replayed: bool = False
    activity: Activity = field(default_factory=Activity)

    @property
    def problem(self) -> Description:
        return self.session.manifest.problem

    @property
    def running(self) -> bool:
        return self.live.status == "running"

    @cached_property
    def subproblems(self) -> list[list[Standing]]:
        """The latest stage first, and in each subproblem the best racer first."""
        stages: dict[str, dict[str, list[Standing]]] = {}
        for standing in self.live.standings:
            stages.setdefault(standing.stage, {}).setdefault(standing.group, []).append(standing)
        subproblems = [each for groups in reversed(stages.values()) for each in groups.values()]
        return [sorted(subproblem, key=_loss) for subproblem in subproblems]

    @cached_property
    def arrivals(self) -> dict[int, Trial]:
        """By index, the racers that are level with their subproblem's best, the earliest first."""
        is_settled = not (self.running or self.replayed)
        contests = (racers for racers in self.subproblems if racers[1:])
        trials = (t for racers in contests for t in arrivals(self.session, racers, is_settled))
        return {trial.standing.index: trial for trial in trials}

    @cached_property
    def rankings(self) -> list[list[Standing]]:
        """As `subproblems`, but of racers that are level the one with the fewest runs is first."""
        places = {index: place for place, index in enumerate(self.arrivals)}
        return [
            sorted(each, key=lambda s: places.get(s.index, np.inf)) for each in self.subproblems
        ]

    @cached_property
    def ranked(self) -> list[Standing]:
        return [standing for racers in self.rankings for standing in racers]

    @cached_property
    def selected(self) -> Standing | None:
        """Until the user chooses, the first with points to show: by rank, once that is settled."""
        for standing in self.ranked:
            if standing.index == self.chosen:
                return standing
        if not self.subproblems:
            return None
        racers = self.rankings[0]
        if self.running or self.replayed:
            racers = sorted(racers, key=lambda standing: standing.index)
        return next(filter(self._shows_points, racers[:_MOST_CANDIDATES]), racers[0])

    @cached_property
    def subproblem(self) -> list[Standing]:
        """The selected racer and those that race it, the best first."""
        return next((h for h in self.subproblems if any(s is self.selected for s in h)), [])

    @cached_property
    def under_way(self) -> list[Standing]:
        return [standing for standing in self.live.standings if standing.status == "running"]

    @property
    def all_held(self) -> bool:
        return bool(self.under_way) and all(standing.held for standing in self.under_way)

    @cached_property
    def free(self) -> list[int]:
        """The places of the parameters that the selected racer searches. Of many in groups,
        the one that has moved most in each group comes first."""
        searched = set(self.selected.free) if self.selected else set()
        free = [place for place, name in enumerate(self.problem.names) if name in searched]
        is_grouped = len(free) > MANY and any(self.problem.overview.groups)
        if not is_grouped or (best := self.best_point(self.subproblem[0])) is None:
            return free
        by_move = self.problem.overview.by_move(best)
        return [place for place in by_move if self.problem.names[place] in searched]

    @cached_property
    def final(self) -> ScoredRun | None:
        return None if self.replayed else self.session.final_result(self.live)

    def on_bounds(self, racer: Standing) -> dict[str, str]:
        """The word "min" or "max" for each parameter that it searches and has at a bound."""
        if (point := self.best_point(racer)) is None:
            return {}
        reached = bounds_reached(self.problem, point, None if self.running else self.final)
        searched = set(racer.free) if reached else set()
        return {name: side for name, side in reached.items() if name in searched}

    @cached_property
    def recent_runs(self) -> list[Run]:
        """The selected racer's, the newest last."""
        if self.selected is None:
            return []
        path = self.session.journal_path(self.selected.index)
        fitting = max(_RECENT_NUMBERS // len(self.problem.parameters), _FEWEST_RECENT_RUNS)
        return runs_up_to(path, self.selected.progress.evaluations, min(fitting, _RECENT_RUNS))

    @cached_property
    def view(self) -> View | None:
        """Only a method's last view is kept, so its latest runs stand in for any other."""
        racer = self.selected
        if racer is None:
            return None
        past = self.replayed and racer.status == "running"
        if not past and (view := self.session.view(racer.index)):
            return view
        if not (runs := self.recent_runs[-_REPLAYED_RUNS:][::-1]):
            return None
        rows = [Row(f"{run.number:,} {run.move}", run.value, run.point) for run in runs]
        shape = Shape("points", "latest", np.array([run.point for run in runs]))
        return View("Latest runs", rows, [shape])

    def best_point(self, standing: Standing) -> Array | None:
        best = standing.progress.best
        if best is None or not np.isnan(best.point).any():
            return None if best is None else best.point
        if standing.index not in self._looked_up:
            runs = runs_up_to(self.session.journal_path(standing.index), best.number, 1)
            self._looked_up[standing.index] = runs[0].point if runs else None
        return self._looked_up[standing.index]

    def place(self, standing: Standing) -> int:
        """Its role in a figure, and so its colour and its mark."""
        return self._places.get(standing.name, 0)

    def colour(self, standing: Standing) -> str:
        return series_colour(self.place(standing))

    def mark(self, standing: Standing) -> str:
        return series_mark(self.place(standing))

    def name(self, standing: Standing) -> str:
        trial = f" #{standing.seed}" if self.session.manifest.trials > 1 else ""
        return one_line(standing.name) + trial

    def badge(self, standing: Standing) -> Line:
        return span(f"{self.mark(standing)} {self.name(standing)}", self.colour(standing))

    def _shows_points(self, standing: Standing) -> bool:
        view = self.session.view(standing.index)
        return view is None or any(row.point is not None for row in view.rows)

    @cached_property
    def _places(self) -> dict[str, int]:
        """A racer keeps its colour and mark through all its trials and stages."""
        names = dict.fromkeys(entry.name for entry in self.session.manifest.entries)
        return {name: place for place, name in enumerate(names)}

    @cached_property
    def _looked_up(self) -> dict[int, Array | None]:
        return {}


def subproblem_name(standing: Standing) -> str:
    return one_line(" / ".join(filter(None, (standing.stage, standing.group))))


def _loss(standing: Standing) -> float:
    best = standing.progress.best
    return np.inf if best is None else -best.value if standing.maximize else best.value
