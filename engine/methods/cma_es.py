"""CMA-ES, restarted with twice the population whenever a run ends (Auger and Hansen 2005)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .base import Method, Steps
from .options import option
from .parts.evaluated_point import EvaluatedPoint, along_with, best_among, watched
from .parts.evolution import FIRST_SIGMA, Evolution, doubled, restart_mean, usual_population
from .view import Row, View


@dataclass(frozen=True)
class Options:
    population: int | None = option(
        None, "points in a generation of the first run; 4 + 3 ln n", least=4, most=100_000
    )
    sigma: float = option(FIRST_SIGMA, "first spread, as a share of the bounds", above=0, most=10)


class IpopSearch(NamedTuple):
    run: Evolution
    record: EvaluatedPoint
    restarts: int = 0


class CmaEs(Method[IpopSearch]):
    name = "cma-es"
    summary = "Covariance matrix adaptation, with restarts: learns the shape of a rough valley."
    options_type = Options
    needs_matrix = spends_budget = True
    width_option = "population"

    @property
    def runs_at_once(self) -> int:
        return int(self.options.population or usual_population(self.space.size))

    def start(self, rng: np.random.Generator) -> Steps[IpopSearch]:
        point = self.space.first_point(rng)
        run = Evolution.around(point, self.space, self.runs_at_once, self.options.sigma)
        if self.options.population is None:
            return IpopSearch(run, (yield from best_among(point[np.newaxis], "start")))
        generation = self.iterate(IpopSearch(run, EvaluatedPoint(point, np.inf)), rng)
        first, state = yield from along_with(point, generation)
        return state._replace(record=first) if first.loss <= state.record.loss else state

    def iterate(self, state: IpopSearch, rng: np.random.Generator) -> Steps[IpopSearch]:
        run, record, restarts = state
        if run.ended:
            mean = restart_mean(self.space, record.point, rng)
            run = Evolution.around(mean, self.space, doubled(run.population, 1), self.options.sigma)
            restarts += 1
        run, record = yield from watched(run.advance(self.space, record, rng), record)
        return IpopSearch(run, record, restarts)

    def view(self, state: IpopSearch) -> View:
        run, record = state.run, state.record
        rows = [
            Row("best", record.loss, record.point),
            Row("mean", None, self.space.clip(run.mean)),
        ]
        facts: dict[str, float | str] = {
            "restarts": state.restarts,
            "population": run.population,
            "generation": run.generation,
            "spread": run.reach,
        }
        return View("Search distribution", rows, [run.shape(self.space)], facts)
