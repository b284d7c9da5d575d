"""An export that is in the journal, and whether it has grown since."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from acquisition.folder.file_records import FileRecords
from acquisition.folder.listing import Export, fingerprint
from acquisition.wire import Header

_TITLE_BYTES = 16_384


@dataclass(frozen=True, slots=True)
class Taken:
    """`capture_id` is set if it gave a capture without a fault."""

    export: Export
    samples: tuple[bytes, ...]
    began_ns: int
    arrived: datetime | None = None
    capture_id: str | None = None

    @classmethod
    def from_journal(cls, export: Export, samples: tuple[bytes, ...], header: Header) -> Self:
        """As an earlier run left it."""
        if header["type"] != "capture":
            return cls(export, samples, export.began_ns())
        return cls(
            export,
            samples,
            min(export.began_ns(), began_ns_of(header)),
            arrival_of(header),
            None if header["fault"] else header["id"],
        )

    @classmethod
    def when_shorter(cls, export: Export, records: FileRecords) -> Self | None:
        """The export's last reading, if it has grown while the folder was not watched."""
        for header in records.states(export.source_prefix)[:1]:
            if 0 < header["details"].get("bytes", 0) < export.size:
                shorter = export.first_bytes(header["details"]["bytes"])
                if fingerprint(samples := shorter.samples()) == header["details"]["fingerprint"]:
                    return cls.from_journal(shorter, samples, header)
        return None

    def grew_into(self, export: Export) -> bool:
        before, after = self.export.files, export.files
        if self.export.identity.by_profile and len(after) > len(before):
            return set(before) <= set(after)
        # An empty file, or bare headings, is how any later measurement begins too.
        held_readings = self.capture_id is not None or self.export.size > _TITLE_BYTES
        longer = export.size > self.export.size
        return held_readings and longer and self.samples == self.export.samples()


def began_of(header: Header) -> datetime:
    """A capture's time by the instrument's clock."""
    return datetime.fromisoformat(header["details"].get("began") or header["time"])


def began_ns_of(header: Header) -> int:
    return round(began_of(header).timestamp() * 1e6) * 1000


def arrival_of(header: Header) -> datetime | None:
    """None for a record of release 0.1."""
    text = header["details"].get("arrived")
    return datetime.fromisoformat(text) if text else None
