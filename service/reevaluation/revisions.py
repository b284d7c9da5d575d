"""Find the results that a change makes stale, and store their next revisions.

Each revision is stored as it comes, and what is up to date is passed over. So running the same
command again is all it takes to resume.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace

from acquisition.archive import DamagedError
from acquisition.capture import Capture
from acquisition.journal import Entry, Journal
from acquisition.wire import Header, header_of
from gaugeline_client.messages import Finding, Result, software
from service import jobs
from service.config.station import StationConfig
from service.reevaluation.pools import ClusterLostError, Pool
from service.reevaluation.recalibration import Recalibration
from service.store.query import Query
from service.store.results import ResultStore, plan_id


@dataclass
class Summary:
    revised: int = 0
    changed_verdicts: Counter[str] = field(default_factory=Counter)
    skipped: Counter[str] = field(default_factory=Counter)


class Reviser:
    def __init__(
        self,
        station: StationConfig,
        journal: Journal,
        store: ResultStore,
        change: Recalibration,
        by: str | None = None,
    ) -> None:
        self._by = by
        self.summary = Summary()
        # How many of the stale results could not be evaluated again.
        self.failures = 0
        self._plans = {part: plan.model_dump(mode="json") for part, plan in station.parts.items()}
        self._plan_ids = {part: plan_id(plan) for part, plan in self._plans.items()}
        self._journal = journal
        self._store = store
        self._change = change

    def stale(self, query: Query) -> list[int]:
        """The numbers of the current results that may not come out the same."""
        numbers = []
        for result in self._store.scan(query.model_copy(update={"current": True})):
            entry = self._journal.find(result.capture_id)
            if reason := self._reason_to_skip(result, entry):
                self.summary.skipped[reason] += 1
            else:
                numbers.append(result.number)
        self._change.require_one_subject()
        return numbers

    def revise(
        self,
        numbers: list[int],
        open_pool: Callable[[], AbstractContextManager[Pool]],
        advance: Callable[[], None],
    ) -> None:
        queue = iter(numbers)
        while suspects := self._run_pool(queue, open_pool, advance):
            # A crash takes the whole pool with it. Alone, only its cause crashes again.
            for number in suspects:
                if self._run_pool(iter([number]), open_pool, advance):
                    self._give_up("crashed its process")
                    advance()

    def _run_pool(
        self,
        queue: Iterator[int],
        open_pool: Callable[[], AbstractContextManager[Pool]],
        advance: Callable[[], None],
    ) -> list[int]:
        """Work until the queue is empty, or the pool breaks. Returns what was then unfinished."""
        unfinished: set[int] = set()
        running: dict[Future[tuple[bytes, bytes]], tuple[Result, Header]] = {}

        def collect() -> None:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                result, header = running.pop(future)
                self._store_revision(result, header, future)
                unfinished.remove(result.number)
                advance()

        with open_pool() as (executor, width):
            try:
                for number in queue:
                    (result,) = self._store.find(Query(after=number - 1, limit=1))
                    if (capture := self._capture(result)) is None:
                        advance()
                        continue
                    order, clouds = jobs.encode(self._plans[result.part], capture)
                    unfinished.add(number)
                    future = executor.submit(jobs.run, order, [c.tobytes() for c in clouds])
                    running[future] = result, header_of(capture)
                    if len(running) >= width:
                        collect()
                while running:
                    collect()
            except BrokenExecutor:
                pass
        return sorted(unfinished)

    def _store_revision(
        self, old: Result, header: Header, future: Future[tuple[bytes, bytes]]
    ) -> None:
        try:
            found, plot_data = future.result()
        except (BrokenExecutor, ClusterLostError):
            raise
        except Exception as error:
            # A fault of the cluster says nothing of the part, so its result stands.
            self._give_up(f"failed on the cluster: {type(error).__name__}")
            return
        plan, finding = self._plans[old.part], Finding.model_validate_json(found)
        if (finding.verdict, finding.cause) == ("error", old.cause) and self._is_up_to_date(old):
            self.summary.skipped["the same error again"] += 1
        elif new := self._store.add(
            *(header, plan["kind"], plan, finding, plot_data, old.revision + 1),
            by=self._by,
            confirmed=self._change.is_chosen,
        ):
            self.summary.revised += 1
            if new.verdict != old.verdict:
                self.summary.changed_verdicts[f"{old.verdict} to {new.verdict}"] += 1
        else:
            self._give_up("revised or voided meanwhile")

    def _give_up(self, reason: str) -> None:
        self.summary.skipped[reason] += 1
        self.failures += 1

    def _reason_to_skip(self, result: Result, entry: Entry | None) -> str | None:
        plan = self._plans.get(result.part)
        if plan is None or plan["instrument"] != result.instrument:
            return "not a part of this station"
        if entry is None or entry.pruned:
            return "raw clouds deleted"
        if entry.header["fault"]:
            return "never measured in full"
        if not self._change.concerns(result, entry.header):
            return "of another instrument or gauge"
        # An error may have been the workers' and not the capture's.
        return "up to date" if result.verdict != "error" and self._is_up_to_date(result) else None

    def _is_up_to_date(self, result: Result) -> bool:
        if self._change.is_chosen and result.details.keys() & {"alternatives", "failed_before"}:
            return False
        wanted = (self._plan_ids[result.part], self._change.of(result), software())
        return (result.plan, result.calibration, result.software) == wanted

    def _capture(self, result: Result) -> Capture | None:
        entry, used = self._journal.find(result.capture_id), self._change.of(result)
        try:
            if entry is None:
                raise DamagedError
            capture = self._journal.load_capture(entry)
            if used is None:
                return capture
            ring = self._journal.load_calibration(used.id)
        except DamagedError:
            self._give_up("damaged in the journal")
            return None
        ring = replace(ring, diameter=used.diameter, uncertainty=used.uncertainty)
        details = {key: value for key, value in capture.details.items() if key != "alternatives"}
        if alternatives := self._change.alternatives(result):
            details["alternatives"] = alternatives
        return replace(capture, calibration=ring, details=details)
