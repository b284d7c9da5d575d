"""A feature as the drawing has it, and how a motion of the frame moves it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evaluation.arrays import Floats
from evaluation.datums.motion import LEVER, Pose, cross_matrix, split
from evaluation.features.feature import Side
from evaluation.features.sections import Frame
from evaluation.fitting.cloud import cross
from evaluation.fitting.placement import Shape

# Drawings round their numbers: as a sine, and in mm.
_SQUARE, _ON_AXIS = 1e-4, 1e-3


@dataclass(frozen=True, eq=False)
class Nominal:
    """`direction` is a plane's outward normal, or the axis, toward where a cone widens.

    `radius` holds at the `middle`. `angle` is a cone's half angle, in radians. A face has the
    `radius` of its largest circle, and its `length` runs from that to its smallest.
    """

    name: str
    shape: Shape
    side: Side | None
    middle: Floats
    direction: Floats
    radius: float = 0.0
    length: float = 0.0
    angle: float = 0.0

    def __str__(self) -> str:
        return f"feature {self.name!r}"

    @property
    def flat(self) -> bool:
        return self.shape == "plane"

    @property
    def outward(self) -> float:
        """1 where a greater distance from the surface is more material, and -1 where it is less."""
        return -1.0 if self.side == "hole" else 1.0

    @cached_property
    def frame(self) -> Frame:
        return Frame.along(self.middle, self.direction)

    @cached_property
    def surface(self) -> Floats:
        """As the fitting kernels describe one."""
        angle = -math.pi / 2 if self.flat else self.angle
        offset = 0.0 if self.flat else self.radius * math.cos(angle)
        return np.array([*self.middle, *self.direction, angle, offset])

    @cached_property
    def tilts(self) -> Floats:
        """The (3, 6) effect of a twist on its direction. A circle has none that could be seen."""
        turned = -cross_matrix(self.direction) * (self.shape != "circle")
        return np.hstack([turned, np.zeros((3, 3))])

    @cached_property
    def across(self) -> Floats:
        """Projects a displacement onto the directions in which it moves the surface."""
        along = np.outer(self.direction, self.direction)
        return along if self.flat else np.eye(3) - along * (self.shape != "cone")

    @cached_property
    def displacements(self) -> Floats:
        """The (3, 6) effect of a twist on its middle."""
        return np.hstack([-cross_matrix(self.middle) / LEVER, np.eye(3)])

    @cached_property
    def shifts(self) -> Floats:
        return self.across @ self.displacements

    @cached_property
    def effects(self) -> Floats:
        return np.vstack([self.tilts, self.shifts])

    @cached_property
    def axis_effects(self) -> Floats:
        """What is left once a change of size has made up for all that it can."""
        sideways = self.frame.axes[: 0 if self.flat else 2]
        return np.vstack([self.tilts, sideways @ self.displacements])

    def is_parallel(self, other: "Nominal") -> bool:
        """Of the two directions."""
        return math.hypot(*cross(self.direction, other.direction)) < _SQUARE

    def is_square(self, other: "Nominal") -> bool:
        return bool(abs(self.direction @ other.direction) < _SQUARE)

    def is_coaxial(self, other: "Nominal") -> bool:
        apart = cross(other.middle - self.middle, self.direction)
        return self.is_parallel(other) and math.hypot(*apart) < _ON_AXIS


@dataclass(frozen=True, eq=False)
class Found:
    """Where a feature was found: a point of its plane or axis, and its direction either way.

    A cone's point is where it has the nominal diameter of its middle.
    """

    nominal: Nominal
    point: Floats
    direction: Floats

    def tilt(self, pose: Pose) -> Floats:
        direction, nominal = self.direction @ pose.rotation, self.nominal.direction
        return LEVER * (math.copysign(1, direction @ nominal) * direction - nominal)

    def shift(self, pose: Pose) -> Floats:
        nominal, direction = self.nominal, self.direction @ pose.rotation
        apart = pose.drawn(self.point) - nominal.middle
        along = (apart @ direction) * direction
        nearest = {"plane": along, "cone": apart}.get(nominal.shape, apart - along)
        return nominal.across @ nearest


def effects_on(nominals: Sequence[Nominal]) -> Floats:
    return np.vstack([np.empty((0, 6)), *(nominal.effects for nominal in nominals)])


def move_onto(pose: Pose, freedoms: Floats, found: Sequence[Found]) -> Pose:
    """Move the frame onto the features as far as its freedoms allow: direction, then place."""
    stages = (
        ([each.nominal.tilts for each in found], Found.tilt),
        ([each.nominal.shifts for each in found], Found.shift),
    )
    for effects, error in stages:
        useful, freedoms = split(freedoms, np.vstack(effects))
        # The useful freedoms' effects are orthonormal, so this is their pseudo-inverse.
        correction = useful @ (np.vstack(effects) @ useful).T
        for _ in range(50 if useful.size else 0):
            twist = correction @ np.concatenate([error(each, pose) for each in found])
            if np.abs(twist).max() < 1e-11:
                break
            pose = pose.moved(twist)
    return pose
