"""Store results, and change their standings."""

import hashlib
import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from acquisition.capture import new_id, now
from acquisition.labels import check_text, serial_key
from acquisition.wire import Header, timestamp
from drivers.errors import InputError
from gaugeline_client.messages import Finding, Kind, Result, Standing, Withdrawal
from service.store.log import Log, check_name
from service.store.query import Query
from service.store.reader import ResultReader
from service.store.standing import after_a_fail, already_void

MAX_REASON_LENGTH = 500
READ_AGAIN = "its file was read again"
# These are looked up at each reading, so the stored message leaves them out.
_LOOKED_UP = {"first_number", "standing", "withdrawal"}


def plan_id(plan: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(plan, sort_keys=True).encode()).hexdigest()[:16]


class ResultStore(ResultReader):
    """Threads and processes may share it. A stored result is never changed or deleted.

    A result is current until the table `withdrawals` has a row for it. Only this class writes
    there.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.log = Log(self.database)

    def add(
        self,
        capture: Header,
        kind: Kind,
        plan: Mapping[str, Any] | None,
        finding: Finding,
        plot_data: bytes = b"",
        revision: int = 0,
        *,
        by: str | None = None,
        confirmed: bool = False,
    ) -> Result | None:
        """Store a finding under the next number. `plot_data` is JSON.

        Returns None if the capture has this revision already, or the one before it is void.
        `by` is who asked for a re-evaluation. It is `confirmed` if they chose its calibration,
        and may then pass where the daemon alone could not.
        """
        with self.database.transaction():
            previous = self.latest(capture["id"])
            if previous and (previous.revision >= revision or self._is_void(previous)):
                return None
            details = dict(capture["details"])
            replaced = None if previous else self.latest(details.get("supersedes"))
            void = None if previous else self._void_from_the_start(capture["id"], replaced)
            if not confirmed and (failed := self._failed_before(details, previous)):
                details["failed_before"], finding = failed, after_a_fail(finding, failed)
            if void:
                finding = already_void(finding, void.reason)
            warnings = (*finding.warnings, *self._other_spellings(capture))
            result = Result(
                **dict(finding) | {"warnings": warnings},
                **{key: capture[key] for key in ("time", "instrument", "part", "serial")},
                number=self.last_number() + 1,
                id="",
                capture_id=capture["id"],
                kind=kind,
                revision=revision,
                evaluated=now(),
                plan=None if plan is None else plan_id(plan),
                calibration=capture["calibration"],
                details=details,
                tags=capture.get("tags", {}),
                withdraws=replaced.id if replaced and not self._is_void(replaced) else None,
            )
            result = self._insert(result, plan, plot_data)
            if previous:
                self._withdraw(previous, "superseded", "it was evaluated again", by, result)
            elif "supersedes" in details:
                self._replace(replaced, result)
            else:
                person = details.get("ordered_by") or result.tags.get("operator")
                self.log.append("measure", person, **_subject(result), details=result.tags)
            if void:
                self._withdraw(result, "void", void.reason, void.by, None)
            return self.latest(result.capture_id)

    def void(self, result_id: str, reason: str, by: str) -> Result:
        """Withdraw a current result at a person's request, and return it with its new standing."""
        reason, by = check_text("a reason", reason, MAX_REASON_LENGTH), check_name(by)
        with self.database.transaction():
            if (result := self.by_id(result_id)) is None:
                raise InputError(f"there is no result {result_id!r}")
            if result.withdrawal:
                raise InputError(_not_current(result, result.withdrawal))
            notice = self._announce_void(result, reason, by)
            self._withdraw(notice, "void", reason, by, None)
            return self.find(Query(id=result_id))[0]

    def void_replaced(self, successor: Header) -> None:
        """Withdraw the capture that this one replaces, ahead of the successor's own result.

        The notice stands until that comes, so that no earlier result of the part decides.
        """
        capture_id = successor["details"]["supersedes"]
        with self.database.transaction():
            if (result := self.latest(capture_id)) and not self._is_void(result):
                self._announce_void(result, READ_AGAIN, None)
            self.database.rows(
                "INSERT OR IGNORE INTO voided VALUES (?, ?)", capture_id, successor["id"]
            )

    def note(self, name: str, value: str) -> None:
        self.database.rows("INSERT OR REPLACE INTO facts VALUES (?, ?)", name, value)

    def renew_id(self) -> None:
        """Make this copy another store, whose numbers subscribers will not take for known."""
        self.id = new_id()
        self.note("store", self.id)

    def _insert(
        self, result: Result, plan: Mapping[str, Any] | None = None, plot_data: bytes = b""
    ) -> Result:
        """Returns it with its id."""
        result = result.model_copy(update={"id": _id_of(result)})
        execute, message = self.database.rows, result.model_dump_json(exclude=_LOOKED_UP)
        execute(
            "INSERT INTO results VALUES (?, ?, ?, ?, 0, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(result.number, result.id, result.capture_id, result.revision, timestamp(result.time)),
            *(result.instrument, result.part, result.serial, result.kind, result.verdict),
            *(zlib.crc32(message.encode()), message),
        )
        key = serial_key(result.serial)
        execute("INSERT OR IGNORE INTO serials VALUES (?, ?)", result.serial, key)
        for name, value in result.tags.items():
            execute("INSERT INTO tags VALUES (?, ?, ?)", name, value, result.number)
        if plot_data:
            deflated = zlib.compress(plot_data, level=1)
            execute("INSERT INTO drawings VALUES (?, ?)", result.number, deflated)
        if plan is not None:
            execute("INSERT OR IGNORE INTO plans VALUES (?, ?)", result.plan, json.dumps(plan))
        return result

    def _withdraw(
        self,
        result: Result,
        standing: Standing,
        reason: str,
        by: str | None,
        successor: Result | None,
    ) -> None:
        self.database.rows(
            "INSERT INTO withdrawals VALUES (?, ?, ?, ?, ?, ?)",
            *(result.number, standing, timestamp(now()), by, reason, successor and successor.id),
        )
        # Without a successor it was void from the start, so nothing was withdrawn.
        if standing == "void" and successor:
            self.log.append("void", by, **_subject(result), reason=reason)

    def _announce_void(self, result: Result, reason: str, by: str | None) -> Result:
        """A notice takes a number like any result, so it reaches whoever the result reached."""
        voided = f"result {result.number} ({result.verdict.upper()}) is void: {reason}"
        notice = result.model_copy(
            update=dict(Finding(verdict="error", cause=f"{voided} ({by})" if by else voided))
            | {
                "number": self.last_number() + 1,
                "revision": result.revision + 1,
                "evaluated": now(),
                "details": {"supersedes": result.capture_id},
                "withdraws": result.id,
            }
        )
        notice = self._insert(notice)
        self._withdraw(result, "void", reason, by, notice)
        return notice

    def _replace(self, replaced: Result | None, successor: Result) -> None:
        """Void a capture, and supersede the notice that stood for it until its successor came."""
        capture_id = successor.details["supersedes"]
        if replaced and not self._is_void(replaced):
            reason = successor.cause if successor.is_notice else None
            self._withdraw(replaced, "void", reason or READ_AGAIN, None, successor)
        # The notice is the void capture's last revision, or a capture of its own.
        for notice in map(self.latest, (capture_id, self._successor(capture_id))):
            if notice and notice.is_notice and not notice.withdrawal and notice.id != successor.id:
                self._withdraw(notice, "superseded", READ_AGAIN, None, successor)
        self.database.rows(
            "INSERT OR REPLACE INTO voided VALUES (?, ?)", capture_id, successor.capture_id
        )

    def _is_void(self, latest: Result) -> bool:
        """Whether the capture of this, its last result, is void."""
        return latest.standing != "current" or self._successor(latest.capture_id) is not None

    def _successor(self, capture_id: str) -> str | None:
        query = "SELECT successor FROM voided WHERE capture_id = ?"
        return self.database.value(query, capture_id) or None

    def _void_from_the_start(self, capture_id: str, replaced: Result | None) -> Withdrawal | None:
        # Reading a file again does not bring back what a person has voided.
        if replaced and replaced.withdrawal and replaced.withdrawal.by:
            return replaced.withdrawal
        # A capture may be voided while it still waits in the backlog.
        return Withdrawal(reason=READ_AGAIN) if self._successor(capture_id) else None

    def _failed_before(self, details: Mapping[str, Any], previous: Result | None) -> int | None:
        """The number of a fail that these same points had, in a capture that this one replaces."""
        if previous:
            return previous.details.get("failed_before")
        # What was read of an unfinished file says nothing of the whole.
        while "supersedes" in details and not details.get("grew"):
            results = self.find(Query(capture_id=details["supersedes"], newest_first=True))
            # A notice of its own that it is void has no finding.
            found = [r for r in results if r.details.get("supersedes") != r.capture_id]
            if not found or found[0].verdict == "pass":
                return None
            if found[0].verdict == "fail":
                return found[0].number
            details = found[0].details
        return None

    def _other_spellings(self, capture: Header) -> list[str]:
        serial = capture["serial"]
        rows = self.database.rows(
            "SELECT DISTINCT trim(serial) FROM serials "
            "WHERE key = ? AND trim(serial) != trim(?) AND EXISTS "
            "(SELECT 1 FROM results WHERE results.serial = serials.serial AND +part = ?)",
            *(serial_key(serial), serial, capture["part"]),
        )
        return [
            f"serial {serial!r} is taken for the same part as {other!r}, from which it differs "
            "only in letter case or blanks"
            for (other,) in rows
        ]


def _id_of(result: Result) -> str:
    """Made again after a restore, the same result has the same id, so a receiver knows it."""
    values = [check.value for check in result.checks]
    identity = [result.capture_id, result.revision, result.plan, result.verdict, values]
    return hashlib.sha256(json.dumps([*identity, result.withdraws]).encode()).hexdigest()[:32]


def _subject(result: Result) -> dict[str, str]:
    """What an entry of the log says of the result that it is about."""
    named = {key: getattr(result, key) for key in ("instrument", "part", "serial", "capture_id")}
    return named | {"result_id": result.id}


def _not_current(result: Result, withdrawal: Withdrawal) -> str:
    if result.standing == "void":
        return f"result {result.number} is void already: {withdrawal.reason}"
    return f"result {result.number} is superseded by {withdrawal.successor}; void that one instead"
