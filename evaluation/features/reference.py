"""A feature's least-squares surface, as coordinates."""

import math
from dataclasses import dataclass

import numpy as np

from evaluation.arrays import Floats
from evaluation.features.kernels import polar
from evaluation.features.sections import Frame
from evaluation.fitting import ConeFit, Fit, RoundFit
from evaluation.fitting.features import points_backward


@dataclass(frozen=True, eq=False)
class Reference:
    """A surface of revolution about the frame's z axis.

    A place on it is an angle from x and a position: the height on a cylinder or cone, whose radius
    there is `radius + slope * height`, and the distance from the axis on a plane. A deviation is
    normal to it, away from the axis or, on a plane, along z.
    """

    frame: Frame
    radius: float = 0.0
    slope: float = 0.0
    flat: bool = False

    @classmethod
    def of(cls, fit: Fit, centre: Floats | None = None) -> "Reference":
        """A plane's axis passes through `centre`, or else through the centroid of its points."""
        direction, origin = fit.direction, fit.point
        if isinstance(fit, ConeFit):
            sense = -1.0 if points_backward(*direction) else 1.0
            slope = sense * math.tan(math.radians(fit.apex_angle_deg / 2))
            return cls(Frame.along(origin, sense * direction), fit.diameter / 2, slope)
        if isinstance(fit, RoundFit):
            return cls(Frame.along(origin, direction), fit.diameter / 2)
        if centre is not None:
            origin = centre + ((origin - centre) @ direction) * direction
        return cls(Frame.along(origin, direction), flat=True)

    def places(self, points: Floats) -> tuple[Floats, Floats]:
        """Each point's angle, from 0 to 2π, and its position."""
        local = self.frame.coordinates(points)
        angles, radii, _ = polar(local, 0.0, 0.0)
        return angles, radii if self.flat else local[2]

    def points(self, angles: Floats, positions: Floats) -> Floats:
        radii = positions if self.flat else self.radius + self.slope * positions
        heights = np.zeros_like(positions) if self.flat else positions
        local = np.stack([radii * np.cos(angles), radii * np.sin(angles), heights], axis=-1)
        return np.asarray(local @ self.frame.axes + self.frame.origin)

    def normals(self, angles: Floats) -> Floats:
        outward = 0.0 if self.flat else 1 / math.hypot(1, self.slope)
        upward = np.full_like(angles, 1.0 if self.flat else -self.slope * outward)
        local = np.stack([outward * np.cos(angles), outward * np.sin(angles), upward], axis=-1)
        return np.asarray(local @ self.frame.axes)


def surface_normals(fit: Fit, points: Floats) -> Floats:
    """At each point: away from the axis, or along a plane's `direction`."""
    reference = Reference.of(fit)
    return reference.normals(reference.places(points)[0])
