"""A large cloud is checked block by block, and no point may escape the check."""

import math

import numba
import numpy as np
import pytest
from pytest import approx

from evaluation import fit_cylinder, gauge_coaxiality
from evaluation.fitting.boundaries import Blocks
from evaluation.fitting.kernels.blocks import BLOCK, bound_blocks
from tests.evaluation.fitting.parts import Pose, grid, machined, radii, stepped_shaft


@numba.njit
def bounds_of(table, described, surface):
    lows, highs = np.empty(table.shape[1]), np.empty(table.shape[1])
    return lows, highs, bound_blocks(table, described, surface, lows, highs)


@pytest.mark.parametrize("half_angle", [0, 0.3, -math.pi / 2], ids=["cylinder", "cone", "plane"])
@pytest.mark.parametrize("around", [40, 1500, 20_000])
def test_a_blocks_bounds_hold_its_distances_from_any_surface(half_angle, around):
    rng = np.random.default_rng(around)
    points = machined(rng, 10.0, *grid(around, 3, 30))
    described = np.array([0, 0, 0, 0, 0, 1, half_angle, 0.0])
    table = Blocks.of(np.ascontiguousarray(points.T), described).table
    for size in 10.0 ** np.linspace(-9, 1.5, 22):
        point, slope = rng.normal(0, size, 3), rng.normal(0, size / 15, 3)
        direction = np.append(slope[:2], 1) / math.hypot(1, *slope[:2])
        angle = half_angle + slope[2] * (half_angle == 0.3)
        heights = (points - point) @ direction
        true = radii(points, point, direction) * math.cos(angle) - heights * math.sin(angle)
        surface = np.array([*point, *direction, angle, 0])
        lows, highs, (floor, ceiling) = bounds_of(table, described, surface)
        block = np.arange(len(points)) // BLOCK
        assert (lows[block] <= true).all()
        assert (true <= highs[block]).all()
        assert true.min() <= floor
        assert true.max() >= ceiling


@pytest.mark.parametrize(("criterion", "sign"), [("mc", 1), ("mi", -1)])
@pytest.mark.parametrize("row", [0, BLOCK - 1, BLOCK, 31_234, -1])
def test_one_burr_anywhere_holds_the_boundary(criterion, sign, row):
    points = machined(np.random.default_rng(3), 10.0, *grid(9001, 5, 30), form=0.003)
    points[row, :2] *= 1 + sign * 0.002
    fit = fit_cylinder(points, criterion)
    assert row % len(points) in fit.contacts
    beyond = sign * (radii(points, fit.point, fit.direction) - fit.diameter / 2)
    assert beyond.max() == approx(0, abs=1e-10)


@pytest.mark.parametrize(("side", "sign"), [("shaft", 1), ("hole", -1)])
@pytest.mark.parametrize("seed", range(4))
def test_a_scanned_part_is_gauged_as_its_shuffled_points_are(side, sign, seed):
    rng = np.random.default_rng(seed)
    pose, mmvs = Pose(rng), 20 + sign * 0.04
    clouds = [pose(cloud) for cloud in stepped_shaft(rng, (7200, 5), (5000, 3))]
    scanned = gauge_coaxiality(*clouds, mmvs, 15, side=side)
    shuffled = gauge_coaxiality(*map(rng.permutation, clouds), mmvs, 15, side=side)
    size = scanned.limit_equivalent_size
    assert size == approx(shuffled.limit_equivalent_size, abs=1e-8)
    alone = fit_cylinder(clouds[0], "mc" if side == "shaft" else "mi")
    assert scanned.datum_mating_size == approx(alone.diameter, abs=1e-9)
    for cloud, boundary in zip(clouds, (mmvs, size), strict=True):
        assert (sign * (radii(cloud, scanned.point, scanned.direction) - boundary / 2)).max() < 1e-8
    if seed == 0:
        assert scanned.checks[0].value == approx(size, abs=1e-8)
