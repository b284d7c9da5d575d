"""Drop each stored result into a folder, once, for another system to pick up."""

import hashlib
import json
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import Field

from drivers.atomic import atomic_write, remove, replace, sync_folder
from drivers.errors import InputError
from drivers.settings import LocalPath
from gaugeline_client.messages import Finding, Result
from service.exports.formats import Format, export_bytes
from service.exports.ledger import Delivery, Ledger, measurement_of
from service.exports.qdas import QdasSettings
from service.exports.sheets import CutSheets, file_name, progress
from service.store.folder import DataFolder
from service.store.query import Query
from service.store.results import ResultStore

_POLL_SECONDS = 0.5
_BATCH = 50


class ExportSettings(QdasSettings):
    """The `[exports]` table."""

    folder: LocalPath
    formats: Annotated[tuple[Format, ...], Field(min_length=1)] = ("csv",)
    reevaluations: bool = True


class Drop:
    """One format's files.

    A receiver may take a file away at once, so the files cannot say what was delivered. They are
    staged under hidden names, the ledger notes that, and only then are they renamed. After a
    crash, those still hidden are the ones still to deliver.
    """

    def __init__(self, settings: ExportSettings, format: Format, store: ResultStore) -> None:
        self.folder = settings.folder
        self._settings = settings
        self._format: Format = format
        self._store = store
        self._progress = f"drop {format}"
        self._ledger: Ledger | None = None
        # After a restore, the receiver may have later results of these than the store has.
        self._to_check: set[str] = set()

    def deliver(self) -> bool:
        """Deliver one batch, and return whether there was one."""
        ledger, self._ledger = self._ledger, None
        done = progress(self._store, self._progress)
        require_folder(self.folder, self._store, in_use=done > 0)
        if ledger is None:
            ledger = Ledger(self.folder / f".gaugeline-{self._format}.ledger")
            self._to_check = {key for key, sent in ledger.by_measurement.items() if sent[1:]}
            for deliveries in ledger.by_measurement.values():
                self._void_again(deliveries)
        if batch := self._store.find(Query(after=done, limit=_BATCH)):
            self._deliver_batch(batch, ledger)
            self._store.note(self._progress, str(batch[-1].number))
        self._ledger = ledger
        return bool(batch)

    def disagreement(self) -> str | None:
        """Says so if a restore has brought back a result that the receiver knows as replaced."""
        for key in sorted(self._to_check) if self._ledger else ():
            assert self._ledger
            last = [sent.id for sent in self._ledger.standing(key)[-1:]]
            for sent in self._ledger.by_measurement[key]:
                result = None if sent.notice or sent.id in last else self._store.by_id(sent.id)
                if result and result.standing == "current":
                    return (
                        f"result {result.number} ({result.part} {result.serial}) had been replaced "
                        "before the store was restored: run `reevaluate` again, or void it"
                    )
            self._to_check.remove(key)
        return None

    def _deliver_batch(self, batch: list[Result], ledger: Ledger) -> None:
        measurements = [self._measurement(result) for result in batch]
        staged: dict[str, Delivery] = {}
        for result, key in zip(batch, measurements, strict=True):
            if sent := ledger.by_measurement.get(key):
                self._void_again(sent)
                self._to_check.add(key)
            if result.id not in ledger.by_id:
                own = self._to_send(self._as_received(result, ledger))
                for item in filter(None, [*self._lost(result, key, ledger), own]):
                    if item.id not in staged:
                        with atomic_write(self._hidden(item.id)) as file:
                            file.write(export_bytes(self._format, [item], self._settings))
                        staged[item.id] = self._delivery(item, key, lost=item.id != result.id)
        ledger.append(list(staged.values()))
        # A listing fails when the share has gone, where a test for one file would only say no.
        present = {path.name for path in self.folder.iterdir()}
        for result, key in zip(batch, measurements, strict=True):
            sent = ledger.by_measurement.get(key, [])
            for name in present.intersection(self._outdated_files(result, sent)):
                present.remove(name)
                # A file that the receiver has open is one that it has taken.
                with suppress(PermissionError):
                    remove(self.folder / name)
            for delivery in reversed(sent):
                hidden = self._hidden(delivery.id)
                if (delivery.lost or delivery.id == result.id) and hidden.name in present:
                    present.remove(hidden.name)
                    if delivery.withdraws or self._is_sent(result):
                        replace(hidden, self.folder / delivery.file)
                    else:
                        remove(hidden)
        sync_folder(self.folder)

    def _as_received(self, result: Result, ledger: Ledger) -> Result:
        """A withdrawal must name a result that the receiver has: it may lack the last revision."""
        if not (withdrawn := self._store.by_id(result.withdraws)):
            return result
        for revision in reversed(self._revisions(withdrawn)[: withdrawn.revision + 1]):
            if revision.id in ledger.by_id and not ledger.by_id[revision.id].notice:
                return result.model_copy(update={"withdraws": revision.id})
        return result

    def _to_send(self, result: Result) -> Result | None:
        """What the receiver is to be given of a result. A withdrawal always reaches it."""
        if not self._is_sent(result):
            why = "it replaced another result, and no longer stands itself"
            return _notice(result, result.withdraws, why) if result.withdraws else None
        if result.revision and not result.withdraws and not self._settings.reevaluations:
            first = self._revisions(result)[0]
            why = (
                f"result {first.number} ({first.verdict.upper()}) was evaluated again, and is void"
            )
            return _notice(result, first.id, why)
        return result

    def _lost(self, result: Result, measurement: str, ledger: Ledger) -> Iterator[Result]:
        """Withdraw what a restore has lost, now that the same points have another result."""
        for sent in ledger.standing(measurement):
            if self._is_lost(sent.id):
                why = f"{sent.file} is void: the store was restored, and the part evaluated again"
                turn = f"{sent.id} {len(ledger.by_measurement[measurement])}"
                notice_id = hashlib.sha256(turn.encode()).hexdigest()[:32]
                yield _notice(result, sent.id, why).model_copy(update={"id": notice_id})

    def _is_lost(self, result_id: str) -> bool:
        """It was not made again, or was void from the start, so that no result withdraws it."""
        result = self._store.by_id(result_id)
        return result is None or bool(result.withdrawal and not result.withdrawal.successor)

    def _is_sent(self, result: Result) -> bool:
        if result.withdraws and result.verdict == "error":
            return True
        if result.revision and not self._settings.reevaluations:
            before = self._revisions(result)[: result.revision + 1]
            return before[0].verdict == before[-2].verdict != result.verdict
        return self._holds(result)

    def _holds(self, result: Result) -> bool:
        """False for a void result, and for a pass that a re-evaluation has taken back."""
        last = self._revisions(result)[-1]
        return last.standing != "void" and (result.verdict != "pass" or last.verdict == "pass")

    def _outdated_files(self, result: Result, sent: list[Delivery]) -> Iterator[str]:
        """Those that this result makes wrong. The receiver may not have taken them yet."""
        files = {delivery.id: delivery.file for delivery in sent}
        withdrawn = self._store.by_id(result.withdraws)
        for subject in filter(None, (withdrawn, result if result.revision else None)):
            for earlier in self._revisions(subject):
                if earlier.number < result.number and not (
                    earlier.is_notice or self._holds(earlier)
                ):
                    yield files.get(earlier.id) or file_name(earlier, self._format)
        for lost in (delivery.withdraws for delivery in sent if delivery.lost):
            if lost in files and self._is_lost(lost):
                yield files[lost]

    def _void_again(self, sent: list[Delivery]) -> None:
        """A restore must not bring back what a person has voided since the backup."""
        for void in sent:
            if void.voided and not self._store.by_id(void.id):
                current = Query(part=void.part, serial=void.serial, current=True)
                for result in list(self._store.scan(current)):
                    if measurement_of(result) == void.measurement:
                        with suppress(InputError):
                            self._store.void(result.id, *void.voided)

    def _delivery(self, result: Result, measurement: str, lost: bool) -> Delivery:
        void = result.withdrawal if result.is_notice and result.standing == "void" else None
        return Delivery(
            id=result.id,
            file=file_name(result, self._format),
            part=result.part,
            serial=result.serial,
            measurement=measurement,
            notice=result.is_notice,
            withdraws=result.withdraws,
            lost=lost,
            voided=(void.reason, void.by) if void and void.by else None,
        )

    def _measurement(self, result: Result) -> str:
        withdrawn = self._store.by_id(result.withdraws)
        return measurement_of(withdrawn if withdrawn and result.is_notice else result)

    def _revisions(self, result: Result) -> list[Result]:
        return list(self._store.scan(Query(capture_id=result.capture_id)))

    def _hidden(self, result_id: str) -> Path:
        return self.folder / f".{result_id}-{self._format}.staged"


def _notice(result: Result, withdraws: str, cause: str) -> Result:
    notice = {"withdraws": withdraws, "details": {"supersedes": result.capture_id}}
    return result.model_copy(update=dict(Finding(verdict="error", cause=cause)) | notice)


def require_folder(folder: Path, store: ResultStore, in_use: bool) -> None:
    """Make the folder the first time only. Later it would be made where no receiver looks."""
    noted = store.fact("drop folder")
    path, mount = json.loads(noted) if noted else (str(folder) if in_use else None, None)
    if path != str(folder):
        folder.mkdir(parents=True, exist_ok=True)
    elif not folder.is_dir() or (
        mount and not os.path.ismount(mount) and not any(folder.iterdir())
    ):
        raise FileNotFoundError("the folder or its share is gone; the files follow when it is back")
    if path != str(folder) or not mount:
        above = (folder.resolve(), *folder.resolve().parents)
        mount = next(filter(os.path.ismount, above), above[-1])
        store.note("drop folder", json.dumps([str(folder), str(mount)]))


def run_drop_folder(
    settings: ExportSettings | None,
    folder: DataFolder,
    closing: threading.Event,
    report: Callable[[str | None], None],
) -> None:
    """Work until `closing` is set. `report` hears why files cannot be written, and then None."""
    reported = None
    with folder.results() as store:
        drops = [Drop(settings, format, store) for format in settings.formats] if settings else []
        outlets: list[CutSheets | Drop] = [CutSheets(folder.cut_sheets_path, store), *drops]
        while True:
            # One more round after closing, for what was stored last.
            last_round = closing.is_set()
            busy, trouble = False, None
            for outlet in outlets:
                try:
                    if outlet.deliver():
                        busy = True
                    elif isinstance(outlet, Drop):
                        trouble = trouble or outlet.disagreement()
                except Exception as error:
                    # Whatever it is, a thread that ended here would stop the exports in silence.
                    cause = getattr(error, "strerror", None) or error
                    trouble = f"cannot export to {outlet.folder}: {cause}"
            if trouble != reported:
                report(reported := trouble)
            if last_round:
                return
            closing.wait(0 if busy else _POLL_SECONDS)
