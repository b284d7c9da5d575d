"""Where one nominal feature is probed, clear of its edges, and how the tip gets there."""

import math
from itertools import product
from typing import Any, Literal

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError

from acquisition.cmm.plan.features import (
    POINTS,
    Angle,
    Coordinate,
    Diameter,
    Feature,
    Plane,
    Point,
    TipDiameter,
    ToolName,
)
from acquisition.cmm.plan.material import COAXIAL, FeatureFrame, Material, NominalSurface, Rim
from acquisition.cmm.plan.probing import PLAY
from drivers.settings import Settings
from evaluation.arrays import Floats
from evaluation.assembly.basing import to_machine
from evaluation.features.sampling import Sector, enough_points
from evaluation.inspection import features as nominal
from evaluation.part import Preparation

_SCAN_POINTS = 360
# A Gaussian filter needs this many points to a wave at its cut-off.
_POINTS_A_WAVE = 7
# The distance from an edge, in mm, and how far it shrinks on a short feature unless it is stated.
_EDGE, _LEAST_EDGE = 1.0, 0.3
# A wider margin, in degrees, beside an excluded sector would count as not probed.
_WIDEST_MARGIN = 8.0

_FEATURE: TypeAdapter[Feature] = TypeAdapter(Feature)


class FeatureOverrides(Settings):
    """A `[probing.features.NAME]` table. `z` gives the first and the last section."""

    tool: ToolName | None = None
    tip_diameter: TipDiameter | None = None
    method: Literal["points", "scan"] | None = None
    points: int | None = Field(None, ge=3, le=36_000)
    sections: int | None = Field(None, ge=2, le=1000)
    arc: tuple[Angle, Angle] | None = None
    via: tuple[Point, ...] | None = None
    z: tuple[Coordinate, Coordinate] | None = None
    diameters: tuple[Diameter, ...] | None = None
    at: tuple[Point, ...] | None = None


class FeaturePlanner:
    """`edge` is how far the points keep from an edge, and the ball from a neighbouring wall."""

    def __init__(
        self,
        name: str,
        feature: nominal.NominalFeature,
        material: Material,
        approach: float,
        edge: float | None,
    ) -> None:
        self._name = name
        self._nominal = feature
        self._frame = FeatureFrame.of(feature)
        self._material = material
        self._approach = approach
        self._edge, self._least_edge = (_EDGE, _LEAST_EDGE) if edge is None else (edge, edge)

    def feature(
        self, defaults: FeatureOverrides, overrides: FeatureOverrides, preparation: Preparation
    ) -> Feature:
        """`overrides` come before the part file's own keys, and those before `defaults`."""
        try:
            return self._feature(defaults, overrides, preparation)
        except ValidationError as error:
            cause = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise ValueError(f"features.{self._name}: {cause}") from None
        except ValueError as error:
            raise ValueError(f"features.{self._name}: {error}") from None

    def _feature(
        self, defaults: FeatureOverrides, overrides: FeatureOverrides, preparation: Preparation
    ) -> Feature:
        drawn = self._nominal
        radius = (overrides.tip_diameter or defaults.tip_diameter or 0.0) / 2
        method = overrides.method or drawn.method or defaults.method
        enough = max(POINTS, enough_points(preparation.max_lobes))
        if method == "scan":
            enough = max(enough, _SCAN_POINTS, math.ceil(_POINTS_A_WAVE * (preparation.upr or 0)))
        keys: dict[str, Any] = {
            "shape": drawn.shape,
            "method": method,
            "points": overrides.points or drawn.points or defaults.points or enough,
            "arc": overrides.arc or drawn.arc or (0, 360),
            "tool": overrides.tool,
            "tip_diameter": overrides.tip_diameter,
            "centre": self._frame.centre,
            "axis": self._frame.axis,
        }
        if isinstance(drawn, nominal.Plane):
            _refuse(overrides, "a plane", "z", "sections")
            keys |= self._on_face(drawn, overrides, radius)
        elif isinstance(drawn, nominal.Circle):
            _refuse(overrides, "a circle", "z", "sections", "diameters", "at")
            keys |= {"side": drawn.side, "diameter": drawn.diameter}
            keys |= {"z": self._frame.height(drawn.z)}
        else:
            _refuse(overrides, f"a {drawn.shape}", "diameters", "at")
            keys |= self._on_wall(self._material.walls[self._name], overrides, radius)
            keys |= {"sections": overrides.sections or drawn.sections or defaults.sections}
        # The way in depends on the first point, so the feature is first laid out without it.
        laid_out = _FEATURE.validate_python(keys | {"via": [(0, 0, 0)]})
        if laid_out.rings():
            keys["skip"] = self._skipped(laid_out, preparation.exclude)
            laid_out = _FEATURE.validate_python(keys | {"via": [(0, 0, 0)]})
        via = overrides.via or drawn.via or np.round(self._way_in(laid_out, radius), 6).tolist()
        return _FEATURE.validate_python(keys | {"via": via})

    def _on_wall(
        self, wall: NominalSurface, overrides: FeatureOverrides, radius: float
    ) -> dict[str, Any]:
        if overrides.z:
            first, last = map(self._frame.height, overrides.z)
            if not all(wall.heights[0] <= z <= wall.heights[1] for z in (first, last)):
                raise ValueError("`z` goes past the ends that the drawing gives")
        else:
            first, last = self._sections(wall, radius)
        sizes = [round(2 * wall.radius_at(z), 9) for z in (first, last)]
        size = {"diameters": sizes} if self._nominal.shape == "cone" else {"diameter": sizes[0]}
        return {"side": wall.side, "z": (first, last)} | size

    def _sections(self, wall: NominalSurface, radius: float) -> tuple[float, float]:
        """The highest section and the lowest.

        The drawing need not show what lies beyond an end, such as the table or a blind hole's
        floor. So the ball keeps within every end but an open one on top.
        """
        (low, high), (first, last) = wall.heights, wall.radii
        lean = math.sin(math.atan(abs(last - first) / (high - low)))
        closed = radius + (radius + self._approach) * lean
        upper = closed if self._frame.axis or self._is_covered(wall, radius) else 0.0
        edge = min(self._edge, max(self._least_edge, (0.4 * (high - low) - closed - upper) / 2))
        highest, lowest = round(high - upper - edge, 6), round(low + closed + edge, 6)
        if highest - lowest < _LEAST_EDGE:
            raise ValueError(
                f"it is too short for a {2 * radius:g} mm tip to keep clear of its ends: "
                "take a smaller tip, or give the heights `z` of the first and the last section"
            )
        return highest, lowest

    def _is_covered(self, wall: NominalSurface, radius: float) -> bool:
        outward = 1 if wall.side == "shaft" else -1
        beside = wall.radii[1] + outward * (radius + 0.01)
        point = to_machine(np.array([beside, 0, wall.heights[1] - 0.01]), wall.pose)
        return self._material.above(point, radius) is not None

    def _on_face(
        self, face: nominal.Plane, overrides: FeatureOverrides, radius: float
    ) -> dict[str, Any]:
        if at := overrides.at or (() if overrides.diameters else face.at):
            _refuse(overrides, "a plane with `at`", "diameters", "arc")
            return {"normal": face.normal, "at": at, "centre": (0, 0), "axis": None}
        if face.at:
            raise ValueError("the drawing gives it by `at`, so it has no `diameters`")
        height = self._frame.height(face.z or 0.0)
        reach = 2 * radius + self._approach
        rims = self._material.rims(self._frame.pose(), height, face.normal, reach)
        diameters = overrides.diameters or face.diameters or self._circles(rims, radius)
        for diameter, rim in product(diameters, rims):
            if rim.gap(diameter / 2, radius) < PLAY * rim.rises:
                raise ValueError(
                    f"on its circle of {diameter:g} mm a {2 * radius:g} mm tip has no room beside "
                    f"{rim.name}: give other `diameters` or points `at`, or take a smaller tip"
                )
        return {"normal": face.normal, "z": height, "diameters": diameters}

    def _circles(self, rims: list[Rim], radius: float) -> list[float]:
        """The innermost and the outermost free circle of a face that coaxial walls bound.

        Before them comes the one with the most room, for the rough pass of basing.
        """
        coaxial = sorted((rim for rim in rims if rim.offset < COAXIAL), key=lambda rim: rim.radius)
        outer = next((rim for rim in coaxial if rim.is_outer), None)
        if outer is None:
            raise ValueError("the drawing does not bound it: give `diameters` or points `at`")
        inner = [rim for rim in coaxial if rim.radius < outer.radius]
        most = outer.radius - radius * outer.rises
        least = max((rim.radius + radius * rim.rises for rim in inner), default=most / 3)
        edge = min(self._edge, (most - least) / 4)
        circles = np.linspace(least + edge, most - edge, 41).round(6).tolist()
        gaps = {each: min(rim.gap(each, radius) for rim in rims) for each in circles}
        free = [each for each, gap in gaps.items() if gap > edge - 1e-6]
        if not free or least <= 0 or edge < self._least_edge:
            raise ValueError(
                f"it has no room for a circle of a {2 * radius:g} mm tip: take a smaller one, "
                "or give `diameters` or points `at`"
            )
        roomiest = max(free, key=lambda each: gaps[each])
        return [2 * each for each in dict.fromkeys([roomiest, free[0], free[-1]])]

    def _skipped(self, feature: Feature, exclude: tuple[Sector, ...]) -> list[Sector]:
        narrowest = min(ring.radius for ring in feature.rings())
        margin = min(math.degrees(self._edge / narrowest), _WIDEST_MARGIN)
        return [(start % 360 - margin, end % 360 + margin) for start, end in exclude]

    def _way_in(self, feature: Feature, radius: float) -> list[Floats]:
        """No points where the tip can come straight down."""
        material, room = self._material, radius + self._approach
        point, normal = feature.first_point()
        hover, pose = point + room * normal, feature.pose()
        if not isinstance(feature, Plane) and feature.side == "hole":
            centre = to_machine(np.array([0, 0, feature.rings()[0].z]), pose)
            if feature.axis:
                return [material.beyond(centre, self._toward_mouth(pose), room), centre]
            if roof := material.roof_of(material.walls[self._name]):
                raise ValueError(f"it is closed from above by {roof.name}: give `via` points")
            return []
        if feature.axis or (isinstance(feature, Plane) and any(feature.normal[:2])):
            if normal[2] < -1e-6:
                raise ValueError("its first point faces down: give `via` points")
            return [material.beyond(hover, normal, room)]
        if normal[2] > -1e-6 and not material.above(hover, radius + PLAY / 2):
            return []
        if hole := material.around(hover, "hole"):
            return [np.array([*hole.pose[:2, 3], hover[2]])]
        outward = (hover - pose[:3, 3]) * (1, 1, 0)
        if material.around(hover, "shaft") or not outward.any():
            raise ValueError("no path to it can be derived: give `via` points")
        return [material.beyond(hover, outward / np.linalg.norm(outward), room)]

    def _toward_mouth(self, pose: Floats) -> Floats:
        """A slanting hole opens upward, and a level one at the nearer side of the part."""
        axis = pose[:3, 2]
        if abs(axis[2]) > 0.1:
            return np.asarray(np.sign(axis[2]) * axis)
        wall = self._material.walls[self._name]
        depths = (self._material.outline - pose[:3, 3]) @ axis
        nearer_back = wall.heights[0] - depths.min() < depths.max() - wall.heights[1]
        return -axis if nearer_back else axis


def _refuse(overrides: FeatureOverrides, what: str, *keys: str) -> None:
    for key in keys:
        if getattr(overrides, key) is not None:
            raise ValueError(f"{what} takes no `{key}` here")
