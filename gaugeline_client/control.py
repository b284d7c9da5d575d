"""Send queries and commands to a running daemon."""

import base64
import json
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import zmq

from gaugeline_client.connection import Address, Key, connect
from gaugeline_client.errors import RefusedError, UnreachableError
from gaugeline_client.messages import LogEntry, Result, StationStatus
from gaugeline_client.query import LogQuery, Page, Query

MAX_FILE_BYTES = 64 << 20
# In base64 it fits a request.
_PIECE_BYTES = 45 << 10
_FILE_SECONDS = 600.0
_RELOAD_SECONDS = 15.0


class Preview(NamedTuple):
    """The evaluation of a file that was not stored."""

    result: Result
    plot_data: Any


class Control:
    """Requests to the daemon's control socket. Threads may share one.

    Each method raises RefusedError with the daemon's reason, or UnreachableError.
    """

    def __init__(self, address: str, key: Path | str | None = None, timeout: float = 5.0) -> None:
        self._address = Address.parse(address)
        self._key = Key.load(Path(key)) if key else None
        self._timeout = timeout

    def status(self) -> StationStatus:
        return StationStatus.model_validate(self._ask("status"))

    def results(self, **query: Any) -> list[Result]:
        """One page of stored results; the keywords are those of `/api/results`, and `tags`."""
        page = self._ask("results", query=_conditions(Query(**query)))
        return [Result.model_validate(result) for result in page]

    def log(self, **query: Any) -> list[LogEntry]:
        """One page of the log; the keywords are those of `gaugeline log`, and those for paging."""
        page = self._ask("log", query=_conditions(LogQuery(**query)))
        return [LogEntry.model_validate(entry) for entry in page]

    def tag_names(self) -> list[str]:
        """The names of the tags that any stored result has."""
        return list(self._ask("tag_names"))

    def drawing(self, number: int) -> Any:
        """A result's plot data, or None. It is not the part's drawing."""
        return self._ask("drawing", number=number)

    def plan(self, plan_id: str) -> Any:
        """The plan that a result names, or None."""
        return self._ask("plan", id=plan_id)

    def calibrations(self, instrument: str) -> list[dict[str, Any]]:
        """An instrument's latest rings and plugs, oldest first, each compared with the last."""
        return list(self._ask("calibrations", instrument=instrument))

    def report_settings(self) -> dict[str, Any]:
        """The station file's `[report]` table, with the logo as a PNG file in base64."""
        return dict(self._ask("report_settings"))

    def qdas_settings(self) -> dict[str, Any]:
        """The keys of the station file's `[exports]` table that apply to a Q-DAS file."""
        return dict(self._ask("qdas_settings"))

    def measure(
        self, part: str, serial: str, tags: Mapping[str, str] | None = None, by: str | None = None
    ) -> str:
        """Start a measurement. Returns the id that its capture will have."""
        labels = dict(tags) if tags else None
        return str(self._ask("measure", part=part, serial=serial, tags=labels, by=by))

    def act(self, instrument: str, action: str, by: str | None = None, **arguments: Any) -> None:
        """Take an operator's step in a running survey, or `reset` a CMM."""
        self._ask("act", instrument=instrument, action=action, arguments=arguments, by=by)

    def stop(self, instrument: str | None = None, by: str | None = None) -> list[str]:
        """Abort one instrument's order, or every one's. Returns the names of those stopped."""
        return list(self._ask("stop", instrument=instrument, by=by))

    def void(self, result_id: str, reason: str, by: str) -> Result:
        """Withdraw a current result, which cannot be undone. Returns it with its new standing."""
        return Result.model_validate(self._ask("void", id=result_id, reason=reason, by=by))

    def reload(self, by: str | None = None) -> list[str]:
        """Make the daemon use its edited station file. Returns the keys that changed."""
        return list(self._ask("reload", _RELOAD_SECONDS, by=by))

    def submit_file(
        self,
        part: str,
        name: str,
        content: bytes,
        serial: str,
        tags: Mapping[str, str] | None = None,
        probe_radius: float | None = None,
    ) -> str:
        """Store a point file as a measurement of this serial. Returns its capture's id."""
        about = {"part": part, "name": name, "tags": dict(tags or {}), "probe_radius": probe_radius}
        return str(self._send_file(content, serial=serial, **about)["capture_id"])

    def preview_file(
        self,
        part: str,
        name: str,
        content: bytes,
        tags: Mapping[str, str] | None = None,
        probe_radius: float | None = None,
    ) -> Preview:
        """Evaluate a point file under a part's plan, and store nothing."""
        about = {"part": part, "name": name, "tags": dict(tags or {}), "probe_radius": probe_radius}
        answer = self._send_file(content, **about)
        return Preview(Result.model_validate(answer["result"]), answer["plot_data"])

    def _send_file(self, content: bytes, **fields: Any) -> Any:
        if len(content) > MAX_FILE_BYTES:
            raise RefusedError(f"a file that is sent is at most {MAX_FILE_BYTES >> 20} MiB")
        file = uuid.uuid4().hex
        for offset in range(0, len(content) or 1, _PIECE_BYTES):
            data = base64.b64encode(content[offset : offset + _PIECE_BYTES]).decode()
            self._ask("send_piece", _FILE_SECONDS, file=file, offset=offset, data=data)
        return self._ask("evaluate_file", _FILE_SECONDS, file=file, **fields)

    def _ask(self, op: str, timeout: float = 0.0, **fields: Any) -> Any:
        # What is not given is left out, since an earlier daemon refuses a key that is new to it.
        fields = {key: value for key, value in fields.items() if value is not None}
        with connect(zmq.REQ, self._address, self._key) as socket:
            socket.sndtimeo = int(self._timeout * 1000)
            socket.rcvtimeo = int(max(self._timeout, timeout) * 1000)
            try:
                socket.send_json({"op": op, **fields})
                reply = json.loads(socket.recv())
            except zmq.Again:
                raise UnreachableError(
                    f"no answer from {self._address.tcp}: the daemon is not running there, "
                    "or does not accept this key"
                ) from None
        if "error" in reply:
            raise RefusedError(reply["error"])
        return reply["answer"]


def _conditions(query: Page) -> dict[str, Any]:
    return query.model_dump(mode="json", exclude_defaults=True)
