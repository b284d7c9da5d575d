"""Whatever goes wrong, the machine stops, the capture has a fault, and nothing resumes."""

import time
from contextlib import contextmanager, suppress
from unittest.mock import Mock

import numpy as np
import pytest

from acquisition.cmm import instrument, latch
from acquisition.cmm.settings import CmmSettings
from acquisition.instrument import RefusedError
from drivers.errors import InputError, InstrumentError
from simulators.cmm import CmmSimulator
from simulators.surfaces import Pose
from tests.acquisition.cmm.parts import PLANS, Bench, blank, motions, plan, running, shaft
from tests.line import wait_for
from tests.ports import spare_ports

UPRIGHT = shaft(Pose((-200, 0, 10)))
END = PLANS["shaft"]["features"]["end"]
DATUM = PLANS["shaft"]["features"]["datum"] | {"sections": 2}


def short_plan(**changes):
    return plan("shaft", **{"basing": None, "features": {"end": END, "datum": DATUM}} | changes)


@contextmanager
def station(solid=UPRIGHT, plans=None, settings=None, **options):
    # At this speed the "slow" plan's scans take a minute each, and all else next to no time.
    plans = plans or {"part": short_plan(scan_speed=150), "slow": short_plan(scan_speed=0.01)}
    with (
        CmmSimulator({"part": solid}, **options) as simulator,
        running(simulator.port, plans, **settings or {}) as bench,
    ):
        yield simulator, bench


def into_a_scan(simulator, bench):
    order = bench.order("slow")
    wait_for(lambda: "ScanOnCircle" in simulator.heard[-1] if simulator.heard else False)
    wait_for(lambda: simulator.position[1] > 1 and "ScanOnCircle" in simulator.heard[-1])
    return order


def test_nothing_moves_until_an_order_comes():
    with station() as (simulator, bench):
        wait_for(lambda: bench.cmm.status.state == "idle")
        assert motions(simulator) == []
        with pytest.raises(RefusedError, match="no probing plan for gear"):
            bench.order("gear")
        with pytest.raises(RefusedError, match="not running an order"):
            bench.cmm.stop()


@pytest.mark.parametrize("misbehaviours", [[], ["slow-recovery", "drops-aborted"]])
def test_a_stop_aborts_and_the_next_order_retraces_the_way_out(misbehaviours):
    with station(speed=200, misbehaviours=misbehaviours) as (simulator, bench):
        order = into_a_scan(simulator, bench)
        assert bench.cmm.status.progress == {"feature": "datum", "points": 6, "total": 328}
        with pytest.raises(RefusedError, match="is measuring slow 1"):
            bench.order("part")
        moves = motions(simulator)
        bench.cmm.stop()
        capture = bench.capture()
        assert (capture.id, capture.fault) == (order.id, "while probing datum: stopped on request")
        assert len(capture.clouds["end"]) == 6 and "datum" not in capture.clouds
        wait_for(lambda: "EnableUser" in simulator.heard[-1])
        assert any("AbortE()" in line for line in simulator.heard)
        assert motions(simulator) == moves and bench.cmm.status.state == "error"

        assert bench.measure("part").fault is None


def test_closing_aborts_and_still_journals_the_capture():
    with station(speed=200, misbehaviours=["strict-abort"]) as (simulator, bench):
        into_a_scan(simulator, bench)
        bench.cmm.close()
        assert bench.capture().fault == "while probing datum: the daemon stopped"
        wait_for(lambda: "EndSession" in simulator.heard[-1])
        ending = ["AbortE()", "ClearAllErrors()", "GetErrStatusE()", "EndSession()"]
        assert commands_after(simulator, -4) == ending
        with pytest.raises(RefusedError, match="shutting down"):
            bench.order("part")


def test_after_a_lost_connection_the_tip_waits_to_be_jogged_clear():
    with station(speed=200) as (simulator, bench):
        into_a_scan(simulator, bench)
        moves = motions(simulator)
        simulator.hang_up()
        assert "the CMM closed the connection" in bench.capture().fault
        wait_for(lambda: bench.cmm.status.state == "idle")
        assert "jog it clear" in bench.measure("part").fault
        assert motions(simulator) == moves

        # Given the jog box, the simulator's operator does as the fault says.
        assert bench.measure("part").fault is None


def test_a_tip_that_stands_clear_of_the_features_goes_straight_up():
    with station() as (simulator, bench):
        assert bench.measure("part").fault is None
        simulator.jog((-150, 0, 60))
        before = len(motions(simulator))
        assert bench.measure("part").fault is None
        assert motions(simulator)[before].endswith("GoTo(Z(200))")


def test_a_server_that_forgets_its_homing_is_never_homed_from_beside_the_part():
    with station(speed=200, misbehaviours=["forgets-homing"]) as (simulator, bench):
        into_a_scan(simulator, bench)
        bench.cmm.stop()
        bench.capture()
        into_a_scan(simulator, bench)
        simulator.hang_up()
        bench.capture()
        wait_for(lambda: bench.cmm.status.state == "idle")
        assert "jog it clear" in bench.measure("part").fault
        assert sum("Home(" in line for line in motions(simulator)) == 1


def commands_after(simulator, count):
    return [line[6:] for line in list(simulator.heard)[count:]]


def test_an_emergency_stop_during_an_order_waits_for_a_person():
    with station(speed=200) as (simulator, bench):
        into_a_scan(simulator, bench)
        before = len(simulator.heard)
        simulator.emergency_stop()
        assert "Emergency stop (error 0500)" in bench.capture().fault
        with pytest.raises(RefusedError, match=r"halted: .*Emergency stop.*gaugeline reset"):
            bench.order("part")
        time.sleep(0.5)
        assert commands_after(simulator, before) == ["AbortE()"]

        bench.cmm.act("reset", {})
        # Whoever saw to the machine may have moved the tip, so the way out is not retraced.
        assert "jog it clear" in bench.measure("part").fault
        assert bench.measure("part").fault is None


@pytest.mark.parametrize("error", [500, 503, 2503])
def test_a_fault_between_orders_lasts_until_it_is_mended_and_reset(error):
    def halted():
        return bench.cmm.status.state == "error" and f"{error:04d}" in bench.cmm.status.message

    with station() as (simulator, bench):
        wait_for(lambda: bench.cmm.status.state == "idle")
        with pytest.raises(RefusedError, match="no emergency stop or fatal error to reset"):
            bench.cmm.act("reset", {})
        before = len(simulator.heard)
        simulator.break_down(error)
        wait_for(halted)
        time.sleep(0.3)
        assert commands_after(simulator, before) == []

        bench.cmm.act("reset", {})
        wait_for(halted)
        assert commands_after(simulator, before) == ["EndSession()", "StartSession()"]

        simulator.repair()
        with pytest.raises(RefusedError, match="halted"):
            bench.order("part")
        bench.cmm.act("reset", {})
        assert bench.measure("part").fault is None


@pytest.mark.parametrize("then", ["restart", "rename", "damaged file", "full disk"])
def test_an_emergency_stop_outlasts_the_instrument(then, tmp_path, monkeypatch):
    plans, name = {"part": short_plan(scan_speed=150)}, "other" if then == "rename" else "cmm"
    if then == "full disk":
        monkeypatch.setattr(latch, "atomic_write", Mock(side_effect=OSError("No space left")))
    with CmmSimulator({"part": UPRIGHT}) as simulator:
        with running(simulator.port, plans, data=tmp_path) as bench:
            wait_for(lambda: bench.cmm.status.state == "idle")
            before = len(simulator.heard)
            simulator.emergency_stop()
            wait_for(lambda: bench.cmm.status.state == "error")
        if then == "damaged file":
            (tmp_path / "draft-cmm.halt").write_bytes(b"\xff[")
        assert Bench(1, plans, data=tmp_path, name="second").cmm.status.state == "offline"

        with running(simulator.port, plans, data=tmp_path, name=name) as bench:
            with pytest.raises(RefusedError, match=r"halted: .*mergency stop.*gaugeline reset"):
                bench.order("part")
            time.sleep(0.1)
            assert commands_after(simulator, before) == []
            bench.cmm.act("reset", {})
            assert bench.measure("part").fault is None
        assert Bench(simulator.port, plans, data=tmp_path).cmm.status.state == "offline"


def test_an_order_never_clears_an_emergency_stop_that_came_just_before_it():
    with station() as (simulator, bench):
        wait_for(lambda: bench.cmm.status.state == "idle")
        before = len(simulator.heard)
        simulator.emergency_stop()
        with suppress(RefusedError):
            assert "Emergency stop" in bench.measure("part").fault
        assert commands_after(simulator, before) == []


def test_a_server_that_mishandles_abort_is_never_sent_one():
    plans = {"slow": short_plan(scan_speed=0.5)}
    options = {"speed": 200, "misbehaviours": ["ignores-abort"]}
    with station(plans=plans, settings={"send_abort": False}, **options) as (simulator, bench):
        bench.order("slow")
        wait_for(lambda: any("ScanOnCircle" in line for line in list(simulator.heard)))
        bench.cmm.stop()
        assert "stopped on request" in bench.capture().fault
        assert not any("AbortE" in line for line in list(simulator.heard))


def test_a_move_that_never_ends_times_out():
    with station(speed=200, settings={"motion_timeout": 1}) as (_, bench):
        assert "did not finish ScanOnCircle within 1 s" in bench.measure("slow").fault


@pytest.mark.parametrize(
    ("solid", "changes", "misbehaviours", "cause"),
    [
        (shaft(Pose((0, 0, 0))), {}, [], "while probing end: the CMM reported Surface not found"),
        (shaft(Pose((-200, 0, 15))), {}, [], "Collision (error 2504) during GoTo"),
        (UPRIGHT, {"tool": "Probe9"}, [], "Tool not found"),
        (UPRIGHT, {"tool": "Probe2"}, [], "diameter of 1 mm, and the plan is for 3 mm"),
        (UPRIGHT, {"tool": "Probe2"}, ["old-version"], "diameter of 1 mm"),
        (UPRIGHT, {"origin": [-600, 0, 10]}, [], "out of machine volume"),
        (UPRIGHT, {"approach": 0.1}, [], "Approach to 0.2 mm, and the path needs 0.1"),
        (UPRIGHT, {}, ["bad-points"], "marks a point as bad"),
        (UPRIGHT, {"features": {"datum": DATUM}}, ["bad-points"], "marks a point as bad"),
        (UPRIGHT, {}, ["bad-points", "q-to-nine"], "state quality_scale = 9 or 100"),
        (UPRIGHT, {}, ["no-radius"], "set use_mean_radius = true"),
        (UPRIGHT, {}, ["ignores-speeds"], "GoToPar.Speed to 200, and the plan asks for 100"),
        (UPRIGHT, {}, ["thin-scans", "short-scans"], "the scan is incomplete"),
        (UPRIGHT, {}, ["short-scans"], "while probing datum: the scan is incomplete"),
    ],
)
def test_a_failed_order_names_its_cause(solid, changes, misbehaviours, cause):
    plans = {"part": short_plan(**changes)}
    with station(solid, plans, misbehaviours=misbehaviours) as (_, bench):
        assert cause in bench.measure("part").fault


def test_a_scan_that_loses_the_surface_keeps_its_points():
    with station(shaft(Pose((-198.2, 0, 10))), {"part": short_plan(search=1)}) as (_, bench):
        capture = bench.measure("part")
    assert "Surface not found" in capture.fault
    x, y, _ = capture.clouds["datum.tip_centres"].T
    assert len(x) > 30 and np.hypot(x - 1.8, y) == pytest.approx(11.495, abs=0.002)


def test_the_way_out_from_under_a_flange_is_not_straight_up():
    features = dict(PLANS["blank"]["features"])
    plans = {"part": plan("blank", search=3)}
    features["face4"] = features["face4"] | {"z": 7, "via": [[50, 0, 3]]}
    plans["wrong"] = plan("blank", search=3, features=features)
    with station(blank(), plans) as (simulator, bench):
        assert "while probing face4" in bench.measure("wrong").fault
        assert simulator.position[2] < 53
        assert bench.measure("part").fault is None


def test_an_unreachable_machine_is_waited_for():
    (port,) = spare_ports(1)
    with running(port, {"part": short_plan()}) as bench:
        wait_for(lambda: "no CMM answers" in bench.cmm.status.message)
        with pytest.raises(RefusedError, match=f"offline: no CMM answers at 127.0.0.1:{port}"):
            bench.order("part")
        with CmmSimulator({"part": UPRIGHT}, port=port) as simulator:
            wait_for(lambda: bench.cmm.status.state == "idle")
            assert motions(simulator) == []
            assert bench.measure("part").fault is None


def test_identify_leaves_a_machine_that_is_in_use_alone():
    with station() as (simulator, bench):
        wait_for(lambda: bench.cmm.status.state == "idle")
        with pytest.raises(InstrumentError, match="another client is connected"):
            instrument.identify(CmmSettings(driver="ipp", port=simulator.port, safe_height=200))
        assert bench.measure("part").fault is None


def test_the_safe_height_must_clear_every_part():
    plans = {"shaft": plan("shaft"), "blank": plan("blank")}
    with pytest.raises(
        InputError, match="safe_height is 120, and must be at least 140 to clear blank"
    ):
        Bench(1, plans, safe_height=120)


def test_an_order_that_has_waited_too_long_moves_nothing(monkeypatch):
    monkeypatch.setattr(instrument, "_STALE", -1)
    with station() as (simulator, bench):
        assert "ask again" in bench.measure("part").fault
        assert motions(simulator) == []


def test_a_serial_never_reaches_the_machine():
    serial = 'zz")\r\n00099 Home('
    with station() as (simulator, bench):
        assert bench.measure("part", serial).serial == serial
        assert not any("zz" in line for line in list(simulator.heard))
