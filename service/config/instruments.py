"""The table of drivers: how each is configured, built and identified."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from acquisition.capture import Calibration, Capture
from acquisition.center_finder import finder
from acquisition.cmm import instrument as cmm
from acquisition.cmm.settings import CmmSettings
from acquisition.folder import cmm as folder
from acquisition.folder.reading import PartFile
from acquisition.folder.settings import FolderSettings
from acquisition.folder.watcher import describe_folder
from acquisition.instrument import Instrument, Intake
from acquisition.roundness import exports
from acquisition.roundness.settings import TalyrondSettings
from acquisition.roundness.talyrond import Talyrond
from drivers.detectors import ConexSettings, KpaSettings, QuadrantSettings
from drivers.errors import InputError
from drivers.settings import Settings
from evaluation.inspection.drawing import Drawing
from service.kinds import KINDS, Table
from service.kinds.base import PartPlan, SurfacePlan


@dataclass(frozen=True)
class Driver:
    """`table` is the one that it reads in a plan. It serves that table's kinds, or `kinds_of`'s."""

    settings: type[Settings]
    build: Callable[[str, Any, Mapping[str, Any], Intake], Instrument]
    identify: Callable[[Any], str]
    table: Table
    kinds_of: Table | None = None

    @property
    def takes_orders(self) -> bool:
        return self.table != "export"

    @property
    def kinds(self) -> list[str]:
        """The first is also the kind of an error result for a part that has no plan."""
        served = self.kinds_of or self.table
        return [name for name, kind in KINDS.items() if served in kind.tables]

    def instructions(self, plan: PartPlan) -> Any:
        """What the instrument needs to know of a part."""
        return getattr(plan, self.table) if self.takes_orders else _part_file(plan)


def _part_file(plan: PartPlan) -> PartFile:
    shapes: dict[str, str | None] = {}
    if isinstance(plan, SurfacePlan):
        shapes = {name: surface.shape for name, surface in plan.surfaces().items()}
    elif isinstance(plan, Drawing):
        shapes = {name: feature.shape for name, feature in plan.surfaces.items()}
    return PartFile(plan.export, shapes)


def _detector(settings: type[Settings]) -> Driver:
    return Driver(settings, finder.CenterFinder, finder.identify, "survey")


DRIVERS = {
    "ipp": Driver(CmmSettings, cmm.Cmm, cmm.identify, "probing"),
    "talyrond": Driver(TalyrondSettings, Talyrond, describe_folder, "export"),
    "folder": Driver(FolderSettings, folder.FolderCmm, describe_folder, "export", "probing"),
    "conex-psd": _detector(ConexSettings),
    "kpa101": _detector(KpaSettings),
    "scpi-quadrant": _detector(QuadrantSettings),
}


def driver_name(settings: Settings) -> str:
    return next(name for name, driver in DRIVERS.items() if type(settings) is driver.settings)


def driver_of(settings: Settings) -> Driver:
    return DRIVERS[driver_name(settings)]


def capture_from_file(
    path: Path,
    settings: Settings,
    plan: PartPlan,
    part: str,
    serial: str,
    calibration: Calibration | None = None,
) -> Capture:
    """Read a file as the part's instrument would in its folder. Raises InputError.

    Only a roundness instrument's raw radii get the `calibration`.
    """
    if isinstance(settings, TalyrondSettings):
        reading = exports.read_export(path.name, [path], _part_file(plan), settings)
    elif isinstance(settings, CmmSettings | FolderSettings):
        if isinstance(settings, CmmSettings):
            settings = FolderSettings(driver="folder", folder=path.parent, mpe=settings.mpe)
        reading = folder.read_export(path.name, [path], _part_file(plan), settings)
    else:
        raise InputError(f"{part} is measured by a survey, and not from a file of points")
    if reading.fault:
        raise InputError(reading.fault)
    details = {"file": path.name, "digest": reading.digest, **reading.details}
    return Capture(
        instrument=plan.instrument,
        part=part,
        serial=serial,
        clouds=reading.clouds,
        calibration=calibration if details["readings"] == "raw radii" else None,
        details=details | ({"warnings": list(reading.notes)} if reading.notes else {}),
    )
