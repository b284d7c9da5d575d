"""Follow a daemon's results, and miss none."""

import logging
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Self

import zmq
from pydantic_core import from_json

from gaugeline_client.connection import Address, Key, Socket, connect
from gaugeline_client.control import Control
from gaugeline_client.errors import RefusedError, UnreachableError
from gaugeline_client.history import History
from gaugeline_client.messages import Result, StationStatus

log = logging.getLogger("gaugeline_client")

SILENCE_SECONDS = 3.0
# A daemon sends its status five times a second. A publisher that sends none is a plain one.
STATUS_SECONDS = 1.0


class Subscriber:
    """Every result once and in order, across late starts, stalls and the daemon's restarts.

        with Subscriber("tcp://127.0.0.1:5561", after=0) as results:
            for result in results:
                print(result.number, result.serial, result.verdict)

    `after` is the last result already seen, or its number; without it, results from now on.
    When the station is restored from a backup, the numbers go back, and so does the subscriber:
    to the last result that it has in common with the store. `status` is the daemon's latest, and
    None while it is silent. From a plain publisher, which sends no status and cannot be asked,
    results are passed on as they come.
    """

    def __init__(
        self, address: str, after: int | Result | None = None, key: Path | str | None = None
    ) -> None:
        self.after = after.number if isinstance(after, Result) else after
        if isinstance(after, Result):
            self._history.add(after)
        self.status: StationStatus | None = None
        self.control: Control | None = None
        self._address = Address.parse(address)
        self._key_path = key
        self._key = Key.load(Path(key)) if key else None
        # The store's id and the daemon's start, when our place was last checked against them.
        self._run: tuple[str, datetime] | None = None
        self._heard_status = False
        self._control_port = 0
        self._newest = 0
        self._created = time.monotonic()
        # What came before the first status, and since when.
        self._early: list[Result] = []
        self._early_since: float | None = None
        self._passed: int | None = None
        self._socket = self._subscribe()

    @property
    def after(self) -> int | None:
        """The number of the last result that was passed on. Set it to go on from another."""
        return self._after

    @after.setter
    def after(self, number: int | None) -> None:
        self._after, self._history = number, History()
        # Where we were at the last status. What came since may be from a daemon's next run.
        self._after_at_status = number or 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Result]:
        while True:
            yield from self.poll(1.0)

    def poll(self, timeout: float) -> list[Result]:
        """The next results, if any. Returns within `timeout`, or as soon as `status` is renewed."""
        results: list[Result] = []
        wait = 0 if self._behind() else int(timeout * 1000)
        for _ in range(500):
            if not self._socket.poll(wait):
                break
            wait = 0
            self._heard = time.monotonic()
            results += self._receive(self._socket.recv_multipart())
        if not self._heard_status and self._early_since is not None:
            if time.monotonic() - self._early_since > STATUS_SECONDS:
                results, self._early = self._early, []
                self._passed = results[-1].number if results else self._passed
        elif time.monotonic() - self._heard > SILENCE_SECONDS:
            # A connection that was lost without an error, or was refused, does not recover.
            self.status = None
            self._socket.close()
            self._socket = self._subscribe()
        # What is still queued may be from a daemon that ran before the one that would answer.
        if self.control and self._behind() and not self._socket.poll(0):
            try:
                results += self._accept(self.control.results(after=self.after, limit=500))
            except (UnreachableError, RefusedError):
                self.status = None
        return results

    def close(self) -> None:
        self._socket.close()

    def _subscribe(self) -> Socket:
        socket = connect(zmq.SUB, self._address, self._key)
        socket.subscribe(b"result.")
        socket.subscribe(b"status")
        self._heard = time.monotonic()
        return socket

    def _receive(self, frames: list[bytes]) -> list[Result]:
        try:
            topic, body = frames
            message = (
                StationStatus.model_validate_json(body) if topic == b"status" else _result(body)
            )
        except (ValueError, TypeError, KeyError):
            log.warning("%s sent an unknown message", self._address.tcp)
            return []
        if isinstance(message, StationStatus):
            self._note(message)
            early, self._early = self._early, []
            return self._accept(early)
        if not self._heard_status and self.after is None:
            self._early.append(message)
            self._early_since = self._early_since or time.monotonic()
            return []
        return self._accept([message])

    def _note(self, status: StationStatus) -> None:
        if self.control is None or self._control_port != status.control_port:
            self._control_port = status.control_port
            address = self._address._replace(port=status.control_port)
            self.control = Control(address.tcp, self._key_path)
        self.status, self._newest, self._heard_status = status, status.last_number, True
        if self._after is None:
            self.after = self._first_place(status)
            self._run = status.store, status.started
        try:
            if self._run != (status.store, status.started):
                self._check_place(self.control, status)
            self._remember_place(self.control)
        except (UnreachableError, RefusedError):
            self.status = None

    def _first_place(self, status: StationStatus) -> int:
        if self._passed is not None:
            return self._passed
        running = (status.time - status.started).total_seconds()
        # A subscriber that was waiting before the daemon started gets all results of this run.
        was_waiting = 0 <= running < time.monotonic() - self._created
        known = status.stored_at_start if was_waiting else status.last_number
        return min([known, *(result.number - 1 for result in self._early)])

    def _check_place(self, daemon: Control, status: StationStatus) -> None:
        """Go back if this run of the daemon lacks results that we have passed on."""
        likely = self._after_at_status or 1
        known = likely in self._history
        place = self._history.last_in_common(daemon, likely) if known else None
        if place is None:
            restored = status.restored_after
            differs = known or self._after_at_status > status.last_number
            another_store = self._run is not None and self._run[0] != status.store
            if restored is not None and restored < self._after_at_status:
                place = restored
            elif differs or another_store:
                place = 0
        if place is not None and self._after is not None and place < self._after:
            log.warning(
                "%s no longer has results %d to %d as they were received; going on after %d",
                *(self._address.tcp, place + 1, self._after, place),
            )
            self._history.forget_after(place)
            self._after = place
        self._run = status.store, status.started

    def _remember_place(self, daemon: Control) -> None:
        self._after_at_status = self._after or 0
        if self._after_at_status and self._after_at_status not in self._history:
            for result in daemon.results(after=self._after_at_status - 1, limit=1):
                self._history.add(result)

    def _accept(self, results: list[Result]) -> list[Result]:
        accepted = []
        for result in results:
            self._newest = max(self._newest, result.number)
            if result.number - 1 == self._after:
                self._after = result.number
                self._history.add(result)
                accepted.append(result)
        return accepted

    def _behind(self) -> bool:
        return self.status is not None and self.after is not None and self.after < self._newest


def _result(body: bytes) -> Result:
    """Only a daemon numbers its results and says when it stored them."""
    message = from_json(body, allow_inf_nan=False)
    return Result.model_validate({"number": 0, "evaluated": message["time"]} | message)
