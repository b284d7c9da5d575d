"""Close boundaries on clouds with the compiled exchange solver."""

import math
from typing import NamedTuple

import numpy as np

from evaluation.arrays import Floats, Indices
from evaluation.fitting.kernels.blocks import BLOCK, describe_blocks
from evaluation.fitting.kernels.boundaries import DESCRIBED, LEAST
from evaluation.fitting.kernels.descent import CONVERGED, UNBOUNDED
from evaluation.fitting.kernels.global_search import solve_boundaries
from evaluation.fitting.kernels.surface import covered_arc

OUTER, INNER = 1.0, -1.0


class Coverage(NamedTuple):
    """The angle that a cloud covers, in radians, and its range along the surface."""

    arc: float
    low: float
    high: float


class Blocks(NamedTuple):
    """A (3, n) cloud, described block by block on a surface that lies close to it."""

    xyz: Floats
    table: Floats
    surface: list[float]
    coverage: Coverage

    @classmethod
    def of(cls, xyz: Floats, surface: Floats) -> "Blocks":
        table = np.empty((6, (xyz.shape[1] + BLOCK - 1) // BLOCK))
        covered = Coverage(covered_arc(xyz, surface), *describe_blocks(xyz, surface, table))
        return cls(xyz, table, surface.tolist(), covered)


class Boundary(NamedTuple):
    """An OUTER or INNER boundary of a cloud. It closes, unless it is `fixed_at` a radius."""

    points: Blocks
    sign: float
    fixed_at: float = math.nan


class BoundaryFit(NamedTuple):
    """Where the boundaries stopped.

    `ranges` are the least and greatest distance of each boundary's points from the surface at
    offset zero. `held` is each contact's boundary, point and multiplier: the cost's derivative by
    its distance.
    `intervals` bound the distances in each block of the first boundary's points.
    """

    surface: Floats
    ranges: list[list[float]]
    held: Floats
    intervals: Floats
    iterations: int
    converged: bool
    unbounded: bool

    def candidates(self, below: float, above: float, count: int) -> Indices:
        """Those of the first boundary's `count` points that may lie as far as either distance."""
        lows, highs = self.intervals
        blocks = np.flatnonzero((lows <= below) | (highs >= above))
        rows = (BLOCK * blocks[:, None] + np.arange(BLOCK)).ravel()
        return rows[rows < count]


def fit_boundaries(
    boundaries: tuple[Boundary] | tuple[Boundary, Boundary],
    start: Floats,
    freedoms: range,
    extent: float,
    travel: float,
) -> BoundaryFit:
    """Move the `start` surface in some of its freedoms, by up to about `travel`, until it locks."""
    first, last = boundaries[0].points, boundaries[-1].points
    table = np.array(
        [(sign, at, *on.coverage[1:], 0.0, 0.0, *on.surface) for on, sign, at in boundaries]
    )
    surface, held = start.copy(), np.zeros((len(freedoms) + 2, 3))
    intervals = np.zeros((2, 2, max(first.table.shape[1], last.table.shape[1])))
    status, steps = solve_boundaries(
        first.xyz, first.table, last.xyz, last.table, table, surface, freedoms.start, len(freedoms),
        extent, travel, held, intervals,
    )  # fmt: skip
    ranges = table[:, LEAST:DESCRIBED].tolist()
    return BoundaryFit(
        surface, ranges, held, intervals[0], steps, status == CONVERGED, status == UNBOUNDED
    )
