"""Back up a data folder, resume from a backup, and check either."""

import json
import shutil
import sqlite3
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from acquisition.archive import DamagedError
from acquisition.capture import new_id, now
from acquisition.journal import INDEX, Journal
from acquisition.wire import timestamp
from drivers.atomic import atomic_write, replace, sync_folder
from drivers.errors import InputError
from service.store.folder import DataFolder
from service.store.results import ResultStore, plan_id

# For this long after a restore, a subscriber's last number may be from before it.
RESTORE_REMEMBERED = timedelta(days=7)


@dataclass(frozen=True)
class Restore:
    """When a daemon first ran on a backup, and the last result that the backup held."""

    time: datetime
    last_number: int

    @property
    def is_recent(self) -> bool:
        return now() - self.time < RESTORE_REMEMBERED


@dataclass
class Audit:
    captures: int = 0
    calibrations: int = 0
    pruned: int = 0
    waiting: int = 0
    results: int = 0
    faults: list[str] = field(default_factory=list)


def back_up(folder: DataFolder, target: Path, advance: Callable[[], None]) -> None:
    """Copy results, journal and cut sheets to a new folder, which appears only once it is whole."""
    target = target.resolve()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target} exists already: a backup goes into a new folder")
    copy = DataFolder(target.with_name(f".{target.name}.{new_id()[:8]}.partial"))
    copy.journal_path.mkdir(parents=True)
    try:
        with folder.results() as store, folder.journal() as journal:
            # Results first, so that each one's capture is in the later copy of the index.
            store.database.copy_to(copy.results_path)
            # Drafts before the index, so that work which ends meanwhile is in one of the two.
            for draft in folder.journal_path.glob("draft-*"):
                with suppress(FileNotFoundError):
                    _copy(draft, copy.journal_path / draft.name)
            journal.index.copy_to(copy.journal_path / INDEX)
            with copy.journal() as copied:
                _copy_clouds(journal, copied, advance)
        with copy.results() as store:
            _copy_cut_sheets(folder, copy, store.last_number())
            store.renew_id()
            store.note("backup", f"{timestamp(now())} {store.last_number()}")
        if target.exists():
            target.rmdir()
        replace(copy.path, target)
        sync_folder(target.parent)
    finally:
        shutil.rmtree(copy.path, ignore_errors=True)


def resume(store: ResultStore) -> Restore | None:
    """For a daemon that starts: note it if the store is a backup. Returns the last restore."""
    if backup := store.fact("backup"):
        made, last = backup.split()
        with store.database.transaction():
            # Again, because one backup may be restored more than once.
            store.renew_id()
            store.note("backup", "")
            store.note("restored", f"{timestamp(now())} {last}")
            store.log.append("restore", None, details={"backup": made, "results": int(last)})
    if restored := store.fact("restored"):
        time, number = restored.split()
        return Restore(datetime.fromisoformat(time), int(number))
    return None


def audit(path: Path, advance: Callable[[], None]) -> Audit:
    found = Audit()
    try:
        folder = DataFolder(path).require_data()
        with folder.results() as store, folder.journal() as journal:
            found.faults += store.database.faults() + journal.index.faults()
            if not found.faults:
                _audit_journal(journal, store, found, advance)
                _audit_results(journal, store, found)
                _audit_standings(store, found)
                _audit_log(store, found)
    except sqlite3.OperationalError:
        # Locked, or out of reach: that says nothing of the data.
        raise
    except sqlite3.DatabaseError as error:
        found.faults.append(str(error))
    except json.JSONDecodeError as error:
        found.faults.append(f"a header in the journal's index is damaged: {error}")
    return found


def _copy(source: Path, target: Path) -> None:
    with source.open("rb") as file, atomic_write(target) as copy:
        shutil.copyfileobj(file, copy)


def _copy_clouds(journal: Journal, copied: Journal, advance: Callable[[], None]) -> None:
    for entry in copied.entries():
        advance()
        path = copied.path(entry.position)
        path.parent.mkdir(exist_ok=True)
        try:
            _copy(journal.path(entry.position), path)
        except FileNotFoundError:
            # Retention may have come by meanwhile. Any other loss is for `audit` to report.
            if _is_pruned(journal, entry.header["id"]):
                copied.mark_pruned([entry.position])


def _copy_cut_sheets(folder: DataFolder, copy: DataFolder, last_number: int) -> None:
    """The daemon renames and moves sheets meanwhile, so look until there is nothing new."""
    seen: set[Path] = set()
    while fresh := {path for path in folder.cut_sheets_path.rglob("*") if path.is_file()} - seen:
        seen |= fresh
        for path in fresh:
            # A sheet's name begins with its result's number. One that is later has no result here.
            number = path.name.partition("_")[0]
            if number.isdecimal() and int(number) > last_number:
                continue
            target = copy.path / path.relative_to(folder.path)
            target.parent.mkdir(parents=True, exist_ok=True)
            with suppress(FileNotFoundError):
                _copy(path, target)
    for path in seen:
        if not path.exists():
            (copy.path / path.relative_to(folder.path)).unlink(missing_ok=True)


def _is_pruned(journal: Journal, record_id: str) -> bool:
    entry = journal.find(record_id)
    return entry is not None and entry.pruned


def _audit_journal(
    journal: Journal, store: ResultStore, found: Audit, advance: Callable[[], None]
) -> None:
    for entry in journal.entries():
        advance()
        if entry.header["type"] == "capture":
            found.captures += 1
            found.waiting += not store.has(entry.header["id"])
        else:
            found.calibrations += 1
        try:
            journal.check(entry)
        except DamagedError as error:
            if _is_pruned(journal, entry.header["id"]):
                found.pruned += 1
            else:
                found.faults.append(str(error))


def _audit_results(journal: Journal, store: ResultStore, found: Audit) -> None:
    page = """SELECT number, capture_id, crc32, CAST(message AS BLOB), deflated
        FROM results LEFT JOIN drawings USING (number) WHERE number > ? ORDER BY number LIMIT 200"""
    last = 0
    while rows := store.database.rows(page, last):
        for number, capture_id, crc32, message, deflated in rows:
            if number != last + 1:
                found.faults.append(f"results {last + 1} to {number - 1} are missing")
            if zlib.crc32(message) != crc32:
                found.faults.append(f"result {number}: its checksum is wrong")
            if journal.find(capture_id) is None:
                found.faults.append(f"result {number}: its capture is not in the journal")
            if deflated and not _inflates(deflated):
                found.faults.append(f"result {number}: its plot data is damaged")
            found.results, last = found.results + 1, number
    for identifier, plan in store.database.rows("SELECT id, plan FROM plans"):
        try:
            sound = plan_id(json.loads(plan)) == identifier
        except ValueError:
            sound = False
        if not sound:
            found.faults.append(f"plan {identifier}: its checksum is wrong")


def _audit_standings(store: ResultStore, found: Audit) -> None:
    revised = """SELECT old.number FROM results AS old JOIN results AS new
        ON new.capture_id = old.capture_id AND new.revision = old.revision + 1"""
    replaced = "SELECT number FROM results JOIN voided USING (capture_id) WHERE revision = 0"
    query = f"{revised} UNION {replaced} EXCEPT SELECT number FROM withdrawals"
    for (number,) in store.database.rows(query):
        found.faults.append(f"result {number}: its withdrawal is missing")


def _audit_log(store: ResultStore, found: Audit) -> None:
    page = """SELECT number, crc32, CAST(entry AS BLOB)
        FROM log WHERE number > ? ORDER BY number LIMIT 1000"""
    last = 0
    while rows := store.database.rows(page, last):
        for number, crc32, entry in rows:
            if number != last + 1:
                found.faults.append(f"entries {last + 1} to {number - 1} of the log are missing")
            if zlib.crc32(entry) != crc32:
                found.faults.append(f"entry {number} of the log: its checksum is wrong")
            last = number


def _inflates(deflated: bytes) -> bool:
    try:
        zlib.decompress(deflated)
    except zlib.error:
        return False
    return True
