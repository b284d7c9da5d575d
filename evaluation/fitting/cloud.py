"""A caller's points, checked and laid out for the kernels."""

import math
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evaluation.arrays import Floats, Indices
from evaluation.errors import EvaluationError
from evaluation.fitting.kernels.surface import centre

# Beyond a thousand kilometres, a float no longer resolves a nanometre.
_LARGEST = 1e9
_GOLDEN = (math.sqrt(5) - 1) / 2


class Cloud(NamedTuple):
    """Coordinates about the centroid, shape (3, n), with their principal axes as rows.

    `spreads` are the standard deviations along those axes, the least first.
    """

    xyz: Floats
    centroid: Floats
    axes: Floats
    spreads: tuple[float, float, float]

    @property
    def size(self) -> int:
        return int(self.xyz.shape[1])

    @property
    def extent(self) -> float:
        return 2 * self.spreads[2]


def read_cloud(points: ArrayLike, what: str, fewest: int) -> Cloud:
    """Refuse points that cannot define a `what`."""
    xyz, centroid, scatter = centred(points, what, fewest)
    variances, vectors = np.linalg.eigh(scatter)
    return checked_cloud(xyz, centroid, vectors.T, variances.tolist(), what)


def checked_cloud(
    xyz: Floats, centroid: Floats, axes: Floats, variances: Iterable[float], what: str
) -> Cloud:
    least, middle, most = [math.sqrt(value) if value > 0 else 0.0 for value in variances]
    if most <= 1e-9:
        raise EvaluationError(f"the points all coincide, so they do not define a {what}")
    if middle <= 1e-6 * most:
        raise EvaluationError(f"the points are collinear, so they do not define a {what}")
    return Cloud(xyz, centroid, axes, (least, middle, most))


def centred(points: ArrayLike, what: str, fewest: int) -> tuple[Floats, Floats, Floats]:
    """A checked copy about its centroid, that centroid, and the covariance."""
    try:
        given = np.asarray(points, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise EvaluationError(f"the points of a {what} must be an array of numbers") from error
    if given.size and (given.ndim != 2 or given.shape[1] not in (2, 3)):
        raise EvaluationError(f"the points of a {what} must have shape (n, 3), not {given.shape}")
    if len(given) < fewest or not given.size:
        count = len(given) if given.size else 0
        raise EvaluationError(f"a {what} needs at least {fewest} points, and there are {count}")
    if given.shape[1] == 2:
        given = np.column_stack([given, np.zeros(len(given))])
    xyz, scatter = np.empty((3, len(given))), np.empty((3, 3))
    centroid = centre(flat_view(given), xyz, scatter)
    # One bad coordinate spoils the sums, so the points are searched only when those look wrong.
    if not math.hypot(*centroid, *scatter.diagonal().tolist()) < _LARGEST:
        bad = np.flatnonzero(~(np.abs(given) < _LARGEST).all(axis=1))
        if bad.size:
            cause = "too far from the origin" if np.isfinite(given[bad[0]]).all() else "not finite"
            raise EvaluationError(
                f"point {bad[0] + 1} of the {what} is {cause}: {given[bad[0]].tolist()}"
            )
    return xyz, np.array(centroid), scatter


def flat_view(points: Floats) -> Floats:
    """Read-only, as Numba would compile again for other layouts and for writable arrays."""
    flat = np.ascontiguousarray(points).reshape(-1)
    flat.flags.writeable = False
    return flat


def spread_rows(count: int, most: int) -> Indices:
    """At most so many row numbers, in no step that could match the points of a turn."""
    if count <= most:
        return np.arange(count)
    return (_shares(most) * count).astype(np.intp)


@cache
def _shares(count: int) -> Floats:
    return np.sort(np.arange(count) * _GOLDEN % 1)


def cross(a: Floats, b: Floats) -> Floats:
    """Of two vectors, some twenty times as fast as NumPy's."""
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])


def unit_vector(vector: ArrayLike) -> Floats:
    direction = np.asarray(vector, dtype=np.float64)
    if direction.shape != (3,) or not 0 < (norm := math.hypot(*direction.tolist())) < math.inf:
        raise EvaluationError(f"a direction is three finite numbers, not all zero: {vector!r}")
    return direction / norm


def cylindrical(points: Floats, point: Floats, direction: Floats) -> tuple[Floats, Floats, Floats]:
    """Radius, angle and height about an axis. Angle 0 is toward x, or y if the axis lies near x."""
    zero = np.eye(3)[0 if abs(direction[0]) < 0.9 else 1]
    quarter = unit_vector(np.cross(direction, zero))
    x, y, height = np.array([np.cross(quarter, direction), quarter, direction]) @ (points - point).T
    return np.hypot(x, y), np.arctan2(y, x), height
