"""A slug of tracer passing a station on a uniform river."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ..engine.arrays import Array
from ..engine.problem import Parameter
from .builtin import Constant, Input, SeriesModel

_MG_A_LITRE = 1000  # in 1 kg/m³


class Tracer(SeriesModel):
    """The advection-dispersion equation in one dimension, solved for an instant release:

        C = 1000 S / √(4π D t) · exp(−(x − V t)² / (4 D t))

    C is the concentration (mg/L) at the `distance` x (m) downstream, t minutes after the release,
    and is 0 at t = 0. The tracer does not decay, and is mixed over the section from the start.
    Rows may be at any times, in any order. This is the case of Yuan, Liu, Liu and Guo (2013).
    """

    summary = "A slug of tracer in a river, sampled at the key distance (m) downstream."
    parameters = (
        Parameter("D", 1e-4, 30_000, unit="m2/min", meaning="longitudinal dispersion coefficient"),
        Parameter("V", 1e-4, 300, unit="m/min", meaning="mean velocity", least=0),
        Parameter("S", 1e-4, 5, unit="kg/m2", meaning="mass released over the section's area"),
    )
    inputs = (Input("t", "time since the release", "min"),)
    settings = (Constant("distance", "how far the samples were taken below the release", "m"),)
    output = "concentration"
    unit = "mg/L"
    criterion = "sse"
    step = None
    limits: ClassVar = {"D": (0, math.inf), "S": (0, math.inf)}
    most_at_once = 1024

    def __init__(self, columns: Mapping[str, Array], distance: float) -> None:
        super().__init__(columns)
        self.distance = distance

    def run_batch(self, points: Array) -> Array:
        dispersion, velocity, load = points.T[:, :, np.newaxis]
        time = self.columns["t"]
        spread = 4 * dispersion * time
        peak = _MG_A_LITRE * load / np.sqrt(math.pi * spread)
        passing = peak * np.exp(-np.square(self.distance - velocity * time) / spread)
        return np.where(time == 0, 0.0, passing)
