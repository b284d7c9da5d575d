"""Close boundaries on clouds with the compiled exchange solver."""

import math
from typing import NamedTuple

import numpy as np

from evaluation.arrays import Floats, Indices
from evaluation.fitting.kernels.blocks import BLOCK, describe_blocks
from evaluation.fitting.kernels.descent import CONVERGED, UNBOUNDED
from evaluation.fitting.kernels.global_search import Range, solve_boundaries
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
    header: Floats
    coverage: Coverage

    @classmethod
    def of(cls, xyz: Floats, surface: Floats) -> "Blocks":
        table, header = describe_blocks(xyz, surface)
        covered = Coverage(covered_arc(xyz, surface), header.item(2), header.item(3))
        return cls(xyz, table, header, covered)

    @property
    def form(self) -> float:
        """Peak to valley of the distances from that surface."""
        return self.header.item(1) - self.header.item(0)


class Boundary(NamedTuple):
    """An OUTER or INNER boundary of a cloud. It closes; a second may be `fixed_at` a radius."""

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
    ranges: tuple[Range, Range]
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
    (first, sign, _), (last, last_sign, fixed_at) = boundaries[0], boundaries[-1]
    status, steps, surface, ranges, held, intervals = solve_boundaries(
        first.xyz, first.table, first.header, sign,
        last.xyz, last.table, last.header, last_sign * (len(boundaries) - 1), fixed_at,
        start, freedoms.start, len(freedoms), extent, travel,
    )  # fmt: skip
    return BoundaryFit(
        surface, ranges, held, intervals, steps, status == CONVERGED, status == UNBOUNDED
    )
