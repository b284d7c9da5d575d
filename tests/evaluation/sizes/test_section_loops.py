"""The compiled loops over a section, against NumPy and the whole fits."""

import numpy as np
import pytest
from pytest import approx

from evaluation import fit_circle, global_sizes
from evaluation.features import kernels
from evaluation.features.profile import TURN


def radii_at(wanted, angles, radii, turned=0.0):
    found = np.empty(len(wanted))
    kernels.radii_at(wanted, turned, angles, radii, found)
    return found


def test_angles_are_as_exact_as_the_library_arctangent():
    rng = np.random.default_rng(0)
    turn = np.concatenate([np.arange(64) * TURN / 64, rng.uniform(0, TURN, 100_000)])
    x, y = 10 ** rng.uniform(-9, 9, len(turn)) * [np.cos(turn), np.sin(turn)]
    angles, radii, _ = kernels.polar(np.array([x, y]), 0.0, 0.0)
    assert np.abs(angles - np.arctan2(y, x) % TURN).max() < 2e-15
    assert np.abs(radii / np.hypot(x, y) - 1).max() < 1e-15
    on_axes = np.array([[0.0, 1, 0, -1, 0], [0, 0, 1, 0, -1]])
    assert kernels.polar(on_axes, 0.0, 0.0)[0] == approx(np.radians([0, 0, 90, 180, 270]))


@pytest.mark.parametrize("count", [1, 2, 5, 300])
def test_radii_are_interpolated_round_the_turn(count):
    rng = np.random.default_rng(count)
    angles, radii = np.sort(rng.uniform(0, TURN, count)), rng.normal(10, 1, count)
    wanted = np.concatenate([[0.0], angles, rng.uniform(0, TURN, 200)])
    expected = np.interp(wanted, angles, radii, period=TURN)
    assert radii_at(wanted, angles, radii) == approx(expected, abs=1e-10)
    opposite = np.interp(wanted + np.pi, angles, radii, period=TURN)
    assert radii_at(wanted, angles, radii, np.pi) == approx(opposite, abs=1e-10)


def test_a_repeated_angle_is_a_step_in_the_radius():
    angles, radii = np.array([0, 2, 2, TURN]), np.array([1.0, 3, 5, 5])
    assert radii_at(np.array([0.0, 1, 2, 4]), angles, radii).tolist() == [1, 2, 5, 5]


@pytest.mark.parametrize(("arc", "fixed"), [(360, "ls mc mi mz"), (120, "ls mz")])
def test_a_section_has_the_circles_that_its_points_fix(arc, fixed):
    angles = np.radians(np.arange(0, arc, 5))
    radii = np.random.default_rng(0).normal(10, 0.002, len(angles))
    points = np.column_stack([3 + radii * np.cos(angles), radii * np.sin(angles) - 1, 0 * angles])
    result = global_sizes(points)
    circles = result.sections[0].circles
    assert list(circles) == fixed.split()
    for criterion, circle in circles.items():
        fit = fit_circle(points, criterion)
        expected = *(fit.point - result.fits["ls"].point)[:2], fit.diameter, fit.form
        assert (*circle.centre, circle.diameter, circle.roundness) == approx(expected, abs=1e-12)
