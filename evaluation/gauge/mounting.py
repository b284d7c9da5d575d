"""Put a measured part into the gauge: first its datum, then its feature."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evaluation.arrays import Floats
from evaluation.errors import EvaluationError
from evaluation.fitting.boundaries import (
    OUTER,
    Blocks,
    Boundary,
    BoundaryFit,
    Coverage,
    fit_boundaries,
)
from evaluation.fitting.cloud import centred
from evaluation.fitting.features import fit_boundary, require_upright
from evaluation.fitting.kernels.least_squares import guess
from evaluation.fitting.kernels.surface import OFFSET
from evaluation.fitting.placement import FREEDOMS, HALF_TURN, Placement, place_revolved

# Room for rounding, in mm, so that a datum of exactly its virtual size can still be solved for.
# The wider one is for a datum that can still slide along so narrow a gap.
_SLACKS = (1e-9, 1e-7)


@dataclass(frozen=True, eq=False)
class Mounted:
    """Both features about the datum's centroid. `circle` is the feature, seen along the datum."""

    datum: Placement
    feature: Blocks
    circle: Floats


def place_datum(datum: ArrayLike, feature: Floats) -> Placement:
    """Where several cylinders fit the datum, the one meant points toward the feature."""
    try:
        placed = place_revolved(datum, "cylinder", roughly=True)
        if placed.fit.ambiguous:
            apart = centred(feature, "toleranced feature", 3)[1] - placed.cloud.centroid
            if math.hypot(*apart) > placed.cloud.spreads[0]:
                placed = place_revolved(datum, "cylinder", along=apart)
    except EvaluationError as error:
        raise EvaluationError(f"the datum: {error}") from error
    return placed


def pre_position(placed: Placement, feature: Floats) -> Mounted:
    xyz, centroid, scatter = centred(feature, "toleranced feature", 3)
    apart = centroid - placed.cloud.centroid
    _require_surrounded("datum", placed.coverage)

    circle = placed.fit.surface.copy()
    if scatter.trace() < 1e-12 or not guess(xyz, circle, False) < 0.25 * circle[OFFSET] > 1e-6:
        raise EvaluationError(
            "the feature's points do not lie on a cylinder along the datum's axis"
        )
    xyz += apart[:, None]
    circle[:3] += apart
    # Heights count from the datum's centroid.
    level = circle.copy()
    level[:3] -= (apart @ circle[3:6]) * circle[3:6]
    blocks = Blocks.of(xyz, level)
    _require_surrounded("feature", blocks.coverage)
    return Mounted(placed, blocks, circle)


def enter_datum(datum: Placement, sign: float) -> tuple[BoundaryFit, float]:
    """Close the datum's boundary alone. Its diameter then is the datum's mating size."""
    try:
        alone = fit_boundary(datum, "mc" if sign == OUTER else "mi")
    except EvaluationError as error:
        raise EvaluationError(f"the datum: {error}") from error
    _require_converged(alone)
    return alone, closed_size(alone, sign)


def close_on_feature(part: Mounted, sign: float, start: Floats, datum_radius: float) -> BoundaryFit:
    """Hold the datum's boundary at its radius, and close the feature's until the part locks."""
    datum, radius = part.datum, float(part.circle[OFFSET])
    closing, covered = Boundary(part.feature, sign), part.feature.coverage
    extent = datum.cloud.extent + max(-covered.low, covered.high)
    travel = extent if sign == OUTER else radius
    for slack in _SLACKS:
        fixed = Boundary(datum.blocks, sign, datum_radius + sign * slack)
        locked = fit_boundaries((closing, fixed), start, FREEDOMS["cylinder"], extent, travel)
        if locked.converged:
            break
    if locked.unbounded or (sign != OUTER and not _passes_through(locked.surface, part.circle)):
        raise EvaluationError(
            "the gauge's axis does not stay within the feature: are both measured in one frame?"
        )
    _require_converged(locked)
    require_upright(locked.surface, start, "the gauge")
    return locked


def closed_size(locked: BoundaryFit, sign: float) -> float:
    least, greatest = locked.ranges[0]
    return 2 * (greatest if sign == OUTER else least)


def _passes_through(axis: Floats, circle: Floats) -> bool:
    return bool(np.linalg.norm(np.cross(circle[:3] - axis[:3], axis[3:6])) < circle[OFFSET])


def _require_surrounded(name: str, covered: Coverage) -> None:
    if covered.arc <= HALF_TURN:
        raise EvaluationError(
            f"the {name}'s points cover only {math.degrees(covered.arc):.0f}°: a gauge needs more "
            "than half the circumference, or it moves through surface that was not measured"
        )


def _require_converged(locked: BoundaryFit) -> None:
    if not locked.converged:
        raise EvaluationError(f"the gauge did not converge in {locked.iterations} steps")
