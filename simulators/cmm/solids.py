"""Solid parts, and the distance from a point to their material."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from simulators.surfaces import Floats, Pose, Revolved

# Within this distance, in mm, of a surface its distance is worked out exactly.
_NEAR = 12.0
# An open hole is taken to go on this far past its mouth, so that its end is no lid.
_MOUTH = 20.0
_STEP = 1e-5
_STENCIL = np.vstack([np.zeros(3), _STEP * np.eye(3), -_STEP * np.eye(3)])[:, None]


@dataclass(frozen=True)
class Solid:
    """The `surfaces` whose side is "shaft" joined, with flat ends, less those that are holes."""

    surfaces: tuple[Revolved, ...]
    pose: Pose = field(default_factory=Pose)

    def __post_init__(self) -> None:
        if not self._shafts:
            raise ValueError('a solid needs a surface whose side is "shaft" to hold its material')

    def distance(self, points: Floats) -> Floats:
        """From each point, in machine coordinates, to the material; negative inside it.

        Exact near a face. Far off, or beside the edge between two holes, it may be too small.
        """
        points = (points - self.pose.shift) @ self._rotation
        radius, bottom, top = self._bounds
        rough = _both(np.hypot(points[:, 0], points[:, 1]) - radius, _slab(points, bottom, top))
        if rough.min() > _NEAR:
            return rough
        distance = np.min([_capped(s, points, s.bottom, s.top) for s in self._shafts], axis=0)
        if depths := [-_capped(hole, points, bottom, top) for hole, bottom, top in self._holes]:
            distance = _both(distance, np.max(depths, axis=0))
        return np.asarray(distance)

    @cached_property
    def _rotation(self) -> Floats:
        return (self.pose.to_world(np.eye(3)) - self.pose.shift).T

    @cached_property
    def _shafts(self) -> list[Revolved]:
        return [surface for surface in self.surfaces if surface.side == "shaft"]

    @cached_property
    def _holes(self) -> list[tuple[Revolved, float, float]]:
        return [
            (
                hole,
                hole.bottom - self._mouth(hole, hole.bottom, -1),
                hole.top + self._mouth(hole, hole.top, 1),
            )
            for hole in self.surfaces
            if hole.side == "hole"
        ]

    @cached_property
    def _bounds(self) -> tuple[float, float, float]:
        radius = max(
            (shaft.diameter + abs(shaft.taper)) / 2
            + abs(shaft.bend)
            + float(np.hypot(*shaft.eccentricity))
            + sum(abs(lobe.amplitude) for lobe in shaft.lobes)
            for shaft in self._shafts
        )
        return radius, min(s.bottom for s in self._shafts), max(s.top for s in self._shafts)

    def _mouth(self, hole: Revolved, end: float, sense: int) -> float:
        """How far there is air past one end of a hole's rim."""
        rim = hole.points(np.zeros(1), np.array([end + sense * 1e-3])) - [1e-3, 0, 0]
        around = [
            surface
            for surface in self.surfaces
            if surface is not hole and _capped(surface, rim, surface.bottom, surface.top)[0] < 0
        ]
        wider = [s.top - end if sense > 0 else end - s.bottom for s in around if s.side == "hole"]
        return min(_MOUTH, max(wider, default=0.0)) if around else _MOUTH


def _capped(surface: Revolved, points: Floats, bottom: float, top: float) -> Floats:
    slope = surface.top_slope
    above = (points[:, 2] - top - slope * points[:, 1]) / np.hypot(1, slope)
    ends = np.maximum(bottom - points[:, 2], above)
    return ends if ends.min() > _NEAR else _both(_wall_distance(surface, points), ends)


def _slab(points: Floats, bottom: float, top: float) -> Floats:
    return np.maximum(bottom - points[:, 2], points[:, 2] - top)


def _both(first: Floats, second: Floats) -> Floats:
    """The distance to what two regions share, exact where their surfaces meet squarely."""
    outside = np.hypot(np.maximum(first, 0), np.maximum(second, 0))
    return np.asarray(outside + np.minimum(np.maximum(first, second), 0))


def _wall_distance(surface: Revolved, points: Floats) -> Floats:
    """The distance to the wall along its true normal, by way of the tangent plane at the foot."""
    distance = _radial_distance(surface, points)
    if not (surface.taper or surface.bend or surface.lobes):
        return distance
    foot = points
    # Near the axis the foot is not unique, and the wall is far enough not to matter.
    near_axis = distance < -0.45 * (surface.diameter - abs(surface.taper))
    for _ in range(3):
        radial = _radial_distance(surface, foot + _STENCIL)
        gradient = ((radial[1:4] - radial[4:]) / (2 * _STEP)).T
        length = np.maximum(np.linalg.norm(gradient, axis=1), 1e-9)
        along = (radial[0] + np.einsum("ij,ij->i", gradient, points - foot)) / length
        foot = points - (along / length)[:, None] * gradient
    return np.where(near_axis, distance, along)


def _radial_distance(surface: Revolved, points: Floats) -> Floats:
    """How far each point is outside the wall, along the radius."""
    z = points[..., 2]
    centre_x, centre_y = surface.centre(z)
    x, y = points[..., 0] - centre_x, points[..., 1] - centre_y
    return np.asarray(np.hypot(x, y) - surface.radius(np.arctan2(y, x), z))
