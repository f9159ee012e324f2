"""The transform that evens out the size of a series' errors."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array


class BoxCox(NamedTuple):
    #: 1 is no transform, and 0 the logarithm.
    exponent: float = 1.0
    offset: float = 0.0

    def __call__(self, values: Array) -> Array:
        if self.exponent == 1:
            return values
        found = values + self.offset  # and then in place, for this is most of a run's cost
        np.log(np.maximum(found, self.offset / 100, out=found), out=found)
        if self.exponent:
            found *= self.exponent
            np.exp(found, out=found)
            found /= self.exponent
        return found

    def inverse(self, values: Array) -> Array:
        if self.exponent == 1:
            return values
        if self.exponent == 0:
            return np.maximum(np.exp(values) - self.offset, 0)
        powers = np.maximum(self.exponent * values, 0) ** (1 / self.exponent)
        return np.asarray(np.maximum(powers - self.offset, 0))
