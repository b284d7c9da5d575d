"""The parts that `pair` chooses among: files, or a station's stored results."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from rich.progress import track

from acquisition.labels import serial_key
from drivers.errors import InputError
from drivers.files.points.reader import natural_order
from evaluation.assembly.clearance import BatchPart
from evaluation.assembly.cylinders import MeasuredCylinder
from evaluation.assembly.forecast import Seating
from evaluation.characteristics.size import MATING_SIZE
from evaluation.decision import Estimate
from evaluation.errors import EvaluationError
from evaluation.features.feature import Side
from evaluation.part import MeasuredFeature
from gaugeline_client.messages import Result
from service.cli.assemble.options import read_part
from service.cli.evaluate.point_options import PointOptions
from service.cli.output import notices
from service.cli.records.stored import open_records
from service.kinds.assembly.plan import Plan
from service.reports.pieces import find_pieces
from service.store.folder import DataFolder
from service.store.query import Query

T = TypeVar("T")
Measured = tuple[str, MeasuredFeature, Seating | None]


def in_progress(items: Sequence[T], what: str) -> Iterable[T]:
    """With a bar on standard error, where that is a terminal."""
    return track(items, what, console=notices, transient=True, disable=not notices.is_terminal)


@dataclass(frozen=True)
class Files:
    """A source is a folder or a pattern, with one part to a file."""

    options: PointOptions
    plan: Plan

    def sizes(self, source: str, role: Side) -> Iterator[tuple[str, BatchPart]]:
        for name, feature, _ in self.surfaces(source, role):
            try:
                yield name, BatchPart.of(MeasuredCylinder(feature), feature, self.plan.rule)
            except EvaluationError as error:
                raise InputError(f"{name}: {error}") from None

    def surfaces(self, source: str, role: str) -> Iterator[Measured]:
        """Each part's name and surface, and the seat that its stored plan describes."""
        path = Path(source)
        if path.exists():
            found = path.iterdir() if path.is_dir() else iter([path])
        else:
            found = Path(path.anchor).glob(str(path.relative_to(path.anchor)))
        files = [file for file in found if file.is_file() and not file.name.startswith(".")]
        if not files:
            raise InputError(f"{source}: no files of {role}s; give a folder or a quoted pattern")
        # Files of several folders keep as much of their paths as tells them apart.
        common = os.path.commonpath([file.parent for file in files])
        named = {str(file.relative_to(common)): file for file in sorted(files)}
        for name in in_progress(sorted(named, key=natural_order), f"Evaluating {role}s"):
            points = read_part(named[name], role, self.options, name)
            yield name, self.plan.measured_part({role: points})[role], None


@dataclass(frozen=True)
class Stored:
    """A source is the name of a part. `query` chooses serials, and each counts once, as it was
    last measured, even if that was after the query's period.
    """

    folder: DataFolder
    query: Query
    with_failed: bool

    def sizes(self, source: str, role: Side) -> Iterator[tuple[str, BatchPart]]:
        size, end = MATING_SIZE[role], "max" if role == "hole" else "min"
        for result in self._latest(source):
            values = result.values
            if values.get("side") == role and size in values.get("sizes", ()):
                intervals = values.get("intervals", {})
                spread = values["uncertainty"].get(size, 0.0)
                mating = _stored(values["sizes"][size], intervals.get(size), spread)
                # Results of release 0.1 have two-point sizes, but no sections' sizes.
                local = values["local_sizes"].get("SX" if role == "hole" else "SN", mating.value)
                loosest = (
                    values.get("section_sizes", {}).get(end, local),
                    intervals.get(f"section {end}"),
                )
            elif result.kind == "assembly" and role in self._plan(result).surfaces():
                values, spread = values[role], values[role]["expanded_uncertainty"]
                mating = _stored(values["mating_size"], values.get("interval"), spread)
                widest = mating.value + (2 if role == "hole" else -2) * values["form"]
                loosest = values.get("loosest_size", widest), values.get("loosest_interval")
            else:
                raise InputError(f"{source} {result.serial} has no mating size of a {role}")
            yield result.serial, BatchPart(mating, _stored(*loosest, spread), values.get("unseen"))

    def surfaces(self, source: str, role: str) -> Iterator[Measured]:
        with self.folder.journal() as journal:
            for result in in_progress(self._latest(source), f"Evaluating {role}s"):
                if result.kind != "assembly" or role not in (plan := self._plan(result)).surfaces():
                    raise InputError(f"{source} {result.serial} was not measured as a {role}")
                entry = journal.find(result.capture_id)
                if entry is None:
                    raise InputError(f"the journal has no points for {source} {result.serial}")
                capture = journal.load_capture(entry)
                if used := result.calibration:
                    # A re-evaluation may have corrected the calibration that the capture had.
                    gauge = journal.load_calibration(used.id)
                    gauge = replace(gauge, diameter=used.diameter, uncertainty=used.uncertainty)
                    capture = replace(capture, calibration=gauge)
                yield (
                    result.serial,
                    plan.measured_part(plan.clouds_of(capture))[role],
                    plan.seating(),
                )

    def _latest(self, part: str) -> list[Result]:
        with open_records(self.folder) as records:
            query = self.query.model_copy(update={"part": part, "current": True})
            pieces = find_pieces(records, query)
        barred = ("error",) if self.with_failed else ("error", "fail")
        usable, left_out = [], Counter[str]()
        for piece in pieces:
            if piece.under_way:
                left_out["a later measurement that has no result yet"] += 1
            elif piece.result.verdict in barred:
                left_out[f"a last verdict of {' or '.join(barred)}"] += 1
            else:
                usable.append(piece.result)
        for cause, count in left_out.items():
            notices.print(f"note: {count} of {part} left out, for {cause}")
        if not usable:
            raise InputError(f"the station has no usable results for the part {part!r}")
        return sorted(usable, key=lambda result: natural_order(serial_key(result.serial)))

    def _plan(self, result: Result) -> Plan:
        with self.folder.results() as store:
            return Plan.model_validate(store.plan(result.plan or ""))


def _stored(value: float, interval: Sequence[float] | None, uncertainty: float) -> Estimate:
    low, high = interval or (value - uncertainty, value + uncertainty)
    return Estimate(value, low, high)
