"""The drop folder delivers each result once, whenever it is interrupted."""

import csv
import io
import itertools
import queue
import threading
from contextlib import closing
from pathlib import Path

import pytest
from pydantic import ValidationError

from acquisition.capture import Capture
from acquisition.wire import header_of
from service.exports import drop
from service.exports.drop import Drop, ExportSettings, run_drop_folder
from service.exports.ledger import Ledger
from service.exports.sheets import CutSheets
from service.messages import Finding
from service.store.folder import DataFolder
from service.store.query import Query
from service.store.results import ResultStore
from tests.service.exports.stored import add, check


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    return DataFolder(tmp_path / "data")


@pytest.fixture
def store(folder):
    with folder.results() as store:
        yield store


def one_round(settings, folder):
    ending = threading.Event()
    ending.set()
    run_drop_folder(settings, folder, ending, pytest.fail)


def deliver_all(out, store, **settings):
    dropping = Drop(ExportSettings(folder=out, **settings), "csv", store)
    while dropping.deliver():
        pass
    return dropping


def received(out):
    """The first row of each file, which is then taken away."""
    texts = [path.read_text(encoding="utf-8-sig") for path in sorted(out.glob("*.csv"))]
    collect(out)
    return [next(csv.DictReader(io.StringIO(text))) for text in texts]


def told(out):
    return [(row["serial"], row["verdict"], row["withdraws"]) for row in received(out)]


def collect(out):
    """Take the files away, as a receiving system does."""
    names = sorted(path.name for path in out.glob("[!.]*"))
    for name in names:
        (out / name).unlink()
    return names


def test_what_was_stored_while_it_was_down_is_delivered_and_nothing_twice(tmp_path, folder, store):
    out = tmp_path / "spc"
    settings = ExportSettings(folder=out, formats=("csv", "dfq", "qif"))
    first = add(store, check())
    one_round(settings, folder)
    stem = f"00000001_sleeve_0042_{first.id[:8]}"
    assert collect(out) == [f"{stem}.csv", f"{stem}.dfq", f"{stem}.qif"]
    error = add(store, part="../../up", serial="C:\\x/..")
    one_round(settings, folder)
    one_round(settings, folder)
    stem = f"00000002_------up_C--x---_{error.id[:8]}"
    assert collect(out) == [f"{stem}.csv", f"{stem}.dfq", f"{stem}.qif"]
    assert not list(out.glob(".*staged*"))


def test_a_crash_at_any_step_neither_loses_nor_repeats_a_file(tmp_path, store, monkeypatch):
    class CrashError(Exception):
        pass

    def fragile(call):
        def step(*arguments):
            if next(steps) == fatal:
                raise CrashError
            return call(*arguments)

        return step

    monkeypatch.setattr(drop, "_BATCH", 2)
    for _ in range(3):
        add(store, check())
    note, steps, fatal = store.note, itertools.count(), None
    monkeypatch.setattr(Path, "replace", fragile(Path.replace))
    monkeypatch.setattr(Ledger, "append", fragile(Ledger.append))
    monkeypatch.setattr(store, "note", fragile(store.note))
    for fatal in range(11):
        steps, out = itertools.count(), tmp_path / str(fatal)
        note("drop csv", "0")
        with pytest.raises(CrashError):
            deliver_all(out, store)
        names = collect(out)
        deliver_all(out, store)
        assert [int(name[:8]) for name in names + collect(out)] == [1, 2, 3]
        assert [path.name for path in out.iterdir()] == [".gaugeline-csv.ledger"]


def test_a_folder_that_cannot_be_written_is_reported_and_waited_for(
    tmp_path, folder, store, monkeypatch
):
    monkeypatch.setattr(drop, "_POLL_SECONDS", 0.01)
    out, reports, closing = tmp_path / "share", queue.Queue(), threading.Event()
    out.write_text("a file where the folder should be")
    add(store, check())
    arguments = (ExportSettings(folder=out), folder, closing, reports.put)
    thread = threading.Thread(target=run_drop_folder, args=arguments, daemon=True)
    thread.start()
    assert reports.get(timeout=30).startswith(f"cannot export to {out}")
    out.unlink()
    assert reports.get(timeout=30) is None
    closing.set()
    thread.join()
    assert len(collect(out)) == 1


@pytest.mark.parametrize(("wanted", "files"), [(True, 2), (False, 1)])
def test_reevaluations_can_be_kept_out(tmp_path, folder, store, wanted, files):
    add(store, check(), again=add(store, check()))
    one_round(ExportSettings(folder=tmp_path / "spc", reevaluations=wanted), folder)
    assert len(collect(tmp_path / "spc")) == files


@pytest.mark.parametrize(
    "mistake", [{"formats": ["xls"]}, {"timezone": "Mars/Olympus"}, {"serial_field": "K0001"}]
)
def test_a_mistake_names_its_key(mistake):
    with pytest.raises(ValidationError, match=next(iter(mistake))):
        ExportSettings(folder="spc", **mistake)


def test_a_blank_that_passes_leaves_a_cut_sheet_without_any_settings(folder, store):
    cut = {"step": 1, "base": 1, "makes": 3, "nominal": 19.7, "upper": 0.0, "lower": -0.1}
    for verdict in ("pass", "fail"):
        values = {"verdict": verdict, "cuts": {"S1": cut | {"allowance": None}}}
        add(store, kind="process_dimensions", verdict=verdict, values=values, serial=verdict)
    add(store, check())
    one_round(None, folder)
    [sheet] = (folder.path / "cut-sheets").iterdir()
    assert "_pass_" in sheet.name
    assert "19.7" in sheet.read_text(encoding="utf-8-sig")


def test_a_cut_sheet_is_withdrawn_when_its_result_no_longer_stands(folder, store):
    def blank(serial, verdict, **more):
        values = {"verdict": verdict, "cuts": {}}
        return add(
            store, kind="process_dimensions", verdict=verdict, values=values, serial=serial, **more
        )

    def numbers(path):
        return sorted(int(sheet.name[:8]) for sheet in path.glob("*.csv"))

    first, _, _ = (blank(serial, "pass") for serial in ("a", "b", "c"))
    one_round(None, folder)
    blank("a", "fail", again=first)
    blank("b", "pass")
    one_round(None, folder)
    sheets = folder.path / "cut-sheets"
    assert (numbers(sheets), numbers(sheets / "superseded")) == ([3, 5], [1, 2])


def test_a_void_result_never_arrives_as_a_pass_and_its_receiver_is_told(tmp_path, store):
    out = tmp_path / "spc"
    taken = add(store, check(), serial="taken")
    deliver_all(out, store)
    assert told(out) == [("taken", "pass", "")]
    waiting = add(store, check(), serial="waiting")
    deliver_all(out, store)
    voided = [taken, waiting, add(store, check(), serial="unsent")]
    for result in voided:
        store.void(result.id, "dirt on the ring", "Ann")
    deliver_all(out, store, reevaluations=False)
    assert told(out) == [(result.serial, "error", result.id) for result in voided]


@pytest.mark.parametrize(("wanted", "verdict"), [(True, "fail"), (False, "error")])
def test_a_pass_that_a_reevaluation_takes_back_is_withdrawn(tmp_path, store, wanted, verdict):
    out, first = tmp_path / "spc", add(store, check())
    deliver_all(out, store, reevaluations=wanted)
    add(store, check(verdict="fail"), again=first)
    deliver_all(out, store, reevaluations=wanted)
    assert told(out) == [("0042", verdict, "" if wanted else first.id)]


@pytest.mark.parametrize("mount_point", [False, True])
def test_a_share_that_goes_away_is_not_made_again(tmp_path, store, monkeypatch, mount_point):
    out, away = tmp_path / "share", tmp_path / "away"
    monkeypatch.setattr("os.path.ismount", lambda path: Path(path) == out and not away.exists())
    deliver_all(out, store)
    out.rename(away)
    if mount_point:
        out.mkdir()
    add(store, check())
    with pytest.raises(FileNotFoundError, match="the files follow when it is back"):
        deliver_all(out, store)
    assert not list(out.glob("*"))
    if mount_point:
        out.rmdir()
    away.rename(out)
    deliver_all(out, store)
    assert told(out) == [("0042", "pass", "")]


@pytest.mark.parametrize("verdict", ["pass", "undecided", "fail"])
def test_a_result_that_is_void_from_the_start_after_a_restore_is_withdrawn(
    tmp_path, store, verdict
):
    def header(name, **details):
        details["digest"] = "points"
        return header_of(Capture(id=name, instrument="r", part="p", serial="1", details=details))

    out, finding = tmp_path / "spc", Finding(verdict=verdict, checks=[check(verdict=verdict)])
    store.database.copy_to(tmp_path / "backup.sqlite")
    first = store.add(header("first"), "global_sizes", {}, finding)
    deliver_all(out, store)
    collect(out)

    with closing(ResultStore(tmp_path / "backup.sqlite")) as restored:
        # A late ring replaces the capture while it still waits for a worker.
        second = header("second", supersedes="first")
        restored.void_replaced(second)
        for capture in (header("first"), second):
            restored.add(capture, "global_sizes", {}, finding)
        deliver_all(out, restored)
    assert sorted(told(out)) == [("1", "error", first.id), ("1", verdict, "")]


def test_a_restore_repeats_nothing_and_revives_nothing(tmp_path, store):
    def measure(store, serial, verdict="pass", revision=0):
        details = {"digest": serial}
        capture = Capture(id=serial, instrument="r", part="sleeve", serial=serial, details=details)
        finding = Finding(verdict=verdict, checks=[check(verdict=verdict)])
        return store.add(header_of(capture), "global_sizes", {}, finding, revision=revision)

    out = tmp_path / "spc"
    voided, _ = measure(store, "voided"), measure(store, "revised")
    store.database.copy_to(tmp_path / "backup.sqlite")
    _, changed, late = (measure(store, serial) for serial in ("same", "changed", "voided later"))
    deliver_all(out, store)
    for result in (voided, late):
        store.void(result.id, "dirt", "Ann")
    measure(store, "revised", "fail", revision=1)
    deliver_all(out, store)
    collect(out)

    with closing(ResultStore(tmp_path / "backup.sqlite")) as restored:
        for serial in ("new", "voided later", "same"):
            measure(restored, serial)
        measure(restored, "changed", "fail")
        dropping = deliver_all(out, restored)
        news = [("changed", "error", changed.id), ("changed", "fail", ""), ("new", "pass", "")]
        assert sorted(told(out)) == news
        current = {result.serial for result in restored.scan(Query(current=True))}
        assert current == {"revised", "new", "same", "changed"}
        assert "(sleeve revised) had been replaced" in dropping.disagreement()
        measure(restored, "revised", "fail", revision=1)
        assert dropping.deliver()
        assert (told(out), dropping.disagreement()) == ([], None)


def test_a_cut_sheet_that_is_open_holds_up_no_other(folder, store, monkeypatch):
    def blank(serial):
        values = {"verdict": "pass", "cuts": {}}
        return add(store, kind="process_dimensions", verdict="pass", values=values, serial=serial)

    def in_use(*_):
        raise PermissionError

    first, sheets = blank("a"), CutSheets(folder.cut_sheets_path, store)
    sheets.deliver()
    store.void(first.id, "wrong blank", "Ann")
    blank("b")
    with monkeypatch.context() as patch:
        patch.setattr("service.exports.sheets.replace", in_use)
        with pytest.raises(PermissionError, match="close sheet 00000001"):
            sheets.deliver()
    assert len(list(sheets.folder.glob("*.csv"))) == 2
    sheets.deliver()
    assert [path.name[:8] for path in sheets.folder.glob("*.csv")] == ["00000003"]


@pytest.mark.parametrize("wanted", [True, False])
def test_a_withdrawal_names_the_revision_that_the_receiver_has(tmp_path, store, wanted):
    out = tmp_path / "spc"
    first = add(store, check())
    deliver_all(out, store, reevaluations=wanted)
    assert told(out) == [("0042", "pass", "")]
    # The revision is void before its turn comes, so it is never delivered.
    store.void(add(store, check(value=51.01), again=first).id, "Chips", "Ana")
    deliver_all(out, store, reevaluations=wanted)
    assert told(out) == [("0042", "error", first.id)]
