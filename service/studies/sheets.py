"""Read a study's file: a reading to a row, or a sheet with a column for each repeat or part."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from drivers.errors import InputError
from drivers.files.tables.cells import any_number
from drivers.files.tables.plain import read_cells
from service.studies.headings import Column, Role, Row, find_columns, operator_and_trial, role_of
from service.studies.readings import Reading, Series, Source

_KEYS: tuple[Role, ...] = "part", "operator", "trial", "reference"
_NAMES = {"min", "max"}

# A row's line in the file, its cells, and its part, operator, trial and reference.
_Line = tuple[int, Row, dict[Role, str]]


def read_sheet(path: Path, sheet: str | None = None, column: str | None = None) -> Source:
    """`column` names the one that holds the readings, where there are several."""
    rows = read_cells(path, sheet)
    if not (found := _lone_column(rows) or find_columns(rows)):
        raise InputError(
            f"{path}: no row names the columns. Name them part, operator, trial and value, or "
            "reference and value"
        )
    columns, first = found
    keys = {each.role: each for each in reversed(columns) if each.role in _KEYS}
    notes: list[str] = []
    if (person := _named_like_a_summary(rows)) and "operator" not in keys:
        columns = [replace(c, role="other") if c.label.casefold() == person else c for c in columns]
    lines = list(_lines(path, rows, first, columns, keys, notes))
    data = _data_columns(path, columns, lines, column)
    if unused := [c.label for c in columns if c not in data and c not in keys.values()]:
        notes.append(f"columns not used: {', '.join(unused)}")
    meaning = _meaning(data, keys, lines)
    if len(data) > 1:
        notes.append(f"the columns {data[0].label} to {data[-1].label} were read as {meaning}")

    series: dict[str, list[Reading]] = defaultdict(list)
    seen: dict[tuple[object, ...], int] = {}
    for line, row, labels in lines:
        for each in data:
            if (cell := _cell(row, each)) == "":
                notes.append(f"line {line} has no reading under {each.label}")
                continue
            reading = _reading(path, line, cell, labels | _labels_of(each, meaning))
            name = each.label if meaning == "characteristics" else ""
            if reading.trial and seen.setdefault((name, *reading[1:]), line) != line:
                raise InputError(
                    f"{path}, line {line}: trial {reading.trial} of this part and operator is on "
                    f"line {seen[(name, *reading[1:])]} too"
                )
            series[name].append(reading)
    if not series:
        raise InputError(f"{path}: there are no readings below the headings")
    named = [
        Series(name=name * (role_of(name) != "value"), readings=r) for name, r in series.items()
    ]
    return Source(title=path.name, series=named, facts=[("File", path.name)], notes=notes)


def _lone_column(rows: Sequence[Row]) -> tuple[list[Column], int] | None:
    numbers = (n for n, row in enumerate(rows) if len(row) == 1 and any_number(row[0]) is not None)
    first = next(numbers, None)
    if first is None or any(len(row) > 1 for row in rows[first:]):
        return None
    # Titles may stand above the readings, but no table of other readings.
    if sum(any_number(row[-1]) is not None for row in rows[:first] if row) > len(rows) - first:
        return None
    heading = " ".join(rows[first - 1] if first else ()) or "value"
    return [Column(0, heading, "value")], first


def _named_like_a_summary(rows: Sequence[Row]) -> str | None:
    """Min and Max are people's names too. As summaries, they come together."""
    found = {cell.casefold() for row in rows for cell in row} & _NAMES
    return found.pop() if len(found) == 1 else None


def _lines(
    path: Path,
    rows: Sequence[Row],
    first: int,
    columns: Sequence[Column],
    keys: dict[Role, Column],
    notes: list[str],
) -> Iterator[_Line]:
    """An empty part, operator or reference is the one above it, as under a merged cell."""
    labels: dict[Role, str] = {}
    headed, summaries = {each.index for each in columns}, []
    both = "operator" in keys and "trial" not in keys and "/" in keys["operator"].label
    person = (keys["operator"].index, _named_like_a_summary(rows)) if "operator" in keys else None
    for line, row in enumerate(rows[first:], first + 1):
        if not any(row) or all(_cell(row, each) == each.label for each in columns):
            continue
        leading = (cell for place, cell in enumerate(row[:2]) if (place, cell.casefold()) != person)
        if any(role_of(cell) == "summary" for cell in leading if len(cell) > 1):
            summaries.append(str(line))
            continue
        if stray := [cell for index, cell in enumerate(row) if cell and index not in headed]:
            raise InputError(f"{path}, line {line}: {stray[0]!r} is in a column with no heading")
        own = {role: _cell(row, each) for role, each in keys.items()}
        if both:
            own["operator"], own["trial"] = operator_and_trial(own["operator"])
        labels = {
            role: text or labels.get(role, "") * (role != "trial") for role, text in own.items()
        }
        yield line, row, labels
    if summaries:
        notes.append(f"averages and ranges were left out, on lines {', '.join(summaries)}")


def _data_columns(
    path: Path, columns: Sequence[Column], lines: Sequence[_Line], wanted: str | None
) -> list[Column]:
    if wanted is not None:
        if chosen := [each for each in columns if each.label.casefold() == wanted.casefold()]:
            return chosen
        raise InputError(f"{path}: no column is named {wanted!r}")
    numeric = [
        each
        for each in columns
        if each.role == "other"
        and any(any_number(_cell(row, each)) is not None for _, row, _ in lines)
    ]
    if not (data := [each for each in columns if each.role == "value"] or numeric):
        raise InputError(f"{path}: no column holds readings; name one with --characteristic")
    return data


def _meaning(data: Sequence[Column], keys: dict[Role, Column], lines: Sequence[_Line]) -> str:
    """The columns stand for whatever the rows do not say."""
    if len(data) == 1:
        return "characteristics"
    if "part" not in keys and "reference" not in keys:
        return "parts"
    if "operator" not in keys and "reference" not in keys:
        named = any(_labels_of(each, "operators")["operator"] for each in data)
        return "operators" if named else "trials"
    repeated = max(Counter(tuple(labels.values()) for *_, labels in lines).values()) > 1
    return "characteristics" if "trial" in keys or repeated else "trials"


def _labels_of(column: Column, meaning: str) -> dict[Role, str]:
    if meaning == "parts":
        return {"part": column.label}
    if meaning != "operators":
        return {}
    # A heading that spans all the columns, such as "Operators", names nobody.
    if column.group and (role_of(column.group) == "other" or column.group.casefold() in _NAMES):
        return {"operator": column.group}
    return {"operator": operator_and_trial(column.label)[0]}


def _reading(path: Path, line: int, cell: str, labels: dict[Role, str]) -> Reading:
    def number(text: str) -> float:
        found = any_number(text)
        if found is None or not math.isfinite(found):
            raise InputError(f"{path}, line {line}: {text!r} is not a number")
        return found

    reference = number(labels["reference"]) if "reference" in labels else None
    part, operator, trial = (labels.get(role, "") for role in _KEYS[:3])
    return Reading(number(cell), part, operator, trial, reference)


def _cell(row: Row, column: Column) -> str:
    return row[column.index] if column.index < len(row) else ""
