"""The features of a table, with all that its titles and its other columns say of them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from drivers.arrays import Floats
from drivers.errors import InputError
from drivers.files import limits, shapes
from drivers.files.choice import FileFeature
from drivers.files.layout import Layout
from drivers.files.point_file import PointFile, Side
from drivers.files.points import groups, unlabelled
from drivers.files.points.coordinates import coordinates, rough_points
from drivers.files.points.groups import Evidence, Grouping
from drivers.files.probe import ProbeStatement, probe_in, with_probe
from drivers.files.scaling import to_millimetres
from drivers.files.tables import cells, marks, titles
from drivers.files.tables.columns import HOW_TO_NAME, Wanted, counts_rows
from drivers.files.tables.table import Rows, Table
from drivers.files.text import quoted
from drivers.files.units import LENGTHS


@dataclass(frozen=True)
class _TableFacts:
    """What holds for the whole table. `described` is its unit, for the record."""

    described: str
    unit: str
    probe: ProbeStatement
    side: Side | None


def wanted_for(layout: Layout) -> Wanted:
    return Wanted(
        forms=(("x", "y"), ("angle", "radius"), ("angle", "deviation")),
        by_position=partial(unlabelled.by_position, layout),
        optional=("z", "profile"),
        named_forms=(("deviation",), ("radius",)),
        named_optional=("dx", "dy", "dz"),
    )


def features_of(path: Path, table: Table, layout: Layout) -> list[FileFeature]:
    values = table.values
    if layout.columns is None:
        unlabelled.refuse_ambiguous(path, table)
    if ("deviation" in values) != (layout.radius is not None):
        raise InputError(
            f"{path}: it holds deviations; give the nominal radius with `radius` (--radius)"
            if layout.radius is None
            else f"{path}: `radius` is for deviations, and the columns are {', '.join(values)}"
        )
    marks.refuse_other_units(path, table)
    lengths = [name for name in values if name not in ("angle", "profile")]
    described = to_millimetres(path, table, lengths, layout)
    unit = described if described in LENGTHS else layout.unit or table.unit.stated or "mm"
    said = _TableFacts(described, unit, probe_in(table.titles, unit), titles.side_in(table.titles))
    notes = _temperature_notes(path, table.titles)
    if (count := titles.count_in(table.titles)) > len(table.numbers):
        notes += (f"{path.name}: it announces {count:,} points, and holds {len(table.numbers):,}",)
    if scale := titles.scale_in(table.titles):
        notes += (f"{path.name}: it states a scale of {scale}, which is not applied",)
    table, read = replace(table, notes=table.notes + notes), partial(_read, path, layout, said)
    measured, aside = marks.split_by_kind(path, marks.without_disabled(path, table))
    found = [
        FileFeature(name=name, read=partial(read, rows, None), role="aside")
        for name, rows in aside.items()
    ]
    if measured is None:
        if layout.feature is None:
            raise marks.only_nominal(path, found[0].name)
        return found

    groupings = groups.groupings(measured)
    if groupings:
        surest = groupings[0]
        labels = groups.combined([each for each in groupings if each.evidence == surest.evidence])
        if len(labels.names) > limits.FEATURES and surest.evidence >= Evidence.NAME:
            raise InputError(f"{path}: more than {limits.FEATURES:,} features, which is the limit")
        apart = surest.evidence == Evidence.FEATURE or (
            surest.evidence == Evidence.NAME and not _are_sections(measured, surest, layout)
        )
        stray_rows = groups.stray_rows(labels)
        found += [
            FileFeature(
                name=name,
                read=partial(read, _with_stray(path, measured, stray_rows.get(code)), rows),
                aliases=tuple(name.split("::")) if "::" in name else (),
                role="feature" if apart else "part",
            )
            for code, (name, rows) in enumerate(zip(labels.names, labels.groups(), strict=True))
            if code < limits.FEATURES
        ]
        if apart:
            return found
    common = dict(groups.common_names(measured))
    name = next((name for name, sure in common.items() if sure), "")
    return [
        FileFeature(name=name, read=partial(read, measured, None), aliases=tuple(common)),
        *found,
    ]


def _read(
    path: Path,
    layout: Layout,
    said: _TableFacts,
    table: Table,
    rows: Rows | None,
    shape: str | None,
) -> PointFile:
    table = table if rows is None else table.take(rows)
    statements = list(marks.statements(table))
    notes = (
        *table.notes,
        *(_check_one_feature(path, table, each, layout, shape) for each in groups.groupings(table)),
        *marks.unknown_columns(path, table, layout),
        *_temperature_notes(path, statements),
    )
    read = coordinates(path, replace(table, notes=tuple(filter(None, notes))), layout, shape)
    read = replace(
        read,
        side=titles.side_in(statements) or said.side,
        source=replace(marks.source_of(table, said.described), left_out=read.source.left_out),
    )
    if read.deviations_only:
        # A tip changes the radius, which deviations do not have.
        return with_probe(path, read, ProbeStatement(), layout)
    if layout.columns is None and shapes.come_in_pairs(read.points):
        note = f"{path.name}: its points come in pairs, as nominal and measured ones would"
        note += ", and all are read"
        read = replace(read, notes=(*read.notes, note))
    if layout.columns is None:
        _refuse_nominal(path, table, read.points / LENGTHS[said.unit], shape)
    probe = said.probe | probe_in(statements, said.unit)
    return with_probe(path, read, probe | _unnamed_size(table, read.points, said.unit), layout)


def _with_stray(path: Path, table: Table, row: int | None) -> Table:
    if row is None:
        return table
    place = f"{path.name}, {table.place(row)}"
    note = f"{place} has a name that no other row has, and is read separately"
    return replace(table, notes=(*table.notes, note))


def _temperature_notes(path: Path, statements: Iterable[str]) -> tuple[str, ...]:
    if (degrees := titles.far_from_20(statements)) is None:
        return ()
    way = "only `thermal` (--temperature and --expansion) corrects it to 20 °C"
    return (f"{path.name}: it was measured at {degrees:.1f} °C; {way}",)


def _are_sections(table: Table, grouping: Grouping, layout: Layout) -> bool:
    if "z" not in table.values:
        return layout.spacing is not None or "profile" in table.values
    return shapes.are_sections(grouping.split(rough_points(table, layout)))


def _check_one_feature(
    path: Path, table: Table, grouping: Grouping, layout: Layout, shape: str | None
) -> str | None:
    """Refuses groups that are not one feature's. Gives a note where that is unclear."""
    parts = grouping.split(rough_points(table, layout))
    sure = grouping.evidence >= Evidence.NAME
    said = f"{grouping.by} divides the rows into {grouping}"
    if len(parts) <= limits.FEATURES and _are_sections(table, grouping, layout):
        sizes = [shapes.spread(part) for part in parts]
        alike = shape == "cone" or max(sizes) < 1.1 * min(sizes)
        if shape not in ("circle", "plane") and (alike or shape is None):
            return None
    elif shapes.repeat_one_another(parts):
        sure, said = True, f"{said}, which cover the same places"
    if sure:
        raise InputError(f"{path}: {said}; choose with `feature` (--feature){grouping.way}")
    if grouping.evidence == Evidence.BREAK:
        return None
    return f"{path.name}: {said}, and they are read as one; `feature` (--feature) chooses"


def _refuse_nominal(path: Path, table: Table, points: Floats, shape: str | None) -> None:
    """Coordinates without a word on their kind, beside deviations, may be the nominal ones."""
    headings = [other.heading for other in table.others]
    if marks.says_measured(table) or any(h.kind == "nominal" and h.name == "x" for h in headings):
        return
    # PC-DMIS heads the deviation along the normal T.
    deviations = [
        quoted(str(other.column))
        for other in table.others
        if "deviation" in (other.heading.kind, other.heading.name) or other.column.heading == "T"
        if np.nan_to_num(other.sample).any() and not counts_rows(other.sample)
    ]
    if deviations and shapes.is_perfect(points, shape):
        raise InputError(
            f"{path}: the points have no error of form, so they may be nominal, with the "
            f"deviations in {', '.join(deviations)}; export the measured values, or {HOW_TO_NAME}, "
            "where dx, dy and dz are added to x, y and z"
        )


def _unnamed_size(table: Table, points: Floats, unit: str) -> ProbeStatement:
    """A column such as R or Offset that never changes, and is not the feature's size."""
    for other in table.others:
        if other.role != "size" or other.skipped or other.labels is None:
            continue
        text, *others = other.labels.names
        value = cells.any_number(text)
        # A probe's column mostly holds its number.
        numbered = other.heading.name in ("probe", "tip", "stylus", "taster")
        if not value or len(others) > 3 or (numbered and text.removesuffix(".0").isdigit()):
            continue
        ratio = shapes.rough_circle(points)[0] / (value * LENGTHS[unit])
        if min(abs(ratio - 1), abs(2 * ratio - 1)) > 0.05:
            return ProbeStatement(said=f"{other.column}: {text}")
    return ProbeStatement()
