"""Keep on disk what must stop a CMM from moving, even after a restart."""

import json
from contextlib import suppress
from pathlib import Path

import structlog

from drivers.atomic import atomic_write, remove, sync_folder

log = structlog.get_logger()

_FORMAT = 1


class Latch:
    """It is set for as long as its file exists. `usual_cause` stands in for a damaged file's.

    The file is named after the instrument and holds its address, so that it outlasts a change of
    either one in the station file.
    """

    def __init__(self, path: Path, address: str, usual_cause: str) -> None:
        self._path = path
        self._usual_cause = usual_cause
        self._address = address
        self._unsaved: str | None = None

    def cause(self) -> str | None:
        """Why it is set, or None if it is not."""
        return next(iter(self._causes().values()), self._unsaved)

    def set(self, cause: str | None = None) -> None:
        cause = cause or self._usual_cause
        fields = {"format": _FORMAT, "address": self._address, "cause": cause}
        try:
            with atomic_write(self._path) as file:
                file.write(json.dumps(fields).encode())
        except OSError:
            # A full disk usually still takes an empty file.
            try:
                self._path.touch()
                sync_folder(self._path.parent)
            except OSError as error:
                self._unsaved = cause
                log.error("the CMM's state cannot be saved; a restart loses it", cause=str(error))

    def clear(self) -> None:
        """Raises OSError if it is still on disk."""
        for path in self._causes():
            remove(path)
            sync_folder(path.parent)
        self._unsaved = None

    def _causes(self) -> dict[Path, str]:
        causes = {self._path: self._usual_cause} if self._path.exists() else {}
        for path in self._path.parent.glob(f"*{self._path.suffix}"):
            with suppress(OSError, ValueError, KeyError, TypeError):
                fields = json.loads(path.read_bytes())
                if path == self._path or fields["address"] == self._address:
                    causes[path] = str(fields["cause"])
        return causes
