"""The two parts of a cone seat. Each is in its own frame, and narrows toward +z."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from evaluation.arrays import Floats
from evaluation.assembly.profile import periodic_spline
from evaluation.assembly.surface import RevolvedSurface, Taper, find_sections, polar, widest_gap
from evaluation.errors import EvaluationError
from evaluation.fitting import fit_circle, fit_cone

_LARGEST_LENGTH = 1e6
_LARGEST_TILT_DEG = 15.0
_SPARSE_DEG = 31.0
# As a share of the radius.
_LARGEST_FORM = 0.02


def slope_of(apex_angle_deg: float) -> float:
    """The radius that a cone loses for each mm of height."""
    if not 0.01 <= apex_angle_deg <= 179:
        raise EvaluationError(
            f"the apex angle is the full angle, from 0.01° to 179°, not {apex_angle_deg}"
        )
    return math.tan(math.radians(apex_angle_deg) / 2)


@dataclass(frozen=True)
class Circles:
    """The circles by which a part's sections mate, lowest first."""

    heights: Floats
    radii: Floats
    centres: Floats


class MeasuredCone:
    """A measured plug, or the bore of a measured socket.

    `apex_angle_deg` is the drawing's. `smoothing` is the p of `periodic_spline`; without it the
    points are used as they were measured.
    """

    def __init__(
        self,
        points: Floats,
        apex_angle_deg: float,
        *,
        name: Literal["plug", "socket"] = "plug",
        smoothing: float | None = None,
    ) -> None:
        self.name = name
        self.slope = slope_of(apex_angle_deg)
        self.points = _checked(points, name)
        self.length = float(np.ptp(self.points[:, 2]))
        self.rows = find_sections(self.points)
        self.measured_angle_deg: float | None = None
        self.axis = np.array([0.0, 0.0, 1.0])
        self.warnings: list[str] = []
        self._fit(apex_angle_deg)
        self._check_coverage()
        self._check_form()
        if smoothing is not None:
            self._smooth(smoothing)
            self._fit(apex_angle_deg)

    @cached_property
    def sections(self) -> list[Floats]:
        """The points of each section, brought to one height."""
        if not self.rows:
            raise EvaluationError(
                f"the {self.name}'s points do not lie in sections across z that each go round the "
                "axis; only a plug can be a helix or a cloud, and it cannot be smoothed or lofted"
            )
        return [self.taper.level(self.points[rows]) for rows in self.rows]

    @property
    def taper(self) -> Taper:
        return Taper(self.centre, self.axis[:2] / self.axis[2], self.slope)

    @cached_property
    def wall(self) -> RevolvedSurface:
        return RevolvedSurface(self.sections, self.taper)

    @cached_property
    def circles(self) -> Circles:
        """Circumscribed for a plug, inscribed for a socket."""
        fits = [
            fit_circle(section[:, :2], "mc" if self.name == "plug" else "mi").require_converged()
            for section in self.sections
        ]
        return Circles(
            np.array([section[0, 2] for section in self.sections]),
            np.array([fit.diameter / 2 for fit in fits]),
            np.array([fit.point[:2] for fit in fits]),
        )

    def _fit(self, apex_angle_deg: float) -> None:
        if len(self.rows) == 1:
            section = Taper(self.points.mean(axis=0), slope=self.slope).level(self.points)
            circle = fit_circle(section[:, :2]).require_converged()
            self.centre = np.array([*circle.point[:2], section[0, 2]])
            self.form = circle.form / math.hypot(1, self.slope)
            return
        try:
            cone = fit_cone(self.points).require_converged()
        except EvaluationError as error:
            raise EvaluationError(f"the {self.name} is not a cone: {error}") from None
        self.centre, self.axis, self.form = cone.point, -cone.direction, cone.form
        self.measured_angle_deg = cone.apex_angle_deg
        if cone.apex_angle_deg < min(apex_angle_deg / 4, 0.5):
            raise EvaluationError(
                f"the {self.name} is a cylinder, not a cone of {apex_angle_deg:g}°: "
                f"its apex angle measures {cone.apex_angle_deg:.3f}°"
            )
        tilt = math.degrees(math.acos(np.clip(self.axis[2], -1, 1)))
        if tilt > _LARGEST_TILT_DEG:
            raise EvaluationError(
                f"the {self.name} must narrow toward +z of its own frame, "
                f"but its apex points {tilt:.0f}° away from +z"
            )
        self.slope = slope_of(cone.apex_angle_deg)

    def _check_coverage(self) -> None:
        angles = polar(self.points, self.centre)[0]
        rings = [angles[rows] for rows in self.rows] or [angles]
        gap = math.degrees(max(map(widest_gap, rings)))
        if gap >= 179.9:
            raise EvaluationError(
                f"the {self.name}'s points cover only {360 - gap:.0f}° of it; "
                "a seat needs points all round"
            )
        if gap > _SPARSE_DEG:
            self.warnings.append(
                f"{gap:.0f}° of the {self.name} has no points; a high spot there would go unseen"
            )

    def _check_form(self) -> None:
        radius = math.hypot(*(self.points[0] - self.centre)[:2])
        if self.form > max(_LARGEST_FORM * radius, 0.1):
            self.warnings.append(
                f"the {self.name} departs from a cone by {self.form:.3f} mm; "
                "a stray point, or one on a chamfer or a face, may be stopping the socket"
            )

    def _smooth(self, smoothing: float) -> None:
        for rows, section in zip(self.rows, self.sections, strict=True):
            angles, radii = self.taper.polar(section)
            change = periodic_spline(angles, radii, smoothing)(angles) - radii
            self.points[rows, 0] += change * np.cos(angles)
            self.points[rows, 1] += change * np.sin(angles)
        del self.sections


@dataclass(frozen=True, kw_only=True)
class Socket:
    """The outer part of a seat. Heights in it count from its narrow, upper face, so are negative.

    Give `radius`, that face's, for a perfect cone; give `bore` for a measured one, with `face_z`,
    the face's height in the bore's frame (by default its highest section). Without `length` a
    perfect socket covers all the plug below its face, and a measured one ends at its lowest
    section. The outer surface's centre lies `runout`/2 off the frame's z axis, toward
    `runout_angle_deg`.
    """

    apex_angle_deg: float
    radius: float | None = None
    bore: MeasuredCone | None = None
    face_z: float | None = None
    length: float | None = None
    runout: float = 0.0
    runout_angle_deg: float = 0.0

    def __post_init__(self) -> None:
        slope_of(self.apex_angle_deg)
        if (self.radius is None) == (self.bore is None):
            raise EvaluationError("give either the socket's radius or its measured points")
        for name, size in (("radius", self.radius), ("length", self.length)):
            if size is not None and not 0 < size < _LARGEST_LENGTH:
                raise EvaluationError(f"the socket's {name} must be a size in mm, not {size}")
        if not 0 <= self.runout < _LARGEST_LENGTH or not math.isfinite(self.runout_angle_deg):
            raise EvaluationError("the run-out must be zero or more, and its angle a number")
        if self.bore and math.hypot(*self.bore.centre[:2]) > self.bore.circles.radii[0] / 4:
            raise EvaluationError("the socket's points must be in its own frame, about its z axis")
        if self.face_z is None:
            return
        if self.bore is None:
            raise EvaluationError("only a measured socket has a face height of its own")
        highest = self.bore.circles.heights[-1]
        if not highest - 0.05 <= self.face_z < _LARGEST_LENGTH:
            raise EvaluationError(
                f"the socket's narrow face, at z = {self.face_z}, "
                f"must not be below its highest section, at z = {highest:.3f}"
            )

    @cached_property
    def slope(self) -> float:
        return self.bore.slope if self.bore else slope_of(self.apex_angle_deg)

    @cached_property
    def face(self) -> Floats:
        """The centre of the narrow face, in the bore's frame."""
        highest = self.bore.circles.heights[-1] if self.bore else 0.0
        return np.array([0.0, 0.0, highest if self.face_z is None else self.face_z])

    @cached_property
    def depth(self) -> float:
        """From the narrow face down to the mouth."""
        if self.length is not None:
            return self.length
        if self.bore is None or len(self.bore.sections) == 1:
            return math.inf
        return float(self.face[2] - self.bore.circles.heights[0])

    @cached_property
    def circles(self) -> Circles:
        """The inscribed circles from the mouth to the narrow face, both included."""
        mouth = -min(self.depth, _LARGEST_LENGTH)
        if self.bore is None:
            heights = np.array([mouth, 0.0])
            return Circles(heights, np.array(self.radius) - self.slope * heights, np.zeros((2, 2)))
        known = self.bore.circles
        own = known.heights - self.face[2]
        heights = np.concatenate([[mouth], own[(own > mouth) & (own < 0)], [0.0]])
        beyond = heights - np.clip(heights, own[0], own[-1])
        return Circles(
            heights,
            np.interp(heights, own, known.radii) - self.slope * beyond,
            np.column_stack([np.interp(heights, own, column) for column in known.centres.T])
            + np.outer(beyond, self.bore.taper.lean),
        )

    def height_of(self, radii: Floats) -> Floats:
        """How far in a circle of each radius goes: to the mouth at least, and through if inf."""
        # A narrow spot shields whatever is above it.
        opening = np.minimum.accumulate(self.circles.radii)
        return np.interp(radii, opening[::-1], self.circles.heights[::-1], left=np.inf)


def _checked(points: Floats, name: str) -> Floats:
    points = np.array(points, dtype=np.float64, order="C")
    if points.ndim != 2 or points.shape[1] != 3 or len(points) < 3:
        raise EvaluationError(f"the {name} needs at least three points, each with x, y and z")
    if not np.abs(points).max() < _LARGEST_LENGTH:
        raise EvaluationError(f"the {name} has a coordinate that is not a length in mm")
    return points
