"""The notation of a part file, what it refuses, and what bad points cost."""

import numpy as np
import pytest

from evaluation import EvaluationError, inspect_part
from evaluation.inspection.drawing import Drawing
from evaluation.inspection.notation import size_limits
from tests.evaluation.inspection.parts import (
    balloon,
    cylinder,
    drawing,
    face,
    posed,
    shaft,
    shaft_table,
    size,
    stepped_shaft,
    values,
)

PIN = {"pin": shaft(20, [0, 40])}


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("20 h7", (19.979, 20, 20)),
        ("Ø20h7", (19.979, 20, 20)),
        ("30 ±0.05", (29.95, 30.05, 30)),
        ("30+-.05", (29.95, 30.05, 30)),
        ("30° +/- 0.5°", (29.5, 30.5, 30)),
        ("20 +0.1/−0.05", (19.95, 20.1, 20)),
        ("20 0/-0.02", (19.98, 20, 20)),
        ("20 -0.02 -0.04", (19.96, 19.98, 20)),
        ("[19.9, 20.2]", (19.9, 20.2, 20.05)),
        ((19.9, 20.1), (19.9, 20.1, 20)),
    ],
)
def test_sizes_are_read_as_a_drawing_writes_them(written, expected):
    limits = size_limits(written)
    assert (limits.lower, limits.upper, limits.nominal) == expected


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (balloon("flatness", "body"), "flatness is for a plane, and feature 'body' is a cylinder"),
        (balloon("total_runout", "body", "A", modifier="M"), "takes no `modifier`"),
        (balloon("circular_runout", "body", "A(M)"), r"takes no M, L or \(M\)"),
        (balloon("circular_runout", "end", "C"), "its datums have no axis"),
        (balloon("position", "body"), "position needs `datums`"),
        (balloon("position", "body", "D"), "datum D is not in"),
        (balloon("position", "body", "A B"), "datum AB is not in"),
        (balloon("position", "body", "A||B"), "is not a datum reference"),
        (balloon("position", "body", "A|B"), "B fixes nothing"),
        (balloon("position", "body", "A-A"), "repeats a feature"),
        (balloon("position", "body", "A(M)-B"), "either every letter"),
        (balloon("position", "body", "B(M)"), "the size of feature 'right', which has none"),
        (balloon("position", "body", "C(M)"), "M is for a feature of size"),
        (balloon("position", "left", "A"), "'left' cannot be its own datum"),
        (balloon("parallelism", "end", "A"), "'end' is not parallel to feature 'left'"),
        (balloon("perpendicularity", "end", "C"), "not perpendicular"),
        (balloon("roundness", "bdy"), "not 'bdy'"),
        (balloon("roundness", "body", "A"), "takes no `datums`"),
        (balloon("roundness", "body", tolerance=0), "zero needs the modifier"),
        (balloon("roundness", "body", tolerance=True), "valid number"),
        (balloon("straightness", "body"), "needs `of`"),
        (balloon("profile", "body"), "the type is one of"),
        (size("body", "30 H7"), "not for a shaft"),
        (size("body", 30), "it needs limits"),
        (size("body", "30,0 ±0,1"), "is not a size"),
        (size("body", [30.1, 29.9]), "not below"),
        (size("body", "30 h7", "M"), "the modifier is one of"),
        ({"type": "distance", "feature": "end", "to": "body", "size": "1 ±1"}, "not parallel"),
    ],
)
def test_an_impossible_characteristic_is_refused_by_its_balloon(entry, words):
    table = shaft_table()
    table["characteristics"]["47"] = entry
    with pytest.raises(EvaluationError, match=f"47.*{words}"):
        inspect_part(table, {})


def test_asme_gives_a_face_no_position_and_a_size_its_envelope():
    table = shaft_table() | {"standard": "ASME"}
    table["characteristics"] = {"1": size("body", "30 ±0.05", None)}
    assert list(values(table, stepped_shaft()[0])) == ["1 envelope GN", "1 envelope LP"]
    table["characteristics"]["2"] = balloon("position", "end", "C")
    with pytest.raises(ValueError, match="balloon 2: ASME"):
        Drawing.model_validate(table)


def test_every_length_of_an_inch_file_is_in_inches():
    balloons = size("pin", "1 ±0.002"), balloon("roundness", "pin", tolerance=0.001)
    table = drawing({"pin": shaft(1, [0, 2])}, {}, *balloons, unit="inch", mpe=1e-4)
    found = inspect_part(table, {"pin": cylinder(25.41, (0, 50))})
    assert [(check.lower, check.upper) for check in found.checks] == [
        (25.3492, 25.4508),
        (None, 0.0254),
    ]
    assert found.checks[0].uncertainty == pytest.approx(2 * 0.00254 / np.sqrt(3), rel=0.02)
    assert found.verdict == "pass"


@pytest.mark.parametrize(
    "points", [None, np.zeros((40, 3)), [[1, 2, np.nan]] * 9, "text", [1, 2], []]
)
def test_a_missing_or_unusable_feature_costs_only_its_own_balloons(points):
    table, (clouds, _) = shaft_table(), stepped_shaft(count=24, offset=0.004)
    table["characteristics"] = {n: table["characteristics"][n] for n in ("2", "9", "10", "11")}
    del clouds["shoulder"]
    found = inspect_part(table, clouds if points is None else clouds | {"shoulder": points})
    assert [(check.balloon, check.verdict) for check in found.checks] == [
        ("2", "pass"),
        ("9", "pass"),
    ]
    assert [each.balloon for each in found.unevaluated] == ["10", "11"]
    assert all("shoulder" in each.cause for each in found.unevaluated)
    assert found.verdict == "undecided"
    assert any("'left' is probed and never used" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("points", "words"),
    [
        (cylinder(20, (0, 8)), "span only 8 mm of the 40 mm of feature 'pin'"),
        (cylinder(20, (0, 40)) / 25.4, "seem to be in inches"),
        (cylinder(26, (1, 39)), "check its name, the unit"),
        (cylinder(20, (0, 40), count=8), "cannot see"),
    ],
)
def test_what_the_points_have_not_seen_does_not_pass(points, words):
    found = inspect_part(drawing(PIN, {}, balloon("cylindricity", "pin")), {"pin": points})
    assert found.verdict == "undecided" and words in found.reason


def test_a_comma_in_a_name_does_not_let_a_short_span_pass():
    name = "pin, left"
    table = drawing({name: PIN["pin"]}, {}, balloon("cylindricity", name))
    assert inspect_part(table, {name: cylinder(20, (0, 8))}).verdict == "undecided"


@pytest.mark.parametrize(
    ("points", "words"),
    [(face(0, [30]), "one circle"), (face(0, (10, 30))[[0, 5, 27, 33, 41]], "5 points")],
)
def test_a_face_that_was_hardly_probed_does_not_pass(points, words):
    features = {"top": {"shape": "plane", "z": 0, "diameters": [10, 30]}}
    found = inspect_part(drawing(features, {}, balloon("flatness", "top")), {"top": points})
    assert found.verdict == "undecided" and words in found.reason


def test_a_median_line_that_would_leave_its_zone_further_on_does_not_pass():
    features = PIN | {"base": {"shape": "plane", "z": 0}}
    clouds = {"pin": cylinder(20, (10, 30), slope=(0.003, 0)), "base": face(0, (30, 60))}
    table = drawing(features, {"A": "base"}, balloon("perpendicularity", "pin", "A"))
    found = inspect_part(table, clouds)
    assert found.checks[0].value == pytest.approx(0.06, abs=1e-5)
    assert found.verdict == "undecided"
    assert float(found.reason.split("would be ")[1].split()[0]) == pytest.approx(0.12, abs=5e-4)


def test_a_datum_that_was_probed_short_does_not_tilt_further_than_the_whole_one_could():
    features = PIN | {"head": shaft(30, [40, 60])}
    # Over 16 mm the pin's play lets the head swing by 0.0375 mm, and over 40 mm by 0.015 mm.
    clouds = {"pin": cylinder(19.97, (12, 28)), "head": cylinder(30, (40, 60), (0.05, 0))}
    table = drawing(
        features, {"A": "pin"}, size("pin", "20 h9"), balloon("coaxiality", "head", "A(M)", 0.05)
    )
    found = inspect_part(table, clouds)
    assert found.checks[1].value < 0.05
    assert found.verdict == "undecided" and "to their ends" in found.reason


@pytest.mark.parametrize(
    "limit", [size("pin", "20 ±0.01", "LP"), balloon("cylindricity", "pin", None, 0.01)]
)
@pytest.mark.parametrize("power", [1, 2], ids=["taper", "bell mouth"])
def test_a_form_that_was_probed_in_its_middle_is_held_to_its_limits_at_the_ends(limit, power):
    def inspected(at_end):
        def form(_, z):
            return at_end * (z / 20 - 1) ** power

        cloud = cylinder(20, (10, 30), form=form, sections=3)
        return inspect_part(drawing(PIN, {}, limit), {"pin": cloud})

    assert inspected(0.004).verdict == "pass"
    found = inspected(0.006 * power)
    assert found.verdict == "undecided" and "to their ends" in found.reason


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ("evaluation.inspection.measuring._extended", "to their ends"),
        ("evaluation.characteristics.gauged.DatumOverlap.estimate", "might not enter"),
    ],
)
def test_a_safeguard_that_cannot_be_evaluated_keeps_a_balloon_from_passing(
    monkeypatch, step, cause
):
    def refuse(*_):
        raise EvaluationError("the fit did not converge")

    features = PIN | {"head": shaft(30, [40, 60])}
    clouds = {"pin": cylinder(19.97, (1, 39)), "head": cylinder(30, (41, 59))}
    table = drawing(
        features, {"A": "pin"}, size("pin", "20 h9"), balloon("coaxiality", "head", "A(M)", 0.05)
    )
    assert inspect_part(table, clouds).verdict == "pass"
    monkeypatch.setattr(step, refuse)
    found = inspect_part(table, clouds)
    assert found.verdict == "undecided" and cause in found.reason


def test_a_feature_has_its_own_exclusion_in_the_drawings_angles():
    def keyway(angle, _):
        return -2.0 * (np.abs(angle - np.pi / 2) < 0.2)

    features = {"pin": shaft(20, [0, 40], exclude=[[70, 110]]), "lug": shaft(6, [0, 20], [30, 0])}
    clouds = {
        "pin": cylinder(20, (0, 40), form=keyway, count=72),
        "lug": cylinder(6, (0, 20), (30, 0)),
    }
    found = values(drawing(features, {}, balloon("cylindricity", "pin")), posed(clouds, 5))
    assert found == pytest.approx({"1 cylindricity": 0}, abs=1e-6)


def test_a_warm_part_far_from_the_origin_is_brought_to_20_degrees():
    clouds, truths = stepped_shaft()
    table = shaft_table() | {"thermal": {"expansion": 23e-6, "temperature": 45}}
    table["characteristics"]["13"] = balloon("circular_runout", "shoulder", "A-B")
    warm = {name: points * (1 + 25 * 23e-6) + 900 for name, points in clouds.items()}
    expected = truths | {"13 circular run-out": truths["8 total run-out"]}
    assert values(table, warm) == pytest.approx(expected, abs=2e-6)


def test_features_that_were_each_exported_in_their_own_frame_are_not_coaxial():
    table, (clouds, _) = shaft_table(), stepped_shaft(count=24, offset=0.2)
    table["characteristics"] = {n: table["characteristics"][n] for n in ("3", "5")}
    found = inspect_part(table, {name: each - each.mean(axis=0) for name, each in clouds.items()})
    assert [check.verdict for check in found.checks] == ["pass", "undecided"]
    assert "measured in one frame" in found.reason
