"""One client's conversation with the simulator: tags, the queue, sessions and the error state."""

import math
import queue
import re
import socket
import threading
import time
from collections import deque
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

from drivers.ipp.codec import SERVER_TAG, Call, LineSplitter, parse_command
from drivers.ipp.errors import ProtocolError
from simulators.cmm import arguments as read
from simulators.cmm.controller import Answer, Controller
from simulators.cmm.errors import CommandError
from simulators.cmm.misbehaviour import Misbehaviour

_TAG = re.compile(rb"(?!00000|E0000)[0-9E][0-9]{4}")
_FAST = {"AbortE", "GetErrStatusE", "GetPropE", "OnMoveReportE"}
_SESSION = {"StartSession", "EndSession"}
_IN_ERROR = {"GetErrStatusE", "GetXtdErrStatus", "ClearAllErrors", "AbortE", *_SESSION}
_QUEUE_LENGTH = 1000
# For this many seconds after an abort, a slow server is not ready for ClearAllErrors.
_RECOVERY = 0.3


@dataclass
class _Job:
    tag: str
    line: str
    command: Call | CommandError
    cancelled: bool = False


@dataclass
class _MoveReport:
    """A daemon, in the protocol's sense: it reports the tip's position while it moves."""

    axes: list[str]
    period: float
    distance: float
    time: float = -math.inf
    position: tuple[float, ...] = (math.inf,) * 3


class Connection:
    """`serve` reads commands and answers the fast ones. A second thread runs the queue."""

    def __init__(
        self,
        link: socket.socket,
        controller: Controller,
        misbehaviours: Collection[Misbehaviour],
        heard: deque[str],
    ) -> None:
        self._link = link
        self._controller = controller
        self._halt = controller.carriage.halt
        self._misbehaviours = misbehaviours
        self._heard = heard
        self._queue: queue.Queue[_Job | None] = queue.Queue(_QUEUE_LENGTH)
        self._lock = threading.RLock()
        self._open: dict[str, _Job] = {}
        self._reports: dict[str, _MoveReport] = {}
        self._in_session = False
        self._in_error = False
        self._aborted = False
        self._ready_at = 0.0

    def serve(self) -> None:
        self._controller.carriage.on_move = self._report_position
        runner = threading.Thread(target=self._run_queue, name="cmm-queue", daemon=True)
        runner.start()
        splitter = LineSplitter()
        try:
            while data := self._link.recv(1 << 16):
                for line in splitter.feed(data):
                    self._accept(line)
        except ProtocolError:
            self.fail(CommandError(8, "the line is too long"))
        except OSError:
            pass
        finally:
            self._cancel()
            self._queue.put(None)
            runner.join()
            self._link.close()

    def hang_up(self) -> None:
        # The line goes first, or the halted move would still report that it was aborted.
        with suppress(OSError):
            self._link.shutdown(socket.SHUT_RDWR)
        self._halt.set()

    def fail(self, error: CommandError) -> None:
        """Report an error that belongs to no command."""
        with self._lock:
            self._send(SERVER_TAG, error.line("Server"))
            self._cancel()

    def _accept(self, line: bytes) -> None:
        text = line.decode("latin-1")
        self._heard.append(text)
        tag = text[:5]
        with self._lock:
            if not _TAG.fullmatch(line[:5]) or tag in self._open or tag in self._reports:
                self.fail(CommandError(1))
                return
            job = _Job(tag, text, self._parse(line))
            self._send(tag, "&")
            name = job.command.name if isinstance(job.command, Call) else ""
            if name == "AbortE" and self._in_session:
                if Misbehaviour.IGNORES_ABORT in self._misbehaviours:
                    return
                self._cancel()
            elif name in _FAST:
                self._run(job)
                return
            self._open[tag] = job
        self._queue.put(job)

    def _parse(self, line: bytes) -> Call | CommandError:
        if any(not 32 <= byte <= 126 for byte in line):
            return CommandError(7)
        if line[5:6] != b" ":
            return CommandError(2)
        try:
            tag, command = parse_command(line)
        except ProtocolError:
            return CommandError(502)
        if tag.startswith("E") != (command.name in _FAST):
            return CommandError(1)
        if (
            Misbehaviour.NO_QUEUE in self._misbehaviours
            and self._open
            and command.name not in _FAST
        ):
            return CommandError(8)
        return command

    def _run_queue(self) -> None:
        while job := self._queue.get():
            with self._lock:
                if not job.cancelled:
                    self._halt.clear()
            self._run(job)

    def _run(self, job: _Job) -> None:
        failure = None
        try:
            for answer in self._execute(job):
                line = f"# {answer}" if isinstance(answer, str) else self._error(job, answer)
                self._send(job.tag, line)
        except CommandError as error:
            failure = error
        with self._lock:
            self._open.pop(job.tag, None)
            if failure:
                self._send(job.tag, self._error(job, failure))
                # What was sent after an abort is not part of it.
                if not job.cancelled:
                    self._cancel()
            if not (
                job.cancelled and failure and Misbehaviour.DROPS_ABORTED in self._misbehaviours
            ):
                self._send(job.tag, "%")

    def _execute(self, job: _Job) -> Answer:
        command = job.command
        if job.cancelled and not (isinstance(command, Call) and command.name == "AbortE"):
            raise CommandError(6)
        if isinstance(command, CommandError):
            raise command
        if not self._in_session and command.name not in _SESSION:
            raise CommandError(8, "no session is open")
        if self._in_error and command.name not in _IN_ERROR:
            raise CommandError(514)
        if self._aborted and command.name not in ("ClearAllErrors", "AbortE"):
            raise CommandError(514)
        if self._controller.fault and command.name in ("StartSession", "ClearAllErrors"):
            raise self._controller.fault
        if command.name in (*_IN_ERROR, "StopAllDaemons"):
            read.numbers(command.arguments, 0)
        match command.name:
            case "StartSession":
                if self._in_session:
                    raise CommandError(8, "a session is already open")
                self._in_session, self._in_error = True, False
                self._controller.start_session()
            case "EndSession":
                self._in_session, self._reports = False, {}
                self._controller.end_session()
            case "AbortE":
                slow = Misbehaviour.SLOW_RECOVERY in self._misbehaviours
                self._ready_at = time.monotonic() + _RECOVERY * slow
                self._aborted = Misbehaviour.STRICT_ABORT in self._misbehaviours
            case "ClearAllErrors":
                if time.monotonic() < self._ready_at:
                    raise CommandError(1000)
                self._in_error = self._aborted = False
            case "GetErrStatusE":
                return [self._controller.reports.flag("ErrStatus", self._in_error)]
            case "OnMoveReportE":
                self._start_report(job.tag, command)
            case "StopDaemon":
                if (tag := read.word(command.arguments)) not in self._reports:
                    raise CommandError(513)
                self._reports = {key: self._reports[key] for key in self._reports if key != tag}
            case "StopAllDaemons":
                stopped, self._reports = self._reports, {}
                return [] if stopped else [CommandError(512)]
            case _:
                return self._controller.execute(command)
        return []

    def _start_report(self, tag: str, command: Call) -> None:
        if self._reports:
            raise CommandError(515)
        given = read.fields(command.arguments, ("Time", "Dis", "X", "Y", "Z"))
        period, distance = (
            read.numbers(given.pop(name), 1)[0] if name in given else math.inf
            for name in ("Time", "Dis")
        )
        if period < 0.1 or not given:
            raise CommandError(509)
        self._reports = {tag: _MoveReport(list(given), period, distance)}

    def _report_position(self) -> None:
        now, position = time.monotonic(), tuple(self._controller.carriage.position)
        for tag, report in self._reports.items():
            waited, moved = now - report.time, math.dist(position, report.position)
            if waited >= report.period or (moved >= report.distance and waited >= 0.1):
                report.time, report.position = now, position
                self._send(tag, f"# {self._controller.position(report.axes)}")

    def _cancel(self) -> None:
        """Enter the error state, aborting what runs and what waits."""
        with self._lock:
            self._in_error = True
            for job in self._open.values():
                job.cancelled = True
            self._halt.set()

    def _error(self, job: _Job, error: CommandError) -> str:
        if Misbehaviour.COMMAND_AS_ORIGIN in self._misbehaviours and isinstance(job.command, Call):
            return error.line(job.line[:1000])
        return error.line(job.command.name if isinstance(job.command, Call) else "Parser")

    def _send(self, tag: str, text: str) -> None:
        # A client that has gone is noticed by the reading thread.
        with self._lock, suppress(OSError):
            self._link.sendall(f"{tag} {text}\r\n".encode("ascii"))
