import numpy as np
import pytest

from evaluation.decision import Limits
from evaluation.spc.drift import move_together, threat_of
from evaluation.spc.study import process_drift

LIMITS = Limits(51.0, 51.03)


def noise(count, seed):
    return np.random.default_rng(seed).normal(0, 0.001, count)


def threat(values, limits=LIMITS):
    return threat_of(values, process_drift(values, limits), limits, guard_band=0.001)


@pytest.mark.parametrize("sign", [1, -1])
def test_wear_is_announced_long_before_a_part_stops_passing(sign):
    wear = np.concatenate([np.zeros(40), 0.0002 * np.arange(80)])
    for seed in range(20):
        values = 51.015 + sign * (wear + noise(120, seed))
        first_undecided = np.argmax(np.abs(values - 51.015) > 0.014)
        assert all(
            threat(values[:count]) for count in range(first_undecided - 35, first_undecided, 5)
        )


def test_the_forecast_is_that_of_the_true_slope():
    # After 60 parts the trend is at 51.017, 0.010 short of the limit less guard band and 2σ.
    found = [threat(51.005 + 0.0002 * np.arange(1, 61) + noise(60, seed)) for seed in range(20)]
    assert {each.limit for each in found} == {51.03}
    assert np.median([each.slope for each in found]) == pytest.approx(0.0002, rel=0.05)
    assert np.median([each.parts_left for each in found]) == pytest.approx(50, abs=3)


def test_setting_the_tool_back_or_a_better_form_is_no_threat():
    corrected = np.concatenate([np.linspace(51.015, 51.027, 60), np.full(12, 51.016)])
    assert process_drift(corrected + noise(72, 0), LIMITS) == "down"
    assert sum(threat(corrected + noise(72, seed)) is not None for seed in range(20)) <= 1
    better = np.linspace(0.02, 0.01, 50) + noise(50, 0)
    assert threat(better, Limits(upper=0.03)) is None
    assert threat(better[::-1], Limits(upper=0.03))


def test_a_step_toward_a_limit_is_a_threat_with_no_forecast():
    found = threat(np.repeat([51.015, 51.022], [40, 12]) + noise(52, 1))
    assert (found.limit, found.slope, found.parts_left) == (51.03, None, None)


def test_two_trends_move_together_only_if_they_share_their_scatter():
    trend = 0.0005 * np.arange(40)
    first, second = (dict(enumerate(trend + noise(40, seed))) for seed in (1, 2))
    alike = {
        part: 3 - value + 0.2 * noise(40, 3)[part] for part, value in first.items() if part != 7
    }
    assert move_together(first, alike) and not move_together(first, second)
