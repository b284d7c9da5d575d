"""Orders on the simulator, with every value held against the solid's truth."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from acquisition.cmm.geometry import compensate
from acquisition.cmm.inspection import part_temperature
from acquisition.cmm.instrument import identify
from acquisition.cmm.listing import list_path
from acquisition.cmm.settings import CmmSettings
from drivers.errors import InstrumentError
from evaluation.assembly.basing import to_machine
from simulators.cmm import CmmSimulator, Solid
from simulators.surfaces import Pose, Revolved
from tests.acquisition.cmm.parts import (
    PLANS,
    blank,
    measured,
    on_part,
    plan,
    plug,
    radial_errors,
    running,
    shaft,
)
from tests.drivers.ipp.script import dcx_contacts, scripted


def test_three_parts_on_one_table():
    table = {"shaft": shaft(), "plug": plug(), "blank": blank()}
    with (
        CmmSimulator(table, noise=0, temperature=21.5) as simulator,
        running(simulator.port, {name: plan(name) for name in PLANS}, mpe=0.002) as bench,
    ):
        captures = {name: bench.measure(name) for name in table}
        simulator.place("blank", blank(length=74))
        short = bench.measure("blank")
        assert simulator.position[2] == 200
    assert [capture.fault for capture in (*captures.values(), short)] == [None] * 4

    for name, count, wall in zip(
        ("datum", "feature"), (2093, 448), table["shaft"].surfaces, strict=True
    ):
        points = on_part(captures["shaft"], name, table["shaft"])
        assert len(points) == count and radial_errors(points, wall).max() < 1e-7

    # The lobes turn the true normal by up to 0.0064 from the cone's: 1.5 · 0.0064² / 2 = 3e-5.
    points = on_part(captures["plug"], "plug", table["plug"])
    assert len(points) == 1800 and radial_errors(points, table["plug"].surfaces[0]).max() < 4e-5

    for capture, length in (captures["blank"], 82.4), (short, 74):
        first = capture.clouds["face1"][:, 2].mean()
        for name, z in {"face1": 0, "face4": 12.8, "face11": 32.4, "face15": length}.items():
            assert capture.clouds[name][:, 2] - first == pytest.approx(z, abs=1e-7)

    details = json.loads(json.dumps(captures["plug"].details))
    assert (details["tool"], details["tip_radius"]) == ("Probe1", 1.5)
    assert (details["temperature"], details["mpe"]) == (21.5, 0.002)
    assert details["features"]["plug"] == {"shape": "cone", "side": "shaft"}


def test_basing_finds_a_shifted_and_tilted_part_and_then_its_mating_surface():
    solid = plug(Pose((2.0, -1.5, 21.8), (0.03, -0.025, 0.4)), bore=(0.2, 0))
    capture = measured(solid, plan("plug"), noise=0.0003)

    def axis(frame):
        return solid.pose.to_part(
            to_machine(np.array([[0, 0, 0], [0, 0, 36.295]]), np.array(frame))
        )

    bore = np.array([[0.2, 0, 0], [0.2, 0, 36.295]])
    assert axis(capture.details["basing"]["rough"]) == pytest.approx(bore, abs=5e-3)
    assert axis(capture.details["basing"]["fine"]) == pytest.approx(bore, abs=1e-3)
    assert axis(capture.details["transform"]) == pytest.approx(bore * (0, 1, 1), abs=3e-4)


@pytest.mark.parametrize("turn", ["dowel", "flat"])
def test_basing_finds_the_turn_about_z_from_a_second_hole_or_a_flat(turn):
    holes = [(20, (5, 0)), (14, (5, 40))]
    plate = Solid(
        (
            Revolved(side="shaft", diameter=120, bottom=0, top=20),
            *(
                Revolved(side="hole", diameter=d, bottom=0, top=20, eccentricity=c)
                for d, c in holes
            ),
        ),
        Pose((0.7, -0.4, 20.3), (0.004, -0.003, 0.05)),
    )
    # A boss that lies along the plate's x, and whose end is the flat.
    lying = Rotation.from_rotvec(plate.pose.rotation) * Rotation.from_euler("y", 90, degrees=True)
    boss = Solid(
        (Revolved(side="shaft", diameter=18, bottom=50, top=70, eccentricity=(-10, 0)),),
        Pose(plate.pose.shift, tuple(lying.as_rotvec())),
    )
    hole = {"shape": "cylinder", "side": "hole", "z": [16, 4], "points": 5, "sections": 2}
    features = {
        "top": {"shape": "plane", "z": 20, "diameters": [50], "points": 4},
        "bore": hole | {"diameter": 20, "centre": [5, 0]},
        "dowel": hole | {"diameter": 14, "centre": [5, 40]},
        "flat": {
            "shape": "plane",
            "normal": [1, 0, 0],
            "at": [[70, -4, 9], [70, 4, 9], [70, 0, 13]],
        },
    }
    probing = plan(
        "plug", basing={"face": "top", "circle": "bore", "turn": turn}, features=features
    )
    with (
        CmmSimulator({"plate": plate, "boss": boss}, noise=0) as simulator,
        running(simulator.port, {"part": probing}) as bench,
    ):
        capture = bench.measure("part")
    assert capture.fault is None
    corners = 50 * np.vstack([np.zeros(3), np.eye(3)])
    found = to_machine(corners, np.array(capture.details["transform"]))
    assert found == pytest.approx(plate.pose.to_world(corners), abs=1e-6)


def test_a_second_pass_probes_the_mating_surface_about_its_own_axis():
    """The bore is 0.8 off the cone's axis, so the first pass meets the cone at uneven angles."""
    solid, spreads = plug(Pose((0, 0, 20)), bore=(0.8, 0)), []
    cone = PLANS["plug"]["features"]["plug"] | {"sections": 3, "points": 36}
    for again in False, True:
        basing = PLANS["plug"]["basing"] | {"second_pass": again}
        probing = plan("plug", basing=basing, features=PLANS["plug"]["features"] | {"plug": cone})
        points = on_part(measured(solid, probing), "plug", solid)
        assert len(points) == 108 and radial_errors(points, solid.surfaces[0]).max() < 4e-5
        spreads.append(np.ptp(points[:36, 2]))
    assert spreads[0] > 0.2 and spreads[1] < 0.02


def test_compensation_follows_the_fitted_surface_and_not_the_plan():
    """Unbased and 0.9 mm off, the plan's normals would leave 6 µm on this shaft."""
    solid = shaft(Pose((-199.1, 0, 10), (0, 0, 0)))
    datum = PLANS["shaft"]["features"]["datum"] | {"method": "points", "points": 4, "sections": 2}
    probing = plan("shaft", basing=None, features={"datum": datum})
    points = on_part(measured(solid, probing, misbehaviours=["useless-normals"]), "datum", solid)
    assert radial_errors(points, solid.surfaces[0]).max() < 1e-7


@pytest.mark.parametrize("method", ["points", "scan"])
def test_holes_sockets_arcs_and_planes_of_a_part_that_lies_on_its_side(method):
    body = Revolved(side="shaft", diameter=80, bottom=0, top=40)
    socket = Revolved(side="hole", diameter=30, taper=8, bottom=0, top=40)
    pin = Revolved(side="hole", diameter=4, bottom=20, top=40, eccentricity=(0, 28))
    solid = Solid((body, socket, pin), Pose((0.1, 0.1, 60), (0, np.pi / 2, 0)))
    corners = [[-25, -10, 40], [-25, 10, 40], [-30, 10, 40], [-30, -10, 40]]
    features = {
        "socket": {"shape": "cone", "side": "hole", "z": [5, 35], "diameters": [27, 33]},
        "pin": {"shape": "circle", "side": "hole", "diameter": 4, "z": 30, "centre": [0, 28]},
        "back": {"shape": "cylinder", "side": "shaft", "diameter": 80, "z": [5, 35]}
        | {"arc": [100, 260], "sections": 2},
        "pad": {"shape": "plane", "at": corners},
        "rim": {"shape": "plane", "z": 40, "diameters": [42, 72]},
    }
    features = {name: keys | {"method": method, "points": 5} for name, keys in features.items()}
    probing = plan("plug", origin=[0, 0, 60], rotation=[0, 90, 0], basing=None, features=features)
    capture = measured(solid, probing)
    for name, wall in {"socket": socket, "pin": pin, "back": body}.items():
        assert radial_errors(on_part(capture, name, solid), wall).max() < 1e-7
    for name in "pad", "rim":
        assert on_part(capture, name, solid)[:, 2] == pytest.approx(40, abs=1e-7)
    assert {name: len(cloud) for name, cloud in capture.clouds.items()} == {
        name: feature.count for name, feature in probing.features.items()
    }


def test_basing_on_a_circle_that_is_off_the_parts_axis():
    solid = plug(bore=(3, -2))
    features = PLANS["plug"]["features"]
    features = {
        "end": features["end"] | {"diameters": [35]},
        "bore": features["bore"] | {"centre": [3, -2]},
    }
    solid = replace(solid, pose=Pose((0.5, 0.4, 20.5)))
    capture = measured(
        solid, plan("plug", basing={"face": "end", "circle": "bore"}, features=features)
    )
    assert np.array(capture.details["transform"])[:3, 3] == pytest.approx((0.5, 0.4, 20.5))


@pytest.mark.parametrize(
    "misbehaviours",
    [
        # The NIST simulator's ways, all at once.
        "reordered-fields useless-normals rejects-q old-version hidden-tools command-as-origin "
        "no-queue drops-aborted",
        "rejects-q unrequested-q bare-names",
        "reordered-fields unrequested-q short-numbers",
    ],
)
def test_servers_that_differ_give_the_same_part(misbehaviours):
    solid = plug()
    cone = PLANS["plug"]["features"]["plug"] | {"sections": 3, "points": 36}
    probing = plan("plug", features=PLANS["plug"]["features"] | {"plug": cone})
    capture = measured(solid, probing, misbehaviours=misbehaviours.split())
    assert radial_errors(on_part(capture, "plug", solid), solid.surfaces[0]).max() < 1.5e-4
    assert ("temperature" in capture.details) == ("old-version" not in misbehaviours)


def test_a_server_without_scan_properties_still_scans():
    solid = shaft(Pose((-200, 0, 10)))
    probing = plan("shaft", basing=None, features={"f": PLANS["shaft"]["features"]["feature"]})
    capture = measured(solid, probing, misbehaviours=["old-version"])
    assert len(capture.clouds["f"]) == 448 and capture.details["tip_radius"] == 1.5
    assert capture.details["warnings"] == ["the CMM takes no scanning speed, and scans at its own"]
    assert radial_errors(on_part(capture, "f", solid), solid.surfaces[1]).max() < 1e-7


def test_the_holes_of_the_real_dcx_part_come_out_near_their_drawing(shared):
    """Its program aims at radii of 15.5 and 6.25, less the tip's. It was measured twice."""
    contacts = dcx_contacts(shared)
    for first, diameter in (12, 31), (20, 12.5):
        keys = {"shape": "cylinder", "side": "hole", "diameter": diameter, "z": [5, 23]}
        hole = plan("plug", basing=None, features={"hole": keys}).features["hole"]
        sizes = []
        for run in contacts[first : first + 8], contacts[first + 28 : first + 36]:
            centres, radii = np.array([c.centre for c in run]), np.array([c.radius for c in run])
            points = compensate(hole, centres, radii)
            sizes.append(np.linalg.norm(points[[0, 1, 4, 5]] - points[[2, 3, 6, 7]], axis=1).mean())
        assert sizes == pytest.approx([diameter] * 2, abs=0.06)
        assert sizes[0] == pytest.approx(sizes[1], abs=0.003)


def test_the_listing_is_what_the_machine_is_sent():
    probing = plan("blank", basing=None, move_speed=900, scan_speed=5)
    with (
        CmmSimulator({"blank": blank()}) as simulator,
        running(simulator.port, {"blank": probing}) as bench,
    ):
        capture = bench.measure("blank")
    sent = [line[6:] for line in simulator.heard if line[6:].startswith(("GoTo", "PtMeas"))]
    listed = list_path(CmmSettings(driver="ipp", safe_height=200), probing)
    assert [line.command for line in listed] == sent
    assert sum(line.points for line in listed) == sum(map(len, capture.clouds.values()))
    assert capture.details["warnings"] == [
        "Argument out of range: Tool.GoToPar.Speed (warning 0504)"
    ]


def test_identify_says_what_answers_and_moves_nothing():
    with CmmSimulator(misbehaviours=["hidden-tools"]) as simulator:
        before = simulator.position
        assert identify(CmmSettings(driver="ipp", port=simulator.port, safe_height=200)) == (
            "CartCMM speaking I++ DME 1.5; not homed; tools NoTool, RefTool, Probe1, Probe2, "
            "Probe1.PlusX, Probe1.MinusX, Probe1.PlusY, Probe1.MinusY, Probe1.Star; part at 20.0 °C"
        )
        assert simulator.position == before


def test_temperatures_that_cannot_be_read_can_be_done_without():
    settings = CmmSettings(driver="ipp", safe_height=200)
    with scripted("""
        C> 00001 GetTemperatureSensors()
        S> 00001 ! Error(3, 8012, "GetTemperatureSensors", "Option not licensed")
        S> 00001 %
    """) as machine:
        with pytest.raises(InstrumentError, match=r"not licensed.*read_temperature = false"):
            part_temperature(machine, settings)
        without = settings.model_copy(update={"read_temperature": False})
        assert part_temperature(machine, without) is None
