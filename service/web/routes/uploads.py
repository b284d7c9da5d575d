"""A point file from the browser: its verdict, and the pages of a preview."""

import time
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse
from fastapi.security import HTTPBearer
from pydantic import BaseModel, Field

from acquisition.labels import parse_tags
from gaugeline_client import Control
from gaugeline_client.control import MAX_FILE_BYTES, Preview
from gaugeline_client.messages import Result
from service.kinds import kind_of
from service.reports.writing import ReportFormat, write_unstored
from service.web.routes import downloads
from service.web.routes.dependencies import Daemon, LiveFeed, Tags
from service.web.routes.pages import is_read_only, page, pictures_in, tag_names

router = APIRouter(tags=["uploads"])

KEPT_PREVIEWS = 20
RESULT_SECONDS = 60.0
_FILE = {
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
}


class Uploaded(BaseModel):
    capture_id: str
    result: Result | None = Field(description="Null if a stored capture still waits for a worker.")
    page: str | None = Field(description="The path of the result's page.")


async def _preview(request: Request, preview_id: str) -> Preview:
    previews: dict[str, Preview] = request.app.state.previews
    if preview_id not in previews:
        raise HTTPException(
            404, f"only the last {KEPT_PREVIEWS} previews are kept: upload the file again"
        )
    return previews[preview_id]


NamedPreview = Annotated[Preview, Depends(_preview)]


@router.post(
    "/api/upload",
    dependencies=[Depends(HTTPBearer(scheme_name="token"))],
    openapi_extra={"requestBody": _FILE},
)
async def upload(
    request: Request,
    daemon: Daemon,
    part: str,
    tag: Tags,
    name: str = "points.csv",
    serial: str = "",
    probe_radius: Annotated[
        float | None, Query(ge=0, description="In mm, if the file holds tip centres.")
    ] = None,
) -> Uploaded:
    """Evaluate the point file in the body. Without a serial it is a preview, and is not stored."""
    content, tags = await request.body(), parse_tags(tag)
    if serial.strip():
        sent = part, name, content, serial, tags, probe_radius
        capture_id = await run_in_threadpool(daemon.submit_file, *sent)
        return await run_in_threadpool(_await_result, daemon, capture_id)
    preview = await run_in_threadpool(daemon.preview_file, part, name, content, tags, probe_radius)
    previews, result = request.app.state.previews, preview.result
    previews[result.id] = preview
    if len(previews) > KEPT_PREVIEWS:
        del previews[next(iter(previews))]
    return Uploaded(capture_id=result.capture_id, result=result, page=f"/previews/{result.id}")


@router.get("/api/previews/{preview_id}")
async def preview_result(preview: NamedPreview) -> Result:
    """The result of a preview. Its number is 0."""
    return preview.result


@router.get(
    "/api/previews/{preview_id}/picture.{suffix}",
    responses=downloads.media_types("png", "svg", "pdf"),
)
def preview_picture(
    preview: NamedPreview, suffix: downloads.PictureFormat, balloon: str | None = None
) -> Response:
    """The picture of a preview, or of one of its balloons."""
    content = downloads.draw(preview.plot_data, suffix, balloon)
    return downloads.picture_response(content, preview.result, suffix)


@router.get(
    "/api/previews/{preview_id}/report.{suffix}",
    responses=downloads.media_types("html", "pdf", "xlsx"),
)
def preview_report(
    daemon: Daemon, preview: NamedPreview, suffix: ReportFormat, extras: downloads.ReportExtras
) -> Response:
    """The report of a preview, which says that it is one."""
    settings = downloads.StationReports.of(daemon)
    content = write_unstored(preview.result, preview.plot_data, suffix, settings, extras)
    return downloads.attachment(content, f"preview-{preview.result.part}", suffix)


@router.get("/upload", include_in_schema=False)
def upload_page(request: Request, feed: LiveFeed) -> HTMLResponse:
    snapshot = feed.snapshot()
    parts = (snapshot.status if snapshot else feed.control().status()).parts
    return page(
        "upload",
        parts={name: p for name, p in parts.items() if kind_of(p.kind).tables != ("survey",)},
        limit=MAX_FILE_BYTES,
        read_only=is_read_only(request),
        tag_names=tag_names(feed),
    )


@router.get("/previews/{preview_id}", include_in_schema=False)
def preview_page(preview: NamedPreview) -> HTMLResponse:
    return page("preview", result=preview.result, pictures=pictures_in(preview.plot_data))


def _await_result(daemon: Control, capture_id: str) -> Uploaded:
    deadline = time.monotonic() + RESULT_SECONDS
    while time.monotonic() < deadline:
        for result in daemon.results(capture_id=capture_id, limit=1):
            return Uploaded(capture_id=capture_id, result=result, page=f"/results/{result.id}")
        time.sleep(0.1)
    return Uploaded(capture_id=capture_id, result=None, page=None)
