"""The reference circles of one section."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from evaluation.errors import EvaluationError
from evaluation.fitting import Criterion
from evaluation.fitting.features import boundary_offset, fit_boundary
from evaluation.fitting.placement import Placement

# On a shorter arc, what encloses the points spans their chord.
LEAST_ENCLOSED_DEG = 179.999


@dataclass(frozen=True)
class Circle:
    """A reference circle of a section, in the frame of the least-squares axis."""

    centre: tuple[float, float]
    diameter: float
    roundness: float


def boundary_circles(placed: Placement, criteria: Iterable[Criterion]) -> dict[Criterion, Circle]:
    """Those that a section in the plane z = 0 defines.

    They are not whole fits, whose contacts would take longer to list than to find.
    """
    circles: dict[Criterion, Circle] = {}
    x0, y0, _ = placed.cloud.centroid.tolist()
    enclosed = math.degrees(placed.coverage.arc) >= LEAST_ENCLOSED_DEG
    for criterion in criteria:
        if criterion == "ls" or (criterion == "mc" and not enclosed):
            continue
        try:
            locked = fit_boundary(placed, criterion)
        except EvaluationError:
            continue
        if locked.converged:
            surface, (least, greatest) = locked.surface, locked.ranges[0]
            centre = x0 + surface.item(0), y0 + surface.item(1)
            diameter = 2 * boundary_offset(locked, criterion)
            circles[criterion] = Circle(centre, diameter, greatest - least)
    return circles
