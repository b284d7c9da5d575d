"""An instrument's calibrations in the order in which they came, each compared with the last."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from acquisition.archive import DamagedError
from acquisition.capture import Calibration, Cloud
from acquisition.folder.file_records import FileRecords
from acquisition.folder.reading import digest_of
from acquisition.folder.settings import Artefact
from acquisition.journal import Journal
from acquisition.roundness.traces import Trace, offset_of
from acquisition.wire import Header, header_of, restore_calibration

_CHARTED = 200


class History:
    """A trace whose certificate was corrected is listed once, as corrected."""

    def __init__(self, records: FileRecords) -> None:
        self._journal = records.journal
        self._traces: dict[str, Trace] = {}
        self._first_ids: dict[str, str] = {}
        self._loaded: Calibration | None = None
        # Release 0.1 noted neither an offset nor a digest. They are computed when needed.
        self._computed: dict[str, tuple[float | None, str]] = {}
        for header in records.calibrations():
            self._enter(header)

    @property
    def traces(self) -> list[Trace]:
        return sorted(self._traces.values(), key=lambda trace: (trace.arrived, trace.dated))

    def add(self, calibration: Calibration) -> Trace:
        self._loaded = calibration
        return self._enter(header_of(calibration))

    def by_id(self, calibration_id: str) -> Trace | None:
        """The trace that a calibration was made from, as it stands now."""
        return self._traces.get(self._first_ids.get(calibration_id, ""))

    def load(self, trace: Trace) -> Calibration:
        if self._loaded is None or self._loaded.id != trace.id:
            self._loaded = _load(self._journal, trace)
        return self._loaded

    def offset(self, trace: Trace) -> float | None:
        details = trace.header["details"]
        return None if trace.fault else details.get("offset") or self._compute(trace)[0]

    def with_same_points(self, points: Cloud) -> Trace | None:
        digest = digest_of(points)
        for trace in self._traces.values():
            if not trace.fault and trace.header["clouds"][0]["shape"][0] == len(points):
                noted = trace.header["details"].get("digest")
                if digest == (noted or self._compute(trace)[1]):
                    return trace
        return None

    def before(self, artefact: Artefact, arrived: datetime, dated: datetime) -> Trace | None:
        """The last readable trace of this kind of gauge that came before one."""
        for trace in reversed(self.traces):
            earlier = (trace.arrived, trace.dated) < (arrived, dated)
            if earlier and trace.artefact == artefact and self.offset(trace) is not None:
                return trace
        return None

    def _enter(self, header: Header) -> Trace:
        trace = Trace.of(header, len(self._traces))
        self._traces[trace.first_id], self._first_ids[trace.id] = trace, trace.first_id
        return trace

    def _compute(self, trace: Trace) -> tuple[float | None, str]:
        if trace.id not in self._computed:
            points = self.load(trace).points
            self._computed[trace.id] = offset_of(points, trace.certificate[0]), digest_of(points)
        return self._computed[trace.id]


@dataclass(frozen=True)
class CalibrationPoint:
    """`offset` is on the radius. `jump` is on a diameter, since that kind of gauge's last trace."""

    id: str
    time: datetime
    artefact: str
    file: str | None
    diameter: float
    offset: float | None
    jump: float | None
    warning: str | None
    fault: str | None


def calibration_history(journal: Journal, instrument: str) -> list[CalibrationPoint]:
    """The latest calibrations, oldest first."""
    history, points = History(FileRecords(journal, instrument)), []
    last: dict[str, float] = {}
    for trace in history.traces[-_CHARTED:]:
        offset, jump, details = history.offset(trace), None, trace.header["details"]
        if offset is not None:
            jump = 2 * (offset - last[trace.artefact]) if trace.artefact in last else None
            last[trace.artefact] = offset
        points.append(
            CalibrationPoint(
                id=trace.id,
                time=trace.time,
                artefact=trace.artefact,
                file=details.get("file"),
                diameter=trace.certificate[0],
                offset=offset,
                jump=jump,
                warning=details.get("jumped"),
                fault=trace.fault,
            )
        )
    return points


class InForce:
    """Each instrument's last calibration to arrive. That need not be the last in the journal."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._found: dict[str, tuple[int, Trace]] = {}

    def header(self, instrument: str) -> Header | None:
        """Cheap enough for every status."""
        trace = self._trace(instrument)
        return trace.header if trace else None

    def calibration(self, instrument: str) -> Calibration | None:
        trace = self._trace(instrument)
        return _load(self._journal, trace) if trace else None

    def _trace(self, instrument: str) -> Trace | None:
        if (last := self._journal.latest(instrument, "calibration")) is None:
            return None
        if self._found.get(instrument, (None,))[0] != last.position:
            traces = History(FileRecords(self._journal, instrument)).traces
            self._found[instrument] = last.position, traces[-1]
        return self._found[instrument][1]


def _load(journal: Journal, trace: Trace) -> Calibration:
    try:
        return journal.load_calibration(trace.id)
    except DamagedError as error:
        return restore_calibration(trace.header | {"fault": str(error)}, np.empty((0, 3)))
