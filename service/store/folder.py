"""What lies where in a station's data folder."""

import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from acquisition import journal
from acquisition.database import read_format
from drivers.atomic import atomic_write
from drivers.errors import InputError
from service.store import results, schema


class DataFolder:
    """Making one refuses newer or damaged data, before anything is touched."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.journal_path = path / "journal"
        self.results_path = path / "results.sqlite"
        self.cut_sheets_path = path / "cut-sheets"
        self.token_path = path / "web-token"
        read_format(self.journal_path / journal.INDEX, journal.MIGRATIONS)
        # To SQLite, a file that has lost all its bytes is a new database.
        emptied = self.results_path.exists() and not self.results_path.stat().st_size
        if emptied and any(self.journal_path.glob("*/*.npz")):
            raise sqlite3.DatabaseError(f"{self.results_path}: the file is empty")
        # An earlier release's daemon would go on writing its own format into the migrated file.
        outdated = 0 < read_format(self.results_path, schema.MIGRATIONS) < len(schema.MIGRATIONS)
        if outdated and self.is_locked():
            raise InputError(
                f"{path} is in an earlier format, and a daemon is running on it: stop that "
                "daemon, and this release will bring the data up to date"
            )

    def require_data(self) -> "DataFolder":
        if not self.results_path.exists():
            raise InputError(f"{self.path} holds no results: the station has not run yet")
        return self

    def journal(self) -> closing[journal.Journal]:
        return closing(journal.Journal(self.journal_path))

    def results(self) -> closing[results.ResultStore]:
        return closing(results.ResultStore(self.results_path))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Be the folder's one daemon. The system releases the lock however the process ends."""
        self.path.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.path / "daemon.lock", timeout=0, thread_local=False)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(f"another daemon is already running on {self.path}") from None
        try:
            yield
        finally:
            lock.release()

    def is_locked(self) -> bool:
        if not self.path.is_dir():
            return False
        try:
            with self.locked():
                return False
        except InputError:
            return True

    def web_token(self) -> str:
        """The secret that the operator's panel needs, made on first use."""
        if not self.token_path.exists():
            with atomic_write(self.token_path, mode=0o600) as file:
                file.write(secrets.token_urlsafe(24).encode())
        return self.token_path.read_text().strip()
