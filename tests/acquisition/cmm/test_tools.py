"""Tips: their radii, their settings, and changing from one to another without a collision."""

import numpy as np
import pytest

from acquisition.cmm.instrument import identify
from acquisition.cmm.listing import list_path
from acquisition.cmm.motion import Motion
from acquisition.cmm.settings import CmmSettings
from acquisition.cmm.tool_change import way_to_change
from acquisition.conditions import conditions_of
from drivers.errors import InputError, InstrumentError
from drivers.ipp.client import Client
from drivers.ipp.machine import Machine
from simulators.cmm import CmmSimulator, Solid
from simulators.surfaces import Pose, Revolved
from tests.acquisition.cmm.parts import Bench, motions, on_part, plan, radial_errors, running
from tests.drivers.ipp.script import answering, scripted
from tests.line import wait_for

BORE = Revolved(side="hole", diameter=39.994, bottom=0, top=60)
RING = Solid((Revolved(side="shaft", diameter=260, bottom=0, top=60), BORE), Pose((100, 0, 0)))
CIRCLE = {"shape": "circle", "side": "hole", "diameter": 40, "z": 50, "points": 4}
SCAN = CIRCLE | {"method": "scan", "points": 120}
TRAVEL = {"x": [-500, 500], "y": [-500, 500], "z": [0, 600]}


def ring_plan(features, **changes):
    return plan("plug", origin=[100, 0, 0], clearance=70, basing=None, features=features, **changes)


def measure(features, misbehaviours=(), **settings):
    """The safe height is only 10 mm above the ring."""
    plans = {"ring": ring_plan(features)}
    with (
        CmmSimulator({"ring": RING}, noise=0, misbehaviours=misbehaviours) as simulator,
        running(simulator.port, plans, safe_height=70, **settings) as bench,
    ):
        return bench.measure("ring"), [line[6:] for line in motions(simulator)]


def exact(capture):
    assert capture.fault is None
    return all(radial_errors(on_part(capture, n, RING), BORE).max() < 1e-7 for n in capture.clouds)


def cmm(**keys):
    return CmmSettings(**{"driver": "ipp", "safe_height": 70} | keys)


@pytest.mark.parametrize(
    ("more", "touches"),
    [
        ([], 0),
        (["no-scan-radius"], 1),
        (["rejects-q", "unrequested-q"], 0),
        (["reordered-fields", "bare-numbers", "short-properties"], 0),
    ],
)
def test_a_scan_is_compensated_by_the_effective_radius(more, touches):
    """By the mean radius of 1.506, this bore of 39.994 would pass 40 H7 as 40.006."""
    capture, sent = measure({"bore": SCAN}, ["mean-radius-differs", *more])
    assert exact(capture) and len(capture.clouds["bore"]) == 120
    assert sum(line.startswith("PtMeas") for line in sent) == touches
    assert capture.details["tip_radius"] == 1.5 and "warnings" not in capture.details


def test_the_mean_radius_serves_where_the_station_says_so():
    assert exact(measure({"bore": SCAN}, ["no-radius"], use_mean_radius=True)[0])


def test_a_thinned_scan_is_kept_with_a_warning():
    capture, _ = measure({"bore": SCAN}, ["thin-scans"])
    assert exact(capture)
    assert capture.details["warnings"] == ["the CMM gave 24 points for a scan of 120"]


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        (
            {"quality_scale": 9},
            "while probing bore: the CMM marks a point as bad: quality 9, over 4.5",
        ),
        (
            {"worst_quality": 4},
            "while probing bore: the CMM marks a point as bad: quality 9, over 4",
        ),
        ({"quality_scale": 100}, None),
    ],
)
def test_a_quality_is_read_on_the_servers_scale(settings, fault):
    assert measure({"bore": CIRCLE}, ["bad-points", "q-to-nine"], **settings)[0].fault == fault


def test_each_feature_is_probed_with_its_own_tip_and_no_change_collides():
    """From one side to the other, the head swings its tip 100 mm down, toward the ring."""
    tips = [("Probe1.PlusX", 3), ("Probe1.MinusX", 3), ("Probe1.Star", 2), ("Probe1", 3)]
    tips += [("Probe2", 1), ("Probe1.PlusX", 3)]
    features = {
        f"f{number}": CIRCLE | {"tool": tool, "tip_diameter": diameter}
        for number, (tool, diameter) in enumerate(tips)
    }
    capture, sent = measure(features, ["low-rack", "low-home"])
    assert exact(capture) and len(capture.clouds) == 6
    changes = [f'ChangeTool("{tool}")' for tool, _ in tips[:-1]]
    assert [line for line in sent if line.startswith("Change")] == changes
    assert [conditions_of(capture, feature=name).tip for name in features] == [t for t, _ in tips]
    assert capture.details["tip_radii"] == {tool: diameter / 2 for tool, diameter in tips}
    assert sent[:3] == ["Home()", "GoTo(Z(70))", "GoTo(X(-450), Y(-450), Z(70))"]

    listed = list_path(cmm(), ring_plan(features))
    assert [line.command for line in listed if line.action == "change tool"] == changes[1:]
    assert {line.position[2] for line in listed if line.action == "change tool"} == {70}


@pytest.mark.parametrize("misbehaviour", ["silent-tool-change", "no-alignment-volume"])
def test_a_server_that_does_not_say_what_a_change_does_needs_a_stated_place(misbehaviour):
    features = {"a": CIRCLE | {"tool": "Probe1.PlusX"}, "b": CIRCLE | {"tool": "Probe1.MinusX"}}
    capture, sent = measure(features, [misbehaviour])
    assert "tool_change_position = [x, y, z]" in capture.fault
    assert 'ChangeTool("Probe1.MinusX")' not in sent
    assert exact(measure(features, [misbehaviour], tool_change_position=[-200, 0, 300])[0])


def test_a_tip_that_a_change_left_on_its_way_to_the_rack_waits_to_be_jogged_clear(tmp_path):
    def stays(bench):
        before = motions(simulator)
        assert "the tip may be in the rack" in bench.measure("ring").fault
        return motions(simulator) == before

    crate = Solid((Revolved(side="shaft", diameter=50, bottom=0, top=40),), Pose((-450, -450, 0)))
    plans = {"ring": ring_plan({"bore": CIRCLE})}
    with CmmSimulator({"ring": RING, "crate": crate}, misbehaviours=["low-rack"]) as simulator:
        with running(simulator.port, plans, data=tmp_path) as bench:
            assert "Collision (error 2504) during ChangeTool" in bench.measure("ring").fault
            assert stays(bench)
        with running(simulator.port, plans, data=tmp_path) as bench:
            assert stays(bench)
            assert not bench.cmm.status.needs_reset
            simulator.emergency_stop()
            wait_for(lambda: bench.cmm.status.needs_reset)
            bench.cmm.act("reset", {})
            assert stays(bench)

            simulator.place("crate", Solid(crate.surfaces, Pose((400, 400, 0))))
            simulator.jog((0, 0, 200))
            assert bench.measure("ring").fault is None
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("action", "way"),
    [
        ("Switch, X(20), Y(0), Z(30)", []),
        ("Switch, X(20), Y(0), Z(-30)", [[5, 6, 100]]),
        ("MoveMan, X(300), Y(200), Z(10)", [[300, 200, 70]]),
        ("MoveAuto, X(300), Y(200), Z(400)", []),
    ],
)
def test_the_way_to_a_change(action, way):
    with scripted(
        answering('GetChangeToolAction("T")', f"# ChangeToolAction({action})")
    ) as machine:
        points = way_to_change(machine, "T", cmm(), np.array([5.0, 6, 70]))
    assert [point.tolist() for point in points] == way


def test_a_change_that_needs_more_height_than_the_travel_is_refused():
    script = answering('GetChangeToolAction("T")', "# ChangeToolAction(Switch, X(0), Y(0), Z(-30))")
    with scripted(script) as machine, pytest.raises(InstrumentError, match="rise to 100, past"):
        way_to_change(machine, "T", cmm(travel=TRAVEL | {"z": [0, 90]}), np.array([0.0, 0, 70]))


def test_the_last_clients_accelerations_are_replaced():
    probing = ring_plan({"bore": SCAN}, scan_acceleration=20)
    names = [f"Tool.{group}Par.Accel" for group in ("GoTo", "PtMeas", "Scan")]
    with CmmSimulator() as simulator, Client("127.0.0.1", simulator.port) as client:
        machine = Machine(client)
        machine.start_session()
        machine.set_properties(dict.fromkeys(names, 444))
        motion = Motion(machine, probing)
        motion.set_for_moves()
        motion.set_for_probing(scans=True)
        assert [machine.get_property(name) for name in names] == [500, 100, 20]


def test_a_speed_that_is_lowered_without_a_word_is_pointed_out():
    with scripted("""
        C> 00001 SetProp(Tool.GoToPar.Speed(100))
        S> 00001 %
        C> 00002 GetProp(Tool.GoToPar.Speed())
        S> 00002 # Tool.GoToPar.Speed(80)
        S> 00002 %
        C> 00003 SetProp(Tool.GoToPar.Accel(300))
        S> 00003 %
        C> 00004 GetProp(Tool.GoToPar.Accel())
        S> 00004 # Accel(300)
        S> 00004 %
    """) as machine:
        motion = Motion(machine, ring_plan({"bore": CIRCLE}, move_acceleration=300))
        motion.set_for_moves()
    assert motion.warnings == ["the CMM sets Tool.GoToPar.Speed to 80, and the plan asks for 100"]


def test_check_asks_every_question_of_an_order_and_moves_nothing():
    def questions(simulator):
        return {line[6:] for line in simulator.heard} - {line[6:] for line in motions(simulator)}

    plans = {"ring": ring_plan({"bore": SCAN})}
    with CmmSimulator({"ring": RING}) as simulator:
        identify(cmm(port=simulator.port), plans)
        asked = questions(simulator)
        assert motions(simulator) == []
        with running(simulator.port, plans) as bench:
            assert bench.measure("ring").fault is None
        assert questions(simulator) - asked <= {"EnableUser()"}


@pytest.mark.parametrize(
    ("changes", "misbehaviours", "cause"),
    [
        ({"tool": "Probe9"}, [], "Tool not found"),
        ({}, ["silent-tool-change"], "for ring, the CMM does not say how it changes to Probe1"),
        ({}, ["ignores-speeds"], "for ring, the CMM sets Tool.GoToPar.Speed to 200"),
        ({"approach": 0.1}, [], "the path needs 0.1"),
    ],
)
def test_check_names_what_would_fail_an_order(changes, misbehaviours, cause):
    plans = {"ring": ring_plan({"bore": CIRCLE}, **changes)}
    with (
        CmmSimulator(misbehaviours=misbehaviours) as simulator,
        pytest.raises(InstrumentError, match=cause),
    ):
        identify(cmm(port=simulator.port), plans)


@pytest.mark.parametrize("feature", [CIRCLE, SCAN])
def test_a_path_outside_the_travel_is_refused_before_anything_moves(feature):
    plans = {"ring": ring_plan({"bore": feature})}
    Bench(1, plans, travel=TRAVEL | {"y": [-19, 19]})
    with pytest.raises(InputError, match=r"bore of ring reaches Y = -1\d.\d, outside .* -17 to 19"):
        Bench(1, plans, travel=TRAVEL | {"y": [-17, 19]})
    with pytest.raises(ValueError, match=r"safe_height is at Z = 200\.0, outside the travel"):
        Bench(1, plans, travel=TRAVEL | {"z": [0, 150]})
