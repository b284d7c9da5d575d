"""Every shape and criterion against solvers that share nothing with ours."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares

from evaluation import fit_circle, fit_cone, fit_cylinder, fit_plane
from tests.evaluation.fitting import slow
from tests.evaluation.fitting.parts import Pose, grid, machined, radii, revolve

EXACT = 1e-6
SEEDS = range(8)


def random_part(seed, slope=0.0):
    """A generator, a radius, and rings or scattered points of a part along z."""
    rng = np.random.default_rng(seed)
    radius = rng.uniform(3, 80)
    length = radius * rng.uniform(0.6, 1.2 if slope else 8)
    angle, z = grid(rng.integers(9, 25), rng.integers(3, 6), length)
    if seed % 2:
        angle, z = rng.uniform(0, 2 * np.pi, 80), rng.uniform(-length / 2, length / 2, 80)
    return rng, radius, machined(rng, radius + slope * z, angle, z, rng.uniform(0.002, 0.05))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("criterion", ["mc", "mi", "mz"])
def test_boundary_cylinders(seed, criterion):
    rng, _, points = random_part(seed)
    fit = fit_cylinder(Pose(rng)(points), criterion).require_converged()
    ours = fit.form if criterion == "mz" else fit.diameter
    assert ours == approx(slow.cylinder(points, criterion), abs=EXACT)


@pytest.mark.parametrize("seed", SEEDS)
def test_minimum_zone_cones(seed):
    half = np.radians(4 + 6 * seed)
    rng, _, points = random_part(seed, np.tan(half))
    fit = fit_cone(Pose(rng)(points), "mz").require_converged()
    assert fit.form == approx(slow.cone_zone(points, half), abs=EXACT)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("half", [0.0, 0.4])
def test_least_squares_cylinders_and_cones(seed, half):
    rng, radius, points = random_part(seed, np.tan(half))

    def distances(x):
        r, h = slow.axis_distances(points, x, radius)
        angle = x[5] if half else 0.0
        return (r - x[4]) * np.cos(angle) - h * np.sin(angle)

    start = [0, 0, 0, 0, radius, half][: 6 if half else 5]
    expected = least_squares(distances, start, "3-point", xtol=1e-15, ftol=1e-15, gtol=1e-15)
    fit = (fit_cone if half else fit_cylinder)(Pose(rng)(points))
    assert fit.residuals == approx(expected.fun, abs=EXACT)
    if half:
        assert np.radians(fit.apex_angle_deg) == approx(2 * expected.x[5], abs=1e-7)
    else:
        assert fit.diameter == approx(2 * expected.x[4], abs=EXACT)


@pytest.mark.parametrize("seed", range(40))
def test_circles_against_every_possible_centre(seed):
    """The form is coarse, so that the inscribed circle and the zone have several optima."""
    rng = np.random.default_rng(seed)
    angle = 2 * np.pi * (np.arange(14) + rng.uniform(-0.4, 0.4, 14)) / 14
    points = machined(rng, 10.0, angle, 0 * angle, form=rng.choice([0.01, 0.3]))
    centres = slow.circle_centres(points[:, :2])
    reach = np.linalg.norm(points[:, :2] - centres[np.hypot(*centres.T) < 5, None], axis=2)
    posed = Pose(rng)(points)
    assert fit_circle(posed, "mc").diameter == approx(2 * reach.max(axis=1).min(), abs=EXACT)
    assert fit_circle(posed, "mi").diameter == approx(2 * reach.min(axis=1).max(), abs=EXACT)
    assert fit_circle(posed, "mz").form == approx(np.ptp(reach, axis=1).min(), abs=EXACT)


@pytest.mark.parametrize("seed", SEEDS)
def test_flatness_against_every_possible_normal(seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform(-1, 1, (14, 3)) * (60, 25, 0.03)
    fit = fit_plane(Pose(rng)(points), "mz").require_converged()
    assert fit.form == approx(slow.flatness(points), abs=EXACT)


@pytest.mark.parametrize("side", [0.0, np.pi])
def test_the_inscribed_circle_finds_the_larger_of_two_pockets(side):
    """Two dents pinch the middle, so the circle can settle on either side of them."""
    angle = grid(72, 1, 0)[0]
    radius = 10 + 0.002 * np.cos(angle - side)
    radius[[18, 54]] = 9.8
    radius[0 if side else 36] = 9.9
    points = revolve(radius, angle, 0)
    x = np.linspace(-0.3, 0.3, 60_001)
    sizes = 2 * np.hypot(points[:, 0] - x[:, None], points[:, 1]).min(axis=1)
    assert abs(sizes[x < 0].max() - sizes[x > 0].max()) > 1e-3
    assert fit_circle(points, "mi").diameter == approx(sizes.max(), abs=EXACT)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_inscribed_cylinder_of_an_oval_is_the_best_of_many_starts(seed):
    rng = np.random.default_rng(seed)
    angle, z = grid(16, 3, 30)
    points = revolve(10 + 0.1 * np.cos(2 * angle) + rng.normal(0, 2e-4, 48), angle, z)
    fit = fit_cylinder(Pose(rng)(points), "mi")
    assert fit.diameter == approx(slow.cylinder(points, "mi", starts=12), abs=EXACT)


@pytest.mark.parametrize("length", [8, 60, 2000])
@pytest.mark.parametrize("shuffled", [False, True])
def test_no_point_of_a_scan_is_outside_a_boundary(length, shuffled):
    """The solver skips blocks of points that cannot have crossed a boundary; this checks all."""
    rng = np.random.default_rng(length)
    points = Pose(rng)(machined(rng, 20.0, *grid(3600, 9, length), noise=0.02))
    points = rng.permutation(points) if shuffled else points
    fits = {by: fit_cylinder(points, by) for by in ("ls", "mc", "mi", "mz")}
    assert fits["mi"].diameter < fits["ls"].diameter < fits["mc"].diameter
    assert min(fits, key=lambda by: fits[by].form) == "mz"
    for by, fit in fits.items():
        residuals = radii(points, fit.point, fit.direction) - fit.diameter / 2
        assert np.abs(fit.residuals - residuals).max() < 1e-9
        assert np.ptp(residuals) == approx(fit.form, abs=1e-9)
        if by != "ls":
            outer = {"mc": 0, "mi": fit.form, "mz": fit.form / 2}[by]
            assert residuals.max() == approx(outer, abs=1e-9)
            gaps = np.abs(residuals) if by != "mz" else outer - np.abs(residuals)
            assert fit.contacts.tolist() == np.flatnonzero(gaps < 1e-9).tolist()
