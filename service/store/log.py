"""Who did what, and when. Entries are only ever added."""

import zlib
from typing import Any, Literal

from acquisition.capture import now
from acquisition.database import Database
from acquisition.labels import check_text, serial_key
from acquisition.wire import timestamp
from gaugeline_client.messages import LogEntry
from service.store.query import LogQuery
from service.store.search import page_of_log

Action = Literal["measure", "stop", "reset", "void", "reload", "reevaluate", "restore"]
MAX_NAME_LENGTH = 128


def check_name(name: str) -> str:
    return check_text("a person's name", name, MAX_NAME_LENGTH)


class Log:
    def __init__(self, database: Database) -> None:
        self._database = database

    def append(self, action: Action, by: str | None, **about: Any) -> None:
        """`about` holds the other fields of a `LogEntry`. A measurement is entered only once."""
        with self._database.transaction():
            last = self._database.value("SELECT max(number) FROM log") or 0
            entry = LogEntry(number=last + 1, action=action, by=by, **{"time": now()} | about)
            if action == "measure" and self._database.value(
                "SELECT 1 FROM log WHERE capture_id = ? AND action = 'measure'", entry.capture_id
            ):
                return
            text = entry.model_dump_json()
            self._database.rows(
                "INSERT INTO log VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                *(entry.number, timestamp(entry.time), action, by, entry.part),
                *(entry.serial and serial_key(entry.serial), entry.capture_id),
                *(zlib.crc32(text.encode()), text),
            )

    def find(self, query: LogQuery) -> list[LogEntry]:
        """One page."""
        statement, parameters = page_of_log(query)
        rows = self._database.rows(statement, *parameters)
        return [LogEntry.model_validate_json(text) for (text,) in rows]
