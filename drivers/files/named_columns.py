"""A table whose columns the caller names, such as a center-finder's readings."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.arrays import Floats
from drivers.errors import InputError
from drivers.files.formats import format_of, read_table
from drivers.files.layout import Layout
from drivers.files.scaling import to_millimetres
from drivers.files.source import Source
from drivers.files.tables import cells, marks
from drivers.files.tables.columns import HOW_TO_NAME, ColumnError, Wanted
from drivers.files.tables.table import Table
from drivers.files.text import quoted

log = logging.getLogger(__name__)

# The columns of a center-finder's readings, and their other headings.
READINGS = {
    "station": "location position bearing label target lager",
    "z": "distance dist length abstand",
    "x": "h horizontal horiz hor",
    "y": "v vertical vert ver",
    "turn": "rotation rot roll orientation reversal",
}
_SYNONYMS = {word: name for name, words in READINGS.items() for word in words.split()}
_REVERSED = ("reversed", "inverted", "invert", "flipped", "rotated", "turned", "rev", "inv")


class Columns(dict[str, NDArray[Any]]):
    """An array for each column, by its name. `source` is for the result."""

    source = Source()


def read_columns(
    path: Path,
    names: Sequence[str],
    *,
    optional: Sequence[str] = (),
    text: Sequence[str] = (),
    unitless: Sequence[str] = (),
    layout: Layout | None = None,
) -> Columns:
    """An array for each of `names`, and for each of `optional` that the file has.

    Columns in `text` are strings. The rest are float64, and lengths in mm unless `unitless`.
    A file without headings has them in the order given.
    """
    layout = layout or Layout()
    order = (*names, *optional)

    def by_position(sample: Floats) -> Sequence[str]:
        width = sample.shape[1]
        if not len(names) <= width <= len(order):
            raise ColumnError(f"{width} columns without headings cannot be {wanted}; {HOW_TO_NAME}")
        return order[:width]

    synonyms: Mapping[str, str] = _SYNONYMS if "station" in names else {}
    wanted = Wanted((tuple(names),), by_position, tuple(optional), tuple(text), synonyms)
    found = format_of(path)
    table = read_table(path, found, wanted, layout)
    marks.refuse_other_units(path, table)
    measured, aside = marks.split_by_kind(path, marks.without_disabled(path, table))
    if measured is None:
        raise InputError(f"{path}: its rows are marked {quoted(next(iter(aside)))}, not measured")
    table = measured
    if "turn" in optional and "turn" not in table.values:
        _refuse_turns(path, table)
    notes = (*table.notes, *marks.unknown_columns(path, table, layout), *_several(path, table))
    for note in notes:
        log.warning(note)
    lengths = [name for name in table.values if name not in (*text, *unitless)]
    source = marks.source_of(table, to_millimetres(path, table, lengths, layout))
    columns = Columns(table.values)
    columns.source = replace(
        source, file=path.name, format=found.name, rows=len(table.numbers), notes=notes
    )
    return columns


def read_readings(path: Path, layout: Layout | None = None) -> Columns:
    """A center-finder's station, z, x and y, and its turn in degrees if the file has it."""
    *names, turn = READINGS
    return read_columns(
        path, names, optional=[turn], text=["station"], unitless=[turn], layout=layout
    )


def _refuse_turns(path: Path, table: Table) -> None:
    """Readings that were taken turned over, and are averaged with the others, cancel an offset."""
    for other in table.others:
        if other.labels is None or other.skipped or len(names := other.labels.names) < 2:
            continue
        degrees = [cells.any_number(name.casefold().rstrip(" °deg") or "0") for name in names]
        angles = np.array(degrees, float).clip(-1e9, 1e9)
        if (np.abs(np.abs(angles - angles[0]) - 180) < 5).any() and len(names) <= 24:
            what = "0 and 180"
        elif turned := [name for name in names if name.casefold() in _REVERSED]:
            what = quoted(turned[0])
        else:
            continue
        number = other.column.index + 1
        raise InputError(
            f"{path}: {other} holds {what}, as if the center-finder was turned over. Give "
            f"`columns`: --columns turn={number} if it is that turn in degrees, "
            f"or --columns skip={number} if not"
        )


def _several(path: Path, table: Table) -> list[str]:
    """Notes on columns, such as a run's or a casing's, that divide the readings of one station."""
    notes = []
    for other in table.others:
        if other.labels and not other.skipped and other.role in (None, "feature"):
            names = other.labels.names
            if 1 < len(names) <= len(table.numbers) / 4 and cells.any_number(names[0]) is None:
                listed = ", ".join(map(quoted, names[:5]))
                notes.append(f"{path.name}: {other} has {listed}, and all are read together")
    return notes
