"""A table as it was read: the wanted columns, and all else that the file holds."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.arrays import Floats
from drivers.files.tables import cells
from drivers.files.tables.headings import Heading, Role
from drivers.files.tables.titles import TitleUnit
from drivers.files.text import quoted
from drivers.files.words import stem

Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]
Codes = NDArray[np.int32]

_MOST_NAMES = 20_000


@dataclass(frozen=True)
class Column:
    """`heading` is the file's, or empty. `unit` is as spelt, and may be unknown to us."""

    index: int
    unit: str | None = None
    heading: str = ""

    def __str__(self) -> str:
        return self.heading[:100] or f"column {self.index + 1}"


@dataclass(frozen=True)
class Labels:
    """Text for each row, as an index into `names`, which all occur."""

    names: list[str]
    codes: Codes

    def rows_of(self, test: Callable[[str], object]) -> Mask:
        return np.array([bool(test(name)) for name in self.names], bool)[self.codes]

    def take(self, rows: Rows) -> "Labels":
        present, codes = np.unique(self.codes[rows], return_inverse=True)
        return Labels([self.names[code] for code in present], codes.astype(np.int32))

    def groups(self) -> list[Rows]:
        """The rows of each name."""
        order = np.argsort(self.codes, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.codes))[:-1])

    def renamed(self, names: Iterable[str]) -> "Labels":
        """Rows whose new names are the same become one group."""
        known: dict[str, int] = {}
        codes = np.array([known.setdefault(name, len(known)) for name in names], np.int32)
        return Labels(list(known), codes[self.codes])


class LabelCollector:
    """Gathers a column's cells in bounded memory: past many names, only their stems are kept."""

    def __init__(self) -> None:
        self._known: dict[str, int] = {}
        self._codes: list[Codes] = []

    def add(self, column: Iterable[str], spell: Callable[[str], str] = str) -> None:
        if len(self._known) >= _MOST_NAMES:
            # Most of the work of `stem`, and far quicker.
            column = (c.rstrip("0123456789") + "0" if c[-1:].isdigit() else c for c in column)
        column = list(column)
        codes = {cell: self._code(spell(cell)) for cell in dict.fromkeys(column)}
        self._codes.append(np.fromiter(map(codes.__getitem__, column), np.int32, len(column)))

    def labels(self) -> Labels:
        return Labels(list(self._known), np.concatenate(self._codes))

    def _code(self, cell: str) -> int:
        known = self._known
        if len(known) >= _MOST_NAMES and cell not in known:
            cell = stem(cell.strip())
            if len(known) >= 2 * _MOST_NAMES and cell not in known:
                cell = ""
        return known.setdefault(cells.label(cell)[:200], len(known))


@dataclass(frozen=True, kw_only=True, eq=False)
class OtherColumn:
    """A column that holds no wanted value.

    `sample` has its first rows, with NaN for text. `labels` has every row, unless the column is
    harmless or holds a varying quantity. It is `skipped` if `columns` says so.
    """

    column: Column
    heading: Heading
    role: Role | None
    sample: Floats
    skipped: bool = False
    watched: bool = False
    labels: Labels | None = None
    holds_units: bool = False

    def __str__(self) -> str:
        headed = self.column.heading
        return f"the column {quoted(headed)}" if headed else str(self.column)


@dataclass(frozen=True)
class Blocks:
    """The runs of rows that text stands between.

    They are `titled` if that text names features, and `named` if each has a word of its own.
    """

    labels: Labels
    titled: bool
    named: bool


@dataclass(frozen=True, kw_only=True)
class Table:
    """Columns as the file has them. The numeric `values` are views of `numbers`, in its order.

    `place` names a row for a message. `titles` is the text above, among and beneath the rows.
    `notes` are for the user, and `left_out` for the record. An `open_ended` table has nothing
    to show that its last row is the last.
    """

    numbers: Floats
    values: dict[str, NDArray[Any]]
    columns: Mapping[str, Column]
    place: Callable[[int], str]
    headed: bool
    others: tuple[OtherColumn, ...] = ()
    titles: tuple[str, ...] = ()
    blocks: Blocks | None = None
    unit: TitleUnit = field(default_factory=TitleUnit)
    notes: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    open_ended: bool = False

    def where(self, chosen: Mask) -> "Table":
        return self if chosen.all() else self.take(np.flatnonzero(chosen))

    def take(self, rows: Rows) -> "Table":
        numbers = self.numbers[rows]
        views = iter(numbers.T)
        return replace(
            self,
            numbers=numbers,
            values={
                name: column[rows] if column.dtype == object else next(views)
                for name, column in self.values.items()
            },
            place=lambda row: self.place(int(rows[row])),
            others=tuple(
                replace(other, labels=other.labels and other.labels.take(rows))
                for other in self.others
            ),
            blocks=self.blocks and replace(self.blocks, labels=self.blocks.labels.take(rows)),
            open_ended=self.open_ended and bool(rows[-1] == len(self.numbers) - 1),
        )

    def places(self, rows: Mask) -> str:
        """The first of these rows, and how many follow."""
        more = int(rows.sum()) - 1
        return self.place(int(rows.argmax())) + (f" and {more:,} more" if more else "")
