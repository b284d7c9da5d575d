import shutil

import pytest

from gaugeline_client import Subscriber
from service.store.folder import DataFolder
from service.store.upkeep import back_up
from tests.line import sleeve, wait_for


def measure(line, daemon, serials):
    count = len(line.stored()) + len(serials)
    for serial in serials:
        daemon.intake.submit(sleeve(serial, fault="unreadable", calibration=None))
    line.await_results(count)


def hear(subscriber, last):
    heard = []
    wait_for(lambda: heard.extend(r.serial for r in subscriber.poll(0.05)) or last in heard, 30)
    return "".join(heard)


def by_backup(data, copy):
    back_up(DataFolder(data), copy, lambda: None)


def restore(line, copy):
    shutil.rmtree(line.data)
    shutil.copytree(copy, line.data)


@pytest.mark.parametrize("save", [by_backup, shutil.copytree])
def test_a_subscriber_gets_just_what_is_new_after_each_restore(line, tmp_path, save):
    with line.in_process() as daemon:
        measure(line, daemon, "ab")
    save(line.data, tmp_path / "copy")
    with Subscriber(line.address["results"], after=0) as subscriber:
        with line.in_process() as daemon:
            measure(line, daemon, "cd")
            assert hear(subscriber, "d") == "abcd"
        # Past the subscriber's number before it looks, and then short of it.
        for serials in ("efg", "h"):
            restore(line, tmp_path / "copy")
            with line.in_process() as daemon:
                measure(line, daemon, serials)
                assert hear(subscriber, serials[-1]) == serials


def test_one_that_was_not_running_goes_back_to_the_backup(line, tmp_path):
    with line.in_process() as daemon:
        measure(line, daemon, "ab")
        by_backup(line.data, tmp_path / "copy")
        measure(line, daemon, "cd")
    lost = line.stored()[-1]
    restore(line, tmp_path / "copy")
    with line.in_process() as daemon:
        measure(line, daemon, "efgh")
        for after, new in [(4, "efgh"), (lost, "efgh"), (2, "efgh"), (line.stored()[3], "gh")]:
            with Subscriber(line.address["results"], after) as subscriber:
                assert hear(subscriber, "h") == new
        assert [entry.details["results"] for entry in line.control.log(action="restore")] == [2]


def test_a_backup_holds_the_cut_sheets_of_its_results(line, tmp_path):
    with line.in_process() as daemon:
        measure(line, daemon, "ab")
    kept = ["00000002_blank_b_0.csv", "superseded/00000001_blank_a_0.csv"]
    (line.data / "cut-sheets/superseded").mkdir(parents=True, exist_ok=True)
    for name in [*kept, "00000003_blank_later_0.csv"]:
        (line.data / "cut-sheets" / name).write_text(name)
    (line.data / "journal/draft-other.json").write_text("{}")
    by_backup(line.data, tmp_path / "copy")
    assert (tmp_path / "copy/journal/draft-other.json").read_text() == "{}"
    copies = sorted(path.read_text() for path in (tmp_path / "copy/cut-sheets").rglob("*.csv"))
    assert copies == kept
