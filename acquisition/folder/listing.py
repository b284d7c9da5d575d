"""The exports that lie in a folder. Nothing here writes to one."""

import hashlib
import logging
import os
import stat
import threading
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import structlog
import watchfiles

from acquisition.folder.naming import Identity, Naming
from drivers.file_times import changed_ns
from drivers.files.points.reader import is_point_file, natural_order

log = structlog.get_logger()
logging.getLogger("watchfiles").setLevel(logging.WARNING)

_SAMPLED_BYTES = 4096
# How many entries that gave no sign of a change are examined all the same, at each poll.
_SWEPT = 500


@dataclass(frozen=True, slots=True)
class File:
    """One state of a file. `touched_ns` moves when it is copied in, whatever time it keeps."""

    path: str
    size: int
    modified_ns: int
    touched_ns: int

    @classmethod
    def at(cls, path: str, status: os.stat_result | None = None) -> Self:
        # A folder's listing on Windows lags behind a file that is being written.
        status = status or os.stat(path)  # noqa: PTH116 (a Path for each file is slow)
        return cls(path, status.st_size, status.st_mtime_ns, changed_ns(path, status))

    def sample(self) -> bytes:
        """A digest of both ends of the file, at this state's size. Empty if it is locked."""
        try:
            with Path(self.path).open("rb") as stream:
                start = stream.read(min(self.size, _SAMPLED_BYTES))
                stream.seek(max(self.size - _SAMPLED_BYTES, 0))
                end = stream.read(min(self.size, _SAMPLED_BYTES))
        except OSError:
            return b""
        return hashlib.sha256(start + end).digest()


@dataclass(frozen=True, slots=True)
class Export:
    """One state of a measurement's file, or of its files if it has one for each profile."""

    identity: Identity = field(compare=False)
    files: tuple[File, ...]

    @property
    def modified_ns(self) -> int:
        return max(file.modified_ns for file in self.files)

    @property
    def touched_ns(self) -> int:
        """When it came into the folder. Windows keeps a file's first time if it is overwritten."""
        first = min(file.touched_ns for file in self.files)
        return max(first, self.began_ns()) if os.name == "nt" else first

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files)

    def first_bytes(self, size: int) -> Self:
        """The state that it had at this size, if it has only been added to since."""
        files = []
        for file in sorted(
            self.files, key=lambda file: (file.modified_ns, natural_order(file.path))
        ):
            if size > 0:
                files.append(replace(file, size=min(file.size, size)))
            size -= file.size
        return replace(self, files=tuple(sorted(files, key=lambda file: file.path)))

    def began_ns(self, before: Self | None = None) -> int:
        """The time of its first file, leaving out those that are left from an earlier export."""
        new = set(self.files) - set(before.files if before else ())
        return min(file.modified_ns for file in new or self.files)

    def samples(self) -> tuple[bytes, ...]:
        return tuple(file.sample() for file in self.files)

    def source(self, samples: tuple[bytes, ...]) -> str:
        """What the journal knows this state by, across restarts and remounts.

        Of its name only the meaning counts. So renaming an old ring does not revive it, and a
        part that is given another suffix is not read twice.
        """
        digest = hashlib.sha256()
        for file, sample in zip(self.files, samples, strict=True):
            digest.update(f"{file.size} {file.modified_ns} ".encode() + sample)
        return self.source_prefix + digest.hexdigest()[:32]

    @property
    def source_prefix(self) -> str:
        """What the sources of all its states begin with."""
        identity = self.identity
        meaning = identity.export if identity.fault else f"{identity.part}/{identity.serial}"
        return f"{identity.artefact or meaning} "

    def is_current(self) -> bool:
        try:
            return all(File.at(file.path) == file for file in self.files)
        except OSError:
            return False


class Folder:
    """Each poll lists the names and examines only some entries, so old files cost little."""

    def __init__(self, path: Path, naming: Naming) -> None:
        self.path = path
        self.exports: dict[str, Export] = {}
        # Entries that could not be examined, with the cause.
        self.troubles: dict[str, str] = {}
        self._naming = naming
        self._entries: dict[str, Identity | None] = {}
        # The files of each export, by the entry that holds them.
        self._members: dict[str, dict[str, list[File]]] = defaultdict(dict)
        self._notified: set[str] = set()
        self._to_sweep: deque[str] = deque()

    def poll(self, urgent: Iterable[str] = ()) -> set[str]:
        """The exports that came, changed or left. Raises OSError while the folder is out of reach.

        New entries are examined, those of `urgent` exports, those that the system reported, and
        some of the others in turn.
        """
        names = set(os.listdir(self.path))  # noqa: PTH208 (as in File.at)
        if not self._to_sweep:
            self._to_sweep.extend(names)
        swept = [self._to_sweep.popleft() for _ in range(min(_SWEPT, len(self._to_sweep)))]
        due = {*swept, *self._notified, *self.troubles, *names.symmetric_difference(self._entries)}
        due.update(entry for export in urgent for entry in self._members.get(export, ()))
        self._notified.clear()
        examined: dict[str, Identity] = {}
        for name in filter(self._may_have_changed, due):
            if before := self._entries.pop(name, None):
                examined.setdefault(before.export, before)
                self._members[before.export].pop(name)
            if identity := self._examine(name):
                examined[identity.export] = identity
        return {name for name, identity in examined.items() if self._update(identity)}

    def _may_have_changed(self, name: str) -> bool:
        """One call to the system settles it for an export of one file, as most are."""
        identity = self._entries.get(name)
        export = self.exports.get(name) if identity and not identity.by_profile else None
        return export is None or not export.is_current()

    def _examine(self, name: str) -> Identity | None:
        path, identity, files = os.path.join(self.path, name), None, []  # noqa: PTH118
        trouble = self.troubles.pop(name, None)
        try:
            status = os.stat(path)  # noqa: PTH116
            if identity := self._naming.identify(name, is_folder=stat.S_ISDIR(status.st_mode)):
                files = _files_of(path, status)
        except FileNotFoundError:
            return None
        except OSError as error:
            if identity or self._naming.identify(name, is_folder=False):
                self.troubles[name] = str(error.strerror)
                if trouble is None:
                    log.warning(
                        "an export cannot be examined", file=ascii(name), why=error.strerror
                    )
        self._entries[name] = identity
        if identity:
            self._members[identity.export][name] = files
        return identity

    def _update(self, identity: Identity) -> bool:
        """Whether the export has changed."""
        name = identity.export
        files = [file for member in self._members[name].values() for file in member]
        if not self._members[name]:
            del self._members[name]
        if not files:
            return self.exports.pop(name, None) is not None
        export = Export(identity, tuple(sorted(files, key=lambda file: file.path)))
        changed = self.exports.get(name) != export
        self.exports[name] = export
        return changed

    def ticks(self, seconds: float, closing: threading.Event) -> Iterator[bool]:
        """Yield at least this often until `closing` is set: True if the system saw a change.

        Network shares report no changes, so this only brings the next poll forward.
        """
        try:
            for changes in watchfiles.watch(
                self.path,
                watch_filter=None,
                debounce=round(seconds * 1000),
                rust_timeout=max(round(seconds * 1000), 1),
                yield_on_timeout=True,
                stop_event=closing,
                recursive=False,
            ):
                self._notified.update(Path(path).name for _, path in changes)
                yield bool(changes)
        except (OSError, RuntimeError) as error:
            log.info("no change notices; polling", folder=str(self.path), cause=str(error))
        while not closing.wait(seconds):
            yield False


def fingerprint(samples: tuple[bytes, ...]) -> str:
    return hashlib.sha256(b"".join(samples)).hexdigest()[:16]


def _files_of(path: str, status: os.stat_result) -> list[File]:
    if not stat.S_ISDIR(status.st_mode):
        return [File.at(path, status)] if stat.S_ISREG(status.st_mode) else []
    with os.scandir(path) as inner:
        return [File.at(file.path) for file in inner if is_point_file(file.name) and file.is_file()]
