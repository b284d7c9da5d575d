import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from filelock import FileLock, Timeout

from acquisition.database import Database

MIGRATIONS = [["CREATE TABLE notes (number INTEGER PRIMARY KEY, text BLOB)"]]


@pytest.fixture
def path(tmp_path):
    Database(tmp_path / "notes.sqlite", MIGRATIONS).close()
    return tmp_path / "notes.sqlite"


def is_held(path):
    try:
        with FileLock(f"{path}.lock", timeout=0):
            return False
    except Timeout:
        return True


def test_every_write_commit_and_checkpoint_runs_under_the_writers_lock(path):
    """SQLite checkpoints inside the call that commits, after it has let go of its own lock."""
    held = {}
    with closing(Database(path, MIGRATIONS)) as database:
        database._connection.set_trace_callback(lambda sql: held.update({sql[:6]: is_held(path)}))
        database.rows("INSERT INTO notes VALUES (1, '')")
        with database.transaction():
            database.rows("UPDATE notes SET text = 'a'")
        database.rows("PRAGMA wal_checkpoint")
        database.rows("SELECT * FROM notes")
    assert held.pop("SELECT") is False
    assert held == dict.fromkeys(["INSERT", "BEGIN ", "UPDATE", "COMMIT", "PRAGMA"], True)


def test_a_writer_that_hangs_stops_writers_with_an_error_and_no_reader(path, monkeypatch):
    monkeypatch.setattr("acquisition.database.WAIT_SECONDS", 0.05)
    with FileLock(f"{path}.lock"), closing(Database(path, MIGRATIONS)) as database:
        assert database.rows("SELECT * FROM notes") == []
        with pytest.raises(sqlite3.OperationalError, match="database is locked"):
            database.rows("INSERT INTO notes VALUES (1, '')")


def test_connections_that_write_at_once_lose_nothing(path):
    def write(_):
        with closing(Database(path, MIGRATIONS)) as database:
            database.rows("PRAGMA wal_autocheckpoint = 1")
            for _ in range(15):
                with database.transaction():
                    count = database.value("SELECT count(*) FROM notes")
                    database.rows("INSERT INTO notes VALUES (?, zeroblob(9000))", count)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(4)))
    with closing(Database(path, MIGRATIONS)) as database:
        assert (database.value("SELECT count(*) FROM notes"), database.faults()) == (60, [])


def test_a_migration_is_applied_once_and_whole(tmp_path):
    path, first = tmp_path / "test.sqlite", ["CREATE TABLE t (a)", "INSERT INTO t VALUES (1)"]
    Database(path, [first]).close()
    with pytest.raises(sqlite3.OperationalError, match="syntax"):
        Database(path, [first, ["ALTER TABLE t ADD b DEFAULT 2", "nonsense"]])
    with closing(Database(path, [first, ["ALTER TABLE t ADD b DEFAULT 2"]])) as database:
        assert database.rows("SELECT * FROM t") == [(1, 2)]
