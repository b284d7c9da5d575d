"""A live page as server-sent events: rendered and encoded once, however many watch."""

import asyncio
import json
import threading
import time
from collections.abc import AsyncIterator, Callable, Mapping

import structlog

from service.web.feed import Feed, Snapshot

log = structlog.get_logger()

MAX_VIEWERS = 500
POLL_SECONDS = 0.05
# The browser takes a longer silence for a lost connection.
HEARTBEAT_SECONDS = 1.0

Regions = Mapping[str, str]


class Stream:
    """An event is a JSON object: the page's regions in order, each its HTML or null if unchanged.

    Nothing is queued for a viewer. One that has missed an event gets the whole present page.
    """

    def __init__(
        self, feed: Feed, render: Callable[[Snapshot | None], Regions], closing: threading.Event
    ) -> None:
        self.viewers = 0
        self._feed = feed
        self._render = render
        self._closing = closing
        self._shown: Snapshot | None = None
        self._regions: Regions = {}
        self._version = 0
        self._sent = 0.0
        self._changes = b""
        self._whole: bytes | None = None
        self._renewed = asyncio.Event()

    async def run(self) -> None:
        while not self._closing.is_set():
            if self.viewers:
                try:
                    self._renew()
                except Exception:
                    # No heartbeat is sent, so the browsers blank themselves.
                    log.exception("a live page cannot be drawn")
                    await asyncio.sleep(HEARTBEAT_SECONDS)
            await asyncio.sleep(POLL_SECONDS)
        self._renewed.set()

    async def events(self) -> AsyncIterator[bytes]:
        self.viewers += 1
        try:
            self._renew()
            seen = None
            while not self._closing.is_set():
                renewed, in_step = self._renewed, seen == self._version - 1
                seen = self._version
                yield self._changes if in_step else self._whole_page()
                await renewed.wait()
        finally:
            self.viewers -= 1

    def _renew(self) -> None:
        snapshot, regions = self._feed.snapshot(), self._regions
        if snapshot is not self._shown or not regions:
            regions = self._render(snapshot)
            self._shown = snapshot
        if regions == self._regions and time.monotonic() - self._sent < HEARTBEAT_SECONDS:
            return
        self._changes = _event(
            {name: None if self._regions.get(name) == now else now for name, now in regions.items()}
        )
        self._regions, self._whole, self._sent = regions, None, time.monotonic()
        self._version += 1
        renewed, self._renewed = self._renewed, asyncio.Event()
        renewed.set()

    def _whole_page(self) -> bytes:
        self._whole = self._whole or _event(self._regions)
        return self._whole


def _event(regions: Mapping[str, str | None]) -> bytes:
    return f"data: {json.dumps(regions)}\n\n".encode()
