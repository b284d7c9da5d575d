"""Turn each export into one capture, however often it is copied, renamed or added to."""

import hashlib
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import structlog

from acquisition.capture import Capture, now
from acquisition.folder.arrival import Arrival, dated
from acquisition.folder.listing import Export, fingerprint
from acquisition.folder.naming import Identity
from acquisition.folder.reading import PartFile, Reading
from acquisition.folder.settings import WatchSettings
from acquisition.folder.taken import Taken, arrival_of, began_ns_of
from acquisition.folder.watcher import Sighting, Watcher
from acquisition.instrument import Intake, Status
from acquisition.labels import serial_key
from acquisition.wire import Header, Record, timestamp

log = structlog.get_logger()


class FolderInstrument(Watcher):
    """A record's time is its file's. One from a clock that runs ahead is brought back to now."""

    def __init__(
        self,
        name: str,
        settings: WatchSettings,
        parts: Mapping[str, PartFile],
        intake: Intake,
    ) -> None:
        super().__init__(name, settings, parts, intake)
        # Why the last file gave no record.
        self.skipped: str | None = None
        self._parts = parts
        self._taken: dict[str, Taken] = {}
        self._usual_extent: dict[str, int] = {}

    @abstractmethod
    def read(self, identity: Identity, paths: list[Path], usual_extent: int) -> Reading:
        """`usual_extent` is that of the part's last export, or 0. May raise InputError."""

    def is_counted(self, identity: Identity) -> bool:
        """Whether the plan says how much a whole export holds."""
        layout = self.part_file(identity).layout
        return layout is not None and layout.profiles is not None

    def part_file(self, identity: Identity) -> PartFile:
        return self._parts.get(identity.part) or PartFile()

    def complete(self, capture: Capture, arrival: Arrival, duplicates: Sequence[Header]) -> Capture:
        """Add what only the driver knows. `duplicates` are earlier captures of the same points."""
        return capture

    def idle_status(self) -> Status:
        return Status("idle", self.skipped) if self.skipped else super().idle_status()

    def forget(self, name: str) -> None:
        self._taken.pop(name, None)

    def notice(self, export: Export, sighting: Sighting) -> Arrival | None:
        name, samples = export.identity.export, export.samples()
        before, sources = self._taken.get(name), self._sources(export, samples)
        if header := self.records.taken_from(*sources):
            known = before or Taken.from_journal(export, samples, header)
            self._remember(replace(known, export=export, samples=samples))
            return None
        if self.records.is_copy(sources[0]):
            self._remember(Taken(export, samples, export.began_ns()))
            return None
        before = before or Taken.when_shorter(export, self.records)
        arrival = Arrival(
            export=export,
            began_ns=export.began_ns(before.export if before else None),
            arrived=sighting.arrived,
            live=sighting.live,
            replaces=before.export if before else None,
            changed=sighting.seen,
        )
        if before and before.grew_into(export):
            self._withdraw(before, arrival)
        return arrival

    def take(self, arrival: Arrival, instant: float) -> bool:
        export, identity = arrival.export, arrival.export.identity
        usual = self._usual_extent.get(identity.part, 0)
        reading = arrival.finish(
            instant,
            self._watch,
            lambda paths: self.read(identity, paths, usual),
            self.is_counted(identity),
        )
        if reading is None:
            return False
        samples = export.samples()
        if not export.is_current():
            return False
        sources, capture_id = self._sources(export, samples), None
        if not self.records.taken_from(*sources):
            capture_id = self.journal(arrival, reading, samples, sources[reading.fault is not None])
        self._remember(Taken(export, samples, arrival.began_ns, arrival.arrived, capture_id))
        if reading.extent and identity.part in self._parts:
            self._usual_extent[identity.part] = reading.extent
        return True

    def journal(
        self, arrival: Arrival, reading: Reading, samples: tuple[bytes, ...], source: str
    ) -> str | None:
        """Submit the export's record, unless it is a copy. Returns its id if it has no fault."""
        export, identity = arrival.export, arrival.export.identity
        # By these a later run tells a file that grew from one that was exported anew.
        details: dict[str, Any] = {"bytes": export.size, "fingerprint": fingerprint(samples)}
        duplicates = []
        if reading.clouds:
            details["digest"] = reading.digest
            duplicates = self.records.with_same_points(
                reading, fingerprint(samples), export.source_prefix
            )
        own = [duplicate for duplicate in duplicates if _is_of(duplicate, identity)]
        for duplicate in own:
            if not duplicate["fault"] and not reading.fault and not arrival.grew:
                self.skip_copy(arrival, source, duplicate)
                return str(duplicate["id"])
            # It was refused before. It was measured no later for being copied since.
            arrival.began_ns = min(arrival.began_ns, began_ns_of(duplicate))
            arrival.arrived = arrival_of(duplicate) or arrival.arrived
        notes = [
            _same_points(arrival, duplicate)
            for duplicate in duplicates
            if not _is_of(duplicate, identity)
        ][:1]
        if arrival.grew and reading.clouds:
            notes.append(
                f"{arrival.name} grew after it was read; this result replaces the earlier one"
            )
        reading = replace(reading, notes=(*reading.notes, *notes))
        capture = replace(
            self._capture(arrival, reading, details), id=self.records.record_id(source)
        )
        capture = self.complete(capture, arrival, duplicates)
        self.submit(capture, source)
        return None if capture.fault else capture.id

    def submit(self, record: Record, source: str | None = None) -> None:
        self.keep_order(record.details.get("file"))
        self.intake.submit(record, source)
        self.skipped, file = None, record.details.get("file")
        if record.fault:
            log.warning("export refused", instrument=self.name, file=file, why=record.fault)
        else:
            log.info("export read", instrument=self.name, file=file)

    def skip_copy(self, arrival: Arrival, source: str, original: Header) -> None:
        self.records.note_copy(source, original["id"])
        same = describe_record(original)
        self.skipped = f"{arrival.name} was not read again: it holds the same points as {same}"
        log.warning("a copy is skipped", instrument=self.name, why=self.skipped)

    def _capture(self, arrival: Arrival, reading: Reading, details: dict[str, Any]) -> Capture:
        identity = arrival.export.identity
        measured = min(dated(arrival.export.modified_ns), now())
        details = {"file": arrival.name, "arrived": timestamp(arrival.arrived), **details}
        details |= reading.details
        if reading.notes:
            details["warnings"] = list(reading.notes)
        if dated(arrival.began_ns) != measured:
            details["began"] = dated(arrival.began_ns).isoformat()
        if arrival.supersedes:
            details |= {"supersedes": arrival.supersedes, "grew": True}
        return Capture(
            instrument=self.name,
            part=identity.part,
            serial=identity.serial,
            tags=dict(identity.tags),
            time=measured,
            clouds=reading.clouds,
            details=details,
            fault=identity.fault or reading.fault,
        )

    def _withdraw(self, before: Taken, arrival: Arrival) -> None:
        """Withdraw a grown export's result at once, since its next reading may take long."""
        log.warning("an export grew after it was read", instrument=self.name, file=arrival.name)
        arrival.grew, arrival.began_ns = True, before.began_ns
        arrival.arrived = before.arrived or arrival.arrived
        arrival.longest_pause = (arrival.export.modified_ns - before.export.modified_ns) / 1e9
        if before.capture_id:
            arrival.supersedes = self.records.successor(before.capture_id)
            fault = (
                f"{arrival.name} grew after it was read, so the result of capture "
                f"{arrival.supersedes} is void; the file will be evaluated again"
            )
            self.intake.submit(self._capture(arrival, Reading(fault=fault), {}))
            self._remember(replace(before, capture_id=None))

    def _remember(self, taken: Taken) -> None:
        name = taken.export.identity.export
        self._taken[name] = taken
        if not all(taken.samples):
            self.locked.add(name)

    def _sources(self, export: Export, samples: tuple[bytes, ...]) -> tuple[str, str]:
        """Its source if it is read, and if it is refused. A new `export` table changes that."""
        source = export.source(samples)
        if not (layout := self.part_file(export.identity).layout):
            return source, f"{source} refused"
        table = layout.model_dump_json(exclude_none=True).encode()
        return source, f"{source} refused {hashlib.sha256(table).hexdigest()[:16]}"


def describe_record(header: Header) -> str:
    time = datetime.fromisoformat(header["time"])
    return f"{header['details'].get('file', header['type'])} of {time:%Y-%m-%d %H:%M:%S} UTC"


def with_warnings(capture: Capture, *notes: str | None) -> Capture:
    """The capture with more warnings."""
    if warnings := [*capture.details.get("warnings", ()), *filter(None, notes)]:
        return replace(capture, details={**capture.details, "warnings": warnings})
    return capture


def _is_of(header: Header, identity: Identity) -> bool:
    same_serial = serial_key(header["serial"]) == serial_key(identity.serial)
    return same_serial and header["part"] == identity.part


def _same_points(arrival: Arrival, duplicate: Header) -> str:
    return (
        f"{arrival.name} holds the same points as {duplicate['part']} {duplicate['serial']}, from "
        f"{describe_record(duplicate)}: only one of the two was measured; void the other"
    )
