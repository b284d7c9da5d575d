"""The message types of release 0.1, for programs that import them from here."""

from gaugeline_client.messages import (
    BudgetLine,
    CalibrationUsed,
    Characteristic,
    Finding,
    InstrumentStatus,
    Kind,
    Message,
    OrderStatus,
    PartStatus,
    Result,
    StationStatus,
    Tally,
    Verdict,
    WorkerStatus,
    software,
)

__all__ = [
    "BudgetLine",
    "CalibrationUsed",
    "Characteristic",
    "Finding",
    "InstrumentStatus",
    "Kind",
    "Message",
    "OrderStatus",
    "PartStatus",
    "Result",
    "StationStatus",
    "Tally",
    "Verdict",
    "WorkerStatus",
    "software",
]
