"""The `coaxiality` command, and the plan that a station gives the same work to."""

import json

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from acquisition.capture import Capture
from evaluation import EvaluationError
from service.kinds.coaxiality import Plan
from service.kinds.pictures import render
from tests.evaluation.fitting.parts import Pose, grid, revolve

POSE = Pose(np.random.default_rng(0))
DRAWING = {"datum_size": "20 h7", "feature_size": "15 h8", "coaxiality": 0.04}
COMMAND = ("coaxiality", "datum.csv", "feature.csv")


def clouds(datum=19.99, feature=14.99, eccentricity=0.02):
    return {
        "datum": POSE(revolve(datum / 2, *grid(24, 5, 40))),
        "feature": POSE(revolve(feature / 2, *grid(16, 3, 14)) + np.array([eccentricity, 0, 32])),
    }


def evaluated(plan, points, **details):
    capture = Capture(instrument="cmm", part="shaft", serial="1", clouds=points, details=details)
    return Plan.model_validate({"instrument": "cmm"} | plan).evaluate(capture)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, points in clouds().items():
        np.savetxt(f"{name}.csv", points, delimiter=",", header="x,y,z", comments="")


# A play of 0.005 at the datum's ends is 0.00625 where the feature begins.
@pytest.mark.parametrize(
    ("side", "datum", "feature", "size", "status", "verdict"),
    [
        ("shaft", 20, 15.04, 15.0175, 0, "pass"),
        ("shaft", 20, 15.018, 15.0175, 1, "undecided"),
        ("shaft", 20, 15.0, 15.0175, 1, "fail"),
        ("shaft", 19.98, 15.04, None, 1, "fail"),
        ("hole", 19.98, 14.95, 14.9625, 0, "pass"),
        ("hole", 19.98, 14.97, 14.9625, 1, "fail"),
    ],
)
def test_the_keys_and_the_exit_status(gaugeline, side, datum, feature, size, status, verdict):
    sizes = ("--datum-mmvs", datum, "--feature-mmvs", feature)
    run = gaugeline(*COMMAND, *sizes, "--side", side, "--mpe", 0.002, "--json")
    assert (run.status, run.json["verdict"]) == (status, verdict)
    assert run.json["limit_equivalent_size"] == approx(size, abs=1e-5)
    assert run.json["expanded_uncertainty"] > 0.001
    assert (run.json["reason"] is None) == (verdict == "pass")


def test_the_drawings_values_give_a_table_and_a_picture(gaugeline, tmp_path):
    drawing = ("--datum-size", "19.979,20", "--feature-size", "15 h8", "--coaxiality", 0.04)
    run = gaugeline(*COMMAND, *drawing, "--mpe", 0.002, "--plot", "gauge.svg")
    assert run.status == 0
    assert all(
        text in run.out
        for text in (
            "15.0400",
            "Coaxiality",
            "0.0175",
            "Datum diameter GN",
            "Feature diameter LP min",
        )
    )
    assert " 0.0000 " not in run.out
    assert "<svg" in (tmp_path / "gauge.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--feature-mmvs", 15), "--datum-mmvs"),
        (("--datum-mmvs", 20, "--feature-size", "15 h8"), "--coaxiality"),
        (("--datum-mmvs", -20, "--feature-mmvs", 15), "greater than 0"),
        (("--datum-mmvs", "inf", "--feature-mmvs", 15), "finite"),
        (("--datum-size", "20 H7", "--feature-mmvs", 15), "H7"),
        (("--datum-size", "20,19", "--feature-mmvs", 15), "above the upper"),
    ],
)
def test_bad_options_name_their_cause(gaugeline, arguments, cause):
    run = gaugeline(*COMMAND, *arguments, "--json")
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_a_plan_takes_the_machines_error_limit_and_may_choose_its_u():
    paper = evaluated(DRAWING | {"uncertainty": "paper"}, clouds(), mpe=0.002)
    chosen = evaluated(DRAWING | {"uncertainty": "sensitivity"}, clouds(), mpe=0.002)
    assert (paper.verdict, paper.reason) == ("pass", None)
    assert paper.checks[0].uncertainty == approx(0.002 * np.sqrt(2))
    assert chosen.checks[0].uncertainty == paper.values["sensitivity_uncertainty"] > 0.004
    assert json.loads(json.dumps(paper.values, allow_nan=False))["feature_mmvs"] == 15.04


def test_a_datums_form_tolerance_widens_its_boundary():
    assert evaluated(DRAWING | {"datum_form": 0.01}, clouds()).values["datum_mmvs"] == 20.01


@pytest.mark.parametrize(
    ("sizes", "failed"),
    [
        ({"feature": 14.96}, "feature LP min"),
        ({"feature": 15.005}, "feature LP max"),
        ({"datum": 19.97}, "datum LP min"),
    ],
)
def test_a_part_that_passes_the_gauge_can_fail_on_its_local_sizes(sizes, failed):
    outcome = evaluated(DRAWING, clouds(**sizes), mpe=0.002)
    assert (outcome.checks[0].verdict, outcome.verdict) == ("pass", "fail")
    assert failed in [check.name for check in outcome.checks if check.verdict == "fail"]


def test_a_size_that_cannot_be_checked_is_not_passed():
    sparse = POSE(revolve(14.99 / 2, *grid(3, 3, 14)) + np.array([0, 0, 32]))
    outcome = evaluated(DRAWING, clouds() | {"feature": sparse}, mpe=0.002)
    assert outcome.verdict == "undecided"
    assert "feature LP max cannot be checked" in outcome.reason


def test_a_datum_that_does_not_enter_is_drawn():
    outcome = evaluated({"datum_mmvs": 19.98, "feature_mmvs": 15.04}, clouds())
    assert "the datum does not enter" in outcome.reason
    assert max(outcome.plot_data["datum"]["beyond"]) == approx(0.005)
    assert render(outcome.plot_data, "png").startswith(b"\x89PNG")


def test_a_capture_must_fit_the_plan():
    with pytest.raises(EvaluationError, match="no cloud named 'feature'"):
        evaluated(DRAWING, {"datum": clouds()["datum"]})
    with pytest.raises(EvaluationError, match="probed as a hole"):
        evaluated(DRAWING, clouds(), features={"datum": {"side": "hole"}})


@pytest.mark.parametrize(
    "twice", [{"feature_mmvs": 15.04}, {"datum_mmvs": 20, "datum_form": 0.01}], ids=str
)
def test_a_virtual_size_is_given_only_once(twice):
    with pytest.raises(ValidationError, match="not both"):
        evaluated(DRAWING | twice, clouds())
