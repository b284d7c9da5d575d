from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluation.assembly.clearance import BatchPart, passing_fits
from evaluation.assembly.pairing import best_pairing
from evaluation.decision import Estimate, Limits
from evaluation.errors import EvaluationError


@given(st.integers(0, 10_000), st.integers(1, 5), st.integers(1, 5), st.sampled_from([0, 0.2]))
def test_agrees_with_trying_every_assignment(seed, outers, inners, guard):
    rng = np.random.default_rng(seed)
    values = rng.normal(0, 1.5, (outers, inners))
    values[rng.random(values.shape) < 0.1] = np.nan
    scores = []
    for order in permutations(range(max(outers, inners))):
        drawn = [values[i, j] for i, j in enumerate(order) if i < outers and j < inners]
        good = [value for value in drawn if abs(value) <= 1 - guard]
        scores.append((-len(good), sum(abs(value - 0.3) for value in good)))

    found = best_pairing(values, Limits(-1, 1), np.abs(values) <= 1 - guard, target=0.3)
    chosen = values[found.outer, found.inner]
    assert len(set(found.outer)) == len(set(found.inner)) == len(chosen) == -min(scores)[0]
    assert np.abs(chosen - 0.3).sum() == pytest.approx(min(scores)[1], abs=1e-6)
    assert found.random_good == pytest.approx(-np.mean([count for count, _ in scores]))


def test_two_poor_assemblies_beat_one_perfect_one():
    found = best_pairing(np.array([[0.0, 0.99], [-0.99, 5.0]]), Limits(-1, 1))
    assert found.inner.tolist() == [1, 0]


def test_equal_totals_are_shared_out_evenly():
    values = np.subtract.outer([5.0, 7, 6], [2.0, 0, 1])
    found = best_pairing(values, Limits(-10, 10))
    assert values[found.outer, found.inner].tolist() == [5, 5, 5]


@pytest.mark.parametrize(
    ("values", "limits", "target", "cause"),
    [
        (np.ones((0, 2)), Limits(0, 1), None, "at least one"),
        (np.ones((2, 2)), Limits(upper=1), None, "both"),
        (np.ones((2, 2)), Limits(0, 1), np.nan, "target"),
    ],
)
def test_refusals(values, limits, target, cause):
    with pytest.raises(EvaluationError, match=cause):
        best_pairing(values, limits, target=target)


def part(mating, loosest=None, cause=None):
    """Each size is known to ± 0.001."""
    sizes = (Estimate(size, size - 0.001, size + 0.001) for size in (mating, loosest or mating))
    return BatchPart(*sizes, cause)


@pytest.mark.parametrize(
    ("rule", "passing"), [("guard-band", [0, 0, 1, 1, 0, 0]), ("simple", [0, 1, 1, 1, 1, 0])]
)
def test_the_intervals_of_both_parts_narrow_a_fit(rule, passing):
    holes = [part(20 + clearance) for clearance in (0.009, 0.0115, 0.0125, 0.0275, 0.0285, 0.031)]
    assert passing_fits(holes, [part(20)], Limits(0.01, 0.03), rule)[:, 0].tolist() == passing


def test_a_part_whose_points_cannot_prove_its_size_gets_no_partner():
    holes, shafts = ([part(size), part(size, cause="too few points")] for size in (20.02, 20))
    found = passing_fits(holes, shafts, Limits(0.01, 0.03), "guard-band")
    assert found.tolist() == [[True, False], [False, False]]


def test_a_press_fit_is_not_made_of_parts_that_are_tight_in_one_place_only():
    holes, shafts = [part(20), part(20, loosest=20.02)], [part(20.03), part(20.03, loosest=20.01)]
    found = passing_fits(holes, shafts, Limits(-0.048, -0.014), "guard-band")
    assert found.tolist() == [[True, False], [False, False]]
