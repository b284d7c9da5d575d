"""From a table's columns, Cartesian or polar, to points."""

from pathlib import Path

import numpy as np

from drivers.arrays import Floats
from drivers.errors import InputError
from drivers.files.layout import Layout
from drivers.files.point_file import PointFile
from drivers.files.points import profiles, unlabelled
from drivers.files.scaling import in_degrees
from drivers.files.source import Source
from drivers.files.tables.columns import HOW_TO_NAME
from drivers.files.tables.table import Table
from drivers.files.text import IncompleteError, as_are_others

HOW_TO_SPACE = "give the step in z with `spacing` (--spacing)"


def coordinates(path: Path, table: Table, layout: Layout, shape: str | None) -> PointFile:
    """The table's lengths are in mm."""
    values = table.values
    if table.open_ended and len(values) > 1:
        unlabelled.refuse_summary(path, table, flat=shape == "plane")
    points = table.numbers if list(values) == ["x", "y", "z"] else _cartesian(path, table, layout)
    notes, left_out = table.notes, table.left_out
    if list(values) == ["x", "y"] and not layout.spacing and (turns := _turns(points)) > 1:
        notes += (f"{path.name} goes round {turns} times with no z, and is read as one profile",)
    if len(closing := profiles.closing_points(points)):
        others = as_are_others(len(closing))
        place = table.place(int(closing[0]))
        notes += (f"{path.name}, {place} repeats its profile's start, and is left out{others}",)
        left_out += (f"{len(closing)} that repeat a profile's start, from {place}",)
        points = np.delete(points, closing, axis=0)
    if table.open_ended and (cause := profiles.short_of_the_others(points)):
        raise IncompleteError(f"{path} is cut short: {cause}; if it is whole, add a last line END")
    return PointFile(
        points=points,
        deviations_only="deviation" in values,
        notes=notes,
        source=Source(left_out=left_out),
    )


def rough_points(table: Table, layout: Layout) -> Floats:
    """Near enough to compare groups of rows by, even where units are still unknown."""
    values, zeros = table.values, np.zeros(len(table.numbers))
    if "x" in values:
        return np.column_stack([values["x"], values["y"], values.get("z", zeros)])
    angles = np.radians(values.get("angle", np.arange(len(zeros))))
    radii = values.get("radius", layout.radius or 1.0)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), values.get("z", zeros)])


def _turns(points: Floats) -> int:
    plane = points[:1_000_000, :2]
    x, y = (plane - plane.mean(axis=0)).T
    degrees = np.degrees(np.arctan2(y, x))
    return (
        round(np.ptp(np.unwrap(degrees, period=360)) / 360) if profiles.goes_round(degrees) else 1
    )


def _cartesian(path: Path, table: Table, layout: Layout) -> Floats:
    values = table.values
    points = np.empty((len(table.numbers), 3))
    if "x" in values:
        degrees = None
        points[:, 0], points[:, 1] = values["x"], values["y"]
    else:
        degrees = in_degrees(path, table) if "angle" in values else _evenly_spaced(table)
        radii = _radii(path, table, layout)
        points[:, 0] = radii * np.cos(np.radians(degrees))
        points[:, 1] = radii * np.sin(np.radians(degrees))
    points[:, 2] = values["z"] if "z" in values else _heights(path, table, points, degrees, layout)
    for axis, name in enumerate(("dx", "dy", "dz")):
        points[:, axis] += values.get(name, 0.0)
    return points


def _radii(path: Path, table: Table, layout: Layout) -> Floats:
    if layout.radius is None:
        radii = table.values["radius"]
        bad, cause = (
            radii <= 0,
            "the radius is not positive; deviations need `columns` and `radius`",
        )
    else:
        radii = table.values["deviation"] + layout.radius
        bad = np.abs(table.values["deviation"]) > layout.radius / 4
        cause = "the deviation is over a quarter of `radius`; check `unit` and `columns`"
    if bad.any():
        raise InputError(f"{path}, {table.place(int(bad.argmax()))}: {cause}")
    return radii


def _heights(
    path: Path, table: Table, points: Floats, degrees: Floats | None, layout: Layout
) -> Floats | float:
    """z for a file without it: 0 for one profile, and steps of `spacing` for several."""
    if "profile" in table.values:
        numbers = table.values["profile"] - table.values["profile"].min()
        if numbers.any() and np.diff(np.unique(numbers)).min() != 1:
            cause = "its profiles are not numbered 1, 2, 3; if those are heights"
            raise InputError(f"{path}: {cause}, {HOW_TO_NAME}")
    elif degrees is not None and profiles.goes_round(degrees):
        numbers = profiles.turn_numbers(degrees)
    elif degrees is None and layout.spacing:
        numbers = profiles.turn_numbers(np.degrees(np.arctan2(points[:, 1], points[:, 0])))
    else:
        return 0.0
    if layout.spacing is None and numbers.any():
        place = table.place(int(np.argmax(numbers != numbers[0])))
        raise InputError(f"{path}, {place}: a second profile has no height; {HOW_TO_SPACE}")
    return np.asarray(numbers * (layout.spacing or 0.0), np.float64)


def _evenly_spaced(table: Table) -> Floats:
    """The angles of values that have none: each profile goes once round, from x."""
    level = table.values.get("z", table.values.get("profile", np.zeros(len(table.numbers))))
    trace = table.values.get("deviation", table.values.get("radius", level))
    turns = []
    for values in np.split(trace, np.flatnonzero(np.diff(level)) + 1):
        count = len(values)
        # A value more than a round number, and like the first, closes the turn at 360°.
        closes = _is_round(count - 1) and not _is_round(count)
        closes = closes and abs(values[-1] - values[0]) <= np.abs(np.diff(values)).mean()
        turns.append(np.arange(count) * 360 / (count - closes))
    return np.concatenate(turns)


def _is_round(count: int) -> bool:
    return count >= 12 and (count % 12 == 0 or count % 50 == 0 or count.bit_count() == 1)
