"""Captures and calibrations on disk: one `.npz` file each, and an index.

A file is complete and synced before the index names it, and it holds its own header. So a
crash leaves either no record, or a whole file that `recover` puts back into the index.
"""

import hashlib
import json
import threading
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

import structlog

from acquisition import archive, wire
from acquisition.archive import DamagedError
from acquisition.capture import Calibration, Capture, Cloud
from acquisition.database import Database, Migrations
from acquisition.orders import OpenOrders
from drivers.atomic import remove, sync_folder

log = structlog.get_logger()

INDEX = "index.sqlite"
MIGRATIONS: Migrations = [
    [
        """CREATE TABLE records (
            position INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, type TEXT NOT NULL,
            instrument TEXT NOT NULL, journalled TEXT NOT NULL, source TEXT, header TEXT NOT NULL,
            sha256 TEXT NOT NULL, pruned INTEGER NOT NULL DEFAULT 0)""",
        "CREATE INDEX by_source ON records (instrument, source) WHERE source IS NOT NULL",
        "CREATE INDEX by_instrument ON records (instrument, type)",
        "CREATE INDEX prunable ON records (position) WHERE type = 'capture' AND NOT pruned",
    ],
    [
        "CREATE TABLE orders (id TEXT PRIMARY KEY, instrument TEXT NOT NULL, fields TEXT NOT NULL)",
        """CREATE TABLE copies (
            instrument TEXT NOT NULL, source TEXT NOT NULL, record TEXT NOT NULL,
            PRIMARY KEY (instrument, source))""",
        # With the condition, one damaged header does not keep the whole index from opening.
        *(
            f"CREATE INDEX by_{key.rpartition('.')[2]} ON records "
            f"(instrument, json_extract(header, '$.{key}')) WHERE json_valid(header)"
            for key in ("details.digest", "details.fingerprint", "time")
        ),
    ],
]
_ENTRY = "SELECT position, header, journalled, sha256, pruned FROM records"


@dataclass(frozen=True)
class Entry:
    """A record's place in the journal, and all of it but its clouds."""

    position: int
    header: wire.Header
    journalled: datetime
    sha256: str
    pruned: bool


class Journal:
    """Any process may read. Only the holder of the data folder's lock may write."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.index = Database(folder / INDEX, MIGRATIONS)
        self.orders = OpenOrders(self.index)
        self._writing = threading.Lock()
        self._undeleted: list[int] = []

    def append(self, record: wire.Record, source: str | None = None) -> None:
        """Return once the record is durable. After a failure it is safe to call again."""
        if isinstance(record, Capture) and record.calibration:
            self.append(record.calibration)
        with self._writing:
            if self.find(record.id):
                return
            position = self._last_position() + 1
            path = self.path(position)
            if not path.parent.exists():
                path.parent.mkdir()
                sync_folder(self.folder)
            self._enter(position, **archive.write(path, record, _key(source)))

    def recover(self) -> None:
        """Index the files that a crash left unindexed. A damaged one becomes a faulty capture."""
        last = self._last_position()
        for subfolder in sorted(self.folder.glob("[0-9]" * 6)):
            if subfolder.name < self.path(last).parent.name:
                continue
            for partial in subfolder.glob(".*.partial"):
                remove(partial)
            for path in sorted(subfolder.glob("[0-9]" * 9 + ".npz")):
                if int(path.stem) > last:
                    self._adopt(path)

    def captures_after(self, position: int, limit: int) -> list[Entry]:
        return self._entries(
            "WHERE position > ? AND type = 'capture' ORDER BY position LIMIT ?", position, limit
        )

    def replacements_after(self, position: int) -> tuple[list[Entry], int]:
        """The later captures that make another void, and the position up to which it looked."""
        last = self._last_position()
        where = """WHERE position > ? AND position <= ? AND instr(header, '"supersedes"')"""
        found = self._entries(f"{where} ORDER BY position", position, last)
        return [entry for entry in found if entry.header["details"].get("supersedes")], last

    def count_after(self, position: int) -> int:
        query = (
            "SELECT count(*) FROM records WHERE position > ? AND type = 'capture' AND NOT pruned"
        )
        return int(self.index.value(query, position))

    def entries(self) -> Iterator[Entry]:
        """Every record, oldest first, read a page at a time."""
        position = 0
        while page := self._entries("WHERE position > ? ORDER BY position LIMIT 500", position):
            yield from page
            position = page[-1].position

    def find(self, record_id: str) -> Entry | None:
        return next(iter(self._entries("WHERE id = ?", record_id)), None)

    def taken_from(self, instrument: str, source: str) -> Entry | None:
        where = "WHERE instrument = ? AND source = ? ORDER BY position DESC LIMIT 1"
        return next(iter(self._entries(where, instrument, _key(source))), None)

    def latest(self, instrument: str, record: Literal["capture", "calibration"]) -> Entry | None:
        where = "WHERE instrument = ? AND type = ? ORDER BY position DESC LIMIT 1"
        return next(iter(self._entries(where, instrument, record)), None)

    def load_capture(self, entry: Entry) -> Capture:
        ring = entry.header["calibration"]
        calibration = self.load_calibration(ring["id"]) if ring else None
        return wire.restore_capture(entry.header, self._clouds(entry), calibration)

    def load_calibration(self, calibration_id: str) -> Calibration:
        entry = self.find(calibration_id)
        if entry is None or entry.header["type"] != "calibration":
            raise DamagedError(f"the journal has no calibration {calibration_id}")
        return wire.restore_calibration(entry.header, *self._clouds(entry))

    def check(self, entry: Entry) -> None:
        """Raise DamagedError unless the record's file and its index row are as they were."""
        path = self.path(entry.position)
        with archive.reading(path) as file:
            _require_header(file, entry)
            if _checksum(path) != entry.sha256:
                raise ValueError("its checksum is wrong")

    def prune(self, before: datetime, through: int, limit: int = 100) -> None:
        """Delete the clouds of old captures up to a position. Headers and calibrations stay."""
        entries = self._entries(
            "WHERE type = 'capture' AND NOT pruned AND position <= ? ORDER BY position LIMIT ?",
            through,
            limit,
        )
        old = [entry.position for entry in entries if entry.journalled < before]
        self.mark_pruned(old)
        self._undeleted += old
        # On Windows, a file that a backup has open must wait for the next time.
        for position in list(self._undeleted):
            with suppress(OSError):
                self.path(position).unlink(missing_ok=True)
                self._undeleted.remove(position)

    def mark_pruned(self, positions: Sequence[int]) -> None:
        with self.index.transaction():
            for position in positions:
                self.index.rows("UPDATE records SET pruned = 1 WHERE position = ?", position)

    def path(self, position: int) -> Path:
        return self.folder / f"{position // 1000:06d}" / f"{position:09d}.npz"

    def close(self) -> None:
        self.index.close()

    def _last_position(self) -> int:
        return int(self.index.value("SELECT max(position) FROM records") or 0)

    def _entries(self, where: str, *parameters: object) -> list[Entry]:
        return [
            Entry(position, json.loads(header), datetime.fromisoformat(time), sha256, bool(pruned))
            for position, header, time, sha256, pruned in self.index.rows(
                f"{_ENTRY} {where}", *parameters
            )
        ]

    def _enter(self, position: int, header: wire.Header, source: str | None) -> None:
        path = self.path(position)
        journalled = wire.timestamp(datetime.fromtimestamp(path.stat().st_mtime).astimezone())
        checksum = _checksum(path)
        with self.index.transaction():
            self.index.rows(
                "INSERT INTO records VALUES (?, ?, ?, ?, ?, ?, ?, ?, 0)",
                *(position, header["id"], header["type"], header["instrument"], journalled),
                *(source, json.dumps(header), checksum),
            )
            self.orders.remove(header["id"])

    def _adopt(self, path: Path) -> None:
        try:
            with archive.reading(path) as file:
                label = archive.label(file)
        except DamagedError as error:
            fault = str(error)
            placeholder = Capture(
                instrument="unknown", part="unknown", serial="unknown", fault=fault
            )
            label = {"header": wire.header_of(placeholder), "source": None}
        log.warning("journal record recovered", file=path.name, fault=label["header"]["fault"])
        self._enter(int(path.stem), **label)

    def _clouds(self, entry: Entry) -> list[Cloud]:
        path = self.path(entry.position)
        if entry.pruned:
            raise DamagedError(f"the clouds in {path.name} were deleted by the retention setting")
        with archive.reading(path) as file:
            _require_header(file, entry)
            return archive.clouds(file, entry.header)


def _require_header(file: zipfile.ZipFile, entry: Entry) -> None:
    if archive.label(file)["header"] != entry.header:
        raise ValueError("its header is not the one in the index")


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _key(source: str | None) -> str | None:
    """Sources hold file names, which need not be valid Unicode."""
    return source and source.encode(errors="backslashreplace").decode()
