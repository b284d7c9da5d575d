"""What the wall is told, without a browser."""

import asyncio
import subprocess
import threading
from datetime import timedelta
from types import SimpleNamespace

import httpx

from acquisition.capture import now
from service.web import stream
from service.web.routes import pages
from tests.line import COMMAND, ask_to_stop, wait_for
from tests.ports import spare_ports
from tests.service.findings import add, check, finding
from tests.service.web.reading import card, headline, settled
from tests.service.web.stage import serving


def test_a_pass_gives_way_as_soon_as_the_next_part_is_begun(stage, web):
    stage.produce("1")
    assert settled(stage, web) == "PASS sleeve 1"
    stage.set("roundness", state="measuring", message="waiting for a file")
    assert settled(stage, web) == "MEASURING waiting for a file"
    stage.set("roundness", order={"id": "x", "part": "sleeve", "serial": "2"})
    assert settled(stage, web) == "MEASURING sleeve 2"
    stage.set("roundness", state="offline")
    assert settled(stage, web) == "WAITING sleeve 2"
    second = stage.journal("2")
    stage.set("roundness", state="idle", order=None)
    assert settled(stage, web) == "EVALUATING sleeve 2"
    add(stage.store, second, 51.1)
    assert settled(stage, web) == "FAIL sleeve 2"


def test_the_latest_part_is_the_last_journalled_whatever_the_order_and_the_clock(stage, web):
    first, second = stage.journal("1"), stage.journal("2", time=now() - timedelta(hours=1))
    add(stage.store, second, 51.1)
    add(stage.store, first, 51.015)
    assert settled(stage, web) == "FAIL sleeve 2"


def test_a_re_evaluation_corrects_the_latest_part_and_brings_back_no_other(stage, web):
    first, second = stage.journal("1"), stage.journal("2")
    for measured in (first, second):
        add(stage.store, measured, 51.015)
    assert settled(stage, web) == "PASS sleeve 2"
    add(stage.store, second, 51.1, revision=1)
    add(stage.store, first, 51.02, revision=1)
    assert settled(stage, web) == "FAIL sleeve 2"
    with serving(stage) as late:
        assert headline(late) == "FAIL sleeve 2"


def test_a_void_pass_leaves_the_trail(stage, web):
    half = stage.produce("1")
    assert settled(stage, web) == "PASS sleeve 1"
    stage.produce("1", 51.1, details={"supersedes": half.capture_id})
    assert settled(stage, web) == "FAIL sleeve 1"
    assert half.id not in card(web)


def test_a_part_without_limits_shows_its_values(stage, web):
    stage.produce("1", finding(values={"sizes": {"GG": 51.0123}}))
    assert settled(stage, web) == "UNDECIDED sleeve 1"
    assert "51.0123" in card(web)


def test_a_failing_check_is_never_among_those_left_out(stage, web):
    passing = [check(51.015, name=f"bore {n}") for n in range(14)]
    stage.produce("1", finding(*passing, check(51.1, name="the bad one")))
    settled(stage, web)
    assert "the bad one" in card(web) and "and 5 more" in card(web)


def test_viewers_are_limited_and_one_that_leaves_makes_room(web, monkeypatch):
    monkeypatch.setattr(pages, "MAX_VIEWERS", 1)

    def status():
        with web.stream("GET", "/live/wall") as events:
            return events.status_code

    with web.stream("GET", "/live/wall") as events:
        lines = events.iter_lines()
        next(lines)
        assert status() == 503
    wait_for(lambda: status() == 200)


def test_a_viewer_in_step_gets_changes_and_a_stalled_one_only_the_present():
    feed = SimpleNamespace(count=0)
    feed.snapshot = lambda: feed.count
    rendered = []

    def render(count):
        rendered.append(count)
        return {"fixed": "<p></p>", "count": str(count)}

    async def watch():
        closing = threading.Event()
        live = stream.Stream(feed, render, closing)
        running = asyncio.create_task(live.run())
        brisk, other, stalled = live.events(), live.events(), live.events()
        for viewer in (brisk, other, stalled):
            assert await anext(viewer) == b'data: {"fixed": "<p></p>", "count": "0"}\n\n'
        for feed.count in (1, 2, 3):
            event = await anext(brisk)
            assert event == b'data: {"fixed": null, "count": "%d"}\n\n' % feed.count
            assert await anext(other) is event
        assert await anext(stalled) == b'data: {"fixed": "<p></p>", "count": "3"}\n\n'
        assert await anext(brisk) == b'data: {"fixed": null, "count": null}\n\n'
        closing.set()
        await running

    asyncio.run(watch())
    assert rendered == [0, 1, 2, 3]


def test_the_command_follows_a_daemon_and_stops_cleanly_with_a_viewer_connected(stage):
    stage.produce("1")
    listen = f"127.0.0.1:{spare_ports(1)[0]}"
    command = [*COMMAND, "display", "--connect", stage.address, "--listen", listen]
    with (
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as display,
        httpx.Client(base_url=f"http://{listen}", trust_env=False, timeout=60) as web,
    ):
        try:
            assert listen in display.stderr.readline()
            wait_for(lambda: headline(web) == "PASS sleeve 1")
            with web.stream("GET", "/live/wall") as events:
                ask_to_stop(display)
                events.read()
            assert (display.wait(30), display.stderr.read()) == (0, "")
        finally:
            display.kill()


def test_an_instrument_that_a_reload_brings_back_shows_its_last_part(stage):
    stage.produce("1")
    roundness = stage.instruments.pop("roundness")
    with serving(stage) as web:
        assert settled(stage, web) is None
        stage.instruments["roundness"] = roundness
        assert settled(stage, web) == "PASS sleeve 1"
