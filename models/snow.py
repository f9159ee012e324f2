"""CemaNeige (Valéry, Andréassian and Perrin 2014) before a daily model, on one band or several."""

import threading
from collections.abc import Mapping, Sequence

import numpy as np

from ..engine.arrays import Array
from ..engine.problem import BatchModel, Parameter
from .kernels import kernel, multiply_add
from .runoff import LANES, RunoffModel, in_lanes

PARAMETERS = (
    Parameter("ctg", 0, 1, meaning="thermal inertia of the snowpack"),
    Parameter("kf", 0, 20, unit="mm/°C/day", meaning="degree-day melt factor"),
)
LIMITS: Mapping[str, tuple[float, float]] = {"ctg": (0, 1), "kf": (0, np.inf)}

_SLOWEST_MELT = 0.1  # of the potential, as the pack vanishes
#: In mm. A pack never quite melts, and would at last be so small as to slow the arithmetic.
_LEAST_PACK = 1e-30
_LAPSE_RATE, _PRECIPITATION_GRADIENT = 0.0065, 0.00041  # in °C and as a share, for each metre

_scratch = threading.local()


class WithSnow(BatchModel):
    """Its parameters follow the runoff model's, which gets the rain and the melt as its rain."""

    lanes = LANES
    stepwise = ("ctg",)  # it only decides on which days the pack may melt

    def __init__(
        self,
        runoff: RunoffModel,
        temperature: Array,
        reach: int | None = None,
        elevations: Sequence[float] = (0,),
    ) -> None:
        """The first `reach` days set the usual snowfall, so that later ones change nothing.

        The bands are of equal area, and the weather is that of their mean height.
        """
        self._runoff, self.length = runoff, len(temperature)
        above = np.array(elevations, dtype=float)[:, np.newaxis] - np.mean(elevations)
        wetness = np.exp(_PRECIPITATION_GRADIENT * above)
        precip = wetness / wetness.mean() * runoff.columns["precip"]
        self._temperatures = temperature - _LAPSE_RATE * above
        solid = np.clip((3 - self._temperatures) / 4, 0, 1)
        self._snowfall, self._rainfall = solid * precip, (1 - solid) * precip
        #: For each band, the pack that covers all of it.
        self.covers = [0.9 * 365.25 * float(band[:reach].mean()) for band in self._snowfall]

    @property
    def ignores(self) -> dict[str, str]:
        names = () if any(self.covers) else (parameter.name for parameter in PARAMETERS)
        return dict.fromkeys(names, "no snow falls in the record")

    def run_batch(self, points: Array) -> Array:
        return in_lanes(self._simulate, points, self._temperatures.shape[1])

    def water(self, ctg: Array, kf: Array) -> Array:
        """Rain and melt, with a row a day and a column a lane. The next call writes over it."""
        bands, days = self._temperatures.shape
        water = _room(days, len(ctg))
        for band, cover in enumerate(self.covers):
            weather = self._snowfall[band], self._rainfall[band], self._temperatures[band]
            _melt(ctg, kf, *weather, 1 / cover if cover else 0.0, 1 / bands, band > 0, water)
        return water

    def _simulate(self, parameters: Array, series: Array) -> None:
        water = self.water(parameters[-2], parameters[-1])
        self._runoff.simulate(parameters, water, self._runoff.columns["pet"], series)


def _room(days: int, lanes: int) -> Array:
    """Fresh memory for each batch would cost, in page faults, as much as running GR4J."""
    if len(getattr(_scratch, "room", ())) < days * lanes:
        _scratch.room = np.empty(days * lanes)
    room: Array = _scratch.room[: days * lanes].reshape(days, lanes)
    return room


@kernel
def _melt(
    ctg: Array,
    kf: Array,
    snowfall: Array,
    rainfall: Array,
    temperature: Array,
    per_cover: float,
    share: float,
    adds: bool,
    water: Array,
) -> None:
    pack, thermal = np.zeros(len(ctg)), np.zeros(len(ctg))
    for day in range(len(temperature)):
        air, snow, rain = temperature[day], snowfall[day], rainfall[day]
        for lane in range(len(ctg)):
            state = min(multiply_add(ctg[lane], thermal[lane], (1 - ctg[lane]) * air), 0.0)
            depth = pack[lane] + snow
            melts = (state == 0) & (air > 0) & (depth > _LEAST_PACK)
            potential = min(kf[lane] * air, depth) if melts else 0.0
            cover = min(depth * per_cover, 1.0)
            melt = potential * multiply_add(1 - _SLOWEST_MELT, cover, _SLOWEST_MELT)
            thermal[lane], pack[lane] = state, depth - melt
            water[day, lane] = (water[day, lane] if adds else 0.0) + share * (rain + melt)
