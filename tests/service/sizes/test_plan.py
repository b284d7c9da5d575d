import json
import math
import tomllib
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from acquisition.capture import Calibration, Capture, now
from evaluation.errors import EvaluationError
from service.kinds.global_sizes import Plan
from service.kinds.pictures import render
from tests.evaluation.sizes.parts import on_table, sections, sleeve

OFFSET, TIP = 0.731, 2.0


def plan(**keys):
    built = Plan.model_validate({"kind": "global_sizes", "instrument": "r", "side": "hole"} | keys)
    return Plan.model_validate(json.loads(json.dumps(built.model_dump(mode="json"))))


def gauge(artefact="ring", traced=44.955, offset=OFFSET):
    points = on_table(traced, offset, centre=(-0.4, 0.3))
    return Calibration(
        instrument="r", artefact=artefact, diameter=44.955, uncertainty=0.001, points=points
    )


def capture(points, calibration=None, **details):
    return Capture(
        instrument="r",
        part="sleeve",
        serial="1",
        clouds={"surface": points},
        calibration=calibration,
        details=details,
    )


def raw(diameter=51.01, offset=OFFSET):
    return on_table(diameter, offset, heights=[0, 20, 40], tilt=0.002)


def probed(points, **details):
    return capture(points, tip_radius=1.5, **details)


def test_the_example_station_passes_a_good_sleeve(shared):
    station = tomllib.loads((shared / "examples/station.toml").read_text())
    outcome = Plan.model_validate(station["parts"]["sleeve"]).evaluate(capture(raw(), gauge()))
    assert list(outcome.values["sizes"].values()) == approx([51.01] * 7, abs=1e-8)
    assert outcome.values["calibration"]["offset"] == approx(OFFSET, abs=1e-9)
    [check] = outcome.checks
    assert (check.name, check.verdict, outcome.verdict) == ("GX", "pass", "pass")
    assert check.uncertainty == approx(0.001, abs=1e-8)


@pytest.mark.parametrize(
    ("keys", "offset", "calibration", "details", "uncertainty"),
    [
        ({}, OFFSET + TIP, gauge(), {"tip_diameter": TIP, "tip_uncertainty": 0.001}, 5**0.5),
        ({}, OFFSET, gauge(), {"tip_diameter": 0.0, "uncertainty": 0.001}, 2**0.5),
        ({}, OFFSET + TIP, gauge("plug", offset=OFFSET + TIP), {}, 1),
        ({"doubled_offset": True}, 2 * OFFSET, gauge(), {}, 2),
        ({"side": "hole"}, OFFSET, gauge("plug", offset=OFFSET + TIP), {"tip_diameter": TIP}, 1),
    ],
    ids=["tip", "compensated", "plug", "doubled", "hole on a plug"],
)
def test_each_way_to_calibrate(keys, offset, calibration, details, uncertainty):
    taken = capture(raw(offset=offset), calibration, **details)
    values = plan(**{"side": "shaft"} | keys).evaluate(taken).values
    assert values["sizes"]["GN"] == approx(51.01, abs=1e-8)
    assert values["uncertainty"]["GN"] == approx(0.001 * uncertainty, abs=1e-8)


@pytest.mark.parametrize(
    ("side", "calibration", "cause"),
    [
        ("hole", None, "no calibration"),
        ("hole", replace(gauge(), fault="ring.csv is empty"), "ring.csv is empty"),
        ("hole", replace(gauge(), expires=now() - timedelta(seconds=1)), "expired"),
        ("hole", replace(gauge(), instrument="other"), "another instrument"),
        ("hole", replace(gauge(), points=np.empty((0, 3))), "ring cannot calibrate"),
        ("shaft", gauge(), "tip diameter"),
    ],
)
def test_a_raw_cloud_never_passes_as_calibrated(side, calibration, cause):
    with pytest.raises(EvaluationError, match=cause):
        plan(side=side).evaluate(capture(raw(), calibration))


def test_an_uncertainty_that_is_not_stated_is_warned_of():
    taken = capture(raw(offset=OFFSET + TIP), replace(gauge(), uncertainty=0), tip_diameter=TIP)
    ring, tip, own, drift = plan(side="shaft").evaluate(taken).warnings
    assert own.endswith("state `mpe`, or its `uncertainty` in a station file")
    assert drift.endswith("state `drift`")
    assert ring.endswith("of the ring")
    assert tip.endswith("of the tip diameter")


def test_points_that_are_not_about_the_tables_axis_take_no_offset():
    with pytest.raises(EvaluationError, match="not raw readings"):
        plan().evaluate(capture(raw() + np.array([300, 0, 0]), gauge()))


def test_a_mistyped_ring_diameter_is_warned_of():
    warning = plan().evaluate(capture(raw(), replace(gauge(), diameter=14.955))).warnings[0]
    assert "check its diameter" in warning


def test_expiry_counts_from_the_capture_and_not_from_the_clock():
    then = now() - timedelta(days=900)
    old = replace(capture(raw(), replace(gauge(), expires=then + timedelta(hours=1))), time=then)
    assert plan(limits="51 H7").evaluate(old).verdict == "pass"


def test_a_warm_part_and_a_cool_ring_are_corrected_to_20_degrees():
    thermal = {"expansion": 23e-6, "temperature": 30, "gauge_temperature": 18}
    taken = capture(raw(51 * (1 + 230e-6)), gauge(traced=44.955 * (1 - 23e-6)))
    values = plan(thermal=thermal).evaluate(taken).values
    assert values["sizes"]["GG"] == approx(51, abs=1e-8)
    expected = 51 * math.hypot(23e-6 * 0.25, 10 * 0.5e-6)
    assert values["budgets"]["GG"]["part's temperature"] == approx(expected)
    with pytest.raises(EvaluationError, match="temperature of the ring"):
        plan(thermal={"expansion": 23e-6, "temperature": 30}).evaluate(taken)


def test_a_cmms_own_temperature_is_used_or_else_warned_of():
    taken = probed(sections(sleeve(51 * (1 + 115e-6))), temperature=30.0, mpe=0.002)
    corrected = plan(thermal={"expansion": 11.5e-6, "temperature": 21}).evaluate(taken)
    assert corrected.values["sizes"]["GG"] == approx(51, abs=1e-9)
    assert "not corrected" in plan().evaluate(taken).warnings[0]


@pytest.mark.parametrize(
    ("diameter", "verdict"),
    [(51.015, "pass"), (51.0295, "undecided"), (51.0305, "undecided"), (51.032, "fail")],
)
def test_the_rings_uncertainty_is_the_guard_band(diameter, verdict):
    taken = capture(raw(diameter), gauge())
    assert plan(limits={"GG": "51 H7"}).evaluate(taken).verdict == verdict


@pytest.mark.parametrize(("side", "diameter"), [("hole", 51.015), ("shaft", 50.98)])
def test_a_bent_part_of_good_local_size_breaks_the_envelope(side, diameter):
    limits = {"LP": "51 H7/g6", "envelope": "51 H7/g6"}
    bent = plan(side=side, limits=limits).evaluate(probed(sections(sleeve(diameter, bend=0.03))))
    mating = "envelope GX" if side == "hole" else "envelope GN"
    assert {check.name: check.verdict for check in bent.checks} == {
        "LP min": "pass",
        "LP max": "pass",
        mating: "fail",
        "envelope LP": "pass",
    }
    straight = probed(sections(sleeve(diameter)))
    assert plan(side=side, limits=limits).evaluate(straight).verdict == "pass"


def test_a_section_size_must_hold_in_every_section():
    outcome = plan(limits={"CA": "51 H7"}).evaluate(probed(sections(sleeve(51.015, taper=0.04))))
    assert [check.value for check in outcome.checks] == approx([50.995, 51.035])
    assert outcome.verdict == "fail"


def test_limits_of_form():
    taken = probed(sections(sleeve(lobes=[(3, 0.002)], taper=0.02)), mpe=0.0003)
    checks = plan(limits={"roundness": 0.005, "cylindricity": 0.01}).evaluate(taken).checks
    assert [(check.value, check.verdict) for check in checks] == [
        (approx(0.004), "pass"),
        (approx(0.014), "fail"),
    ]


def test_a_limit_that_cannot_be_checked_is_never_a_pass():
    z = np.linspace(0, 100, 999)
    helix = probed(sleeve(51.01).points(z, z))
    outcome = plan(limits={"envelope": "51 H7"}).evaluate(helix)
    assert [check.verdict for check in outcome.checks] == ["pass"]
    assert outcome.verdict == "undecided"
    assert "do not lie in sections" in outcome.reason


def test_deviations_give_roundness_and_no_size():
    taken = capture(sections(sleeve(lobes=[(3, 0.002)]), 1), deviations_only=True)
    outcome = plan(limits={"GX": [50.9, 51.1], "roundness": 0.01}).evaluate(taken)
    assert outcome.values["sizes"] == outcome.values["local_sizes"] == {}
    assert set(outcome.values["sections"][0]) == {"height", "roundness"}
    assert outcome.values["roundness"]["mz"] == approx(0.004)
    assert (outcome.verdict, "deviations only" in outcome.reason) == ("undecided", True)


def test_removed_outliers_are_reported():
    cloud = sections(sleeve(), 3, 720, noise=0.0001)
    cloud[900, :2] *= 1 - 0.03 / 25.5
    assert plan().evaluate(probed(cloud)).values["sizes"]["GX"] < 50.975
    outcome = plan(outliers=6, upr=50).evaluate(probed(cloud))
    assert outcome.values["sizes"]["GX"] == approx(51, abs=0.0005)
    assert outcome.values["outliers"]["worst"] == [{"row": 900, "height": approx(-0.03, abs=5e-4)}]
    assert "outliers: 1" in outcome.warnings[0]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"limits": {"GZ": [1, 2]}}, "GZ"),
        ({"limits": {"GX": 51}}, "GX needs two limits"),
        ({"limits": {"GX": [52, 51]}}, "limits.GX: the lower limit"),
        ({"limits": {"GX": [-0.1, 0.1]}}, "greater than or equal to 0"),
        ({"limits": {"GX": [51]}}, "lower, upper"),
        ({"limits": {"GX": {}}}, "either limits"),
        ({"limits": {"GX": "51 h7"}}, "not for a hole"),
        ({"limits": {"roundness": "51 H7"}}, "one number"),
        ({"limits": {"envelope": {"lower": 51}}}, "both limits"),
        ({"thermal": {"expansion": 11.5}}, "expansion: must be from"),
        ({"doubled_offset": True}, "for a shaft"),
    ],
)
def test_a_mistake_in_the_plan_is_named(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        plan(**keys)


def helix():
    z = np.linspace(0, 100, 5000)
    return sleeve(lobes=[(3, 0.004)]).points(z, z)


@pytest.mark.parametrize(
    "cloud",
    [
        lambda: sections(sleeve(lobes=[(3, 0.004)]), 50, 1500, noise=0.001),
        lambda: sections(sleeve(), 1, 8),
        lambda: sections(sleeve(), 3, 90, noise=0.001, arc=100),
        helix,
    ],
    ids=["dense", "circle", "arc", "helix"],
)
def test_the_plot_data_is_small_and_can_be_drawn(cloud):
    outcome = plan().evaluate(probed(cloud()))
    stored = json.dumps(outcome.plot_data, allow_nan=False)
    assert len(stored) < 150_000
    assert len(json.dumps(outcome.values, allow_nan=False)) < 20_000
    assert render(json.loads(stored), dpi=30).startswith(b"\x89PNG")


def test_the_plot_data_keeps_a_spike():
    cloud = sections(sleeve(), 3, 18_000)
    cloud[20_001, :2] *= 1 + 0.01 / 25.5
    plot_data = plan().evaluate(probed(cloud)).plot_data
    assert max(plot_data["profile"]["deviations"]) == approx(10, abs=0.01)
    assert np.max(plot_data["map"]["deviations"]) == approx(10, abs=0.01)


@pytest.mark.parametrize(("diameter", "verdict"), [(51.01, "undecided"), (50.99, "fail")])
def test_one_section_can_break_the_envelope_but_not_prove_it(diameter, verdict):
    outcome = plan(limits={"envelope": "51 H7"}).evaluate(probed(sections(sleeve(diameter), 1)))
    assert outcome.verdict == verdict
    assert verdict == "fail" or "one section" in outcome.reason


def test_a_rings_certificate_says_nothing_of_the_uncertainty_of_form():
    limited = plan(limits={"roundness": 0.01})
    stated = {"uncertainty": 1e-3, "drift": 0}
    [warning] = limited.evaluate(capture(raw(), gauge(), **stated)).warnings
    assert "`form_uncertainty`" in warning
    assert not limited.evaluate(capture(raw(), gauge(), form_uncertainty=1e-4, **stated)).warnings


def test_the_section_drawn_is_the_worst_by_the_plans_criterion():
    cloud = sections(sleeve(lobes=[(3, 0.002)]), 2)
    cloud[:360] = sections(sleeve(lobes=[(2, 0.0013), (3, 0.0013)]), 2)[:360]
    for criterion in ("ls", "mc", "mi", "mz"):
        outcome = plan(form_criterion=criterion).evaluate(probed(cloud))
        drawn = outcome.plot_data["circles"][criterion]["roundness"]
        assert drawn == approx(1000 * outcome.values["roundness"][criterion], abs=1e-3)


@pytest.mark.parametrize(("arc", "verdict"), [(240, "undecided"), (300, "pass")])
def test_a_mean_size_needs_three_quarters_of_the_turn(arc, verdict):
    taken = probed(sections(sleeve(51.015), 3, arc // 5, arc=arc), mpe=0.001)
    [check] = plan(limits={"GG": "51 H7"}).evaluate(taken).checks
    assert 51 < check.interval[0] < check.interval[1] < 51.03
    assert (check.verdict, "probe the rest" in str(check.cause)) == (verdict, verdict != "pass")


@pytest.mark.parametrize(("limits", "verdict"), [([50.8, 51.2], "undecided"), ([49, 53], "pass")])
def test_a_cones_mean_size_passes_only_a_tolerance_that_is_wider_than_its_taper(limits, verdict):
    taken = probed(sections(sleeve(taper=4), 9, 72), mpe=0.001)
    [check] = plan(limits={"GG": limits}).evaluate(taken).checks
    assert limits[0] < check.interval[0] < check.interval[1] < limits[1]
    assert (check.verdict, "not a cylinder" in str(check.cause)) == (verdict, verdict != "pass")


@pytest.mark.parametrize(("keys", "verdict"), [({}, "pass"), ({"max_lobes": 15}, "undecided")])
def test_a_process_that_makes_more_lobes_needs_more_points(keys, verdict):
    taken = probed(sections(sleeve(51.015), 3, 12), mpe=0.001)
    [check] = plan(limits={"GX": "51 H7"}, **keys).evaluate(taken).checks
    assert (check.verdict, "cannot see" in str(check.cause)) == (verdict, verdict != "pass")
