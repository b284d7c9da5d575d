"""The one reader of point files, for the commands and the watched folders alike."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from drivers.errors import InputError
from drivers.files import formats, limits
from drivers.files.choice import FileFeature, choose, listed, whole_features, with_name
from drivers.files.layout import Layout
from drivers.files.point_file import Features, PointFile
from drivers.files.points import profiles
from drivers.files.points.coordinates import HOW_TO_SPACE
from drivers.files.points.tabular import features_of, wanted_for
from drivers.files.text import IncompleteError


def read_points(
    source: Path | Sequence[Path], layout: Layout | None = None, *, shape: str | None = None
) -> PointFile:
    """The points of a file; or of a folder or several files that hold one profile each.

    `shape`, such as "cylinder", picks a file's only feature of that shape.
    Raises InputError, which names the file, the line and the cause.
    """
    layout = layout or Layout()
    paths = [Path(source)] if isinstance(source, Path | str) else list(source)
    if len(paths) == 1 and paths[0].is_dir():
        paths = _files_in(paths[0])
    if not 1 <= len(paths) <= limits.PROFILE_FILES:
        raise InputError(f"{len(paths)} files are given; 1 to {limits.PROFILE_FILES:,} are read")
    with _within_memory(paths[0]):
        read = _read_file(paths[0], layout, shape) if len(paths) == 1 else _stack(paths, layout)
    _require_profiles(paths[0], [read], layout.profiles)
    return read


def read_features(
    source: Path, layout: Layout | None = None, *, shapes: Mapping[str, str | None] | None = None
) -> Features:
    """Each feature of a file, or of a folder of FEATURE.csv files, by its name.

    `shapes` has the features that are wanted, as {"bore": "cylinder"}. Their names are then the
    keys, and those that the source lacks are absent. Raises InputError if none can be read.
    The points of a file that names no feature have the key "".
    """
    path, layout = Path(source), layout or Layout()
    with _within_memory(path):
        found = _features_in(path, layout)
        features = whole_features(found)
        unnamed = [feature.name for feature in features] == [""]
        if shapes is None or (unnamed and not any(with_name(name, found) for name in shapes)):
            wanted = {feature.name: (feature.shape, list[FileFeature]()) for feature in features}
            for feature in features:
                wanted[feature.name][1].append(feature)
        else:
            wanted = {name: (shape, with_name(name, found)) for name, shape in shapes.items()}
        read, errors = Features(), []
        for name, (shape, fitting) in wanted.items():
            try:
                if fitting:
                    read[name] = choose(path, fitting, name, None).read(shape)
            except IncompleteError:
                raise
            except InputError as error:
                errors.append(error)
                read.faults[name] = str(error)
    if errors and (layout.profiles or not read):
        raise errors[0]
    if not read:
        raise InputError(f"{path}: it has none of {', '.join(wanted)}; it has {listed(found)}")
    taken = {each for _, fitting in wanted.values() for each in fitting}
    others = [f for f in found if f.role == "part"] if unnamed else features
    if features[0] not in taken or not unnamed:
        read.unused = tuple(feature.name for feature in others if feature not in taken)
    if not path.is_dir():
        _keep_one_frame(path, read)
    _require_profiles(path, read.values(), layout.profiles)
    return read


def is_point_file(name: str) -> bool:
    """Hidden files and Office's lock files are not, whatever their suffix."""
    return name.lower().endswith(formats.SUFFIXES) and not name.startswith((".", "~"))


def natural_order(name: str) -> list[str | int]:
    """A sort key that puts profile2 before profile10."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


@contextmanager
def _within_memory(path: Path) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it") from None


def _require_profiles(path: Path, reads: Iterable[PointFile], expected: int | None) -> None:
    if expected and (found := sum(profiles.count_profiles(r.points) for r in reads)) != expected:
        kind = IncompleteError if found < expected else InputError
        raise kind(f"{path}: {found} profiles were read, and {expected} are expected")


def _files_in(folder: Path) -> list[Path]:
    if not (paths := [path for path in folder.iterdir() if is_point_file(path.name)]):
        raise InputError(f"{folder}: the folder holds no {', '.join(formats.SUFFIXES)} file")
    return sorted(paths, key=lambda path: natural_order(path.name))


def _features_in(path: Path, layout: Layout) -> list[FileFeature]:
    """A folder has a feature in each file, and a workbook may have one in each sheet."""
    if path.is_dir():
        return [
            FileFeature(name=f.stem, read=partial(_read_file, f, layout)) for f in _files_in(path)
        ]
    if layout.sheet is None and formats.format_of(path) is formats.WORKBOOK:
        from drivers.files.tables.workbook import sheets_with_numbers  # slow to import

        if len(sheets := sheets_with_numbers(path)) > 1:
            layouts = {name: layout.model_copy(update={"sheet": name}) for name in sheets}
            return [FileFeature(name=n, read=partial(_read_file, path, layouts[n])) for n in sheets]
    return _found_in(path, layout)


def _found_in(path: Path, layout: Layout) -> list[FileFeature]:
    def read(each: FileFeature, shape: str | None) -> PointFile:
        points = each.read(shape)
        source = replace(
            points.source,
            file=path.name,
            format=form.name,
            feature=each.name or (layout.sheet if form is formats.WORKBOOK else None),
            rows=len(points.points),
            notes=points.notes,
        )
        return replace(points, source=source)

    form = formats.format_of(path)
    if form.features:
        found = form.features(path, layout)
    else:
        found = features_of(
            path, formats.read_table(path, form, wanted_for(layout), layout), layout
        )
    return [replace(each, read=partial(read, each)) for each in found]


def _read_file(path: Path, layout: Layout, shape: str | None) -> PointFile:
    found = _found_in(path, layout)
    # FILE#NAME gives both, and in a workbook the name is a sheet's.
    is_sheet = layout.sheet and layout.feature == layout.sheet
    is_sheet = is_sheet and formats.format_of(path) is formats.WORKBOOK
    chosen = choose(path, found, None if is_sheet else layout.feature, shape)
    read = chosen.read(shape)
    taken = {chosen.name, *chosen.aliases}
    others = [each for each in whole_features(found) if each.name and each.name not in taken]
    source = replace(
        read.source,
        feature=chosen.name or read.source.feature,
        rows=len(read.points),
        left_out=read.source.left_out + (f"other features: {listed(others)}",) * bool(others),
    )
    return replace(read, source=source)


def _keep_one_frame(path: Path, read: Features) -> None:
    """Features in different coordinate systems would be judged against each other wrongly."""
    (usual, _), *_ = Counter(points.frame for points in reversed(read.values())).most_common()
    for name in [name for name, points in read.items() if points.frame != usual]:
        del read[name]
        read.faults[name] = (
            f"{path}: {name} is given in another coordinate system than the other features; "
            "output them all in one"
        )


def _stack(paths: Sequence[Path], layout: Layout) -> PointFile:
    paths = sorted(paths, key=lambda path: natural_order(path.name))
    reads, count = [], 0
    for path in paths:
        reads.append(read := _read_file(path, layout, None))
        if read.probe_radius != reads[0].probe_radius:
            raise InputError(f"{path}: its probe radius is not that of {paths[0].name}")
        if (count := count + len(read.points)) > limits.POINTS:
            raise limits.too_many_points(path.parent)
    if not any(read.points[:, 2].any() for read in reads):
        if layout.spacing is None:
            raise InputError(f"{paths[1]}: a second profile has no height; {HOW_TO_SPACE}")
        _refuse_gaps(paths)
        for index, read in enumerate(reads):
            read.points[:, 2] = index * layout.spacing
    _refuse_repeats(paths, reads)
    notes = _merged_notes(reads)
    left_out = [f"{read.source.file}: {what}" for read in reads for what in read.source.left_out]
    points = np.concatenate([read.points for read in reads])
    source = replace(
        reads[0].source,
        file=f"{paths[0].name} to {paths[-1].name} ({len(paths)} files)",
        rows=len(points),
        left_out=tuple(left_out[:20]),
        notes=notes,
    )
    return replace(reads[0], points=points, notes=notes, source=source)


def _merged_notes(reads: Sequence[PointFile]) -> tuple[str, ...]:
    """Notes that differ only in their file and their numbers are given once."""
    alike: dict[str, list[str]] = {}
    for read in reads:
        for note in read.notes:
            wording = re.sub(r"\d+", "", note.removeprefix(read.source.file))
            alike.setdefault(wording, []).append(note)
    return tuple(
        f"{first}; likewise in {len(others)} more file{'s' * (len(others) > 1)}"
        if others
        else first
        for first, *others in alike.values()
    )


def _refuse_repeats(paths: Sequence[Path], reads: Sequence[PointFile]) -> None:
    """Two measurements in one folder, or one saved twice, must not pass as one part."""
    seen: dict[tuple[float, float], Path] = {}
    for path, read in zip(paths, reads, strict=True):
        heights = read.points[:, 2].min(), read.points[:, 2].max()
        if (other := seen.setdefault(heights, path)) is not path:
            raise InputError(
                f"{path}: it has the same heights as {other.name}, or neither has any; "
                "each file must hold a profile of its own"
            )


def _refuse_gaps(paths: Sequence[Path]) -> None:
    """A file missing from a numbered series would shift every profile after it."""
    numbers = [[int(n) for n in re.findall(r"[0-9]{1,18}", path.stem)] for path in paths]
    series = [steps for column in zip(*numbers, strict=False) if (steps := np.diff(column)).any()]
    if not series:
        raise InputError(f"{paths[0]}: the files have no heights, so their names need numbers")
    if np.ptp(steps := series[0]):
        after = paths[int(steps.argmax())]
        raise IncompleteError(f"{after}: the profile after it is missing from the series")
