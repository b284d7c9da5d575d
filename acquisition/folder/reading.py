"""Read an export's features, as its part's plan names them."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.capture import Cloud
from drivers.files import Features, read_features, read_points
from drivers.files.layout import Layout

# The name of an export's points where the file names no feature.
SURFACE = "surface"


@dataclass(frozen=True)
class PartFile:
    """A part's `export` table, and the shapes of the features that its plan needs."""

    layout: Layout | None = None
    shapes: Mapping[str, str | None] = field(default_factory=lambda: {SURFACE: None})


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What an export held. `details` go into its capture.

    One that is `unfinished` may yet be added to. `extent` is how much it holds, in a measure of
    its driver's, and the part's next export is compared with it.
    """

    clouds: Mapping[str, Cloud] = field(default_factory=dict)
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    fault: str | None = None
    unfinished: bool = False
    extent: int = 0

    @cached_property
    def digest(self) -> str:
        return digest_of(*self.clouds.values())

    def shorter_than(self, usual: int, name: str, counted: str) -> "Reading":
        """This reading as an unfinished one, with a note that the last export held more."""
        note = f"{name} has {self.extent:,} {counted}, and the export before it had {usual:,}"
        return replace(self, notes=(*self.notes, note), unfinished=True)


def digest_of(*clouds: Cloud) -> str:
    """The same for the same points, whatever their file's name, time, encoding and line ends."""
    digest = hashlib.sha256()
    for cloud in clouds:
        digest.update(np.ascontiguousarray(cloud + 0.0, dtype="<f8").data)
    return digest.hexdigest()[:32]


def features_in(paths: Sequence[Path], part: PartFile, probe_radius: float | None) -> Features:
    """`probe_radius` holds unless the part's table has its own. Raises InputError."""
    layout, shapes = part.layout or Layout(), part.shapes
    if layout.probe_radius is None:
        layout = layout.model_copy(update={"probe_radius": probe_radius})
    stems = {path.stem.casefold() for path in paths}
    if stems & {name.casefold() for name in shapes if name != SURFACE}:
        return read_features(paths[0].parent, layout, shapes=shapes)
    if len(paths) > 1 or layout.feature or list(shapes) == [SURFACE]:
        features = Features()
        shape = next(iter(shapes.values())) if len(shapes) == 1 else None
        features[SURFACE] = read_points(paths, layout, shape=shape)
        return features
    features = read_features(paths[0], layout, shapes=shapes)
    if "" in features:
        features[SURFACE] = features.pop("")
    return features


def reading_of(name: str, features: Features, details: Mapping[str, Any]) -> Reading:
    notes = [*features.notes]
    notes += [f"the {feature} could not be read: {why}" for feature, why in features.faults.items()]
    if features.unused:
        notes.append(f"{name} also holds {', '.join(features.unused)}, which the plan does not use")
    sources = {feature: read.source.as_json() for feature, read in features.items()}
    return Reading(
        clouds={feature: read.points for feature, read in features.items()},
        details={**details, "read": sources},
        notes=tuple(notes),
    )
