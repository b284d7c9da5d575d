"""The station's instruments, each on a thread of its own."""

import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any

import structlog

from acquisition.instrument import ClosingError, Instrument, Intake, Order, RefusedError, Status
from acquisition.journal import Journal
from acquisition.roundness.history import InForce
from acquisition.wire import plain
from drivers.settings import Settings
from gaugeline_client.messages import InstrumentStatus
from service.config.instruments import driver_name, driver_of
from service.config.station import StationConfig

log = structlog.get_logger()

REBUILD_SECONDS = 5.0
# How long a reload waits for an instrument to come back with its new settings.
HANDOVER_SECONDS = 3.0


@dataclass
class _Slot:
    """One instrument under one configuration. `instrument` is replaced if its driver fails."""

    settings: Settings
    plans: Mapping[str, Any]
    instrument: Instrument
    started: threading.Event = field(default_factory=threading.Event)
    closing: threading.Event = field(default_factory=threading.Event)

    def close(self) -> None:
        self.closing.set()
        self.instrument.close()


class InstrumentRunner:
    def __init__(self, station: StationConfig, journal: Journal, intake: Intake) -> None:
        self._journal = journal
        self._in_force = InForce(journal)
        self._intake = intake
        self._closing = False
        # Keeps an order from reaching an instrument that a reload is taking away.
        self._lock = threading.Lock()
        self._slots: dict[str, _Slot] = {}
        # The last one of each name, even after a reload has removed it.
        self._threads: dict[str, threading.Thread] = {}
        self.use(station)

    def use(self, station: StationConfig, adopt: Callable[[], None] = lambda: None) -> None:
        """Restart the instruments whose settings or plans differ. If it raises, none is touched.

        `adopt` is called after the last check, and before the new instruments start.
        """
        with self._lock:
            self._require_running()
            kept = {
                name: slot
                for name, slot in self._slots.items()
                if station.instruments.get(name) == slot.settings
                and station.plans_of(name) == slot.plans
            }
            leaving = {name: slot for name, slot in self._slots.items() if name not in kept}
            for name, slot in leaving.items():
                if order := slot.instrument.status.order:
                    raise RefusedError(
                        f"{name} has changed, and is measuring {order.part} {order.serial}: "
                        "reload when it has finished"
                    )
            slots = {
                name: kept.get(name) or self._slot(name, station) for name in station.instruments
            }
            adopt()
            for slot in leaving.values():
                slot.close()
            new = {name: slot for name, slot in slots.items() if name not in kept}
            for name, slot in new.items():
                self._start(name, slot)
            self._station, self._slots = station, slots
        deadline = time.monotonic() + HANDOVER_SECONDS
        for slot in new.values():
            slot.started.wait(max(deadline - time.monotonic(), 0))

    def statuses(self) -> dict[str, InstrumentStatus]:
        return {name: self._status(name, slot) for name, slot in self._slots.items()}

    def measure(self, order: Order) -> str:
        """Returns the name of the instrument that took the order."""
        with self._lock:
            self._require_running()
            plan = self._station.plan(order.part)
            slot = self._slots[plan.instrument]
            if not slot.started.is_set():
                raise RefusedError(f"{plan.instrument} is restarting with its new settings")
            # On disk before anything moves.
            self._journal.orders.add(plan.instrument, order)
            try:
                slot.instrument.measure(order)
            except Exception:
                self._journal.orders.remove(order.id)
                raise
        log.info("order accepted", part=order.part, serial=order.serial, id=order.id)
        return plan.instrument

    def act(self, name: str, action: str, arguments: Mapping[str, Any]) -> Order | None:
        """Returns the order that was running."""
        instrument = self._named(name)
        order = instrument.status.order
        instrument.act(action, arguments)
        return order

    def stop(self, name: str | None) -> dict[str, Order | None]:
        """The instruments that were stopped, with their orders."""
        stopped = {}
        for each in self._slots if name is None else [name]:
            instrument = self._named(each)
            order = instrument.status.order
            try:
                instrument.stop()
                stopped[each] = order
            except RefusedError:
                if name is not None:
                    raise
        return stopped

    def close(self, timeout: float) -> None:
        """Abort what is running, and wait until its captures are journalled."""
        with self._lock:
            self._closing = True
        for slot in self._slots.values():
            slot.close()
        deadline = time.monotonic() + timeout
        for thread in self._threads.values():
            thread.join(max(deadline - time.monotonic(), 0))

    def _require_running(self) -> None:
        if self._closing:
            raise RefusedError("the daemon is stopping")

    def _named(self, name: str) -> Instrument:
        if (slot := self._slots.get(name)) is None:
            raise RefusedError(f"the station has no instrument {name!r}")
        return slot.instrument

    def _slot(self, name: str, station: StationConfig) -> _Slot:
        settings, plans = station.instruments[name], station.plans_of(name)
        return _Slot(settings, plans, self._build(name, settings, plans))

    def _build(self, name: str, settings: Settings, plans: Mapping[str, Any]) -> Instrument:
        return driver_of(settings).build(name, settings, plans, self._intake)

    def _start(self, name: str, slot: _Slot) -> None:
        arguments = name, slot, self._threads.get(name)
        thread = threading.Thread(target=self._keep_running, args=arguments, name=name, daemon=True)
        self._threads[name] = thread
        thread.start()

    def _status(self, name: str, slot: _Slot) -> InstrumentStatus:
        # In this order, so that an order which has just ended shows as the last capture.
        status = slot.instrument.status
        capture = self._journal.latest(name, "capture")
        return InstrumentStatus(
            **plain(asdict(status)),
            last_capture=capture and capture.header,
            driver=driver_name(slot.settings),
            calibration=self._in_force.header(name),
        )

    def _keep_running(self, name: str, slot: _Slot, predecessor: threading.Thread | None) -> None:
        if predecessor:
            # It holds the port or the folder, and may still journal something.
            predecessor.join()
            slot.instrument = self._build(name, slot.settings, slot.plans)
        slot.started.set()
        with suppress(ClosingError):
            while not slot.closing.is_set():
                try:
                    slot.instrument.run()
                except ClosingError:
                    raise
                except Exception as error:
                    log.exception("driver failed", instrument=name)
                    self._abandon(slot.instrument, f"the driver failed: {error!r}")
                if not slot.closing.wait(REBUILD_SECONDS):
                    # A new one, so that no order of the old one resumes.
                    slot.instrument = self._build(name, slot.settings, slot.plans)

    def _abandon(self, instrument: Instrument, cause: str) -> None:
        order, instrument.status = instrument.status.order, Status("error", cause)
        instrument.close()
        if order:
            self._intake.submit(order.failed(instrument.name, cause))
