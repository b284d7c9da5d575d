"""The JSON API: what is stored, and how the station is doing."""

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar

import fastapi
from fastapi import APIRouter, HTTPException, Request
from pydantic import BaseModel, Field, TypeAdapter

from acquisition.labels import parse_tags
from acquisition.roundness.history import CalibrationPoint
from gaugeline_client import Control, UnreachableError
from gaugeline_client.messages import LogEntry, Result, StationStatus
from service.store.query import MAX_PAGE, LogQuery, Query
from service.web.feed import SILENT
from service.web.lookups import last_measured
from service.web.routes.dependencies import Daemon, LiveFeed, NamedResult, Search
from service.web.spc.series import USUAL_STUDY
from service.web.views.statistics import Statistics, statistics_of

router = APIRouter(prefix="/api", tags=["records"])

StudyLength = Annotated[int, fastapi.Query(ge=2, le=MAX_PAGE, description="How many captures.")]
Grouping = Annotated[
    str, fastapi.Query(description="Subgroups: how many consecutive parts, or a tag's name.")
]
_CALIBRATIONS = TypeAdapter(dict[str, list[CalibrationPoint]])


class ResultsQuery(Query):
    """A URL cannot hold a dictionary, so its tags are a list."""

    tags: ClassVar[dict[str, str]]  # type: ignore[misc]
    tag: list[str] = Field([], description="NAME=VALUE. Repeatable.")


class Page(BaseModel):
    results: list[Result]
    next: str | None = Field(description="The path of the next page. Null once a page is not full.")


class LogPage(BaseModel):
    entries: list[LogEntry]
    next: str | None = Field(description="The path of the next page. Null once a page is not full.")


@router.get("/results")
def results(
    request: Request, daemon: Daemon, query: Annotated[ResultsQuery, fastapi.Query()]
) -> Page:
    """Stored results, in the order of their numbers, each with its standing."""
    found = daemon.results(**query.model_dump(exclude={"tag"}), tags=parse_tags(query.tag))
    return Page(results=found, next=_next_page(request, query, found))


@router.get("/log")
def log(request: Request, daemon: Daemon, query: Annotated[LogQuery, fastapi.Query()]) -> LogPage:
    """Who measured, stopped, voided, reloaded and re-evaluated, and when."""
    found = daemon.log(**query.model_dump())
    return LogPage(entries=found, next=_next_page(request, query, found))


def _next_page(
    request: Request, query: Query | LogQuery, found: Sequence[Result | LogEntry]
) -> str | None:
    if len(found) < query.limit:
        return None
    edge = "before" if query.newest_first else "after"
    following = request.url.include_query_params(**{edge: found[-1].number})
    return f"{following.path}?{following.query}"


@router.get("/results/{result_id}")
async def result(found: NamedResult) -> Result:
    """One result, whatever its standing."""
    return found


@router.get("/plans/{plan_id}")
def plan(daemon: Daemon, plan_id: str) -> dict[str, Any]:
    """The part's plan as it stood when a result was computed."""
    found: dict[str, Any] | None = daemon.plan(plan_id)
    if found is None:
        raise HTTPException(404, "there is no such plan")
    return found


@router.get("/statistics")
def statistics(
    daemon: Daemon, search: Search, last: StudyLength = USUAL_STUDY, by: Grouping = ""
) -> list[Statistics]:
    """Control charts and capability from the last captures of `part`, each counted once."""
    return statistics_of(studied(daemon, search, last), by)


def studied(daemon: Control, search: Query, last: int) -> list[Result]:
    if search.part is None or search.verdict is not None:
        raise HTTPException(422, "statistics are of one part, and of every verdict")
    return last_measured(daemon, search.model_copy(update={"limit": last, "current": False}))


@router.get("/calibrations")
def calibrations(daemon: Daemon) -> dict[str, list[CalibrationPoint]]:
    """Each instrument's ring and plug calibrations, oldest first."""
    found = {name: daemon.calibrations(name) for name in daemon.status().instruments}
    return _CALIBRATIONS.validate_python(found)


@router.get("/status")
async def status(feed: LiveFeed) -> StationStatus:
    """Instruments, workers and backlog."""
    snapshot = feed.snapshot()
    if snapshot is None:
        raise UnreachableError(SILENT)
    return snapshot.status


@router.get("/result.schema.json")
def result_schema() -> dict[str, Any]:
    """The JSON Schema of a result, here and on the results socket."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return dialect | Result.model_json_schema(mode="serialization")
