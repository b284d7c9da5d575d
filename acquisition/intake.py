"""Persist a record, then publish it."""

import sqlite3
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import structlog
import zmq

from acquisition import wire
from acquisition.capture import Calibration, Capture
from acquisition.center_finder.checkpoint import Checkpoint
from acquisition.instrument import ClosingError
from acquisition.journal import Journal
from acquisition.labels import check_tags
from acquisition.roundness.history import InForce
from drivers.errors import InputError

log = structlog.get_logger()

MAX_CLOUD_POINTS = 20_000_000
# A stalled observer keeps what was queued for it alive. Past this, nothing more is published.
MAX_QUEUED_BYTES = 512 << 20
RETRY_SECONDS = 1.0
_DIED = "the daemon died during this order, and what was measured is lost: measure the part again"


class JournalIntake:
    """The `Intake` of a running daemon. `observers` is the captures socket."""

    def __init__(
        self,
        journal: Journal,
        observers: zmq.Socket[bytes],
        announce: Callable[[], None],
        backlog: Callable[[], int] = lambda: 0,
    ) -> None:
        self.trouble: str | None = None
        self.closing = threading.Event()
        self.journal = journal
        self._in_force = InForce(journal)
        self._observers = observers
        self._announce = announce
        self._backlog = backlog
        self._publishing = threading.Lock()
        self._queued: list[tuple[zmq.MessageTracker, int]] = []

    def backlog(self) -> int:
        return self._backlog()

    def submit(self, record: wire.Record, source: str | None = None) -> None:
        record = _checked(record)
        while True:
            try:
                if isinstance(record, Capture):
                    record = self.journal.orders.label(record)
                self.journal.append(record, source)
                break
            except (OSError, sqlite3.DatabaseError) as error:
                if self.trouble is None:
                    log.error("the journal cannot be written; holding the record", cause=str(error))
                self.trouble = f"the journal cannot be written: {error}"
                if self.closing.wait(RETRY_SECONDS):
                    log.error("stopped with a record unwritten", instrument=record.instrument)
                    raise ClosingError(self.trouble) from error
        self.trouble = None
        log.info("journalled", instrument=record.instrument, id=record.id, fault=record.fault)
        with self._publishing:
            self._announce()
            self._publish(record)

    def end_open_orders(self) -> None:
        """Give a capture to each order that died with the last daemon."""
        for instrument, order in self.journal.orders.all():
            # A survey's checkpoint holds the stations that were taken.
            checkpoint = Checkpoint(self.checkpoint_path(instrument)).load()
            if checkpoint and checkpoint.id == order.id:
                self.submit(checkpoint, order.id)
            else:
                self.submit(order.failed(instrument, _DIED))

    def taken_from(self, instrument: str, source: str) -> wire.Header | None:
        entry = self.journal.taken_from(instrument, source)
        return entry.header if entry else None

    def calibration(self, instrument: str) -> Calibration | None:
        """The one that is in force."""
        return self._in_force.calibration(instrument)

    def checkpoint_path(self, instrument: str) -> Path:
        return self.journal.folder / f"draft-{instrument}.npz"

    def _publish(self, record: wire.Record) -> None:
        self._queued = [(tracker, size) for tracker, size in self._queued if not tracker.done]
        if sum(size for _, size in self._queued) > MAX_QUEUED_BYTES:
            log.warning("an observer has stalled; not publishing", id=record.id)
            return
        header, clouds = wire.header_of(record), wire.clouds_of(record).values()
        topic = f"{header['type']}.{record.instrument}".encode()
        frames: list[Any] = [topic, wire.to_json(header), *clouds]
        tracker = self._observers.send_multipart(frames, copy=False, track=True)
        if tracker is not None:
            # Only the last frame is tracked, and it is the last to leave.
            self._queued.append((tracker, sum(cloud.nbytes for cloud in clouds)))


def _checked(record: wire.Record) -> wire.Record:
    """The record, with a fault if it must not be evaluated. Its points are kept either way."""
    faults = [record.fault]
    for name, value in record.details.items():
        try:
            wire.to_json(value)
        except (ValueError, TypeError):
            faults.append(f"the instrument gave {name} as {value!r:.80}")
    for name, cloud in wire.clouds_of(record).items():
        if len(cloud) > MAX_CLOUD_POINTS:
            faults.append(f"{name} has {len(cloud):,} points; the limit is {MAX_CLOUD_POINTS:,}")
    if isinstance(record, Capture):
        try:
            tags = check_tags(record.tags)
        except InputError as error:
            tags = {}
            faults.append(str(error))
        record = replace(record, serial=record.serial.strip(), tags=tags)
    fault = "; ".join(filter(None, faults)) or None
    return replace(record, details=wire.plain(dict(record.details)), fault=fault)
