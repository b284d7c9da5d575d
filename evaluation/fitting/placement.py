"""Pre-positioning: a cloud on its least-squares surface, or the reason why it defines none."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from evaluation.errors import EvaluationError
from evaluation.fitting.axis_search import (
    CIRCLE,
    CONE,
    CYLINDER,
    LeastSquares,
    axis_of_sample,
    find_axis,
    fit_along,
)
from evaluation.fitting.boundaries import Blocks, BoundaryFit, Coverage
from evaluation.fitting.cloud import Cloud, read_cloud, unit_vector
from evaluation.fitting.kernels.surface import ANGLE, OFFSET
from evaluation.fitting.results import Criterion

Shape = Literal["circle", "cylinder", "cone", "plane"]

FREEDOMS: dict[Shape, range] = {
    "circle": range(CIRCLE),
    "cylinder": range(CYLINDER),
    "cone": range(CONE),
    "plane": range(2, 4),
}
HALF_TURN = math.pi + 1e-6

# Shorter than this share of its diameter, a cylinder defines the direction of its axis poorly.
_SHORT = 0.2


@dataclass(frozen=True, eq=False)
class Placement:
    shape: Shape
    cloud: Cloud
    fit: LeastSquares
    blocks: Blocks
    warnings: tuple[str, ...]
    # Those solved so far, so that a size and a gauge that need the same one share it.
    boundaries: dict[Criterion, BoundaryFit] = field(default_factory=dict, repr=False)

    @property
    def coverage(self) -> Coverage:
        return self.blocks.coverage

    @property
    def length(self) -> float:
        return (self.coverage.high - self.coverage.low) * math.cos(self.fit.surface[ANGLE])


def place(points: ArrayLike, shape: Shape, along: ArrayLike | None = None) -> Placement:
    if shape in ("plane", "circle"):
        return (place_plane if shape == "plane" else place_circle)(points)
    return place_revolved(points, shape, along)


def place_plane(points: ArrayLike) -> Placement:
    cloud = _read_flat(points, "plane")
    surface = np.array([0.0, 0.0, 0.0, *cloud.axes[0], -math.pi / 2, 0.0])
    least, middle, most = cloud.spreads
    warnings = []
    if middle < 0.01 * most:
        warnings.append("the points lie in a narrow strip, which defines the plane's tilt poorly")
    if least > 0.2 * middle:
        warnings.append("the points are far from flat; another plane may fit them as well")
    fit = LeastSquares(surface, least, 1, True)
    return Placement("plane", cloud, fit, Blocks.of(cloud.xyz, surface), tuple(warnings))


def place_circle(points: ArrayLike) -> Placement:
    return place_cloud_on_circle(_read_flat(points, "circle"))


def place_cloud_on_circle(cloud: Cloud) -> Placement:
    fit = fit_along(cloud, cloud.axes[0], CIRCLE)
    least, middle, most = cloud.spreads
    if middle < 0.05 * most and (fit.rms > 0.9 * middle or not fit.converged):
        raise EvaluationError(
            "the points are collinear within their scatter, so they do not define a circle"
        )
    blocks = Blocks.of(cloud.xyz, fit.surface)
    warnings = _arc_warnings(blocks.coverage)
    if least > 0.1 * middle:
        warnings.append("the points are far from one plane; they were projected onto the best one")
    if fit.rms > 0.1 * fit.surface[OFFSET]:
        warnings.append("the points are far from round; another circle may fit them as well")
    return Placement("circle", cloud, fit, blocks, tuple(warnings))


def place_revolved(
    points: ArrayLike, shape: Shape, along: ArrayLike | None = None, *, roughly: bool = False
) -> Placement:
    """A cylinder or a cone. `roughly`: the surface is only a start, so a sample will do."""
    freedoms = len(FREEDOMS[shape])
    cloud = read_cloud(points, shape, freedoms + 1)
    least, middle, most = cloud.spreads
    flat = f"so they give a {shape} no axis: measure a second section, or fit a circle or a plane"
    if least <= 1e-7 * most:
        raise EvaluationError(f"the points lie in one plane, {flat}")
    if cloud.size < 1000 and not _has_distinct(cloud, freedoms + 1):
        raise EvaluationError(f"a {shape} needs at least {freedoms + 1} different points")
    if along is None:
        fit = (roughly and axis_of_sample(cloud, freedoms)) or find_axis(cloud, freedoms)
    else:
        fit = fit_along(cloud, unit_vector(along), freedoms)
    if least < 0.05 * middle and fit.rms > 0.7 * least:
        raise EvaluationError(f"the points lie in one plane within their scatter, {flat}")
    _open_toward_direction(fit)
    radius = fit.surface[OFFSET] / math.cos(fit.surface[ANGLE])
    if not fit.rms < 0.25 * min(radius, 2 * middle):
        raise EvaluationError(
            f"the points do not lie on a {shape}: they miss the best one by {fit.rms:.3g} mm"
        )
    blocks = Blocks.of(cloud.xyz, fit.surface)
    covered = blocks.coverage
    warnings = _arc_warnings(covered)
    if shape == "cylinder" and covered.high - covered.low < _SHORT * 2 * radius:
        warnings.append(
            f"the points span only {covered.high - covered.low:.3g} mm of a cylinder of diameter "
            f"{2 * radius:.4g} mm; so short a length defines the direction of its axis poorly"
        )
    if fit.ambiguous:
        warnings.append(f"another {shape} fits these points as well; measure more of them")
    return Placement(shape, cloud, fit, blocks, tuple(warnings))


def _read_flat(points: ArrayLike, shape: Shape) -> Cloud:
    cloud = read_cloud(points, shape, 3)
    least, middle, most = cloud.spreads
    if middle < 0.01 * most and middle < 2 * least:
        raise EvaluationError(
            f"the points are collinear within their scatter, so they do not define a {shape}"
        )
    return cloud


def _has_distinct(cloud: Cloud, count: int) -> bool:
    if len(set(cloud.xyz[0, :: cloud.size // 16 + 1].tolist())) >= count:
        return True
    return len(np.unique(cloud.xyz.T, axis=0)) >= count


def _open_toward_direction(fit: LeastSquares) -> None:
    """Bring a cone's half angle between 0 and 90°."""
    surface = fit.surface
    angle = math.remainder(surface[ANGLE], math.tau)
    if abs(angle) > math.pi / 2:
        angle -= math.copysign(math.pi, angle)
        surface[OFFSET] *= -1
    if angle < 0:
        surface[3:6] *= -1
    surface[ANGLE] = abs(angle)


def _arc_warnings(covered: Coverage) -> list[str]:
    if covered.arc > math.radians(175):
        return []
    return [
        f"the points cover only {math.degrees(covered.arc):.0f}° of the circumference, "
        "which defines the centre and the diameter poorly"
    ]
