"""Find the headings and the first row of numbers among a file's first lines."""

import re
from collections.abc import Sequence

import numpy as np

from drivers.arrays import Floats
from drivers.files.layout import Layout
from drivers.files.tables import cells
from drivers.files.tables.columns import Wanted, are_headings
from drivers.files.tables.heading_rows import between_blanks, with_row_beneath


def find_start(
    lines: Sequence[str],
    comments: Sequence[str | None],
    delimiter: str | None,
    sample: Floats,
    wanted: Wanted,
    layout: Layout,
) -> tuple[int, list[str] | None, int]:
    """The headings with their line, if there are any, and the line of the first row."""
    heading_line, headings, known = 0, None, False
    width, labelled = sample.shape[1], np.isnan(sample[:, 0]).mean() > 0.5
    suspect, aligned = None, delimiter is not None
    for index, line in enumerate(lines):
        if cells.is_empty(line) or cells.is_rule(line):
            continue
        remark = comments[index]
        row = cells.split(line if remark is None else remark, delimiter)
        if not known and (found := _headings(remark or line, delimiter, width, wanted, layout)):
            heading_line, headings, known, suspect = index, found, True, None
        elif (
            headings
            and heading_line < index <= heading_line + (2 if known and remark is None else 1)
            and (joined := with_row_beneath(headings, row, aligned=aligned))
        ):
            headings = joined
        elif remark is not None:
            continue
        elif known or _is_row(line, row, sample, labelled):
            if known or suspect is not None or len(row) == width:
                return heading_line, headings, index if suspect is None else suspect
            # One line of other numbers is a title if headings follow.
            suspect = index
        elif _could_be_a_row(row, width):
            # A damaged first row, unless headings follow.
            suspect = index if suspect is None else suspect
        elif _could_be_headings(
            words := row if aligned else between_blanks(line, width),
            delimiter,
            width,
            wanted,
            layout,
        ):
            heading_line, headings, suspect = index, words, None
    return heading_line, headings, len(lines) if suspect is None else suspect


def _headings(
    line: str, delimiter: str | None, width: int, wanted: Wanted, layout: Layout
) -> list[str] | None:
    """The line's cells, if they name the wanted columns. It may have a delimiter of its own."""
    # In "Point # X Y Z", the # begins no remark.
    line = re.sub(r"^(\W*[A-Za-z]+) # ", r"\1# ", line)
    for candidate in dict.fromkeys((delimiter, *cells.DELIMITERS)):
        row = between_blanks(line, width) if candidate is None else cells.split(line, candidate)
        if are_headings(row, wanted, layout):
            # "x = 1.5 y = 2.5" and "scanned in x and y" are titles.
            prose = candidate is None and delimiter is not None and len(row) > 4
            if not prose and not cells.count_numbers(row):
                return row
    return None


def _could_be_headings(
    row: Sequence[str], delimiter: str | None, width: int, wanted: Wanted, layout: Layout
) -> bool:
    """Whether a line of words is headings that we do not know, and not a title."""
    if len(row) != width or not all(row[1:]) or cells.count_numbers(row):
        return False
    if delimiter is not None or layout.columns is not None:
        return True
    names = {name for form in wanted.forms for name in form} | set(wanted.optional)
    return any(heading.name in names or heading.unit for heading in wanted.parse(row))


def _is_row(line: str, row: Sequence[str], sample: Floats, labelled: bool) -> bool:
    """Whether a line is data, valid or not. An unclear line is, since titles are skipped."""
    numbers, width = cells.count_numbers(row), sample.shape[1]
    if numbers >= 2 and (cells.count_numbers(row[:1]) or (labelled and len(row) == width)):
        return True
    if numbers == len(row) == 1:
        # A whole number alone is a count, unless it is like the values of a single column.
        alike = (
            width == 1
            and float(row[0][:9] if row[0].isdecimal() else 0) <= 2 * abs(sample).max() + 1
        )
        return alike or not row[0].isdigit()
    return any(
        2 <= len(other := cells.split(line, delimiter)) == cells.count_numbers(other)
        for delimiter in cells.DELIMITERS
    )


def _could_be_a_row(row: Sequence[str], width: int) -> bool:
    numbers = cells.count_numbers(row)
    if not numbers or len(row) == 1 or row[0].endswith((":", "=")):
        return False
    # A row whose delimiter was damaged has fewer cells, but still no words.
    return (
        len(row) == width
        or numbers >= len(row) - 1 >= 2
        or not re.search(r"[^\W\d_]{2}", " ".join(row))
    )
