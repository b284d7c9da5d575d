"""Each characteristic's values over a run of results."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evaluation.arrays import Floats
from evaluation.decision import Limits
from gaugeline_client.messages import Characteristic, Result
from service.kinds import kind_of
from service.kinds.characteristics import characteristics
from service.reports.rows import Row, rows_of

USUAL_STUDY = 125
# Values that differ by less, in mm, differ by the rounding of their fits alone.
NO_SPREAD = 1e-8


@dataclass(frozen=True)
class Series:
    """`row` and `limits` are those of the last value. `checks` are as they are stored."""

    row: Row
    results: Sequence[Result]
    checks: Sequence[Characteristic]
    values: Floats
    limits: Limits
    guard_band: float
    unit: str

    @property
    def name(self) -> str:
        return self.row.name

    @property
    def has_limits(self) -> bool:
        return self.limits != Limits()

    @property
    def signed(self) -> bool:
        """Whether it may be negative, though it has not been yet."""
        term, modifiers = self.row.term, (self.checks[-1].modifier or "").split()
        return bool(term.zero or {"M", "L"} & {*modifiers}) or self.name in ("z", "clearance")

    @property
    def subject(self) -> str:
        """What it measures. All the sizes of one feature measure its diameter."""
        if self.row.term.type != "size":
            return self.name
        unnamed = re.sub(r"(envelope )?[A-Z]{2}( min| max)?$", "", self.name)
        return f"diameter {self.checks[-1].feature if self.row.balloon else unnamed}"

    def as_drawn(self) -> "Series":
        """On the drawing's scale, and in its unit."""
        term, unit = self.row.term, self.row.unit
        assert self.row.check is not None
        limits = (self.row.check.lower, self.row.check.upper)
        return replace(
            self,
            values=np.array([unit.of(x) for x in term.sign * (self.values - term.zero)]),
            limits=Limits(*(None if limit is None else unit.of(limit) for limit in limits)),
            guard_band=unit.of(self.guard_band),
            unit=unit.name,
        )


def series_of(results: Sequence[Result]) -> list[Series]:
    """Of every characteristic that has two values or more, in the order measured.

    Those with limits are first, in the drawing's order.
    """
    found: dict[tuple[str, str], list[tuple[Result, Characteristic]]] = {}
    for result in sorted(results, key=lambda result: result.time):
        checks = characteristics(result)
        for check in checks[0 if kind_of(result.kind).charts_checks else len(result.checks) :]:
            found.setdefault((check.name, check.unit), []).append((result, check))
    lasts = {pairs[-1][0].id: pairs[-1][0] for pairs in found.values()}
    rows = {key: {row.name: row for row in rows_of(last, True)} for key, last in lasts.items()}
    series = [
        _series(rows[pairs[-1][0].id][name], pairs)
        for (name, _), pairs in found.items()
        if len(pairs) > 1
    ]
    return sorted(
        series,
        key=lambda each: (not each.has_limits, [*rows[each.results[-1].id]].index(each.name)),
    )


def _series(row: Row, pairs: Sequence[tuple[Result, Characteristic]]) -> Series:
    results, checks = zip(*pairs, strict=True)
    last = checks[-1]
    values = np.array([check.value for check in checks])
    if np.ptp(values) < NO_SPREAD:
        values[:] = last.value
    return Series(
        row, results, checks, values, Limits(last.lower, last.upper), last.guard_band, last.unit
    )
