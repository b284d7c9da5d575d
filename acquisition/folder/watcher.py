"""Notice the exports in a folder, and decide which to take next. New ones go before old ones."""

import heapq
import time
from abc import abstractmethod
from collections import OrderedDict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

import structlog

from acquisition.folder.arrival import Arrival
from acquisition.folder.file_records import FileRecords
from acquisition.folder.listing import Export, Folder
from acquisition.folder.naming import Naming, printable
from acquisition.folder.order import ArrivalClock
from acquisition.folder.settings import WatchSettings
from acquisition.instrument import ClosingError, Instrument, Intake, Order, RefusedError, Status
from drivers.errors import InstrumentError
from drivers.files.points.reader import natural_order

log = structlog.get_logger()

_TICK_SECONDS = 0.2
# More files than this at once are an archive. Only the newest few of the last hour go first.
_ARCHIVE_FILES = 100
_NEWEST = 8
_RECENT_NS = 3600 * 10**9
# Old files are taken only while fewer captures than this wait for a worker.
_SHORT_BACKLOG = 4
# They wait while new files come in, but no longer than this.
_LONGEST_REST_SECONDS = 5.0

_QueueKey = tuple[datetime, int, bool, list[str | int]]


class Sighting(NamedTuple):
    """When an export came in, and when it was seen, on the monotonic clock."""

    arrived: datetime
    seen: float
    live: bool


class Watcher(Instrument):
    """`arrivals` are the exports that are due to be read, by name."""

    def __init__(
        self, name: str, settings: WatchSettings, parts: Iterable[str], intake: Intake
    ) -> None:
        super().__init__(name, intake)
        self.records = FileRecords(intake.journal, name)
        self.arrivals: dict[str, Arrival] = {}
        # Exports that gave an error because they were locked, and may open without a change.
        self.locked: set[str] = set()
        self._watch = settings
        self._folder = Folder(settings.folder, Naming(settings, parts))
        checkpoint = intake.checkpoint_path(name).with_suffix(".json")
        self._clock = ArrivalClock(settings, self.records.last_arrival(), checkpoint)
        self._old: OrderedDict[str, Sighting] = OrderedDict()
        self._more_old = False
        self._gauge_files: set[str] = set()
        self._last_new = self._last_old = -_LONGEST_REST_SECONDS
        # False until the first poll, and again while the folder is out of reach.
        self._watching = False
        self._has_watched = False

    @abstractmethod
    def notice(self, export: Export, found: Sighting) -> Arrival | None:
        """None if this state of the export has been dealt with."""

    @abstractmethod
    def take(self, arrival: Arrival, instant: float) -> bool:
        """Journal the export if it is whole. True once it has been dealt with."""

    @abstractmethod
    def forget(self, name: str) -> None:
        """The export has left the folder."""

    def resume(self) -> None:
        """Finish what the last run left undone, before the first poll."""

    def idle_status(self) -> Status:
        return Status("idle", f"watching {self._folder.path}")

    def run(self) -> None:
        tick = min(_TICK_SECONDS, self._watch.poll_seconds, self._watch.settle_seconds)
        with suppress(ClosingError):
            self.resume()
            self._poll()
            polled = time.monotonic()
            for changed in self._folder.ticks(tick, self.closing):
                overdue = time.monotonic() - polled >= self._watch.poll_seconds
                if changed or overdue or self.arrivals or self._old:
                    self._poll()
                    while self._take_old(until=time.monotonic() + tick):
                        self._poll()
                    polled = time.monotonic()

    def measure(self, order: Order) -> None:
        pattern = self._watch.pattern.replace("{part}", order.part)
        raise RefusedError(
            f"{self.name} is run from its own PC: measure there, and export to "
            f"{self._watch.folder} as {pattern.replace('{serial}', order.serial)}"
        )

    def offer(self, arrival: Arrival, instant: float) -> bool:
        """Take the export if it is whole. True once it has been dealt with."""
        if arrival.name in self.arrivals and self.take(arrival, instant):
            del self.arrivals[arrival.name]
            self._old.pop(arrival.name, None)
        return arrival.name not in self.arrivals

    def keep_order(self, taken: str | None) -> None:
        """Before a record is journalled: make the order of the files that it overtakes durable."""
        due = {each.export: each.arrived for each in self._due() if each.name != taken}
        if self._more_old or not self._clock.has_kept(due):
            exports = self._folder.exports
            self._clock.keep(due | {exports[name]: old.arrived for name, old in self._old.items()})
            self._more_old = False

    def _poll(self) -> None:
        try:
            # A folder that has gone is an outage. A new one would hide that, and block its return.
            if not self._has_watched and not self._folder.path.is_dir():
                self._folder.path.mkdir(exist_ok=True)
            changed = self._folder.poll(urgent=[*self.arrivals, *self._gauge_files])
        except OSError as error:
            status = Status("offline", f"{self._folder.path}: {error.strerror or error}")
            if status != self.status:
                log.warning("the folder is out of reach", instrument=self.name, why=status.message)
            self.status, self._watching = status, False
            return
        # One instant for all, so that files which settle together keep their order.
        instant = time.monotonic()
        self._admit(list(self._new_among(changed | self.locked, instant)), instant)
        self._watching = self._has_watched = True
        due = self._due()
        for arrival in sorted(due, key=queue_key_of):
            if not self.closing.is_set():
                self.offer(arrival, instant)
        if self._more_old and not due:
            self.keep_order(None)
        self.status = self._status()

    def _new_among(self, changed: Iterable[str], instant: float) -> Iterator[Export]:
        for name in changed:
            self._old.pop(name, None)
            self.locked.discard(name)
            if (export := self._folder.exports.get(name)) is None:
                self.forget(name)
                self._gauge_files.discard(name)
                if self.arrivals.pop(name, None):
                    log.warning("an export was removed before it was read", file=name)
            elif name in self.arrivals:
                self.arrivals[name].update(export, instant, self._clock.at(instant))
                self._last_new = instant
            else:
                yield export

    def _admit(self, new: list[Export], instant: float) -> None:
        arrived = self._clock.place(new, instant)
        new.sort(
            key=lambda export: _queue_key(
                export, arrived[export.identity.export], export.modified_ns
            )
        )
        if len(new) + len(self._due()) <= _ARCHIVE_FILES:
            first = set(new)
        else:
            recent = time.time_ns() - _RECENT_NS
            newest = heapq.nlargest(_NEWEST, new, key=lambda export: export.modified_ns)
            first = {export for export in [*newest, *new[-_NEWEST:]] if export.modified_ns > recent}
            # One of them may be a copy, which must not be taken for its original.
            serials = {export.source_prefix for export in first if not export.identity.artefact}
            first |= {export for export in new if export.source_prefix in serials}
        for export in new:
            name = export.identity.export
            found = Sighting(arrived[name], instant, self._watching)
            if export.identity.artefact:
                self._gauge_files.add(name)
            # A part must know of every ring that waits, so even an old one is noticed at once.
            goes_first = export in first
            if goes_first or export.identity.artefact:
                if not (arrival := self.notice(export, found)):
                    continue
                self.arrivals[name] = arrival
            if goes_first:
                self._last_new = instant
            else:
                self._old[name], self._more_old = found, True

    def _take_old(self, until: float) -> bool:
        """Take old exports, oldest first, for a short while. True if it is worth going on."""
        settle, instant = self._watch.settle_seconds, time.monotonic()
        resting = instant - self._last_new < 2 * settle
        if not self._watching or (resting and instant - self._last_old < _LONGEST_REST_SECONDS):
            return False
        while self._old and not self.closing.is_set():
            name, found = next(iter(self._old.items()))
            if instant - found.seen < settle or len(self._due()) > _ARCHIVE_FILES:
                return False
            if time.monotonic() > until:
                return not resting
            arrival = self.arrivals.get(name) or self.notice(self._folder.exports[name], found)
            if arrival:
                self.arrivals[name] = arrival
                if self.intake.backlog() >= _SHORT_BACKLOG:
                    self.closing.wait(0.005)
                    continue
                self._last_old = instant
                self.offer(arrival, instant)
            self._old.pop(name, None)
            if arrival and resting:
                break
        return False

    def _due(self) -> list[Arrival]:
        return [arrival for name, arrival in self.arrivals.items() if name not in self._old]

    def _status(self) -> Status:
        if due := self._due():
            others = f" and {len(due) - 1} more" if len(due) > 1 else ""
            return Status("measuring", f"waiting for {due[0].name}{others}")
        for name, cause in self._folder.troubles.items():
            return Status("error", f"{printable(name)}: {cause}")
        status = self.idle_status()
        if self._old and status.state == "idle":
            return Status("measuring", f"{len(self._old):,} old files are still to be checked")
        return status


def describe_folder(settings: WatchSettings) -> str:
    """What the folder holds. Nothing is read or created."""
    path = settings.folder
    folder = Folder(path, Naming(settings, ()))
    try:
        folder.poll()
    except OSError as error:
        if isinstance(error, FileNotFoundError) and path.parent.is_dir():
            return f"export folder {path}, which will be created"
        raise InstrumentError(f"{path}: {error.strerror or error}") from None
    files = len(folder.exports)
    if not settings.gauge_patterns():
        return f"export folder {path}; files: {files}"
    rings = sum(export.identity.artefact is not None for export in folder.exports.values())
    return f"export folder {path}; calibrations: {rings}, other files: {files - rings}"


def queue_key_of(arrival: Arrival) -> _QueueKey:
    return _queue_key(arrival.export, arrival.arrived, arrival.began_ns)


def _queue_key(export: Export, arrived: datetime, time_ns: int) -> _QueueKey:
    """The order of arrival, and then of measuring. On equal times a ring comes first."""
    identity = export.identity
    return arrived, time_ns, identity.artefact is None, natural_order(identity.export)
