"""The paper's U, and the sensitivity U against perturbation and Monte Carlo."""

import numpy as np
import pytest
from pytest import approx

from evaluation import fit_cylinder, gauge_coaxiality
from tests.evaluation.fitting.parts import Pose, grid, revolve, stepped_shaft


def pushed(points, errors):
    """Each point moved outward from the z axis by its error."""
    return points * (1 + np.outer(errors / np.hypot(*points.T[:2]), [1, 1, 0]))


def test_a_part_like_the_papers_has_its_u():
    datum, feature = stepped_shaft(np.random.default_rng(0), (91, 23), (56, 8), eccentricity=0.01)
    assert (len(datum), len(feature)) == (2093, 448)
    feature *= (0.999, 0.999, 1)
    reading = gauge_coaxiality(datum, feature, 20.03, 15.04, mpe=0.02, uncertainty="paper")
    assert reading.expanded_uncertainty == reading.paper_uncertainty == approx(0.0283, abs=5e-5)
    assert reading.checks[0].verdict == "pass"


def test_the_papers_u_is_less_where_the_datum_cannot_rotate_as_far():
    """Eq. 18 gives (0.002 + 0.01) / 50, and Eq. 19 levers that by 10."""
    datum, feature = revolve(10.0, *grid(24, 2, 100)), revolve(15.0, *grid(24, 2, 20))
    reading = gauge_coaxiality(datum, feature, 20.004, 30.1, mpe=0.02)
    assert reading.paper_uncertainty == approx(2 * np.hypot(0.01, 0.0024), abs=1e-7)


@pytest.mark.parametrize(("side", "mmvs"), [("shaft", 20.03), ("hole", 19.97)])
def test_a_contacts_sensitivity_is_the_readings_derivative(side, mmvs):
    part = dict(zip(("datum", "feature"), stepped_shaft(np.random.default_rng(3)), strict=True))

    def gauge(**moved):
        return gauge_coaxiality(**part | moved, datum_mmvs=mmvs, feature_mmvs=15, side=side)

    reading = gauge()
    assert {contact.on for contact in reading.contacts} == set(part)
    for contact in reading.contacts:
        points = part[contact.on]
        errors = 1e-6 * (np.arange(len(points)) == contact.index)
        size = gauge(**{contact.on: pushed(points, errors)}).limit_equivalent_size
        assert (size - reading.limit_equivalent_size) / 1e-6 == approx(
            contact.sensitivity, abs=0.01
        )


def coverage(side, mpe, distance=0.0, datum=(8, 3), feature=(8, 2), parts=40, repeats=25):
    """How often each U, as reported with a noisy reading, reaches the reading without noise."""
    rng, covered = np.random.default_rng(0), []
    settings = {"datum_mmvs": 20.04 if side == "shaft" else 19.96, "feature_mmvs": 15, "side": side}
    for _ in range(parts):
        clouds = stepped_shaft(rng, datum, feature, 0.1 + distance / 500, form=0.01, noise=0.3)
        clouds[1][:, 2] += distance
        truth = gauge_coaxiality(*clouds, **settings).limit_equivalent_size
        for _ in range(repeats):
            noisy = [pushed(points, rng.normal(0, mpe / 2, len(points))) for points in clouds]
            reading = gauge_coaxiality(*noisy, **settings, mpe=mpe)
            error = abs(reading.limit_equivalent_size - truth)
            covered.append(
                [error < reading.sensitivity_uncertainty, error < reading.paper_uncertainty]
            )
    return np.mean(covered, axis=0)


@pytest.mark.parametrize("side", ["shaft", "hole"])
@pytest.mark.parametrize("distance", [0, 100])
def test_the_sensitivity_u_covers_about_95_percent(side, distance):
    sensitivity, paper = coverage(side, 0.002, distance)
    assert 0.93 < sensitivity < 0.975
    if distance:
        assert paper < 0.7


def test_noise_on_a_dense_scan_reads_as_more_material():
    """Neither U allows for this bias, which can reject a good part but not pass a bad one."""
    rng = np.random.default_rng(0)
    clouds = stepped_shaft(rng, (91, 23), (56, 8))
    truth = gauge_coaxiality(*clouds, 20.05, 15.04).limit_equivalent_size
    for _ in range(20):
        noisy = [pushed(points, rng.normal(0, 0.004, len(points))) for points in clouds]
        assert gauge_coaxiality(*noisy, 20.05, 15.04).limit_equivalent_size > truth


def test_a_reading_that_depends_on_the_pose_has_an_interval_that_shows_it():
    """An oval datum with no play fits its boundary in several separate positions."""
    random, (angle, z) = np.random.default_rng(0), grid(36, 5, 10)
    datum = revolve(10 + 0.015 * np.cos(2 * angle), angle, z)
    feature = revolve(7.5, *grid(24, 3, 14)) + np.array([0.03, 0.02, 40])
    size = fit_cylinder(datum, "mi").diameter
    readings = [
        gauge_coaxiality(pose(datum), pose(feature), size, 15, side="hole", mpe=0)
        for pose in (Pose(random) for _ in range(6))
    ]
    sizes = [reading.limit_equivalent_size for reading in readings]
    assert np.ptp(sizes) > 0.001
    for low, high in (reading.checks[0].interval for reading in readings):
        assert low - 1e-5 <= min(sizes) and max(sizes) <= high + 1e-5
