"""Read a roundness instrument's export."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from acquisition.folder.reading import PartFile, Reading, features_in, reading_of
from acquisition.roundness.settings import TalyrondSettings
from drivers.files.points.profiles import count_profiles, unfinished

_SHARED_SETTINGS = {"drift", "tip_diameter", "tip_uncertainty", "uncertainty", "form_uncertainty"}


def read_export(
    name: str, paths: Sequence[Path], part: PartFile, settings: TalyrondSettings
) -> Reading:
    """Its extent is the number of its profiles. Raises InputError."""
    # The stylus is part of the offset that a gauge gives, so a tip in a title changes nothing.
    features = features_in(paths, part, probe_radius=0.0)
    reads = list(features.values())
    details = settings.model_dump(include=_SHARED_SETTINGS, exclude_none=True)
    details["readings"] = "raw radii"
    if any(read.deviations_only for read in reads):
        details |= {"readings": "deviations", "deviations_only": True}
    reading = reading_of(name, features, details)
    if any(
        read.probe_radius or (read.states_tip_centres and read.source.format != "text")
        for read in reads
    ):
        return replace(
            reading, fault=f"{name}: it holds a CMM's tip centres, not a roundness trace"
        )
    if cause := next(filter(None, (unfinished(read.points) for read in reads)), None):
        return replace(reading, fault=f"{name} is cut short: {cause}", unfinished=True)
    return replace(reading, extent=sum(count_profiles(read.points) for read in reads))
