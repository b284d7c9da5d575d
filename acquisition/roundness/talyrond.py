"""A roundness instrument, whose exports are parts and the gauges that calibrate them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import structlog

from acquisition.archive import DamagedError
from acquisition.capture import Calibration, Capture, now
from acquisition.folder.arrival import Arrival, dated
from acquisition.folder.instrument import FolderInstrument, with_warnings
from acquisition.folder.naming import Identity
from acquisition.folder.reading import PartFile, Reading
from acquisition.folder.taken import arrival_of, began_of
from acquisition.folder.watcher import queue_key_of
from acquisition.instrument import Intake, Status
from acquisition.roundness.calibrations import Calibrations, warnings_of
from acquisition.roundness.exports import read_export
from acquisition.roundness.matching import by_arrival, by_time
from acquisition.roundness.settings import TalyrondSettings
from acquisition.roundness.traces import Trace, TraceTimes
from acquisition.wire import Header, restore_capture

log = structlog.get_logger()


class Talyrond(FolderInstrument):
    def __init__(
        self,
        name: str,
        settings: TalyrondSettings,
        parts: Mapping[str, PartFile],
        intake: Intake,
    ) -> None:
        super().__init__(name, settings, parts, intake)
        self._settings = settings
        self._calibrations = Calibrations(name, settings, self.records)
        # Why the last trace that came was not used. Whoever exported it may think that it was.
        self._unused_trace: str | None = None

    def resume(self) -> None:
        if corrected := self._calibrations.correction():
            self.intake.submit(corrected)
            self._calibrations.history.add(corrected)
            log.warning("the calibration in force is corrected", instrument=self.name)
        # The last run may have stopped between a late ring and the parts that belong to it.
        for header in self.records.calibrations()[-2:]:
            if arrival_of(header) and (trace := self._calibrations.history.by_id(header["id"])):
                self._reassign_parts(trace)

    def part_file(self, identity: Identity) -> PartFile:
        if identity.artefact:
            return PartFile(self._settings.calibration_export)
        return super().part_file(identity)

    def read(self, identity: Identity, paths: list[Path], usual_extent: int) -> Reading:
        reading = read_export(identity.export, paths, self.part_file(identity), self._settings)
        if reading.fault or self.is_counted(identity) or reading.extent >= usual_extent:
            return reading
        return reading.shorter_than(usual_extent, identity.export, "profiles")

    def take(self, arrival: Arrival, instant: float) -> bool:
        """A part waits for a ring that may be its own, and a copy of a ring for its original."""
        awaited = self._original_of if arrival.export.identity.artefact else self._awaited_by
        while ring := awaited(arrival):
            if not self.offer(ring, instant):
                return False
        return super().take(arrival, instant)

    def journal(
        self, arrival: Arrival, reading: Reading, samples: tuple[bytes, ...], source: str
    ) -> str | None:
        if not arrival.export.identity.artefact:
            return super().journal(arrival, reading, samples, source)
        calibration = self._calibrations.calibration(arrival, reading, source)
        history = self._calibrations.history
        if not reading.fault and (duplicate := history.with_same_points(calibration.points)):
            self.skip_copy(arrival, source, duplicate.header)
            self._unused_trace = self.skipped
            return None
        self.submit(calibration, source)
        self._unused_trace = None
        self._reassign_parts(history.add(calibration))
        return None

    def complete(self, capture: Capture, arrival: Arrival, duplicates: Sequence[Header]) -> Capture:
        if capture.details.get("readings") != "raw radii":
            return capture
        calibrations, began = self._calibrations, dated(arrival.began_ns)
        own, *others = (calibrations.own(time, arrival.live) for time in _times_of(arrival))
        if any(other is not own for other in others):
            fault = (
                f"{arrival.name}: a gauge was traced between its profiles; export them all again"
            )
            return replace(capture, fault=capture.fault or fault)
        candidates = [
            calibrations.came_before(arrival.arrived, began),
            *map(self._trace_of, duplicates),
        ]
        capture = calibrations.applied(capture, own, candidates)
        return with_warnings(capture, self._unused_trace, self._overwritten(capture.calibration))

    def idle_status(self) -> Status:
        ring = self._calibrations.in_force
        if ring is None:
            certified = self._settings.ring_diameter or self._settings.plug_diameter
            return Status("idle", "not calibrated yet" if certified else "form only")
        if ring.fault:
            return Status("error", f"export the {ring.artefact} again: {ring.fault}")
        notes = [*filter(None, [self.skipped]), *warnings_of(ring)]
        if ring.expires and ring.expires < now():
            notes.insert(0, f"the calibration has expired; trace the {ring.artefact} again")
        return Status("idle", ". ".join(notes)) if notes else super().idle_status()

    def _original_of(self, ring: Arrival) -> Arrival | None:
        for other in self.arrivals.values():
            alike = other.export.identity.artefact and other.export.size == ring.export.size
            earlier = alike and queue_key_of(other) < queue_key_of(ring)
            if earlier and other.export.samples() == ring.export.samples():
                return other
        return None

    def _awaited_by(self, part: Arrival) -> Arrival | None:
        waiting = [
            TraceTimes(name=name, time=min(traced, now()), dated=traced, arrived=each.arrived)
            for name, each in self.arrivals.items()
            if each.export.identity.artefact and (traced := dated(each.began_ns))
        ]
        if not waiting:
            return None
        places = [*self._calibrations.history.traces, *waiting]
        together, times = self._calibrations.together, _times_of(part)
        chosen = [by_time(places, time) for time in times]
        if chosen[0] is None and part.live:
            chosen += [place for place in waiting if place.arrived < part.arrived + together]
        chosen.append(by_arrival(places, part.arrived, times[0], together))
        return next((self.arrivals[p.name] for p in chosen if p and p in waiting), None)

    def _reassign_parts(self, ring: Trace) -> None:
        """Evaluate again the parts that came before this ring, and are dated after it."""
        for header in self.records.current_since(ring.time):
            details, arrived = header["details"], arrival_of(header)
            if header["fault"] or details.get("deviations_only") or not header["clouds"]:
                continue
            earlier = self._trace_of(header)
            overtook = (arrived is None or arrived < ring.arrived) and earlier != ring
            if overtook and self._calibrations.own(began_of(header), live=False) == ring:
                self.submit(self._reassigned(header, ring, earlier))

    def _reassigned(self, header: Header, ring: Trace, earlier: Trace | None) -> Capture:
        try:
            capture = self.records.capture(header["id"])
        except DamagedError as error:
            capture = restore_capture(header | {"clouds": [], "fault": str(error)}, [], None)
        details = {key: value for key, value in capture.details.items() if key != "grew"}
        others = [
            self._calibrations.history.by_id(a["id"]) for a in details.pop("alternatives", ())
        ]
        capture = replace(
            capture,
            id=self.records.record_id(capture.id, ring.first_id),
            details=details | {"supersedes": capture.id},
        )
        capture = self._calibrations.applied(capture, ring, [earlier, *others])
        return with_warnings(
            capture,
            f"{ring.name} came after the part was read; this result replaces the earlier one",
        )

    def _trace_of(self, capture: Header) -> Trace | None:
        return (
            self._calibrations.history.by_id(used["id"])
            if (used := capture["calibration"])
            else None
        )

    def _overwritten(self, ring: Calibration | None) -> str | None:
        file = ring.details.get("file", "") if ring else ""
        if file in self.arrivals and not self.arrivals[file].live:
            return (
                f"{file} was overwritten while the folder was not watched, "
                "so an earlier trace may have been missed"
            )
        return None


def _times_of(part: Arrival) -> list[datetime]:
    """When its measuring began; and, if it has several files, the times of the first and last."""
    export = part.export
    others = (export.began_ns(), export.modified_ns) if export.identity.by_profile else ()
    return [dated(time) for time in (part.began_ns, *others)]
