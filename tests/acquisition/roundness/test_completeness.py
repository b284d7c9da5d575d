"""A file is read once, and only when it is whole."""

import shutil
import sys
import time
from pathlib import Path

import pytest
import watchfiles

from drivers.files.layout import Layout
from tests.acquisition.roundness.bench import SETTLE, first_lines, trace

WHOLE = trace()
TWO_PROFILES = first_lines(WHOLE, 73)


def test_a_ring_then_a_part(bench):
    bench.start(tip_diameter=2.0)
    bench.write("ring.csv", trace(22.0, 1))
    path = bench.write("sleeve_0042.csv", WHOLE)
    before = path.stat()
    bench.wait(2)
    ring, part = bench.settled()
    assert (ring.diameter, ring.uncertainty, ring.points.shape) == (44.955, 0.001, (36, 3))
    assert (ring.expires - ring.time).total_seconds() == 24 * 3600
    assert (part.part, part.serial, part.fault) == ("sleeve", "0042", None)
    assert part.calibration is ring
    assert part.clouds["surface"][-36].tolist() == [25.5, 0, 10]
    assert (part.details["file"], part.details["bytes"]) == (path.name, before.st_size)
    assert (part.details["tip_diameter"], part.details["readings"]) == (2.0, "raw radii")
    assert (path.read_text(), path.stat().st_mtime_ns) == (WHOLE, before.st_mtime_ns)


@pytest.mark.parametrize(
    "start",
    [
        "",
        "x,y",
        "x,y,z\n",
        WHOLE[:1500],
        WHOLE[:-3],
        *(first_lines(WHOLE, n) for n in (9, 50, 108)),
    ],
    ids=range(8),
)
def test_a_writer_that_pauses(bench, start):
    bench.start()
    bench.write("sleeve_1.csv", start)
    assert bench.settled() == []
    bench.append("sleeve_1.csv", WHOLE[len(start) :])
    assert (bench.wait(1).fault, len(bench.wait(1).clouds["surface"])) == (None, 108)


def test_a_pause_between_profiles_where_the_plan_counts_them(bench):
    bench.start({"sleeve": Layout(profiles=3)})
    bench.write("sleeve_1.csv", TWO_PROFILES)
    assert bench.settled() == []
    bench.append("sleeve_1.csv", WHOLE[len(TWO_PROFILES) :])
    assert len(bench.wait(1).clouds["surface"]) == 108


def test_a_pause_between_profiles_after_a_longer_export(bench):
    bench.start()
    bench.write("sleeve_1.csv")
    bench.wait(1)
    bench.write("sleeve_2.csv", TWO_PROFILES)
    assert len(bench.settled()) == 1


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS does not tell who has a file open")
def test_a_pause_between_profiles_with_the_file_open(bench):
    bench.start()
    with (bench.folder / "sleeve_1.csv").open("w") as file:
        file.write(TWO_PROFILES)
        file.flush()
        assert bench.settled() == []
        file.write(WHOLE[len(TWO_PROFILES) :])
    assert len(bench.wait(1).clouds["surface"]) == 108


def test_growth_after_reading_voids_the_first_capture(bench):
    bench.start()
    bench.write("sleeve_1.csv", TWO_PROFILES)
    early = bench.wait(1)
    bench.append("sleeve_1.csv", WHOLE[len(TWO_PROFILES) :])
    void, whole = bench.wait(2), bench.wait(3)
    assert f"capture {early.id} is void" in void.fault
    assert (void.serial, whole.fault, len(whole.clouds["surface"])) == ("1", None, 108)
    assert void.details["supersedes"] == whole.details["supersedes"] == early.id
    assert early.time <= void.time <= whole.time


def test_growth_while_the_daemon_is_down_voids_it_too_and_keeps_its_ring(bench):
    bench.write("ring_1.csv", age=30)
    bench.write("sleeve_1.csv", TWO_PROFILES, age=20)
    bench.start()
    ring, early = bench.wait(1), bench.wait(2)
    bench.stop()
    bench.append("sleeve_1.csv", WHOLE[len(TWO_PROFILES) :])
    bench.start({"sleeve": Layout(profiles=3)})
    void, whole = bench.wait(3), bench.wait(4)
    assert f"capture {early.id} is void" in void.fault
    assert (whole.fault, len(whole.clouds["surface"])) == (None, 108)
    assert (whole.details["supersedes"], whole.calibration.id) == (early.id, ring.id)
    assert whole.details["began"] == early.time.isoformat()
    bench.stop()
    bench.start()
    assert len(bench.settled()) == 4


def test_a_profiles_file_that_comes_while_the_daemon_is_down(bench):
    parts = {"sleeve": Layout(spacing=5)}
    for number in (8, 9):
        bench.write(f"sleeve_1/{number}.csv", trace(profiles=1), age=30 - number)
    bench.start(parts, patience_seconds=0.02)
    early = bench.wait(1)
    bench.stop()
    bench.write("sleeve_1/10.csv", trace(profiles=1))
    bench.start(parts, patience_seconds=0.02)
    assert f"capture {early.id} is void" in bench.wait(2).fault
    assert len(bench.wait(3).clouds["surface"]) == 108


def test_a_longer_measurement_while_the_daemon_is_down_voids_nothing(bench):
    bench.write("sleeve_1.csv", TWO_PROFILES, age=20)
    bench.start()
    bench.wait(1)
    bench.stop()
    bench.write("sleeve_1.csv", trace(25.6))
    bench.start()
    again = bench.wait(2)
    assert (again.fault, again.details.get("supersedes")) == (None, None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (first_lines(WHOLE, 100), "cut short: its last profile has 27 points, and the others 36"),
        (WHOLE[:-3], "line 109: the file is cut short"),
        ("", "the file is empty"),
    ],
    ids=range(3),
)
def test_a_file_that_never_becomes_whole(bench, text, cause):
    bench.start(patience_seconds=0.1)
    bench.write("sleeve_1.csv", text)
    assert cause in bench.wait(1).fault


def test_a_bad_row_is_reported_without_waiting_and_the_line_goes_on(bench):
    bench.start()
    bench.write("sleeve_1.csv", WHOLE.replace("25.500000", "n/a"))
    assert "sleeve_1.csv, line 2: x is 'n/a'" in bench.wait(1).fault
    bench.write("sleeve_2.csv")
    assert bench.wait(2).fault is None


def test_a_locked_file_is_reported_and_read_once_it_opens(bench, monkeypatch):
    really_open = Path.open

    def locked(path, *arguments, **options):
        if path.name == "sleeve_1.csv":
            raise PermissionError(13, "in use by another process")
        return really_open(path, *arguments, **options)

    bench.write("sleeve_1.csv")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", locked)
        bench.start(patience_seconds=0.1)
        assert "in use by another process" in bench.wait(1).fault
        assert len(bench.settled()) == 1
    assert bench.wait(2).fault is None


@pytest.mark.skipif(sys.platform == "win32", reason="making a link needs a privilege")
def test_an_entry_that_cannot_be_examined_stops_no_other(bench):
    bench.write("sleeve_2.csv")
    (bench.folder / "sleeve_1.csv").symlink_to("sleeve_1.csv")
    bench.start()
    assert bench.wait(1).serial == "2"
    bench.until(lambda: bench.instrument.status.message.startswith("sleeve_1.csv: "))


def test_a_temporary_name_then_a_rename(bench):
    bench.start()
    draft = bench.write("sleeve_1.csv.part")
    assert bench.settled() == []
    draft.rename(bench.folder / "sleeve_1.csv")
    assert bench.wait(1).serial == "1"


def test_a_rename_is_a_new_capture_only_if_the_serial_changes(bench):
    bench.start()
    path = bench.write("sleeve_1.txt")
    bench.wait(1)
    path = path.rename(path.with_name("Sleeve_1.csv"))
    assert len(bench.settled()) == 1
    path.rename(path.with_name("sleeve_2.csv"))
    (warning,) = bench.wait(2).details["warnings"]
    assert warning.startswith("sleeve_2.csv holds the same points as sleeve 1, from sleeve_1.txt")


def test_a_refused_export_is_tried_again_once_the_station_file_is_mended(bench):
    bench.write("sleeve_1.csv", WHOLE.replace("x,y,z", "a,b,c"), age=20)
    bench.write("bush_2.csv", age=10)
    for _ in range(2):
        bench.start()
        bench.wait(2)
        assert [bool(capture.fault) for capture in bench.settled()] == [True, True]
        bench.stop()
    bench.start({"sleeve": Layout(columns=("x", "y", "z")), "bush": None})
    assert sorted((c.serial, c.fault) for c in (bench.wait(3), bench.wait(4))) == [
        ("1", None),
        ("2", None),
    ]


def test_a_restart_reads_nothing_again_but_a_re_export(bench):
    bench.write("ring.csv", age=20)
    path = bench.write("sleeve_1.csv", age=10)
    bench.start()
    bench.wait(2)
    bench.stop()
    bench.start()
    path.chmod(0o640)
    assert len(bench.settled()) == 2
    bench.write("ring.csv")
    bench.write("sleeve_1.csv")
    assert bench.wait(4).calibration is bench.records[2]
    assert "supersedes" not in bench.records[3].details


def test_new_content_under_the_same_name_size_and_time(bench):
    bench.start()
    path = bench.write("sleeve_1.csv")
    bench.wait(1)
    (other := bench.folder.parent / "other").write_text(trace(25.6))
    shutil.copystat(path, other)
    other.replace(path)
    assert bench.wait(2).clouds["surface"][0, 0] == 25.6


def test_a_share_that_reports_no_changes_and_drops_out(bench, monkeypatch):
    def unsupported(*_, **__):
        raise OSError("not supported")

    monkeypatch.setattr(watchfiles, "watch", unsupported)
    bench.start()
    bench.write("sleeve_1.csv")
    bench.wait(1)
    bench.until(lambda: bench.instrument.status.state == "idle")
    away = bench.folder.rename(bench.folder.with_name("away"))
    bench.until(lambda: bench.instrument.status.state == "offline")
    time.sleep(5 * SETTLE)
    assert (bench.folder.exists(), bench.instrument.status.state) == (False, "offline")
    (away / "sleeve_2.csv").write_text(WHOLE)
    away.rename(bench.folder)
    bench.wait(2)
    assert [capture.serial for capture in bench.settled()] == ["1", "2"]


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("sleeve_7/{}.csv", "{part}_{serial}"), ("sleeve_7_{}.csv", "{part}_{serial}_{profile}")],
)
def test_one_file_for_each_profile_never_mixes_two_exports(bench, name, pattern):
    bench.start({"sleeve": Layout(profiles=3, spacing=5)}, pattern=pattern)
    for count, radius in enumerate((25.5, 25.6), 1):
        for number in (9, 10):
            bench.write(name.format(number), trace(radius, 1))
        assert len(bench.settled()) == count - 1
        bench.write(name.format(11), trace(radius, 1))
        capture = bench.wait(count)
        assert (capture.serial, capture.fault) == ("7", None)
        assert capture.clouds["surface"][::36].tolist() == [[radius, 0, z] for z in (0, 5, 10)]
