"""Uploaded files. One with a serial is a capture like any other; one without is a preview.

A preview is evaluated in a process of its own, which runs this module, and nothing of it is stored.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from acquisition.capture import Capture, now
from acquisition.cmm.settings import CmmSettings
from acquisition.folder.file_records import FileRecords
from acquisition.folder.settings import FolderSettings
from acquisition.instrument import RefusedError
from acquisition.intake import JournalIntake
from acquisition.wire import header_of
from drivers.errors import InputError
from drivers.names import safe_name
from drivers.settings import Settings
from gaugeline_client.control import MAX_FILE_BYTES
from gaugeline_client.messages import Finding, Json, Result
from service import jobs
from service.config.instruments import capture_from_file
from service.config.station import StationConfig
from service.daemon.requests import EvaluateFile, SendPiece, Upload
from service.lifetime import end_with_parent, start_child

MAX_OPEN = 4
PREVIEW_SECONDS = 300.0


class Uploads:
    """A file comes in pieces, because a request on the control socket is small."""

    def __init__(self, station: Callable[[], StationConfig], intake: JournalIntake) -> None:
        self._station = station
        self._intake = intake
        self._files: dict[str, bytearray] = {}

    def handle(self, request: Upload) -> Json | None:
        """For one thread at a time."""
        if isinstance(request, EvaluateFile):
            return self._evaluate(request)
        self._add(request)
        return None

    def _add(self, piece: SendPiece) -> None:
        content = self._files.pop(piece.file, bytearray())
        if piece.offset != len(content):
            raise RefusedError("a piece of the file is missing: send it again")
        if len(content) + len(piece.data) > MAX_FILE_BYTES:
            raise RefusedError(f"a file is at most {MAX_FILE_BYTES >> 20} MiB")
        content += piece.data
        self._files[piece.file] = content
        # The one that has been idle longest was most likely given up.
        if len(self._files) > MAX_OPEN:
            del self._files[next(iter(self._files))]

    def _evaluate(self, request: EvaluateFile) -> Json:
        """The capture's id. Of a preview, also the result and its plot data."""
        content = self._files.pop(request.file, None)
        if content is None:
            raise RefusedError("the file has not arrived: send it again")
        station = self._station()
        plan = station.plan(request.part)
        with TemporaryDirectory(prefix="gaugeline-", ignore_cleanup_errors=True) as temporary:
            capture = self._read(request, station, content, Path(temporary))
            if request.serial is not None:
                self._intake.submit(capture)
                return {"capture_id": capture.id}
            finding, plot_data = self._preview(
                plan.model_dump(mode="json"), capture, Path(temporary)
            )
        header = header_of(capture)
        result = Result(
            **dict(finding),
            **{key: header[key] for key in ("id", "time", "instrument", "part", "serial")},
            number=0,
            capture_id=capture.id,
            kind=plan.kind,
            evaluated=now(),
            calibration=header["calibration"],
            details=header["details"],
            tags=request.tags,
        )
        return {"capture_id": capture.id, "result": result, "plot_data": plot_data}

    def _read(
        self, request: EvaluateFile, station: StationConfig, content: bytearray, folder: Path
    ) -> Capture:
        # The reader goes by the suffix, and its messages name the file.
        stem, dot, suffix = request.name.rpartition(".")
        name = f"{safe_name(stem, 60)}.{safe_name(suffix, 10)}" if dot else safe_name(suffix, 60)
        path = folder / "sent" / name
        path.parent.mkdir()
        path.write_bytes(content)
        plan, serial = station.parts[request.part], request.serial or ""
        settings, in_force = station.instruments[plan.instrument], self._intake.calibration
        if request.probe_radius is not None:
            settings = _with_probe_radius(settings, request.probe_radius, folder)
        try:
            capture = capture_from_file(
                path, settings, plan, request.part, serial, in_force(plan.instrument)
            )
        except InputError as error:
            raise RefusedError(str(error).replace(f"{path.parent}{os.sep}", "")) from None
        warnings = [*capture.details.get("warnings", ()), *self._warnings(capture)]
        details = {**capture.details, "file": request.name, "uploaded": True}
        details |= {"warnings": warnings} if warnings else {}
        return replace(capture, details=details, tags=request.tags)

    def _warnings(self, capture: Capture) -> list[str]:
        warnings = []
        if used := capture.calibration:
            warnings.append(
                f"an uploaded file is corrected with the {used.artefact} now in force: its sizes "
                "hold only if the set-up has not changed since the part was traced"
            )
        if capture.serial:
            records = FileRecords(self._intake.journal, capture.instrument)
            for earlier in records.with_digest(capture.details["digest"])[:1]:
                warnings.append(
                    f"the same points were stored before, as {earlier['part']} {earlier['serial']}"
                )
        return warnings

    def _preview(self, plan: Json, capture: Capture, folder: Path) -> tuple[Finding, Json | None]:
        order, clouds = jobs.encode(plan, capture)
        (folder / "job").write_bytes(order)
        for number, cloud in enumerate(clouds):
            (folder / f"cloud-{number:06}").write_bytes(cloud.tobytes())
        deadline = time.monotonic() + PREVIEW_SECONDS
        with start_child([sys.executable, "-P", "-m", __name__, str(folder)], os.environ) as child:
            while child.poll() is None:
                if self._intake.closing.wait(0.05) or time.monotonic() > deadline:
                    child.kill()
                    raise RefusedError("the evaluation was not finished in time")
        if child.returncode:
            raise RefusedError(f"the evaluation ended with status {child.returncode}")
        finding = Finding.model_validate_json((folder / "finding").read_bytes())
        return finding, json.loads((folder / "plot").read_bytes() or b"null")


def _with_probe_radius(settings: Settings, radius: float, folder: Path) -> FolderSettings:
    if isinstance(settings, FolderSettings):
        return settings.model_copy(update={"probe_radius": radius})
    if isinstance(settings, CmmSettings):
        return FolderSettings(driver="folder", folder=folder, mpe=settings.mpe, probe_radius=radius)
    raise RefusedError("a probe radius is only for the file of a CMM")


def _run_preview(folder: Path) -> None:
    end_with_parent()
    clouds = [path.read_bytes() for path in sorted(folder.glob("cloud-*"))]
    finding, plot_data = jobs.run((folder / "job").read_bytes(), clouds)
    (folder / "plot").write_bytes(plot_data)
    (folder / "finding").write_bytes(finding)


if __name__ == "__main__":
    _run_preview(Path(sys.argv[1]))
