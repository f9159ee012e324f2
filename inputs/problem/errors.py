"""The [errors] section, which only a study of uncertainty reads."""

from pydantic import Field

from ...engine.errors import InputError
from ...engine.problem.error_model import ErrorModel
from ..data.data import Data
from ..sections.schema import Section, at


class ErrorsSection(Section):
    sd: float | str | None = None
    boxcox: float | None = Field(default=None, ge=0, le=1)
    autocorrelation: bool | None = None
    group_correlation: float = Field(default=0.5, ge=0, le=1)


def error_model(section: ErrorsSection, data: Data | None) -> ErrorModel:
    sd, rest = section.sd, (section.boxcox, section.autocorrelation, section.group_correlation)
    with at("errors.sd"):
        if isinstance(sd, str):
            if data is None:
                raise InputError(f"there is no [data] to hold a column '{sd}'.")
            return ErrorModel(data.by_row(sd), *rest)
        if sd is not None and not 0 < sd < float("inf"):
            raise InputError(f"it must be a number above 0 or a column's name, not {sd:g}.")
    return ErrorModel(sd, *rest)
