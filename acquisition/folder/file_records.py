"""What the journal already holds of one instrument's files."""

import hashlib
import json
import sqlite3
from contextlib import suppress
from datetime import datetime

import numpy as np

from acquisition.archive import DamagedError
from acquisition.capture import Capture
from acquisition.folder.reading import Reading
from acquisition.journal import Journal
from acquisition.wire import Header, timestamp

# Of the captures that hold the same points, so many of the first and of the last are looked at.
_MOST_DUPLICATES = 8


class FileRecords:
    """A source names one state of a file: its meaning, a blank, and 32 hexadecimal digits."""

    def __init__(self, journal: Journal, instrument: str) -> None:
        self.journal = journal
        self._instrument = instrument

    def record_id(self, *origin: object) -> str:
        """The same for the same origin, so that a restored store gives a file its old id."""
        return hashlib.sha256(ascii((self._instrument, *origin)).encode()).hexdigest()[:32]

    def taken_from(self, *sources: str) -> Header | None:
        """The last record that was read from one of these."""
        for source in sources:
            for header in self._headers("source = ? ORDER BY position DESC LIMIT 1", source):
                return header
        return None

    def is_copy(self, source: str) -> bool:
        query = "SELECT 1 FROM copies WHERE instrument = ? AND source = ?"
        return bool(self.journal.index.value(query, self._instrument, source))

    def note_copy(self, source: str, original: str) -> None:
        # This only spares the next run the reading, so a full disk need not stop anything.
        with suppress(sqlite3.OperationalError):
            insert = "INSERT OR IGNORE INTO copies VALUES (?, ?, ?)"
            self.journal.index.rows(insert, self._instrument, source, original)

    def states(self, prefix: str) -> list[Header]:
        """The records of one part and serial, newest first. Those of `1 a` are not those of `1`."""
        # A range, unlike LIKE, uses the index and has no wildcards.
        return self._headers(
            "source >= ?2 AND source < ?2 || char(0x10FFFF) AND substr(source, length(?2) + 1, 33) "
            "|| ' ' GLOB ?3 ORDER BY position DESC LIMIT 100",
            prefix,
            "[0-9a-f]" * 32 + " *",
            index="by_source",
        )

    def with_same_points(self, reading: Reading, fingerprint: str, prefix: str) -> list[Header]:
        """Captures of these very points. Those of the serial that `prefix` names come first."""
        found = self.states(prefix)
        for key, value in (("digest", reading.digest), ("fingerprint", fingerprint)):
            for order in ("ASC", "DESC"):
                where = f"json_extract(header, '$.details.{key}') = ? ORDER BY position {order}"
                found += self._headers(
                    f"{where} LIMIT {_MOST_DUPLICATES}", value, index=f"by_{key}"
                )
        captures = {header["id"]: header for header in found if header["type"] == "capture"}
        return [header for header in captures.values() if self._holds(header, reading, fingerprint)]

    def with_digest(self, digest: str) -> list[Header]:
        """The first capture of these very points, if there is one."""
        where = "json_extract(header, '$.details.digest') = ? AND type = 'capture'"
        return self._headers(f"{where} ORDER BY position LIMIT 1", digest, index="by_digest")

    def calibrations(self) -> list[Header]:
        """In the order of the journal."""
        return self._headers("type = 'calibration' ORDER BY position", index="by_instrument")

    def last_arrival(self) -> datetime | None:
        """When the latest of the last few records came in, and of the last calibrations."""
        latest = [
            header["details"].get("arrived")
            for kind in ("capture", "calibration")
            for header in self._headers("type = ? ORDER BY position DESC LIMIT 20", kind)
        ]
        return max(map(datetime.fromisoformat, filter(None, latest)), default=None)

    def current_since(self, since: datetime) -> list[Header]:
        """The captures of this time or later that no other has replaced."""
        where = "json_extract(header, '$.time') >= ? AND type = 'capture'"
        headers = self._headers(where, timestamp(since), index="by_time")
        replaced = {header["details"].get("supersedes") for header in headers}
        return [header for header in headers if header["id"] not in replaced]

    def successor(self, capture_id: str) -> str:
        """The last of the captures with points that replaced this one, or else itself."""
        entry = self.journal.find(capture_id)
        assert entry, "the journal's index forgets nothing"
        where = "json_extract(header, '$.time') = ? ORDER BY position"
        for header in self._headers(where, entry.header["time"], index="by_time"):
            if header["details"].get("supersedes") == capture_id and header["clouds"]:
                capture_id = header["id"]
        return capture_id

    def capture(self, capture_id: str) -> Capture:
        entry = self.journal.find(capture_id)
        assert entry, "the journal's index forgets nothing"
        return self.journal.load_capture(entry)

    def _holds(self, header: Header, reading: Reading, fingerprint: str) -> bool:
        details = header["details"]
        if "digest" in details:
            return bool(details["digest"] == reading.digest)
        # Release 0.1 noted only a digest of the file's two ends.
        if details.get("fingerprint") != fingerprint:
            return False
        try:
            stored = self.capture(header["id"]).clouds.values()
        except DamagedError:
            return True
        pairs = zip(stored, reading.clouds.values(), strict=False)
        return all(a.shape != b.shape or np.allclose(a, b, rtol=0, atol=1e-9) for a, b in pairs)

    def _headers(self, where: str, *parameters: object, index: str | None = None) -> list[Header]:
        table = f"records INDEXED BY {index}" if index else "records"
        query = (
            f"SELECT header FROM {table} WHERE instrument = ? AND json_valid(header) AND {where}"
        )
        rows = self.journal.index.rows(query, self._instrument, *parameters)
        return [json.loads(header) for (header,) in rows]
