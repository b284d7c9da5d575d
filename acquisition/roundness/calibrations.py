"""Make calibrations from traces, and give each part its own."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from acquisition.capture import Calibration, Capture, now
from acquisition.folder.arrival import Arrival, dated
from acquisition.folder.file_records import FileRecords
from acquisition.folder.instrument import with_warnings
from acquisition.folder.reading import Reading
from acquisition.roundness.alternatives import Alternative
from acquisition.roundness.history import History
from acquisition.roundness.matching import by_arrival, by_time, last_to_arrive
from acquisition.roundness.settings import TalyrondSettings
from acquisition.roundness.traces import Trace, offset_of
from acquisition.wire import timestamp

_DISAGREE = "the files' times and their order of arrival disagree"


class Calibrations:
    def __init__(self, instrument: str, settings: TalyrondSettings, records: FileRecords) -> None:
        self.history = History(records)
        self.together = timedelta(seconds=settings.settle_seconds)
        self._instrument = instrument
        self._settings = settings
        self._records = records
        self._validity = timedelta(hours=settings.calibration_hours)

    @property
    def in_force(self) -> Trace | None:
        return last_to_arrive(self.history.traces, self.together)

    def calibration(self, arrival: Arrival, reading: Reading, source: str) -> Calibration:
        artefact, began = arrival.export.identity.artefact, dated(arrival.began_ns)
        assert artefact
        certificate = self._settings.certificate(artefact)
        assert certificate, "only a gauge with a certificate is named as one"
        measured = min(began, now())
        details = {"file": arrival.name, "arrived": timestamp(arrival.arrived)}
        if began > measured:
            details["dated"] = began.isoformat()
        if reading.clouds:
            details["digest"] = reading.digest
        calibration = Calibration(
            id=self._records.record_id(source, certificate),
            instrument=self._instrument,
            time=measured,
            artefact=artefact,
            diameter=certificate[0],
            uncertainty=certificate[1],
            points=next(iter(reading.clouds.values()), np.empty((0, 3))),
            expires=measured + self._validity,
            details=details,
            fault=reading.fault,
        )
        return self._compared(calibration, arrival.arrived, began)

    def correction(self) -> Calibration | None:
        """The trace in force under the station file's present values, if those have changed."""
        if (trace := self.in_force) is None:
            return None
        certificate = self._settings.certificate(trace.artefact) or trace.certificate
        expires = trace.time + self._validity
        if (certificate, expires) == (trace.certificate, trace.expires):
            return None
        details = trace.header["details"] | {"arrived": timestamp(trace.arrived)}
        details |= {"corrects": trace.first_id}
        details.setdefault("first_diameter", trace.certificate[0])
        corrected = replace(
            self.history.load(trace),
            id=self._records.record_id(trace.id, certificate, timestamp(expires)),
            diameter=certificate[0],
            uncertainty=certificate[1],
            expires=expires,
            details=details,
        )
        return self._compared(corrected, trace.arrived, trace.dated)

    def own(self, measured: datetime, live: bool) -> Trace | None:
        """The trace that a part is evaluated with."""
        traces = self.history.traces
        if trace := by_time(traces, measured):
            return trace
        # The station's first ring, and a part that was brought in after it with an older date.
        if live and traces and traces[0].time - measured <= self._validity:
            return traces[0]
        return None

    def came_before(self, arrived: datetime, measured: datetime) -> Trace | None:
        return by_arrival(self.history.traces, arrived, measured, self.together)

    def applied(
        self, capture: Capture, trace: Trace | None, others: Iterable[Trace | None]
    ) -> Capture:
        """The capture with its calibration. `others` are traces that may be its own instead."""
        candidates = {each.id: each for each in others if each and each != trace}
        if trace is None:
            notes = [f"the file is older than {each.name}" for each in candidates.values()]
            return with_warnings(capture, *notes)
        alternatives = list(self._alternatives(trace, list(candidates.values())))
        notes = list(warnings_of(trace))
        if capture.time < trace.time and not trace.dated > trace.time:
            notes.append(f"the file is older than its calibration, {trace.name}")
        if candidates:
            names = " or ".join(each.name for each in candidates.values())
            notes.append(
                f"{_DISAGREE}: it is evaluated with {trace.name}, but may belong to {names}"
            )
        details = dict(capture.details)
        if alternatives:
            details["alternatives"] = [each.model_dump() for each in alternatives]
        capture = replace(capture, calibration=self.history.load(trace), details=details)
        return with_warnings(capture, *notes)

    def _alternatives(self, own: Trace, candidates: Sequence[Trace]) -> Iterator[Alternative]:
        offset = self.history.offset(own)
        for trace in (own, *candidates):
            other, stated = self.history.offset(trace), trace.certificate[0]
            shift = None if offset is None or other is None else 2 * (offset - other)
            if trace is not own:
                yield Alternative(
                    id=trace.id, name=trace.name, artefact=trace.artefact, shift=shift
                )
            # An earlier trace may be of another gauge, or of this one under a wrong diameter.
            present = (self._settings.certificate(trace.artefact) or trace.certificate)[0]
            if present != stated and shift is not None:
                name = f"{trace.name} at the present {trace.artefact}_diameter"
                shift += present - stated
                yield Alternative(id=trace.id, name=name, artefact=trace.artefact, shift=shift)

    def _compared(self, new: Calibration, arrived: datetime, traced: datetime) -> Calibration:
        """The calibration with its offset, and a warning if that is far from the last one's."""
        details: dict[str, Any] = dict(new.details)
        details.pop("jumped", None)
        details["offset"] = offset = None if new.fault else offset_of(new.points, new.diameter)
        last = self.history.before(new.artefact, arrived, traced)
        if offset is not None and last and (earlier := self.history.offset(last)) is not None:
            jump = 2 * (offset - earlier)
            if abs(jump) > self._settings.max_jump:
                details["jumped"] = (
                    f"the calibration jumped: by {details.get('file')}, diameters read "
                    f"{abs(jump):.4f} mm {'more' if jump > 0 else 'less'} than by {last.name}; "
                    f"unless the set-up was changed, check that the {new.artefact} was the one "
                    f"of {new.diameter:g} mm"
                )
        return replace(new, details=details)


def warnings_of(trace: Trace) -> Iterator[str]:
    details = trace.header["details"]
    if "jumped" in details:
        yield details["jumped"]
    if (first := details.get("first_diameter", trace.certificate[0])) != trace.certificate[0]:
        yield (
            f"{trace.artefact}_diameter was {first:g} when {trace.name} was read, and is taken as "
            f"corrected to {trace.certificate[0]:g}; if this is another {trace.artefact}, trace it"
        )
