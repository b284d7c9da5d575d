"""Find the sections of a cloud from its geometry alone, whatever its pose and order."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evaluation.arrays import Floats, Indices
from evaluation.errors import EvaluationError
from evaluation.features.circles import Circle
from evaluation.features.kernels import deal_rows, polar, project, reorder
from evaluation.features.profile import TURN, Profile
from evaluation.fitting import Criterion, RoundFit
from evaluation.fitting.cloud import Cloud, checked_cloud, cross, flat_view, read_cloud

NO_SECTIONS = "the points do not lie in sections across the axis"

# As fractions of the radius: the gaps at which to split, finest first. The last is also the
# greatest thickness of a section.
_GAPS = (0.001, 0.005, 0.02)
# In mm: flat profiles this far apart are told apart on a part of any size.
_FINEST_GAP = 0.02
_FEWEST_POINTS = 4
_SECTORS = 32
# Points to a block. Arrays of this length stay in the cache, and need no fresh pages.
_BLOCK = 1 << 15


@dataclass(frozen=True, eq=False)
class Frame:
    """An origin on the axis, and the rows x, y, z of a right-handed frame with z along it."""

    origin: Floats
    axes: Floats

    @classmethod
    def along(cls, origin: Floats, direction: Floats) -> "Frame":
        # Angles count from the cloud's own x axis, so that they are the table's angles.
        reference = np.eye(3)[0 if abs(direction[0]) < 0.9 else 1]
        x = reference - (reference @ direction) * direction
        x /= np.linalg.norm(x)
        return cls(origin, np.array([x, cross(direction, x), direction]))

    def coordinates(self, points: Floats) -> Floats:
        """The points in this frame, as three rows."""
        local = self.axes @ points.T
        local -= (self.axes @ self.origin)[:, None]
        return local


class Slice(NamedTuple):
    """The rows that make one section, and their points in the plane z = 0.

    `room` is for the profile's angles and radii.
    """

    rows: Indices
    cloud: Cloud
    height: float
    room: Floats

    def into_profile(self, circle: Floats) -> tuple[Profile, Circle]:
        """About its least-squares `circle`, a surface. This uses the slice up."""
        rows, cloud, height, room = self
        (x, y, *_, radius), (x0, y0, _) = circle.tolist(), cloud.centroid.tolist()
        angles, radii, roundness = polar(cloud.xyz, x, y)
        reorder(angles.argsort(kind="stable"), rows, angles, radii, room)
        centre, count = (x0 + x, y0 + y), len(rows)
        profile = Profile(height, np.array(centre), rows, room[:count], room[count:])
        return profile, Circle(centre, 2 * radius, roundness)


@dataclass(frozen=True, eq=False)
class Section:
    """`sizes` has CC and CA if the profile is closed, and SN and SX if it has opposed points."""

    profile: Profile
    circles: Mapping[Criterion, Circle]
    sizes: Mapping[str, float]


def is_one_section(points: ArrayLike) -> bool:
    """Whether the points are a single circle, and so say nothing of an axis's tilt."""
    if _is_plainly_deep(points):
        return False
    cloud = read_cloud(points, "hole or shaft", 3)
    least, middle, most = cloud.spreads
    # The close profiles of a thin, wide ring are flat too, taken together.
    return least <= 0.02 * middle and not _layers(
        cloud.xyz.T, cloud.axes[0], math.hypot(middle, most)
    )


def _is_plainly_deep(points: ArrayLike) -> bool:
    """Whether a sample settles it, which spares a large cloud a copy."""
    if not isinstance(points, np.ndarray) or points.shape[1:] != (3,) or len(points) < _BLOCK:
        return False
    try:
        least, middle, _ = read_cloud(points[:: len(points) // 4000], "sample", 3).spreads
    except EvaluationError:
        return False
    return least > 0.1 * middle


def find_slices(points: Floats, fit: RoundFit, single: bool, room: Floats) -> Iterator[Slice]:
    """The sections from one end to the other, or none where the points do not lie in any.

    `room` has three numbers for each point: its row, its angle and its radius.
    """
    frame, flat, radius = Frame.along(fit.point, fit.direction), flat_view(points), fit.diameter / 2
    dealt, room = room[: len(points)].view(np.intp), room[len(points) :]
    for rows in [np.arange(len(points))] if single else find_layers(points, frame, radius, dealt):
        xyz, centroid, axes, least, most, height = project(flat, rows, frame.origin, frame.axes)
        cloud = checked_cloud(xyz, centroid, axes, (0.0, least, most), "circle")
        yield Slice(rows, cloud, height, room[: 2 * len(rows)])
        room = room[2 * len(rows) :]


def find_rings(radii: Floats) -> list[Indices]:
    """The rows of each circle on which a face was probed, from the points' radii."""
    across, greatest = np.array([1.0]), float(radii.max())
    if np.ptp(radii) <= _GAPS[-1] * greatest:
        return [np.arange(len(radii))]
    layers = _layers(radii[:, None], across, greatest)
    return _deal(radii[:, None], across, *layers) if layers else []


def find_layers(
    points: Floats, frame: Frame, radius: float, rows: Indices | None = None
) -> list[Indices]:
    """The rows of each section of a cylinder or cone. They are written to `rows`, if given."""
    for normal in _candidate_normals(points, frame):
        if layers := _layers(points, normal, radius):
            return _deal(points, normal, *layers, rows)
    return []


def _candidate_normals(points: Floats, frame: Frame) -> Iterator[Floats]:
    """The axis, then the normal of the plane of either end.

    An instrument takes its sections across its own axis. On a tilted part they slant, and may
    overlap along the part's; the outermost points all round give that slant.
    """
    yield frame.axes[2]
    x, y, z = local = frame.coordinates(points)
    sectors = (polar(local, 0.0, 0.0)[0] * (_SECTORS / TURN)).astype(np.intp) % _SECTORS
    for depth in (z, -z):
        deepest = np.full(_SECTORS, -np.inf)
        np.maximum.at(deepest, sectors, depth)
        end = np.flatnonzero(depth == deepest[sectors])
        plane = np.column_stack([x[end], y[end], np.ones(len(end))])
        yield frame.axes[2] - np.linalg.lstsq(plane, z[end])[0][:2] @ frame.axes[:2]


def _heights(points: Floats, normal: Floats) -> Iterator[Floats]:
    return (points[start : start + _BLOCK] @ normal for start in range(0, len(points), _BLOCK))


def _layers(points: Floats, normal: Floats, radius: float) -> tuple[Floats, Indices] | None:
    """The heights between thin layers that stand well apart, and how many points each one has."""
    ladder = sorted({min(_FINEST_GAP, _GAPS[0] * radius), *(gap * radius for gap in _GAPS)})
    runs = np.hstack([_runs(heights, ladder[0]) for heights in _heights(points, normal)])
    lows, highs, counts = runs[:, np.argsort(runs[0])]
    highs = np.maximum.accumulate(highs)
    gaps = lows[1:] - highs[:-1]
    for least in ladder:
        cuts = np.flatnonzero(gaps > least)
        if not len(cuts):
            break
        first, last = np.append(0, cuts + 1), np.append(cuts, len(gaps))
        sizes = np.add.reduceat(counts, first).astype(np.intp)
        thin = (highs[last] - lows[first]).max() <= min(ladder[-1], gaps[cuts].min() / 3)
        if thin and sizes.min() >= _FEWEST_POINTS:
            return highs[cuts] + gaps[cuts] / 2, sizes
    return None


def _runs(heights: Floats, gap: float) -> Floats:
    """Rows of the lowest, the highest and the count of each run of heights with no `gap` in it."""
    breaks = np.abs(np.diff(heights)) > gap
    # An instrument's own order needs no sorting.
    if np.count_nonzero(breaks) > len(heights) // 32:
        heights = np.sort(heights)
        breaks = np.diff(heights) > gap
    first = np.append(0, np.flatnonzero(breaks) + 1)
    lows, highs = np.minimum.reduceat(heights, first), np.maximum.reduceat(heights, first)
    return np.array([lows, highs, np.diff(first, append=len(heights))])


def _deal(
    points: Floats, normal: Floats, levels: Floats, sizes: Indices, rows: Indices | None = None
) -> list[Indices]:
    """The rows of each layer, by a counting sort."""
    rows, ends = np.empty(len(points), np.intp) if rows is None else rows, np.cumsum(sizes)
    free, bounds = ends - sizes, np.concatenate([[-np.inf], levels, [np.inf]])
    for block, heights in enumerate(_heights(points, normal)):
        deal_rows(heights, block * _BLOCK, bounds, free, rows)
    return [rows[start:end] for start, end in pairwise([0, *ends.tolist()])]
