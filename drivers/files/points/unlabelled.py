"""Infer what unlabelled columns and rows hold from their numbers, or refuse the file."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from drivers.arrays import Floats
from drivers.errors import InputError
from drivers.files.layout import Layout
from drivers.files.points import profiles
from drivers.files.tables.columns import HOW_TO_NAME, ColumnError, counts_rows
from drivers.files.tables.table import Table
from drivers.files.tables.titles import not_cartesian
from drivers.files.text import quoted

# Fewer could fall into a pattern by chance.
_FEWEST_ROWS = 8


def by_position(layout: Layout, sample: Floats) -> Sequence[str]:
    width = sample.shape[1]
    # Labels, or the empty columns to the left of a sheet's table. Marks may follow the numbers.
    lead = int(np.argmin(np.isnan(sample).all(axis=0)))
    end = width - int(np.argmin(np.isnan(sample[:, ::-1]).all(axis=0)))
    # With fewer than three columns of numbers, the text may be a z that was lost.
    end = end if end - lead >= 3 else width
    if end - lead in (4, 7) and counts_rows(sample[:, lead]):
        lead += 1
    numbers = sample[:, lead:end]
    if numbers.shape[1] == 1:
        raise ColumnError(
            "it has one column of numbers. If they are evenly spaced round one turn, say so with "
            f"`columns`: --columns deviation={lead + 1} or --columns radius={lead + 1}"
        )
    vector: tuple[str, ...] = ()
    if layout.radius is not None:
        if numbers.shape[1] in (2, 3) and profiles.goes_round(numbers[:, 0]):
            return ("",) * lead + ("angle", "deviation", "z")[: numbers.shape[1]]
        raise ColumnError(f"with `radius`, the columns should be angle, deviation; {HOW_TO_NAME}")
    if numbers.shape[1] == 6:
        lengths = np.linalg.norm(np.clip(numbers[:, 3:], -2, 2), axis=1)
        if np.mean(np.abs(lengths - 1) < 0.02) > 0.5:
            numbers, vector = numbers[:, :3], ("i", "j", "k")
    if numbers.shape[1] not in (2, 3):
        raise ColumnError(f"it has no headings, and its rows have {width} cells; {HOW_TO_NAME}")
    if _may_be_an_index(numbers):
        raise ColumnError(f"the first column may be x, an index or an angle; {HOW_TO_NAME}")
    if len(numbers) >= _FEWEST_ROWS and (np.diff(numbers[:, -1]) == 1).all():
        raise ColumnError(f"the last column may be a coordinate or an index; {HOW_TO_NAME}")
    return ("",) * lead + ("x", "y", "z")[: numbers.shape[1]] + vector


def _may_be_an_index(numbers: Floats) -> bool:
    """Whether the first column counts, even with gaps or anew. Along a grid's row, y stands."""
    steps = np.diff(numbers, axis=0)
    if len(numbers) >= _FEWEST_ROWS and (steps[:, 0] == 1).all():
        return True
    along_a_row = (np.mean(steps[:, 1:] == 0, axis=0) > 0.5).any() if len(steps) else True
    return len(numbers) >= 5 and counts_rows(numbers[:, 0]) and not along_a_row


def refuse_ambiguous(path: Path, table: Table) -> None:
    """Columns without headings were named by their places, and their numbers may say otherwise."""
    if table.headed:
        return
    if "angle" in table.values:
        _refuse_count(path, table)
        _refuse_second_trace(path, table)
    elif title := not_cartesian(table.titles):
        raise InputError(f"{path}: it has no headings, and says {quoted(title)}; {HOW_TO_NAME}")
    else:
        _refuse_angles(path, table)


def _refuse_count(path: Path, table: Table) -> None:
    """Samples that are numbered 0 to 255 would be taken for 255° of a turn."""
    angles = table.values["angle"]
    counts = angles[0] in (0, 1) and np.mean(np.diff(angles) == 1) > 0.8
    span = np.ptp(angles) + 1
    if counts and span not in (360, 361) and not (span % 360 < 2 and "z" in table.values):
        first = table.columns["angle"].index + 1
        raise InputError(
            f"{path}: the first column counts from {angles.min():g} to {angles.max():g}, so it may "
            f"be a sample number and not an angle. Give `columns`: "
            f"--columns deviation={first + 1} if the samples are evenly spaced round one turn, "
            f"or angle={first},deviation={first + 1}"
        )


def _refuse_second_trace(path: Path, table: Table) -> None:
    """A height stays level within a turn, or climbs steadily; a trace rises and falls."""
    if (heights := table.values.get("z")) is None:
        return
    steps = np.diff(heights)
    turns = profiles.turn_numbers(table.values["angle"])
    within = np.split(heights, np.flatnonzero(np.diff(turns)) + 1)
    waver = np.median([np.ptp(turn) for turn in within])
    if (steps < 0).any() and (steps > 0).any() and waver > 0.1 * np.ptp(heights) / len(within):
        first = table.columns["angle"].index + 1
        raise InputError(
            f"{path}: the third column rises and falls within a turn, so it may be a second trace "
            f"and not z. Give `columns`: --columns angle={first},deviation={first + 1} reads the "
            f"first trace, deviation={first + 2} the second, and z={first + 2} takes it for heights"
        )


def _refuse_angles(path: Path, table: Table) -> None:
    """Angles taken for x or y would make a wave of a circle, and a fit would still answer."""
    for name, column in table.values.items():
        if profiles.are_angles(column):
            raise InputError(
                f"{path}: it has no headings, and its {name} column looks like angles. For "
                "deviations give `radius` and `unit` (--radius 25 --unit um); otherwise "
                f"{HOW_TO_NAME}, as angle,radius or x,y"
            )


def refuse_summary(path: Path, table: Table, *, flat: bool) -> None:
    """A spreadsheet's total or mean beneath the points. A `flat` feature's centre lies on it."""
    above = len(table.numbers) - 1
    if above < _FEWEST_ROWS:
        return
    if "angle" in table.values:
        # A turn that begins half-way round ends at its mean angle, and gets there step by step.
        steps = np.abs(np.diff(table.values["angle"][-_FEWEST_ROWS:]))
        if steps[-1] <= 3 * np.median(steps):
            return

    def ends_in_sum_over(count: int) -> bool:
        # The margin is for a sheet that shows fewer decimals than it computes with.
        return all(
            abs(column[-1] - column[:-1].sum() / count) <= 0.001 * (1 + np.ptp(column[:-1]))
            for name, column in table.values.items()
            if name != "profile"
        )

    summary = "mean" if ends_in_sum_over(above) else "total" if ends_in_sum_over(1) else None
    if summary == "total" or (summary and not flat):
        raise InputError(
            f"{path}, {table.place(above)}: it is the {summary} of the rows above; "
            "remove it, or if it is a measured point, add a last line END"
        )
