"""Keep a CMM's emergency stop or fatal error on disk until a person resets it."""

import json
from contextlib import suppress
from pathlib import Path

import structlog

from drivers.atomic import atomic_write, remove, sync_folder

log = structlog.get_logger()

_FORMAT = 1
_SUFFIX = ".halt"
_UNKNOWN_CAUSE = "the CMM reported an emergency stop or a fatal error"


class Latch:
    """The CMM is halted for as long as the file exists, whatever the file holds.

    The file is named after the instrument and holds its address, so that the halt outlasts a
    change of either one in the station file.
    """

    def __init__(self, checkpoint: Path, address: str) -> None:
        self._path = checkpoint.with_suffix(_SUFFIX)
        self._address = address

    def cause(self) -> str | None:
        """Why the CMM is halted, or None if it is not."""
        return next(iter(self._causes().values()), None)

    def set(self, cause: str) -> None:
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
                log.error("the CMM's halt cannot be saved; a restart loses it", cause=str(error))

    def clear(self) -> None:
        """Raises OSError if the halt is still on disk."""
        for path in self._causes():
            remove(path)
        sync_folder(self._path.parent)

    def _causes(self) -> dict[Path, str]:
        causes = {self._path: _UNKNOWN_CAUSE} if self._path.exists() else {}
        for path in self._path.parent.glob(f"*{_SUFFIX}"):
            with suppress(OSError, ValueError, KeyError, TypeError):
                fields = json.loads(path.read_bytes())
                if path == self._path or fields["address"] == self._address:
                    causes[path] = str(fields["cause"])
        return causes
