"""What the user says of the observations' errors, for a study of uncertainty."""

from dataclasses import dataclass

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """What is None is estimated, or chosen to suit each series."""

    #: Their standard deviation, or one for each row.
    sd: float | Array | None = None
    boxcox: float | None = None
    autocorrelation: bool | None = None
