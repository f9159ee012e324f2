"""What MCMC and the ensemble smoother share: the prior, the likelihood and the account of draws."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...findings import Cell, Findings, Table
from ...messages import Message
from ...methods.base import State
from ...problem import Space
from ...text import finite, listed
from ..base import Study
from ..summary import Marginal, Summary
from .band import band_of, limits
from .jackknife import Blocks
from .likelihood import Likelihood
from .moments import Moments

MOST_MARGINALS = 48
_BINS = 30
_CHAINS_DRAWN, _DRAWS_DRAWN = 4, 200
_WIDER = 2.0  # a spread between years that is worth a remark
_AS_THE_PRIOR = 0.85


@dataclass(frozen=True, eq=False)
class Draws:
    """A row each. Chains are interleaved: all of one generation come before the next."""

    #: In the scale of the search.
    points: Array
    forecasts: Array
    #: The model's output for some of them.
    series: Array | Moments | None
    #: Each parameter's deviation between years, in the scale of the search.
    between: Array | None = None
    chains: int = 0
    #: R-hat, ESS and tail ESS: a row for each parameter, and then each forecast.
    mixing: Array | None = None
    #: Those that the errors were taken to have, if they were settled beforehand.
    correlations: Array | None = None


class Uncertainty(Study[State]):
    wants = "series"

    def set_up(self, space: Space, options: Any) -> None:
        problem, objective = self.problem, self.problem.objective
        self.refuse_equalities()
        self.prior = problem.prior
        if len(lacking := np.flatnonzero(~(space.boxed | self.prior.has_sd))):
            raise InputError(
                f"there is no prior for {listed([space.names[place] for place in lacking])}: give "
                "each a min and a max, or a start and an sd."
            )
        self.likelihood = Likelihood(problem, self.edition) if objective else None
        self.forecast_rows = objective.observations.forecast_rows if objective else {}
        self.blocks = None
        if objective and self.likelihood and objective.observations.dates:
            self.blocks = Blocks.of(objective.observations, self.likelihood.rows)

    def forecasts_in(self, series: Array) -> Array:
        return np.take(series, np.array(list(self.forecast_rows.values()), dtype=int), axis=1)

    def by_forecast(self, forecasts: Array) -> dict[str, Array]:
        return dict(zip(self.forecast_rows, forecasts.T, strict=True))

    def account_of(self, draws: Draws, prior_deviations: Array, own: Summary, note: str) -> Summary:
        """Added to the method's `own`. The note goes under the table of parameters."""
        size, names = self.space.size, [*self.space.names, *self.forecast_rows]
        values = np.hstack([self.as_run(draws.points)[:, self.space.free], draws.forecasts])
        low, high = limits(values)
        columns = {"mean": values.mean(axis=0), "sd": values.std(axis=0, ddof=1)}
        columns |= {"low": low, "high": high}
        sentences = list(own.sentences)
        narrowing = draws.points.std(axis=0, ddof=1) / prior_deviations
        if draws.between is not None and self.blocks:
            ratios = draws.between / draws.points.std(axis=0, ddof=1)
            between = np.append(ratios, np.full(len(self.forecast_rows), np.nan)) * columns["sd"]
            columns["sd_between_years"] = between
            sentences += self._between_years(ratios, self.blocks.noun)
        if draws.mixing is not None:
            columns |= dict(zip(("rhat", "ess", "ess_tail"), draws.mixing.T, strict=True))
        if len(loose := np.flatnonzero(narrowing > _AS_THE_PRIOR)) and size <= MOST_MARGINALS:
            them = listed([names[place] for place in loose])
            sentences.append(f"The spread of {them} is hardly narrower than the prior's.")
        entries = [
            dict(zip(columns, map(finite, row), strict=True))
            for row in np.column_stack(list(columns.values())).tolist()
        ]
        details = {
            "method": self.name,
            "draws": len(values),
            "parameters": dict(zip(names[:size], entries[:size], strict=True)),
            "forecasts": dict(zip(names[size:], entries[size:], strict=True)),
            "coverage": None,
        }
        tables = [self._table("parameter", details["parameters"], note)]
        tables += [self._table("forecast", details["forecasts"])] if self.forecast_rows else []
        band, of_band = None, Findings()
        if self.likelihood and draws.series is not None:
            band, holds, of_band = band_of(self.likelihood, draws.series, draws.correlations)
            sentences[len(own.sentences) : len(own.sentences)] = holds
        if self.likelihood and self.edition > 1:
            sentences += [
                f"{name} repeats observations of {other}, so those count only once, as {other}."
                for name, (other, _) in self.likelihood.repeats.items()
            ]
        findings = Findings(
            tables + of_band.tables + own.findings.tables,
            self._outdated() + own.findings.warnings + of_band.warnings,
            details={"uncertainty": details | of_band.details | own.findings.details},
        )
        # Of very many parameters, those that the data has narrowed most are drawn.
        shown = np.sort(np.argsort(narrowing, kind="stable")[:MOST_MARGINALS])
        places = [*range(size, len(names))[:MOST_MARGINALS], *shown]
        marginals = [self._marginal(names[p], p, values[:, p], draws) for p in places]
        drawn = [marginal for marginal in marginals if marginal]
        return replace(own, sentences=sentences, findings=findings, marginals=drawn, band=band)

    def _outdated(self) -> list[Message]:
        if self.edition > 1 or not self.likelihood:
            return []
        if self.likelihood.repeats:
            return self.outdated(f"counts {listed(list(self.likelihood.repeats))} a second time")
        fault = "correlates errors by their rows, and not by the time between them"
        return self.outdated(fault) if self.likelihood.has_correlated_gaps else []

    def _between_years(self, ratios: Array, noun: str) -> list[str]:
        if not len(wider := np.flatnonzero(ratios > _WIDER)):
            return []
        names = listed([self.space.names[place] for place in wider])
        return [
            f"Leaving out one {noun} at a time gives {names} a spread up to "
            f"{ratios[wider].max():.1f} times the sd. For another period, trust the wider one."
        ]

    def _table(self, noun: str, found: Any, note: str = "") -> Table:
        between = f"sd by {self.blocks.noun.split()[0]}" if self.blocks else ""
        headings = {"mean": "mean", "sd": "sd", "sd_between_years": between, "low": "5%"}
        headings |= {"high": "95%", "rhat": "R-hat", "ess": "ESS", "ess_tail": "tail ESS"}
        keys = [key for key in headings if any(e.get(key) is not None for e in found.values())]
        rows: list[list[Cell]] = [
            [name, *(_rounded(key, entry) for key in keys)] for name, entry in found.items()
        ]
        columns = [noun, *(headings[key] for key in keys)]
        errors = {name: entry["sd"] for name, entry in found.items() if entry["sd"]}
        uncertain = ["mean", "sd", between, "5%", "95%"]
        return Table(f"{noun.capitalize()}s", columns, rows, note, errors, uncertain)

    def _marginal(self, name: str, place: int, values: Array, draws: Draws) -> Marginal | None:
        found = marginal_of(name, values, place < self.space.size and self.space.is_log[place])
        traces = None
        if draws.chains:
            chains = values.reshape(-1, draws.chains).T
            picked = np.linspace(0, draws.chains - 1, _CHAINS_DRAWN).round().astype(int)
            traces = chains[picked, :: 1 + (chains.shape[1] - 1) // _DRAWS_DRAWN]
        rhat = None if draws.mixing is None else finite(draws.mixing[place, 0])
        return found and replace(found, traces=traces, rhat=rhat)


def marginal_of(name: str, values: Array, may_be_log: bool = False) -> Marginal | None:
    if not np.isfinite(values).all():
        return None
    log = bool(may_be_log and values.max() > 5 * values.min())
    scaled = np.log10(values) if log else values
    bins = min(_BINS, max(6, round(len(values) ** 0.5)))
    ends = np.quantile(scaled, [0.001, 0.999], method="nearest")
    margin = 0 if np.ptp(ends) > 1e-12 * np.abs(ends).max() else abs(ends[0]) / 100 or 1
    counts, edges = np.histogram(scaled, bins, (ends[0] - margin, ends[1] + margin))
    quantiles = np.insert(limits(values), 1, np.median(values))
    return Marginal(name, log, 10**edges if log else edges, counts, quantiles)


def _rounded(key: str, entry: dict[str, float | None]) -> Cell:
    """The measures of mixing. The table rounds the other figures as it shows them."""
    value = entry[key]
    if value is None or key.startswith("ess"):
        return None if value is None else round(value)
    return round(value, 3) if key == "rhat" else value
