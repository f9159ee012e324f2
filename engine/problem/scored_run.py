"""One run of the model, with what is known of it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from ..findings import Findings
from .scoring.objective import Objective
from .scoring.part import Scores


@dataclass(frozen=True, eq=False)
class ScoredRun:
    """A run with its scores, as stored in best.json and verdict.json."""

    value: float = math.nan
    #: Every parameter, as the model got it.
    point: Array = field(default_factory=lambda: np.zeros(0))
    #: None for a bare value, or if a slow model's series was not kept.
    series: Array | None = None
    #: Who made it, and as which of that racer's evaluations.
    racer: str = ""
    number: int = 0
    scores: Scores = field(default_factory=dict)
    #: What each observation group or series adds to the value, and the value of each forecast.
    groups: dict[str, float] = field(default_factory=dict)
    forecasts: dict[str, float] = field(default_factory=dict)
    #: What can be said of it as the result of a calibration.
    findings: Findings = field(default_factory=Findings)

    def scored_by(self, objective: Objective | None) -> "ScoredRun":
        """The same run, with the scores, groups and forecasts that its series gives."""
        if objective is None or (series := self.series) is None:
            return self
        groups, forecasts = objective.groups(series), objective.forecasts(series)
        return replace(self, scores=objective.scores(series), groups=groups, forecasts=forecasts)
