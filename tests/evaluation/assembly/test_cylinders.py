import numpy as np
import pytest
from scipy.optimize import linprog

from evaluation.assembly.cylinders import MeasuredCylinder, clock_surfaces, mating_clearance
from evaluation.errors import EvaluationError
from evaluation.features.feature import Feature
from tests.evaluation.assembly.parts import cone, cylinder, lobes, moved, random_form


def pair(hole, shaft):
    return MeasuredCylinder(Feature(hole, side="hole")), MeasuredCylinder(
        Feature(shaft, side="shaft")
    )


@pytest.mark.parametrize("heights", [(0, 10, 20), (0,)])
@pytest.mark.parametrize("size", [19.98, 20.03])
def test_lobes_nest_at_the_best_clocking_and_clash_at_the_worst(size, heights):
    hole = cylinder(20.01, lobes(3, 0.004, np.radians(-3 * 31)), heights)
    shaft = moved(cylinder(size, lobes(3, 0.003), heights), (0.02, 0, 0), (40, -7, 3))
    parts = pair(hole, shaft)
    clocking = clock_surfaces(*parts)
    assert mating_clearance(*parts) == pytest.approx(20.01 - size - 0.014, abs=1e-6)
    assert clocking.worst == pytest.approx(20.01 - size - 0.014, abs=1e-6)
    assert clocking.best == pytest.approx(20.01 - size - 0.002, abs=1e-6)
    assert clocking.best_deg % 120 == pytest.approx(31, abs=0.1)
    assert clocking.worst_deg % 120 == pytest.approx(91, abs=0.1)


def test_the_clocked_clearance_agrees_with_a_linear_programme_on_the_true_surfaces():
    outer, inner = random_form(1, 0.002), random_form(2, 0.002)
    clocking = clock_surfaces(*pair(cylinder(20.04, outer), cylinder(20, inner)))
    angle, z = (a.ravel() for a in np.meshgrid(np.radians(np.arange(0, 360, 0.5)), (0, 10, 20)))
    cos, sin = np.cos(angle), np.sin(angle)

    def clearance(degrees):
        gaps = 0.02 + outer(angle, z) - inner(angle - np.radians(degrees), z)
        rows = np.column_stack([cos, sin, z * cos, z * sin, np.ones_like(z)])
        return -2 * linprog([0, 0, 0, 0, -1], rows, 1000 * gaps, bounds=(None, None)).fun / 1000

    assert clocking.best == pytest.approx(clearance(clocking.best_deg), abs=2e-5)
    expected = [clearance(degrees) for degrees in clocking.angles_deg[::30]]
    assert clocking.clearances[::30] == pytest.approx(expected, abs=2e-5)
    assert clocking.best >= clocking.clearances.max()


def test_a_burr_on_a_dense_trace_is_not_thinned_away():
    shaft = cylinder(20, count=7200)
    shaft[7203, :2] *= 1.001
    clocking = clock_surfaces(*pair(cylinder(20.03), shaft))
    assert clocking.best == pytest.approx(0.03 - 0.01, abs=5e-4)


def test_parts_of_no_one_fit_are_refused():
    with pytest.raises(EvaluationError, match="not parts of one fit"):
        mating_clearance(*pair(cylinder(30, lobes(3, 0.001)), cylinder(20)))
    with pytest.raises(EvaluationError, match="the shaft is not a cylinder"):
        MeasuredCylinder(Feature(cone(radius=12, apex=2.86), side="shaft"))
    half = cylinder(20)[cylinder(20)[:, 1] > 1]
    with pytest.raises(EvaluationError, match="the shaft has no mating size"):
        MeasuredCylinder(Feature(half, side="shaft"))
