"""The values of whole and listed parameters, each of which a study should try."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array, IntArray
from ...problem import Space
from ...problem.parameters import Parameter

_MOST_WHOLE_NUMBERS = 40  # a parameter with more is as good as continuous


def levels_of(space: Space, parameters: Sequence[Parameter], factors: IntArray) -> dict[int, Array]:
    """By factor: as shares of the way from the first value to the last, in the parameter's scale.

    A group has those of its member with the most.
    """
    found: dict[int, Array] = {}
    for column in np.flatnonzero(space.discrete):
        parameter, factor = parameters[space.free[column]], int(factors[column])
        first = max(parameter.low, 1) if parameter.log else parameter.low
        if parameter.values:
            places = np.arange(float(len(parameter.values)))
        elif parameter.high - first < _MOST_WHOLE_NUMBERS:
            places = np.arange(first, parameter.high + 1)
            places = np.log10(places) if parameter.log else places
        else:
            continue
        if len(places) > len(found.get(factor, [0])):
            found[factor] = (places - places[0]) / np.ptp(places)
    return found
