import cmath
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from evaluation.chains import Chain, Link, analyse_chain, centring_uncertainty
from evaluation.chains.direct import tolerance_unit
from evaluation.chains.inverse import closing_link, expected_extremes
from evaluation.chains.monte_carlo import yield_interval
from evaluation.chains.supports import resultants
from evaluation.errors import EvaluationError

LINKS = (
    Link("A1", 150, "increasing"),
    *(Link(f"A{i}", size, "decreasing") for i, size in enumerate((60, 40, 25, 12, 8, 5), start=2)),
)
DIESEL = Chain(LINKS, 0.05)
DISTRIBUTIONS = {
    "normal": stats.truncnorm(-3, 3, loc=0.5, scale=1 / 6),
    "uniform": stats.uniform(),
    "triangular": stats.triang(0.5),
}


@pytest.mark.parametrize(
    ("tolerance", "units", "grade", "mean", "relaxed"),
    [(0.05, 5.02, 5, 0.035, 6), (0.10, 10.04, 6, 0.0505, 7)],
)
def test_the_papers_diesel_engine_and_turbine(tolerance, units, grade, mean, relaxed):
    accuracy = analyse_chain(Chain(LINKS, tolerance))
    assert (round(accuracy.units, 2), accuracy.grade) == (units, grade)
    assert accuracy.relaxed_grade == relaxed
    assert accuracy.made.sample.mean == pytest.approx(mean, abs=2e-4)
    assert accuracy.made.closing.worst_case.tolerance == pytest.approx(2 * mean)
    assert any("worst case" in warning for warning in accuracy.warnings)


def test_the_relaxed_grade_does_not_depend_on_the_seed():
    turbines = [analyse_chain(Chain(LINKS, 0.1), seed=seed) for seed in range(30)]
    assert {turbine.relaxed_grade for turbine in turbines} == {7}
    it8 = [turbine.trials[-1] for turbine in turbines]
    ranges = np.array([trial.sample.max - trial.sample.min for trial in it8])
    assert ranges.min() * math.sqrt(3) / 2 < 0.1, "some seed's own extremes would pass IT8"
    assert it8[0].extremes.tolerance == pytest.approx(ranges.mean(), rel=0.02)


@pytest.mark.parametrize(
    ("links", "law", "samples", "reach"),
    [
        (1, "uniform", 100, 0.5 - 1 / 101),
        (1, "normal", 10**9, 0.5),
        # Tippett's mean range of 1000 normal values is 6.483 σ.
        (400, "uniform", 1000, 6.483 / 2 * math.sqrt(400 / 12)),
    ],
)
def test_expected_extremes_against_closed_forms(links, law, samples, reach):
    chain = Chain(
        tuple(Link(f"A{i}", 9, "increasing", 0.5, -0.5) for i in range(links)), 1, law=law
    )
    found = expected_extremes(closing_link(chain, None), samples)
    assert (found.lower, found.upper) == pytest.approx((-reach, reach), rel=0.002)


@pytest.mark.parametrize(
    ("size", "micrometres"),
    [(2, 0.54), (3, 0.54), (3.01, 0.73), (50, 1.56), (450, 3.89), (600, 4.34)],
)
def test_tolerance_units_are_the_handbooks(size, micrometres):
    assert tolerance_unit(size) * 1000 == pytest.approx(micrometres, abs=0.006)


def test_closed_forms_and_shares():
    closing = analyse_chain(DIESEL).made.closing
    it5 = np.array([18, 13, 11, 9, 8, 6, 5]) / 1000
    assert closing.nominal == 0
    assert (closing.worst_case.lower, closing.worst_case.upper) == pytest.approx((0, 0.07))
    assert closing.root_sum_square.tolerance == pytest.approx(np.linalg.norm(it5))
    assert [link.tolerance_share for link in closing.links] == pytest.approx(it5 / it5.sum())
    assert [link.variance_share for link in closing.links] == pytest.approx(it5**2 / (it5 @ it5))


@pytest.mark.parametrize("law", DISTRIBUTIONS)
def test_each_distribution_is_scipys(law):
    chain = Chain((Link("A", 10, "increasing", 1.0, 0.0),), 1.0, law=law)
    accuracy = analyse_chain(chain, 200_000)
    sample, scatter = accuracy.made.sample, accuracy.scatter
    assert 0 <= sample.min < 0.01 and 0.99 < sample.max <= 1
    assert accuracy.made.closing.standard_deviation == pytest.approx(DISTRIBUTIONS[law].std())
    assert sample.standard_deviation == pytest.approx(DISTRIBUTIONS[law].std(), rel=0.005)
    expected = np.diff(DISTRIBUTIONS[law].cdf(scatter.edges)) * 200_000
    assert stats.chisquare(scatter.counts, expected).pvalue > 0.001


@pytest.mark.parametrize("supports", [3, 4, 5])
def test_yield_and_centring_agree_with_plainly_drawn_devices(supports):
    links = (
        Link("arm", 80, "increasing", 0.05, 0.01),
        Link("shim", 2, "decreasing", 0.01, -0.02, "uniform"),
        Link("play", 0, "decreasing", 0.03, 0.0, "triangular"),
    )
    chain = Chain(links, 0.025, supports)
    rng = np.random.default_rng(supports)
    lengths = sum(
        link.sign
        * (link.lower + (link.upper - link.lower) * DISTRIBUTIONS[law].rvs((10**5, supports), rng))
        for link, law in zip(links, ("normal", "uniform", "triangular"), strict=True)
    )
    angles = np.arange(supports) * math.tau / supports
    made = analyse_chain(chain, 10**5).made
    assert made.sample.mean == pytest.approx(lengths.mean(), abs=2e-4)
    inside = np.abs(lengths @ np.exp(1j * angles)) <= 0.025
    assert made.sample.conforming / 10**5 == pytest.approx(inside.mean(), abs=0.006)
    # The centre and the opening of the supports that best seat each device in a round bore.
    seating = np.column_stack([np.cos(angles), np.sin(angles), np.ones(supports)])
    centres = np.linalg.lstsq(seating, lengths.T)[0]
    assert centring_uncertainty(chain) == pytest.approx(centres[0].std(), rel=0.01)


@pytest.mark.parametrize("supports", range(3, 9))
def test_resultants_against_every_arrangement(supports):
    def longest(arrangements):
        turn = cmath.rect(1, math.tau / supports)
        return max(abs(sum(x * turn**k for k, x in enumerate(a))) for a in arrangements)

    found = resultants(supports, 1.0, 2.2, 3.0)
    one_of_each = set(itertools.permutations([1.0, 3.0] + [2.2] * (supports - 2)))
    assert found.max_min_mean == pytest.approx(longest(one_of_each))
    assert found.worst == pytest.approx(longest(itertools.product((1.0, 3.0), repeat=supports)))


@pytest.mark.parametrize("conforming", [0, 1, 937, 1000])
def test_the_yields_interval_is_the_exact_one(conforming):
    exact = stats.binomtest(conforming, 1000).proportion_ci()
    assert yield_interval(conforming, 1000) == pytest.approx(tuple(exact))


def test_a_link_with_its_own_limits_keeps_them_and_leaves_the_rest_less():
    bought = replace(LINKS[0], upper=0.0, lower=-0.04)
    accuracy = analyse_chain(Chain((bought, *LINKS[1:]), 0.2))
    assert accuracy.units == pytest.approx(160 / (9.96 - 2.52), abs=0.02)
    assert accuracy.grade == 7
    assert {trial.closing.links[0].lower for trial in accuracy.trials} == {-0.04}


def test_a_chain_of_exact_links_has_no_grade_and_no_scatter():
    accuracy = analyse_chain(Chain((Link("A", 10, "decreasing", 0.2, 0.2),), 0.05))
    assert (accuracy.units, accuracy.grade, accuracy.relaxed_grade) == (None, None, None)
    assert (accuracy.made.sample.min, accuracy.made.sample.max) == (-0.2, -0.2)
    assert accuracy.made.sample.conforming == 10_000


def test_devices_that_fail_although_the_rule_is_met_are_pointed_out():
    accuracy = analyse_chain(Chain((Link("A", 10, "increasing", 1, 0, "uniform"),), 1.0, 6))
    assert accuracy.made.passes and accuracy.made.sample.conforming < 9500
    assert any("rule is met, but" in warning for warning in accuracy.warnings)


def test_no_grade_is_relaxed_where_none_passes():
    accuracy = analyse_chain(Chain(LINKS, 0.01))
    assert (accuracy.grade, accuracy.relaxed_grade, accuracy.made.passes) == (5, None, False)


def test_the_coarsest_grades_are_reached_only_by_sizes_that_have_them():
    assert analyse_chain(Chain(LINKS, 100.0)).relaxed_grade == 18
    assert analyse_chain(Chain((Link("shim", 0.5, "increasing"),), 100.0)).relaxed_grade == 13


def test_a_device_made_to_another_grade():
    accuracy = analyse_chain(replace(DIESEL, made_to_grade=9))
    assert (accuracy.grade, accuracy.relaxed_grade, accuracy.made.grade) == (5, 6, 9)
    assert not accuracy.made.passes


def test_runs_are_seeded_and_extremes_grow_with_the_sample():
    first, again, other, longer = (
        analyse_chain(DIESEL, samples, seed).made.sample
        for samples, seed in ((5001, 7), (5001, 7), (5001, 8), (300_000, 7))
    )
    assert first == again != other
    assert longer.min < first.min < first.max < longer.max


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Link("A", 0, "increasing"), "needs its own upper and lower"),
        (lambda: Link("A", 4000, "increasing"), "up to 3150"),
        (lambda: Link("A", math.nan, "increasing", 0.1, 0.0), "nominal from 0"),
        (lambda: Link("A", 5, "increasing", upper=0.1), "both upper and lower"),
        (lambda: Link("A", 5, "increasing", 0.0, 0.1), "lower ≤ upper"),
        (lambda: Link("A", 5, "sideways"), "increasing or decreasing"),
        (lambda: Chain((), 0.05), "1 to 1000 links"),
        (lambda: Chain(LINKS * 2, 0.05), "2 links are named 'A1'"),
        (lambda: Chain(LINKS, 0.0), "closing_tolerance"),
        (lambda: Chain(LINKS, 0.05, supports=2), "3 to 36 supports"),
        (lambda: Chain(LINKS, 0.05, law="cauchy"), "'cauchy' is not a known distribution"),
        (lambda: analyse_chain(DIESEL, samples=1), "samples"),
        (lambda: analyse_chain(DIESEL, seed=-1), "seed"),
    ],
)
def test_a_mistake_is_named(build, cause):
    with pytest.raises(EvaluationError, match=cause):
        build()
