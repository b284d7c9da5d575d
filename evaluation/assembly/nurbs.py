"""A B-spline surface through a cone's sections: a NURBS surface whose weights are all one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import BSpline, CubicSpline, make_interp_spline

from evaluation.arrays import Floats
from evaluation.assembly.cones import MeasuredCone
from evaluation.assembly.profile import periodic_spline
from evaluation.errors import EvaluationError
from evaluation.features.profile import TURN

_CLOSE_ENOUGH = 0.0002
_CORRECTIONS = 3
_MOST_SPANS = 100_000


@dataclass(frozen=True)
class Nurbs:
    """Clamped knots, and poles of shape (around, along, 3). Both parameters run from 0 to 1.

    The first is the angle, in turns, about the cone's axis; the second is in proportion to z.
    """

    degrees: tuple[int, int]
    knots: tuple[Floats, Floats]
    poles: Floats


def loft(cone: MeasuredCone) -> Nurbs:
    """The surface from the lowest point to the highest, within 0.2 µm of the sections' splines."""
    heights = cone.wall.heights
    if len(heights) < 2:
        raise EvaluationError("a surface needs at least two sections")
    # A section that is out of square reaches past its mean height, and so must the surface.
    low, high = cone.points[:, 2].min(), cone.points[:, 2].max()
    places, degree = (heights - low) / (high - low), min(3, len(heights) - 1)
    knots = np.concatenate([np.zeros(degree + 1), places[2:-2], np.ones(degree + 1)])
    places = places.clip(0, 1)
    shares = make_interp_spline(places, np.eye(len(places)), degree, knots)
    profiles = _corrected(cone, lambda z: shares((z - low) / (high - low)))

    spans = max(72, *(len(profile.x) - 1 for profile in profiles))
    while _greatest_error(cone, profiles, around := _around(cone, profiles, spans)) > _CLOSE_ENOUGH:
        spans *= 2
        if spans > _MOST_SPANS:
            raise EvaluationError("the sections are too rough for a surface; smooth them first")
    along = make_interp_spline(places, around.c, degree, knots, axis=1)
    return Nurbs((3, degree), (around.t, along.t), np.swapaxes(along.c, 0, 1))


def _corrected(cone: MeasuredCone, shares_at: Callable[[Floats], Floats]) -> list[CubicSpline]:
    """Levelling follows the perfect cone, and misses what the form does along the way."""
    profiles = list(cone.wall.profiles)
    for index, rows in _CORRECTIONS * list(enumerate(cone.rows)):
        points = cone.points[rows]
        if np.ptp(points[:, 2]) > _CLOSE_ENOUGH:
            angles, radii = cone.taper.polar(points)
            known = np.column_stack([profile(angles) for profile in profiles])
            missed = radii - (shares_at(points[:, 2]) * known).sum(axis=1)
            profiles[index] = periodic_spline(angles, known[:, index] + missed)
    return profiles


def _around(cone: MeasuredCone, profiles: list[CubicSpline], spans: int) -> BSpline:
    """All the sections as curves on the same knots, closed with no kink at the seam."""
    heights, turns = cone.wall.heights, np.linspace(0, 1, spans + 1)
    outward = np.exp(1j * TURN * turns)[:, None]
    flat = outward * np.column_stack([profile(TURN * turns) for profile in profiles])
    points = np.stack(np.broadcast_arrays(flat.real, flat.imag, heights), axis=-1)
    points[..., :2] += cone.taper.axis_at(heights)
    seam = TURN * np.array([(p(0.0, 1), p(0.0), 0.0) for p in profiles])
    slopes: Any = [(1, seam)], [(1, seam)]
    return make_interp_spline(turns, points, k=3, bc_type=slopes)


def _greatest_error(cone: MeasuredCone, profiles: list[CubicSpline], around: BSpline) -> float:
    """The farthest that a curve is from its section's profile, at the measured angles."""
    worst, polar = 0.0, cone.taper.polar
    for index, (section, profile) in enumerate(zip(cone.sections, profiles, strict=True)):
        curve = BSpline(around.t, around.c[:, index], 3)
        angles, radii = polar(curve(polar(section)[0] / TURN % 1))
        worst = max(worst, float(np.abs(radii - profile(angles)).max()))
    return worst
