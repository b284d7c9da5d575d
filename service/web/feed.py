"""Follow the daemon, and know each instrument's latest results."""

import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import structlog

from gaugeline_client import Control, Subscriber, UnreachableError
from gaugeline_client.messages import Result, StationStatus
from service.store.query import Query
from service.web.lookups import last_captures
from service.web.spc.alarms import Alarm
from service.web.spc.watch import DriftWatch

log = structlog.get_logger()

# The daemon sends its status five times a second.
SILENCE_SECONDS = 1.5
SILENT = "the daemon is not answering"
RECENT = 32


@dataclass(frozen=True)
class Snapshot:
    """`recent` has each instrument's last captures, oldest first, at their last revision.

    `alarms` are those of the parts among them, by part.
    """

    status: StationStatus
    recent: Mapping[str, tuple[Result, ...]]
    alarms: Mapping[str, Sequence[Alarm]]

    @property
    def troubles(self) -> list[str]:
        stranded = self.status.backlog > 0 and not self.status.workers
        return [*self.status.troubles, *["captures are waiting, and there is no worker"] * stranded]


class Feed:
    """One subscription serves every page. Only `run` touches it."""

    def __init__(self, subscriber: Subscriber) -> None:
        self.drift = DriftWatch(self.control)
        self._subscriber = subscriber
        self._recent: dict[str, dict[str, Result]] = {}
        self._status: StationStatus | None = None
        self._latest: tuple[float, Snapshot] | None = None

    def snapshot(self) -> Snapshot | None:
        """None while the daemon is silent. The age is checked here, in case `run` is stuck."""
        latest = self._latest
        return latest[1] if latest and time.monotonic() - latest[0] < SILENCE_SECONDS else None

    def control(self, even_if_silent: bool = False) -> Control:
        control = self._subscriber.control
        if control is None or not (self._subscriber.status or even_if_silent):
            raise UnreachableError(SILENT)
        return control

    def run(self, closing: threading.Event) -> None:
        while not closing.is_set():
            try:
                self._follow()
            except Exception as error:
                log.warning("the daemon cannot be followed", cause=repr(error))
                self._status = None
                closing.wait(1.0)

    def _follow(self) -> None:
        results = self._subscriber.poll(0.2)
        heard = time.monotonic()
        previous, status = self._status, self._subscriber.status
        if status is None:
            self._status = None
            return
        if previous is None or previous.started != status.started:
            self._recent = {name: self._look_up(name) for name in status.instruments}
            # The look-up is ahead of whatever was missed, however much that is.
            self._subscriber.after = status.last_number
            self.drift.renew(status.parts)
        else:
            # A reload may bring back an instrument that has results.
            for name in status.instruments.keys() - self._recent.keys():
                self._recent[name] = self._look_up(name)
            self._note(results)
            self.drift.renew(result.part for result in results)
        self._status = status
        if status is not previous and (self._subscriber.after or 0) >= status.last_number:
            recent = {name: tuple(found.values()) for name, found in self._recent.items()}
            self._latest = heard, Snapshot(status, recent, self.drift.alarms)

    def _look_up(self, instrument: str) -> dict[str, Result]:
        found = last_captures(self.control(), Query(instrument=instrument, limit=RECENT))
        return {result.capture_id: result for result in found}

    def _note(self, results: Sequence[Result]) -> None:
        outdated = set()
        for result in results:
            found = self._recent.setdefault(result.instrument, {})
            # The store says what a result does to the standing of another.
            if result.capture_id in found or "supersedes" in result.details:
                outdated.add(result.instrument)
            # A re-evaluation never brings a part back.
            elif result.revision == 0:
                found[result.capture_id] = result
                if len(found) > RECENT:
                    del found[next(iter(found))]
        self._recent |= {instrument: self._look_up(instrument) for instrument in outdated}
