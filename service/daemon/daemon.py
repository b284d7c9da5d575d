"""Start the daemon's parts, run its loop, and close them in the reverse order."""

import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import timedelta
from functools import partial
from typing import Any

import structlog
import zmq

from acquisition.capture import new_id, now
from acquisition.instrument import RefusedError
from acquisition.intake import JournalIntake
from drivers.errors import InputError
from gaugeline_client.messages import PartStatus, StationStatus
from service.config.instruments import driver_of
from service.config.station import StationConfig
from service.daemon.backlog import Backlog
from service.daemon.broadcaster import Broadcaster
from service.daemon.config_file import Changes, ConfigFile, changed_keys
from service.daemon.control import MAX_REQUEST_BYTES, ControlServer
from service.daemon.dispatcher import Dispatcher
from service.daemon.limits import Subscriptions
from service.daemon.lookups import look_up
from service.daemon.recorder import Recorder
from service.daemon.runner import InstrumentRunner
from service.daemon.supervisor import Supervisor
from service.daemon.uploads import Uploads
from service.exports.drop import run_drop_folder
from service.jobs import MAX_REPLY_BYTES
from service.lifetime import background
from service.network.addresses import why_cannot_listen
from service.network.keys import Role
from service.network.sockets import Authenticator, Socket
from service.store.folder import DataFolder
from service.store.upkeep import resume

log = structlog.get_logger()

TICK_SECONDS = 0.2
CLEAN_UP_SECONDS = 5.0
ABORT_SECONDS = 10.0
DRAIN_SECONDS = 3.0
MAX_SUBSCRIPTION_BYTES = 4096
READERS: tuple[Role, ...] = ("display", "operator")


@contextmanager
def open_daemon(station: StationConfig, display: bool = True) -> Iterator["Daemon"]:
    with ExitStack() as stack:
        yield Daemon(station, stack, display)


class Daemon:
    """Instruments submit their captures to `intake`. Nothing is evaluated until `serve` runs."""

    def __init__(self, station: StationConfig, stack: ExitStack, display: bool) -> None:
        self._config = ConfigFile(station)
        self._started = now()
        self._export_trouble: str | None = None
        self._folder = DataFolder(station.data_dir)
        stack.enter_context(self._folder.locked())
        self._store = stack.enter_context(self._folder.results())
        self._journal = stack.enter_context(self._folder.journal())
        self._journal.recover()
        self._restore = resume(self._store)

        network = station.network
        authenticator = stack.enter_context(closing(Authenticator(network.key_folder)))
        observe = partial(
            authenticator.bind, roles=READERS, max_message_bytes=MAX_SUBSCRIPTION_BYTES
        )
        captures = observe("captures", zmq.XPUB, network.captures, queue_length=16)
        results = observe("results", zmq.XPUB, network.results, queue_length=1000)
        workers = authenticator.bind(
            "workers", zmq.ROUTER, network.workers, ["worker"], MAX_REPLY_BYTES, 64
        )
        control = authenticator.bind(
            "control", zmq.ROUTER, network.control, READERS, MAX_REQUEST_BYTES, 64
        )
        self._wake_ups, wake = _wake_up_pair(authenticator)
        self._poller = zmq.Poller()
        for socket in (results, workers, self._wake_ups):
            self._poller.register(socket, zmq.POLLIN)

        self._supervisor = stack.enter_context(closing(Supervisor(self._children(display))))
        self._backlog = Backlog(self._journal, self._store)
        self._recorder = Recorder(station, self._journal, self._store, self._backlog)
        self._broadcaster = Broadcaster(results, self._store)
        self._stored_at_start = self._broadcaster.last_number
        self._dispatcher = Dispatcher(
            workers,
            station.workers,
            self._journal,
            self._backlog,
            self._recorder,
            permits=partial(authenticator.permits, roles=["worker"]),
            on_hang=self._supervisor.kill,
        )
        observers = Subscriptions(captures)

        def announce() -> None:
            wake()
            # Here, because the captures socket belongs to the thread that is about to publish.
            observers.admit()

        self.intake = JournalIntake(self._journal, captures, announce, partial(len, self._backlog))
        self.intake.end_open_orders()
        self._runner = InstrumentRunner(station, self._journal, self.intake)
        stack.callback(self._close_instruments)
        self._writer = stack.enter_context(self._folder.results())
        self._control = ControlServer(
            control,
            self._runner,
            reader=stack.enter_context(self._folder.results()),
            writer=self._writer,
            status=self.status,
            reload=self.reload,
            may_read=partial(authenticator.permits, roles=READERS),
            may_command=partial(authenticator.permits, roles=["operator"]),
            look_up=lambda request: look_up(request, self._station, self._journal),
            upload=Uploads(lambda: self._station, self.intake).handle,
        )
        self._status = self._build_status()
        self._exporting = stack.enter_context(ExitStack())
        self._exporting.enter_context(background("exports", self._export))
        stack.enter_context(background("control", self._control.run))
        # Before the control thread is waited for, so that a running preview is ended.
        stack.callback(self.intake.closing.set)
        stack.enter_context(background("station file", self._config.watch))

    @property
    def _station(self) -> StationConfig:
        return self._config.station

    def status(self) -> StationStatus:
        return self._status.model_copy(update=self._configured())

    def reload(self, by: str | None = None) -> list[str]:
        """Use the station file as it is now, all of it or none. Returns the keys that changed."""
        old = self._station
        try:
            new = self._config.read_again()
            changes = changed_keys(old, new)
            self._runner.use(new, adopt=partial(self._adopt, new, by, changes))
        except (InputError, RefusedError) as error:
            raise RefusedError(f"{error}; the station file in force is unchanged") from None
        if new.exports != old.exports:
            self._exporting.close()
            self._export_trouble = None
            self._exporting.enter_context(background("exports", self._export))
        log.info("station file reloaded", by=by, changed=list(changes))
        return list(changes)

    def serve(self, stopping: threading.Event) -> None:
        """Run until told to stop. What is unfinished then waits in the journal."""
        log.info("daemon running", data=str(self._folder.path), backlog=len(self._backlog))
        tick = clean_up = 0.0
        while not stopping.is_set():
            if time.monotonic() >= tick:
                tick = time.monotonic() + TICK_SECONDS
                self._tick()
            if time.monotonic() >= clean_up:
                clean_up = time.monotonic() + CLEAN_UP_SECONDS
                self._clean_up()
            self._poll(max(tick - time.monotonic(), 0))
        log.info("daemon stopping")
        self._close_instruments()
        deadline = time.monotonic() + DRAIN_SECONDS
        while len(self._backlog) and time.monotonic() < deadline:
            self._poll(TICK_SECONDS)
            if not self._dispatcher.workers():
                break
        self._clean_up()

    def _adopt(self, station: StationConfig, by: str | None, changes: Changes) -> None:
        # First, so that a reload which the log cannot take does not happen.
        self._writer.log.append("reload", by, details=changes)
        self._recorder.use(station)
        self._dispatcher.settings = station.workers
        self._config.adopt(station)

    def _export(self, ending: threading.Event) -> None:
        def report(trouble: str | None) -> None:
            self._export_trouble = trouble

        run_drop_folder(self._station.exports, self._folder, ending, report)

    def _poll(self, timeout: float) -> None:
        self._poller.poll(int(timeout * 1000) + 1)
        while self._wake_ups.poll(0):
            self._wake_ups.recv()
        self._broadcaster.admit_subscribers()
        self._recorder.withdraw_replaced()
        self._dispatcher.receive()
        self._broadcaster.publish_results()
        self._dispatcher.dispatch()
        self._broadcaster.publish_results()

    def _tick(self) -> None:
        self._supervisor.keep_running({worker.name for worker in self._dispatcher.workers()})
        self._recorder.withdraw_replaced()
        # Read the workers' messages first, or a pause of our own would count against them.
        self._dispatcher.receive()
        self._dispatcher.expire_leases()
        self._status = self._build_status()
        self._broadcaster.publish_status(self._status)

    def _clean_up(self) -> None:
        try:
            settled = self._backlog.settle()
            if days := self._station.retention.raw_days:
                self._journal.prune(now() - timedelta(days=days), through=settled)
        except (OSError, sqlite3.OperationalError) as error:
            log.warning("the data folder cannot be cleaned up", cause=str(error))

    def _build_status(self) -> StationStatus:
        station, restore = self._station, self._restore
        troubles = [self.intake.trouble, self._recorder.trouble, self._export_trouble]
        return StationStatus(
            time=now(),
            started=self._started,
            store=self._store.id,
            last_number=self._broadcaster.last_number,
            stored_at_start=self._stored_at_start,
            restored_after=restore.last_number if restore and restore.is_recent else None,
            control_port=station.network.control.port,
            backlog=len(self._backlog),
            workers=self._dispatcher.workers(),
            tally=self._recorder.tally(
                retries=self._dispatcher.retries,
                worker_restarts=self._supervisor.restarts,
                rejected_messages=self._dispatcher.rejected + self._control.rejected,
            ),
            troubles=[trouble for trouble in troubles if trouble],
            **self._configured(),
        )

    def _configured(self) -> dict[str, Any]:
        """The part of the status that an order or a reload changes at once."""
        station = self._station
        return {
            "config_loaded": self._config.loaded,
            "config_differs": self._config.differs,
            "instruments": self._runner.statuses(),
            "parts": {
                part: PartStatus(
                    kind=plan.kind,
                    instrument=plan.instrument,
                    takes_orders=driver_of(station.instruments[plan.instrument]).takes_orders,
                )
                for part, plan in station.parts.items()
            },
        }

    def _children(self, display: bool) -> dict[str, list[str]]:
        network = self._station.network
        key = ["--key", str(network.own_key)] if network.own_key else []
        names = [f"local-{new_id()[:6]}" for _ in range(self._station.workers.count)]
        children = {
            name: ["worker", "--connect", network.workers.local.tcp, "--name", name, *key]
            for name in names
        }
        if display:
            # The display binds in its own process, too late to stop the daemon from starting.
            if cause := why_cannot_listen(network.web):
                raise InputError(f"network.web: cannot listen on {network.web}: {cause}")
            self._folder.web_token()
            children["display"] = [
                *("display", "--connect", network.results.local.tcp, "--listen", str(network.web)),
                *("--token-file", str(self._folder.token_path), *key),
                *(f"--allow-host={host}" for host in network.web_hosts),
                *["--insecure"] * network.insecure,
            ]
        return children

    def _close_instruments(self) -> None:
        self.intake.closing.set()
        self._runner.close(ABORT_SECONDS)


def _wake_up_pair(authenticator: Authenticator) -> tuple[Socket, Callable[[], None]]:
    """A socket that wakes the loop, and the call that sends to it."""
    receiver, sender = authenticator.socket(zmq.PULL), authenticator.socket(zmq.PUSH)
    sender.hwm = 0
    receiver.bind("inproc://wake-up")
    sender.connect("inproc://wake-up")

    def wake() -> None:
        sender.send(b"")

    return receiver, wake
