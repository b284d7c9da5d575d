"""Ordinary accidents, after which a sleeve of 51.15 mm must not pass a limit of 51.1."""

import io
import time

import numpy as np
import pytest

from acquisition.capture import Calibration
from acquisition.roundness.history import InForce, calibration_history
from acquisition.roundness.traces import offset_of
from evaluation.part.calibration import gauge_offset
from service import jobs
from service.kinds.characteristics import shown_verdict
from tests.acquisition.roundness.bench import SETTLE, trace
from tests.line import RING_DIAMETER

PLAN = {
    "kind": "global_sizes",
    "instrument": "roundness",
    "side": "hole",
    "limits": {"GG": [50.9, 51.1]},
}


def ring(offset):
    return trace(RING_DIAMETER / 2 + offset, 1)


def sleeve(diameter, offset):
    return trace(diameter / 2 + offset)


def judged(capture):
    finding, _ = jobs.evaluate(PLAN, capture)
    return finding.verdict, round(finding.values["sizes"]["GG"], 4)


def arrive(bench, *files):
    """One after the other, each as (name, text, age). Returns the last record."""
    for file in files:
        count = len(bench.records)
        bench.write(*file)
        bench.wait(count + 1)
    return bench.settled()[-1]


def warnings(capture):
    return " ".join(capture.details.get("warnings", ()))


def test_a_corrected_diameter_holds_for_new_parts_without_a_new_trace(bench):
    bench.start(ring_diameter=RING_DIAMETER - 0.1)
    first = arrive(bench, ("ring.csv", ring(3), 60), ("sleeve_1.csv", sleeve(51.15, 3)))
    assert judged(first) == ("pass", 51.05)
    for serial in (2, 3):
        bench.stop()
        bench.start()
        part = arrive(bench, (f"sleeve_{serial}.csv", sleeve(51.15 + serial / 1e3, 3)))
        assert judged(part) == ("fail", round(51.15 + serial / 1e3, 4))
        assert "ring_diameter was 44.855" in warnings(part)
    # One correction, which replaces no result by itself.
    assert [type(record) is Calibration for record in bench.records] == [1, 0, 1, 0, 0]
    (point,) = calibration_history(bench.journal, "roundness")
    assert (point.diameter, point.offset) == (RING_DIAMETER, pytest.approx(3, abs=1e-6))


def test_a_late_part_of_an_earlier_trace_must_pass_by_the_corrected_diameter_too(bench):
    bench.start(ring_diameter=RING_DIAMETER - 0.1)
    arrive(bench, ("ring_1.csv", ring(3), 300), ("ring_2.csv", ring(3.0001), 100))
    bench.stop()
    bench.start()
    bench.wait(3)
    part = arrive(bench, ("sleeve_1.csv", sleeve(51.15, 3), 200))
    assert judged(part)[0] == "undecided"


def test_a_shorter_validity_holds_at_once(bench):
    bench.start()
    arrive(bench, ("ring.csv", ring(3), 7200))
    bench.stop()
    bench.start(calibration_hours=1)
    bench.wait(2)
    part = arrive(bench, ("sleeve_1.csv", sleeve(51, 3)))
    assert "expired" in jobs.evaluate(PLAN, part)[0].cause


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(
    "story",
    [
        # The second set-up reads 0.1 mm more. Each file is (name, its set-up, its age).
        [("ring_1", 3, 300), ("sleeve_1", 3, 100), ("ring_2", 3.05, 200)],
        [("ring_1", 3.05, 200), ("ring_2", 3, 300), ("sleeve_1", 3, 100)],
        [("ring_1", 3.05, 300), ("ring_2", 3, 100), ("sleeve_1", 3, 200)],
    ],
    ids=["a later ring looks older", "the new ring looks replaced", "the part looks earlier"],
)
def test_a_clock_that_is_set_back_passes_no_bad_part(bench, story, restart):
    bench.start()
    for name, offset, age in story:
        count = len(bench.records)
        if restart:
            bench.stop()
        bench.write(f"{name}.csv", ring(offset) if "ring" in name else sleeve(51.15, offset), age)
        if restart:
            bench.start()
        bench.wait(count + 1)
    bench.settled()
    finding, _ = jobs.evaluate(PLAN, bench.captures[-1])
    assert finding.verdict == shown_verdict(finding) == finding.checks[0].verdict == "undecided"
    assert "reevaluate --calibration" in finding.cause


def test_a_good_part_passes_where_either_ring_would_do(bench):
    bench.start()
    files = ("ring_1.csv", ring(3), 300), ("ring_2.csv", ring(3.002), 100)
    part = arrive(bench, *files, ("sleeve_1.csv", sleeve(51, 3), 200))
    assert judged(part) == ("pass", 51.0)
    assert "may belong to ring_2.csv" in warnings(part)


def test_a_good_part_is_not_failed_by_a_ring_that_may_not_be_its_own(bench):
    bench.start()
    files = ("ring_1.csv", ring(3), 300), ("ring_2.csv", ring(3.1), 100)
    part = arrive(bench, *files, ("sleeve_1.csv", sleeve(51, 3.1), 200))
    finding, _ = jobs.evaluate(PLAN | {"limits": PLAN["limits"] | {"roundness": 0.05}}, part)
    assert finding.verdict == shown_verdict(finding) == "undecided"
    assert {c.name: c.verdict for c in finding.checks} == {"GG": "undecided", "roundness": "pass"}


def test_a_late_ring_withdraws_the_pass_of_a_part_whose_file_has_left(bench):
    bench.start()
    early = arrive(bench, ("ring_1.csv", ring(3.05), 300), ("sleeve_1.csv", sleeve(51.15, 3), 100))
    (bench.folder / "sleeve_1.csv").unlink()
    again = arrive(bench, ("ring_2.csv", ring(3), 200))
    assert (judged(early), judged(again)) == (("pass", 51.05), ("fail", 51.15))
    assert again.details["supersedes"] == early.id


def test_archived_files_that_are_copied_back_are_not_new(bench):
    bench.start()
    old = ("ring_1.csv", ring(3.05), 400), ("sleeve_1.csv", sleeve(51.0, 3.05), 300)
    arrive(bench, *old, ("ring_2.csv", ring(3), 200))
    bench.write("ring monday.txt", old[0][1].replace("\n", "\r\n"))
    bench.write("Sleeve_1 .csv", old[1][1])
    bench.until(lambda: "holds the same points" in bench.instrument.status.message)
    assert len(bench.settled()) == 3
    part = arrive(bench, ("sleeve_2.csv", sleeve(51.15, 3)))
    assert judged(part) == ("fail", 51.15)
    assert "ring monday.txt was not read again" in warnings(part)
    bench.stop()
    bench.start()
    assert len(bench.settled()) == 4


def test_the_same_points_under_another_serial_gain_nothing_from_a_new_ring(bench):
    bench.start()
    files = ("ring_1.csv", ring(3), 300), ("sleeve_1.csv", sleeve(51.15, 3), 200)
    copy = arrive(bench, *files, ("ring_2.csv", ring(3.05), 100), ("sleeve_2.csv", files[1][1]))
    assert judged(copy)[0] == "undecided"
    assert "the same points as sleeve 1" in warnings(copy)


def test_files_that_release_0_1_read_are_known_too(bench, monkeypatch):
    def as_released(record, source=None):
        for key in ("digest", "arrived", "offset"):
            record.details.pop(key, None)
        submit(record, source)

    submit = bench.submit
    files = ("ring_1.csv", ring(3), 300), ("sleeve_1.csv", sleeve(51, 3), 200)
    with monkeypatch.context() as patch:
        patch.setattr(bench, "submit", as_released)
        bench.start()
        arrive(bench, *files)
        bench.stop()
    bench.start()
    for name, text, _ in files:
        bench.write(name, text)
    assert len(bench.settled()) == 2
    assert "0.1000 mm more" in arrive(bench, ("ring_2.csv", ring(3.05))).details["jumped"]


def test_the_wrong_ring_is_warned_of_and_charted(bench):
    bench.start()
    files = ("ring_1.csv", ring(3), 300), ("ring_2.csv", ring(3.001), 200)
    assert not warnings(arrive(bench, *files, ("sleeve_1.csv", sleeve(51, 3))))
    part = arrive(bench, ("ring_3.csv", trace(22.5 + 3, 1)), ("sleeve_2.csv", sleeve(51.01, 3)))
    assert "diameters read 0.0430 mm more than by ring_2.csv" in warnings(part)
    bench.until(lambda: "jumped" in bench.instrument.status.message)
    history = calibration_history(bench.journal, "roundness")
    assert [point.jump and round(point.jump, 4) for point in history] == [None, 0.002, 0.043]
    assert [bool(point.warning) for point in history] == [False, False, True]


def test_the_offset_that_is_compared_is_the_one_that_calibrates():
    angle, z = np.meshgrid(np.radians(np.arange(360)), [0.0, 5.0, 10.0])
    centre = 0.1 + 0.002 * z
    radius = 3.25 + centre * np.cos(angle) + np.sqrt(22.5**2 - (centre * np.sin(angle)) ** 2)
    points = np.stack([radius * np.cos(angle), radius * np.sin(angle), z], -1).reshape(-1, 3)
    assert offset_of(points, 45) == pytest.approx(3.25, abs=1e-6)
    assert offset_of(points, 45) == pytest.approx(gauge_offset(points, 45).value, abs=5e-5)


def test_one_serial_does_not_hide_another_that_begins_like_it(bench):
    start = "".join(io.StringIO(sleeve(51, 3)).readlines()[:73])
    bench.start()
    early = arrive(bench, ("sleeve_1.csv", start, 20))
    arrive(bench, ("sleeve_1 a.csv", sleeve(51.01, 3), 10))
    bench.stop()
    bench.append("sleeve_1.csv", sleeve(51, 3).removeprefix(start))
    bench.start()
    assert bench.wait(4).details["supersedes"] == early.id


def test_tags_come_from_the_name(bench):
    bench.start(pattern="{Batch}_{part}_{serial} by {operator}")
    part = arrive(bench, ("B17_sleeve_42 by Ann Lee.csv", None))
    assert (part.serial, part.tags) == ("42", {"batch": "B17", "operator": "Ann Lee"})


def test_a_new_part_does_not_wait_for_old_files(bench):
    for number in range(120):
        kind = "sleeve" if number % 60 else "ring"
        bench.write(f"{kind}_{number}.csv", age=20_000 - number)
    bench.waiting = 100
    bench.start()
    bench.write("sleeve_new.csv")
    new = bench.wait(2)
    assert (len(bench.records), new.calibration.details["file"]) == (2, "ring_60.csv")
    bench.until(lambda: "119 old files" in bench.instrument.status.message)
    # They came before that ring and that part, and a restart does not forget it.
    bench.stop()
    time.sleep(2 * SETTLE)
    bench.waiting = 0
    bench.start()
    bench.wait(121)
    old = bench.captures[1:]
    assert [int(part.serial) for part in old] == [n for n in range(120) if n % 60]
    assert [part.calibration.details["file"] for part in old[58:60]] == [
        "ring_0.csv",
        "ring_60.csv",
    ]
    assert not any("alternatives" in part.details for part in old)
    assert InForce(bench.journal).calibration("roundness").details["file"] == "ring_60.csv"
