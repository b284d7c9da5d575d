"""The nominal surfaces that a plan probes, in the part's own frame."""

import math
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from drivers.settings import Settings, added
from evaluation.arrays import Floats
from evaluation.assembly.basing import to_machine
from evaluation.features.feature import Side
from evaluation.features.sampling import is_excluded
from evaluation.features.sections import Frame

Coordinate = Annotated[float, Field(ge=-20_000, le=20_000)]
Diameter = Annotated[float, Field(gt=0, le=20_000)]
Angle = Annotated[float, Field(ge=-720, le=720)]
Point = tuple[Coordinate, Coordinate, Coordinate]

# How far, in mm, the points given for a plane may lie off it.
_FLAT = 0.01
# Points to a circle. 24 show up to 11 lobes in full, and lie opposite each other for two-point
# sizes. A face, and a feature that only locates the part, need fewer.
POINTS, LOCATING_POINTS = 24, 8


def _tool_name(tool: str) -> str:
    # I++ strings have no escapes: a quote or a line end would start a second command.
    if not (0 < len(tool) <= 255 and tool.isascii() and tool.isprintable()) or '"' in tool:
        raise ValueError("a tool's name is 1 to 255 printable ASCII characters, with no quote")
    return tool


ToolName = Annotated[str, AfterValidator(_tool_name)]
TipDiameter = Annotated[float, Field(ge=0.1, le=100)]


class Ring(NamedTuple):
    """A circle on a surface, about the z axis of the surface's own frame.

    The surface's outward normal is turned by `surface_angle` degrees from the outward radius
    toward +z: 0 on a shaft, 180 in a hole, 90 on a face that looks up.
    """

    z: float
    radius: float
    surface_angle: float

    def points(self, angles: Floats) -> Floats:
        """The points at these angles about z, in radians."""
        x, y = self.radius * np.cos(angles), self.radius * np.sin(angles)
        return np.stack([x, y, np.full_like(angles, self.z)], axis=-1)

    def normals(self, angles: Floats) -> Floats:
        """The outward unit normals at these angles about z, in radians."""
        slope = math.radians(self.surface_angle)
        outward, upward = math.cos(slope), np.full_like(angles, math.sin(slope))
        return np.stack([outward * np.cos(angles), outward * np.sin(angles), upward], axis=-1)


class Axis(Settings):
    """An axis that does not lie along the part's z. Heights count from the point `through`."""

    through: Point
    direction: Point

    @model_validator(mode="after")
    def _check_direction(self) -> Self:
        if math.hypot(*self.direction) < 1e-6:
            raise ValueError("direction has no length")
        return self

    def pose(self) -> Floats:
        direction = np.divide(self.direction, math.hypot(*self.direction))
        pose = np.eye(4)
        pose[:3] = np.column_stack([Frame.along(np.zeros(3), direction).axes.T, self.through])
        return pose


class _Surface(Settings):
    method: Literal["points", "scan"] = "points"
    points: int = Field(default=POINTS, ge=3, le=36_000)
    centre: tuple[Coordinate, Coordinate] = (0.0, 0.0)
    arc: tuple[Angle, Angle] = (0.0, 360.0)
    via: tuple[Point, ...] = ()
    axis: Axis | None = added(None)
    skip: tuple[tuple[Angle, Angle], ...] = added(())
    tool: ToolName | None = added(None)
    tip_diameter: TipDiameter | None = added(None)

    @model_validator(mode="after")
    def _check_arc(self) -> Self:
        if not 10 <= self.arc[1] - self.arc[0] <= 360:
            raise ValueError("arc must end between 10 and 360 degrees after its start")
        if not self.arcs():
            raise ValueError("skip leaves nothing to probe")
        if self.axis and (any(self.centre) or not self.via):
            raise ValueError("a feature with an `axis` needs `via` points, and takes no `centre`")
        return self

    def pose(self) -> Floats:
        """The 4 × 4 transform from the surface's own frame to the part's."""
        if self.axis:
            return self.axis.pose()
        pose = np.eye(4)
        pose[:2, 3] = self.centre
        return pose

    def arcs(self) -> list[tuple[float, float, int]]:
        """The start, the end and the number of points of each stretch of a circle."""
        first, last = self.arc
        if not self.skip:
            return [(first, last, self.points)]
        if last - first == 360:
            first = self.skip[0][1] % 360
            last = first + 360
        edges = {first + (edge - first) % 360 for sector in self.skip for edge in sector}
        cuts = [first, *sorted(edge for edge in edges if first + 1e-6 < edge < last), last]
        pitch = (last - first) / self.points
        return [
            (start, end, math.ceil((end - start) / pitch) + 1)
            for start, end in pairwise(cuts)
            if not is_excluded(np.array([(start + end) / 2]), self.skip)[0]
        ]

    def angles_deg(self) -> Floats:
        """Of each circle's points. A whole turn does not end where it began."""
        return np.concatenate(
            [np.linspace(a, b, count, endpoint=b - a < 360) for a, b, count in self.arcs()]
        )

    def surface(self, ring: Ring, degrees: Floats) -> tuple[Floats, Floats]:
        """Points of a ring and their outward normals, in the part's frame."""
        angles, pose = np.radians(degrees), self.pose()
        return to_machine(ring.points(angles), pose), ring.normals(angles) @ pose[:3, :3].T

    def first_point(self) -> tuple[Floats, Floats]:
        """Where probing begins, and the outward normal there."""
        points, normals = self.surface(self.rings()[0], self.angles_deg()[:1])
        return points[0], normals[0]

    def outline(self) -> Floats:
        """Points that span what is probed."""
        degrees = np.arange(0.0, 360, 10)
        return np.vstack([self.surface(ring, degrees)[0] for ring in self.rings()])

    def rings(self) -> list[Ring]:
        raise NotImplementedError

    @property
    def count(self) -> int:
        """How many points the plan asks for. A scan gives about as many."""
        return sum(count for *_, count in self.arcs()) * len(self.rings())


class Plane(_Surface):
    """A flat face: circles of `diameters` at height `z`, or any points `at`."""

    shape: Literal["plane"]
    points: int = Field(default=LOCATING_POINTS, ge=3, le=36_000)
    normal: Point = (0.0, 0.0, 1.0)
    z: Coordinate | None = None
    diameters: tuple[Diameter, ...] = ()
    at: tuple[Point, ...] = ()

    @model_validator(mode="after")
    def _check_layout(self) -> Self:
        if math.hypot(*self.normal) < 1e-6:
            raise ValueError("normal has no direction")
        if self.at:
            if self.z is not None or self.diameters:
                raise ValueError("give either `at`, or `z` and `diameters`, but not both")
            _check_spread(np.array(self.at), self.unit_normal())
        elif self.z is None or not self.diameters:
            raise ValueError("a plane needs either `at`, or `z` and `diameters`")
        elif np.linalg.norm(np.cross(self.unit_normal(), self.pose()[:3, 2])) > 1e-6:
            raise ValueError(
                "a plane given by `z` has the normal [0, 0, 1] or [0, 0, -1], or one along `axis`"
            )
        if self.normal[2] < 0 and not self.via:
            raise ValueError("this face looks away from the clearance plane: give `via` points")
        return self

    def unit_normal(self) -> Floats:
        return np.asarray(np.divide(self.normal, math.hypot(*self.normal)))

    def rings(self) -> list[Ring]:
        angle = 90.0 if self.unit_normal() @ self.pose()[:3, 2] > 0 else 270.0
        return [Ring(self.z or 0.0, diameter / 2, angle) for diameter in self.diameters]

    def first_point(self) -> tuple[Floats, Floats]:
        return (np.array(self.at[0]), self.unit_normal()) if self.at else super().first_point()

    def outline(self) -> Floats:
        return np.array(self.at) if self.at else super().outline()

    @property
    def count(self) -> int:
        if not self.at:
            return super().count
        return len(self.at) if self.method == "points" else self.points * (len(self.at) - 1)


class Circle(_Surface):
    """One section of a cylindrical hole or shaft."""

    shape: Literal["circle"]
    side: Side
    diameter: Diameter
    z: Coordinate

    def rings(self) -> list[Ring]:
        return [Ring(self.z, self.diameter / 2, 0.0 if self.side == "shaft" else 180.0)]


class _Sectioned(_Surface):
    side: Side
    z: tuple[Coordinate, Coordinate]
    sections: int = Field(default=3, ge=2, le=1000)

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if abs(self.z[1] - self.z[0]) < 0.01:
            raise ValueError("z must give two heights: of the first section and of the last")
        return self

    def _between(self, first: float, last: float) -> list[Ring]:
        narrowing = math.degrees(math.atan((first - last) / 2 / (self.z[1] - self.z[0])))
        angle = (narrowing if self.side == "shaft" else 180 + narrowing) % 360
        heights = np.linspace(*self.z, self.sections).tolist()
        radii = np.linspace(first / 2, last / 2, self.sections).tolist()
        return [Ring(z, radius, angle) for z, radius in zip(heights, radii, strict=True)]


class Cylinder(_Sectioned):
    """A hole or shaft, in evenly spaced sections from `z[0]` to `z[1]`."""

    shape: Literal["cylinder"]
    diameter: Diameter

    def rings(self) -> list[Ring]:
        return self._between(self.diameter, self.diameter)


class Cone(_Sectioned):
    """A plug or socket whose `diameters` hold at the two heights `z`."""

    shape: Literal["cone"]
    diameters: tuple[Diameter, Diameter]

    @model_validator(mode="after")
    def _check_taper(self) -> Self:
        widening = (self.diameters[1] - self.diameters[0]) * (self.z[1] - self.z[0])
        if widening == 0:
            raise ValueError("a cone needs two different diameters; this is a cylinder")
        if self.side == "shaft" and widening > 0 and not self.via:
            raise ValueError("this cone overhangs its own sections: give `via` points")
        return self

    def rings(self) -> list[Ring]:
        return self._between(*self.diameters)


Feature = Annotated[Plane | Circle | Cylinder | Cone, Field(discriminator="shape")]


def _check_spread(points: Floats, normal: Floats) -> None:
    offsets = points - points.mean(axis=0)
    if len(points) < 3 or np.linalg.svd(offsets, compute_uv=False)[1] < 0.1:
        raise ValueError("`at` needs three points or more, not on one line")
    if np.ptp(offsets @ normal) > _FLAT:
        raise ValueError("the points `at` do not lie in one plane across `normal`")
    if np.linalg.norm(np.diff(points, axis=0), axis=1).min() < _FLAT:
        raise ValueError("`at` repeats a point")
