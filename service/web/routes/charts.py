"""The pages of charts."""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from service.web.routes.api import Grouping, StudyLength, calibrations, studied
from service.web.routes.dependencies import Daemon, LiveFeed, Search
from service.web.routes.pages import page, part_names
from service.web.spc.series import USUAL_STUDY
from service.web.views import charts
from service.web.views.forms import Form
from service.web.views.statistics import UNTAGGED, statistics_of

router = APIRouter(include_in_schema=False)


@router.get("/charts")
def control_charts(
    request: Request,
    daemon: Daemon,
    feed: LiveFeed,
    search: Search,
    last: StudyLength = USUAL_STUDY,
    by: Grouping = "",
    characteristic: str = "",
) -> HTMLResponse:
    if search.part is None and (newest := daemon.results(newest_first=True, limit=1)):
        search = search.model_copy(update={"part": newest[0].part})
    results = studied(daemon, search, last) if search.part else []
    studies = statistics_of(results, by, drawn=True)
    return page(
        "charts",
        studies=studies,
        # The one asked for, or else the first that needs a look.
        study=min(
            studies,
            key=lambda s: (s.name != characteristic, not s.alarm, s.stable or bool(s.follows)),
            default=None,
        ),
        form=Form.of(request).replacing(part=search.part, last=last),
        parts=part_names(feed, search.part),
        results=results,
        groupings=_groupings(daemon.tag_names(), by),
        untagged=UNTAGGED,
        charts=charts,
    )


@router.get("/calibrations")
def calibration_charts(daemon: Daemon) -> HTMLResponse:
    return page("calibrations", histories=calibrations(daemon), charts=charts)


def _groupings(tags: list[str], chosen: str) -> list[tuple[str, str]]:
    offered = dict.fromkeys(filter(None, [*tags, "2", "3", "4", "5", "10", chosen.strip().lower()]))
    return [(by, f"Of {by} parts" if by.isdecimal() else f"By {by}") for by in offered]
