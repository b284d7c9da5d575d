"""Read the rows of delimited text, block by block.

NumPy parses each block of lines in one call. A block that it cannot parse is read line by line,
which either succeeds or names the line at fault.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.files import limits
from drivers.files.layout import Layout
from drivers.files.tables import cells
from drivers.files.tables.between import TextBetweenRows, is_prose
from drivers.files.tables.bulk import Block, parse_in_bulk
from drivers.files.tables.last_number import check_last_number
from drivers.files.tables.preamble import Preamble
from drivers.files.tables.table import LabelCollector, Table
from drivers.files.text import IncompleteError, as_are_others, quoted, refusal, refuse_long_line
from drivers.files.units import unit_named

# Characters kept of the latest rows, to tell a cut number by.
_ENDING = 20_000
# Stands for a point while the decimal commas are points.
_POINT = "\x01"
_CLOSING_WORD = re.compile(
    r"\W*(?:end(?: of (?:data|file|export|report))?|eof|endfil)\W*", re.IGNORECASE
)


class RowReader:
    """Takes the text beneath the preamble in whole lines, and gives the table at the end."""

    def __init__(self, path: Path, preamble: Preamble, text: Sequence[str], layout: Layout) -> None:
        self._path = path
        self._preamble = preamble
        columns = preamble.columns
        self._numeric = {name: c.index for name, c in columns.items() if name not in text}
        self._text = {name: c.index for name, c in columns.items() if name in text}
        self._names: dict[str, list[str]] = {name: [] for name in self._text}
        self._watched = {o.column.index: LabelCollector() for o in preamble.others if o.watched}
        self._labelled = [*self._text.values(), *self._watched]
        self._indexed = preamble.indexed and all(column.index for column in columns.values())
        # Unless it is given, the first fraction in the file decides it.
        self._decimal: str | None = layout.decimal
        self._grouping = {".": ",", ",": ".", None: None}[layout.decimal]
        units = [unit_named(column.unit) for column in columns.values() if column.unit]
        self._between = TextBetweenRows(
            path, preamble, {layout.unit or preamble.unit.stated, *units} - {None} or {"mm"}
        )
        self._commented: list[int] = []
        self._commented_names: dict[str, int] = {}
        self._notes: list[str] = []
        self._line = preamble.lines + 1
        self._count = 0
        self._ended: int | None = None
        self._ending = ""
        self._after_gap = False
        self._blocks: list[tuple[int, Block]] = []
        for number, line in preamble.comments:
            self._is_commented_row(number, line)

    def add(self, text: str) -> None:
        block = self._at_once(text) or self._one_by_one(cells.lines_of(text))
        self._blocks.append((self._line, replace(block, texts={})))
        self._line += block.lines
        self._count += len(block.offsets)
        self._ending = (self._ending + text[-_ENDING:])[-_ENDING:]
        if text and not text.endswith("\n") and not self._between.is_open:
            index, line = max(self._numeric.values()), self._line - 1
            rows = [
                cells.split(text, self._preamble.delimiter)
                for text in cells.lines_of(self._ending)[-21:]
            ]
            self._notes += check_last_number(self._path, line, rows, index, self._decimal or ".")
        if self._count > limits.POINTS:
            raise limits.too_many_points(self._path)

    def table(self) -> Table:
        preamble, between = self._preamble, self._between
        if not self._count:
            raise between.fault or IncompleteError(f"{self._path}: it holds no rows of numbers")
        if preamble.count not in (None, self._count):
            raise IncompleteError(
                f"{self._path}, line {preamble.lines}: "
                f"{preamble.count} rows are announced, and {self._count} follow"
            )
        numbers = np.concatenate([block.numbers for _, block in self._blocks])
        values: dict[str, NDArray[Any]] = dict(zip(self._numeric, numbers.T, strict=True))
        values |= {name: np.array(names, object) for name, names in self._names.items()}
        self._refuse_lost_name()
        left_out = between.footer()
        if lines := self._commented:
            others = as_are_others(len(lines))
            self._notes.append(f"line {lines[0]} is commented out, and is left out{others}")
            left_out.append(f"{len(lines)} commented out, from line {lines[0]}")
        labels = {index: collector.labels() for index, collector in self._watched.items()}
        return Table(
            numbers=numbers,
            values={name: values[name] for name in preamble.columns},
            columns=preamble.columns,
            place=partial(_place, [(line, block.offsets) for line, block in self._blocks]),
            headed=bool(preamble.heading_lines),
            others=tuple(replace(o, labels=labels.get(o.column.index)) for o in preamble.others),
            titles=between.titles,
            blocks=between.blocks(self._count),
            unit=preamble.unit,
            notes=tuple(f"{self._path.name}, {note}" for note in self._notes + between.notes()),
            left_out=tuple(left_out),
            open_ended=self._ended is None and preamble.count is None,
        )

    def _at_once(self, text: str) -> Block | None:
        delimiter = self._preamble.delimiter
        if self._ended or self._between.is_open:
            return None
        marks = [mark for mark in ".," if mark != delimiter and mark in text]
        decimal = self._decimal or next(iter(marks), None)
        spell: Callable[[str], str] = str
        if decimal == ",":
            if delimiter == ",":
                return None
            # A point may stand in a date, but must not pass in a number.
            text, spell = text.replace(".", _POINT).replace(",", "."), _as_written
        block = parse_in_bulk(text, self._preamble, [*self._numeric.values()], self._labelled)
        if block is None or any(not c.strip() for n in self._text.values() for c in block.texts[n]):
            return None
        if self._decimal is None and (block.numbers % 1).any():
            self._decimal = decimal
        self._keep_texts(block, spell)
        self._after_gap = text.endswith("\n\n")
        return block

    def _one_by_one(self, lines: Sequence[str]) -> Block:
        offsets: list[int] = []
        numbers, rows = [], []
        for offset, line in enumerate(lines):
            number = self._line + offset
            if (row := self._row(number, line)) is None:
                continue
            if self._between.is_open:
                self._between.row(self._count + len(offsets), number)
            if remark := cells.remark(line):
                self._between.remark(number, remark)
            offsets.append(offset)
            rows.append(row)
            for name, column in self._preamble.columns.items():
                if not cells.label(row[column.index]):
                    raise refusal(self._path, number, f"{name} is empty")
                if name in self._numeric:
                    numbers.append(self._value(number, name, row[column.index]))
        values = np.array(numbers).reshape(-1, len(self._numeric))
        texts = {n: [row[n] if n < len(row) else "" for row in rows] for n in self._labelled}
        block = Block(len(lines), np.array(offsets, np.intp), values, texts)
        self._keep_texts(block, str)
        return block

    def _keep_texts(self, block: Block, spell: Callable[[str], str]) -> None:
        for index, collector in self._watched.items():
            collector.add(block.texts[index], spell)
        for name, index in self._text.items():
            spellings = {cell: cells.label(spell(cell)) for cell in set(block.texts[index])}
            self._names[name] += [spellings[cell] for cell in block.texts[index]]

    def _row(self, number: int, line: str) -> list[str] | None:
        """The line's cells, or None if it clearly holds no measurement."""
        preamble, between = self._preamble, self._between
        refuse_long_line(self._path, number, line)
        apart, self._after_gap = self._after_gap or between.is_open, cells.is_empty(line)
        if self._after_gap:
            return None
        if line in preamble.heading_lines:
            between.headings()
            return None
        comment = None if preamble.numbered and cells.is_numbered(line) else cells.comment(line)
        if comment is not None:
            if not self._is_commented_row(number, line):
                between.comment(number, cells.without_padding(comment))
            return None
        if _CLOSING_WORD.fullmatch(line):
            self._ended = number
            return None
        row, numeric = cells.split(line, preamble.delimiter), [*self._numeric.values()]
        if not preamble.fewest <= len(row) <= preamble.most:
            cause = self._shape_fault(line, row)
        elif cells.has_summary(line) or (self._indexed and cells.any_number(row[0]) is None):
            cause = "is not a measured row; remove it, or begin it with #"
        elif cells.any_number(row[min(numeric)]) is None and is_prose(
            row, preamble, numeric, apart
        ):
            cause = "is not a row of numbers; a comment begins with #"
        elif self._ended:
            raise refusal(
                self._path, number, f"{quoted(line)} follows the end at line {self._ended}"
            )
        else:
            return row
        fault = refusal(self._path, number, f"{quoted(line)} {cause}")
        if not (cells.is_rule(line) or is_prose(row, preamble, numeric, apart)):
            raise fault
        between.text(number, cells.without_padding(line), fault)
        return None

    def _is_commented_row(self, number: int, line: str) -> bool:
        """Whether a comment is a row; which is then noted."""
        row = cells.split(cells.comment(line) or "", self._preamble.delimiter)
        numeric = self._numeric.values()
        if len(row) <= max(numeric) or any(cells.any_number(row[i]) is None for i in numeric):
            return False
        self._commented.append(number)
        if 0 in self._text.values() and re.match(r'\s*"?#(?:[^\s#]| \d)', line):
            self._commented_names.setdefault(cells.label(row[0].strip('"')), number)
        return True

    def _refuse_lost_name(self) -> None:
        """Where every row of a name begins with #, the # may belong to the name."""
        names = {name for column in self._names.values() for name in column}
        numbered = all(cells.any_number(name) is not None for name in names)
        for name, line in self._commented_names.items():
            if name not in names and not (numbered and name.isdigit()):
                cause = f"the # before {quoted(name)} may begin a name or a comment"
                way = "rename it, or to leave its rows out, begin them with //"
                raise refusal(self._path, line, f"{cause}; {way}")

    def _shape_fault(self, line: str, row: Sequence[str]) -> str:
        if not cells.count_numbers(row):
            return "is not a row of numbers; a comment begins with #"
        if len(row) < self._preamble.fewest:
            return f"has only {len(row)} of {self._preamble.fewest} values"
        cause = f"has {len(row)} values for {self._preamble.most} columns"
        if self._preamble.delimiter == "," and "." not in line:
            cause += "; decimal commas need semicolons or tabs between the values"
        return cause

    def _value(self, line: int, name: str, cell: str) -> float:
        if self._grouping and cells.may_be_thousands(cell, self._grouping):
            cell = cell.replace(self._grouping, "")
        if self._decimal is None and cells.any_number(cell) is not None:
            self._decimal = next((mark for mark in reversed(cell) if mark in ".,"), None)
        value = cells.number(cell, self._decimal or ".")
        if value is None:
            cause = "not a number"
            if self._decimal and np.isfinite(cells.any_number(cell) or np.nan):
                cause = f"but the file's decimal mark is a {cells.MARK_NAMES[self._decimal]}"
            raise refusal(self._path, line, f"{name} is {quoted(cell)}, {cause}")
        if abs(value) > limits.COORDINATE:
            raise refusal(self._path, line, f"{name} is {quoted(cell)}, too large to be measured")
        return value


def _as_written(cell: str) -> str:
    return cell.replace(".", ",").replace(_POINT, ".")


def _place(blocks: Sequence[tuple[int, range | NDArray[np.intp]]], row: int) -> str:
    for line, offsets in blocks:
        if row < len(offsets):
            return f"line {line + offsets[row]}"
        row -= len(offsets)
    raise IndexError(row)
