"""A part's `probing` table: where it stands, with which tool it is probed, and what is probed."""

import math
from typing import Annotated, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from acquisition.cmm.plan.features import (
    Angle,
    Circle,
    Coordinate,
    Cylinder,
    Feature,
    Plane,
    Point,
    TipDiameter,
    ToolName,
)
from drivers.settings import Settings, added
from evaluation.features.feature import Side

MAX_TOUCHES = 20_000
MAX_POINTS = 2_000_000

# The least room, in mm, between the tip and the wall of a hole.
PLAY = 0.2
# How far, in mm, a tip's calibrated radius may be from the plan's before it is another tip.
_TIP_TOLERANCE = 0.1
# The least distance, in mm, between two centres that fix a direction.
_BASELINE = 1.0

Distance = Annotated[float, Field(ge=0.1, le=100)]
Speed = Annotated[float, Field(ge=0.01, le=2000)]
Acceleration = Annotated[float, Field(ge=0.01, le=50_000)]
FeatureName = Annotated[str, Field(pattern=r"^\P{C}{1,64}$")]


class Tip(NamedTuple):
    tool: str
    diameter: float

    @property
    def radius_range(self) -> tuple[float, float]:
        """What its calibrated radius can be."""
        tolerance = min(_TIP_TOLERANCE, self.diameter / 10)
        return self.diameter / 2 - tolerance, self.diameter / 2 + tolerance


class Basing(Settings):
    """Find the part before measuring it. Each name is one of the plan's features.

    `face` gives the axis and the height, `circle` the centre, and `turn`, a second hole or a
    flat, the turn about z. The frame is then moved onto the axis of `best_fit`, which a
    `second_pass` probes again in that frame. The rough pass starts `reach` off each surface, and
    seeks as far beyond it.
    """

    face: str
    circle: str
    best_fit: str | None = None
    reach: Distance = 5.0
    turn: str | None = added(None)
    second_pass: bool = added(False)

    @property
    def names(self) -> list[str]:
        """The features that find the part, in the order in which they are probed."""
        return [self.face, self.circle, *filter(None, [self.turn])]


class Probing(Settings):
    """Lengths are in mm, angles in degrees, speeds in mm/s and accelerations in mm/s².

    The part's frame is turned by `rotation` about the machine's x, y and z axes in that order,
    and stands at `origin`. Above the part's own height `clearance`, the tip meets nothing.
    `tool` and `tip_diameter` hold for each feature that does not give its own. An acceleration
    that is not given is the tool's default.
    """

    tool: ToolName
    tip_diameter: TipDiameter
    origin: Point
    rotation: tuple[Angle, Angle, Angle] = (0.0, 0.0, 0.0)
    clearance: Coordinate
    approach: Distance = 2.0
    search: Distance = 3.0
    move_speed: Speed = 100.0
    touch_speed: Speed = 3.0
    scan_speed: Speed = 10.0
    move_acceleration: Acceleration | None = added(None)
    touch_acceleration: Acceleration | None = added(None)
    scan_acceleration: Acceleration | None = added(None)
    basing: Basing | None = None
    features: dict[FeatureName, Feature] = Field(min_length=1)

    def placement(self) -> NDArray[np.float64]:
        """The nominal 4 × 4 transform from the part's frame to the machine's."""
        transform = np.eye(4)
        for (i, j), angle in zip([(1, 2), (2, 0), (0, 1)], np.radians(self.rotation), strict=True):
            turn = np.eye(4)
            turn[i, i] = turn[j, j] = np.cos(angle)
            turn[j, i], turn[i, j] = np.sin(angle), -np.sin(angle)
            transform = turn @ transform
        transform[:3, 3] = self.origin
        return transform

    def tip_of(self, feature: Feature) -> Tip:
        return Tip(feature.tool or self.tool, feature.tip_diameter or self.tip_diameter)

    @model_validator(mode="after")
    def _check_tips(self) -> Self:
        diameters = {self.tool: self.tip_diameter}
        for name, feature in self.features.items():
            tool, diameter = self.tip_of(feature)
            if diameters.setdefault(tool, diameter) != diameter:
                raise ValueError(
                    f"{name} gives {tool} a {diameter:g} mm tip, and elsewhere it has a "
                    f"{diameters[tool]:g} mm one"
                )
        return self

    @model_validator(mode="after")
    def _check_room(self) -> Self:
        if self.placement()[2, 2] < -1e-9:
            raise ValueError("rotation turns the part's z axis down, and the clearance plane too")
        for name, feature in self.features.items():
            tip = self.tip_of(feature).diameter
            if not isinstance(feature, Plane) and feature.side == "hole":
                narrowest = 2 * min(ring.radius for ring in feature.rings())
                if narrowest < tip + 2 * PLAY:
                    raise ValueError(f"a {tip:g} mm tip has no room in {name}")
            least = feature.outline()[:, 2].max() + self.approach + tip / 2
            if self.clearance < least:
                raise ValueError(f"clearance must be at least {least:g} for the tip to pass {name}")
        return self

    @model_validator(mode="after")
    def _check_ways_in(self) -> Self:
        """With no `via`, the tip comes straight down beside a shaft or onto a plane."""
        for name, feature in self.features.items():
            if not feature.via and (isinstance(feature, Plane) or feature.side == "shaft"):
                radius = self.tip_of(feature).diameter / 2
                point, normal = feature.first_point()
                hover = point + (self.approach + radius) * normal
                shafts = self._above(hover, "shaft", radius)
                if shafts and not self._above(hover, "hole", 0.0):
                    raise ValueError(
                        f"the tip would strike {shafts[0]} on its way down to {name}: "
                        f"give {name} `via` points, or turn the part over"
                    )
        return self

    def _above(self, point: NDArray[np.float64], side: Side, margin: float) -> list[str]:
        """The whole holes or shafts with a section over a point, or within `margin` of that."""
        return [
            name
            for name, feature in self.features.items()
            if not isinstance(feature, Plane)
            and feature.side == side
            and feature.axis is None
            and feature.arc[1] - feature.arc[0] == 360
            and any(
                ring.z > point[2] and math.dist(point[:2], feature.centre) < ring.radius + margin
                for ring in feature.rings()
            )
        ]

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        features = self.features.values()
        if sum(feature.count for feature in features if feature.method == "points") > MAX_TOUCHES:
            raise ValueError(f"the plan has over {MAX_TOUCHES:,} single touches: use scans")
        if sum(feature.count for feature in features) > MAX_POINTS:
            raise ValueError(f"the plan has over {MAX_POINTS:,} points")
        return self

    @model_validator(mode="after")
    def _check_basing(self) -> Self:
        if self.basing is None:
            return self
        for name in filter(None, (*self.basing.names, self.basing.best_fit)):
            feature = self.features.get(name)
            if feature and feature.axis and (name != self.basing.turn or feature.shape != "plane"):
                raise ValueError(f"basing needs features along z, and {name} has another axis")
        face = self.features.get(self.basing.face)
        if not isinstance(face, Plane) or face.normal[:2] != (0, 0):
            raise ValueError("basing.face must name a plane across the part's z axis")
        circle = self.features.get(self.basing.circle)
        if circle is None or isinstance(circle, Plane):
            raise ValueError("basing.circle must name a circle, a cylinder or a cone")
        if self.basing.turn is not None and not _fixes_turn(
            self.features.get(self.basing.turn), circle
        ):
            raise ValueError(
                "basing.turn must name a circle or a cylinder off the axis of basing.circle, "
                "or a flat beside that axis"
            )
        if self.basing.best_fit is not None:
            mating = self.features.get(self.basing.best_fit)
            if mating is None or mating.shape not in ("cone", "cylinder"):
                raise ValueError("basing.best_fit must name a cone or a cylinder")
        elif self.basing.second_pass:
            raise ValueError("basing.second_pass probes basing.best_fit again, so name that")
        return self


def _fixes_turn(feature: Feature | None, circle: Feature) -> bool:
    if isinstance(feature, Plane):
        return bool(abs(feature.unit_normal()[2]) < 0.9)
    return (
        isinstance(feature, Circle | Cylinder)
        and math.dist(feature.centre, circle.centre) >= _BASELINE
    )
