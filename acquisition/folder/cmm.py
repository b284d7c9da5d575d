"""A CMM that runs its own program, and drops a file of points for each part."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from acquisition.folder.instrument import FolderInstrument
from acquisition.folder.naming import Identity
from acquisition.folder.reading import SURFACE, PartFile, Reading, features_in, reading_of
from acquisition.folder.settings import FolderSettings
from acquisition.instrument import Intake
from drivers.files import PointFile

# The same program scans nearly the same number of points each time.
_NEARLY_ALL = 0.95


class FolderCmm(FolderInstrument):
    def __init__(
        self, name: str, settings: FolderSettings, parts: Mapping[str, PartFile], intake: Intake
    ) -> None:
        super().__init__(name, settings, parts, intake)
        self._settings = settings

    def is_counted(self, identity: Identity) -> bool:
        """A folder of several features is whole when it has a file for each."""
        by_feature = identity.by_profile and len(self.part_file(identity).shapes) > 1
        return by_feature or super().is_counted(identity)

    def read(self, identity: Identity, paths: list[Path], usual_extent: int) -> Reading:
        reading = read_export(identity.export, paths, self.part_file(identity), self._settings)
        if reading.extent >= _NEARLY_ALL * usual_extent:
            return reading
        return reading.shorter_than(usual_extent, identity.export, "points")


def read_export(
    name: str, paths: Sequence[Path], part: PartFile, settings: FolderSettings
) -> Reading:
    """Its extent is the number of its points. Raises InputError."""
    features = features_in(paths, part, settings.probe_radius)
    deviations = any(read.deviations_only for read in features.values())
    details: dict[str, Any] = {"readings": "deviations" if deviations else "surface"}
    details |= settings.model_dump(include={"mpe"}, exclude_none=True)
    details["features"] = {feature: _as_probed(read) for feature, read in features.items()}
    reading = reading_of(name, features, details)
    if SURFACE in features and SURFACE not in part.shapes and len(part.shapes) > 1:
        fault = f"{name}: it names no feature; give it a column `feature`, of "
        return replace(reading, fault=fault + ", ".join(part.shapes))
    missing = len(features) + len(features.faults) < len(part.shapes)
    points = sum(map(len, reading.clouds.values()))
    return replace(reading, extent=points, unfinished=missing)


def _as_probed(read: PointFile) -> dict[str, Any]:
    normal = None if read.normal is None else read.normal.tolist()
    noted = {"probe_radius": read.probe_radius, "side": read.side, "normal": normal}
    return {key: value for key, value in noted.items() if value}
