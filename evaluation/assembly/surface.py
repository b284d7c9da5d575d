"""The model of a measured surface of revolution: sections across z, joined by straight lines."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evaluation.arrays import Floats, Indices
from evaluation.assembly.profile import periodic_spline
from evaluation.features.profile import TURN

_CLOSEST_SECTIONS = 0.05
# As shares of the radius. They admit a section that lies 3° out of square, but not a short helix.
_THICKEST_SECTION = 0.11
_MOST_WARP = 0.02


def polar(points: Floats, centre: Floats) -> tuple[Floats, Floats]:
    """Angles and radii about the line along z through `centre`, or through one for each point."""
    x, y = points[:, 0] - centre[..., 0], points[:, 1] - centre[..., 1]
    return np.arctan2(y, x), np.sqrt(x * x + y * y)


def widest_gap(angles: Floats) -> float:
    """The largest angle that holds no point."""
    ordered = np.sort(angles)
    return float((ordered[1:] - ordered[:-1]).max(initial=TURN - (ordered[-1] - ordered[0])))


def find_sections(points: Floats) -> list[Indices]:
    """The rows of each section, lowest first; none if the points lie in no closed sections."""
    columns = np.ascontiguousarray(points.T)
    angles, radii = polar(points, (columns.min(axis=1) + columns.max(axis=1)) / 2)
    order = np.argsort(columns[2], kind="stable")
    steps = np.diff(columns[2, order])
    radius, apart = float(radii.mean()), _CLOSEST_SECTIONS
    while True:
        sections = np.split(order, np.flatnonzero(steps > apart) + 1)
        thickest = max(columns[2, rows[-1]] - columns[2, rows[0]] for rows in sections)
        if thickest > _THICKEST_SECTION * radius:
            return []
        if all(widest_gap(angles[rows]) < np.pi for rows in sections):
            warp = _MOST_WARP * radius
            flat = thickest <= warp or all(_warp(points[rows]) <= warp for rows in sections)
            return sections if flat else []
        if len(sections) == 1:
            return []
        # The few points of a section that is out of square can be far apart in z.
        apart *= 2


def _warp(section: Floats) -> float:
    """The spread in z about its own plane."""
    own = section - section.mean(axis=0)
    return float(np.ptp(own[:, 2] - own[:, :2] @ np.linalg.lstsq(own[:, :2], own[:, 2])[0]))


@dataclass(frozen=True)
class Taper:
    """The perfect surface that a part's points follow. By default, a cylinder about z.

    For each mm of height it loses `slope` of its radius, and its axis moves by `lean` in x and y.
    """

    centre: Floats = field(default_factory=lambda: np.zeros(3))
    lean: Floats = field(default_factory=lambda: np.zeros(2))
    slope: float = 0.0

    def axis_at(self, heights: Floats) -> Floats:
        """Its x and y at each height."""
        return np.asarray(self.centre[:2] + np.multiply.outer(heights - self.centre[2], self.lean))

    def polar(self, points: Floats) -> tuple[Floats, Floats]:
        """Angles and radii, each across z from the axis at the point's own height."""
        return polar(points, self.axis_at(points[:, 2]))

    def level(self, section: Floats) -> Floats:
        """Slide a section's points along their generators to its mean height."""
        levelled = np.full_like(section, section[:, 2].mean())
        outward = section[:, :2] - self.axis_at(section[:, 2])
        way = outward / np.hypot(*outward.T)[:, None]
        growth = self.slope * (1 - self.slope * way @ self.lean) * (section - levelled)[:, 2]
        levelled[:, :2] = self.axis_at(levelled[:, 2]) + outward + growth[:, None] * way
        return levelled


class SurfaceTable(NamedTuple):
    """A wall as plain arrays, for compiled code.

    `taper` is the centre, lean and slope. Section k has the `pieces` from `starts[k]` on, each a
    cubic that begins at its angle in `knots`.
    """

    taper: Floats
    heights: Floats
    starts: Indices
    knots: Floats
    pieces: Floats


class RevolvedSurface:
    """The radius at any angle and height. Beyond the outer sections it follows the taper."""

    def __init__(self, sections: list[Floats], taper: Taper) -> None:
        """`sections` are level, and lowest first."""
        self.taper = taper
        self.heights = np.array([section[0, 2] for section in sections])
        self.profiles = [periodic_spline(*taper.polar(section)) for section in sections]

    @cached_property
    def table(self) -> SurfaceTable:
        knots = [profile.x[:-1] for profile in self.profiles]
        return SurfaceTable(
            np.array([*self.taper.centre, *self.taper.lean, self.taper.slope]),
            self.heights,
            np.cumsum([0, *map(len, knots)]),
            np.concatenate(knots),
            np.ascontiguousarray(np.vstack([profile.c.T for profile in self.profiles])),
        )
