"""Orders. Each stays on disk until it has its capture, so that every one gets a result."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace

from acquisition.capture import Capture, new_id
from acquisition.database import Database


@dataclass(frozen=True)
class Order:
    """A person's request to measure one part. Its capture takes the order's id and tags."""

    part: str
    serial: str
    id: str = field(default_factory=new_id)
    tags: Mapping[str, str] = field(default_factory=dict)
    by: str | None = None

    def failed(self, instrument: str, cause: str) -> Capture:
        """The capture of an order that gave no points."""
        return Capture(
            id=self.id, instrument=instrument, part=self.part, serial=self.serial, fault=cause
        )


class OpenOrders:
    """A table of the journal's index."""

    def __init__(self, index: Database) -> None:
        self._index = index

    def add(self, instrument: str, order: Order) -> None:
        row = order.id, instrument, json.dumps(asdict(order))
        self._index.rows("INSERT INTO orders VALUES (?, ?, ?)", *row)

    def remove(self, order_id: str) -> None:
        self._index.rows("DELETE FROM orders WHERE id = ?", order_id)

    def all(self) -> list[tuple[str, Order]]:
        """Each with its instrument, oldest first."""
        rows = self._index.rows("SELECT instrument, fields FROM orders ORDER BY rowid")
        return [(instrument, Order(**json.loads(fields))) for instrument, fields in rows]

    def label(self, capture: Capture) -> Capture:
        """The capture, with the tags of its order and the name of who gave it."""
        fields = self._index.value("SELECT fields FROM orders WHERE id = ?", capture.id)
        if fields is None:
            return capture
        order = Order(**json.loads(fields))
        ordered = {"ordered_by": order.by} if order.by else {}
        return replace(
            capture, tags={**order.tags, **capture.tags}, details={**capture.details, **ordered}
        )
