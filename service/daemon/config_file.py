"""The station file in force, and whether the one on disk is still the same."""

import threading
from collections.abc import Mapping
from typing import Any

from acquisition.capture import now
from drivers.errors import InputError
from drivers.settings import Settings
from service.config.station import StationConfig, load_station

WATCH_SECONDS = 0.2
# Each dotted key that differs, with its old and its new value. None stands for no value.
Changes = dict[str, tuple[Any, Any]]


class ConfigFile:
    def __init__(self, station: StationConfig) -> None:
        self.differs = False
        self._lock = threading.Lock()
        self.adopt(station)

    def adopt(self, station: StationConfig) -> None:
        with self._lock:
            self.station, self.loaded, self.differs = station, now(), False

    def watch(self, closing: threading.Event) -> None:
        """On a separate thread, because the file may be on a share that hangs."""
        while not closing.wait(WATCH_SECONDS):
            station = self.station
            differs = station.source is not None and station.source.has_changed()
            with self._lock:
                if station is self.station:
                    self.differs = differs

    def read_again(self) -> StationConfig:
        """The file as it is now. Raises InputError if a running daemon cannot take it."""
        old = self.station
        if old.source is None:
            raise InputError("this daemon was not started from a file")
        try:
            new = load_station(old.source.path)
        except OSError as error:
            raise InputError(f"{error.filename}: {error.strerror}") from None
        fixed = ("data_dir", "network.", "workers.count")
        if keys := [key for key in changed_keys(old, new) if key.startswith(fixed)]:
            raise InputError(f"a change of {', '.join(keys)} needs a restart of the daemon")
        return new


def changed_keys(old: StationConfig, new: StationConfig) -> Changes:
    return _differences(_dump(old), _dump(new), "")


def _dump(station: StationConfig) -> dict[str, Any]:
    tables: dict[str, Mapping[str, Settings]] = {
        "instruments": station.instruments,
        "parts": station.parts,
    }
    return station.model_dump(mode="json", exclude=set(tables)) | {
        key: {name: each.model_dump(mode="json") for name, each in table.items()}
        for key, table in tables.items()
    }


def _differences(old: Any, new: Any, key: str) -> Changes:
    if not (isinstance(old, Mapping) and isinstance(new, Mapping)):
        return {} if old == new else {key: (old, new)}
    found: Changes = {}
    for name in {**old, **new}:
        found |= _differences(old.get(name), new.get(name), f"{key}.{name}" if key else name)
    return found
