"""Solve for the boundaries, then perturb the axis to see whether a better optimum is nearby."""

import math

import numpy as np

from evaluation.arrays import Floats, Indices
from evaluation.fitting.kernels.algebra import assign, dot, factor, substitute
from evaluation.fitting.kernels.blocks import BLOCK
from evaluation.fitting.kernels.boundaries import (
    FIXED_AT,
    GREATEST,
    HIGH,
    LEAST,
    LOW,
    SIGN,
    START,
    SURFACE,
    UNLIMITED,
    Problem,
    add_violated,
    linearise,
    measure,
)
from evaluation.fitting.kernels.compiling import kernel, step, two_way
from evaluation.fitting.kernels.contacts import INFEASIBLE, Position, blank_constraints, exchange
from evaluation.fitting.kernels.descent import CONVERGED, MAX_ITERATIONS, Search, solve, span
from evaluation.fitting.kernels.surface import OFFSET

Range = tuple[float, float]

_MAX_WORKING_SET = 8192
_DIRECTIONS = 8
_MAX_STARTS = 128


@kernel
def solve_boundaries(
    first_cloud: Floats,
    first_blocks: Floats,
    first_header: Floats,
    first_sign: float,
    second_cloud: Floats,
    second_blocks: Floats,
    second_header: Floats,
    second_sign: float,
    second_fixed_at: float,
    start: Floats,
    first_freedom: int,
    freedoms: int,
    extent: float,
    travel: float,
) -> tuple[int, int, Floats, tuple[Range, Range], Floats, Floats]:
    """Move the `start` surface, by at most about `travel`, to the optimum.

    Each boundary has a cloud, its table of blocks and their header. A `second_sign` of 0 means that
    there is no second. Returns the status, the steps, the surface, each boundary's least and
    greatest distance, a row for each contact, and bounds on the first cloud's blocks.
    """
    poses, members = np.zeros((4, 8)), np.empty(_MAX_WORKING_SET, np.intp)
    assign(poses[START], start)
    poses[START, OFFSET] = 0.0
    boundaries = np.zeros((2 if second_sign else 1, LEAST + len(first_header)))
    boundaries[-1, SIGN], boundaries[-1, FIXED_AT] = second_sign, second_fixed_at
    assign(boundaries[-1, LEAST:], second_header)
    boundaries[0, SIGN], boundaries[0, FIXED_AT] = first_sign, np.nan
    assign(boundaries[0, LEAST:], first_header)
    intervals = np.zeros((2, 2, max(first_blocks.shape[1], second_blocks.shape[1])))
    scratch = np.empty((2, BLOCK)), np.empty((2, BLOCK), np.intp)
    clouds, blocks = (first_cloud, second_cloud), (first_blocks, second_blocks)
    problem = Problem(
        clouds, blocks, boundaries, poses, first_freedom, freedoms, members, intervals, *scratch
    )
    n = freedoms + (2 if len(boundaries) == 2 and math.isnan(boundaries[1, FIXED_AT]) else 1)
    best = Position(np.zeros(n), np.zeros(n, np.intp), np.zeros(n))
    trial = Position(np.zeros(n), np.zeros(n, np.intp), np.zeros(n))
    search = Search(np.zeros(n), np.zeros(n), 0.0, 0.0)
    # Numba would compile each callee once more for a literal zero.
    none, starts = int(np.intp(0)), np.empty((_MAX_STARTS, n))
    size = add_violated(problem, best.x, none, -UNLIMITED)
    spread, tolerance = _scale(problem, search, best.x, extent)
    search = Search(search.cost, search.reach, travel / spread, tolerance)

    assign(starts[0], best.x)
    status, count, steps, cutoff, tried, queued = none, none, none, np.inf, none, none + 1
    while tried < queued and steps < MAX_ITERATIONS:
        assign(trial.x, starts[tried])
        outcome, holding, size, taken = solve(problem, search, trial, size, cutoff)
        steps, tried = steps + taken, tried + 1
        if tried == 1 or outcome == CONVERGED:
            status, count, best, trial = outcome, holding, trial, best
            cutoff = dot(search.cost, best.x) - 100 * tolerance
        if outcome == CONVERGED:
            queued = _find_other_starts(problem, search, best, count, size, starts, queued)

    measure(problem, best.x)
    held = np.zeros((count, 3))
    for k in range(count):
        if best.contacts[k] >= 2 * n:
            member = members[best.contacts[k] - 2 * n]
            held[k, 0], held[k, 1], held[k, 2] = member & 1, member >> 1, best.multipliers[k]
    one, other = boundaries[0], boundaries[-1]
    ranges = (one[LEAST], one[GREATEST]), (other[LEAST], other[GREATEST])
    return status, steps, poses[SURFACE], ranges, held, intervals[0]


@step
def _scale(problem: Problem, search: Search, x: Floats, extent: float) -> tuple[float, float]:
    """Set the closing boundaries on their clouds, and each variable's cost and reach.

    Returns the form error, from which the reach comes, and the tolerance.
    """
    boundaries, freedoms = problem.boundaries, problem.freedoms
    spread, arm, size = 1e-6 * extent, 1e-3 * extent, extent
    for boundary in range(len(boundaries)):
        spread = max(spread, boundaries[boundary, GREATEST] - boundaries[boundary, LEAST])
        arm = max(arm, max(abs(boundaries[boundary, LOW]), abs(boundaries[boundary, HIGH])))
        size = max(size, abs(boundaries[boundary, GREATEST]))
    for j in range(len(x)):
        if j >= freedoms:
            row = boundaries[j - freedoms]
            x[j] = row[GREATEST] if row[SIGN] > 0 else -row[LEAST]
            search.cost[j], search.reach[j] = 1.0, 4 * spread
        elif problem.first_freedom + j < 2:
            search.reach[j] = spread
        else:
            search.reach[j] = spread / max(arm, 4 * spread)
    return spread, 5e-14 * size


@two_way
def _find_other_starts(
    problem: Problem,
    search: Search,
    locked: Position,
    count: int,
    size: int,
    starts: Floats,
    queued: int,
) -> int:
    """Push the locked axis from every side, and queue each new place to which it gives way.

    Tilting toward a point brings it nearer the axis, and shifting past it takes it further away,
    both in the second order. So an outer boundary can have several optima in tilt, and an inner one
    in shift. Each push is as strong as that effect can be across the cloud's form error. If the
    contacts withstand them all, as they mostly do, there is no better optimum nearby.
    """
    x, reach = locked.x, search.reach
    n = len(x)
    constraints, rows = blank_constraints(n, size)
    linearise(problem, x, rows, constraints.violation[2 * n :], constraints.gradients[2 * n :])
    cost, flat = np.zeros(n), np.zeros((n, n))
    pushed = Position(np.zeros(n), np.zeros(n, np.intp), np.zeros(n))
    normals, swaps, fixed = np.zeros((n, n)), np.zeros(n, np.intp), count == n
    for k in range(count):
        for j in range(n):
            normals[j, k] = constraints.gradients[locked.contacts[k], j]
        fixed = fixed and locked.contacts[k] >= 2 * n
    fixed = fixed and factor(normals, n, swaps)
    for push in range(len(problem.boundaries) * 4 * _DIRECTIONS):
        if queued == len(starts) or not _perturb_cost(problem, locked, count, push, cost):
            continue
        if fixed and _withstood(normals, swaps, cost, pushed.multipliers):
            continue
        for k in range(n):
            pushed.contacts[k] = locked.contacts[k]
        if (
            exchange(constraints, cost, flat, reach, 4.0, search.tolerance, pushed, count)
            == INFEASIBLE
        ):
            continue
        for j in range(n):
            starts[queued, j] = x[j] + pushed.x[j]
        novel = span(starts[queued], x, reach) > 1e-4
        for k in range(queued):
            novel = novel and span(starts[queued], starts[k], reach) > 1e-4
        queued += novel
    return queued


@step
def _withstood(normals: Floats, swaps: Indices, cost: Floats, multipliers: Floats) -> bool:
    """Whether contacts that leave no freedom all still push. Their `normals` are factored."""
    for k in range(len(cost)):
        multipliers[k] = -cost[k]
    substitute(normals, len(cost), swaps, multipliers)
    weakest = np.inf
    for k in range(len(cost)):
        weakest = min(weakest, multipliers[k])
    return weakest > 1e-9


@step
def _perturb_cost(problem: Problem, locked: Position, count: int, push: int, cost: Floats) -> bool:
    """Write the cost with one push added, unless this problem needs no such push.

    Each boundary has four kinds in each direction: a tilt, and a shift of its middle or an end.
    """
    boundary, kind = push // (4 * _DIRECTIONS), push // _DIRECTIONS % 4
    row, first, freedoms = problem.boundaries[boundary], problem.first_freedom, problem.freedoms
    tilts, shifts = first + freedoms > 2, first == 0 and row[SIGN] < 0
    if not (tilts, shifts, shifts and tilts, shifts and tilts)[kind]:
        return False
    load = 0.0
    for k in range(count):
        member = locked.contacts[k] - 2 * len(cost)
        if member >= 0 and problem.members[member] & 1 == boundary:
            load += locked.multipliers[k]
    play, half_length = 2 * (row[GREATEST] - row[LEAST]) + 1e-12, (row[HIGH] - row[LOW]) / 2
    radius = abs(row[GREATEST]) + play
    if row[SIGN] > 0:
        shift, tilt = 0.0, radius * play / (half_length + 10 * play)
    else:
        arm = (half_length, row[LOW] + half_length, row[LOW], row[HIGH])[kind]
        shift, tilt = (play / radius if kind > 0 else 0.0), arm * play / radius
    angle = 2 * math.pi * (push + 0.3) / _DIRECTIONS
    cos, sin = load * math.cos(angle), load * math.sin(angle)
    nudge = (shift * cos, shift * sin, tilt * cos, tilt * sin, 0.0)
    for j in range(len(cost)):
        cost[j] = nudge[first + j] if j < freedoms else 1.0
    return load > 0.0
