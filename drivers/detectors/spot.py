"""Where the beam falls on a sensor, from the sensor's signals."""

from statistics import NormalDist
from typing import Literal, NamedTuple

Beam = Literal["good", "lost", "clipped"]

# Past this ratio one half of a quadrant sensor has under 5 % of the light, and noise dominates.
_QUADRANT_REACH = 0.9
_quantile = NormalDist().inv_cdf


class Spot(NamedTuple):
    """One reading: mm to the right and up on the sensor's face, and light in the sensor's unit.

    The numbers mean nothing unless the beam is good.
    """

    beam: Beam
    x: float = 0.0
    y: float = 0.0
    light: float = 0.0


LOST = Spot("lost")
CLIPPED = Spot("clipped")


def lateral_spot(x: float, y: float, light: float, reach: float) -> Spot:
    """A lateral-effect sensor goes on giving numbers for a spot that hangs over its edge."""
    return Spot("good", x, y, light) if max(abs(x), abs(y)) < reach else CLIPPED


def quadrant_spot(rightward: float, upward: float, light: float, radius: float) -> Spot:
    """Locate a Gaussian spot of 1/e² `radius` from the differences between the sensor's halves."""
    x, y = rightward / light, upward / light
    if max(abs(x), abs(y)) > _QUADRANT_REACH:
        return CLIPPED
    sigma = radius / 2
    return Spot("good", sigma * _quantile((1 + x) / 2), sigma * _quantile((1 + y) / 2), light)
