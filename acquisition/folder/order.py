"""The order in which files came into a folder, whatever times they carry."""

import json
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from acquisition.capture import now
from acquisition.folder.arrival import dated
from acquisition.folder.listing import Export
from acquisition.folder.settings import WatchSettings
from drivers.atomic import atomic_write

_FORMAT = 1


class ArrivalClock:
    """Times of arrival that never go back, even when this PC's clock does.

    A new file came after the last poll, or after `last`, the last record of an earlier run.
    Within that span its status-change time places it. Files that came in quick succession were
    copied together, and get the same time.
    """

    def __init__(self, settings: WatchSettings, last: datetime | None, checkpoint: Path) -> None:
        self._gap_ns = settings.patience_seconds * 1e9
        self._checkpoint = checkpoint
        apart = timedelta(seconds=2 * settings.settle_seconds)
        self._polled = last + apart if last else datetime.min.replace(tzinfo=UTC)
        self._started = max(now(), self._polled), time.monotonic()
        self._kept = _load(checkpoint)

    def at(self, instant: float) -> datetime:
        """The time of an instant of the monotonic clock."""
        return self._started[0] + timedelta(seconds=instant - self._started[1])

    def place(self, new: Sequence[Export], instant: float) -> dict[str, datetime]:
        """When each export arrived that the poll at this instant found. Call it at every poll."""
        present = self.at(instant)
        earliest, self._polled = self._polled, present
        lead = self.at(time.monotonic()) - now()
        times, arrived, previous = {}, present, None
        for export in sorted(new, key=lambda export: export.touched_ns):
            if previous is None or export.touched_ns - previous > self._gap_ns:
                arrived = min(max(dated(export.touched_ns) + lead, earliest), present)
            previous = export.touched_ns
            times[export.identity.export] = self._kept.get(_key(export), arrived)
        return times

    def has_kept(self, exports: Iterable[Export]) -> bool:
        return all(_key(export) in self._kept for export in exports)

    def keep(self, waiting: Mapping[Export, datetime]) -> None:
        """Note the files that a record overtakes, which the next run would place after it."""
        times = {_key(export): arrived for export, arrived in waiting.items()}
        if times.keys() <= self._kept.keys():
            return
        self._kept = times
        stored = {key: arrived.isoformat() for key, arrived in times.items()}
        with suppress(OSError), atomic_write(self._checkpoint) as file:
            file.write(json.dumps({"format": _FORMAT, "arrived": stored}).encode())


def _key(export: Export) -> str:
    return f"{export.identity.export} {export.touched_ns}"


def _load(checkpoint: Path) -> dict[str, datetime]:
    """Without it, waiting files count as having come last. That can only withhold a pass."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        stored = json.loads(checkpoint.read_bytes())
        if stored["format"] == _FORMAT:
            return {key: datetime.fromisoformat(text) for key, text in stored["arrived"].items()}
    return {}
