"""Each part gets the ring that preceded it."""

import os
import time
from datetime import timedelta

import pytest

from acquisition.capture import now
from acquisition.roundness import matching
from drivers.files.layout import Layout
from tests.acquisition.roundness.bench import SETTLE, first_lines, trace

RING = trace(22.0, 1)


def rings_of(bench):
    return {c.serial: c.calibration and c.calibration.details["file"] for c in bench.captures}


def alternatives_of(capture):
    return [other["name"].split()[0] for other in capture.details.get("alternatives", ())]


def test_a_backlog_goes_in_its_order_with_the_ring_first_on_a_tie(bench):
    ages = {"a_4": 100, "ring_a": 100, "a_3": 200, "a_10": 300, "ring_z": 400, "a_1": 500}
    for name, age in ages.items():
        path = bench.write(f"{name}.csv", age=age)
    ring = bench.folder / "ring_a.csv"
    os.utime(path.with_name("a_4.csv"), ns=(ring.stat().st_mtime_ns,) * 2)
    bench.start({"a": None})
    bench.wait(6)
    assert list(rings_of(bench).items()) == [
        ("1", None),
        ("10", "ring_z.csv"),
        ("3", "ring_z.csv"),
        ("4", "ring_a.csv"),
    ]


def test_a_part_waits_for_a_ring_that_is_still_being_written(bench):
    bench.start()
    start = first_lines(RING, 20)
    bench.write("ring.csv", start)
    bench.write("sleeve_1.csv")
    time.sleep(10 * SETTLE)
    assert bench.records == []
    bench.append("ring.csv", RING[len(start) :])
    assert len(bench.wait(2).calibration.points) == 36


def test_a_late_or_renamed_part_keeps_its_own_ring(bench):
    bench.write("ring_1.csv", age=300)
    part = bench.write("sleeve_1.csv", age=200)
    bench.write("ring_2.csv", age=100)
    bench.start()
    bench.wait(3)
    part = part.rename(part.with_name("sleeve_7.csv"))
    assert bench.wait(4).calibration.details["file"] == "ring_1.csv"
    bench.stop()
    bench.start()
    part.rename(part.with_name("sleeve_8.csv"))
    assert bench.wait(5).calibration.details["file"] == "ring_1.csv"


def test_a_failed_export_that_is_made_again_gets_the_new_ring(bench):
    bench.write("ring_1.csv", age=300)
    bench.write("sleeve_1.csv", "x,y,z\n", age=200)
    bench.write("ring_2.csv", age=100)
    bench.start(patience_seconds=0.1)
    bench.wait(3)
    bench.write("sleeve_1.csv")
    assert bench.wait(4).calibration.details["file"] == "ring_2.csv"


def test_renaming_an_old_ring_does_not_revive_it(bench):
    old = bench.write("ring.csv", age=200)
    bench.write("ring_2.csv", age=100)
    bench.start()
    bench.wait(2)
    old.rename(old.with_name("ring_old.csv"))
    bench.write("sleeve_1.csv")
    assert bench.wait(3).calibration.details["file"] == "ring_2.csv"


def test_copies_that_keep_their_times_are_judged_by_those_times(bench):
    bench.start()
    week = 7 * 24 * 3600
    bench.write("ring.csv", age=week)
    bench.write("sleeve_1.csv", age=week + 60)
    bench.write("sleeve_2.csv")
    bench.wait(3)
    ring, then, today = bench.records
    assert then.calibration is ring is today.calibration
    assert then.time < ring.expires < today.time
    assert "older than its calibration" in then.details["warnings"][0]


def test_a_clock_that_runs_ahead_changes_nothing(bench):
    bench.write("ring.csv", age=-7200)
    bench.write("sleeve_1.csv", age=-7260)
    bench.start()
    assert bench.wait(2).calibration is bench.records[0]
    assert bench.records[1].time <= now()


def test_a_late_part_keeps_its_ring_while_the_clock_runs_ahead(bench):
    bench.write("ring_1.csv", age=-7200)
    bench.write("ring_2.csv", age=-7400)
    bench.start()
    bench.wait(2)
    bench.write("sleeve_1.csv", age=-7300)
    assert bench.wait(3).calibration.details["file"] == "ring_1.csv"


def test_an_old_ring_that_is_copied_in_is_not_used(bench):
    bench.write("ring_new.csv", age=100)
    bench.start()
    bench.wait(1)
    bench.write("ring_old.csv", age=200)
    bench.write("sleeve_1.csv")
    assert bench.wait(3).calibration.details["file"] == "ring_new.csv"
    bench.stop()
    bench.start()
    bench.write("sleeve_2.csv")
    assert bench.wait(4).calibration.details["file"] == "ring_new.csv"
    # It may also be a new trace, from a clock that was set back.
    assert [alternatives_of(part) for part in bench.captures] == [["ring_old.csv"]] * 2


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("last", ["ring_3", "marker"])
def test_a_part_that_overtook_its_ring_is_evaluated_again(bench, last, restart):
    for name, age in {"ring_1": 400, "sleeve_1": 300, "sleeve_2": 100, last: 50}.items():
        bench.write(f"{name}.csv", age=age)
    bench.start()
    bench.wait(4)
    early = bench.records[2]
    if restart:
        bench.stop()
        bench.start()
    bench.write("ring_2.csv", age=200)
    again = bench.wait(6)
    assert "ring_1.csv" in alternatives_of(again)
    assert (again.serial, again.details["supersedes"]) == ("2", early.id)
    assert again.calibration.details["file"] == "ring_2.csv"
    bench.stop()
    bench.start()
    assert len(bench.settled()) == 6


def test_a_stop_does_not_leave_a_part_with_the_ring_that_it_overtook(bench):
    bench.write("ring_1.csv", age=400)
    bench.write("sleeve_1.csv", age=100)
    bench.start()
    early = bench.wait(2)
    bench.room = 3
    bench.write("ring_2.csv", age=200)
    bench.thread.join()
    bench.room = None
    bench.start()
    again = bench.wait(4)
    assert (again.fault, again.details["supersedes"]) == (None, early.id)
    assert again.calibration.details["file"] == "ring_2.csv"


def test_a_restart_gives_no_part_a_later_ring_from_a_clock_that_ran_ahead(bench, monkeypatch):
    for name, ahead in {"ring_1": 7200, "sleeve_1": 7300, "ring_2": 7400}.items():
        bench.write(f"{name}.csv", age=-ahead)
    bench.start()
    bench.wait(3)
    bench.stop()
    next_day = now() + timedelta(days=1)
    monkeypatch.setattr(matching, "now", lambda: next_day)
    bench.start()
    assert len(bench.settled()) == 3


def test_a_part_that_was_finished_after_the_next_ring_keeps_its_own_at_a_restart(bench):
    bench.write("ring_1.csv", age=50)
    part = bench.write("sleeve_1.csv", first_lines(trace(), 50), age=40)
    bench.write("ring_2.csv", age=30)
    bench.start()
    bench.wait(2)
    bench.append(part.name, trace().removeprefix(part.read_text()))
    assert bench.wait(3).calibration.details["file"] == "ring_1.csv"
    bench.stop()
    bench.start()
    assert len(bench.settled()) == 3


def test_a_ring_that_was_overwritten_unseen_is_warned_of(bench):
    bench.write("ring.csv", age=300)
    bench.start()
    first = bench.wait(1)
    bench.stop()
    bench.write("sleeve_1.csv", age=200)
    bench.write("ring.csv", age=100)
    bench.start()
    assert bench.wait(2).calibration.id == first.id
    assert "while the folder was not watched" in bench.wait(2).details["warnings"][0]


def test_a_waiting_ring_that_is_overwritten_takes_the_new_time(bench):
    bench.write("ring.csv", first_lines(RING, 20), age=300)
    bench.write("sleeve_1.csv", age=200)
    bench.start()
    bench.write("ring.csv", RING)
    bench.wait(2)
    assert rings_of(bench) == {"1": None}


def test_profiles_that_are_exported_again_get_the_new_ring(bench):
    bench.write("ring_1.csv", age=300)
    for number in (1, 2):
        bench.write(f"sleeve_7/{number}.csv", RING, age=200)
    bench.write("ring_2.csv", age=100)
    bench.start({"sleeve": Layout(profiles=2, spacing=5)})
    bench.wait(3)
    bench.write("sleeve_7/1.csv", trace(22.1, 1))
    assert len(bench.settled()) == 3
    bench.write("sleeve_7/2.csv", RING)
    assert bench.wait(4).calibration.details["file"] == "ring_2.csv"


def test_profiles_from_two_set_ups_are_refused(bench):
    for name, age in {"ring_1": 400, "sleeve_7/1": 300, "ring_2": 200, "sleeve_7/2": 100}.items():
        bench.write(f"{name}.csv", trace(22 + age / 1e6, 1), age=age)
    bench.start({"sleeve": Layout(profiles=2, spacing=5)})
    bench.wait(3)
    assert "traced between its profiles" in bench.captures[0].fault


def test_an_unreadable_ring_takes_the_good_ones_place(bench):
    bench.write("ring_1.csv", age=300)
    bench.write("ring_2.csv", RING.replace("22.000000", "nan"), age=200)
    bench.write("sleeve_1.csv", age=100)
    bench.start()
    assert "ring_2.csv, line 2" in bench.wait(3).calibration.fault
    bench.until(lambda: bench.instrument.status.state == "error")


def test_a_plug(bench):
    bench.start(plug_diameter=30.0, plug_uncertainty=0.0005)
    bench.write("Plug 30.txt", RING)
    assert (bench.wait(1).artefact, bench.wait(1).diameter) == ("plug", 30.0)


def test_a_trace_of_deviations_needs_no_ring(bench, shared):
    bench.start({"sleeve": Layout(radius=25, unit="um")})
    bench.write("ring.csv", RING)
    bench.write("sleeve_1.txt", (shared / "data/talyrond/profile-3600.txt").read_text())
    capture = bench.wait(2)
    assert (capture.fault, capture.calibration) == (None, None)
    assert capture.details["deviations_only"]
    assert capture.clouds["surface"].shape == (3600, 3)
