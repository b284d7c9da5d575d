"""The web application, and the server that runs it."""

import asyncio
import mimetypes
import socket
import threading
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import ExitStack, asynccontextmanager, contextmanager
from importlib.metadata import version

import uvicorn
from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from drivers.errors import InputError
from gaugeline_client import Subscriber
from service.network import addresses
from service.network.addresses import Address
from service.web.access import Access, AccessMiddleware
from service.web.feed import Feed
from service.web.routes import (
    api,
    charts,
    commands,
    downloads,
    monitoring,
    pages,
    refusals,
    uploads,
)
from service.web.stream import Stream
from service.web.views.panel import panel_regions
from service.web.views.wall import wall_regions


@contextmanager
def open_display(subscriber: Subscriber, listen: Address, access: Access) -> Iterator[None]:
    """Serve until the block ends."""
    feed, closing = Feed(subscriber), threading.Event()
    streams = {
        "wall": Stream(feed, wall_regions, closing),
        "panel": Stream(feed, panel_regions, closing),
    }

    def watched() -> bool:
        return any(stream.viewers for stream in streams.values())

    server = uvicorn.Server(
        uvicorn.Config(
            _application(feed, access, streams),
            log_config=None,
            access_log=False,
            server_header=False,
            ws="none",
            # A stalled viewer never finishes by itself.
            timeout_graceful_shutdown=1,
        )
    )
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(listen))
        for thread in (
            threading.Thread(target=feed.run, args=[closing], name="feed"),
            threading.Thread(target=feed.drift.run, args=[closing, watched], name="drift"),
            threading.Thread(target=server.run, args=[[listener]], name="web"),
        ):
            thread.start()
            stack.callback(thread.join)
        try:
            yield
        finally:
            closing.set()
            server.should_exit = True


def _application(feed: Feed, access: Access, streams: Mapping[str, Stream]) -> FastAPI:
    @asynccontextmanager
    async def streaming(_: FastAPI) -> AsyncIterator[None]:
        async with asyncio.TaskGroup() as tasks:
            for stream in streams.values():
                tasks.create_task(stream.run())
            yield

    app = FastAPI(
        title="gaugeline",
        summary="Results, status and commands of a measurement station. Lengths are in mm.",
        version=version("gaugeline"),
        lifespan=streaming,
        # FastAPI's own pages load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        responses=refusals.DESCRIBED,
        exception_handlers=dict.fromkeys(refusals.STATUSES, refusals.refuse),
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.feed, app.state.access, app.state.streams = feed, access, streams
    app.state.previews = {}
    for routes in (api, downloads, commands, monitoring, pages, charts, uploads):
        app.include_router(routes.router)
    # Some Windows registries call scripts text/plain, and then browsers refuse to run them.
    mimetypes.add_type("text/javascript", ".js")
    app.mount(
        "/static", StaticFiles(packages=[(p, "static") for p in ("service.web", "service.reports")])
    )
    app.add_middleware(AccessMiddleware, access=access)
    return app


def _listen(address: Address) -> socket.socket:
    try:
        return addresses.listen(address)
    except OSError as error:
        raise InputError(f"cannot listen on {address}: {error.strerror}") from None
