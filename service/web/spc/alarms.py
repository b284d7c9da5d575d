"""One alarm for each cause, however many characteristics it moves."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

from evaluation.spc.drift import Drift, Threat, move_together, threat_of
from evaluation.spc.study import process_drift
from service.web.spc.series import Series

# A forecast of more parts than this is not given.
FARTHEST_FORECAST = 1000


@dataclass(frozen=True)
class Alarm:
    """`series` is the one that will stop passing first. `others` name those that move with it."""

    series: Series
    drift: Drift
    threat: Threat | None
    others: tuple[str, ...] = ()

    @property
    def part(self) -> str:
        return self.series.results[-1].part

    @property
    def text(self) -> str:
        drifts = f"{self.series.row.heading} is drifting {self.drift}"
        if self.threat is None:
            return f"{drifts}."
        left = self.threat.parts_left
        if left is None or left > FARTHEST_FORECAST:
            return f"{drifts}, toward its limit."
        if left < 2:
            return f"{drifts}, and is at its limit."
        # The forecast is not good to the last digit.
        return f"{drifts}, about {round(left, 2 - len(str(left)))} parts from its limit."


def alarms_of(series: Sequence[Series]) -> list[Alarm]:
    """The most urgent first."""
    drifting = [
        Alarm(each, drift, threat_of(each.values, drift, each.limits, each.guard_band))
        for each in series
        if (drift := process_drift(each.values, each.limits, each.signed))
    ]
    by_name = {alarm.series.name: alarm for alarm in sorted(drifting, key=_urgency)}
    groups = by_cause(alarm.series for alarm in by_name.values())
    return [
        replace(by_name[first.name], others=tuple(other.name for other in others))
        for first, *others in groups
    ]


def by_cause(series: Iterable[Series]) -> list[list[Series]]:
    """Those of one diameter share a cause, and so do those that move as one from part to part."""
    groups: list[list[Series]] = []
    for each in series:
        linked = [group for group in groups if any(_share_a_cause(each, s) for s in group)]
        if not linked:
            groups.append([each])
            continue
        first, *others = linked
        first += [each, *(member for group in others for member in group)]
        groups = [group for group in groups if not any(group is other for other in others)]
    return groups


def _share_a_cause(first: Series, second: Series) -> bool:
    return first.subject == second.subject or move_together(_by_part(first), _by_part(second))


def _by_part(series: Series) -> dict[Hashable, float]:
    return dict(zip((result.id for result in series.results), series.values, strict=True))


def _urgency(alarm: Alarm) -> tuple[bool, float, bool]:
    left = alarm.threat.parts_left if alarm.threat else None
    return alarm.threat is None, math.inf if left is None else left, not alarm.series.has_limits
