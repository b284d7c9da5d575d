import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from evaluation.alignment import align_bores
from evaluation.errors import EvaluationError
from tests.evaluation.alignment.surveys import NAMES, OFFSETS, Z, offsets_of, survey


def test_the_default_axis_passes_through_the_end_bores():
    alignment = align_bores(survey(), NAMES, 0.06)
    assert offsets_of(alignment) == pytest.approx(OFFSETS, abs=1e-12)
    assert alignment.bores[1].deviation == pytest.approx(0.05)
    assert [bore.station for bore in alignment.bores if bore.check is None] == ["A", "E"]
    assert alignment.verdict == "pass"


def test_the_tolerance_is_radial():
    assert align_bores(survey(), NAMES, 0.045).verdict == "fail"


def test_two_inner_bores_as_the_reference():
    line = OFFSETS[1] + np.outer((Z - Z[1]) / (Z[3] - Z[1]), OFFSETS[3] - OFFSETS[1])
    alignment = align_bores(survey(), NAMES, 0.1, reference=("D", "B"))
    assert offsets_of(alignment) == pytest.approx(OFFSETS - line, abs=1e-12)


def test_least_squares_weighs_each_bore_once_however_many_readings_it_has():
    slope, intercept = np.polyfit(Z, OFFSETS, 1)
    readings = np.vstack([survey(), *[survey()[4:8]] * 20])
    alignment = align_bores(readings, NAMES, 0.1, reference="ls")
    assert offsets_of(alignment) == pytest.approx(OFFSETS - np.outer(Z, slope) - intercept)


@given(st.integers(0, 10**6), st.integers(3, 12), st.booleans())
def test_the_minimum_zone_is_that_of_a_polygons_linear_programme(seed, count, planar):
    rng = np.random.default_rng(seed)
    z = np.cumsum(rng.uniform(100, 2000, count))
    offsets = rng.normal(0, 0.05, (count, 2)) * [1, not planar]
    angles = np.linspace(0, 2 * np.pi, 128, endpoint=False)
    sides = np.column_stack([np.cos(angles), np.sin(angles)])
    axis = np.kron(np.column_stack([np.ones(count), z / z[-1]]), sides)
    matrix = -np.column_stack([axis, np.ones(len(axis))])
    least = linprog([0, 0, 0, 0, 1], matrix, -(offsets @ sides.T).ravel(), bounds=(None, None)).fun

    names = list(map(str, range(count)))
    alignment = align_bores(survey(offsets, z, sigma=0), names, 1.0, reference="mz")
    radius = max(bore.deviation for bore in alignment.bores)
    assert least - 1e-7 <= radius <= least / np.cos(np.pi / 128) + 1e-7
    line = offsets - offsets_of(alignment)
    assert np.polyfit(z, line, 2)[0] * z[-1] ** 2 == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("reference", ["ends", "ls", "mz"])
def test_a_perfect_casing(reference):
    alignment = align_bores(survey(0 * OFFSETS), NAMES, 0.01, reference=reference)
    assert offsets_of(alignment) == pytest.approx(0 * OFFSETS, abs=1e-12)
    assert alignment.verdict == "pass"


def test_stations_may_come_in_any_order_and_be_visited_again():
    order = [3, 0, 4, 2, 1]
    readings = np.random.default_rng(0).permutation(survey(OFFSETS[order], Z[order]))
    alignment = align_bores(readings, [NAMES[i] for i in order], 0.1)
    assert [bore.station for bore in alignment.bores] == NAMES
    assert offsets_of(alignment) == pytest.approx(OFFSETS, abs=1e-12)


def edited(row, column, value):
    readings = survey()
    readings[row, column] = value
    return readings


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"readings": survey()[:8], "names": NAMES[:2]}, "three or more bores, not 2"),
        ({"readings": survey()[:16]}, "'E' has no readings"),
        ({"readings": survey()[:0]}, "'A' has no readings"),
        ({"readings": survey()[:, :4]}, "a reading is a row of"),
        ({"readings": survey(z=0 * Z)}, "'A' and 'B' are both at z = 0"),
        ({"readings": edited(5, 1, 3200)}, "'B' has readings at z = 1500 and at z = 3200"),
        ({"readings": edited(5, 2, np.nan)}, "reading 6 is not a finite"),
        ({"readings": edited(5, 3, 9.9e37)}, "reading 6 is not a finite"),
        ({"readings": edited(5, 4, 90)}, "reading 6 has a turn other than"),
        ({"readings": edited(5, 0, 7)}, "reading 6 belongs to no named station"),
        ({"names": [*NAMES[:4], "A"]}, "the same name"),
        ({"names": list(map(str, range(501)))}, "limit of 500"),
        ({"reference": ("A", "Q")}, "bore 'Q' is not a station"),
        ({"reference": ("A", "A")}, "not 'A' twice"),
        ({"reference": "AE"}, "the reference is ends"),
        ({"tolerance": 0}, "tolerance must be above 0"),
        ({"tolerance": np.nan}, "tolerance must be above 0"),
        ({"repeatability": -1}, "repeatability"),
    ],
)
def test_a_mistake_is_named(changes, cause):
    with pytest.raises(EvaluationError, match=cause):
        align_bores(**{"readings": survey(), "names": NAMES, "tolerance": 0.1} | changes)
