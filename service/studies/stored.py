"""A study's readings from stored results: the serial is the part, and a tag names the operator."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from acquisition.labels import serial_key
from drivers.errors import InputError
from gaugeline_client.messages import Result
from service.reports.rows import Row, rows_of
from service.reports.wording import format_time
from service.studies.readings import Reading, Series, Source


def read_results(found: Iterable[Result], characteristic: str | None = None) -> Source:
    """`characteristic` is a balloon or a check's name. Without it, all with limits are read."""
    results = [result for result in found if not result.is_notice]
    if not results:
        raise InputError("no current result matches these options")
    if len(parts := sorted({result.part for result in results})) > 1:
        raise InputError(f"the results are of {', '.join(parts)}: choose one with --part")
    measured: dict[str, list[tuple[Result, Row]]] = defaultdict(list)
    names = set()
    for result in results:
        for row in rows_of(result, every_value=characteristic is not None):
            names.add(row.balloon or row.name)
            if row.check and characteristic in (None, row.balloon, row.name, row.label):
                measured[row.name].append((result, row))
    if not measured:
        known = f"; they have {', '.join(sorted(names))}" * bool(names)
        raise InputError(f"the results have no value of {characteristic or 'anything'}{known}")
    notes = [
        f"result {result.number}, of serial {result.serial}, is an error and gives no reading"
        for result in results
        if result.verdict == "error"
    ]
    times = [result.time for result in results]
    facts = [
        ("Part", parts[0]),
        ("Instrument", ", ".join(sorted({result.instrument for result in results}))),
        ("Measured", f"{format_time(min(times))} to {format_time(max(times))}"),
        ("Results", f"{len(results)}, from No. {results[0].number} to {results[-1].number}"),
    ]
    series = [_series(each) for each in measured.values()]
    return Source(title=parts[0], series=series, facts=facts, notes=notes)


def _series(measured: Sequence[tuple[Result, Row]]) -> Series:
    serials: dict[str, str] = {}
    readings, widths = [], set()
    for result, row in measured:
        assert row.check is not None
        serial = serials.setdefault(serial_key(result.serial), result.serial)
        operator, trial = (result.tags.get(tag, "") for tag in ("operator", "trial"))
        readings.append(Reading(row.unit.of(row.check.value), serial, operator, trial))
        widths.add(_width(row))
    # Limits that changed during the study give it no tolerance.
    tolerance = widths.pop() if len(widths) == 1 else None
    return Series(name=row.heading, readings=readings, tolerance=tolerance, unit=row.unit.name)


def _width(row: Row) -> float | None:
    """A geometric tolerance runs from zero."""
    assert row.check is not None
    lower = 0.0 if row.check.lower is None and row.term.tolerance else row.check.lower
    if lower is None or row.check.upper is None:
        return None
    return row.unit.of(round(row.check.upper - lower, 12)) or None
