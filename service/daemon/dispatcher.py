"""Lease each capture to one worker at a time, until one of them answers."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import structlog
import zmq
from pydantic_core import from_json

from acquisition.archive import DamagedError
from acquisition.capture import new_id
from acquisition.journal import Journal
from gaugeline_client.messages import Finding, WorkerStatus
from service import jobs
from service.config.station import Workers
from service.daemon.backlog import Backlog, Task
from service.daemon.limits import receive_within
from service.daemon.recorder import Plan, Recorder
from service.network.sockets import Socket

log = structlog.get_logger()

# An idle worker offers itself twice a second.
IDLE_SECONDS = 3.0
# A job must be acknowledged within this, plus its transfer at the slowest rate that we serve.
ACCEPT_SECONDS = 10.0
SLOWEST_BYTES_PER_SECOND = 2e6
# A job that was never acknowledged may have gone to a dead worker, or been too large to receive.
OFFERS_PER_ATTEMPT = 3
# The longest message is a verb, a lease's id, a finding and its plot data.
MAX_MESSAGE_BYTES = jobs.MAX_REPLY_BYTES + 64
MAX_MESSAGE_FRAMES = 4
REVOKED = "its worker's key is no longer allowed"


@dataclass
class Lease:
    id: bytes
    task: Task
    plan: Plan
    accepted: bool = False


@dataclass
class Peer:
    """A connected worker. Past the deadline it is taken for gone or hung."""

    name: str
    # A frame that it sent, which says what key it connected with.
    credentials: zmq.Frame
    deadline: float
    lease: Lease | None = None


class Dispatcher:
    def __init__(
        self,
        socket: Socket,
        settings: Workers,
        journal: Journal,
        backlog: Backlog,
        recorder: Recorder,
        permits: Callable[[zmq.Frame], bool],
        on_hang: Callable[[str], None],
    ) -> None:
        # Sending to a peer whose connection has closed then fails, which is how we learn of it.
        socket.router_mandatory = 1
        self.retries = 0
        self.rejected = 0
        self._socket = socket
        self.settings = settings
        self._journal = journal
        self._backlog = backlog
        self._recorder = recorder
        self._permits = permits
        self._on_hang = on_hang
        self._peers: dict[bytes, Peer] = {}

    def workers(self) -> list[WorkerStatus]:
        return [WorkerStatus(name=p.name, busy=p.lease is not None) for p in self._peers.values()]

    def receive(self) -> None:
        for _ in range(100):
            if not self._socket.poll(0):
                return
            sender = self._socket.recv(copy=False)
            frames = receive_within(self._socket, MAX_MESSAGE_BYTES, MAX_MESSAGE_FRAMES)
            try:
                if frames is None:
                    raise ValueError("it is longer than a worker's reply can be")
                if not self._permits(frames[0]):
                    self._drop(sender.bytes, REVOKED)
                    raise ValueError(REVOKED)
                self._handle(sender.bytes, frames)
            except ValueError as error:
                self.rejected += 1
                log.warning("worker message rejected", cause=str(error)[:200])

    def dispatch(self) -> None:
        # Bounded, so that a run of faulty captures does not keep the daemon from its other work.
        for _ in range(32):
            if not self._recorder.flush() or not (task := self._backlog.peek()):
                return
            header, plan = task.entry.header, self._recorder.plan(task.entry)
            if header["fault"] or plan is None:
                unknown = f"the station has no part {header['part']!r} on {header['instrument']}"
                self._fail(self._backlog.take(), header["fault"] or unknown)
            elif idle := next((key for key, p in self._peers.items() if p.lease is None), None):
                if self._permits(self._peers[idle].credentials):
                    self._lease(idle, self._backlog.take(), plan)
                else:
                    self._drop(idle, REVOKED)
            else:
                return

    def expire_leases(self) -> None:
        """Take back the leases of workers that are gone or past their deadline."""
        for key, peer in list(self._peers.items()):
            if not self._send(key, [jobs.PING]):
                self._drop(key, "its worker died")
            elif time.monotonic() > peer.deadline:
                if peer.lease:
                    self._on_hang(peer.name)
                self._drop(key, f"its worker took over {self.settings.lease_seconds:g} s")

    def _handle(self, key: bytes, frames: list[zmq.Frame]) -> None:
        peer = self._peers.get(key)
        lease = peer.lease if peer else None
        match [frame.bytes for frame in frames]:
            case [jobs.READY, name]:
                # One that crossed with a job says nothing: the job is on the same connection.
                if lease is None:
                    deadline = time.monotonic() + IDLE_SECONDS
                    self._peers[key] = Peer(
                        name[:100].decode(errors="replace"), frames[0], deadline
                    )
            case [jobs.ACCEPTED, lease_id]:
                if peer and lease and lease.id == lease_id:
                    lease.accepted = True
                    peer.deadline = time.monotonic() + self.settings.lease_seconds
            case [jobs.RESULT, lease_id, found, plot_data]:
                # The answer to a lease that was taken back is dropped: another worker has it.
                if peer and lease and lease.id == lease_id:
                    finding = Finding.model_validate(from_json(found, allow_inf_nan=False))
                    if plot_data and not isinstance(
                        from_json(plot_data, allow_inf_nan=False), dict
                    ):
                        raise ValueError("its plot data is not a JSON object")
                    peer.lease, peer.deadline = None, time.monotonic() + IDLE_SECONDS
                    self._recorder.record(lease.task.entry, lease.plan, finding, plot_data)
            case [jobs.BYE]:
                self._drop(key, "its worker left")
            case _:
                raise ValueError("it is not of the worker protocol")

    def _lease(self, key: bytes, task: Task, plan: Plan) -> None:
        try:
            order, clouds = jobs.encode(plan, self._journal.load_capture(task.entry))
        except DamagedError as error:
            self._fail(task, str(error))
            return
        except MemoryError:
            self._fail(task, "the daemon has too little memory to read the capture")
            return
        peer = self._peers[key]
        peer.lease = Lease(new_id().encode(), task, plan)
        transfer = sum(cloud.nbytes for cloud in clouds) / SLOWEST_BYTES_PER_SECOND
        timeout = min(ACCEPT_SECONDS, self.settings.lease_seconds)
        peer.deadline = time.monotonic() + timeout + transfer
        if self._send(key, [jobs.JOB, peer.lease.id, order, *clouds]):
            task.offers += 1
        else:
            self._drop(key, "its worker died")

    def _drop(self, key: bytes, cause: str) -> None:
        peer = self._peers.pop(key, None)
        if peer is None or peer.lease is None:
            return
        task = peer.lease.task
        task.attempts += peer.lease.accepted
        log.warning("lease ended", capture=task.entry.header["id"], worker=peer.name, cause=cause)
        if task.attempts >= self.settings.attempts:
            self._fail(task, f"given up after {task.attempts} attempts: {cause}")
        elif task.offers >= OFFERS_PER_ATTEMPT * self.settings.attempts:
            self._fail(task, f"given up after it was sent {task.offers} times: {cause}")
        else:
            self.retries += 1
            self._backlog.put_back(task)

    def _fail(self, task: Task, cause: str) -> None:
        self._recorder.record(task.entry, self._recorder.plan(task.entry), jobs.failure(cause))

    def _send(self, key: bytes, frames: list[Any]) -> bool:
        """False if the peer is gone. A full queue is left to the deadline."""
        try:
            self._socket.send_multipart([key, *frames], zmq.DONTWAIT, copy=False)
        except zmq.ZMQError as error:
            return error.errno == zmq.EAGAIN
        return True
