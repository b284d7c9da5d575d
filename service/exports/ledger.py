"""What a drop folder's receiver has been given.

It is kept in that folder, because a store that is restored from a backup has forgotten it.
"""

import os
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from acquisition.labels import serial_key
from gaugeline_client.messages import Result


class Delivery(BaseModel):
    """One line of the ledger.

    A `notice` only withdraws another result. If a person did that, `voided` holds the reason and
    the name. If a restore did, that result is `lost`.
    """

    format: Literal[1] = 1
    id: str
    file: str
    part: str
    serial: str
    measurement: str
    notice: bool = False
    withdraws: str | None = None
    lost: bool = False
    voided: tuple[str, str] | None = None


def measurement_of(result: Result) -> str:
    """The same for all results of the same points of one part, in whichever store."""
    digest = result.details.get("digest")
    return f"{digest} {result.part} {serial_key(result.serial)}" if digest else result.capture_id


class Ledger:
    """A hidden file of JSON lines. A line that a crash cut short is passed over."""

    def __init__(self, path: Path) -> None:
        self.by_id: dict[str, Delivery] = {}
        self.by_measurement: dict[str, list[Delivery]] = defaultdict(list)
        self._path = path
        with path.open("a+b") as file:
            file.seek(0)
            for line in file:
                with suppress(ValidationError):
                    self._enter(Delivery.model_validate_json(line))

    def append(self, deliveries: Sequence[Delivery]) -> None:
        if not deliveries:
            return
        with self._path.open("ab") as file:
            file.write(b"".join(b"\n" + each.model_dump_json().encode() for each in deliveries))
            file.flush()
            os.fsync(file.fileno())
        for delivery in deliveries:
            self._enter(delivery)

    def standing(self, measurement: str) -> list[Delivery]:
        """The results that the receiver has, and was not told to withdraw."""
        held: dict[str | None, Delivery] = {}
        for delivery in self.by_measurement.get(measurement, ()):
            held.pop(delivery.withdraws, None)
            if not delivery.notice:
                held[delivery.id] = delivery
        return list(held.values())

    def _enter(self, delivery: Delivery) -> None:
        if delivery.lost and delivery.withdraws:
            # Should another restore bring it back, it is delivered again.
            self.by_id.pop(delivery.withdraws, None)
        self.by_id[delivery.id] = delivery
        self.by_measurement[delivery.measurement].append(delivery)
