"""Exact distances to a surface of revolution, and how a cloud lies on it.

One surface serves every feature. With r and h the radial and axial coordinates of a point, its
distance is `r cos(angle) - h sin(angle) - offset`: a cylinder at angle 0, a plane at -90°, and a
cone between. A circle is a cylinder that may not tilt. A surface is an array of eight numbers: a
point of the axis, its direction, the angle and the offset. A cloud has shape (3, n).
"""

import math

import numpy as np

from evaluation.arrays import Floats
from evaluation.fitting.kernels.compiling import step, vector_kernel, vector_step
from evaluation.fitting.kernels.extremes import larger, smaller

ANGLE, OFFSET = 6, 7

Vector = tuple[float, float, float]

_BINS = 64
_CLOSED_GAP = math.radians(10)


@vector_step
def inner(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@step
def axes(surface: Floats) -> tuple[Vector, Vector, Vector]:
    """A right-handed frame whose last axis is the surface's."""
    x, y, z = surface[3], surface[4], surface[5]
    sign = 1.0 if z >= 0.0 else -1.0
    a = -1.0 / (sign + z)
    b = x * y * a
    return (1.0 + sign * x * x * a, sign * b, -sign * x), (b, sign + y * y * a, -y), (x, y, z)


@step
def move(surface: Floats, motion: Floats, moved: Floats) -> None:
    """Shift along two axes, slope toward them, and open the angle: five freedoms, in that order."""
    u, v, w = axes(surface)
    norm = math.sqrt(1.0 + motion[2] * motion[2] + motion[3] * motion[3])
    for k in range(3):
        moved[k] = surface[k] + motion[0] * u[k] + motion[1] * v[k]
        moved[3 + k] = (w[k] + motion[2] * u[k] + motion[3] * v[k]) / norm
    moved[ANGLE], moved[OFFSET] = surface[ANGLE] + motion[4], surface[OFFSET]


@vector_step
def turn(a: float, b: float) -> float:
    """The way round a diamond, from 0 to 4. It orders points as their angle does, at less cost."""
    across = a / (abs(a) + abs(b) + 1e-300)
    return 1.0 - across if b >= 0.0 else 3.0 + across


@vector_kernel
def centre(points: Floats, cloud: Floats, scatter: Floats) -> Vector:
    """Copy flat x, y, z triples to a cloud about their centroid, which is returned."""
    n = cloud.shape[1]
    cx, cy, cz = points[0], points[1], points[2]
    x = y = z = 0.0
    for i in range(n):
        x, y, z = (
            x + (points[3 * i] - cx),
            y + (points[3 * i + 1] - cy),
            z + (points[3 * i + 2] - cz),
        )
    cx, cy, cz = cx + x / n, cy + y / n, cz + z / n
    xx = xy = xz = yy = yz = zz = 0.0
    for i in range(n):
        x, y, z = points[3 * i] - cx, points[3 * i + 1] - cy, points[3 * i + 2] - cz
        cloud[0, i], cloud[1, i], cloud[2, i] = x, y, z
        xx, xy, xz, yy, yz, zz = (
            xx + x * x,
            xy + x * y,
            xz + x * z,
            yy + y * y,
            yz + y * z,
            zz + z * z,
        )
    for k, total in enumerate((xx, xy, xz, xy, yy, yz, xz, yz, zz)):
        scatter[k // 3, k % 3] = total / n
    return cx, cy, cz


@vector_kernel
def distances(cloud: Floats, surface: Floats, out: Floats) -> tuple[float, float]:
    """Write each point's signed distance; return the least and the greatest."""
    u, v, w = axes(surface)
    x, y, z, offset = surface[0], surface[1], surface[2], surface[OFFSET]
    cos, sin = math.cos(surface[ANGLE]), math.sin(surface[ANGLE])
    least, greatest = 1e300, -1e300
    for i in range(cloud.shape[1]):
        q = (cloud[0, i] - x, cloud[1, i] - y, cloud[2, i] - z)
        a, b = inner(q, u), inner(q, v)
        distance = out[i] = math.sqrt(a * a + b * b) * cos - inner(q, w) * sin - offset
        least = smaller(least, distance)
        greatest = larger(greatest, distance)
    return least, greatest


@vector_kernel
def covered_arc(cloud: Floats, surface: Floats) -> float:
    """A turn less the widest gap between the points, in radians."""
    n = cloud.shape[1]
    u, v, _ = axes(surface)
    x, y, z = surface[0], surface[1], surface[2]
    first, last = np.empty(_BINS), np.empty(_BINS)
    for k in range(_BINS):
        first[k], last[k] = 5.0, -1.0
    gap = 0.0
    # A few points mostly show that the ring is closed, and the rest need not be looked at.
    for stride in (n // 251 + 1, n // 2039 + 1, np.intp(1)):
        for i in range(0, n, stride):
            q = (cloud[0, i] - x, cloud[1, i] - y, cloud[2, i] - z)
            place = turn(inner(q, u), inner(q, v))
            k = int(place * (_BINS / 4.0000001)) & (_BINS - 1)
            first[k] = place if place < first[k] else first[k]
            last[k] = place if place > last[k] else last[k]
        gap = _widest_gap(first, last)
        if gap <= _CLOSED_GAP:
            return 2 * math.pi
        if stride == 1:
            break
    return 2 * math.pi - gap


@step
def _widest_gap(first: Floats, last: Floats) -> float:
    widest = end = 0.0
    for k in range(_BINS):
        if last[k] >= 0.0:
            end = last[k] - 4.0
    for k in range(_BINS):
        if last[k] >= 0.0:
            # A step round the diamond is at most twice as much in radians.
            if 2 * (first[k] - end) > _CLOSED_GAP:
                gap = _radians(first[k]) - _radians(end)
                widest = gap if gap > widest else widest
            end = last[k]
    return widest


@step
def _radians(place: float) -> float:
    quarters = math.floor(place)
    return quarters * math.pi / 2 + math.atan2(place - quarters, 1.0 - (place - quarters))
