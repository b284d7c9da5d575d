"""What the daemon asks of an instrument, and what an instrument may ask of the journal."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Protocol

from acquisition.capture import Calibration, Capture
from acquisition.journal import Journal
from acquisition.orders import Order as Order
from acquisition.wire import Header

State = Literal["offline", "idle", "measuring", "error"]


class RefusedError(Exception):
    """A request that cannot be met now. The message tells the person who asked why."""


class ClosingError(Exception):
    """The daemon stopped before the journal could take a record."""


@dataclass(frozen=True)
class Status:
    """An instrument as a person should see it. `progress` is JSON, and the instrument's own."""

    state: State
    message: str = ""
    order: Order | None = None
    progress: Mapping[str, Any] = field(default_factory=dict)
    needs_reset: bool = False


class Intake(Protocol):
    """Persists a record, then publishes it. Safe to call from any thread."""

    @property
    def journal(self) -> Journal:
        """For looking up what was journalled before."""

    def backlog(self) -> int:
        """How many captures have no result yet."""

    def submit(self, record: Capture | Calibration, source: str | None = None) -> None:
        """Return once the record is on disk, waiting out a full disk; else raise ClosingError.

        `source` names what the record was read from. It is noted in the same atomic step.
        """

    def taken_from(self, instrument: str, source: str) -> Header | None:
        """The header of the last record that was journalled from this source, if any was."""

    def checkpoint_path(self, instrument: str) -> Path:
        """A file for what must outlast a restart. An instrument may change its suffix."""


class Instrument(ABC):
    """One instrument, run by a thread of its own so that a failed one disturbs no other.

    Only `run` may block. The other methods are called from other threads and return at once.
    """

    def __init__(self, name: str, intake: Intake) -> None:
        self.name = name
        self.intake = intake
        self.closing = threading.Event()
        self.status = Status("offline", "starting")

    @abstractmethod
    def run(self) -> None:
        """Work until `closing` is set. Every accepted order ends in one submitted capture."""

    def measure(self, order: Order) -> None:
        """Accept an order, or raise RefusedError."""
        raise RefusedError(f"{self.name} takes no orders")

    def act(self, action: str, arguments: Mapping[str, Any]) -> None:
        """Take an operator's step within the running order, or raise RefusedError."""
        raise RefusedError(f"{self.name} has no action {action!r}")

    def stop(self) -> None:
        """Abort the running order. Its capture carries a fault."""
        raise RefusedError(f"{self.name} is not running an order")

    def close(self) -> None:
        """Make `run` return soon, aborting any order."""
        self.closing.set()
