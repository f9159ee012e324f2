"""A storm's rain, and how much of it the soil takes in."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...engine.arrays import Array
from ..kernels import kernel

MM_PER_HOUR = 1e-3 / 3600  # in m/s
_SECONDS_AFTER_RAIN = 1800
_TOLERANCE = 1e-12
_MOST_NEWTON_STEPS = 100


@dataclass(frozen=True, eq=False)
class Storm:
    """Blocks of steady rain, one after another, the same on every plane."""

    name: str
    minutes: Array
    #: In mm/h.
    intensities: Array
    #: In seconds.
    time_step: float = 10.0

    @property
    def depth(self) -> float:
        """The depth of rain, in mm."""
        return float((self.minutes * self.intensities).sum()) / 60

    @property
    def steps(self) -> int:
        """The number of steps through the rain, and for half an hour after it."""
        seconds = 60 * float(self.minutes.sum()) + _SECONDS_AFTER_RAIN
        return math.ceil(round(seconds / self.time_step, 6))

    @cached_property
    def rain(self) -> Array:
        """The mean intensity in each step, in m/s."""
        seconds, intensities = 60 * self.minutes, MM_PER_HOUR * self.intensities
        fallen = np.interp(
            self.time_step * np.arange(self.steps + 1),
            np.append(0, seconds.cumsum()),
            np.append(0, (seconds * intensities).cumsum()),
        )
        # Rounding must not lift rain that equals the conductivity above it.
        return np.asarray(np.clip(np.diff(fallen) / self.time_step, 0, intensities.max()))


@kernel
def excess_rain(rain: Array, time_step: float, conductivity: float, tension: float) -> Array:
    """What runs off in each step, by Green and Ampt: capacity = Ks (1 + Ns / depth taken in).

    Ponding may begin within a step, so under steady rain the result does not depend on the step.
    """
    excess = np.zeros(len(rain))
    taken = 0.0
    for step in range(len(rain)):
        intensity = rain[step]
        all_in = taken + intensity * time_step
        if intensity <= conductivity:
            taken = all_in
            continue
        at_ponding = max(taken, conductivity * tension / (intensity - conductivity))
        if all_in <= at_ponding:
            taken = all_in
            continue
        offered = all_in - at_ponding
        gain = _ponded_gain(at_ponding, offered, conductivity * offered / intensity, tension)
        taken = at_ponding + gain
        excess[step] = max(offered - gain, 0.0) / time_step
    return excess


@kernel
def _ponded_gain(taken: float, offered: float, by_gravity: float, tension: float) -> float:
    """Solves x − Ns ln(1 + x / (F + Ns)) = Ks t, by Newton's method from the rain offered."""
    if tension == 0 or by_gravity == 0:
        return by_gravity
    gain = offered
    for _ in range(_MOST_NEWTON_STEPS):
        surplus = gain - tension * math.log1p(gain / (taken + tension)) - by_gravity
        change = surplus * (taken + tension + gain) / (taken + gain)
        gain -= change
        if change <= _TOLERANCE * gain:
            break
    return gain
