"""What hydrologists call the columns that the built-in models read."""

import re

from ..tables import DataTable
from ..tables.names import matching

_RAIN = (
    "precip", "precipitation", "p", "pr", "prec", "prcp", "ppt", "rr", "rain", "rainfall", "pluie",
    "chuva", "precipitacao", "lluvia", "precipitacion", "niederschlag", "pioggia", "降水", "降水量",
    "降雨", "降雨量",
)  # fmt: skip
_EVAPORATION = (
    "pet", "pe", "e", "ep", "et", "etp", "et0", "eto", "epot", "pot evap", "evap", "evaporation",
    "evapotranspiration", "potential evaporation", "potential evapotranspiration", "penman", "turc",
    "oudin", "hargreaves", "evaporacao", "evapotranspiracao", "evaporacion", "evapotranspiracion",
    "verdunstung", "蒸发", "蒸发量",
)  # fmt: skip
_FLOW = (
    "flow", "q", "qobs", "qmm", "obs", "observed", "observed flow", "flow obs", "discharge",
    "streamflow", "runoff", "debit", "vazao", "caudal", "abfluss", "portata", "流量", "径流",
)  # fmt: skip
_TEMPERATURE = (
    "temp", "temperature", "t", "tmean", "tavg", "tas", "tair", "tm", "tg", "t2m",
    "mean temperature", "air temperature", "temperatura", "temperatur", "气温", "温度",
)  # fmt: skip
_SHORT_NAMES = {
    "temp": _TEMPERATURE,
    "tmin": ("tn", "tasmin", "min temperature", "minimum temperature"),
    "tmax": ("tx", "tasmax", "max temperature", "maximum temperature"),
    "precip": _RAIN,
    "rain": _RAIN,
    "pet": _EVAPORATION,
    "flow": _FLOW,
    "runoff": _FLOW,
    "t": ("time", "minutes", "tempo", "temps", "tiempo", "zeit", "时间"),
    "concentration": ("c", "conc", "concentracao", "concentracion", "konzentration", "浓度"),
    "sediment": ("sediment yield", "soil loss"),
}
_IN_CARAVAN = {
    "precip": ("total_precipitation_sum",),
    "pet": ("potential_evaporation_sum",),
    "temp": ("temperature_2m_mean",),
}
# The USGS names a column by codes: 00060 is discharge in ft3/s, and 00003 the daily mean.
_USGS_DISCHARGE = re.compile(r"(?:X|\d+)_00060(?:_00003)?")


def find_by_short_name(table: DataTable, name: str) -> str | None:
    aliases = _SHORT_NAMES.get(name, ())
    if aliases is _FLOW:
        aliases += tuple(filter(_USGS_DISCHARGE.fullmatch, table.names))
    return table.find(name, aliases)


def find_in_caravan(table: DataTable, name: str) -> str | None:
    return table.find(name, _IN_CARAVAN.get(name, ()))


def is_short_name(name: str, of: str | None = None) -> bool:
    """Whether it is a usual name for that one of the models' columns, or for any."""
    usual = [
        (*_SHORT_NAMES[key], *_IN_CARAVAN.get(key, ())) for key in _SHORT_NAMES if of in (None, key)
    ]
    return any(matching(names, [name]) for names in usual)


def implied_unit(column: str) -> str:
    return "ft3/s" if _USGS_DISCHARGE.fullmatch(column) else ""
