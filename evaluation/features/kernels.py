"""Compiled loops over sections. NumPy would take several passes and copies for each.

Angles ascend from 0 to 2π, and the last point's neighbour is the first.
"""

import math

import numpy as np

from evaluation.arrays import Floats, Indices
from evaluation.fitting.kernels.compiling import inlined, kernel, step, vector_kernel
from evaluation.fitting.kernels.extremes import larger, smaller
from evaluation.fitting.kernels.surface import Vector, inner

# The tangents of one, two and three sixteenths of a half turn.
_TAN_1, _TAN_2, _TAN_3 = (math.tan(k * math.pi / 16) for k in (1, 2, 3))


@kernel
def deal_rows(heights: Floats, first: int, levels: Floats, free: Indices, rows: Indices) -> None:
    """Write each point's row, counted from `first`, to the next `free` place of its layer.

    `levels` ascend, and lie below, between and above the layers.
    """
    layer = 0
    for i in range(len(heights)):
        if not levels[layer] <= heights[i] < levels[layer + 1]:
            layer, above = 0, len(free)
            while above - layer > 1:
                middle = (layer + above) // 2
                layer, above = (middle, above) if levels[middle] <= heights[i] else (layer, middle)
        rows[free[layer]] = first + i
        free[layer] += 1


@vector_kernel
def project(
    points: Floats, rows: Indices, origin: Floats, axes: Floats
) -> tuple[Floats, Floats, Floats, float, float, float]:
    """Some rows of flat x, y, z triples in a frame, moved to its plane z = 0.

    Returns them about their centroid; that centroid; their principal axes; the variances along the
    last two of those; and their mean z.
    """
    count = len(rows)
    xyz, centroid, principal = np.empty((3, count)), np.zeros(3), np.zeros((3, 3))
    xs, ys, zs = xyz[0], xyz[1], xyz[2]
    u, v, w = _row(axes, 0), _row(axes, 1), _row(axes, 2)
    x0, y0, z0 = origin[0], origin[1], origin[2]
    x = y = z = xx = xy = yy = 0.0
    for i in range(count):
        at = max(3 * rows[i], 0)  # Or each index is tested for counting from the end.
        q = (points[at] - x0, points[at + 1] - y0, points[at + 2] - z0)
        xs[i], ys[i], zs[i] = inner(q, u), inner(q, v), 0.0
        z += inner(q, w)
    for i in range(count):
        x, y = x + xs[i], y + ys[i]
    centroid[0], centroid[1] = x, y = x / count, y / count
    for i in range(count):
        a, b = xs[i], ys[i] = xs[i] - x, ys[i] - y
        xx, xy, yy = xx + a * a, xy + a * b, yy + b * b
    angle, apart = math.atan2(2 * xy, xx - yy) / 2, math.hypot(2 * xy, xx - yy)
    principal[0, 2], principal[1, 0], principal[2, 1] = 1.0, -math.sin(angle), math.sin(angle)
    principal[1, 1] = principal[2, 0] = math.cos(angle)
    least, most = (xx + yy - apart) / (2 * count), (xx + yy + apart) / (2 * count)
    return xyz, centroid, principal, least, most, z / count


@step
def _row(matrix: Floats, i: int) -> Vector:
    return matrix[i, 0], matrix[i, 1], matrix[i, 2]


@inlined
def _angle(x: float, y: float) -> float:
    """From 0 to 2π. As exact as the library's arctangent, which cannot be vectorised."""
    long, short = larger(abs(x), abs(y)), smaller(abs(x), abs(y))
    # Turn to within a sixteenth of a half turn, where twelve terms of the series are enough.
    base, slope = (math.pi / 8, _TAN_2) if short > _TAN_1 * long else (0.0, 0.0)
    base, slope = (math.pi / 4, 1.0) if short > _TAN_3 * long else (base, slope)
    t = (short - slope * long) / (long + slope * short + 1e-300)
    s = t * t
    tail = 1 / 13 - s * (1 / 15 - s * (1 / 17 - s * (1 / 19 - s * (1 / 21 - s / 23))))
    series = 1 - s * (1 / 3 - s * (1 / 5 - s * (1 / 7 - s * (1 / 9 - s * (1 / 11 - s * tail)))))
    angle = base + t * series
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    angle = math.pi - angle if x < 0.0 else angle
    return math.tau - angle if y < 0.0 else angle


@vector_kernel
def polar(xyz: Floats, x: float, y: float) -> tuple[Floats, Floats, float]:
    """Each point's angle and radius about (x, y), and the range of the radii."""
    xs, ys = xyz[0], xyz[1]
    angles, radii = np.empty(len(xs)), np.empty(len(xs))
    least, greatest = 1e300, 0.0
    for i in range(len(xs)):
        a, b = xs[i] - x, ys[i] - y
        radius = math.sqrt(a * a + b * b)
        angles[i], radii[i] = _angle(a, b), radius
        least, greatest = smaller(least, radius), larger(greatest, radius)
    return angles, radii, greatest - least


@kernel
def reorder(order: Indices, rows: Indices, angles: Floats, radii: Floats, room: Floats) -> None:
    """Put `rows` in that order, and copy the angles and then the radii to `room` in it."""
    count, given = len(order), np.empty(len(rows), np.intp)
    for i in range(count):
        given[i] = rows[i]
    for i in range(count):
        at = np.uintp(order[i])
        rows[i], room[i], room[count + i] = given[at], angles[at], radii[at]


@vector_kernel
def spacing_of(angles: Floats) -> tuple[int, float, float]:
    """How many angles are distinct, the widest step, and the typical one."""
    ends, closing = angles[1:], angles[0] + math.tau - angles[-1]
    distinct, widest = int(closing > 1e-9), closing
    for i in range(len(ends)):
        distinct += ends[i] - angles[i] > 1e-9
        widest = larger(widest, ends[i] - angles[i])
    # Straight lines between points miss a wave by the cube of each step. One gap, as for a
    # keyway, says nothing of the spacing elsewhere.
    longest = 8 * math.tau / distinct
    total = smaller(closing, longest)
    cubes = total * total * total
    for i in range(len(ends)):
        width = smaller(ends[i] - angles[i], longest)
        cubes, total = cubes + width * width * width, total + width
    return distinct, widest, math.sqrt(cubes / total)


@vector_kernel
def circumference_and_area(angles: Floats, radii: Floats) -> tuple[float, float]:
    length, area = _sector(angles[0] + math.tau - angles[-1], radii[-1], radii[0])
    next_angles, next_radii = angles[1:], radii[1:]
    for i in range(len(next_angles)):
        arc, inside = _sector(next_angles[i] - angles[i], radii[i], next_radii[i])
        length, area = length + arc, area + inside
    return length, area


@inlined
def _sector(width: float, start: float, end: float) -> tuple[float, float]:
    """Its length and area. It is an arc and not a chord, so a sparse circle keeps its diameter."""
    along, across = (start + end) / 2 * width, end - start
    return math.sqrt(along * along + across * across), (start * start + end * end) / 4 * width


@kernel
def radii_at(wanted: Floats, turned: float, angles: Floats, radii: Floats, found: Floats) -> None:
    """Write the radius at each `wanted` angle, `turned` further. They should mostly ascend.

    Between points it is linear in the angle.
    """
    last, one, two = np.uintp(len(angles) - 1), np.uintp(1), np.uintp(2)
    # Where the two spacings are alike, it is chance whether the next angle lies in the same step,
    # and a branch on that costs more than to interpolate afresh.
    afresh, near = len(wanted) < 2 * len(angles), np.uintp(0)
    low = high = radius = slope = 0.0
    for k in range(len(wanted)):
        angle = wanted[k] + turned
        angle = angle - math.tau if angle >= math.tau else angle
        if afresh or not low <= angle < high:
            if angles[0] <= angle < angles[last]:
                near += np.uintp(near + two <= last)
                while angle < angles[near]:
                    near -= one
                while near + two <= last and angles[near + two] <= angle:
                    near += one
                start = near + np.uintp(angles[near + one] <= angle)
                end = start + one
                low, high = angles[start], angles[end]
            else:
                start, end, turn = last, np.uintp(0), math.tau * (angle < angles[0])
                low, high = angles[start] - turn, angles[end] + (math.tau - turn)
            radius, slope = radii[start], (radii[end] - radii[start]) / (high - low)
        found[k] = radius + slope * (angle - low)


@vector_kernel
def extremes(values: Floats) -> tuple[float, float]:
    least = greatest = values[0]
    for i in range(len(values)):
        least, greatest = smaller(least, values[i]), larger(greatest, values[i])
    return least, greatest
