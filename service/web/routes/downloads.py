"""Pictures, reports and exports."""

import json
import re
from base64 import b64decode
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Response
from pydantic import PrivateAttr

from gaugeline_client import Control
from gaugeline_client.messages import Json, Result
from service.exports.formats import Format, export_bytes
from service.exports.qdas import QdasSettings
from service.reports.inspection import PICTURE_DPI, Extras
from service.reports.pieces import Records
from service.reports.settings import ReportSettings
from service.reports.writing import NoResults, ReportFormat, write_report
from service.web.lookups import every_result, under_way
from service.web.routes.dependencies import Daemon, NamedResult, Search

router = APIRouter(prefix="/api", tags=["files"], default_response_class=Response)

MAX_EXPORT = 10_000
MEDIA_TYPES = {
    "png": "image/png",
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
    "html": "text/html",
    "csv": "text/csv",
    "dfq": "application/octet-stream",
    "qif": "application/xml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

PictureFormat = Literal["png", "svg", "pdf"]
ReportExtras = Annotated[Extras, Depends()]


class StationReports(ReportSettings):
    """The station's `[report]` table. Its logo comes with it, since a display shares no disk."""

    _png: bytes | None = PrivateAttr(None)

    @classmethod
    def of(cls, daemon: Control) -> "StationReports":
        table = daemon.report_settings()
        settings = cls.model_validate_json(json.dumps(table | {"logo": None}))
        settings._png = table["logo"] and b64decode(table["logo"])
        return settings

    def logo_png(self) -> bytes | None:
        return self._png


def media_types(*suffixes: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {MEDIA_TYPES[suffix]: {} for suffix in suffixes}}}


@router.get("/results/{result_id}/picture.{suffix}", responses=media_types("png", "svg", "pdf"))
def picture(
    daemon: Daemon, found: NamedResult, suffix: PictureFormat, balloon: str | None = None
) -> Response:
    """The picture that explains a result, or one of its balloons."""
    return picture_response(
        _cached_picture(daemon, found.id, found.number, suffix, balloon), found, suffix
    )


@router.get("/report.{suffix}", responses=media_types("html", "pdf", "xlsx"))
def report(daemon: Daemon, suffix: ReportFormat, search: Search, extras: ReportExtras) -> Response:
    """The inspection report of a serial, or without one the summary of all that match."""
    records = Records(
        lambda query: _within_limit(every_result(daemon, query)), daemon.drawing, under_way(daemon)
    )
    # A report says what was withdrawn.
    query = search.model_copy(update={"current": False})
    try:
        written = write_report(records, query, suffix, StationReports.of(daemon), extras)
    except NoResults as error:
        raise HTTPException(404, str(error)) from None
    return attachment(written.content, f"report-{search.serial or 'summary'}", suffix)


@router.get("/export.{suffix}", responses=media_types("csv", "dfq", "qif"))
def export(daemon: Daemon, suffix: Format, search: Search) -> Response:
    """The results that match, without those that are superseded or void."""
    if not daemon.results(**search.model_dump() | {"limit": 1}):
        raise HTTPException(404, "no result matches")
    qdas = QdasSettings.model_validate_json(json.dumps(daemon.qdas_settings()))
    content = export_bytes(suffix, _within_limit(every_result(daemon, search)), qdas)
    return attachment(content, "results", suffix)


def _within_limit(results: Iterator[Result]) -> Iterator[Result]:
    yield from islice(results, MAX_EXPORT)
    if next(results, None):
        raise HTTPException(
            422, f"over {MAX_EXPORT} results match: narrow the search, or use the command line"
        )


@lru_cache(maxsize=64)
def _cached_picture(
    daemon: Control, result_id: str, number: int, suffix: str, balloon: str | None
) -> bytes:
    """The id is part of the cache's key: a restored store gives a number to another result."""
    return draw(daemon.drawing(number), suffix, balloon)


def draw(plot_data: Json | None, suffix: str, balloon: str | None) -> bytes:
    # Matplotlib is slow to load, and a wall alone never needs it.
    from service.kinds.pictures import balloons, can_draw, render

    if not plot_data or not can_draw(plot_data) or balloon not in (None, *balloons(plot_data)):
        raise HTTPException(404, "this result has no picture" + " of that balloon" * bool(balloon))
    return render(plot_data, suffix, PICTURE_DPI, balloon=balloon)


def picture_response(content: bytes, result: Result, suffix: str) -> Response:
    if suffix != "png":
        return attachment(content, f"{result.part}-{result.serial}", suffix)
    return Response(content, media_type="image/png", headers={"cache-control": "max-age=86400"})


def attachment(content: bytes, name: str, suffix: str) -> Response:
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:100]
    headers = {"content-disposition": f'attachment; filename="{plain}.{suffix}"'}
    return Response(content, media_type=MEDIA_TYPES[suffix], headers=headers)
