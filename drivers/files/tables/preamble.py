"""Everything above the first row of numbers: titles, headings, units and a count."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from drivers.arrays import Floats
from drivers.files import limits
from drivers.files.layout import Layout
from drivers.files.tables import cells
from drivers.files.tables.columns import ColumnError, Wanted, choose, counts_rows
from drivers.files.tables.first_row import find_start
from drivers.files.tables.heading_rows import with_row_above
from drivers.files.tables.table import Column, OtherColumn
from drivers.files.tables.titles import TitleUnit, title_unit
from drivers.files.text import IncompleteError, quoted, refusal
from drivers.files.units import LENGTHS, unit_named
from drivers.files.words import stem

# The rows that decide the delimiter, and those that the columns are recognised by.
_TRIAL_ROWS = 30
_SAMPLE_ROWS = 100
_TWO_NUMBERS = re.compile(r"\s*[-+]?\d[\d.]*[\s,;|]+[-+]?\d")
_FINE_UNITS = {"um", "nm", "uin"}


@dataclass(frozen=True, kw_only=True)
class Preamble:
    """How to read the rows, which begin after `lines` lines.

    A row has between `fewest` and `most` cells. `count` is the number of rows, if stated. `indexed`
    is whether the first column holds numbers. With `numbered`, a row may begin "#3". `labels` are
    the stems of the text that rows begin with. `comments` are those between the headings and the
    first row, by their line.
    """

    lines: int
    delimiter: str | None
    fewest: int
    most: int
    indexed: bool
    columns: dict[str, Column]
    others: list[OtherColumn]
    labels: frozenset[str]
    numbered: bool
    heading_lines: frozenset[str]
    titles: tuple[str, ...]
    comments: list[tuple[int, str]]
    unit: TitleUnit
    count: int | None


def read_preamble(path: Path, lines: Sequence[str], wanted: Wanted, layout: Layout) -> Preamble:
    """`lines` are the file's first, and reach well past any preamble."""
    numbered = _may_be_numbered(lines, wanted)
    comments = [None if numbered and cells.is_numbered(t) else cells.comment(t) for t in lines]
    filled = [n for n, line in enumerate(lines) if not cells.is_empty(line) and comments[n] is None]
    if not filled:
        raise IncompleteError(f"{path}: it holds no rows of numbers")
    last = _trial_lines([lines[index] for index in filled])
    delimiter = ";" if _is_one_column(last, layout) else cells.find_delimiter(last)
    rows = [row for line in last if cells.count_numbers(row := cells.split(line, delimiter))]
    if not rows:
        raise IncompleteError(
            f"{path}, line {filled[0] + 1}: no numbers at or after {quoted(lines[filled[0]])}"
        )
    # The lines of a footer may outnumber the rows, but they hold fewer numbers.
    widths = Counter(len(row) for row in reversed(rows) for _ in range(cells.count_numbers(row)))
    width = widths.most_common(1)[0][0]

    heading_line, headings, start = find_start(
        lines, comments, delimiter, _sample(rows, width), wanted, layout
    )
    above_headings = next((line for line in lines[:heading_line][::-1] if line.strip()), "")
    over = cells.split(cells.comment(above_headings) or above_headings, delimiter)
    if grouped := headings and with_row_above(headings, over, aligned=delimiter is not None):
        headings = grouped
    body = [index for index in filled if index >= start][:_SAMPLE_ROWS]
    if not body or start > limits.PREAMBLE_LINES:
        raise IncompleteError(
            f"{path}: no row of numbers in its first {min(len(lines), limits.PREAMBLE_LINES)} lines"
        )
    rows = [cells.split(lines[index], delimiter) for index in body]
    # Text beneath a short table is no part of it, and a row may leave its last cells empty.
    rows_only = [row for row in rows if 2 * cells.count_numbers(row) >= min(width, 3)] or rows
    sample = _sample(rows_only, width)
    if headings and len(headings) + 1 == width and counts_rows(sample[:, 0]):
        headings = ["", *headings]
    if headings and len(headings) > width and delimiter is None:
        cause = f"{len(headings)} headings stand over {width} columns"
        raise refusal(path, heading_line + 1, cause)
    most = len(headings) if headings else width
    if headings and most > width:
        sample = np.pad(sample, ((0, 0), (0, most - width)), constant_values=np.nan)
    try:
        columns, others = choose(headings, sample[:, :most], wanted, layout)
    except ColumnError as error:
        raise refusal(path, (heading_line if headings else body[0]) + 1, str(error)) from None

    marks = {other.column.index for other in others if other.watched and other.role != "size"}
    numeric = set(np.flatnonzero(np.isfinite(sample[:, :most]).all(axis=0)).tolist()) - marks
    above = [lines[index].strip(" \t,;") for index in filled if index < start]
    counted = headings is None and above and re.fullmatch(r"[0-9]{1,12}", above[-1])
    heading_lines = frozenset(
        line
        for index, line in enumerate(lines[heading_line:start] if headings else ())
        if not index or cells.comment(line) is None
    ) | ({above_headings} if grouped else set())
    titles = [cells.remark(line) if line in heading_lines else line for line in lines[:start]]
    titles = [
        cells.without_padding(t) for t in titles if not cells.is_empty(t) and not cells.is_rule(t)
    ]
    usual = [row for row in rows_only if len(row) == width and not cells.has_summary(row[0] + " ")]
    others = [replace(other, holds_units=_holds_units(other, rows_only)) for other in others]
    unit = title_unit(titles + _units_in_columns((headings or [])[width:], others, rows_only))
    if layout.decimal is None:
        used = {column.index for column in columns.values()}
        named = {layout.unit, unit.stated, *(unit_named(c.unit or "") for c in columns.values())}
        _refuse_thousands(path, body, rows, used, delimiter, fine=bool(named & _FINE_UNITS))
    return Preamble(
        lines=start,
        delimiter=delimiter,
        fewest=1 + int(max([*numeric, *(column.index for column in columns.values())])),
        most=most,
        indexed=bool(np.isfinite(sample[:, 0]).sum() > len(sample) / 2),
        columns=columns,
        others=others,
        labels=frozenset(stem(row[0]) for row in usual if cells.any_number(row[0]) is None),
        numbered=numbered
        and not any(
            column.index == 0 for name, column in columns.items() if name not in wanted.text
        ),
        heading_lines=heading_lines,
        titles=tuple(titles),
        comments=[(n + 1, lines[n]) for n in range(heading_line, start) if comments[n] is not None],
        unit=unit,
        count=int(above[-1]) if counted else None,
    )


def _trial_lines(lines: list[str]) -> list[str]:
    """The last lines, short of a footer beneath rows that begin with two numbers."""
    rows = [index for index, line in enumerate(lines) if _TWO_NUMBERS.match(line)]
    end = rows[-1] + 1 if len(rows) >= max(8, len(lines) / 4) else len(lines)
    return lines[:end][-_TRIAL_ROWS:]


def _units_in_columns(
    spare_headings: Sequence[str], others: Sequence[OtherColumn], rows: Sequence[Sequence[str]]
) -> list[str]:
    """A unit may head a column of its own, or fill one. These are the titles that say the same."""
    titles = [heading for heading in spare_headings if unit_named(heading.strip("()[]"))]
    for other in others:
        if other.holds_units:
            index = other.column.index
            said = {row[index] for row in rows if index < len(row)}
            # IN and M have other meanings, where no heading says that they are units.
            sure = other.role == "statement" or not {"in", "m"} & set(map(str.casefold, said))
            titles += [f"unit: {cell}" if sure else cell.casefold() for cell in sorted(said)]
    return titles


def _holds_units(other: OtherColumn, rows: Sequence[Sequence[str]]) -> bool:
    index = other.column.index
    said = {row[index] for row in rows if index < len(row)}
    unnamed = other.role is None or (other.role == "label" and not other.column.heading)
    return other.heading.name in ("unit", "units", "einheit") or (
        unnamed and bool(said) and all(unit_named(c) in LENGTHS and c != "M" for c in said)
    )


def _is_one_column(lines: Sequence[str], layout: Layout) -> bool:
    """In a single column, a comma is a decimal mark."""
    columns = layout.columns or ()
    first_only = len(columns) == 1 and (isinstance(columns, tuple) or 1 in columns.values())
    return first_only and cells.number(lines[-1].strip(' "'), ",") is not None


def _may_be_numbered(lines: Sequence[str], wanted: Wanted) -> bool:
    """Whether "#3" may be a name. Where other rows begin with a number, it is commented out."""
    rows = [line for line in lines if re.search(r"\d[.,;\s]", line) and cells.comment(line) is None]
    numbers = sum(
        bool(re.match(r'[ "]*[-+.]?\d[\d.]*(?:[eE][-+]?\d+)?[\s",;|]', row)) for row in rows
    )
    return 2 * numbers <= len(rows) or (bool(wanted.text) and numbers < len(rows) - 10)


def _sample(rows: Sequence[Sequence[str]], width: int) -> Floats:
    """The first rows of the usual width, with NaN for text."""
    usual = [row for row in rows if len(row) == width]
    numbers = np.array([[cells.any_number(cell) for cell in row] for row in usual], float)
    # Infinity is refused with its line when the rows are read.
    return numbers.reshape(-1, width).clip(-1e18, 1e18)


def _refuse_thousands(
    path: Path,
    body: Sequence[int],
    rows: Sequence[Sequence[str]],
    used: Collection[int],
    delimiter: str | None,
    *,
    fine: bool,
) -> None:
    """1,234 may be a little over one or over a thousand: beside 987, or in a `fine` unit.

    Semicolons go with decimal commas, so there it is the point that may group thousands.
    """
    mark, other = ".," if delimiter == ";" else ",."
    doubtful = None
    for column in used:
        texts = [row[column] if column < len(row) else "" for row in rows]
        marked = [index for index, text in enumerate(texts) if mark in text]
        if not all(cells.may_be_thousands(texts[index], mark) for index in marked):
            return
        beside_whole = mark == "," and any(text.lstrip("-+0").isdigit() for text in texts)
        if marked and (fine or beside_whole):
            doubtful = doubtful or (body[marked[0]], texts[marked[0]])
    if doubtful:
        raise refusal(
            path,
            doubtful[0] + 1,
            f"the {cells.MARK_NAMES[mark]} in {doubtful[1]} may mark decimals or thousands; give "
            f"`decimal`: --decimal {mark} for decimals, or --decimal {other} for thousands",
        )
