"""Questions to the daemon that take more than one request."""

from collections.abc import Iterator
from datetime import timedelta

from acquisition.labels import serial_key
from gaugeline_client import Control
from gaugeline_client.messages import Result
from service.store.query import Query
from service.store.search import every_page


def every_result(daemon: Control, query: Query) -> Iterator[Result]:
    """The query's limit does not apply."""
    return every_page(lambda page: daemon.results(**dict(page)), query)


def last_captures(daemon: Control, query: Query) -> list[Result]:
    """The last `limit` captures, oldest first, each once and at its last revision, void or not.

    The last results would not do: they may be re-evaluations of parts from long ago.
    """
    firsts = daemon.results(**query.model_dump() | {"revision": 0, "newest_first": True})
    latest = {first.capture_id: first for first in reversed(firsts)}
    if revised := [first for first in firsts if first.standing == "superseded"]:
        times = [first.time for first in revised]
        window = {
            "after": revised[-1].number,
            "since": min(times),
            "until": max(times) + timedelta(microseconds=1),
        }
        for result in every_result(daemon, query.model_copy(update=window)):
            if result.capture_id in latest and not (result.is_notice and result.withdraws):
                latest[result.capture_id] = result
    return [result for result in latest.values() if result.standing != "superseded"]


def last_measured(daemon: Control, query: Query) -> list[Result]:
    """Those of the last captures that count."""
    found = last_captures(daemon, query)
    return [result for result in found if result.standing == "current" and not result.is_notice]


def under_way(daemon: Control) -> set[tuple[str, str]]:
    """Each part and serial that is on an instrument, or last left one and has no result."""
    return {
        (order.part, serial_key(order.serial))
        for instrument in daemon.status().instruments.values()
        for order in (instrument.order, instrument.last_capture)
        if order and not daemon.results(capture_id=order.id, limit=1)
    }
