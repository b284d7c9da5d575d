"""Requests that move an instrument or change a record. `AccessMiddleware` checks their token.

They do not share the pages' threads, so that a stop never waits behind a picture.
"""

from asyncio import to_thread
from typing import Any

from fastapi import APIRouter, Depends
from fastapi.security import HTTPBearer
from pydantic import BaseModel, ConfigDict, Field

from gaugeline_client.messages import Result
from service.web.routes.dependencies import Daemon, LiveFeed

router = APIRouter(
    prefix="/api",
    tags=["commands"],
    dependencies=[Depends(HTTPBearer(scheme_name="token"))],
)


class Command(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Order(Command):
    part: str
    serial: str
    tags: dict[str, str] = {}
    by: str | None = Field(None, description="For the log. The tag `operator` by default.")


class Accepted(BaseModel):
    capture_id: str = Field(description="Its result will have this `capture_id`.")


class Step(Command):
    instrument: str
    action: str = Field(
        description="For a center-finder: take, cancel or finish. For a CMM: reset."
    )
    station: str | None = Field(None, description="To take this station rather than the next.")
    by: str | None = Field(None, description="For the log.")


class Stop(Command):
    instrument: str | None = Field(None, description="Null stops every one.")
    by: str | None = Field(None, description="For the log.")


class Void(Command):
    id: str = Field(description="Of a current result.")
    reason: str
    by: str


class Stopped(BaseModel):
    stopped: list[str]


@router.post("/measure", status_code=202)
async def measure(daemon: Daemon, order: Order) -> Accepted:
    """Start a measurement. A CMM begins to move at once."""
    capture_id = await to_thread(daemon.measure, order.part, order.serial, order.tags, order.by)
    return Accepted(capture_id=capture_id)


@router.post("/act", status_code=204)
async def act(daemon: Daemon, step: Step) -> None:
    """Take an operator's step in a running survey, or reset a CMM."""
    arguments: dict[str, Any] = {} if step.station is None else {"station": step.station}
    await to_thread(daemon.act, step.instrument, step.action, by=step.by, **arguments)


@router.post("/stop")
async def stop(feed: LiveFeed, which: Stop | None = None) -> Stopped:
    """Abort what is being measured. This is not an emergency stop."""
    daemon = feed.control(even_if_silent=True)
    which = which or Stop()
    return Stopped(stopped=await to_thread(daemon.stop, which.instrument, which.by))


@router.post("/void")
async def void(daemon: Daemon, which: Void) -> Result:
    """Withdraw a result, which cannot be undone. Returns it with its new standing."""
    return await to_thread(daemon.void, which.id, which.reason, which.by)


@router.post("/check-token", status_code=204)
async def check_token() -> None:
    """Succeeds if the token is right, and does nothing."""
