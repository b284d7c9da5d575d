import json

import pytest
import zmq

from service.daemon import daemon
from tests.line import Line


@pytest.fixture(autouse=True)
def _stop_at_once(monkeypatch):
    monkeypatch.setattr(daemon, "DRAIN_SECONDS", 0)


@pytest.fixture
def line(tmp_path):
    """A station that starts no worker."""
    return Line(tmp_path, workers="count = 0")


@pytest.fixture
def plain_socket():
    context, sockets = zmq.Context(), []

    def connect(kind, address):
        sockets.append(context.socket(kind))
        sockets[-1].rcvtimeo = 60_000
        sockets[-1].connect(address)
        return sockets[-1]

    yield connect
    context.destroy(linger=0)


class ScriptedWorker:
    """Speaks the worker protocol in literal frames."""

    def __init__(self, socket):
        self.socket = socket

    def take(self, accept=True):
        while True:
            self.socket.send_multipart([b"ready", b"scripted"])
            verb, *frames = self.socket.recv_multipart()
            if verb == b"job":
                self.lease, order, *self.clouds = frames
                if accept:
                    self.socket.send_multipart([b"accepted", self.lease])
                return json.loads(order)

    def answer(self, verdict):
        found = json.dumps({"verdict": verdict}).encode()
        self.socket.send_multipart([b"result", self.lease, found, b""])


@pytest.fixture
def scripted_worker(plain_socket):
    return lambda line: ScriptedWorker(plain_socket(zmq.DEALER, line.address["workers"]))
