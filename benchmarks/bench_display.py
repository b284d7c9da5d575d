"""What displays cost the pipeline, and what a large result's page weighs."""

import re
import selectors
import socket
import threading
import time
from collections import Counter
from contextlib import ExitStack, contextmanager, nullcontext
from operator import truediv
from statistics import median

import httpx
import zmq

from benchmarks.bench_pipeline import lobed_sleeve, running
from benchmarks.harness import Figure
from service.network.addresses import Address
from tests.line import wait_for

DISPLAYS = 50
CAPTURES = 80
ROUNDS = 7


@contextmanager
def server(line):
    process = line.spawn("display", "--connect", line.address["results"], "--listen", line.web)
    try:
        wait_for(lambda: _healthy(line))
        yield
    finally:
        process.terminate()
        process.wait()


@contextmanager
def browsers(line):
    """Streams of the wall view. They are read here, but drawn nowhere, as on other PCs."""
    updates, done = Counter(), threading.Event()

    def read():
        while not done.is_set():
            for key, _ in selector.select(0.1):
                updates[key.fd] += b"/results/" in key.fileobj.recv(1 << 16)

    with server(line), selectors.DefaultSelector() as selector, ExitStack() as stack:
        for _ in range(DISPLAYS):
            viewer = stack.enter_context(socket.create_connection(Address.parse(line.web)))
            viewer.sendall(b"GET /live/wall HTTP/1.1\r\nHost: localhost\r\n\r\n")
            selector.register(viewer, selectors.EVENT_READ)
        reader = threading.Thread(target=read)
        reader.start()
        stack.callback(reader.join)
        stack.callback(done.set)
        wait_for(lambda: len(updates) == DISPLAYS)
        yield
        wait_for(lambda: min(updates.values()) > 2)


@contextmanager
def subscribers(line):
    """What the daemon sees of `gaugeline display` on other PCs.

    ZeroMQ receives while the clock runs. Python counts afterwards, since it shares its lock with
    the daemon here.
    """
    with zmq.Context() as context, ExitStack() as stack:
        displays = [stack.enter_context(context.socket(zmq.SUB)) for _ in range(DISPLAYS)]
        for display in displays:
            display.rcvhwm, display.rcvtimeo = 0, 30_000
            display.connect(line.address["results"])
            display.subscribe(b"result.")
            display.subscribe(b"status")
        for display in displays:
            display.recv_multipart()
        yield
        deadline = time.monotonic() + 30
        for display in displays:
            results = 0
            while results < CAPTURES:
                assert time.monotonic() < deadline, "a display missed results"
                results += display.recv_multipart()[0] != b"status"


def throughput():
    capture = lobed_sleeve(profiles=5, points=720)
    audiences = {"none": nullcontext, "browsers": browsers, "subscribers": subscribers}
    seconds = {name: [] for name in audiences}
    with running(workers=2) as (line, process):
        process(capture, 20)
        for _ in range(ROUNDS):
            for name, audience in audiences.items():
                with audience(line):
                    seconds[name].append(process(capture, CAPTURES))
    for name in ("browsers", "subscribers"):
        yield Figure(
            f"Throughput with {DISPLAYS} displays, as {name}",
            "no display, and no web server",
            median(map(truediv, seconds["none"], seconds[name])),
            at_least=0.8,
            note=f"{CAPTURES / median(seconds[name]):.0f} captures a second",
        )


def page_weight():
    with running(workers=1) as (line, process), server(line):
        process(lobed_sleeve())
        [result] = line.stored()
        page = _get(line, f"/results/{result.id}").raise_for_status()
        loaded = re.findall(r'<(?:link|img|script)\b[^>]*(?:href|src)="([^"]+)"', page.text)
        assert any(path.endswith("picture.png") for path in loaded)
        parts = [page, *(_get(line, path).raise_for_status() for path in set(loaded))]
    size = sum(len(part.content) for part in parts)
    return Figure(
        "Page of a 450,000-point result, with all that it loads",
        "1 MB",
        size / 1e6,
        at_most=1,
        note=f"{size / 1e3:.0f} kB",
    )


def figures():
    yield from throughput()
    yield page_weight()


def _get(line, path):
    return httpx.get(f"http://{line.web}{path}", trust_env=False, timeout=60)


def _healthy(line):
    try:
        return _get(line, "/healthz").is_success
    except httpx.ConnectError:
        return False
