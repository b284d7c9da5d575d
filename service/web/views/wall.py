"""The wall view: one card for each instrument."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from acquisition.labels import serial_key
from gaugeline_client.messages import InstrumentStatus, OrderStatus, Result
from service.reports.numbers import decimals_of, interval_of, number
from service.reports.rows import Row, causes, other_cause, rows_of
from service.store.standing import deciding
from service.web.feed import Snapshot
from service.web.spc.alarms import Alarm
from service.web.stream import Regions
from service.web.views.templates import rank, templates

MAX_CHECKS = 10
# The usual drawing is shown whole, at the price of smaller type.
MAX_BALLOONS = 16
TRAIL = 10
NEARLY_EVEN = 0.9


@dataclass(frozen=True)
class Card:
    """While there is an `activity`, `result` belongs to the part before the `pending` one."""

    name: str
    instrument: InstrumentStatus
    pending: OrderStatus | None
    result: Result | None
    trail: Sequence[Result]
    alarms: Sequence[Alarm]

    @cached_property
    def rows(self) -> list[Row]:
        return rows_of(self.result) if self.result else []

    @cached_property
    def shown_rows(self) -> list[Row]:
        """Where there is no room for all, the worst."""
        room = MAX_BALLOONS if any(row.balloon for row in self.rows) else MAX_CHECKS
        return self.rows if len(self.rows) <= room else sorted(self.rows, key=rank)[:room]

    @property
    def causes(self) -> list[str]:
        """Why the part has not passed, beyond what its numbers show."""
        if self.result is None or (self.result.verdict == "pass" and not self.result.withdrawal):
            return []
        if withdrawal := self.result.withdrawal:
            return [
                f"{withdrawal.reason} ({withdrawal.by})" if withdrawal.by else withdrawal.reason
            ]
        # A part that failed needs no more measuring.
        open_rows = [row for row in self.rows if self.result.verdict != "fail" or not row.check]
        return [*filter(None, [other_cause(self.result)]), *causes(open_rows)]

    @property
    def activity(self) -> str | None:
        # A file that is still arriving has no order, and so no known part.
        if self.instrument.state == "measuring":
            return "measuring"
        if self.pending:
            return "waiting" if self.instrument.order else "evaluating"
        return None


def card_of(name: str, snapshot: Snapshot) -> Card:
    instrument = snapshot.status.instruments[name]
    last = instrument.last_capture
    # Two workers may finish out of order, and a clock may be set back, so the journal decides.
    recent = sorted(
        snapshot.recent.get(name, ()),
        key=lambda result: (last is not None and result.capture_id == last.id, result.time),
    )
    result = recent[-1] if recent else None
    pending = instrument.order
    if instrument.state != "measuring" and last and not (result and result.capture_id == last.id):
        pending = pending or last
    current = [each for each in recent if each.standing == "current"]
    if result and result.verdict == "pass" and result.standing == "current":
        worse = deciding(each for each in current if _identity(each) == _identity(result))
        result = result if worse.verdict == "pass" else worse
    parts = dict.fromkeys(each.part for each in reversed(current))
    alarms = [alarm for part in parts for alarm in snapshot.alarms.get(part, ())]
    return Card(name, instrument, pending, result, current[-TRAIL:], alarms)


def interval_sides(row: Row) -> list[str]:
    """The interval about the value: "±0.0014", or "+0.0014" and "−0.0003" if it is asymmetric."""
    if row.check is None or not row.uncertainty:
        return []
    decimals, value = decimals_of(row.check, row.unit), row.check.value
    below, above = (row.unit.of(abs(end - value)) for end in interval_of(row.check))
    if min(below, above) >= NEARLY_EVEN * max(below, above):
        return [f"±{row.uncertainty}"]
    return [f"+{number(above, decimals)}", f"−{number(below, decimals)}"]


def _identity(result: Result) -> tuple[str, str]:
    return result.part, serial_key(result.serial)


def wall_regions(snapshot: Snapshot | None) -> Regions:
    regions = {"station": station_region(snapshot)}
    if snapshot:
        template = templates.get_template("live/card.html")
        for name in snapshot.status.instruments:
            card = card_of(name, snapshot)
            regions[f"instrument {name}"] = template.render(
                card=card, now=snapshot.status.time, interval_sides=interval_sides
            )
    return regions


def station_region(snapshot: Snapshot | None) -> str:
    return templates.get_template("live/station.html").render(snapshot=snapshot)
