"""The control socket: one JSON request, one JSON reply."""

import sqlite3
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

import structlog
import zmq
from pydantic import ValidationError
from pydantic_core import to_json

from acquisition.capture import now
from acquisition.instrument import Order, RefusedError
from drivers.errors import InputError
from drivers.files.toml import describe
from gaugeline_client.messages import StationStatus
from service.daemon import requests
from service.daemon.limits import receive_within
from service.daemon.runner import InstrumentRunner
from service.network.sockets import Socket
from service.store.log import Action
from service.store.results import ResultStore

log = structlog.get_logger()

# Of all a request's frames together.
MAX_REQUEST_BYTES = 64 << 10
MAX_REQUEST_FRAMES = 16
MAX_WAITING = 256
# An instrument has acted by the time that it is logged, so the reply waits no longer than this.
LOGGING_SECONDS = 0.25
_LOGGED_STEPS: dict[str, Action] = {"stop": "stop", "reset": "reset"}


class ControlServer:
    """Lookups, changes and uploads have a thread each, so that a stop never waits behind them.

    The first two have a connection to the store each too: `reader` and `writer`.
    """

    def __init__(
        self,
        socket: Socket,
        runner: InstrumentRunner,
        reader: ResultStore,
        writer: ResultStore,
        status: Callable[[], StationStatus],
        reload: Callable[[str | None], list[str]],
        may_read: Callable[[zmq.Frame], bool],
        may_command: Callable[[zmq.Frame], bool],
        look_up: Callable[[requests.StationLookup], object],
        upload: Callable[[requests.Upload], object],
    ) -> None:
        self.rejected = 0
        self._socket = socket
        self._runner = runner
        self._reader = reader
        self._writer = writer
        self._status = status
        self._reload = reload
        self._may_read = may_read
        self._may_command = may_command
        self._look_up = look_up
        self._upload = upload
        self._uploads = ThreadPoolExecutor(1, "uploads")
        self._lookups = ThreadPoolExecutor(1, "lookups")
        self._changes = ThreadPoolExecutor(1, "changes")
        self._waiting: dict[Future[bytes], list[zmq.Frame]] = {}

    def run(self, closing: threading.Event) -> None:
        while not closing.is_set():
            if self._socket.poll(1 if self._waiting else 100):
                self._receive()
            for answered in [each for each in self._waiting if each.done()]:
                self._socket.send_multipart([*self._waiting.pop(answered), answered.result()])
        self._lookups.shutdown(cancel_futures=True)
        self._uploads.shutdown(cancel_futures=True)
        self._changes.shutdown()

    def _receive(self) -> None:
        sender = self._socket.recv(copy=False)
        if frames := receive_within(self._socket, MAX_REQUEST_BYTES, MAX_REQUEST_FRAMES):
            envelope = [sender, *frames[:-1]]
            if reply := self._attempt(self._handle, frames[-1], envelope):
                self._socket.send_multipart([*envelope, reply])
        else:
            self.rejected += 1
            limit = f"{MAX_REQUEST_BYTES:,} bytes in {MAX_REQUEST_FRAMES} frames"
            self._socket.send_multipart([sender, b"", _refusal(f"a request is at most {limit}")])

    def _handle(self, body: zmq.Frame, envelope: list[zmq.Frame]) -> bytes:
        """The reply, or nothing if it is to come later."""
        if not self._may_read(body):
            raise RefusedError("this key is not allowed")
        request = requests.REQUEST.validate_json(body.bytes)
        if isinstance(request, requests.AskStatus):
            return _answer(self._status())
        if not isinstance(request, requests.Lookup) and not self._may_command(body):
            raise RefusedError("this key may read, but not command an instrument or change records")
        if isinstance(request, requests.Command):
            return _answer(self._command(request))
        if len(self._waiting) >= MAX_WAITING:
            raise RefusedError(f"over {MAX_WAITING} lookups are waiting; ask again")
        if isinstance(request, requests.Lookup):
            future = self._lookups.submit(self._attempt, lambda: _answer(self._query(request)))
        elif isinstance(request, requests.Upload):
            future = self._uploads.submit(self._attempt, lambda: _answer(self._upload(request)))
        else:
            future = self._changes.submit(self._attempt, lambda: _answer(self._change(request)))
        self._waiting[future] = envelope
        return b""

    def _query(self, request: requests.Lookup) -> object:
        match request:
            case requests.AskResults():
                return self._reader.find(request.query)
            case requests.AskPlotData():
                return self._reader.plot_data(request.number)
            case requests.AskPlan():
                return self._reader.plan(request.id)
            case requests.AskLog():
                return self._reader.log.find(request.query)
            case requests.AskTagNames():
                return self._reader.tag_names()
            case _:
                return self._look_up(request)

    def _change(self, request: requests.Change) -> object:
        match request:
            case requests.Void():
                return self._writer.void(request.id, request.reason, request.by)
            case requests.Reload():
                return self._reload(request.by)

    def _command(self, request: requests.Command) -> object:
        match request:
            case requests.Measure():
                by = request.by or request.tags.get("operator")
                order = Order(request.part, request.serial, tags=request.tags, by=by)
                self._log("measure", by, self._runner.measure(order), order, details=order.tags)
                return order.id
            case requests.Stop():
                stopped = self._runner.stop(request.instrument)
                for instrument, aborted in stopped.items():
                    self._log("stop", request.by, instrument, aborted)
                return list(stopped)
            case requests.Act():
                running = self._runner.act(request.instrument, request.action, request.arguments)
                if logged := _LOGGED_STEPS.get(request.action):
                    self._log(logged, request.by, request.instrument, running)
                return None

    def _log(
        self, action: Action, by: str | None, instrument: str, order: Order | None, **about: Any
    ) -> None:
        about |= {"time": now(), "instrument": instrument}
        if order:
            about |= {"part": order.part, "serial": order.serial, "capture_id": order.id}

        def append() -> None:
            try:
                self._writer.log.append(action, by, **about)
            except sqlite3.Error as error:
                log.error("the log cannot be written", action=action, by=by, cause=str(error))

        wait([self._changes.submit(append)], LOGGING_SECONDS)

    def _attempt(self, step: Callable[..., bytes], *arguments: object) -> bytes:
        try:
            return step(*arguments)
        except ValidationError as error:
            self.rejected += 1
            return _refusal(describe(error))
        except (RefusedError, InputError) as error:
            return _refusal(str(error))
        except sqlite3.OperationalError as error:
            return _refusal(f"the data folder cannot be used: {error}")
        except Exception as error:
            log.exception("control request failed")
            return _refusal(f"the daemon failed to answer: {error!r}")


def _answer(answer: object) -> bytes:
    return to_json({"answer": answer}, by_alias=True)


def _refusal(cause: str) -> bytes:
    return to_json({"error": cause.encode(errors="replace").decode()})
