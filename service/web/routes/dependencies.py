"""What the routes are given."""

from typing import Annotated

import fastapi
from fastapi import Depends, HTTPException, Request

from acquisition.labels import parse_tags
from gaugeline_client import Control
from gaugeline_client.messages import Result
from service.store.query import Query, build_query
from service.web.feed import Feed


async def _feed(request: Request) -> Feed:
    feed: Feed = request.app.state.feed
    return feed


LiveFeed = Annotated[Feed, Depends(_feed)]


async def _control(feed: LiveFeed) -> Control:
    return feed.control()


Daemon = Annotated[Control, Depends(_control)]


def _result(daemon: Daemon, result_id: str) -> Result:
    found = daemon.results(id=result_id)
    if not found:
        raise HTTPException(404, "there is no such result")
    return found[0]


NamedResult = Annotated[Result, Depends(_result)]


Tags = Annotated[
    list[str], fastapi.Query(default_factory=list, description="NAME=VALUE. Repeatable.")
]


async def _search(
    tag: Tags,
    part: str = "",
    serial: str = "",
    serial_contains: str = "",
    verdict: str = "",
    since: str = "",
    until: str = "",
) -> Query:
    """As a form sends it: an empty field is no condition, and dates are local."""
    fields = filled(
        part=part,
        serial=serial,
        serial_contains=serial_contains,
        verdict=verdict,
        since=since,
        until=until,
    )
    return build_query(current=True, tags=parse_tags(filter(str.strip, tag)), **fields)


Search = Annotated[Query, Depends(_search)]
Before = Annotated[int | None, fastapi.Query(ge=0)]


def filled(**fields: str) -> dict[str, str]:
    return {name: text.strip() for name, text in fields.items() if text.strip()}
