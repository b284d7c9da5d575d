"""Coaxial boundaries about clouds, as constraints: every boundary fit, and the gauge.

| Problem | First boundary | Second boundary |
|---|---|---|
| Circumscribed | outer, closing | none |
| Inscribed | inner, closing | none |
| Minimum zone | outer, closing | inner, closing, on the same cloud |
| Virtual gauge | closing on the feature | fixed, on the datum |

The variables are the freedoms of the axis, then `sign * offset` of each closing boundary.
"""

import math
from typing import NamedTuple

import numpy as np

from evaluation.arrays import Floats, Indices
from evaluation.fitting.kernels import descent
from evaluation.fitting.kernels.algebra import assign
from evaluation.fitting.kernels.blocks import BLOCK, bound_blocks
from evaluation.fitting.kernels.compiling import compile_as, inlined, step, vector_step
from evaluation.fitting.kernels.extremes import larger, smaller
from evaluation.fitting.kernels.surface import ANGLE, Vector, axes, inner, move, turn

# A row of `boundaries`. LEAST and GREATEST are the cloud's distances at the latest check. From
# LEAST on, it starts as the header of the cloud's blocks: LOW and HIGH bound the cloud along the
# surface that DESCRIBED them.
SIGN, FIXED_AT, LEAST, GREATEST, LOW, HIGH, DESCRIBED = range(7)
# Rows of `poses`: the surface at the start and now, and the motion now and at the latest check.
START, SURFACE, MOTION, CHECKED = range(4)

# A surface is divided into so many sectors, and four bands along its length.
_SECTORS = 16
CELLS = 4 * _SECTORS
# As a tolerance, it lets every point pass; negated, none. Vectorised code may not meet infinity.
UNLIMITED = 1e300
# About so many of a large cloud's points compete for the cells, beside each block's worst.
_COMPETING = 2048


class Problem(NamedTuple):
    clouds: tuple[Floats, Floats]
    blocks: tuple[Floats, Floats]
    boundaries: Floats
    poses: Floats
    first_freedom: int
    freedoms: int
    # The working set: twice a point's index, plus its boundary.
    members: Indices
    # For each boundary, a low and a high bound on the distances in each block of its points.
    intervals: Floats
    # Scratch, two rows each: one for the points of a block, and one for the worst of each cell.
    values: Floats
    indices: Indices


@step
def _place(problem: Problem, x: Floats) -> None:
    poses = problem.poses
    for j in range(problem.freedoms):
        poses[MOTION, problem.first_freedom + j] = x[j]
    move(poses[START], poses[MOTION], poses[SURFACE])


@step
def _bound(problem: Problem, x: Floats, boundary: int) -> float:
    if problem.freedoms + boundary < len(x):
        return float(x[problem.freedoms + boundary])
    return float(problem.boundaries[boundary, SIGN] * problem.boundaries[boundary, FIXED_AT])


@step
def linearise(
    problem: Problem, x: Floats, rows: Indices, violation: Floats, gradients: Floats
) -> None:
    _place(problem, x)
    surface, members, freedoms = problem.poses[SURFACE], problem.members, problem.freedoms
    u, v, start_w = axes(problem.poses[START])
    w = (surface[3], surface[4], surface[5])
    wu, wv, upright = inner(w, u), inner(w, v), inner(w, start_w)
    cos, sin = math.cos(surface[ANGLE]), math.sin(surface[ANGLE])
    for boundary in range(len(problem.boundaries)):
        cloud, sign = problem.clouds[boundary], problem.boundaries[boundary, SIGN]
        bound = _bound(problem, x, boundary)
        for k in range(len(rows)):
            if members[rows[k]] & 1 != boundary:
                continue
            i = members[rows[k]] >> 1
            q = (cloud[0, i] - surface[0], cloud[1, i] - surface[1], cloud[2, i] - surface[2])
            h = inner(q, w)
            radial = (q[0] - h * w[0], q[1] - h * w[1], q[2] - h * w[2])
            r = math.sqrt(inner(radial, radial) + 1e-300)
            a, b, slant = inner(radial, u) / r, inner(radial, v) / r, h * cos + r * sin
            violation[k] = sign * (r * cos - h * sin) - bound
            lever = slant * upright
            slopes = (wu * sin - a * cos, wv * sin - b * cos, -a * lever, -b * lever, -slant)
            for j in range(freedoms):
                gradients[k, j] = sign * slopes[problem.first_freedom + j]
            if freedoms + boundary < len(x):
                gradients[k, freedoms + boundary] = -1.0


@step
def add_violated(problem: Problem, x: Floats, size: int, tolerance: float) -> int:
    """Each cell of the surface sends its worst point, so the working set surrounds the axis."""
    if size + 2 * CELLS > len(problem.members):
        return -1
    _place(problem, x)
    assign(problem.poses[CHECKED], problem.poses[MOTION])
    worst, which = problem.values[1], problem.indices[1]
    for boundary in range(len(problem.boundaries)):
        limit = _bound(problem, x, boundary) + tolerance
        for cell in range(CELLS):
            worst[cell] = limit
        _check(problem, boundary, limit)
        for cell in range(CELLS):
            if worst[cell] > limit:
                problem.members[size] = 2 * which[cell] + boundary
                size += 1
    return size


@step
def measure(problem: Problem, x: Floats) -> None:
    """Move the surface to `x`, and find the least and greatest distances there."""
    _place(problem, x)
    for j in range(5):
        if problem.poses[MOTION, j] != problem.poses[CHECKED, j]:
            add_violated(problem, x, int(np.intp(0)), UNLIMITED)


@vector_step
def _check(problem: Problem, boundary: int, limit: float) -> None:
    """Find a cloud's range of distances, and the worst points beyond `limit`.

    A block is skipped if it can hold no extreme, and either none of its points can be beyond the
    limit, or its cell already has one about as far beyond. In that case another check will follow.
    """
    cloud, blocks = problem.clouds[boundary], problem.blocks[boundary]
    row, surface = problem.boundaries[boundary], problem.poses[SURFACE]
    lows, highs = problem.intervals[boundary, 0], problem.intervals[boundary, 1]
    found, worst = problem.values[0], problem.values[1]
    cells, which = problem.indices[0], problem.indices[1]
    sign, seen = row[SIGN], _view(surface, row)
    floor, ceiling = bound_blocks(blocks, row[DESCRIBED:], surface, lows, highs)
    competing = 1 + _COMPETING // blocks.shape[1]
    row[LEAST], row[GREATEST] = 1e300, -1e300
    for block in range(blocks.shape[1]):
        if lows[block] > floor and highs[block] < ceiling:
            most = highs[block] if sign > 0 else -lows[block]
            middle = blocks[0, block], blocks[1, block], blocks[2, block]
            likely = larger(limit, most - (highs[block] - lows[block]) / 3)
            if most <= limit or likely < worst[_distance_and_cell(seen, middle)[1]]:
                continue
        first = block * BLOCK
        xs, ys, zs = cloud[0][first:], cloud[1][first:], cloud[2][first:]
        count = len(xs) if len(xs) < BLOCK else BLOCK
        least, greatest = 1e300, -1e300
        for i in range(count):
            distance = found[i] = _distance_and_cell(seen, (xs[i], ys[i], zs[i]))[0]
            least, greatest = smaller(least, distance), larger(greatest, distance)
        lows[block], highs[block] = least, greatest
        row[LEAST], row[GREATEST] = smaller(row[LEAST], least), larger(row[GREATEST], greatest)
        floor, ceiling = smaller(floor, least), larger(ceiling, greatest)
        extreme = greatest if sign > 0 else least
        if sign * extreme <= limit:
            continue
        if competing < count:
            at = 0
            for i in range(count):
                at = i if found[i] == extreme else at
            cell = _distance_and_cell(seen, (xs[at], ys[at], zs[at]))[1]
            if sign * extreme > worst[cell]:
                worst[cell], which[cell] = sign * extreme, first + at
            count = competing
        for i in range(count):
            cells[i] = _distance_and_cell(seen, (xs[i], ys[i], zs[i]))[1]
        for i in range(count):
            if sign * found[i] > worst[cells[i]]:
                worst[cells[i]], which[cells[i]] = sign * found[i], first + i


class _View(NamedTuple):
    """A surface and its division into cells, as plain numbers."""

    origin: Vector
    axes: tuple[Vector, Vector, Vector]
    cos: float
    sin: float
    low: float
    bands_per_mm: float


@step
def _view(surface: Floats, boundary: Floats) -> _View:
    origin, length = (surface[0], surface[1], surface[2]), boundary[HIGH] - boundary[LOW]
    cos, sin = math.cos(surface[ANGLE]), math.sin(surface[ANGLE])
    bands_per_mm = 3.99 / length if length > 1e-9 else 0.0
    return _View(origin, axes(surface), cos, sin, boundary[LOW], bands_per_mm)


@inlined
def _distance_and_cell(seen: _View, point: Vector) -> tuple[float, int]:
    (x, y, z), (u, v, w), cos, sin, low, bands_per_mm = seen
    q = (point[0] - x, point[1] - y, point[2] - z)
    a, b, h = inner(q, u), inner(q, v), inner(q, w)
    r = math.sqrt(a * a + b * b)
    band = np.int32((h * cos + r * sin - low) * bands_per_mm)
    sector = np.int32(turn(a, b) * (_SECTORS / 4.0000001))
    return r * cos - h * sin, int(band * _SECTORS + sector) & (CELLS - 1)


compile_as(descent.linearise, lambda *arguments: linearise(*arguments))
compile_as(descent.add_violated, lambda *arguments: add_violated(*arguments))
