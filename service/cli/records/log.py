"""`log`."""

import json
from typing import Annotated

import typer

from gaugeline_client.messages import LogEntry
from service.cli.output import ConfigArgument, JsonFlag, cell, console, notices
from service.cli.records import filters
from service.config.site import load_site
from service.store.folder import DataFolder
from service.store.log import Action
from service.store.query import build_log_query
from service.store.search import every_page


def log(
    config: ConfigArgument,
    action: Annotated[Action | None, typer.Option(help="Only this action.")] = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Only by this person.")] = None,
    part: filters.PartOption = None,
    serial: filters.SerialOption = None,
    since: filters.SinceOption = None,
    until: filters.UntilOption = None,
    last: filters.LastOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Print who measured, stopped, voided, reloaded and re-evaluated, oldest first."""
    query = build_log_query(since, until, action=action, by=by, part=part, serial=serial)
    folder = DataFolder(load_site(config).data_dir)
    if not folder.results_path.exists():
        notices.print(f"{folder.path} holds no log yet")
        return
    with folder.results() as store:
        latest = query.model_copy(update={"limit": last, "newest_first": True})
        find = store.log.find
        for entry in reversed(find(latest)) if last else every_page(find, query):
            if as_json:
                print(entry.model_dump_json(ensure_ascii=True))
            else:
                console.print(cell(_line(entry)), soft_wrap=True)


def _line(entry: LogEntry) -> str:
    subject = " ".join(filter(None, [entry.part, entry.serial])) or entry.instrument
    details = (
        f"{name}: {' to '.join(map(_text, value)) if entry.action == 'reload' else _text(value)}"
        for name, value in entry.details.items()
    )
    about = "; ".join(filter(None, [subject, entry.reason, *details]))
    when = f"{entry.time.astimezone():%Y-%m-%d %H:%M:%S}"
    return f"{entry.number:>5}  {when}  {entry.action:<10}  {entry.by or '-':<12}  {about}".rstrip()


def _text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
