"""A center-finder: a position-sensing detector that an operator carries from bore to bore."""

import threading
import time
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import structlog

from acquisition.capture import Capture, now
from acquisition.center_finder.checkpoint import Checkpoint
from acquisition.center_finder.survey import Survey
from acquisition.center_finder.walk import Walk
from acquisition.instrument import Instrument, Intake, Order, RefusedError, State, Status
from drivers.detectors import DetectorSettings
from drivers.detectors.connect import address_of, connect
from drivers.detectors.detector import Detector
from drivers.detectors.spot import Spot
from drivers.errors import InstrumentError

log = structlog.get_logger()

_FIRST_BACKOFF, _LONGEST_BACKOFF = 0.1, 5.0
_PING_SECONDS = 2.0
_REFRESH_SECONDS = 0.02
# After a stall, polling runs ahead of its rate for at most this much lost time.
_CATCH_UP_SECONDS = 1.0
# Later than this, the casing has had time to warm up or be worked on.
_RESUME_WITHIN = timedelta(hours=1)
_INTERRUPTED = "the daemon stopped"


def identify(settings: DetectorSettings) -> str:
    """What answers and what it sees. With the beam blocked, the signals are its dark offsets."""
    try:
        with closing(connect(settings)) as detector:
            signals = detector.signals()[-1]
    except InstrumentError as error:
        raise InstrumentError(f"{address_of(settings)}: {error}") from error
    spot = _offset(detector.locate(signals), settings)
    seen = (
        f"offset x {spot.x:z.4f}, y {spot.y:z.4f} mm"
        if spot.beam == "good"
        else f"beam {spot.beam}"
    )
    raw = ", ".join(f"{signal:.5g}" for signal in signals)
    return f"{detector.identity}; {seen}; signals {raw} ({detector.signal_names})"


@dataclass
class _Run:
    """A running order. Once it has `ended`, only its capture remains to be submitted."""

    order: Order
    walk: Walk
    identity: str
    ended: bool = False
    fault: str | None = None
    interrupted: bool = False
    takes_saved: int = 0


class CenterFinder(Instrument):
    """Reads only during a survey, which spares a scanner's relays.

    Its actions are `take` (with an optional `station` and `turn`), `cancel`, `finish` and `stop`.
    """

    def __init__(
        self, name: str, settings: DetectorSettings, surveys: Mapping[str, Survey], intake: Intake
    ) -> None:
        super().__init__(name, intake)
        self._settings = settings
        self._surveys = surveys
        self._checkpoint = Checkpoint(intake.checkpoint_path(name))
        self._wake = threading.Event()
        # Guards what follows. It is never held while the detector or the journal is waited for.
        self._lock = threading.Lock()
        self._run: _Run | None = None
        self._interrupted: Capture | None = None
        self._identity = ""
        self._trouble: str | None = "connecting"

    def run(self) -> None:
        backoff = _FIRST_BACKOFF
        self._interrupted = checkpoint = self._checkpoint.load()
        if checkpoint and not self.intake.taken_from(self.name, checkpoint.id):
            self.intake.submit(checkpoint, checkpoint.id)
        try:
            while not self.closing.is_set():
                # A detector that connects and fails soon after is not retried any faster.
                if self._connect_and_serve() > _PING_SECONDS:
                    backoff = _FIRST_BACKOFF
                self._wait_to_reconnect(backoff)
                backoff = min(2 * backoff, _LONGEST_BACKOFF)
        finally:
            with self._lock:
                self._trouble = "closed"
                if self._run and not self._run.ended:
                    self._abort(self._run, _INTERRUPTED)
                    self._run.interrupted = True
                self._publish()
            self._submit_ended()

    def measure(self, order: Order) -> None:
        with self._lock:
            if order.part not in self._surveys:
                raise RefusedError(f"{self.name} has no survey for the part {order.part!r}")
            if self._run is not None:
                busy = self._run.order
                raise RefusedError(f"{self.name} is surveying {busy.part} {busy.serial}")
            self._require_online()
            self._run = _Run(order, Walk(self._surveys[order.part]), self._identity)
            earlier, self._interrupted = self._interrupted, None
            if earlier and self._continues(earlier, order):
                self._run.walk.resume(earlier)
            self._publish()
        self._wake.set()

    def act(self, action: str, arguments: Mapping[str, Any]) -> None:
        if action not in ("take", "cancel", "finish", "stop"):
            raise RefusedError(f"{self.name} has no action {action!r}")
        if unknown := set(arguments) - ({"station", "turn"} if action == "take" else set()):
            raise RefusedError(f"{action} has no argument {min(unknown)!r}")
        with self._lock:
            run = self._run
            if run is None or run.ended:
                raise RefusedError(f"{self.name} is not running an order")
            if action == "take":
                self._require_online()
                run.walk.begin_take(**arguments)
            elif action == "cancel":
                run.walk.cancel_take()
            elif action == "finish":
                run.walk.require_no_take()
                if missing := run.walk.missing():
                    raise RefusedError(f"still to take: {', '.join(missing)}")
                run.ended = True
            else:
                self._abort(run, "the survey was stopped")
            self._publish()
        if run.ended:
            self._wake.set()

    def stop(self) -> None:
        self.act("stop", {})

    def close(self) -> None:
        super().close()
        self._wake.set()

    def _continues(self, earlier: Capture, order: Order) -> bool:
        return (
            (earlier.part, earlier.serial) == (order.part, order.serial)
            and earlier.details.items() >= self._set_up(self._identity).items()
            and now() - earlier.time < _RESUME_WITHIN
        )

    def _connect_and_serve(self) -> float:
        """Connect, and serve until the detector fails. Return for how many seconds it served."""
        try:
            detector = connect(self._settings)
        except InstrumentError as error:
            self._go_offline(error)
            return 0.0
        began = time.monotonic()
        with closing(detector):
            try:
                self._serve(detector)
            except InstrumentError as error:
                self._go_offline(error)
        return time.monotonic() - began

    def _serve(self, detector: Detector) -> None:
        with self._lock:
            # Another head has another zero, so its readings would not join those already taken.
            if self._run and self._run.identity != detector.identity:
                raise InstrumentError(
                    f"{detector.identity} answers, but this survey began with another"
                )
            self._identity, self._trouble = detector.identity, None
            self._publish()
        log.info("detector connected", instrument=self.name, detector=detector.identity)
        while not self.closing.is_set():
            self._submit_ended()
            if (run := self._run) is not None:
                self._stream(detector, run)
            elif not self._sleep(_PING_SECONDS):
                detector.ping()

    def _stream(self, detector: Detector, run: _Run) -> None:
        due = refresh = time.perf_counter()
        ping = due + _PING_SECONDS
        while not run.ended and not self.closing.is_set():
            asked = time.perf_counter()
            block = detector.signals()
            answered = time.perf_counter()
            spots = [_offset(detector.locate(signals), self._settings) for signals in block]
            with self._lock:
                run.walk.add(asked, answered, spots)
            # A take is on disk before the operator is told that it is done.
            self._save_checkpoint(run)
            if answered >= refresh:
                refresh = answered + _REFRESH_SECONDS
                with self._lock:
                    self._publish()
            if answered >= ping:
                ping = answered + _PING_SECONDS
                detector.ping()
            due = max(due + len(spots) / self._settings.rate, answered - _CATCH_UP_SECONDS)
            self._sleep(due - time.perf_counter())

    def _save_checkpoint(self, run: _Run) -> None:
        if run.walk.takes_kept > run.takes_saved and run.walk.is_proven:
            run.takes_saved = run.walk.takes_kept
            with self._lock:
                capture = self._capture(run, _fault(_INTERRUPTED, run.walk))
            self._checkpoint.save(capture)

    def _go_offline(self, error: InstrumentError) -> None:
        trouble = f"{address_of(self._settings)}: {error}"
        with self._lock:
            news, self._trouble = trouble != self._trouble, trouble
            if self._run is not None:
                self._run.walk.lose_detector(str(error))
            self._publish()
        if news:
            log.warning("detector offline", instrument=self.name, cause=trouble)

    def _wait_to_reconnect(self, seconds: float) -> None:
        """A survey can be finished or stopped while its detector is away."""
        self._submit_ended()
        if not self.closing.is_set() and self._sleep(seconds):
            self._submit_ended()

    def _sleep(self, seconds: float) -> bool:
        """Return early, with True, when another thread has changed something."""
        woken = seconds > 0 and self._wake.wait(seconds)
        if woken:
            self._wake.clear()
        return woken

    def _abort(self, run: _Run, cause: str) -> None:
        run.walk.abandon_take(cause)
        run.fault, run.ended = _fault(cause, run.walk), True

    def _submit_ended(self) -> None:
        run = self._run
        if run is None or not run.ended:
            return
        self.intake.submit(self._capture(run, run.fault), run.order.id)
        if not run.interrupted:
            self._checkpoint.discard()
        with self._lock:
            self._run = None
            self._publish()

    def _capture(self, run: _Run, fault: str | None) -> Capture:
        return Capture(
            id=run.order.id,
            instrument=self.name,
            part=run.order.part,
            serial=run.order.serial,
            clouds={"readings": run.walk.cloud()},
            details=run.walk.details() | self._set_up(run.identity),
            fault=fault,
        )

    def _set_up(self, identity: str) -> dict[str, Any]:
        settings = self._settings.model_dump(mode="json", exclude_none=True)
        return {"detector": identity, "settings": settings}

    def _require_online(self) -> None:
        if self._trouble is not None:
            raise RefusedError(f"{self.name} is offline: {self._trouble}")

    def _publish(self) -> None:
        run, trouble = self._run, self._trouble
        if run is None:
            self.status = Status("offline", trouble) if trouble else Status("idle", self._identity)
            return
        progress = run.walk.progress()
        if run.ended:
            progress |= {"prompt": "Saving the survey", "next": None, "can_finish": False}
        elif trouble and not progress["can_finish"]:
            progress["prompt"] = f"Reconnect the detector; the stations taken are kept ({trouble})"
        state: State = "offline" if trouble else "measuring"
        self.status = Status(state, progress["prompt"], run.order, progress)


def _fault(cause: str, walk: Walk) -> str:
    if missing := walk.missing():
        return f"{cause}; not taken: {', '.join(missing)}"
    return f"{cause} before it was finished"


def _offset(spot: Spot, settings: DetectorSettings) -> Spot:
    """The finder's offset from the beam, which is the opposite of the beam's place on it."""
    x, y = settings.scale
    return Spot(spot.beam, -x * spot.x, -y * spot.y, spot.light)
