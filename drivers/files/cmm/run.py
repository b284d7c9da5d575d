"""The features of one run of a CMM's program, as DMIS and PC-DMIS files tell them."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drivers.errors import InputError
from drivers.files import limits, shapes
from drivers.files.choice import FileFeature
from drivers.files.cmm.lines import LineError, unit_of
from drivers.files.layout import Layout
from drivers.files.point_file import PointFile, Side
from drivers.files.probe import ProbeStatement, with_probe
from drivers.files.source import Source
from drivers.files.text import quoted
from drivers.files.units import LENGTHS
from drivers.files.words import stem


class Setup(NamedTuple):
    """What is in force as a point is taken. `frame` numbers the coordinate systems."""

    unit: str | None = None
    probe: ProbeStatement = ProbeStatement()
    frame: int = 0


@dataclass
class Feature:
    """`members` names the single points that it was constructed from. A `fault` refuses it.

    `announced` is the number of points that the file states. `as_nominal` counts those that equal
    their nominal values.
    """

    name: str
    shape: str | None = None
    side: Side | None = None
    normal: list[float] | None = None
    coordinates: "array[float]" = field(default_factory=lambda: array("d"))
    setups: set[Setup] = field(default_factory=set)
    members: list[str] = field(default_factory=list)
    announced: int | None = None
    as_nominal: int = 0
    fault: str | None = None

    def add(self, point: Sequence[float], setup: Setup, as_nominal: bool = False) -> None:
        self.coordinates.extend(point)
        self.setups.add(setup)
        self.as_nominal += as_nominal

    def problem(self) -> str | None:
        """Why it cannot be read, if it cannot."""
        count = len(self.coordinates) // 3
        if self.fault is None and self.announced not in (None, count):
            return f"{self.announced} points are announced, and {count} follow"
        return self.fault


class Single(NamedTuple):
    """A point that is a feature of its own."""

    point: tuple[float, ...]
    setup: Setup
    as_nominal: bool


class Run:
    def __init__(self, path: Path, layout: Layout, columns: str) -> None:
        """`columns` says, for the record, which of the file's values are the points."""
        self._path, self._layout, self._columns = path, layout, columns
        self._features: dict[str, Feature] = {}
        self._singles: dict[str, Single] = {}
        self._twice: set[str] = set()
        self._count = 0
        self.setup = Setup()
        self.left_out: list[str] = []
        self.notes: list[str] = []

    def feature(self, name: str) -> Feature:
        if name not in self._features:
            if len(self._features) >= limits.FEATURES:
                raise LineError(f"more than {limits.FEATURES:,} features, which is the limit")
            self._features[name] = Feature(name)
        return self._features[name]

    def add(self, feature: Feature, point: Sequence[float], as_nominal: bool = False) -> None:
        self._count += 1
        if self._count > limits.POINTS:
            raise limits.too_many_points(self._path)
        feature.add(point, self.setup, as_nominal)

    def add_single(self, name: str, point: Sequence[float], as_nominal: bool = False) -> None:
        """A point that is given again in another coordinate system is kept in the later one."""
        if len(self._singles) >= limits.NAMED_POINTS:
            raise LineError(f"more than {limits.NAMED_POINTS:,} named points, which is the limit")
        single, earlier = Single(tuple(point), self.setup, as_nominal), self._singles.get(name)
        if earlier and earlier.setup.frame == self.setup.frame and earlier.point != single.point:
            self._twice.add(name)
        self._singles[name] = single

    def drop_single(self, name: str) -> None:
        self._singles.pop(name, None)

    def has_single(self, name: str) -> bool:
        return name in self._singles

    def found(self, if_empty: str, unit: str | None = None) -> list[FileFeature]:
        """`unit` holds for the points that were taken before any was stated."""
        features = list(self._features.values())
        loose = dict.fromkeys(self._singles)
        for feature in features:
            if feature.coordinates or not feature.members:
                continue
            if all(name in self._singles for name in feature.members):
                self._gather(feature, feature.members)
                for name in feature.members:
                    loose.pop(name, None)
            else:
                self._join(feature)
        by_stem: dict[str, list[str]] = {}
        for name in loose:
            by_stem.setdefault(stem(name), []).append(name)
        if len(by_stem) > limits.FEATURES:
            by_stem = {"": list(loose)}
        measured = [feature for feature in features if feature.coordinates or feature.fault]
        groups = [self._gather(Feature(name), names) for name, names in by_stem.items()]
        if not measured and not groups:
            raise InputError(f"{self._path}: {if_empty}")
        bare = [f for f in features if f.name and not (f.coordinates or f.fault)]
        if names := ", ".join(quoted(feature.name) for feature in bare[:10]):
            self.left_out.append(f"features without points: {names}")
        if len(groups) == 1 and not measured:
            (only,) = groups
            # Where the file has one result and one set of points, the result is theirs.
            aliases = (only.name, bare[0].name) if len(bare) == 1 else (only.name,)
            only.name, only.side = "", bare[0].side if len(bare) == 1 else None
            return [FileFeature(name="", read=partial(self._read, only, unit), aliases=aliases)]
        unnamed = "points" if len(measured + groups) > 1 else ""
        return [
            FileFeature(name=f.name or unnamed, read=partial(self._read, f, unit), shape=f.shape)
            for f in measured + groups
        ]

    def _gather(self, feature: Feature, names: Iterable[str]) -> Feature:
        for name in names:
            feature.add(*self._singles[name])
            if name in self._twice:
                feature.fault = f"{quoted(name)} is given twice, with different values"
        return feature

    def _join(self, feature: Feature) -> None:
        """A cylinder that was constructed from circles has their points."""
        parts = [self._features.get(name) for name in feature.members]
        circles = [part for part in parts if part and part.shape == "circle" and part.coordinates]
        if feature.shape in ("cylinder", "cone") and len(circles) == len(parts):
            for circle in circles:
                if (count := self._count + len(circle.coordinates) // 3) > limits.POINTS:
                    raise limits.too_many_points(self._path)
                self._count = count
                feature.coordinates += circle.coordinates
                feature.setups |= circle.setups
                feature.as_nominal += circle.as_nominal
                if problem := circle.problem():
                    feature.fault = f"{quoted(circle.name)}: {problem}"

    def _read(self, feature: Feature, unit: str | None, shape: str | None) -> PointFile:
        path, count = self._path, len(feature.coordinates) // 3
        subject = f"{path}, {quoted(feature.name)}" if feature.name else str(path)
        units = {setup.unit or unit for setup in feature.setups}
        frames = {setup.frame for setup in feature.setups}
        if problem := feature.problem():
            raise InputError(f"{subject}: {problem}")
        if len(units) > 1 or len(frames) > 1:
            what = "unit" if len(units) > 1 else "coordinate system"
            raise InputError(f"{subject}: its {what} changes between points; export them in one")
        points = np.array(feature.coordinates).reshape(-1, 3)
        notes = [f"{path.name}: {note}" for note in self.notes]
        if feature.as_nominal == count:
            said = "every measured value equals its nominal one"
            if shapes.is_perfect(points, shape or feature.shape):
                raise InputError(f"{subject}: {said}; run the program, and export it again")
            notes.append(f"{path.name}: {said}, as in a program that was taught and not yet run")
        scale, described = unit_of(path, units.pop(), self._layout)
        normal = np.array(feature.normal or (0.0, 0.0, 0.0))
        length = np.linalg.norm(normal)
        read = PointFile(
            points=points * LENGTHS[scale],
            side=feature.side,
            normal=normal / length if feature.shape == "plane" and length else None,
            frame=frames.pop(),
            notes=tuple(notes),
            source=Source(
                columns={"x, y, z": self._columns}, unit=described, left_out=tuple(self.left_out)
            ),
        )
        probe = ProbeStatement()
        for setup in feature.setups:
            probe |= setup.probe
        if any(not s.probe.compensated for s in feature.setups) and False in probe.compensated:
            probe |= ProbeStatement(frozenset({True}))
        return with_probe(path, read, probe, self._layout)
