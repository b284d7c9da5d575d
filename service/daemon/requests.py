"""What may be asked on the control socket."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Base64Bytes, Field, TypeAdapter

from acquisition.labels import check_serial, check_tags
from drivers.errors import InputError
from drivers.settings import Settings
from service.store.log import check_name
from service.store.query import LogQuery, Number, Query

Person = Annotated[str, AfterValidator(check_name)]
Serial = Annotated[str, AfterValidator(check_serial)]
Tags = Annotated[dict[str, str], AfterValidator(check_tags)]


def _name_if_valid(name: str) -> str | None:
    try:
        return check_name(name)
    except InputError:
        return None


class AskStatus(Settings):
    op: Literal["status"]


class AskResults(Settings):
    op: Literal["results"]
    query: Query = Query()


class AskPlotData(Settings):
    op: Literal["drawing"]
    number: Number


class AskPlan(Settings):
    op: Literal["plan"]
    id: str


class AskLog(Settings):
    op: Literal["log"]
    query: LogQuery = LogQuery()


class AskTagNames(Settings):
    op: Literal["tag_names"]


class AskReportSettings(Settings):
    op: Literal["report_settings"]


class AskQdasSettings(Settings):
    op: Literal["qdas_settings"]


class AskCalibrations(Settings):
    op: Literal["calibrations"]
    instrument: str


class Measure(Settings):
    op: Literal["measure"]
    part: str
    serial: Serial
    tags: Tags = Field({})
    by: Person | None = None


class Act(Settings):
    op: Literal["act"]
    instrument: str
    action: str
    arguments: dict[str, Any] = Field({})
    by: Person | None = None


class Stop(Settings):
    """A machine is stopped even if the name cannot be logged."""

    op: Literal["stop"]
    instrument: str | None = None
    by: Annotated[str, AfterValidator(_name_if_valid)] | None = None


class Void(Settings):
    op: Literal["void"]
    id: str
    reason: str
    by: Person


class Reload(Settings):
    op: Literal["reload"]
    by: Person | None = None


class SendPiece(Settings):
    op: Literal["send_piece"]
    file: str = Field(max_length=64)
    offset: Number
    data: Base64Bytes


class EvaluateFile(Settings):
    """Without a serial it is a preview, and nothing is stored."""

    op: Literal["evaluate_file"]
    file: str
    name: str = Field(min_length=1, max_length=255)
    part: str
    serial: Serial | None = None
    probe_radius: float | None = Field(None, ge=0, le=100)
    tags: Tags = Field({})


# What the result store does not hold.
StationLookup = AskReportSettings | AskQdasSettings | AskCalibrations
Lookup = AskResults | AskPlotData | AskPlan | AskLog | AskTagNames | StationLookup
# For an instrument, which acts at once.
Command = Measure | Act | Stop
# Of the records or the station file, which may have to wait for the disk.
Change = Void | Reload
Upload = SendPiece | EvaluateFile
Request = AskStatus | Lookup | Command | Change | Upload
REQUEST: TypeAdapter[Request] = TypeAdapter(Annotated[Request, Field(discriminator="op")])
