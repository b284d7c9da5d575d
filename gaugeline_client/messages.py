"""The result message, the log's entries, and the daemon's status."""

from collections.abc import Mapping
from datetime import datetime
from functools import cache
from importlib.metadata import version
from typing import Any, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

# Any text, because a later release may add a kind.
Kind = str
Json = Mapping[str, Any]
Verdict = Literal["pass", "fail", "undecided", "error"]
Standing = Literal["current", "superseded", "void"]


@cache
def software() -> str:
    return f"gaugeline {version('gaugeline')}"


class Message(BaseModel):
    """Keys that a later release adds are ignored."""

    model_config = ConfigDict(
        frozen=True,
        allow_inf_nan=False,
        serialize_by_alias=True,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


class BudgetLine(Message):
    source: str
    standard_uncertainty: float


class Callout(Message):
    """What the drawing says of a characteristic. Each key is null where it does not apply."""

    balloon: str | None = None
    type: str | None = None
    """Such as size, roundness, position or circular_runout."""
    modifier: str | None = None
    """Of a size, such as GG or "envelope LP"; of a tolerance, M or L."""
    feature: str | None = None
    datums: str | None = None
    """As written, such as "A-B" or "A|B(M)"."""
    label: str | None = None
    nominal: float | None = None


class _Named(Message):
    name: str


class Characteristic(Callout, _Named):
    """One value held against its limits."""

    value: float
    unit: str = "mm"
    lower: float | None = None
    upper: float | None = None
    uncertainty: float = 0.0
    """The greater distance from the value to an end of its interval."""
    interval: tuple[float, float] | None = None
    """Where the true value lies, with 95 % probability. Null in a result of release 0.1."""
    budget: tuple[BudgetLine, ...] = ()
    rule: str = "guard-band"
    guard_band: float = 0.0
    """The part of the interval that faces the deciding limit, as far as the rule takes it."""
    verdict: Literal["pass", "fail", "undecided"]
    cause: str | None = None
    """Why it is undecided, and what to do about it."""


class Unevaluated(Callout, _Named):
    """A limit for which there is no value. It keeps the part from passing."""

    cause: str
    unit: str = "mm"
    lower: float | None = None
    upper: float | None = None


class CalibrationUsed(Message):
    id: str
    time: AwareDatetime
    artefact: str
    diameter: float
    uncertainty: float
    expires: AwareDatetime | None = None
    fault: str | None = None


class Finding(Message):
    """What an evaluation found."""

    verdict: Verdict
    values: dict[str, Any] = {}
    """What the kind's command prints. Empty for an error."""
    checks: tuple[Characteristic, ...] = ()
    unevaluated: tuple[Unevaluated, ...] = ()
    cause: str | None = None
    """Why there is an error, or a verdict that the checks alone do not explain."""
    warnings: tuple[str, ...] = ()
    software: str = Field(default_factory=software)


class Withdrawal(Message):
    """Why a result is no longer current."""

    time: AwareDatetime | None = None
    """Null if it was withdrawn under release 0.1."""
    by: str | None = None
    """Null if the daemon withdrew it, or no name was given."""
    reason: str
    successor: str | None = None
    """The id of the result that replaced it, or that announced it void."""


class _Identity(Message):
    schema_version: Literal[1] = Field(1, alias="schema")
    number: int
    """Counts the station's results from 1, with no gaps."""
    id: str
    capture_id: str
    time: AwareDatetime
    """When the part was measured."""
    instrument: str
    part: str
    serial: str
    kind: Kind


class Result(Finding, _Identity):
    """The evaluation of one capture under one plan. Lengths are in mm."""

    revision: int = 0
    """0 for a capture's first result. Each re-evaluation adds 1 and supersedes the one before."""
    evaluated: AwareDatetime
    plan: str | None = None
    """The id of the stored plan. Null where the station has no such part."""
    calibration: CalibrationUsed | None = None
    details: dict[str, Any] = {}
    """What the instrument noted: file, tool, temperature, dropped readings."""
    tags: dict[str, str] = {}
    """Text by name: operator, batch, order, machine, trial, or the station's own."""
    withdraws: str | None = None
    """The id of an earlier result that is void from now on."""
    first_number: int | None = None
    """The number of its capture's first result. It gives the order in which parts arrived."""
    standing: Standing = "current"
    """As it was when this was read from the store."""
    withdrawal: Withdrawal | None = None
    """Null while it is current."""

    @property
    def is_notice(self) -> bool:
        """Whether it only says that another result is void. It is then no measurement."""
        return self.verdict == "error" and "supersedes" in self.details

    @property
    def topic(self) -> str:
        return f"result.{self.kind}.{self.part}"


class LogEntry(Message):
    """One thing that was done at the station."""

    number: int
    time: AwareDatetime
    action: str
    """measure, stop, reset, void, reload, reevaluate or restore. A later release may add more."""
    by: str | None = None
    """Null if the daemon did it, or no name was given."""
    reason: str | None = None
    instrument: str | None = None
    part: str | None = None
    serial: str | None = None
    capture_id: str | None = None
    result_id: str | None = None
    details: dict[str, Any] = {}


class OrderStatus(Message):
    id: str
    part: str
    serial: str
    tags: dict[str, str] = {}


class InstrumentStatus(Message):
    driver: str
    state: str
    """offline, idle, measuring or error."""
    message: str = ""
    order: OrderStatus | None = None
    progress: dict[str, Any] = {}
    needs_reset: bool = False
    """It refuses every order until the action `reset`, as after an emergency stop."""
    last_capture: OrderStatus | None = None
    """The part that it measured last, whose result may be still to come."""
    calibration: CalibrationUsed | None = None


class PartStatus(Message):
    kind: Kind
    instrument: str
    takes_orders: bool


class WorkerStatus(Message):
    name: str
    busy: bool


class Tally(Message):
    """Counts since the daemon started."""

    verdicts: dict[str, int] = {}
    retries: int = 0
    worker_restarts: int = 0
    rejected_messages: int = 0
    latency_sum: float = 0.0
    """Seconds from the journal to the stored result, summed."""
    latency_buckets: dict[str, int] = {}
    """Results within each bound in seconds, cumulative, up to "+Inf"."""


class StationStatus(Message):
    schema_version: Literal[1] = Field(1, alias="schema")
    time: datetime
    started: datetime
    software: str = Field(default_factory=software)
    store: str
    """The result store's id. Another id means that the numbers began again."""
    last_number: int
    stored_at_start: int = 0
    """The last number when the daemon started."""
    restored_after: int | None = None
    """For a week after a restore, the backup's last number. Later ones have been given again."""
    config_loaded: datetime | None = None
    """When the station file in force was read."""
    config_differs: bool = False
    """The station file on disk, or a file that it names, is not the one in force."""
    control_port: int
    backlog: int
    instruments: dict[str, InstrumentStatus]
    parts: dict[str, PartStatus]
    workers: tuple[WorkerStatus, ...]
    tally: Tally
    troubles: tuple[str, ...] = ()
    """What keeps captures from becoming results, such as a full disk."""
