"""Where the part has material, as far as a drawing's holes and shafts show it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acquisition.cmm.plan.features import Axis, Point
from evaluation.arrays import Floats, Mask
from evaluation.assembly.basing import to_machine, to_part
from evaluation.features.feature import Side
from evaluation.fitting.features import points_backward
from evaluation.inspection.features import Circle, Cone, NominalFeature, Plane

# Two ends this near, in mm, meet: a drawing's extents often stop at a chamfer or a relief.
_MOST_END_GAP = 3.0
# A wall that ends this near a face, in mm, bounds it.
_AT_THE_FACE = 0.01
# Two axes this near, in mm, are one.
COAXIAL = 0.1


@dataclass(frozen=True, eq=False)
class FeatureFrame:
    """A feature's own frame, as a probing plan gives it: `centre`, or else `axis`.

    The frame's z points forward, so that angles count as the evaluation counts them.
    """

    centre: tuple[float, float]
    axis: Axis | None
    _sense: float
    _offset: float

    @classmethod
    def of(cls, feature: NominalFeature) -> "FeatureFrame":
        sense = -1.0 if points_backward(*feature.direction) else 1.0
        (x, y, z), direction = feature.point_at(0).tolist(), sense * feature.direction
        if direction[:2].any():
            return cls((0, 0), Axis(through=(x, y, z), direction=direction.tolist()), sense, 0)
        return cls((x, y), None, sense, z)

    def height(self, z: float) -> float:
        """The drawing's `z` in this frame."""
        return self._sense * z + self._offset

    def pose(self) -> Floats:
        return (self.axis or Axis(through=(*self.centre, 0), direction=(0, 0, 1))).pose()


@dataclass(frozen=True, eq=False)
class NominalSurface:
    """A hole or shaft with `radii` at the ascending `heights` of its own frame, `pose`."""

    name: str
    side: Side
    pose: Floats
    heights: tuple[float, float]
    radii: tuple[float, float]

    @classmethod
    def of(cls, name: str, feature: NominalFeature) -> "NominalSurface":
        assert not isinstance(feature, Plane)
        frame = FeatureFrame.of(feature)
        ends = (feature.z,) * 2 if isinstance(feature, Circle) else feature.z
        sizes = feature.diameters if isinstance(feature, Cone) else (feature.diameter,) * 2
        (low, first), (high, last) = sorted(zip(map(frame.height, ends), sizes, strict=True))
        return cls(name, feature.side, frame.pose(), (low, high), (first / 2, last / 2))

    def radius_at(self, z: float) -> float:
        return float(np.interp(z, self.heights, self.radii))

    def spans(self, points: Floats, margin: float) -> Mask:
        z = to_part(points, self.pose)[:, 2]
        return (z >= self.heights[0] - margin) & (z <= self.heights[1] + margin)

    def encloses(self, points: Floats, margin: float, ends: float | None = None) -> Mask:
        """Which points are inside the wall, with its radius greater by `margin`.

        It is longer by `ends` at each end, or else by the size of the margin.
        """
        x, y, z = to_part(points, self.pose).T
        inside = np.hypot(x, y) < np.interp(z, self.heights, self.radii) + margin
        return np.asarray(self.spans(points, abs(margin) if ends is None else ends) & inside)

    def ends_in(self, pose: Floats) -> tuple[Floats, Floats] | None:
        """The centres of its ends in another frame, and their radii, if it lies along that z."""
        if abs(self.pose[:3, 2] @ pose[:3, 2]) < 1 - 1e-9:
            return None
        ends = np.outer(self.heights, (0, 0, 1))
        return to_part(to_machine(ends, self.pose), pose), np.array(self.radii)

    def is_coaxial(self, pose: Floats) -> bool:
        ends = self.ends_in(pose)
        return ends is not None and bool(np.abs(ends[0][:, :2]).max() < COAXIAL)

    def outline(self) -> Floats:
        """The corners of a box round it."""
        corners = [
            (x * radius, y * radius, z)
            for z, radius in zip(self.heights, self.radii, strict=True)
            for x, y in ((1, 1), (1, -1), (-1, 1), (-1, -1))
        ]
        return to_machine(np.array(corners), self.pose)


class Rim(NamedTuple):
    """The circle in which a wall meets a face, `offset` from the face's axis.

    The wall `rises` from the face, or else falls away from it. An outer one ends at the face
    and has the face inside it.
    """

    name: str
    offset: float
    radius: float
    rises: bool
    is_outer: bool

    def gap(self, circle: float, ball: float) -> float:
        """The room between it and a tip of radius `ball`, on a circle about the face's axis."""
        apart = max(abs(circle - self.radius) - self.offset, self.offset - self.radius - circle)
        return apart - ball * self.rises


class Material:
    """A part, as far as its features show it. Points are in the part's frame."""

    def __init__(self, features: Mapping[str, NominalFeature]) -> None:
        self.walls = {
            n: NominalSurface.of(n, f) for n, f in features.items() if not isinstance(f, Plane)
        }
        faces = [_face_outline(each) for each in features.values() if isinstance(each, Plane)]
        self.outline = np.vstack([*faces, *(wall.outline() for wall in self.walls.values())])
        self.top = float(self.outline[:, 2].max())

    def around(self, point: Floats, side: Side) -> NominalSurface | None:
        """The narrowest hole or shaft that a point is inside."""
        walls = [w for w in self._on_side(side) if w.encloses(point[None], 0.0)[0]]
        return min(walls, key=lambda wall: max(wall.radii), default=None)

    def above(self, point: Floats, room: float) -> NominalSurface | None:
        """What a ball of radius `room` would strike on its way straight down to a point."""
        heights = np.arange(point[2], max(self.top, point[2]) + 0.5, 0.25)
        line = np.column_stack([np.broadcast_to(point[:2], (len(heights), 2)), heights])
        hole, free = self.around(point, "hole"), np.zeros(len(line), np.bool_)
        for each in self._on_side("hole"):
            inside = each.encloses(line, -room)
            free |= inside
            if hole and each.is_coaxial(hole.pose) and (each.spans(line, 0.0) & ~inside).any():
                return each
        for shaft in self._on_side("shaft"):
            # The shaft in which the hole is bored is no obstacle to a point in that hole.
            bored = hole and shaft.encloses(point[None], 0.0)[0]
            if not bored and (shaft.encloses(line, room) & ~free).any():
                return shaft
        return None

    def struck(self, points: Floats, radius: float, target: Floats) -> NominalSurface | None:
        """A wall that a ball meets at any of these points, on its way to `target`.

        A shaft that holds the target is left out: it has a bore, a flat or a pocket there.
        """
        around = self.around(target, "hole")
        for hole in self._on_side("hole"):
            beside = hole.spans(points, 0.0) & ~hole.encloses(points, -radius)
            if around and hole.is_coaxial(around.pose) and beside.any():
                return hole
        for hole in self._on_side("hole"):
            points = points[~hole.encloses(points, -radius, _MOST_END_GAP)]
        for shaft in self._on_side("shaft"):
            holds = shaft.encloses(target[None], 0.0)[0]
            if not holds and shaft.encloses(points, radius).any():
                return shaft
        return None

    def beyond(self, point: Floats, direction: Floats, room: float) -> Floats:
        """The place `room` past the whole part, from a point along a unit vector."""
        distance = ((self.outline - point) @ direction).max() + room
        return np.asarray(point + max(distance, 0.0) * direction)

    def rims(self, pose: Floats, height: float, normal: Point, reach: float) -> list[Rim]:
        """Of the face at a height of a frame. A cone counts where it leans most within `reach`."""
        outward, rims = np.sign(pose[:3, 2] @ normal), []
        for name, wall in self.walls.items():
            if (ends := wall.ends_in(pose)) is None:
                continue
            rise = outward * (ends[0][:, 2] - height)
            if rise.min() <= _AT_THE_FACE and rise.max() >= -_AT_THE_FACE:
                rises, falls = bool(rise.max() > _AT_THE_FACE), bool(rise.min() < -_AT_THE_FACE)
                is_outer = not (rises if wall.side == "shaft" else falls)
                order = rise.argsort()
                radii = np.interp([0, reach * rises], rise[order], ends[1][order])
                radius = radii.max() if wall.side == "shaft" else radii.min()
                offset = np.hypot(*ends[0][0, :2])
                rims.append(Rim(name, float(offset), float(radius), rises, is_outer))
        return rims

    def roof_of(self, hole: NominalSurface) -> NominalSurface | None:
        """The shaft that closes a hole along z from above, where it is bored from below."""
        low, high = hole.heights
        shaft = self.around(to_machine(np.array([0, 0, high]), hole.pose), "shaft")
        goes_on = any(
            other.is_coaxial(hole.pose) and other.heights[1] > high
            for other in self._on_side("hole")
        )
        from_below = low <= self.outline[:, 2].min() + _MOST_END_GAP
        if (
            shaft
            and from_below
            and not goes_on
            and shaft.outline()[:, 2].max() > high + _MOST_END_GAP
        ):
            return shaft
        return None

    def _on_side(self, side: Side) -> list[NominalSurface]:
        return [wall for wall in self.walls.values() if wall.side == side]


def _face_outline(plane: Plane) -> Floats:
    if plane.at:
        return np.array(plane.at)
    frame, radius = FeatureFrame.of(plane), max(plane.diameters, default=0.0) / 2
    height = frame.height(plane.z or 0.0)
    return NominalSurface("", "shaft", frame.pose(), (height, height), (radius, radius)).outline()
