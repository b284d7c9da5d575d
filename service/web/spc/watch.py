"""Know which parts drift toward a limit, for the wall and the panel."""

import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence

import structlog

from gaugeline_client import Control, UnreachableError
from service.store.query import Query
from service.web.lookups import last_measured
from service.web.spc.alarms import Alarm, alarms_of
from service.web.spc.series import USUAL_STUDY, series_of

log = structlog.get_logger()

POLL_SECONDS = 0.2
# It pauses for so many times as long as it has worked, so a busy line is not slowed by it.
PAUSE_FACTOR = 4


class DriftWatch:
    """It studies a part again after each new result, on a thread of its own."""

    def __init__(self, daemon: Callable[[], Control]) -> None:
        self.alarms: Mapping[str, Sequence[Alarm]] = {}
        self._daemon = daemon
        self._outdated: set[str] = set()

    def renew(self, parts: Iterable[str]) -> None:
        self._outdated.update(list(parts))

    def run(self, closing: threading.Event, watched: Callable[[], bool]) -> None:
        pause = 0.0
        while not closing.wait(max(pause, POLL_SECONDS)):
            started = time.monotonic()
            for part in self._outdated.copy() if watched() else ():
                self._outdated.discard(part)
                self.alarms = {**self.alarms, part: self._study(part)}
            pause = PAUSE_FACTOR * (time.monotonic() - started)

    def _study(self, part: str) -> list[Alarm]:
        try:
            found = last_measured(self._daemon(), Query(part=part, limit=USUAL_STUDY))
            # The trials of a gauge study say nothing of the process.
            series = series_of([result for result in found if "trial" not in result.tags])
            return [alarm for alarm in alarms_of([s.as_drawn() for s in series]) if alarm.threat]
        except UnreachableError:
            self.renew([part])
            return list(self.alarms.get(part, ()))
        except Exception as error:
            log.warning("drift cannot be studied", part=part, cause=repr(error))
            return []
