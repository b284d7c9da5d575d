"""The instrument, through its production drivers, against simulators on real sockets."""

import time
from itertools import pairwise

import numpy as np
import pytest

from acquisition.center_finder import finder as finder_module
from acquisition.center_finder.finder import identify
from acquisition.instrument import Order, RefusedError
from drivers.errors import InstrumentError
from simulators.detectors import (
    SIMULATORS,
    Bench,
    Casing,
    ConexSimulator,
    QuadrantSimulator,
    conex,
    walk_casing,
)
from tests.acquisition.center_finder.rig import (
    CASING,
    means,
    running,
    settings_of,
    survey_of,
)
from tests.line import wait_for

each_driver = pytest.mark.parametrize("simulator", SIMULATORS.values(), ids=SIMULATORS)


def still_bench():
    return Bench(CASING, air=0, lost=0, fixed_error=(0, 0))


@each_driver
def test_a_reversed_survey_gives_each_bores_true_offset(simulator):
    bench = Bench(CASING, seed=3, air=0.0005, lost=0.05, fixed_error=(0.02, -0.03))
    with simulator(bench) as detector, running(detector.settings, survey_of(reversal=True)) as rig:
        order = rig.begin()
        walk_casing(bench, rig.status, rig.act)
        capture = rig.capture()
        rig.wait_for("idle")
    assert (capture.id, capture.serial, capture.fault) == (order.id, "0042", None)
    found = means(capture)
    for bore in CASING.bores:
        direct, turned = found[bore.name, 0], found[bore.name, 180]
        assert (direct - turned) / 2 == pytest.approx(bench.offset(bore.name), abs=0.0015)
        assert (direct + turned) / 2 == pytest.approx((0.02, -0.03), abs=0.0015)
    assert set(capture.clouds["readings"][:, 1]) == {0, 4000, 8400}
    assert sum(capture.details["dropped"].values()) > 0
    assert rig.captures.empty()


def test_a_random_casing_has_the_worst_deviation_asked_for():
    casing = Casing.random({str(n): 1400 * n for n in range(7)}, worst=0.06, seed=5)
    assert max(np.hypot(*pair) for pair in casing.deviations().values()) == pytest.approx(0.06)
    assert CASING.deviations()["2"] == pytest.approx((0.03 - 0.01 * 4000 / 8400, -0.02))


def test_scale_and_sign_apply_to_each_axis():
    bench = still_bench()
    with ConexSimulator(bench) as detector, running(detector.settings, scale=[-1, 2]) as rig:
        rig.begin()
        rig.take()
        rig.finder.stop()
        assert means(rig.capture())["front", 0] == pytest.approx((0.12, 0.16))


def test_many_scans_a_query_give_as_many_readings():
    bench = still_bench()
    with QuadrantSimulator(bench) as detector, running(detector.settings, scans=25) as rig:
        rig.begin()
        walk_casing(bench, rig.status, rig.act)
        assert means(rig.capture())["2", 0] == pytest.approx(bench.offset("2"), abs=1e-7)
    assert bench.served % 25 == 0


@each_driver
@pytest.mark.parametrize(("power", "beam"), [(0, "lost"), (10, "clipped")])
def test_a_blocked_or_overloaded_beam_gives_no_position(simulator, power, beam):
    bench = still_bench()
    bench.power = power
    survey = survey_of(settle_timeout=0.05)
    with simulator(bench) as detector, running(detector.settings, survey) as rig:
        rig.begin()
        last = rig.take()
        assert not last["ok"]
        assert f"the beam was {beam}" in last["message"]
        assert rig.status()["progress"]["live"] == {
            "beam": beam,
            "x": None,
            "y": None,
            "settled": False,
        }


@each_driver
def test_stations_survive_a_detector_that_goes_and_comes_back(simulator):
    bench = still_bench()
    with simulator(bench) as detector, running(detector.settings, timeout=0.5) as rig:
        rig.begin()
        assert rig.take()["ok"]
        bench.power = 0
        rig.act("take", {})
        detector.close()
        rig.wait_for("offline")
        progress = rig.status()["progress"]
        assert [station["taken"] for station in progress["stations"]] == [True, False, False]
        assert (progress["taking"], progress["last"]["ok"]) == (None, False)
        with pytest.raises(RefusedError, match="offline"):
            rig.act("take", {})
        bench.power = 1
        detector.start()
        walk_casing(bench, rig.status, rig.act)
        capture = rig.capture()
    assert capture.fault is None
    for (name, _), mean in means(capture).items():
        assert mean == pytest.approx(bench.offset(name), abs=0.0006)


@each_driver
def test_no_mishap_on_the_wire_becomes_a_reading(simulator, monkeypatch):
    monkeypatch.setattr(finder_module, "_LONGEST_BACKOFF", 0.01)
    bench = still_bench()
    with simulator(bench) as detector, running(detector.settings, timeout=0.15) as rig:
        rig.begin()
        for mishap in ("cut", "late", "garbled", "unplug"):
            bench.power = 0
            wait_for(lambda: rig.finder.status.state == "measuring" and not rig.act("take", {}))
            detector.misbehave(mishap)
            wait_for(lambda: not rig.finder.status.progress["taking"])
            assert not rig.finder.status.progress["last"]["ok"]
        bench.power = 1
        walk_casing(bench, rig.status, rig.act)
        capture = rig.capture()
    truth = np.array([bench.offset(bore.name) for bore in CASING.bores])
    cloud = capture.clouds["readings"]
    assert capture.fault is None
    assert np.abs(cloud[:, 2:4] - truth[cloud[:, 0].astype(int)]).max() < 0.0006


def test_a_survey_does_not_go_on_with_another_detector(monkeypatch):
    with ConexSimulator(still_bench()) as detector, running(detector.settings) as rig:
        rig.begin()
        assert rig.take()["ok"]
        monkeypatch.setitem(conex._FIXED, "ID?", "CONEX-PSD10-GE")
        detector.misbehave("unplug")
        wait_for(lambda: "began with another" in rig.finder.status.message)
        rig.finder.stop()
        assert list(means(rig.capture())) == [("front", 0)]
        rig.wait_for("idle")


@pytest.mark.parametrize(("end", "cause"), [("stop", "was stopped"), ("close", "daemon stopped")])
def test_an_unfinished_survey_keeps_its_readings_and_has_a_fault(end, cause):
    with ConexSimulator(still_bench()) as detector, running(detector.settings) as rig:
        rig.begin()
        rig.take()
        with pytest.raises(RefusedError, match="still to take: 2, rear"):
            rig.act("finish", {})
        getattr(rig.finder, end)()
        capture = rig.capture()
    assert capture.fault.endswith(f"{cause}; not taken: 2, rear")
    assert list(means(capture)) == [("front", 0)]
    assert rig.captures.empty()


def test_a_whole_survey_can_be_finished_with_the_detector_unplugged():
    with ConexSimulator(still_bench()) as detector, running(detector.settings) as rig:
        rig.begin()
        assert all(rig.take()["ok"] for _ in CASING.bores)
        detector.close()
        rig.wait_for("offline")
        rig.act("finish", {})
        assert rig.capture().fault is None


def test_requests_that_cannot_be_met_say_why():
    with ConexSimulator(still_bench()) as detector, running(detector.settings) as rig:
        rig.wait_for("idle")
        with pytest.raises(RefusedError, match="not running an order"):
            rig.finder.stop()
        with pytest.raises(RefusedError, match="no survey for the part 'sleeve'"):
            rig.finder.measure(Order("sleeve", "1"))
        rig.begin()
        with pytest.raises(RefusedError, match="is surveying casing 0042"):
            rig.finder.measure(Order("casing", "2"))
        with pytest.raises(RefusedError, match="no action 'jump'"):
            rig.act("jump", {})
        with pytest.raises(RefusedError, match="no argument 'staton'"):
            rig.act("take", {"staton": "2"})


def test_a_dead_detector_is_retried_ever_more_slowly_and_disturbs_no_other(monkeypatch):
    bench = still_bench()
    with QuadrantSimulator(bench) as dead:
        pass
    attempts, connect = [], finder_module.connect

    def counted(settings):
        if settings.resource == dead.settings["resource"]:
            attempts.append(time.monotonic())
        return connect(settings)

    monkeypatch.setattr(finder_module, "connect", counted)
    with QuadrantSimulator(bench) as alive, running(alive.settings) as rig:
        with running(dead.settings) as other:
            rig.begin()
            wait_for(lambda: len(attempts) >= 4)
            with pytest.raises(RefusedError, match=f"offline: TCPIP::127.0.0.1::{dead.port}"):
                other.finder.measure(Order("casing", "1"))
        walk_casing(bench, rig.status, rig.act)
        assert rig.capture().fault is None
    waits = [later - earlier for earlier, later in pairwise(attempts)]
    assert all(wait > 0.08 * 2**n for n, wait in enumerate(waits))


def test_identify_names_the_detector_and_gives_its_dark_signals():
    bench = still_bench()
    with QuadrantSimulator(bench) as detector:
        settings = settings_of(detector.settings)
        assert "DAQ970A,SIMULATED,A.03.01; offset x -0.1200, y 0.0800 mm" in identify(settings)
        bench.power = 0
        assert "beam lost; signals 0.011, 0.008, 0.014, 0.009 (Q1 to Q4" in identify(settings)
    with pytest.raises(InstrumentError, match=f"{detector.port}.*refused"):
        identify(settings)
