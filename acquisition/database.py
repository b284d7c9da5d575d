"""A versioned SQLite file that threads and processes may share."""

import re
import sqlite3
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from drivers.errors import InputError

WAIT_SECONDS = 10.0

# Step n takes the format from version n to n + 1, by statements or functions. A released step
# never changes.
Migration = Sequence["str | Callable[[Database], None]"]
Migrations = Sequence[Migration]


def read_format(path: Path, migrations: Migrations) -> int:
    """The file's format, or 0 without a file. One that is too new raises InputError.

    It changes nothing on disk.
    """
    if not path.exists():
        return 0
    # Without a log beside it nobody has the file open; `immutable` keeps SQLite from making one.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    # SQLite takes no host in an address, so a Windows share's name becomes part of the path.
    location = re.sub("^file://(?!/)", "file:////", path.resolve().as_uri())
    address = f"{location}?{mode}"
    with _naming(path), closing(sqlite3.connect(address, uri=True)) as connection:
        version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > len(migrations):
        raise InputError(
            f"{path} has format {version}, from a newer gaugeline; this one reads up to format "
            f"{len(migrations)} and has left it untouched"
        )
    return version


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """SQLite's errors do not say which file they are about."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        raise type(error)(f"{path}: {error}") from None


class Database:
    """In WAL mode, with each commit synced. Opening creates or migrates the file.

    SQLite before 3.51.3 can corrupt a WAL database when one connection checkpoints while another
    writes. It checkpoints after a commit, when it has already let go of its own write lock. So
    every statement but a SELECT runs under a file lock, which is held until the commit returns.
    The only other checkpoint is that of the last connection to close, which has the file alone.
    """

    def __init__(self, path: Path, migrations: Migrations) -> None:
        read_format(path, migrations)
        self._path = path
        self._lock = threading.RLock()
        self._writers = FileLock(f"{path}.lock", thread_local=False)
        with _naming(path):
            self._connection = sqlite3.connect(
                path, timeout=WAIT_SECONDS, isolation_level=None, check_same_thread=False
            )
        try:
            self._execute("PRAGMA synchronous = FULL")
            if self._execute("PRAGMA journal_mode") != [("wal",)]:
                self.rows("PRAGMA journal_mode = WAL")
            if self._version() < len(migrations):
                self._migrate(migrations)
        except BaseException:
            self.close()
            raise

    def rows(self, statement: str, *parameters: object) -> list[Any]:
        if statement.startswith("SELECT"):
            return self._execute(statement, *parameters)
        with self._writing():
            return self._execute(statement, *parameters)

    def value(self, statement: str, *parameters: object) -> Any:
        """The first column of the first row, or None."""
        rows = self.rows(statement, *parameters)
        return rows[0][0] if rows else None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing. Inside another transaction, it is a part of that one."""
        with self._writing():
            if self._connection.in_transaction:
                yield
                return
            self._execute("BEGIN IMMEDIATE")
            try:
                yield
                self._execute("COMMIT")
            finally:
                if self._connection.in_transaction:
                    self._execute("ROLLBACK")

    def copy_to(self, path: Path) -> None:
        """Write a consistent copy, even while another process writes."""
        with self._lock, closing(sqlite3.connect(path)) as copy:
            self._connection.backup(copy)

    def faults(self) -> list[str]:
        found = self._execute("PRAGMA integrity_check")
        return [f"{self._path}: {fault}" for (fault,) in found if fault != "ok"]

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def _execute(self, statement: str, *parameters: object) -> list[Any]:
        with self._lock, _naming(self._path):
            return self._connection.execute(statement, parameters).fetchall()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with self._lock:
            try:
                self._writers.acquire(WAIT_SECONDS, poll_interval=0.002)
            except OSError as error:
                cause = "database is locked" if isinstance(error, Timeout) else error.strerror
                raise sqlite3.OperationalError(f"{self._path}: {cause}") from None
            try:
                yield
            finally:
                self._writers.release()

    def _version(self) -> int:
        return int(self._execute("PRAGMA user_version")[0][0])

    def _migrate(self, migrations: Migrations) -> None:
        """In one transaction, so that a kill leaves the old format or the new."""
        with self.transaction():
            # Read again, because another process may have been first.
            for step in migrations[self._version() :]:
                for change in step:
                    if isinstance(change, str):
                        self._execute(change)
                    else:
                        change(self)
            self._execute(f"PRAGMA user_version = {len(migrations)}")
