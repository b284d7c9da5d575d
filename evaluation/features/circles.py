"""The reference circles of one section."""

import math
from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from evaluation.arrays import Floats
from evaluation.fitting import Criterion
from evaluation.fitting.axis_search import CIRCLE
from evaluation.fitting.boundaries import INNER, OUTER
from evaluation.fitting.features import max_travels
from evaluation.fitting.kernels.compiling import kernel
from evaluation.fitting.kernels.descent import CONVERGED
from evaluation.fitting.kernels.global_search import solve_boundaries
from evaluation.fitting.kernels.surface import Vector
from evaluation.fitting.placement import HALF_TURN, Placement

# On a shorter arc, what encloses the points spans their chord.
LEAST_ENCLOSED_DEG = 179.999
_BOUNDARIES: tuple[Criterion, ...] = ("mc", "mi", "mz")


@dataclass(frozen=True)
class Circle:
    """A reference circle of a section, in the frame of the least-squares axis."""

    centre: tuple[float, float]
    diameter: float
    roundness: float


def boundary_circles(placed: Placement, criteria: Container[Criterion]) -> dict[Criterion, Circle]:
    """Those that a section in the plane z = 0 defines.

    They are not whole fits: on a small section, those spend more time in Python than in the solver.
    """
    xyz, table, header, (arc, _, _) = placed.blocks
    outward, inward = max_travels(placed)
    travels = (
        outward * ("mc" in criteria and math.degrees(arc) >= LEAST_ENCLOSED_DEG),
        inward * ("mi" in criteria and arc > HALF_TURN),
        outward * ("mz" in criteria),
    )
    if not any(travels):
        return {}
    cloud = placed.cloud
    rows = _close(xyz, table, header, placed.fit.surface, cloud.centroid, cloud.extent, travels)
    return {
        criterion: Circle((x, y), diameter, roundness)
        for criterion, (x, y, diameter, roundness) in zip(_BOUNDARIES, rows.tolist(), strict=True)
        if diameter
    }


@kernel
def _close(
    xyz: Floats,
    table: Floats,
    header: Floats,
    start: Floats,
    centroid: Floats,
    extent: float,
    travels: Vector,
) -> Floats:
    """A row of centre, diameter and roundness for each boundary that may travel and converges."""
    rows, zero, two = np.zeros((3, 4)), int(np.intp(0)), int(np.intp(CIRCLE))
    for k, (first, second) in enumerate(((OUTER, 0.0), (INNER, 0.0), (OUTER, INNER))):
        if travels[k] > 0:
            status, _, surface, ((least, greatest), _), _, _ = solve_boundaries(
                xyz, table, header, first, xyz, table, header, second, np.nan,
                start, zero, two, extent, travels[k],
            )  # fmt: skip
            if status == CONVERGED:
                rows[k, 0], rows[k, 1] = centroid[0] + surface[0], centroid[1] + surface[1]
                rows[k, 2] = (2 * greatest, 2 * least, least + greatest)[k]
                rows[k, 3] = greatest - least
    return rows
