import math

import pytest
from scipy.stats import norm

from evaluation.decision import Contribution, Estimate, Limits, expanded_uncertainty, judge, overall
from evaluation.errors import EvaluationError

ONE = [Contribution("instrument", 1.0)]


def test_contributions_add_in_quadrature_and_are_doubled():
    assert expanded_uncertainty([Contribution("a", 3), Contribution("b", 4)]) == 10


@pytest.mark.parametrize(
    ("verdict", "values"),
    [("pass", [2, 8]), ("undecided", [-2, 1.99, 8.01, 12]), ("fail", [-2.01, 12.01])],
)
def test_the_guard_band_counts_against_either_proof(verdict, values):
    assert {judge("size", Estimate.of(value, ONE), Limits(0, 10)).verdict for value in values} == {
        verdict
    }


@pytest.mark.parametrize(
    ("value", "verdict"), [(4.9, "undecided"), (5, "pass"), (9, "pass"), (14.9, "undecided")]
)
def test_a_lopsided_interval_decides_by_the_end_that_faces_the_limit(value, verdict):
    check = judge("size", Estimate(value, value - 5, value + 1), Limits(0, 10))
    assert (check.verdict, check.uncertainty) == (verdict, pytest.approx(5))


def test_the_simple_rule_records_the_uncertainty_and_ignores_it():
    check = judge("size", Estimate.of(10, ONE), Limits(0, 10), "simple")
    assert (check.verdict, check.uncertainty, check.guard_band) == ("pass", 2, 0)


def test_a_natural_zero_has_no_guard_band():
    assert judge("roundness", Estimate.of(0, ONE), Limits(upper=5)).verdict == "pass"


@pytest.mark.parametrize("width", [3.95, 4, 5, 6, 100])
def test_a_value_on_the_2017_band_conforms_with_95_percent(width):
    band = judge("size", Estimate.of(0, ONE), Limits(0, width), "probability-95").guard_band
    assert norm.cdf(width - band) - norm.cdf(-band) == pytest.approx(0.95, abs=1e-9)


@pytest.mark.parametrize("rule", ["guard-band", "probability-95"])
def test_nothing_passes_a_tolerance_narrower_than_the_uncertainty_allows(rule):
    assert judge("size", Estimate.of(1.95, ONE), Limits(0, 3.9), rule).verdict == "undecided"


def test_where_nothing_is_checked_nothing_passes():
    assert judge("size", 1, Limits()).verdict == overall([]) == "undecided"


def test_the_worst_verdict_stands():
    assert overall(["pass", "undecided", "fail"]) == "fail"
    assert overall(["pass", "undecided"]) == "undecided"
    assert overall(["pass", "pass"]) == "pass"


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: Limits(2, 1),
        lambda: Limits(upper=math.inf),
        lambda: Contribution("ring", -0.001),
        lambda: Contribution("ring", math.nan),
        lambda: judge("size", math.nan, Limits(0, 1)),
        lambda: judge("size", 0.5, Limits(0, 1), rule="guardband"),
    ],
)
def test_nonsense_is_refused(mistake):
    with pytest.raises(EvaluationError):
        mistake()


@pytest.mark.parametrize(("upper", "verdict"), [(5.2, "undecided"), (5.4, "pass")])
def test_the_2017_rule_centres_a_lopsided_interval(upper, verdict):
    """From -2 to 6 is 2 ± 2σ with σ = 2, and 95 % lies below 2 + 1.645σ = 5.29."""
    check = judge("size", Estimate(0, -2, 6), Limits(upper=upper), "probability-95")
    assert check.verdict == verdict
