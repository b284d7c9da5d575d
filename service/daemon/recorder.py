"""Turn findings into stored results, and hold them while the disk refuses."""

import sqlite3
from bisect import insort
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import structlog

from acquisition.capture import now
from acquisition.journal import Entry, Journal
from gaugeline_client.messages import Finding, Kind, Tally
from service.config.instruments import driver_of
from service.config.station import StationConfig
from service.daemon.backlog import Backlog
from service.jobs import failure
from service.store.results import ResultStore

log = structlog.get_logger()

LATENCY_BOUNDS = ("0.05", "0.1", "0.25", "0.5", "1.0", "2.5", "10.0", "60.0", "+Inf")
Plan = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class _Unsaved:
    entry: Entry
    # The one that it was evaluated under, which a reload may have replaced since.
    plan: Plan | None
    finding: Finding
    plot_data: bytes = b""


class Recorder:
    """One part's results are stored in the order of its captures, whichever worker is faster."""

    def __init__(
        self, station: StationConfig, journal: Journal, store: ResultStore, backlog: Backlog
    ) -> None:
        self._journal = journal
        self._store = store
        self._backlog = backlog
        self._unsaved: list[_Unsaved] = []
        self._looked_through = backlog.settled_position
        self._troubles: dict[str, str] = {}
        self._verdicts: Counter[str] = Counter()
        self._latencies = dict.fromkeys(LATENCY_BOUNDS, 0)
        self._latency_sum = 0.0
        self.use(station)

    @property
    def trouble(self) -> str | None:
        return next(iter(self._troubles.values()), None)

    def use(self, station: StationConfig) -> None:
        self._plans = {part: plan.model_dump(mode="json") for part, plan in station.parts.items()}
        self._station = station

    def plan(self, entry: Entry) -> Plan | None:
        plan = self._plans.get(entry.header["part"])
        return plan if plan and plan["instrument"] == entry.header["instrument"] else None

    def record(
        self, entry: Entry, plan: Plan | None, finding: Finding, plot_data: bytes = b""
    ) -> None:
        unsaved = _Unsaved(entry, plan, finding, plot_data)
        insort(self._unsaved, unsaved, key=lambda each: each.entry.position)
        self.flush()

    def flush(self) -> bool:
        """Store the findings whose turn has come. False if the disk refuses."""
        with self._noting_trouble("results"):
            for unsaved in list(self._unsaved):
                if self._backlog.is_next_of_its_part(unsaved.entry):
                    self._save(unsaved)
                    self._unsaved.remove(unsaved)
                    self._backlog.finish(unsaved.entry)
        return not self._troubles

    def withdraw_replaced(self) -> None:
        """Act on each new capture that makes another void. That needs no worker, and no waiting."""
        with self._noting_trouble("withdrawals"):
            entries, last = self._journal.replacements_after(self._looked_through)
            for entry in entries:
                if fault := entry.header["fault"]:
                    self._save(_Unsaved(entry, self.plan(entry), failure(fault)))
                else:
                    self._store.void_replaced(entry.header)
            self._looked_through = last

    def tally(self, **counts: int) -> Tally:
        return Tally.model_validate(
            counts
            | {
                "verdicts": self._verdicts,
                "latency_sum": self._latency_sum,
                "latency_buckets": self._latencies,
            }
        )

    @contextmanager
    def _noting_trouble(self, what: str) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            if what not in self._troubles:
                log.error(f"{what} cannot be stored; holding them", cause=str(error))
            self._troubles[what] = f"{what} cannot be stored: {error}"
        else:
            self._troubles.pop(what, None)

    def _save(self, unsaved: _Unsaved) -> None:
        entry, plan = unsaved.entry, unsaved.plan
        kind = self._kind(entry, plan)
        if result := self._store.add(entry.header, kind, plan, unsaved.finding, unsaved.plot_data):
            self._count(entry, result)

    def _kind(self, entry: Entry, plan: Plan | None) -> Kind:
        if plan:
            return str(plan["kind"])
        settings = self._station.instruments.get(entry.header["instrument"])
        return driver_of(settings).kinds[0] if settings else "global_sizes"

    def _count(self, entry: Entry, finding: Finding) -> None:
        latency = max((now() - entry.journalled).total_seconds(), 0.0)
        self._verdicts[finding.verdict] += 1
        self._latency_sum += latency
        for bound in LATENCY_BOUNDS:
            self._latencies[bound] += latency <= float(bound)
        part, serial = entry.header["part"], entry.header["serial"]
        log.info("result", part=part, serial=serial, verdict=finding.verdict, cause=finding.cause)
