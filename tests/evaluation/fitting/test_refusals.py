"""What the points do not define is refused, and what they define poorly is warned of."""

import numpy as np
import pytest

from evaluation import EvaluationError, fit_circle, fit_cone, fit_cylinder, fit_plane
from evaluation.fitting import fit_cylinders
from tests.evaluation.fitting.parts import Pose, grid, jam_the_solver, machined, revolve

LINE = np.outer(np.arange(20.0), [1, 2, 3])
TUBE = revolve(10.0, *grid(24, 3, 30))
NOISE = np.random.default_rng(0).normal(0, 0.001, TUBE.shape)


@pytest.mark.parametrize("fit", [fit_circle, fit_cylinder, fit_cone, fit_plane])
@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (LINE, "collinear"),
        (np.ones((20, 3)), "coincide"),
        (TUBE[:2], "at least . points, and there are 2"),
        ([], "there are 0"),
        (TUBE.T, r"shape \(n, 3\)"),
        ([["a", "b", "c"]], "array of numbers"),
        (np.vstack([TUBE, [0, np.nan, 0]]), "point 73 .* not finite"),
        (np.vstack([TUBE, [0, 1e200, 0]]), "point 73 .* too far"),
    ],
)
def test_points_that_fix_nothing(fit, points, cause):
    with pytest.raises(EvaluationError, match=cause):
        fit(points)


@pytest.mark.parametrize(
    ("fit", "points", "criterion", "cause"),
    [
        (fit_circle, revolve(10.0, *grid(20, 1, 0, arc=170)), "mi", "only 170°.*half a circle"),
        (fit_cylinder, revolve(10.0, *grid(20, 3, 30, arc=180)), "mi", "only 180°"),
        (fit_circle, LINE + NOISE[:20], "ls", "collinear within their scatter"),
        (fit_plane, LINE + NOISE[:20], "ls", "collinear within their scatter"),
        (fit_cylinder, LINE + NOISE[:20], "ls", "collinear|do not lie on a cylinder"),
        (fit_cylinder, TUBE[:24], "ls", "one plane"),
        (fit_cylinder, TUBE[:24] + NOISE[:24], "ls", "one plane"),
        (fit_cylinder, np.repeat(TUBE[[0, 8, 40, 60]], 5, axis=0), "ls", "5 different points"),
        (fit_cylinder, 1e4 * NOISE, "ls", "do not lie on a cylinder"),
        (fit_cone, TUBE, "mc", "ls or mz, not 'mc'"),
        (fit_cylinder, TUBE, "best", "not 'best'"),
    ],
)
def test_answers_that_the_points_cannot_fix(fit, points, criterion, cause):
    with pytest.raises(EvaluationError, match=cause):
        fit(Pose(np.random.default_rng(0))(points), criterion)


def test_one_refused_criterion_leaves_the_others():
    fits = fit_cylinders(revolve(10.0, *grid(20, 3, 30, arc=120)))
    assert "only 120°" in str(fits["mi"])
    assert fits["mz"].diameter == pytest.approx(20)


@pytest.mark.parametrize(
    ("fit", "points", "warning"),
    [
        (fit_cylinder, revolve(50.0, *grid(24, 2, 4)), "span only 4 mm"),
        (fit_circle, TUBE * (1, 1, 0.1), "far from one plane"),
        (fit_circle, TUBE[:24] * (1, 2, 1), "far from round"),
        (fit_plane, TUBE, "far from flat"),
        (fit_plane, TUBE[:24] * (1, 0.005, 1), "narrow strip"),
    ],
)
def test_answers_that_the_points_define_poorly(fit, points, warning):
    assert warning in " ".join(fit(points).warnings)


def test_a_boundary_that_slips_between_the_points_is_warned_of():
    """One long turn of a helix leaves a cylinder room to lean."""
    turn = np.linspace(0, 2 * np.pi, 30)
    helix = revolve(10.0, turn, 30 * turn)
    narrow = fit_cylinder(helix, "mc")
    assert narrow.diameter < 20 - 1e-5
    assert "slipped into the gaps" in narrow.warnings[0]
    with pytest.raises(EvaluationError, match="slips away"):
        fit_cylinder(helix, "mi")


@pytest.mark.parametrize("seed", range(20))
def test_a_sound_part_has_no_warning(seed):
    rng = np.random.default_rng(seed)
    points = Pose(rng)(machined(rng, 10.0, *grid(rng.integers(6, 40), 3, 30)))
    assert [fit.warnings for fit in fit_cylinders(points).values()] == [()] * 4


def test_an_unconverged_fit_says_so(monkeypatch):
    jam_the_solver(monkeypatch)
    fit = fit_cylinder(TUBE + NOISE, "mc")
    assert not fit.converged
    with pytest.raises(EvaluationError, match="minimum circumscribed fit did not converge"):
        fit.require_converged()
