"""The display's pages."""

from typing import Any, get_args

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import HTMLResponse, StreamingResponse

from acquisition.labels import STANDARD_TAGS, serial_key
from gaugeline_client import RefusedError, UnreachableError
from gaugeline_client.messages import Json
from service.reports.pieces import UNDER_WAY
from service.store.log import Action
from service.store.query import Query, build_log_query
from service.store.standing import deciding
from service.web.feed import Feed
from service.web.lookups import every_result, under_way
from service.web.routes.dependencies import Before, Daemon, LiveFeed, NamedResult, Search, filled
from service.web.stream import MAX_VIEWERS, Stream
from service.web.views.forms import Form
from service.web.views.templates import templates

router = APIRouter(include_in_schema=False)

PAGE_LENGTH = 50


def page(name: str, status: int = 200, **context: Any) -> HTMLResponse:
    return HTMLResponse(templates.get_template(f"{name}.html").render(context), status)


@router.api_route("/", methods=["GET", "HEAD"])
async def wall() -> HTMLResponse:
    return page("wall")


@router.get("/panel")
def panel(request: Request, feed: LiveFeed) -> HTMLResponse:
    return page("panel", read_only=is_read_only(request), tag_names=tag_names(feed))


@router.get("/live/{view}")
async def live(request: Request, view: str) -> StreamingResponse:
    stream: Stream | None = request.app.state.streams.get(view)
    if stream is None:
        raise HTTPException(404, "there is no such view")
    if stream.viewers >= MAX_VIEWERS:
        raise HTTPException(503, f"{MAX_VIEWERS} displays are watching already")
    # The header keeps a proxy from holding events back.
    headers = {"x-accel-buffering": "no"}
    return StreamingResponse(stream.events(), headers=headers, media_type="text/event-stream")


@router.get("/history")
def history(
    request: Request,
    daemon: Daemon,
    feed: LiveFeed,
    search: Search,
    standing: str = "",
    before: Before = None,
) -> HTMLResponse:
    """A result that no longer stands is listed, and marked. The notice of that is not."""
    conditions = search.model_dump() | _paging(before) | {"current": False}
    found = daemon.results(**conditions | filled(standing=standing))
    return page(
        "history",
        results=[r for r in found[:PAGE_LENGTH] if not (r.is_notice and r.withdrawal)],
        older=found[PAGE_LENGTH - 1].number if len(found) > PAGE_LENGTH else None,
        form=Form.of(request),
        parts=part_names(feed, search.part),
    )


@router.get("/log")
def log(
    request: Request,
    daemon: Daemon,
    action: str = "",
    by: str = "",
    serial: str = "",
    since: str = "",
    until: str = "",
    before: Before = None,
) -> HTMLResponse:
    fields = filled(action=action, by=by, serial=serial, since=since, until=until)
    found = daemon.log(**build_log_query(**fields).model_dump() | _paging(before))
    return page(
        "log",
        entries=found[:PAGE_LENGTH],
        actions=get_args(Action),
        older=found[PAGE_LENGTH - 1].number if len(found) > PAGE_LENGTH else None,
        form=Form.of(request),
    )


@router.get("/results/{result_id}")
def result(request: Request, daemon: Daemon, found: NamedResult) -> HTMLResponse:
    plan = daemon.plan(found.plan) if found.plan else None
    current = list(every_result(daemon, Query(serial=found.serial, part=found.part, current=True)))
    return page(
        "result",
        result=found,
        pictures=pictures_in(daemon.drawing(found.number)),
        revisions=daemon.results(capture_id=found.capture_id, newest_first=True),
        latest=deciding(current) if current else None,
        under_way=(found.part, serial_key(found.serial)) in under_way(daemon) and UNDER_WAY,
        entries=daemon.log(capture_id=found.capture_id),
        plan=plan,
        read_only=is_read_only(request),
    )


def pictures_in(plot_data: Json | None) -> list[str] | None:
    """The balloons that have a picture of their own. None if there is no picture at all."""
    if not plot_data:
        return None
    # Matplotlib is slow to load, and a wall alone never needs it.
    from service.kinds.pictures import balloons, can_draw

    return balloons(plot_data) if can_draw(plot_data) else None


def is_read_only(request: Request) -> bool:
    return request.app.state.access.token is None


def part_names(feed: Feed, chosen: str | None) -> list[str]:
    """The station's parts, and the chosen one even if the station no longer has it."""
    snapshot = feed.snapshot()
    return sorted({*(snapshot.status.parts if snapshot else ()), *([chosen] if chosen else ())})


def tag_names(feed: Feed) -> list[str]:
    """The usual ones, and those that the station uses if the daemon can be asked."""
    try:
        used = feed.control().tag_names()
    except (RefusedError, UnreachableError):
        used = []
    return list(dict.fromkeys([*STANDARD_TAGS, *used]))


def _paging(before: int | None) -> dict[str, Any]:
    return {"before": before, "newest_first": True, "limit": PAGE_LENGTH + 1}
