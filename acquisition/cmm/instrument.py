"""A CMM as the daemon runs it: connected when it can be, and moving only for an order."""

import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import structlog

from acquisition.capture import Capture, Cloud
from acquisition.cmm.departure import RetractPath, depart
from acquisition.cmm.inspection import Inspection
from acquisition.cmm.latch import Latch
from acquisition.cmm.plan.probing import Probing
from acquisition.cmm.plan.route import visits
from acquisition.cmm.plan.steps import way_back
from acquisition.cmm.rehearsal import rehearse
from acquisition.cmm.settings import CmmSettings
from acquisition.instrument import ClosingError, Instrument, Intake, Order, RefusedError, Status
from drivers.errors import InstrumentError
from drivers.ipp.client import Client
from drivers.ipp.errors import ErrorReport, StoppedError
from drivers.ipp.machine import Machine

# All in seconds.
_FIRST_RETRY, _LAST_RETRY = 0.1, 5.0
_LISTEN_EVERY, _HEARTBEAT = 0.25, 5.0
# An order that has waited this long is dropped: whoever gave it may now be at the table.
_STALE = 30.0

_HALTED = "the CMM reported an emergency stop or a fatal error"
_HOW_TO_RESET = "clear the fault, then run `gaugeline reset`"


def identify(settings: CmmSettings, plans: Mapping[str, Probing] | None = None) -> str:
    """Say what answers at the address, and try the questions that `plans` ask. Nothing moves."""
    with _connect(settings) as client:
        machine = Machine(client, settings.motion_timeout)
        machine.start_session()
        facts = rehearse(machine, settings, plans or {})
        machine.end_session()
    return "; ".join(facts)


class Cmm(Instrument):
    """Takes one order at a time. None is queued, so nothing moves after a failure unasked.

    After an emergency stop or a fatal error the machine is sent nothing, and every order is
    refused, until a person takes the action `reset`. That holds across a restart too.
    """

    def __init__(
        self,
        name: str,
        settings: CmmSettings,
        plans: Mapping[str, Probing],
        intake: Intake,
    ) -> None:
        super().__init__(name, intake)
        for part, probing in plans.items():
            settings.check_plan(probing, part)
        self._settings = settings
        self._plans = plans
        self._log = structlog.get_logger().bind(instrument=name)
        self._retract_path: RetractPath | None = None
        self._wake = threading.Event()
        self._lock = threading.Lock()
        self._order: Order | None = None
        self._ordered_at = 0.0
        self._stopping = False
        self._unreachable: str | None = None
        path, address = intake.checkpoint_path(name), f"{settings.host}:{settings.port}"
        self._latch = Latch(path.with_suffix(".halt"), address, _HALTED)
        self._tool_change = Latch(path.with_suffix(".tool"), address, "a tool change was cut short")
        self._latched_error: ErrorReport | None = None
        self._halted: str | None = None
        if cause := self._latch.cause():
            self._show_halt(cause)

    def measure(self, order: Order) -> None:
        with self._lock:
            if order.part not in self._plans:
                raise RefusedError(f"{self.name} has no probing plan for {order.part}")
            if self.closing.is_set():
                raise RefusedError(f"{self.name} is shutting down")
            if self._order:
                raise RefusedError(
                    f"{self.name} is measuring {self._order.part} {self._order.serial}"
                )
            if self._halted:
                raise RefusedError(f"{self.name} is halted: {self._halted}")
            if self._unreachable:
                raise RefusedError(f"{self.name} is offline: {self._unreachable}")
            self._order, self._ordered_at, self._stopping = order, time.monotonic(), False
            self.status = Status("measuring", "starting", order)
        self._wake.set()

    def act(self, action: str, arguments: Mapping[str, Any]) -> None:
        if action != "reset":
            super().act(action, arguments)
        with self._lock:
            if not self._halted:
                raise RefusedError(f"{self.name} has no emergency stop or fatal error to reset")
            try:
                self._latch.clear()
            except OSError as error:
                raise RefusedError(f"the reset of {self.name} cannot be saved: {error}") from None
            self._halted = None
            self.status = Status("offline", "connecting")

    def stop(self) -> None:
        with self._lock:
            if not self._order:
                raise RefusedError(f"{self.name} is not running an order")
            self._stopping = True

    def close(self) -> None:
        with self._lock:
            super().close()
        self._wake.set()

    def run(self) -> None:
        retry = _FIRST_RETRY
        while not self.closing.is_set():
            # A new session would clear the error, so do not even connect until the reset.
            if self._halted:
                self.closing.wait(_FIRST_RETRY)
                continue
            began = time.monotonic()
            try:
                self._connect_and_serve()
            except InstrumentError as error:
                if time.monotonic() - began > _LAST_RETRY:
                    retry = _FIRST_RETRY
                self._report(Status("offline", str(error)), unreachable=str(error))
                self._fail_order(str(error))
                self.closing.wait(retry)
                retry = min(2 * retry, _LAST_RETRY)
        self._fail_order("the daemon stopped before the order began")
        self.status = Status("offline", "closed")

    def _connect_and_serve(self) -> None:
        with _connect(self._settings) as client:
            machine = Machine(client, self._settings.motion_timeout)
            try:
                machine.start_session()
                self._report(Status("idle"), unreachable=None)
                self._serve(machine)
            except InstrumentError:
                if not client.halted:
                    raise
        if client.halted:
            self._halt(client.halted)
            if self._halted:
                self._fail_order(self._halted)

    def _halt(self, error: ErrorReport) -> None:
        # A person may have reset this very error since it was latched.
        if error is self._latched_error:
            return
        self._latched_error, cause = error, f"the CMM reported {error}"
        with self._lock:
            self._latch.set(cause)
            self._show_halt(cause)

    def _show_halt(self, cause: str) -> None:
        self._halted = f"{cause}: {_HOW_TO_RESET}"
        # Whoever attends to the machine may move the tip.
        self._unreachable = self._retract_path = None
        self.status = Status("error", self._halted, needs_reset=True)
        self._log.error("CMM halted", cause=self._halted)

    def _serve(self, machine: Machine) -> None:
        """Take orders until closing. Raise when the connection can no longer be trusted."""
        heard = time.monotonic()
        while not self.closing.is_set():
            self._wake.clear()
            if order := self._order:
                self._inspect(machine, order)
                heard = time.monotonic()
            elif not self._wake.wait(_LISTEN_EVERY):
                if error := machine.client.listen():
                    if machine.client.halted:
                        return
                    self._report(Status("error", f"the CMM reported {error}"), unreachable=None)
                if time.monotonic() - heard > _HEARTBEAT:
                    # A pulled cable is noticed only when something is sent.
                    machine.is_in_error()
                    heard = time.monotonic()
        with suppress(InstrumentError):
            machine.client.timeout = min(machine.client.timeout, 1.0)
            machine.end_session()

    def _inspect(self, machine: Machine, order: Order) -> None:
        if time.monotonic() - self._ordered_at > _STALE:
            self._fail_order(f"the order could not begin within {_STALE:g} s: ask again")
            return
        probing = self._plans[order.part]
        total = sum(visit.feature.count for visit in visits(probing) if not visit.rough)

        def show(feature: str, points: int) -> None:
            progress = {"feature": feature, "points": points, "total": max(total, points)}
            self.status = Status("measuring", f"probing {feature}", order, progress)

        inspection = Inspection(self._settings, probing, self._tool_change, show)
        failure = self._attempt(machine, probing, inspection)
        inspection.warnings += map(str, machine.client.warnings)
        place = f"while probing {inspection.feature}: " if inspection.feature else ""
        fault = f"{place}{failure}" if failure else None
        if machine.client.halted:
            self._halt(machine.client.halted)
        self._finish(order, fault, inspection.clouds(), inspection.details())
        if machine.client.closed or machine.client.halted:
            raise InstrumentError(str(failure))
        if not self.closing.is_set():
            self._release_to_operator(machine, inspection if failure else None)

    def _attempt(
        self, machine: Machine, probing: Probing, inspection: Inspection
    ) -> Exception | None:
        client = machine.client
        client.warnings.clear()
        client.stopping = lambda: self._stopping or self.closing.is_set()
        try:
            # The session stays: with a new one, some servers must be homed again.
            machine.recover()
            depart(
                machine,
                probing,
                self._settings.safe_height,
                self._plans,
                self._retract_path,
                self._tool_change,
            )
            inspection.run(machine)
        except StoppedError as error:
            return error if self._stopping else StoppedError("the daemon stopped")
        except Exception as error:
            if not isinstance(error, InstrumentError):
                self._log.exception("the measurement failed unexpectedly")
            return error
        finally:
            client.stopping = lambda: False
        return None

    def _release_to_operator(self, machine: Machine, failed: Inspection | None) -> None:
        """Give the operator the jog box, and note how to leave a failed order. Nothing moves."""
        if failed:
            machine.clear_errors()
            if failed.steps:
                tip = machine.position()
                self._retract_path = RetractPath(tip, way_back(failed.steps, tip))
        machine.enable_jog_box()

    def _fail_order(self, cause: str) -> None:
        if order := self._order:
            self._finish(order, cause, {}, {})

    def _finish(
        self,
        order: Order,
        fault: str | None,
        clouds: Mapping[str, Cloud],
        details: Mapping[str, Any],
    ) -> None:
        # Free the machine first: whoever sees this order's result may give the next at once.
        with self._lock:
            fault = fault or ("stopped on request" if self._stopping else None)
            self._order = None
            if self._halted:
                self.status = Status("error", self._halted, needs_reset=True)
            elif self._unreachable:
                self.status = Status("offline", self._unreachable)
            else:
                self.status = Status("error", fault) if fault else Status("idle")
        if fault:
            self._log.warning(
                "measurement failed", part=order.part, serial=order.serial, cause=fault
            )
        capture = Capture(
            id=order.id,
            instrument=self.name,
            part=order.part,
            serial=order.serial,
            clouds=clouds,
            details=details,
            fault=fault,
        )
        try:
            self.intake.submit(capture)
        except ClosingError:
            self._log.error("the journal closed before it took a capture", capture=capture.id)

    def _report(self, status: Status, unreachable: str | None) -> None:
        with self._lock:
            self._unreachable = unreachable
            changed = not self._order and status != self.status
            if changed:
                self.status = status
        if changed:
            report = self._log.info if status.state == "idle" else self._log.warning
            report(f"CMM {status.state}", **({"cause": status.message} if status.message else {}))


def _connect(settings: CmmSettings) -> Client:
    return Client(
        settings.host, settings.port, timeout=settings.timeout, send_abort=settings.send_abort
    )
