"""A result's characteristics as rows of text: in the drawing's words, scale and unit."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from gaugeline_client.messages import Characteristic, Result, Unevaluated
from service.kinds.characteristics import (
    Entry,
    Term,
    balloon_of,
    entries,
    has_limits,
    shown_verdict,
)
from service.reports import numbers
from service.reports.numbers import MM, Unit

# How a verdict is drawn. One that does not stand, superseded or void, is "void".
Tone = Literal["pass", "fail", "undecided", "error", "void"]

NOT_EVALUATED = "NOT EVALUATED"


@dataclass(frozen=True, kw_only=True)
class Row:
    """A text that the characteristic lacks is empty.

    `name` is the check's own. `check` is on the drawing's scale and in the stored unit, which
    `unit.of` converts; it is None where there is no value. `tone` is None without limits.
    """

    name: str
    balloon: str
    label: str
    detail: str
    heading: str
    """Tells the row from the result's others, in few words."""
    term: Term
    unit: Unit
    check: Characteristic | None = None
    tone: Tone | None = None
    verdict: str = ""
    cause: str = ""
    nominal: str = ""
    lower: str = ""
    upper: str = ""
    value: str = ""
    deviation: str = ""
    uncertainty: str = ""
    interval: str = ""
    requirement: str = ""
    """The limits with the drawing's digits: "tolerance 0.04", or "limits 19.979 to 20"."""

    @property
    def limit_lines(self) -> list[str]:
        """The upper above the lower, as on a drawing."""
        if self.lower and self.upper:
            return [self.upper, self.lower]
        return [f"≥ {self.lower}" if self.lower else f"≤ {self.upper}" if self.upper else ""]

    @property
    def value_with_unit(self) -> str:
        return self.value and with_unit(self.value, self.unit)


def unit_of(result: Result) -> Unit:
    """Of the result's lengths."""
    return numbers.length_unit(result.values)


def with_unit(text: str, unit: Unit) -> str:
    return f"{text}{' ' * (unit.name not in ('°', ''))}{unit.name}"


def rows_of(result: Result, every_value: bool = False) -> list[Row]:
    """A row for each limit. The main values have rows where there is no limit, or if asked for."""
    found = entries(result)
    limited = len(result.checks) + len(result.unevaluated)
    rows = [_row(each, result) for each in (found if every_value else found[:limited] or found)]
    counts = Counter(row.heading for row in rows)
    rows = [
        replace(row, heading=f"{row.heading} ({row.term.detail})")
        if counts[row.heading] > 1
        else row
        for row in rows
    ]
    if result.standing == "current":
        return rows
    return [
        replace(row, tone="void", verdict=f"was {row.verdict.lower()}") if row.tone else row
        for row in rows
    ]


def causes(rows: Iterable[Row]) -> list[str]:
    """Why rows are undecided or not evaluated. Rows that share a cause name it once."""
    sharing: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        if row.cause:
            what = "undecided" if row.check else "not evaluated"
            sharing.setdefault((what, row.cause), []).append(row)
    return [f"{_named(each)} {what}: {cause}" for (what, cause), each in sharing.items()]


def other_warnings(result: Result) -> list[str]:
    """Those that are not also the cause of a row, as a shortcoming of the points is."""
    said = {check.cause for check in result.checks}
    return [warning for warning in result.warnings if warning not in said]


def other_cause(result: Result) -> str:
    """What the result's cause says beyond the causes of its rows."""
    left = result.cause or ""
    own = {each.cause for each in result.checks} | {each.cause for each in result.unevaluated}
    for cause in sorted(filter(None, own), key=len, reverse=True):
        said = rf"(?:^|(?<=; ))[^;]* cannot be (?:checked|decided): {re.escape(cause)}(?:; |$)"
        left = re.sub(said, "", left)
    return left.removesuffix("; ")


def summary(result: Result) -> str:
    """In one line, what gave the result its verdict."""
    if cause := other_cause(result):
        return cause
    verdict, rows = shown_verdict(result), rows_of(result)
    if verdict == "pass" and (balloons := len({row.balloon for row in rows} - {""})) > 1:
        return f"all {balloons} balloons within their limits"
    for row in rows:
        if row.check is None and verdict == "undecided":
            return f"{row.heading} not evaluated: {row.cause}"
        if row.check and row.tone and row.check.verdict == verdict:
            unit = "" if row.unit == MM else row.unit.name
            found = with_unit(row.value, Unit(unit))
            return f"{row.heading} {found}, {row.requirement}" + f": {row.cause}" * bool(row.cause)
    return ""


def _row(entry: Entry, result: Result) -> Row:
    term = entry.term
    found = _on_drawing(entry.found, term)
    nominal = None if term.tolerance else entry.nominal
    unit = unit_of(result) if found.unit == "mm" else Unit(found.unit)
    # A user's label takes the place of the term, which then leads the detail.
    detail = [term.title] * bool(found.label) + [term.detail, *_beside(found, result, unit)]
    row = Row(
        name=found.name,
        balloon=found.balloon or "",
        label=found.label or term.title,
        detail=", ".join(filter(None, detail)),
        heading=f"No. {found.balloon} " * bool(found.balloon) + (found.label or term.title),
        term=term,
        unit=unit,
        nominal=numbers.limit(nominal, unit),
        requirement=_requirement(found, term, unit),
    )
    if isinstance(found, Unevaluated):
        lower, upper = (numbers.limit(each, unit) for each in (found.lower, found.upper))
        row = replace(row, lower=lower, upper=upper, cause=found.cause)
        return replace(row, tone="undecided", verdict=NOT_EVALUATED)
    row = replace(row, check=found, **numbers.reading(found, unit)._asdict())
    if nominal is not None:
        decimals = numbers.decimals_of(found, unit)
        deviation = numbers.number(unit.of(found.value - nominal), decimals, signed=True)
        row = replace(row, nominal=numbers.number(unit.of(nominal), decimals), deviation=deviation)
    if not has_limits(found):
        return row
    cause = found.cause or ("a limit lies within the interval" * (found.verdict == "undecided"))
    return replace(row, tone=found.verdict, verdict=found.verdict.upper(), cause=cause)


def _on_drawing(found: Characteristic | Unevaluated, term: Term) -> Characteristic | Unevaluated:
    if not term.zero and term.sign > 0:
        return found

    def moved(stored: float | None) -> float | None:
        # Rounded, so that a tolerance has the digits again with which it was written.
        return None if stored is None else round(term.sign * (stored - term.zero), 12)

    lower, upper = (moved(found.lower), moved(found.upper))[:: term.sign]
    changed: dict[str, object] = {"lower": lower, "upper": upper}
    if isinstance(found, Characteristic):
        changed["value"] = moved(found.value)
        changed["interval"] = found.interval and tuple(map(moved, found.interval))[:: term.sign]
    return found.model_copy(update=changed)


def _requirement(found: Characteristic | Unevaluated, term: Term, unit: Unit) -> str:
    lower, upper = (
        "" if each is None else numbers.as_drawn(each, unit) for each in (found.lower, found.upper)
    )
    if term.tolerance and upper and not lower:
        return f"tolerance {upper}"
    return "limits " * bool(lower and upper) + numbers.tolerance(lower, upper)


def _beside(found: Characteristic | Unevaluated, result: Result, unit: Unit) -> Iterable[str]:
    """A pattern's own values, the value without a material requirement, and the datum shift."""
    balloon = balloon_of(result, found) if isinstance(found, Characteristic) else {}

    def written(length: float) -> str:
        return numbers.number(unit.of(length), unit.decimals)

    if (members := balloon.get("members")) and found.feature not in members:
        yield "each: " + " / ".join(map(written, members.values()))
    if (plain := balloon.get("without_modifiers")) is not None:
        yield f"{written(plain)} without modifiers"
    if shift := balloon.get("shift"):
        yield f"datum shift {written(shift['distance'])}"


def _named(rows: list[Row]) -> str:
    if not all(row.balloon for row in rows):
        return ", ".join(row.heading for row in rows)
    balloons = dict.fromkeys(row.balloon for row in rows)
    return f"Balloon{'s' * (len(balloons) > 1)} {', '.join(balloons)}"
