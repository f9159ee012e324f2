"""Parameters as users state them, and the space in which methods search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, BoolArray
from ..errors import InputError

_LARGEST = 1e300
_NEARLY_HALF = 0.499
_NEAR_A_BOUND = 1e-4


@dataclass(frozen=True)
class Parameter:
    """One parameter. Equal bounds hold it fixed."""

    name: str
    low: float = -math.inf
    high: float = math.inf
    start: float | None = None
    log: bool = False
    unit: str = ""
    meaning: str = ""
    #: Held for the search, but moved by the model along with another parameter.
    tied: bool = False
    #: Parameters of one group are expected to move together.
    group: str = ""
    #: The deviation of a normal prior around the start; of its log10, on a log scale.
    sd: float | None = None
    integer: bool = False
    #: The only values that it may take, rising. The first and last are its bounds.
    values: tuple[float, ...] = ()
    #: The array that it is an item of, for a Python model.
    array: str = ""
    #: PEST's SCALE and OFFSET: the program gets value × factor + offset.
    factor: float = 1.0
    offset: float = 0.0
    #: Its natural limits, such as 0 and 1 for a share, where the model states them. Older sessions
    #: lack them, so they make no difference between two parameters.
    least: float = field(default=-math.inf, compare=False)
    most: float = field(default=math.inf, compare=False)

    def __post_init__(self) -> None:
        if fault := self._fault():
            raise InputError(f"parameter '{self.name}': {fault}")

    def _fault(self) -> str | None:
        low, high, start = self.low, self.high, self.start
        if math.isnan(low) or math.isnan(high) or low == math.inf or high == -math.inf:
            return f"its bounds, {low:g} and {high:g}, are not usable numbers."
        if low > high:
            return f"min ({low:g}) is above max ({high:g}). Swap them."
        if start is not None and not math.isfinite(start):
            return f"its start ({start:g}) is not a finite number."
        if start is not None and not low <= start <= high:
            return (
                f"its start ({start:g}) is outside its bounds, {low:g} to {high:g}. "
                "Move the start or widen the bounds."
            )
        if self.log and low <= 0 and low != -math.inf:
            return f"a log scale needs a min above 0, not {low:g}."
        if self.log and (high <= 0 or (start is not None and start <= 0)):
            return "a log scale needs values above 0."
        if self.integer and any(math.isfinite(v) and v % 1 for v in (low, high, start or 0)):
            return "it is a whole number, so its min, max and start must be whole too."
        if self.values and start is not None and start not in self.values:
            return f"its start ({start:g}) is not one of its values."
        if self.sd is not None and not 0 < self.sd < math.inf:
            return f"its sd must be a number above 0, not {self.sd:g}."
        return None

    @property
    def fixed(self) -> bool:
        return self.low == self.high

    @property
    def scale(self) -> str:
        """How it is searched, in a word."""
        if self.fixed:
            return "tied" if self.tied else "fixed"
        if self.discrete:
            return "listed" if self.values else "whole"
        return "log" if self.log else "linear"

    @property
    def is_whole(self) -> bool:
        """Whether all its values are, so that a model should get 3 and not 3.0."""
        return self.integer or (bool(self.values) and not any(v % 1 for v in self.values))

    @property
    def discrete(self) -> bool:
        return self.integer or bool(self.values)

    @property
    def boxed(self) -> bool:
        return math.isfinite(self.low) and math.isfinite(self.high)

    def can_widen(self, side: str) -> bool:
        """Whether there is room beyond its "min" or "max". A share's 0.9999 stands for 1."""
        room = self.low - self.least if side == "min" else self.most - self.high
        return not room <= (0 if self.log else 2 * _NEAR_A_BOUND * min(self.high - self.low, 1))

    @property
    def typical(self) -> float:
        """The start; failing that, the middle of the range, or a value of size 1 within it."""
        if self.start is not None:
            return self.start
        if self.fixed:
            return self.low
        if self.values:
            return self.values[(len(self.values) - 1) // 2]
        return float(round(self._middle())) if self.integer else self._middle()

    def _middle(self) -> float:
        if self.boxed:
            return math.sqrt(self.low * self.high) if self.log else (self.low + self.high) / 2
        if self.low >= 1:
            return 2 * self.low
        if self.high <= 1:
            return self.high / 2 if self.log else self.high - max(1.0, abs(self.high))
        return 1.0


class Space:
    """What a method sees: the free parameters only, with log scales already taken.

    `low` and `high` are infinite where a bound is missing. `start` is None unless the user gave
    one; a start given for some parameters is completed with typical values.

    A listed parameter is searched by its place in the list. That and a whole number reach half a
    step beyond their bounds, so that every value has an equal share of the box.
    """

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        #: Their places among all the parameters.
        self.free = np.flatnonzero([not parameter.fixed for parameter in parameters])
        free = [parameter for parameter in parameters if not parameter.fixed]
        self.names = tuple(parameter.name for parameter in free)
        self.size, self._parameters = len(free), free
        #: A number for each one's group, from 0. One that has no group is a group of its own.
        keys = [(p.group, "") if p.group else ("", p.name) for p in free]
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        self.groups = np.array([numbers[key] for key in keys], dtype=np.int64)
        self.group_names = tuple(group or name for group, name in numbers)
        self.is_log = np.array([parameter.log for parameter in free], dtype=bool)
        self._logs = np.flatnonzero(self.is_log)
        self.discrete = np.array([parameter.discrete for parameter in free], dtype=bool)
        self.has_discrete = bool(self.discrete.any())
        self._whole = np.flatnonzero([parameter.integer for parameter in free])
        self._lists = {place: np.array(p.values) for place, p in enumerate(free) if p.values}
        self._typical = np.array([parameter.typical for parameter in parameters], dtype=float)
        lowest = [max(p.low, float(p.integer)) if p.log else p.low for p in parameters]
        highest = [p.high for p in parameters]
        margins = np.array([_NEARLY_HALF * parameter.integer for parameter in parameters])
        self.low = self.to_search(np.array(lowest, dtype=float) - margins)
        self.high = self.to_search(np.array(highest, dtype=float) + margins)
        self.low[list(self._lists)] -= _NEARLY_HALF
        self.high[list(self._lists)] += _NEARLY_HALF
        with np.errstate(over="ignore"):  # bounds of ±1e308 are as good as none
            self.width = self.high - self.low
        self.boxed = np.isfinite(self.width)
        self.typical = self.to_search(self._typical)
        self.start = self.typical if any(p.start is not None for p in free) else None
        # Rows, because NumPy is quicker when it need not add a dimension.
        self._floor = np.maximum(lowest, -_LARGEST)[np.newaxis, self.free]
        self._ceiling = np.minimum(highest, _LARGEST)[np.newaxis, self.free]
        self._has_logs = len(self._logs) > 0
        self._has_fixed = self.size < len(parameters)

    def clip(self, points: Array) -> Array:
        clipped: Array = np.minimum(np.maximum(points, self.low), self.high)
        return clipped

    def snap(self, points: Array) -> Array:
        """Clipped, and with whole and listed parameters on the values that the model gets."""
        clipped = self.clip(points)
        if not self.has_discrete:
            return clipped
        placed = self.to_search(self.to_real(np.atleast_2d(clipped))).reshape(clipped.shape)
        return np.where(self.discrete, placed, clipped)

    def next_values(self, point: Array, by: int) -> Array:
        """Where each whole or listed parameter would be, so many values up. NaN beyond a bound."""
        plain = np.round(np.where(self.is_log, 10 ** np.where(self.is_log, point, 0), point)) + by
        with np.errstate(all="ignore"):
            moved = np.where(self.is_log, np.log10(plain), plain)
        return np.where(self.discrete & (self.low <= moved) & (moved <= self.high), moved, np.nan)

    @property
    def combinations(self) -> float:
        """How many different points there are."""
        if not self.discrete.all():
            return math.inf
        counts = (self._ceiling - self._floor + 1)[0].tolist()
        return math.prod(len(self._lists.get(k, ())) or count for k, count in enumerate(counts))

    def rounded(self, real: Array) -> Array:
        """Full parameter sets, with whole and listed parameters on their nearest values."""
        if not self.has_discrete:
            return real
        rounded = real.copy()
        rounded[:, self.free] = self._on_values(self._places(real[:, self.free]))
        return rounded

    def on_bounds(self, real: Array) -> tuple[BoolArray, BoolArray]:
        """Which free parameters of a full set are at their lower bound, and at their upper."""
        point, whole = self.to_search(real), self._whole
        # Within very wide bounds, a share of the width would call ordinary values "on the bound".
        reach = _NEAR_A_BOUND * np.minimum(self.width, np.maximum(np.abs(point), 1))
        lower, upper = point - self.low <= reach, self.high - point <= reach
        lower[whole] = real[self.free[whole]] == self._floor[0, whole]
        upper[whole] = real[self.free[whole]] == self._ceiling[0, whole]
        return lower, upper

    def sides(self, lower: BoolArray, upper: BoolArray) -> dict[str, str]:
        """The word "min" or "max" for each that `on_bounds` has marked, unless at its limit."""
        sides = {n: "min" if lower[n] else "max" for n in np.flatnonzero(lower | upper)}
        return {self.names[n]: s for n, s in sides.items() if self._parameters[n].can_widen(s)}

    def contains(self, point: Array) -> bool:
        return bool(((point >= self.low) & (point <= self.high)).all())

    def uniform(self, rng: np.random.Generator, count: int) -> Array:
        """Points drawn evenly in the box, which must be finite."""
        return self.clip(self.low + self.width * rng.random((count, self.size)))

    def first_point(self, rng: np.random.Generator) -> Array:
        """Where a local method begins: the start, or else a draw from the inner 80% of the box."""
        if self.start is not None:
            return self.start
        point = self.typical.copy()
        shares = rng.uniform(0.1, 0.9, self.size)[self.boxed]
        point[self.boxed] = self.low[self.boxed] + shares * self.width[self.boxed]
        return point

    def scales(self, point: Array) -> Array:
        """A natural length for each parameter: its width, or else its size (1 at zero)."""
        return np.where(self.boxed, self.width, np.where(point == 0, 1.0, np.abs(point)))

    def to_search(self, real: Array) -> Array:
        """Full parameter sets in the user's units, as a method sees them."""
        points = self._places(np.take(real, self.free, axis=-1))
        with np.errstate(divide="ignore"):
            points[..., self._logs] = np.log10(points[..., self._logs])
        return points

    def to_real(self, points: Array) -> Array:
        """A method's points (rows) as new, full parameter sets: finite, and within the bounds."""
        if self._has_logs:
            points = self._undo_logs(points)
        if self.has_discrete:
            points = self._on_values(points.copy())
        # Unlike maximum and minimum, these also replace NaN.
        real: Array = np.fmin(np.fmax(points, self._floor), self._ceiling)
        if not self._has_fixed:
            return real
        full = np.tile(self._typical, (len(real), 1))
        full[:, self.free] = real
        return full

    def _places(self, points: Array) -> Array:
        for column, values in self._lists.items():
            points[..., column] = np.interp(points[..., column], values, np.arange(len(values)))
        return points

    def _on_values(self, points: Array) -> Array:
        """The one place where parameters are rounded."""
        points[:, self._whole] = np.round(points[:, self._whole]) + 0.0  # never -0
        for column, values in self._lists.items():
            places = np.round(np.fmin(np.fmax(points[:, column], 0), len(values) - 1))
            points[:, column] = values[places.astype(int)]
        return points

    def _undo_logs(self, points: Array) -> Array:
        logs = self._logs
        exponents = points[:, logs]
        values = 10.0 ** np.minimum(exponents, math.log10(_LARGEST))
        # A start or a bound must come back exactly as the user typed it.
        for searched, typed in (
            (self.typical, self._typical[self.free]),
            (self.low, self._floor[0]),
            (self.high, self._ceiling[0]),
        ):
            np.copyto(values, typed[logs], where=exponents == searched[logs])
        real = points.copy()
        real[:, logs] = values
        return real
