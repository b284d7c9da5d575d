"""A file's cells as text, for tables that are not points."""

from pathlib import Path

from drivers.files import limits
from drivers.files.tables import cells
from drivers.files.text import IncompleteError, decode, opened, refuse_long_line


def read_cells(path: Path, sheet: str | None = None) -> list[list[str]]:
    """A row for each line of a text file or a sheet, so that row 0 is line 1.

    Cells are trimmed, and empty ones at a row's end are dropped. Titles and comments stay.
    """
    with opened(path, limits.CELLS_BYTES) as stream:
        is_workbook = stream.read(4) == b"PK\x03\x04"
        stream.seek(0)
        if is_workbook:
            from drivers.files.tables.workbook import sheet_text  # openpyxl is slow to import

            text = "".join(sheet_text(path, stream, sheet, []))
        else:
            text = "".join(decode(path, stream))
    if not text.strip():
        raise IncompleteError(f"{path}: the file is empty")
    lines = cells.lines_of(text)
    for number, line in enumerate(lines, 1):
        refuse_long_line(path, number, line)
    filled = [line for line in lines if not cells.is_empty(line)][-100:]
    # A row may hold a single number, whose decimal comma must not pass for the delimiter.
    sure = [mark for mark in ";\t|" if 2 * sum(mark in line for line in filled) > len(filled)]
    delimiter = "\t" if is_workbook else sure[0] if sure else cells.find_delimiter(filled)
    if delimiter == "," and _is_one_column(filled):
        delimiter = ";"
    return [cells.split(line, delimiter, remarks=False) for line in lines]


def _is_one_column(lines: list[str]) -> bool:
    """Whether every comma is a decimal comma, beneath a heading that has none."""
    words = [line for line in lines if cells.number(line.strip(' "'), ",") is None]
    return 2 * len(words) < len(lines) and not (words and "," in words[-1])
