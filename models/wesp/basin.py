"""The ground that a storm falls on."""

import math
from dataclasses import dataclass
from functools import cached_property

GRAVITY = 9.81  # m/s²
VISCOSITY = 0.894e-6  # m²/s
WATER_WEIGHT = 9779.0  # N/m³
SEDIMENT_WEIGHT = 25910.0  # N/m³
_SHIELDS_NUMBER = 0.047


@dataclass(frozen=True, kw_only=True)
class Element:
    name: str
    #: Along the flow, in m.
    length: float
    slope: float
    #: Manning's n.
    roughness: float
    #: The name of the element that takes its outflow; None for the outlet.
    drains_to: str | None = None
    #: Whether that outflow is spread along the side of a channel, or else enters at the top.
    from_side: bool = False


@dataclass(frozen=True, kw_only=True)
class Plane(Element):
    width: float

    @property
    def rating(self) -> float:
        """Manning's law as Q = rating × A^(5/3), since the hydraulic radius is A / width."""
        return math.sqrt(self.slope) / self.roughness / math.cbrt(self.width**2)


@dataclass(frozen=True, kw_only=True)
class Channel(Element):
    #: Of the V: metres across for each metre up.
    side_slope: float

    @property
    def radius_factor(self) -> float:
        """The hydraulic radius over √A."""
        return math.sqrt(self.side_slope) / (2 * math.hypot(1, self.side_slope))

    @property
    def rating(self) -> float:
        """Manning's law as Q = rating × A^(4/3)."""
        return math.sqrt(self.slope) / self.roughness * math.cbrt(self.radius_factor**2)


@dataclass(frozen=True)
class Soil:
    """A soil's constants. The defaults are those of Sumé."""

    #: Saturated, in m/s.
    conductivity: float = 5e-3 / 3600
    #: In m.
    grain_size: float = 0.5e-3
    #: Deposition, as a share of what would settle out of still water.
    plane_deposition: float = 0.5
    channel_deposition: float = 1.0

    @property
    def fall_velocity(self) -> float:
        """The grains' fall velocity by Rubey's formula, in m/s."""
        buoyant_gravity = (SEDIMENT_WEIGHT / WATER_WEIGHT - 1) * GRAVITY
        viscous = 36 * VISCOSITY**2 / (buoyant_gravity * self.grain_size**3)
        factor = math.sqrt(2 / 3 + viscous) - math.sqrt(viscous)
        return factor * math.sqrt(buoyant_gravity * self.grain_size)

    @property
    def critical_shear(self) -> float:
        """The shear below which a channel's bed holds, in N/m²."""
        return _SHIELDS_NUMBER * (SEDIMENT_WEIGHT - WATER_WEIGHT) * self.grain_size


@dataclass(frozen=True, eq=False)
class Basin:
    #: Each before the one that it drains to, so that the outlet is the last.
    elements: tuple[Plane | Channel, ...]
    soil: Soil = Soil()
    #: In each element.
    cells: int = 10

    @cached_property
    def area(self) -> float:
        """The area of the planes, in m². Channels get no rain."""
        return sum(e.length * e.width for e in self.elements if isinstance(e, Plane))
