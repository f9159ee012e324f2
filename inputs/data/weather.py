"""Air temperature, and the evaporation that follows from it."""

import re

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.messages import key_value
from ..tables import Dates
from .sources import SourceColumn
from .units import split_scale

_TO_CELSIUS = {"c": (0.0, 1.0), "f": (32.0, 5 / 9), "k": (273.15, 1.0)}
_SCALES = {"celsius": "c", "fahrenheit": "f", "kelvin": "k", "℃": "c", "℉": "f"}
#: No day's mean has been outside these, in °C.
_COLDEST, _HOTTEST = -90, 50
_SOLAR_CONSTANT = 0.0820 * 24 * 60  # MJ/m2/day
_LATENT_HEAT = 2.45  # MJ/kg


def in_celsius(column: SourceColumn, written: Array, unit: str) -> Array:
    size, scale = split_scale(unit)
    scale = re.sub("deg(?:rees?)?", "", scale.lower()).strip("°º _") or "c"
    if (scale := _SCALES.get(scale, scale)) not in _TO_CELSIUS:
        remedy = f'Set {key_value("units", {"temp": "C"})}, "F" or "K".'
        raise InputError(f"{column} is in '{unit}'.", remedy)
    zero, degree = _TO_CELSIUS[scale]
    values = (written * size - zero) * degree
    for row in np.flatnonzero((values < _COLDEST) | (values > _HOTTEST)):
        raise InputError(
            f"{column.place(int(row))}: '{column.name}' is {written[row]:g}, which is no air "
            f"temperature in °{scale.upper()}.",
            f'Correct it, or set {key_value("units", {"temp": "F"})}, "K", "C" or "0.1 C".',
        )
    return values


def oudin(temperature: Array, dates: Dates, latitude: float) -> Array:
    """Potential evapotranspiration in mm/day (Oudin and others 2005)."""
    radiation = extraterrestrial_radiation(dates, latitude)
    return np.maximum(0, radiation * (temperature + 5) / (100 * _LATENT_HEAT))


def extraterrestrial_radiation(dates: Dates, latitude: float) -> Array:
    """In MJ/m2/day, by equations 21 to 25 of FAO paper 56."""
    days = (dates.astype("datetime64[D]") - dates.astype("datetime64[Y]")).astype(np.int64) + 1
    season, phi = 2 * np.pi * days / 365, np.radians(latitude)
    nearness, declination = 1 + 0.033 * np.cos(season), 0.409 * np.sin(season - 1.39)
    # Beyond the polar circles the sun may not rise, or not set.
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(declination), -1, 1))
    height = sunset * np.sin(phi) * np.sin(declination)
    height += np.cos(phi) * np.cos(declination) * np.sin(sunset)
    return np.asarray(_SOLAR_CONSTANT / np.pi * nearness * height)
