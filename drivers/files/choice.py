"""The features of a file, and the choice among them. Every format shares it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from drivers.errors import InputError
from drivers.files import limits
from drivers.files.point_file import PointFile
from drivers.files.text import quoted
from drivers.files.words import normalized

_LISTED = 30


@dataclass(frozen=True, kw_only=True, eq=False)
class FileFeature:
    """Points that a file has under a name, which is empty in a file that names none.

    `read` takes the shape that is wanted, and may refuse: a fault in one feature does not affect
    the others. It is also found by its `aliases`. A "part" of a feature, such as one section, and
    what is set "aside", such as nominal points, are read only by name.
    """

    name: str
    read: Callable[[str | None], PointFile]
    shape: str | None = None
    aliases: tuple[str, ...] = ()
    role: Literal["feature", "part", "aside"] = "feature"

    def __str__(self) -> str:
        about = " ".join(filter(None, (self.shape, *(quoted(a)[1:-1] for a in self.aliases[:1]))))
        return quoted(self.name) + (f" ({about})" if self.shape else "")


def whole_features(found: Sequence[FileFeature]) -> list[FileFeature]:
    return [each for each in found if each.role == "feature"]


def with_name(name: str, found: Sequence[FileFeature]) -> list[FileFeature]:
    """Those of this name: as it is spelt, or else in any case and with any separators."""
    for spelling in (str, str.casefold, _without_separators):
        sought = spelling(name)
        fitting = [f for f in whole_features(found) if spelling(f.name) == sought]
        fitting = fitting or [f for f in found if sought in map(spelling, (f.name, *f.aliases))]
        if fitting:
            return whole_features(fitting) or fitting
    return []


def choose(
    path: Path, found: Sequence[FileFeature], name: str | None, shape: str | None
) -> FileFeature:
    """`name` may also be several names with commas between, or a pattern such as CIR*."""
    features = whole_features(found)
    named = [each for each in found if each.name]
    if name is None or not named:
        fitting = [feature for feature in features if shape and feature.shape == shape] or features
        cause = "several features have points"
    else:
        fitting = with_name(name, found)
        if not fitting and (several := _matching(name, found)):
            return _together(path, name, several)
        cause = f"{'several features are' if fitting else 'no feature is'} called {name!r}"
    if len(fitting) == 1:
        return fitting[0]
    choices = listed(fitting or [feature for feature in features if feature.name] or named)
    together = "; A,B or '*' reads several as one" if name is None else ""
    raise InputError(f"{path}: {cause}; choose with `feature` (--feature) from {choices}{together}")


def listed(found: Sequence[FileFeature]) -> str:
    more = f" and {len(found) - _LISTED:,} more" if len(found) > _LISTED else ""
    return ", ".join(map(str, found[:_LISTED])) + more


def _matching(names: str, found: Sequence[FileFeature]) -> list[FileFeature]:
    """Nothing, unless each of the names matches."""
    named = [each for each in whole_features(found) if each.name]
    among = named or [each for each in found if each.role == "part"] or whole_features(found)
    matches = [
        with_name(name, found)
        or [f for f in among if fnmatchcase(f.name.casefold(), name.casefold())]
        for name in filter(None, map(str.strip, names.split(",")))
    ]
    return list(dict.fromkeys(f for match in matches for f in match)) if all(matches) else []


def _together(path: Path, name: str, parts: Sequence[FileFeature]) -> FileFeature:
    names = tuple(part.name for part in parts)
    return FileFeature(name=name, read=partial(_read_together, path, parts), aliases=names)


def _read_together(path: Path, parts: Sequence[FileFeature], shape: str | None) -> PointFile:
    reads, count = [], 0
    for part in parts:
        reads.append(read := part.read(None))
        if (count := count + len(read.points)) > limits.POINTS:
            raise limits.too_many_points(path)
    sides = {read.side for read in reads} - {None}
    if len({(read.probe_radius, read.frame) for read in reads}) > 1 or len(sides) > 1:
        raise InputError(
            f"{path}: {listed(parts)} differ in probe radius, side or coordinate system, "
            "so they cannot be read as one"
        )
    return replace(
        reads[0],
        points=np.concatenate([read.points for read in reads]),
        side=next(iter(sides), None),
        notes=tuple(dict.fromkeys(note for read in reads for note in read.notes)),
    )


def _without_separators(name: str) -> str:
    return re.sub(r"[\s_-]+", " ", normalized(name)).strip()
