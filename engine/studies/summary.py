"""What a study has found so far, as plain data that sessions store and screens draw."""

from dataclasses import dataclass, field

from ..arrays import Array, IntArray
from ..findings import Findings
from .error_quantiles import ErrorQuantiles


@dataclass(frozen=True, eq=False)
class Indices:
    """An item for each parameter or group, the most influential first."""

    names: list[str]
    #: The index that ranks them (total or mu_star), with its 95% interval.
    measure: str
    values: Array
    low: Array
    high: Array
    #: The index that goes with it (first or sigma).
    other_measure: str
    others: Array
    #: How many of the last could be fixed.
    negligible: int = 0


@dataclass(frozen=True, eq=False)
class Marginal:
    """The draws of one parameter or forecast."""

    name: str
    log: bool
    #: A histogram.
    edges: Array
    counts: IntArray
    #: The 5%, 50% and 95% points.
    quantiles: Array
    #: A row for each of a few chains, thinned. An ensemble has none.
    traces: Array | None = None
    rhat: float | None = None


@dataclass(frozen=True, eq=False)
class Band:
    """The 5% and 95% points of what could be observed, for each row of the data."""

    low: Array
    high: Array
    #: For each series. Sessions up to 0.2 have none.
    errors: list[ErrorQuantiles] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Front:
    """A row for each point, thinned to draw, and a column for each criterion."""

    criteria: list[str]
    maximize: list[bool]
    values: Array
    #: The rows that are best by each criterion, and the row of the knee.
    ends: list[int]
    knee: int


@dataclass(frozen=True, eq=False)
class Summary:
    """What a study has found. Its size does not grow with the runs."""

    #: Where the study stands, in a few words.
    progress: str
    #: The answer, in plain words.
    sentences: list[str] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)
    indices: Indices | None = None
    marginals: list[Marginal] = field(default_factory=list)
    band: Band | None = None
    #: An ensemble's criterion after each update: a row of its 5%, 50% and 95% points.
    misfits: Array | None = None
    front: Front | None = None
    #: Why there is nothing to draw yet, if that needs saying.
    waiting_for: str = ""


@dataclass(frozen=True, eq=False)
class Samples:
    """Draws, members or the points of a front: a row each, with all the problem's parameters."""

    points: Array
    #: Further columns, by name: forecasts, or a front's criteria.
    values: dict[str, Array] = field(default_factory=dict)
    chains: IntArray | None = None
    #: The series that a prediction has for each.
    series: Array | None = None
