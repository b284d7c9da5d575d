"""Talk to a running gaugeline station: follow its results, and send it queries and commands.

It needs only pyzmq and pydantic.
"""

from gaugeline_client.control import Control, Preview
from gaugeline_client.errors import RefusedError, SettingError, UnreachableError
from gaugeline_client.messages import (
    BudgetLine,
    CalibrationUsed,
    Characteristic,
    InstrumentStatus,
    LogEntry,
    OrderStatus,
    PartStatus,
    Result,
    StationStatus,
    Tally,
    Unevaluated,
    Withdrawal,
    WorkerStatus,
)
from gaugeline_client.subscriber import Subscriber

__all__ = [
    "BudgetLine",
    "CalibrationUsed",
    "Characteristic",
    "Control",
    "InstrumentStatus",
    "LogEntry",
    "OrderStatus",
    "PartStatus",
    "Preview",
    "RefusedError",
    "Result",
    "SettingError",
    "StationStatus",
    "Subscriber",
    "Tally",
    "Unevaluated",
    "UnreachableError",
    "Withdrawal",
    "WorkerStatus",
]
