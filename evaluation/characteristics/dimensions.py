"""Distances and angles, of least-squares features."""

from dataclasses import dataclass

import numpy as np

from evaluation.arrays import Floats
from evaluation.characteristics.base import Characteristic, Needs
from evaluation.datums.motion import Pose
from evaluation.datums.nominal import Nominal
from evaluation.errors import EvaluationError
from evaluation.features.feature import ONE_SECTION, Feature
from evaluation.fitting import ConeFit
from evaluation.fitting.cloud import cross
from evaluation.part import Part


@dataclass(frozen=True)
class Distance(Characteristic):
    """From the middle of a plane or axis to another. Two axes that cross have their least distance.

    A face's middle is that of its points. That of an axis is the drawing's, whose rough frame is
    `pose`.
    """

    type = "distance"

    nominal: Nominal
    to: Nominal
    pose: Pose

    def __post_init__(self) -> None:
        one, other = self.nominal, self.to
        if one is other:
            raise EvaluationError("`to` names the feature itself")
        parallel = one.is_parallel(other) if one.flat == other.flat else one.is_square(other)
        if (one.flat or other.flat) and not parallel:
            raise EvaluationError(f"on the drawing, {one} is not parallel to {other}")

    @property
    def features(self) -> tuple[str, str]:
        return self.nominal.name, self.to.name

    @property
    def needs(self) -> Needs:
        return Needs.MOST

    def value(self, part: Part[Feature]) -> float:
        one, other = self.nominal, self.to
        drawn = (
            part[one.name].reference.frame.origin if one.flat else self.pose.measured(one.middle)
        )
        middle = _nearest(part, one, drawn)
        foot = _nearest(part, other, middle)
        if one.flat or other.flat:
            face = other if other.flat else one
            normal, drawn = part[face.name].fit().direction, face.direction
        elif one.is_parallel(other):
            return float(np.linalg.norm(middle - foot))
        else:
            normal = cross(part[one.name].fit().direction, part[other.name].fit().direction)
            drawn = cross(one.direction, other.direction)
        # A small step that is the wrong way round is negative.
        drawn = -drawn if drawn @ (one.middle - other.middle) < -1e-9 else drawn
        normal = normal * np.sign(normal @ self.pose.rotation @ drawn) / np.linalg.norm(normal)
        return float((middle - foot) @ normal)


@dataclass(frozen=True)
class ConeAngle(Characteristic):
    """The full angle."""

    type = "cone_angle"

    feature: str

    @property
    def features(self) -> tuple[str]:
        return (self.feature,)

    @property
    def unit(self) -> str:
        return "°"

    @property
    def needs(self) -> Needs:
        return Needs.MOST

    @property
    def located(self) -> bool:
        """An error of the machine's geometry opens the angle, as it tilts an axis."""
        return True

    def value(self, part: Part[Feature]) -> float:
        if not isinstance(cone := part[self.feature].fit(), ConeFit):
            raise EvaluationError(ONE_SECTION)
        return cone.apex_angle_deg


def _nearest(part: Part[Feature], nominal: Nominal, point: Floats) -> Floats:
    """The point of a feature's plane or axis that is nearest to another."""
    fit = part[nominal.name].fit()
    along = ((point - fit.point) @ fit.direction) * fit.direction
    return np.asarray(point - along if nominal.flat else fit.point + along)
