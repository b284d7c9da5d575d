"""The gauge's reading and verdict, on shafts and holes."""

import pickle
from dataclasses import asdict, replace

import numpy as np
import pytest
from pytest import approx

from evaluation import EvaluationError, fit_cylinder, gauge_coaxiality
from evaluation.decision import Limits
from evaluation.gauge import virtual_size
from tests.evaluation.fitting import slow
from tests.evaluation.fitting.parts import Pose, grid, jam_the_solver, radii, revolve, stepped_shaft

SIDES = [("shaft", 1), ("hole", -1)]
DATUM = revolve(10.0, *grid(24, 5, 40))


def feature_at(x, z=32.0):
    return revolve(7.5, *grid(16, 3, 14)) + np.array([x, 0, z])


@pytest.mark.parametrize(("side", "sign"), SIDES)
@pytest.mark.parametrize("seed", range(12))
def test_the_reading_is_the_slow_solvers(side, sign, seed):
    rng = np.random.default_rng(seed)
    datum, feature = stepped_shaft(rng, eccentricity=rng.uniform(0, 0.15))
    mmvs, pose = 20 + sign * rng.uniform(0.022, 0.06), Pose(rng, distance=10 ** (2 + seed % 4))
    posed = {"datum": pose(rng.permutation(datum)), "feature": pose(rng.permutation(feature))}
    reading = gauge_coaxiality(*posed.values(), mmvs, 15, side=side)
    size = reading.limit_equivalent_size
    assert size == approx(slow.gauge(datum, feature, mmvs, side), abs=1e-6)
    assert reading.direction @ pose.axis > 0.999

    beyond = {
        name: sign * (radii(posed[name], reading.point, reading.direction) - boundary / 2)
        for name, boundary in (("datum", mmvs), ("feature", size))
    }
    assert max(map(max, beyond.values())) < 1e-8
    assert 2 <= len(reading.contacts) <= 5
    assert all(abs(beyond[contact.on][contact.index]) < 1e-8 for contact in reading.contacts)


@pytest.mark.parametrize(("side", "sign"), SIDES)
def test_a_datum_without_play_holds_the_whole_eccentricity(side, sign):
    pose = Pose(np.random.default_rng(0))
    reading = gauge_coaxiality(pose(DATUM), pose(feature_at(0.03)), 20, 15, side=side)
    assert reading.limit_equivalent_size == approx(15 + sign * 0.06, abs=1e-6)


@pytest.mark.parametrize(("side", "sign"), SIDES)
def test_the_datums_play_is_levered_to_the_feature(side, sign):
    """The ends of the datum, at ±20, each give 0.005; the feature begins at 25."""
    reading = gauge_coaxiality(DATUM, feature_at(0.03), 20 + sign * 0.01, 15, side=side)
    assert reading.limit_equivalent_size == approx(
        15 + sign * 2 * (0.03 - 0.005 * 25 / 20), abs=1e-5
    )


@pytest.mark.parametrize(("side", "sign"), SIDES)
def test_with_play_enough_the_feature_has_its_own_mating_size(side, sign):
    datum, feature = stepped_shaft(np.random.default_rng(1))
    reading = gauge_coaxiality(datum, feature, 20 + sign, 15, side=side)
    alone = fit_cylinder(feature, "mc" if side == "shaft" else "mi")
    assert reading.limit_equivalent_size == approx(alone.diameter, abs=1e-7)


@pytest.mark.parametrize(("side", "sign"), SIDES)
@pytest.mark.parametrize(
    ("margin", "verdict"),
    [(0.0284, "pass"), (0.0282, "undecided"), (-0.0282, "undecided"), (-0.0284, "fail")],
)
def test_the_verdict_has_a_guard_band_of_the_papers_u(side, sign, margin, verdict):
    mmvs = 15 + sign * (0.06 + margin)
    stated = {"side": side, "mpe": 0.02, "uncertainty": "paper"}
    reading = gauge_coaxiality(DATUM, feature_at(0.03), 20, mmvs, **stated)
    assert reading.checks[0].verdict == verdict


@pytest.mark.parametrize(("side", "sign"), SIDES)
@pytest.mark.parametrize(("beyond", "verdict"), [(0.001, "undecided"), (0.006, "fail")])
def test_a_datum_that_does_not_enter_is_judged_with_a_guard_band(side, sign, beyond, verdict):
    reading = gauge_coaxiality(DATUM, feature_at(0), 20 - sign * beyond, 15, side=side, mpe=0.004)
    assert (reading.verdict, reading.limit_equivalent_size) == (verdict, None)
    assert reading.datum_mating_size == approx(20)
    assert "the datum does not enter" in reading.reason


@pytest.mark.parametrize(
    "copied",
    [asdict, lambda r: vars(replace(r)), lambda r: vars(pickle.loads(pickle.dumps(r)))],
    ids=["asdict", "replace", "pickle"],
)
def test_a_copy_of_a_reading_has_its_verdict(copied):
    found = copied(gauge_coaxiality(DATUM, feature_at(0.1), 20.002, 15, mpe=0.001))
    assert (found["verdict"], len(found["checks"])) == ("fail", 2)
    assert not [name for name in found if name.startswith("_")]


def test_a_short_datum_is_warned_of():
    datum = revolve(10.0, *grid(24, 2, 3))
    warnings = " ".join(gauge_coaxiality(datum, feature_at(0.1), 20.002, 15, mpe=0.001).warnings)
    assert "the datum: the points span only 3 mm" in warnings
    assert "an error of its points counts 11.9 times over" in warnings


def test_a_datum_of_two_rings_of_four_takes_its_axis_from_the_feature():
    pose, datum = Pose(np.random.default_rng(0)), revolve(10.0, *grid(4, 2, 12))
    reading = gauge_coaxiality(pose(datum), pose(feature_at(0)), 20.01, 15.04)
    assert reading.limit_equivalent_size == approx(15, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"datum": DATUM[:24]}, "the datum: the points lie in one plane"),
        ({"datum": DATUM[DATUM[:, 0] > 1]}, "datum's points cover only 150°"),
        ({"feature": DATUM[DATUM[:, 0] > 1]}, "feature's points cover only 150°"),
        ({"feature": np.ones((9, 3))}, "do not lie on a cylinder"),
        ({"feature": feature_at(40), "side": "hole", "datum_mmvs": 19.9}, "in one frame"),
        ({"datum_mmvs": float("nan")}, "datum's virtual size"),
        ({"feature_mmvs": -15}, "feature's virtual size"),
        ({"mpe": -1}, "error limit"),
        ({"side": "pin"}, "shaft or hole"),
        ({"uncertainty": "least"}, "paper or sensitivity"),
    ],
)
def test_refusals(changes, cause):
    given = {"datum": DATUM, "feature": feature_at(0), "datum_mmvs": 20.01, "feature_mmvs": 15.04}
    with pytest.raises(EvaluationError, match=cause):
        gauge_coaxiality(**given | changes)


def test_an_unconverged_gauge_gives_no_verdict(monkeypatch):
    jam_the_solver(monkeypatch)
    with pytest.raises(EvaluationError, match="did not converge"):
        gauge_coaxiality(DATUM, feature_at(0), 20.01, 15.04)


def test_virtual_sizes_from_the_drawing():
    assert virtual_size(Limits(14.973, 15.0), 0.04) == 15.04
    assert virtual_size(Limits(15.0, 15.027), 0.04, "hole") == 14.96
    assert virtual_size(Limits(19.979, 20.0)) == 20
    with pytest.raises(EvaluationError, match="needs its upper limit"):
        virtual_size(Limits(lower=15.0))
