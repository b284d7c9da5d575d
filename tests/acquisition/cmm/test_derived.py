"""Paths derived from drawings, run on solids that were made to those drawings."""

import re
import tomllib
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from acquisition.cmm.plan.derivation import derive_probing, probing_warnings
from acquisition.cmm.plan.route import nominal_path
from acquisition.cmm.plan.steps import free_points
from evaluation.assembly.basing import to_machine
from evaluation.inspection.drawing import Drawing
from service.kinds.inspection.plan import Plan
from simulators import catalogue
from simulators.cmm import CmmSimulator, Solid
from simulators.surfaces import Lobe, Pose, Revolved
from tests.acquisition.cmm.parts import (
    SHAFT,
    TABLE,
    measured,
    on_part,
    radial_errors,
    running,
)


def drawing(features, **keys):
    """With a form tolerance on each feature."""
    forms = {
        name: "flatness" if f["shape"] == "plane" else "roundness" for name, f in features.items()
    }
    balloons = {
        name: {"type": form, "feature": name, "tolerance": 1} for name, form in forms.items()
    }
    return Drawing(standard="ISO", features=features, characteristics=balloons, **keys)


def wall(side, diameter, low, high, **keys):
    return {"shape": "cylinder", "side": side, "diameter": diameter, "z": [low, high]} | keys


def made(side, diameter, low, high, centre=(0, 0)):
    return Revolved(side=side, diameter=diameter, bottom=low, top=high, eccentricity=centre)


@pytest.mark.parametrize(("good", "method"), [(True, "points"), (False, "scan")])
def test_every_balloon_of_the_example_meets_its_truth(good, method):
    plan = Plan.model_validate(SHAFT | {"instrument": "cmm", "probing": TABLE | {"method": method}})
    specimen = catalogue.axle(Random(good), good)
    with (
        CmmSimulator({"axle": specimen.body}, noise=0) as simulator,
        running(simulator.port, {"axle": plan.probing}, mpe=0.002) as bench,
    ):
        outcome = plan.evaluate(bench.measure("axle"))
    assert (outcome.verdict, list(outcome.warnings)) == ("pass" if good else "fail", [])
    assert {("balloon", check.balloon) for check in outcome.checks} == set(specimen.truth)
    for check in outcome.checks:
        assert check.value == pytest.approx(specimen.truth["balloon", check.balloon], abs=2e-5)


def test_the_demos_axle_is_the_example(shared):
    assert tomllib.loads((shared / "examples/stepped-shaft.toml").read_text("utf-8")) == SHAFT


def test_the_examples_path_keeps_clear_of_edges_and_goes_round_the_body():
    plan = Plan.model_validate(SHAFT | {"instrument": "cmm", "probing": TABLE})
    features = plan.probing.features
    assert [features[name].z for name in ("left", "body", "right")] == [
        (17.5, 2.5),
        (79, 22.5),
        (99, 82.5),
    ]
    assert {name: each.via for name, each in features.items() if each.via} == {
        "left": ((18.5, 0, 17.5),)
    }
    assert (plan.probing.basing.names, plan.probing.clearance) == (["end", "body"], 110)
    [warning] = plan.warnings()
    assert warning.startswith("probing.features.left: it lies under body, where the stem")
    assert Plan.model_validate_json(plan.model_dump_json()) == plan


STEPS = st.lists(st.tuples(st.integers(8, 80), st.integers(8, 40)), min_size=1, max_size=4)


@settings(max_examples=15)
@given(STEPS, st.booleans())
def test_the_path_round_any_stepped_shaft_or_bore_stays_in_the_air(steps, bored):
    ends = np.cumsum([0, *(length for _, length in steps)]).tolist()
    side = "hole" if bored else "shaft"
    walls = [(side, d, low, high) for (d, _), low, high in zip(steps, ends, ends[1:], strict=False)]
    walls += [("shaft", 100, 0, ends[-1])] * bored
    features = {f"wall{n}": wall(*each) for n, each in enumerate(walls)}
    for n, ((below, _), (above, _)) in enumerate(pairwise(steps)):
        if abs(below - above) > 8:
            up = 1 if (below > above) != bored else -1
            features[f"face{n}"] = {"shape": "plane", "z": ends[n + 1], "normal": [0, 0, up]}
    table = TABLE | {"origin": [0, 0, 0], "points": 5, "sections": 2}
    probing = derive_probing(table, drawing(features))
    steps = [step for _, steps in nominal_path(probing, 300) for step in steps]
    corners = np.array([point for step in steps for point in free_points(step)])
    legs = np.linspace(corners[:-1], corners[1:], 60).reshape(-1, 3)
    assert Solid(tuple(made(*each) for each in walls)).distance(legs).min() > 1.6


def test_a_plate_is_found_by_two_holes_and_its_face_is_laid_out_between_its_walls():
    walls = {"rim": ("shaft", 120, 0, 20), "bore": ("hole", 30, 0, 20)}
    features = {name: wall(*each) for name, each in walls.items()}
    features |= {
        "dowel": wall("hole", 12, 0, 20, centre=[0, 40]),
        "top": {"shape": "plane", "z": 20},
    }
    dowel = made("hole", 12, 0, 20, (0, 40))
    pose = Pose((0.6, 199.5, 10.4), (0.003, -0.002, 0.04))
    solid = Solid((*(made(*each) for each in walls.values()), dowel), pose)
    probing = derive_probing(TABLE | {"points": 6, "sections": 2}, drawing(features))
    assert probing.basing.names == ["top", "rim", "dowel"]
    # The first circle is as far as can be from the bore, and from the dowel hole at 34.
    assert probing.features["top"].diameters == (pytest.approx(49, abs=1), 32, 118)
    corners = 50 * np.vstack([np.zeros(3), np.eye(3)])
    found = to_machine(corners, np.array(measured(solid, probing).details["transform"]))
    assert found == pytest.approx(pose.to_world(corners), abs=1e-6)


@pytest.mark.parametrize("method", ["points", "scan"])
def test_features_along_another_axis_are_reached_from_beside_the_part(method):
    """A sleeve that lies along x. Its blind bore opens toward -x."""
    along = {"axis": "x", "centre": [0, 0, 30]}
    features = {
        "outside": wall("shaft", 40, -30, 30, **along),
        "bore": wall("hole", 16, 10, 30, axis=[-1, 0, 0], centre=[0, 0, 30]),
        "end": {"shape": "plane", "normal": [-1, 0, 0], "z": -30} | along,
    }
    outside, bore = made("shaft", 40, -30, 30), made("hole", 16, -30, -10)
    lying = tuple(Rotation.from_euler("y", 90, degrees=True).as_rotvec())
    solid = Solid((outside, bore), Pose((0.2, 200.1, 40.1), lying))
    table = TABLE | {"method": method, "points": 8, "sections": 2}
    probing = derive_probing(table, drawing(features))
    capture = measured(solid, probing)
    for name, surface in {"outside": outside, "bore": bore}.items():
        assert radial_errors(on_part(capture, name, solid), surface).max() < 1e-7
    assert on_part(capture, "end", solid)[:, 2] == pytest.approx(-30, abs=1e-7)
    warned = [warning.partition(":")[0] for warning in probing_warnings(probing, drawing(features))]
    assert warned == ["probing.basing", "probing.features.outside", "probing.features.bore"]


@pytest.mark.parametrize("method", ["points", "scan"])
@pytest.mark.parametrize("exclude", [[[350, 10]], [[80, 100], [200, 230]]])
def test_what_is_excluded_is_not_touched_and_the_rest_can_pass(method, exclude):
    keys = drawing({"seat": wall("shaft", 30, 0, 30)}, exclude=exclude).model_dump(mode="json")
    table = TABLE | {"method": method, "sections": 3}
    plan = Plan.model_validate(keys | {"instrument": "cmm", "probing": table, "mpe": 0.002})
    capture = measured(Solid((made("shaft", 30, 0, 30),), Pose((0, 200, 10))), plan.probing)
    x, y, _ = capture.clouds["seat"].T
    for start, end in exclude:
        assert ((np.degrees(np.arctan2(y, x)) - start + 3) % 360 > (end - start) % 360 + 6).all()
    assert plan.evaluate(capture).verdict == "pass"


def test_the_ball_keeps_clear_of_a_small_step_and_of_a_cone_that_leans_over_a_face():
    cone = {"shape": "cone", "side": "shaft", "z": [20, 40], "diameters": [33, 43]}
    features = {"neck": wall("shaft", 30, 10, 20), "cone": cone, "foot": wall("shaft", 70, 0, 10)}
    assert derive_probing(TABLE, drawing(features)).features["neck"].z[0] == 18
    features = {"cone": cone, "foot": wall("shaft", 70, 0, 20), "face": {"shape": "plane", "z": 20}}
    # 5 mm above the face, where the ball's top passes, the cone is 35.5 wide.
    assert min(derive_probing(TABLE, drawing(features)).features["face"].diameters) == 35.5 + 3 + 2


def test_a_plug_is_found_by_its_end_and_its_cone():
    cone = {"shape": "cone", "side": "shaft", "z": [0, 30], "diameters": [50, 40]}
    features = {"cone": cone, "end": {"shape": "plane", "z": 30}}
    pose = Pose((1.1, 199.2, 10.6), (0.01, -0.005, 0))
    solid = Solid((Revolved(side="shaft", diameter=45, taper=-10, bottom=0, top=30),), pose)
    probing = derive_probing(TABLE | {"points": 6, "sections": 2}, drawing(features))
    frame = np.array(measured(solid, probing).details["transform"])
    assert frame[:3, 3] == pytest.approx(pose.shift, abs=0.002)


def test_a_scan_that_is_thinned_until_it_is_blind_cannot_pass():
    """Of 35 points 7 come, and they all meet seven lobes at the same height."""
    balloon = {"1": {"type": "roundness", "feature": "seat", "tolerance": 0.02}}
    part = {"standard": "ISO", "features": {"seat": wall("shaft", 30, 0, 30)}, "mpe": 0.002}
    table = TABLE | {"method": "scan", "points": 35, "sections": 3}
    plan = Plan.model_validate(
        part | {"instrument": "cmm", "characteristics": balloon, "probing": table}
    )
    seat = Revolved(side="shaft", diameter=30, bottom=0, top=30, lobes=(Lobe(7, 0.02),))
    solid = Solid((seat,), Pose((0, 200, 10)))
    assert plan.evaluate(measured(solid, plan.probing)).verdict == "fail"
    thinned = plan.evaluate(measured(solid, plan.probing, misbehaviours=["thin-scans"]))
    assert thinned.verdict == "undecided" and "7 points a section" in thinned.checks[0].cause


def test_a_drawing_in_inches_gives_a_path_in_mm_with_enough_points_for_its_lobes():
    cone = {"shape": "cone", "side": "shaft", "z": [0, 2], "diameters": [2, 1], "max_lobes": 15}
    probing = derive_probing(TABLE, drawing({"Ø2 cone": cone}, unit="inch"))
    feature = probing.features["Ø2 cone"]
    assert feature.z[0] == 49.8 and feature.points == 36
    assert feature.diameters == pytest.approx([50.8 - z / 2 for z in feature.z])


@pytest.mark.parametrize(
    ("features", "changes", "cause"),
    [
        ({"top": {"shape": "plane", "z": 0}}, {}, "features.top: the drawing does not bound it"),
        ({"ring": wall("shaft", 30, 0, 2)}, {}, "features.ring: it is too short for a 3 mm tip"),
        ({"pin": wall("hole", 3, 0, 20)}, {}, "a 3 mm tip has no room in pin"),
        (
            {"rim": wall("shaft", 60, 0, 40), "blind": wall("hole", 20, 0, 15)},
            {},
            "features.blind: it is closed from above by rim",
        ),
        (
            {"pin": wall("shaft", 20, 0, 30), "post": wall("shaft", 20, 0, 30, centre=[0, 24])},
            {},
            "features.pin: the tip would strike post",
        ),
        (SHAFT["features"], {"tip_diameter": 5}, "a 5 mm tip has no room beside right"),
        (SHAFT["features"], {"features": {"lift": {}}}, "not 'lift'"),
        (SHAFT["features"], {"features": {"left": {"z": [25, 5]}}}, "past the ends"),
        (SHAFT["features"], {"features": {"end": {"sections": 4}}}, "takes no `sections`"),
        (SHAFT["features"], {"edge": 9}, "features.left: it is too short"),
        (SHAFT["features"], {"clearence": 4}, "clearence"),
    ],
)
def test_what_cannot_be_derived_is_asked_for(features, changes, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        derive_probing(TABLE | changes, drawing(features))


def test_the_probing_table_overrides_what_is_derived():
    left = {"tool": "Probe2", "tip_diameter": 1, "z": [15, 5], "points": 36}
    table = TABLE | {"basing": False, "clearance": 150, "edge": 2, "features": {"left": left}}
    probing = derive_probing(table, Drawing.model_validate(SHAFT))
    assert (probing.basing, probing.clearance, probing.features["body"].z) == (
        None,
        150,
        (78, 23.5),
    )
    assert probing.features["left"].model_dump(mode="json", include=set(left)) == left
