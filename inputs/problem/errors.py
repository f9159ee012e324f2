"""The [errors] section, which only a study of uncertainty reads."""

from ...engine.errors import InputError, at
from ...engine.messages import DATA, key_name
from ...engine.problem.error_model import ErrorModel
from ..observations.observed_data import ObservedData
from ..sections.problem import ErrorsSection


def error_model(section: ErrorsSection, data: ObservedData | None) -> ErrorModel:
    sd, rest = section.sd, (section.boxcox, section.autocorrelation)
    with at(key_name("errors.sd")):
        if isinstance(sd, str):
            if data is None:
                raise InputError(f"there is no {DATA} to hold a column '{sd}'.")
            return ErrorModel(data.by_row(sd), *rest)
        if sd is not None and not 0 < sd < float("inf"):
            raise InputError(f"it must be a number above 0 or a column's name, not {sd:g}.")
    return ErrorModel(sd, *rest)
