"""`results`."""

from typing import Annotated

import typer

from acquisition.labels import parse_tags
from gaugeline_client.messages import Standing
from service.cli.output import ConfigArgument, JsonFlag, notices
from service.cli.records import filters
from service.cli.results_view import print_line, print_result_json
from service.config.site import load_site
from service.store.folder import DataFolder
from service.store.query import build_query


def results(
    config: ConfigArgument,
    part: filters.PartOption = None,
    serial: filters.SerialOption = None,
    verdict: filters.VerdictOption = None,
    since: filters.SinceOption = None,
    until: filters.UntilOption = None,
    search: filters.SearchOption = None,
    tag: filters.TagOption = None,
    last: filters.LastOption = None,
    current: Annotated[
        bool, typer.Option("--current", help="Leave out what is superseded or void.")
    ] = False,
    standing: Annotated[
        Standing | None, typer.Option(help="Only results with this standing.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Print stored results, oldest first, whether or not the daemon is running."""
    query = build_query(
        since,
        until,
        part=part,
        serial=serial,
        serial_contains=search,
        tags=parse_tags(tag),
        verdict=verdict,
        current=current,
        standing=standing,
    )
    folder = DataFolder(load_site(config).data_dir)
    if not folder.results_path.exists():
        notices.print(f"{folder.path} holds no results yet")
        return
    with folder.results() as store:
        latest = query.model_copy(update={"limit": last, "newest_first": True})
        for result in reversed(store.find(latest)) if last else store.scan(query):
            (print_result_json if as_json else print_line)(result)
