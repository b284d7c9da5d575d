import numpy as np
import pytest
from scipy import stats

from evaluation.alignment import align_bores
from evaluation.alignment.noise import mean_of
from tests.evaluation.alignment.surveys import NAMES, OFFSETS, Z, air, offsets_of, survey

ERROR = np.array([0.02, -0.01])


def lines(bore):
    return {line.source: line.standard_uncertainty for line in bore.check.budget}


@pytest.mark.parametrize("memory", [0.0, 0.5, 0.9])
def test_effective_readings_are_a_little_under_those_of_an_autoregression(memory):
    rng = np.random.default_rng(1)
    means = [mean_of(air(rng, 5000, 0.01, memory)) for _ in range(30)]
    effective = 5000 * (1 - memory) / (1 + memory)
    assert 0.5 < np.median([mean.effective_readings for mean in means]) / effective <= 1


@pytest.mark.parametrize(("count", "memory", "detector"), [(1000, 0.98, 5), (200, 0.95, 2)])
def test_slow_air_under_detector_noise_is_covered(count, memory, detector):
    rng = np.random.default_rng(1)
    takes = (air(rng, count, 1, memory) + air(rng, count, detector, 0) for _ in range(500))
    covered = [
        abs(mean.position[0]) <= stats.t.ppf(0.977, mean.freedoms) * np.sqrt(mean.covariance[0, 0])
        for mean in map(mean_of, takes)
    ]
    assert np.mean(covered) > 0.94


@pytest.mark.parametrize(
    ("reference", "count", "memory", "runs"),
    [("ends", 10, 0.0, 200), ("ends", 400, 0.9, 200), ("ls", 100, 0.9, 200), ("mz", 200, 0.8, 60)],
)
def test_the_expanded_uncertainty_covers_the_truth(reference, count, memory, runs):
    def deviations(**noise):
        bores = align_bores(survey(**noise), NAMES, 0.1, reference=reference).bores
        return [(bore.deviation, bore.check.uncertainty) for bore in bores if bore.check]

    truth = np.array(deviations())[:, 0]
    found = np.array(
        [deviations(count=count, sigma=0.004, memory=memory, seed=seed) for seed in range(runs)]
    )
    errors, uncertainties = found[..., 0] - truth, found[..., 1]
    assert np.mean(np.abs(errors) <= uncertainties) > 0.93
    # Student's factor is dear at five effective readings, but must not double the interval.
    assert np.median(uncertainties / (2 * errors.std(axis=0))) < 2


def test_the_finders_error_is_carried_through_the_axis():
    alignment = align_bores(survey(), NAMES, 0.1, finder_uncertainty=0.004)
    share = Z[1] / Z[-1]
    expected = 0.004 * np.sqrt(1 + share**2 + (1 - share) ** 2)
    assert lines(alignment.bores[1])["center-finder"] == pytest.approx(expected)
    assert not any("own error" in warning for warning in alignment.warnings)


def test_a_short_reference_magnifies_the_uncertainty_far_from_it():
    bore = align_bores(survey(), NAMES, 1, reference=("A", "B"), repeatability=0.001).bores[-1]
    assert lines(bore)["seating"] == pytest.approx(0.001 * np.sqrt(1 + 5.6**2 + 4.6**2))


@pytest.mark.parametrize(
    ("tolerance", "verdict"), [(0.061, "pass"), (0.055, "undecided"), (0.039, "fail")]
)
def test_the_verdict_allows_for_the_uncertainty(tolerance, verdict):
    assert align_bores(survey(), NAMES, tolerance, finder_uncertainty=0.004).verdict == verdict


def test_reversal_measures_the_fixed_error_and_takes_it_out_of_the_budget():
    readings = survey(turns=(0, 180), error=ERROR)
    alignment = align_bores(readings, NAMES, 0.051, finder_uncertainty=0.02, beam_drift=0)
    assert offsets_of(alignment) == pytest.approx(OFFSETS, abs=1e-12)
    assert alignment.fixed_error == pytest.approx(ERROR)
    assert (alignment.verdict, alignment.warnings) == ("pass", ())


def test_a_bore_that_alone_was_reversed_bears_the_whole_error_of_the_others():
    readings = survey(turns=(0, 180), error=ERROR)
    readings = readings[(readings[:, 4] == 0) | (readings[:, 0] == 2)]
    alignment = align_bores(readings, NAMES, 0.1, finder_uncertainty=0.02)
    assert offsets_of(alignment)[2] == pytest.approx(OFFSETS[2] - ERROR)
    assert lines(alignment.bores[2])["center-finder"] == pytest.approx(0.02)
    assert "not reversed" in alignment.warnings[0]


def test_a_finder_that_was_not_turned_cannot_pass_a_bad_bore():
    centres = np.array([[0, 0], [0, 0], [0.15, 0], [0, 0], [0, 0]])
    readings = [
        (i, Z[i], *(centres[i] * (-1 if turn and i != 2 else 1) + ERROR), turn)
        for i in range(5)
        for turn in (0, 0, 180, 180)
    ]
    alignment = align_bores(readings, NAMES, 0.1)
    assert alignment.bores[2].deviation == pytest.approx(0)
    assert alignment.bores[2].check.verdict == "undecided"
    assert "station 'C'" in alignment.warnings[0]


def test_what_the_budget_lacks_is_said():
    noise, finder, *others = align_bores(survey(count=1), NAMES, 0.1).warnings
    assert "no noise is counted" in noise
    assert "own error is not counted" in finder
    assert [warning.split("`")[1] for warning in others] == ["repeatability", "beam_drift"]


def test_each_turn_of_the_beam_after_a_bore_was_read_counts_by_the_bores_distance():
    """Three steps follow B and one follows D. Each may turn the beam by 10 µrad."""
    bores = align_bores(survey(), NAMES, 0.1, beam_drift=10).bores
    found = [lines(bores[index])["beam drift"] for index in (1, 3)]
    assert found == pytest.approx(np.array([3 * Z[1], Z[3]]) * 10e-6 / np.sqrt(3))
