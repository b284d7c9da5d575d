"""Compiled loops: how far points lie inside a wall, and how that changes with the socket's pose.

Each returns the radial penetration of the points in `rows`, and its derivatives by (x, y, z, u, v).
"""

import math

import numpy as np

from evaluation.arrays import Floats, Indices
from evaluation.assembly.surface import SurfaceTable
from evaluation.fitting.kernels.compiling import kernel, step


@kernel
def in_perfect_socket(
    points: Floats, rows: Indices, pose: Floats, radius: float, slope: float
) -> tuple[Floats, Floats]:
    violation, slopes = np.empty(len(rows)), np.empty((len(rows), 5))
    u, v = pose[3], pose[4]
    upward = 1 / math.sqrt(1 + u * u + v * v)
    for i in range(len(rows)):
        row = rows[i]
        x, y, z = points[row, 0] - pose[0], points[row, 1] - pose[1], points[row, 2] - pose[2]
        height = (x * u + y * v + z) * upward
        rise = height * upward
        x, y, z = x - rise * u, y - rise * v, z - rise
        distance = math.sqrt(x * x + y * y + z * z)
        violation[i] = distance - radius + slope * min(height, 0.0)
        taper, inverse = slope * upward if height <= 0 else 0.0, 1 / distance
        slopes[i, 0] = -x * inverse - taper * u
        slopes[i, 1] = -y * inverse - taper * v
        slopes[i, 2] = -z * inverse - taper
        slopes[i, 3] = (taper - rise * inverse) * x
        slopes[i, 4] = (taper - rise * inverse) * y
    return violation, slopes


@kernel
def in_measured_walls(
    points: Floats,
    rows: Indices,
    pose: Floats,
    rotation: Floats,
    face_z: float,
    plug_points: int,
    bore: SurfaceTable,
    plug: SurfaceTable,
) -> tuple[Floats, Floats]:
    """The first `plug_points` are held against the bore. The rest are the bore's own."""
    violation, slopes = np.empty(len(rows)), np.empty((len(rows), 5))
    back, a, b, c = rotation.T, rotation[0, 2], rotation[1, 2], rotation[2, 2]
    for i in range(len(rows)):
        x, y, z = points[rows[i], 0], points[rows[i], 1], points[rows[i], 2]
        if rows[i] < plug_points:
            x, y, z = x - pose[0], y - pose[1], z - pose[2]
            p, q, height = _turned(back, x, y, z)
            violation[i], nx, ny, nz = _outside(bore, p, q, face_z + min(height, 0.0))
            nx, ny, nz = _turned(rotation, nx, ny, nz if height <= 0 else 0.0)
        else:
            x, y, z = _turned(rotation, x, y, z)
            gap, nx, ny, nz = _outside(plug, x + pose[0], y + pose[1], z + pose[2])
            violation[i] = -gap
        # The moment of the normal about the face's centre, on the axes that u and v turn about.
        mx, my, mz = y * nz - z * ny, z * nx - x * nz, x * ny - y * nx
        twist = (a * mx + b * my + c * mz) / (1 + c)
        slopes[i, 0], slopes[i, 1], slopes[i, 2] = -nx, -ny, -nz
        slopes[i, 3] = c * (b * mz - c * my - b * twist)
        slopes[i, 4] = c * (c * mx - a * mz + a * twist)
    return violation, slopes


@step
def _turned(rotation: Floats, x: float, y: float, z: float) -> tuple[float, float, float]:
    return (
        rotation[0, 0] * x + rotation[0, 1] * y + rotation[0, 2] * z,
        rotation[1, 0] * x + rotation[1, 1] * y + rotation[1, 2] * z,
        rotation[2, 0] * x + rotation[2, 1] * y + rotation[2, 2] * z,
    )


@step
def _outside(wall: SurfaceTable, x: float, y: float, z: float) -> tuple[float, float, float, float]:
    """How far a point lies outside the wall, along its radius, and the gradient of that."""
    taper, heights = wall.taper, wall.heights
    lean_x, lean_y, slope = taper[3], taper[4], taper[5]
    x, y = x - taper[0] - lean_x * (z - taper[2]), y - taper[1] - lean_y * (z - taper[2])
    distance, angle = math.sqrt(x * x + y * y), math.atan2(y, x)
    cos, sin = x / distance, y / distance
    below = _last_below(heights, 0, len(heights), z)
    radius, around = _profile(wall, below, angle)
    rise = z - heights[below]
    if rise >= 0 and below + 1 < len(heights):
        upper, upper_around = _profile(wall, below + 1, angle)
        apart = heights[below + 1] - heights[below]
        along = (upper - radius) / apart
        around += rise * (upper_around - around) / apart
    else:
        along = slope * (slope * (lean_x * cos + lean_y * sin) - 1)
        around += rise * slope * slope * (lean_y * cos - lean_x * sin)
    nx, ny = cos + sin * around / distance, sin - cos * around / distance
    return distance - radius - rise * along, nx, ny, -along - nx * lean_x - ny * lean_y


@step
def _profile(wall: SurfaceTable, section: int, angle: float) -> tuple[float, float]:
    """A section's radius, and its derivative by the angle."""
    first = wall.starts[section]
    angle = wall.knots[first] + (angle - wall.knots[first]) % (2 * math.pi)
    k = _last_below(wall.knots, first, wall.starts[section + 1], angle)
    t, a, b, c = angle - wall.knots[k], wall.pieces[k, 0], wall.pieces[k, 1], wall.pieces[k, 2]
    return ((a * t + b) * t + c) * t + wall.pieces[k, 3], (3 * a * t + 2 * b) * t + c


@step
def _last_below(ordered: Floats, start: int, stop: int, value: float) -> int:
    while stop - start > 1:
        middle = (start + stop) // 2
        if ordered[middle] <= value:
            start = middle
        else:
            stop = middle
    return start
