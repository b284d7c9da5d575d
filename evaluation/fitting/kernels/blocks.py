"""Bounds on the distances of a block of points, without looking at the points.

An instrument writes its points in the order in which it scans them, so a block is a short piece of
the surface. When the axis moves, all its distances change by nearly as much as its middle point's.
In a shuffled cloud the bounds still hold, but are too wide to spare any work.
"""

import math

import numpy as np

from evaluation.arrays import Floats
from evaluation.fitting.kernels.compiling import inlined, vector_kernel, vector_step
from evaluation.fitting.kernels.extremes import larger, smaller
from evaluation.fitting.kernels.surface import ANGLE, Vector, axes, inner

BLOCK = 256
# The rows of a table of blocks: the middle point's x, y and z; how far the others lie from it; and
# their least and greatest distance from the surface, less its own.
SPAN, BELOW, ABOVE = 3, 4, 5


@inlined
def _radial(cloud: Floats, i: int, surface: Floats) -> tuple[Vector, float]:
    """A point's way from the axis, and its height along it."""
    q = (cloud[0, i] - surface[0], cloud[1, i] - surface[1], cloud[2, i] - surface[2])
    h = inner(q, (surface[3], surface[4], surface[5]))
    return (q[0] - h * surface[3], q[1] - h * surface[4], q[2] - h * surface[5]), h


@vector_kernel
def describe_blocks(cloud: Floats, surface: Floats) -> tuple[Floats, Floats]:
    """The table of blocks, and its header.

    That holds the cloud's least and greatest distance from the surface at offset zero, its least
    and greatest place along the surface, and then the surface.
    """
    blocks, header = np.empty((6, (cloud.shape[1] + BLOCK - 1) // BLOCK)), np.empty(12)
    u, v, w = axes(surface)
    cos, sin = math.cos(surface[ANGLE]), math.sin(surface[ANGLE])
    nearest, farthest, low, high = 1e300, -1e300, 1e300, -1e300
    for block in range(blocks.shape[1]):
        xs, ys, zs = cloud[0][block * BLOCK :], cloud[1][block * BLOCK :], cloud[2][block * BLOCK :]
        count = len(xs) if len(xs) < BLOCK else BLOCK
        x, y, z = xs[count // 2], ys[count // 2], zs[count // 2]
        q = (x - surface[0], y - surface[1], z - surface[2])
        a0, b0, h0 = inner(q, u), inner(q, v), inner(q, w)
        least, greatest, span = 1e300, -1e300, 0.0
        for i in range(count):
            q = (xs[i] - x, ys[i] - y, zs[i] - z)
            a, b, slant = a0 + inner(q, u), b0 + inner(q, v), h0 + inner(q, w)
            # On a cylinder, the squares are in the same order as the distances.
            distance = a * a + b * b
            if sin != 0.0:
                r = math.sqrt(distance)
                distance, slant = r * cos - slant * sin, slant * cos + r * sin
            least, greatest = smaller(least, distance), larger(greatest, distance)
            low, high, span = smaller(low, slant), larger(high, slant), larger(span, inner(q, q))
        if sin == 0.0:
            least, greatest = math.sqrt(least), math.sqrt(greatest)
        nearest, farthest = smaller(nearest, least), larger(farthest, greatest)
        middle = math.sqrt(a0 * a0 + b0 * b0) * cos - h0 * sin
        blocks[0, block], blocks[1, block], blocks[2, block] = x, y, z
        blocks[SPAN, block] = math.sqrt(span)
        blocks[BELOW, block], blocks[ABOVE, block] = least - middle, greatest - middle
    header[0], header[1], header[2], header[3] = nearest, farthest, low, high
    for k in range(8):
        header[4 + k] = surface[k]
    return blocks, header


@vector_step
def bound_blocks(
    blocks: Floats, described: Floats, surface: Floats, lows: Floats, highs: Floats
) -> tuple[float, float]:
    """Write bounds on each block's distances from `surface`. They were `described` on another.

    Returns a distance that the least of all cannot exceed, and one that the greatest must reach.
    Within a block, the change of distance varies by at most its span times the normal's change.
    """
    cos, sin = math.cos(surface[ANGLE]), math.sin(surface[ANGLE])
    leaned = (surface[3] - described[3], surface[4] - described[4], surface[5] - described[5])
    swing = math.sqrt(inner(leaned, leaned))
    tilted = abs(sin) * swing + abs(surface[ANGLE] - described[ANGLE])
    least, greatest = 1e300, -1e300
    for block in range(blocks.shape[1]):
        (now, h), (then, _) = _radial(blocks, block, surface), _radial(blocks, block, described)
        moved, span = (now[0] - then[0], now[1] - then[1], now[2] - then[2]), blocks[SPAN, block]
        r, shift = math.sqrt(inner(now, now)), math.sqrt(inner(moved, moved))
        # Two unit vectors differ by at most the difference of their vectors over their mean length.
        turned = (shift + swing * span + 1e-30) / larger(r - span - shift / 2, 1e-60)
        slack = span * (abs(cos) * smaller(turned, 2.0) + tilted) + 1e-13 * (r + abs(h) + span)
        middle = r * cos - h * sin
        below, above = middle + blocks[BELOW, block], middle + blocks[ABOVE, block]
        lows[block], highs[block] = below - slack, above + slack
        least, greatest = smaller(least, below + slack), larger(greatest, above - slack)
    return least, greatest
