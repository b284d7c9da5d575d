"""Parse a block of lines in one call to NumPy, or decline it for the reader of single lines."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from drivers.arrays import Floats
from drivers.files import limits
from drivers.files.tables import cells
from drivers.files.tables.preamble import Preamble

_NUMBER_BYTES = b"0123456789.+-eE"


@dataclass(frozen=True)
class Block:
    """The rows of `lines` lines. `offsets` gives each row's line, from 0.

    `texts` has the cells of the columns that are read as text, by their index.
    """

    lines: int
    offsets: range | NDArray[np.intp]
    numbers: Floats
    texts: Mapping[int, Collection[str]] = field(default_factory=dict)


def parse_in_bulk(
    text: str, preamble: Preamble, indices: list[int], labelled: Sequence[int]
) -> Block | None:
    """`text` has decimal points. The columns in `indices` are numbers, and `labelled` text."""
    if not text or text.isspace() or _has_long_line(text):
        return None
    try:
        block = None if labelled else _only_numbers(text, preamble, indices)
        block = block or _rows(text, preamble, indices, labelled)
    except ValueError:
        return None
    return block if block and np.abs(block.numbers).max() <= limits.COORDINATE else None


def _only_numbers(text: str, preamble: Preamble, indices: list[int]) -> Block | None:
    """Parsed as one long row, which spares making a string of every line."""
    delimiter, width = preamble.delimiter or " ", preamble.most
    skeleton = text.encode().translate(None, _NUMBER_BYTES)
    count = len(skeleton) // width
    if not text.endswith("\n") or skeleton != f"{delimiter * (width - 1)}\n".encode() * count:
        return None
    row = text[:-1].replace("\n", delimiter)
    try:
        numbers = np.loadtxt([row], delimiter=delimiter, comments=None).reshape(count, width)
    except ValueError:
        # An empty cell, perhaps in a column that is not wanted.
        return None
    whole = indices == list(range(width))
    return Block(count, range(count), numbers if whole else numbers[:, indices])


def _rows(
    text: str, preamble: Preamble, indices: list[int], labelled: Sequence[int]
) -> Block | None:
    # Where the first cell need not be a number, a comment or a total could pass for a row.
    any_start = 0 not in indices and (labelled or not preamble.indexed)
    if any_start and (cells.has_summary(text) or cells.has_comment(text)):
        return None
    # A remark at the end of a row would pass for a cell.
    if labelled and ("# " in text or "//" in text):
        return None
    lines = cells.lines_of(text)
    kinds = ["U1"] * len((lines[0] or lines[-1]).split(preamble.delimiter))
    if len(kinds) < max(preamble.fewest, 1 + max(labelled, default=0)):
        return None
    if preamble.indexed:
        kinds[0] = "f8"
    for index in (*indices, *labelled):
        kinds[index] = "O" if index in labelled else "f8"
    dtype = [(str(index), kind) for index, kind in enumerate(kinds)]
    rows = np.loadtxt(
        lines, dtype, comments=None, delimiter=preamble.delimiter, quotechar='"', ndmin=1
    )
    offsets: range | NDArray[np.intp] = range(len(lines))
    if len(rows) != len(lines):
        offsets = np.flatnonzero([bool(line) for line in lines])
    # An unclosed quote swallows the lines after it.
    if len(rows) != len(offsets):
        return None
    if any((rows[str(index)] != "").any() for index in range(preamble.most, len(kinds))):
        return None
    texts = {index: rows[str(index)] for index in labelled}
    return Block(len(lines), offsets, np.column_stack([rows[str(i)] for i in indices]), texts)


def _has_long_line(text: str) -> bool:
    """A line past the limit covers one of these stretches, which is far quicker to look for."""
    stretch = limits.LINE_CHARACTERS // 2
    return any(
        text.find("\n", start, start + stretch) < 0
        for start in range(0, len(text) - stretch + 1, stretch)
    )
