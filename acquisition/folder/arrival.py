"""An export that is being written, and the test of whether it is complete."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import structlog

from acquisition.folder.listing import Export
from acquisition.folder.naming import printable
from acquisition.folder.reading import Reading
from acquisition.folder.settings import WatchSettings
from acquisition.folder.writers import held_open
from drivers.errors import InputError
from drivers.files.text import IncompleteError

log = structlog.get_logger()

# Multiples of `patience_seconds`: for a file that is still open, and for the next file of several.
_WHILE_BUSY = 6
# Multiples of the settling time and of the writer's longest pause.
_AFTER_PAUSES = 3
# Seconds by which a share may lag in showing a file's time.
_SLACK = 60
# The year 3000, past which Windows has no dates.
_LAST_SECOND = 32_503_680_000


def dated(modified_ns: int) -> datetime:
    return datetime.fromtimestamp(min(max(modified_ns / 1e9, 0), _LAST_SECOND), UTC)


@dataclass(kw_only=True)
class Arrival:
    """`began_ns` is the earliest modification time seen, and `arrived` when it came in.

    It is `live` unless it came while the folder was not watched. `replaces` is the state in which
    it was last read. If it `grew` from that, `supersedes` is that reading's capture. `changed` is
    the time of its last change, on the monotonic clock.
    """

    export: Export
    began_ns: int
    arrived: datetime
    live: bool
    replaces: Export | None = None
    grew: bool = False
    supersedes: str | None = None
    changed: float
    longest_pause: float = 0.0
    _not_before: float = 0.0

    @property
    def name(self) -> str:
        return self.export.identity.export

    def update(self, export: Export, now: float, arrived: datetime) -> None:
        self.longest_pause = max(self.longest_pause, now - self.changed)
        # An old file that is overwritten before its turn is a new measurement.
        if export.modified_ns - self.export.modified_ns > (now - self.changed + _SLACK) * 1e9:
            self.began_ns, self.arrived = export.began_ns(self.export), arrived
        self.export, self.changed, self._not_before = export, now, 0.0
        self.began_ns = min(self.began_ns, export.modified_ns)

    def finish(
        self,
        now: float,
        settings: WatchSettings,
        read: Callable[[list[Path]], Reading],
        counted: bool,
    ) -> Reading | None:
        """The reading, once no more is to be expected.

        With `counted`, the reader knows how much a whole export holds.
        """
        quiet, patience = now - self.changed, settings.patience_seconds
        paused = 0.0 if counted else _AFTER_PAUSES * self.longest_pause
        settle = max(settings.settle_seconds, min(paused, patience))
        if quiet < max(settle, self._not_before):
            return None
        paths = [file.path for file in self.export.files]
        if quiet < _WHILE_BUSY * patience and held_open(paths, since=self.changed):
            return None
        reading = self._read(read)
        wait = patience if reading.unfinished else 0.0
        if not wait and not reading.fault and _ends_in_digit(Path(paths[-1])):
            wait = min(_AFTER_PAUSES * settings.settle_seconds, patience)
        if self.export.identity.by_profile and (wait or not counted):
            wait = _WHILE_BUSY * patience
        if quiet < wait:
            # A locked file may open again without changing.
            retry = not reading.clouds and not all(self.export.samples())
            self._not_before = quiet + settings.settle_seconds if retry else wait
            return None
        return reading

    def _read(self, read: Callable[[list[Path]], Reading]) -> Reading:
        if self.replaces and self.export.identity.by_profile:
            stale = set(self.replaces.files) & set(self.export.files)
            if stale and set(self.replaces.files) - stale:
                fault = f"{self.name}: only some of its files were exported again"
                return Reading(fault=fault, unfinished=True)
        try:
            reading = read([Path(file.path) for file in self.export.files])
        except (InputError, OSError) as error:
            unfinished = isinstance(error, IncompleteError | OSError)
            return Reading(fault=printable(str(error)), unfinished=unfinished)
        except Exception as error:
            # One file must not stop the folder, whatever it does to the reader.
            log.exception("the reader failed", file=self.name)
            return Reading(fault=printable(f"{self.name}: it could not be read: {error!r}"))
        return replace(reading, notes=tuple(map(printable, reading.notes)))


def _ends_in_digit(path: Path) -> bool:
    """Whether the writer may have stopped within a number."""
    try:
        with path.open("rb") as stream:
            stream.seek(-1, 2)
            return path.suffix.lower() != ".npy" and stream.read(1).isdigit()
    except OSError:
        return True
