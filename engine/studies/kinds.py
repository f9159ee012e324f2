"""The kinds of run, and what is true of each. Other code asks these, and tests no name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    #: In the JSON.
    name: str
    title: str
    #: A study's methods. The first that suits the problem is the default.
    methods: tuple[str, ...] = ()
    #: The headings of a report's answer and of its figures.
    question: str = ""
    figures: str = ""
    #: The name of its long table.
    table: str = ""
    #: Whether its samples are its answer, so that they are in its JSON with their values first.
    has_front: bool = False
    #: Whether its chosen run is a fit to the observations, with which one may predict.
    calibrates: bool = True
    #: Whether it is a search: its runs have scores, and a larger budget takes it further.
    searches: bool = True

    @property
    def command(self) -> str:
        return "predict" if self is PREDICTION else self.name

    @property
    def is_study(self) -> bool:
        return bool(self.methods)


CALIBRATION = Kind("calibration", "Calibration")
SENSITIVITY = Kind(
    "sensitivity",
    "Sensitivity",
    ("sobol", "morris"),
    "Which parameters matter",
    "The indices",
    "indices",
    calibrates=False,
)
UNCERTAINTY = Kind(
    "uncertainty",
    "Uncertainty",
    ("mcmc", "ensemble"),
    "How sure the fit is",
    "The draws",
    "samples",
)
TRADEOFF = Kind(
    "tradeoff", "Trade-off", ("pareto",), "What is traded off", "The front", "front", has_front=True
)
PREDICTION = Kind(
    "prediction",
    "Prediction",
    ("draws",),
    "What is predicted",
    "The forecasts",
    "prediction",
    calibrates=False,
    searches=False,
)
STUDY_KINDS = (SENSITIVITY, UNCERTAINTY, TRADEOFF, PREDICTION)


def kind_of(method: str) -> Kind:
    return next((kind for kind in STUDY_KINDS if method in kind.methods), CALIBRATION)
