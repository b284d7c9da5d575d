"""A worker: take a job, evaluate it, send the finding back. It keeps no state and no files."""

import threading
import time

import structlog
import zmq

from evaluation import compile_solvers
from service import jobs
from service.kinds import KINDS, plan_model
from service.network.addresses import Address
from service.network.keys import Key
from service.network.sockets import Socket, connect

log = structlog.get_logger()

READY_SECONDS = 0.5
SILENCE_SECONDS = 5.0
# The daemon's pings wait behind a job, and a large job on a slow link takes this long.
TRANSFER_SECONDS = 300.0


def work(address: Address, key: Key | None, name: str, stopping: threading.Event) -> None:
    compile_solvers()
    for kind in KINDS:
        plan_model(kind)
    log.info("worker ready", name=name, daemon=address.tcp)
    while not stopping.is_set():
        # A socket that went silent or was refused does not recover, so make another.
        with connect(zmq.DEALER, address, key) as socket:
            socket.sndtimeo = int(READY_SECONDS * 1000)
            _serve(socket, name.encode(), stopping)
            if stopping.is_set():
                _send(socket, jobs.BYE)
                socket.linger = 2000


def _serve(socket: Socket, name: bytes, stopping: threading.Event) -> None:
    heard, offered = time.monotonic(), -READY_SECONDS
    while not stopping.is_set():
        if time.monotonic() - offered >= READY_SECONDS:
            offered = time.monotonic()
            if not _send(socket, jobs.READY, name) and offered - heard > SILENCE_SECONDS:
                log.warning("the daemon is not running, or does not accept this worker's key")
                return
        if socket.poll(int(READY_SECONDS * 500)):
            verb, *frames = socket.recv_multipart(copy=False)
            if verb.bytes == jobs.JOB:
                _run(socket, *frames)
            heard = time.monotonic()
        elif time.monotonic() - heard > TRANSFER_SECONDS:
            return


def _run(socket: Socket, lease: zmq.Frame, order: zmq.Frame, *clouds: zmq.Frame) -> None:
    _send(socket, jobs.ACCEPTED, lease.bytes)
    _send(socket, jobs.RESULT, lease.bytes, *jobs.run(order.bytes, [c.buffer for c in clouds]))


def _send(socket: Socket, *frames: bytes) -> bool:
    """False while the daemon is away. It leases again whatever it did not get."""
    try:
        socket.send_multipart(frames)
    except zmq.Again:
        return False
    return True
