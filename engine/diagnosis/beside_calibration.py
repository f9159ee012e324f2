"""Sets the most probable run of an uncertainty study beside the best by the criterion."""

import math
from dataclasses import replace

from ..findings import Cell, Findings, Table
from ..messages import UNDER_ERRORS, command_name, flag, key_value, warn
from ..problem import Problem, ScoredRun
from ..problem.scoring.objective import scores_of
from ..race.entries import Entry
from ..race.racer import Racer
from ..studies.uncertainty.likelihood import Likelihood
from ..text import number

_MUCH_WORSE = 0.05  # in NSE or KGE
_RUNS = 150  # for each parameter, and one more
_MOST_PARAMETERS = 30


def beside_calibration(problem: Problem, probable: ScoredRun, best: ScoredRun) -> Findings:
    """`best` is the study's best run by the criterion. A cheap model is calibrated from there."""
    objective = problem.objective
    if objective is None or objective.observations.is_mixed or not probable.scores:
        return Findings()
    if problem.model.cheap and problem.space.size <= _MOST_PARAMETERS:
        best = _calibrated(problem, best)
    if not (best := best.scored_by(objective)).scores:
        return Findings()
    runs = {"the most probable run": probable, f"the best {objective.label} found": best}
    rows: list[list[Cell]] = [
        [name, *(period["value"] for period in run.scores.values())] for name, run in runs.items()
    ]
    table = Table(f"The fit, by {objective.label}", ["run", *probable.scores], rows)
    values = {period: scores["value"] for period, scores in best.scores.items()}
    found = Findings([table], details={"calibrated": values})
    if not _gap(problem, probable, best) > _MUCH_WORSE:
        return found
    shown = [
        f"{number(probable.scores[period]['value'], 3)} against {number(value, 3)} in {period}"
        for period, value in values.items()
    ]
    text = (
        f"The most probable run fits much worse than a calibration does: its {objective.label} is "
        f"{', and '.join(shown)}."
    )
    remedy = f"Calibrate first, and begin again with {flag('from')} or a larger budget."
    if any(each.correlated or each.boxcox != 1 for each in Likelihood(problem).series):
        text += " Its error model counts low values more than the criterion does, and peaks less."
        remedy = (
            f"If peaks matter most, use {command_name('predict')} on a calibration, which has a "
            f"band too; or set {key_value('boxcox', 1)} and {key_value('autocorrelation', False)}"
            f"{UNDER_ERRORS}."
        )
    return replace(found, warnings=warn("poorer-fit", text, remedy))


def _calibrated(problem: Problem, best: ScoredRun) -> ScoredRun:
    entry = Entry("auto", "auto", start=best.point.tolist())
    racer = Racer(entry, problem, budget := _RUNS * (problem.space.size + 1))
    racer.begin()
    racer.advance(math.inf, budget)
    found = racer.progress.best
    return problem.scored_run(found.point)[0] if found else best


def _gap(problem: Problem, probable: ScoredRun, best: ScoredRun) -> float:
    """The largest for any series: in its criterion if that is an efficiency, and else in NSE."""
    gaps = [0.0]
    for part in (part for part in problem.scoring.parts if part.weight):
        key = "value" if part.criterion.name.startswith(("nse", "kge")) else "nse"
        each = [run.scores for run in (best, probable)]
        if problem.scoring.observations.series:
            each = [scores_of(part.name, scores) for scores in each]
        high, low = (scores["calibration"].get(key) for scores in each)
        gaps += [] if high is None or low is None else [high - low]
    return max(gaps)
