"""A result's budget, origin and values as tables of text."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from gaugeline_client.messages import BudgetLine, Result
from service.kinds.characteristics import SIZE_NAMES
from service.kinds.global_sizes.wording import CRITERIA
from service.reports.document import Fact, Table
from service.reports.numbers import INCH, number
from service.reports.rows import Row, rows_of
from service.reports.wording import format_time

MAX_ROWS = 60
MAX_COLUMNS = 10
LONGEST_VECTOR = 4
# What values and details repeat of the result's own fields.
_SAID_ALREADY = ("verdict", "reason", "warnings", "checks", "unevaluated", "budgets")
_DETAIL_NAMES = {"bytes": "File size, bytes", "mpe": "MPE", "temperature": "Temperature, °C"}

_VALUE_NAMES = CRITERIA | {size: f"{size}, {name}" for size, name in SIZE_NAMES.items()}
_ABBREVIATIONS = {"deg": "(°)", "mmvs": "MMVS", "mpe": "MPE", "upr": "UPR"}


def budgets(result: Result) -> list[Table]:
    """One table for all the checks that share a budget."""
    sharing: dict[tuple[BudgetLine, ...], list[Row]] = {}
    for row in rows_of(result):
        if row.check and row.check.budget:
            sharing.setdefault(row.check.budget, []).append(row)
    return [_budget(lines, rows) for lines, rows in sharing.items()]


def origin(result: Result) -> list[Fact]:
    """What the result was computed from."""
    facts = [("Measured", format_time(result.time, zone=True)), ("Instrument", result.instrument)]
    if used := result.calibration:
        gauge = f"{used.artefact} Ø{number(used.diameter)} ± {used.uncertainty:.5f} mm"
        facts += [
            ("Calibration", f"{gauge}, {format_time(used.time)}"),
            ("Calibration id", used.id),
        ]
    for key, detail in _without_series(result.details).items():
        if key not in _SAID_ALREADY:
            facts.append((_DETAIL_NAMES.get(key, _title(key)), _as_given(detail)))
    return [
        *facts,
        ("Capture id", result.capture_id),
        ("Plan id", result.plan or "none"),
        ("Evaluated", f"{format_time(result.evaluated, zone=True)}, by {result.software}"),
        ("Result", f"number {result.number}, revision {result.revision}"),
        ("Result id", result.id),
    ]


def value_tables(values: Mapping[str, Any]) -> list[Table]:
    """Lay out any kind's values by their shape, so that a new kind needs no code here."""
    shown = _without_series({k: v for k, v in values.items() if k not in _SAID_ALREADY})
    loose = {key: value for key, value in shown.items() if not _is_group(value)}
    groups = [_group(_title(key), value) for key, value in shown.items() if key not in loose]
    return sorted([_group("General", loose)] * bool(loose) + groups, key=lambda t: t.wide)


def plan_facts(plan: Mapping[str, Any]) -> list[Fact]:
    return list(_flatten(plan, _as_given))


def _budget(lines: Sequence[BudgetLine], rows: Sequence[Row]) -> Table:
    unit = rows[0].unit
    scale, name, decimals = {"mm": (1e3, "µm", 3), "in": (1e6 * INCH.factor, "µin", 1)}.get(
        unit.name, (1, unit.name, 5)
    )
    combined = math.hypot(*(line.standard_uncertainty for line in lines))
    cells = [
        (
            line.source,
            number(line.standard_uncertainty * scale, decimals),
            f"{(line.standard_uncertainty / combined) ** 2 * 100:.0f} %" if combined else "",
        )
        for line in lines
    ]
    return Table(
        "; ".join(row.heading for row in rows),
        ("Source", f"u, {name}", "Of variance"),
        [*cells, ("Combined", number(combined * scale, decimals), "")],
        f"U = {rows[0].uncertainty or 0} {unit.name} (k = 2)",
    )


def _group(title: str, group: Mapping[str, Any] | list[Any]) -> Table:
    members = _keyed(group)
    small = all(abs(value) < 0.01 for value in _floats(group))
    written = partial(_rounded, decimals=5 if small else 4)
    header: list[str] = []
    rows: Sequence[Sequence[str]]
    if all(isinstance(member, dict) for member in members.values()):
        records = {name: dict(_flatten(member, written)) for name, member in members.items()}
        columns = list(dict.fromkeys(key for record in records.values() for key in record))
        header = ["", *columns]
        rows = [[name, *(r.get(key, "") for key in columns)] for name, r in records.items()]
        if isinstance(group, list) and all(isinstance(_first(record), str) for record in group):
            header, rows = columns, [row[1:] for row in rows]
        if len(columns) > MAX_COLUMNS >= len(rows):
            header, *rows = (list(line) for line in zip(header, *rows, strict=True))
    else:
        rows = [(_VALUE_NAMES.get(name, name), text) for name, text in _flatten(members, written)]
    cut = f"The first {MAX_ROWS} of {len(rows)} rows." if len(rows) > MAX_ROWS else ""
    return Table(title, header, rows[:MAX_ROWS], cut)


def _flatten(
    tree: Mapping[str, Any], write: Callable[[Any], str], prefix: str = ""
) -> Iterator[Fact]:
    for key, value in tree.items():
        name = prefix + " ".join(_ABBREVIATIONS.get(word, word) for word in key.split("_"))
        if _is_group(value):
            yield from _flatten(_keyed(value), write, f"{name} · ")
        elif value not in (None, [], {}):
            yield name, write(value)


def _without_series(tree: Mapping[str, Any]) -> dict[str, Any]:
    """Spectra, maps and matrices are for the picture and for programs."""
    kept = {}
    for key, value in tree.items():
        if isinstance(value, dict):
            value = _without_series(value)
        elif isinstance(value, list) and any(
            isinstance(item, list) or (isinstance(item, float) and len(value) > LONGEST_VECTOR)
            for item in value
        ):
            continue
        if value not in (None, [], {}):
            kept[key] = value
    return kept


def _floats(value: object) -> Iterator[float]:
    if isinstance(value, float):
        yield value
    elif isinstance(value, dict | list):
        for member in _keyed(value).values():
            yield from _floats(member)


def _is_group(value: object) -> bool:
    if isinstance(value, list):
        return bool(value) and all(isinstance(item, dict) for item in value)
    return isinstance(value, dict) and bool(value)


def _first(record: Mapping[str, Any]) -> object:
    return next(iter(record.values()), None)


def _keyed(group: Mapping[str, Any] | list[Any]) -> Mapping[str, Any]:
    return {str(n): item for n, item in enumerate(group, 1)} if isinstance(group, list) else group


def _title(key: str) -> str:
    return key[:1].upper() + key[1:].replace("_", " ")


def _rounded(value: object, decimals: int) -> str:
    if isinstance(value, list):
        return ", ".join(_rounded(item, decimals) for item in value)
    return number(value, decimals) if isinstance(value, float) else _as_given(value)


def _as_given(value: object, nested: bool = False) -> str:
    """A setting, on one line and with the digits that it has."""
    if isinstance(value, dict):
        words = ", ".join(f"{k.replace('_', ' ')} = {_as_given(v, True)}" for k, v in value.items())
    elif isinstance(value, list):
        words = ", ".join(_as_given(item, True) for item in value)
    elif isinstance(value, bool):
        return "yes" if value else "no"
    else:
        return f"{value:.10g}" if isinstance(value, float) else str(value)
    return f"({words})" if nested else words
