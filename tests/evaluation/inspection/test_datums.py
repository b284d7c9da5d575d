"""Datum systems and material requirements, on parts whose answer can be worked out by hand."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from evaluation import inspect_part
from tests.evaluation.inspection.parts import (
    balloon,
    cylinder,
    drawing,
    face,
    hole,
    posed,
    shaft,
    size,
    values,
)

Z = [0, 10]
# A pin gains this much by slipping between the points of its hole.
SLIP = 2e-5
FLANGE = {
    "base": {"shape": "plane", "z": 0, "normal": [0, 0, -1], "diameters": [40, 80]},
    "bore": hole(20, Z),
    "one": hole(8, Z, [-30, 0]),
    "two": hole(8, Z, [30, 0]),
}
DATUMS = {"A": "base", "B": "bore"}
SIZES = size("bore", [20, 20.2]), size(["one", "two"], [8, 8.1])


def flange(one, two, bore=20.1):
    """The holes are at maximum material and out of place along x. The bore has 0.1 mm of play."""
    return {
        "base": face(0, (40, 80)),
        "bore": cylinder(bore, Z),
        "one": cylinder(8, Z, (-30 + one, 0)),
        "two": cylinder(8, Z, (30 + two, 0)),
    }


def last(table, clouds):
    return list(values(table, posed(clouds, 3)).values())[-1]


@pytest.mark.parametrize("standard", ["ISO", "ASME"])
@pytest.mark.parametrize("modifier", ["M", None])
def test_datum_shift_helps_holes_that_are_out_the_same_way_and_not_opposite_ways(
    standard, modifier
):
    def position(datums, one, two):
        pattern = balloon("position", ["one", "two"], datums, modifier=modifier)
        return last(drawing(FLANGE, DATUMS, *SIZES, pattern, standard=standard), flange(one, two))

    assert position("A|B", 0.08, 0.08) == pytest.approx(0.16, abs=SLIP)
    assert position("A|B(M)", 0.08, 0.08) == pytest.approx(0.06, abs=SLIP)
    assert position("A|B(M)", 0.08, -0.08) == pytest.approx(0.16, abs=SLIP)


def test_asme_makes_positions_to_the_same_datums_simultaneous():
    def positions(standard, **keys):
        each = [balloon("position", name, "A|B(M)", **keys) for name in ("one", "two")]
        found = values(
            drawing(FLANGE, DATUMS, *SIZES, *each, standard=standard), flange(0.08, -0.08)
        )
        return [found["3 position"], found["4 position"]]

    assert positions("ASME") == pytest.approx([0.16, 0.16], abs=SLIP)
    assert positions("ASME", separate=True) == pytest.approx([0.06, 0.06], abs=SLIP)
    assert positions("ISO") == pytest.approx([0.06, 0.06], abs=SLIP)


def test_a_pattern_gives_its_members_and_its_shift():
    pattern = balloon("position", ["one", "two"], "A|B(M)", modifier="M")
    found = inspect_part(drawing(FLANGE, DATUMS, *SIZES, pattern), flange(0.09, 0.07), mpe=0.001)
    result = found.balloons[-1]
    assert (result.verdict, found.checks[-1].feature) == ("pass", "one, two")
    assert result.members == pytest.approx({"one": 0.08, "two": 0.04}, abs=0.003)
    assert (result.without_modifiers, result.shift.distance) == pytest.approx(
        (0.18, 0.05), abs=0.001
    )


@pytest.mark.parametrize(
    ("bore", "words"), [(19.99, "does not enter its (M) boundary"), (20.0005, "might not enter")]
)
def test_a_datum_that_does_not_surely_enter_its_boundary_gives_no_pass(bore, words):
    table = drawing(FLANGE, DATUMS, size("bore", [20, 20.2]), balloon("position", "one", "A|B(M)"))
    found = inspect_part(table, flange(0, 0, bore), mpe=0.002)
    (entry,) = (each for each in (*found.checks, *found.unevaluated) if each.balloon == "2")
    assert found.balloons[1].verdict == "undecided" and words in entry.cause


@pytest.mark.parametrize(
    ("standard", "modifier", "expected"),
    [("ISO", "M", 0.02), ("ISO", None, 0.06), ("ASME", None, 0.02)],
)
def test_a_datums_boundary_grows_by_its_own_tolerance(standard, modifier, expected):
    own = balloon("perpendicularity", "bore", "A", 0.04, modifier=modifier)
    table = drawing(FLANGE, DATUMS, *SIZES, own, balloon("position", "one", "A|B(M)"))
    assert last(table | {"standard": standard}, flange(0.08, 0)) == pytest.approx(
        expected, abs=SLIP
    )


def test_a_pin_that_misses_its_hole_does_not_pass_through_it():
    table = drawing(FLANGE, DATUMS, *SIZES, balloon("position", "one", "A|B", modifier="M"))
    assert last(table, flange(-10, 0)) == pytest.approx(20, abs=0.5)


def test_precedence_decides_which_datum_sets_the_direction():
    clouds = flange(0, 0) | {"base": face(0, (40, 80), lambda x, _: 1e-3 * x)}
    tilts = (
        last(drawing(FLANGE, DATUMS, balloon("position", "one", d)), clouds) for d in ("B|A", "A|B")
    )
    assert next(tilts) == pytest.approx(0, abs=1e-6)
    assert next(tilts) > 0.005


def test_an_axis_is_parallel_to_a_face_between_two_planes():
    features = FLANGE | {"cross": hole(6, [-10, 10], [0, 0, 5], axis="x")}
    along_x = Rotation.from_euler("y", 90, degrees=True)
    # It rises by 0.02 mm over its length, and a turn about z does not count.
    cross = along_x.apply(cylinder(6, (-10, 10), slope=(1e-3, 5e-3))) + np.array([0, 0, 5])
    for standard in ("ISO", "ASME"):
        table = drawing(features, DATUMS, balloon("parallelism", "cross", "A"), standard=standard)
        assert last(table, flange(0, 0) | {"cross": cross}) == pytest.approx(0.02, abs=2e-6)


def test_three_faces_locate_a_hole_and_a_face():
    grid = np.array([(a, b) for a in (2, 9, 18) for b in (3, 10, 17)], float)
    features = {
        name: {"shape": "plane", "z": 0, "normal": (-np.eye(3)[axis]).tolist()}
        for axis, name in enumerate(("left", "front", "base"))
    } | {"hole": hole(6, Z, [12, 8]), "top": {"shape": "plane", "z": 20}}
    clouds = {
        name: np.insert(grid, axis, 0, axis=1) for axis, name in enumerate(list(features)[:3])
    }
    clouds |= {"hole": cylinder(6, Z, (12.03, 7.96)), "top": np.insert(grid, 2, 20.02, axis=1)}
    table = drawing(
        features,
        {"A": "base", "B": "front", "C": "left"},
        balloon("position", "hole", "A|B|C"),
        balloon("position", "top", "A"),
        balloon("perpendicularity", "left", "A"),
        {"type": "distance", "feature": "hole", "to": "left", "size": "12 ±0.1"},
        {"type": "distance", "feature": "front", "to": "hole", "size": "8 ±0.1"},
    )
    for seed in range(4):
        found = list(values(table, posed(clouds, seed)).values())
        assert found == pytest.approx([0.1, 0.04, 0, 12.03, 7.96], abs=1e-6)


def test_a_shaft_between_centres_runs_on_their_common_axis():
    features = {
        "near": {"shape": "cone", "side": "hole", "diameters": [8, 3], "z": [0, 4]},
        "far": {"shape": "cone", "side": "hole", "diameters": [3, 8], "z": [96, 100]},
        "body": shaft(30, [10, 90]),
    }
    clouds = {
        "near": cylinder((8.1, 3.1), (0, 4)),
        "far": cylinder((3, 8.05), (96, 100)),
        "body": cylinder(30, (10, 90), (0.01, 0)),
    }
    table = drawing(features, {"A": "near", "B": "far"}, balloon("circular_runout", "body", "A-B"))
    assert last(table, clouds) == pytest.approx(0.02, abs=1e-6)


def test_odd_lobes_move_asmes_midpoints_and_not_isos_centre():
    circle = {"shape": "circle", "z": 5}
    features = {
        "bore": circle | {"side": "hole", "diameter": 20},
        "rim": circle | {"side": "shaft", "diameter": 40},
    }
    clouds = {
        "bore": cylinder(20, (5, 5), sections=1),
        "rim": cylinder(40, (5, 5), form=lambda a, _: 0.004 * np.cos(3 * a), sections=1),
    }
    table = drawing(features, {"A": "bore"}, balloon("concentricity", "rim", "A"))
    assert last(table, clouds) == pytest.approx(0, abs=1e-6)
    assert last(table | {"standard": "ASME"}, clouds) == pytest.approx(0.008, abs=1e-6)


def test_a_step_that_is_the_wrong_way_round_is_negative():
    features = FLANGE | {"boss": FLANGE["base"] | {"z": 0.05, "diameters": [24, 30]}}
    step = {"type": "distance", "feature": "boss", "to": "base", "size": "0.05 ±0.02"}
    clouds = flange(0, 0) | {"boss": face(-0.05, (24, 30))}
    assert last(drawing(features, {}, step), clouds) == pytest.approx(-0.05, abs=1e-6)


def test_a_generatrix_may_be_probed_in_lines():
    angle, z = np.meshgrid(np.radians([0, 120, 240]), np.linspace(0, 40, 21))
    z = z + np.array([0, 0.7, 1.3])
    radius = 10 + 0.005 * (angle == 0) * (1 - (z / 20 - 1) ** 2)
    lines = np.stack([radius * np.cos(angle), radius * np.sin(angle), z], axis=-1).reshape(-1, 3)
    table = drawing(
        {"pin": shaft(20, [0, 42])}, {}, balloon("straightness", "pin", of="generatrix")
    )
    assert last(table, {"pin": lines}) == pytest.approx(0.005, abs=1e-6)


def test_the_worse_section_of_a_common_datum_does_not_leave_the_other_loose():
    def journal(z, lobes):
        return cylinder(20, (z, z), form=lambda a, _: lobes * np.cos(3 * a), count=360, sections=1)

    circle = {"shape": "circle", "side": "shaft", "diameter": 20}
    features = {"left": circle | {"z": 0}, "right": circle | {"z": 90}, "body": shaft(30, [20, 80])}
    clouds = {"left": journal(0, 0.01), "right": journal(90, 0.004), "body": cylinder(30, (20, 80))}
    table = drawing(features, {"A": "left", "B": "right"}, balloon("total_runout", "body", "A-B"))
    assert last(table, clouds) == pytest.approx(0, abs=1e-6)
