"""One sheet of an .xlsx workbook, as the tab-separated text that it would be saved as."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import ZipFile

from openpyxl import load_workbook

from drivers.errors import InputError
from drivers.files import limits
from drivers.files.text import IncompleteError, opened, quoted

_EXCEL_ROWS = 1 << 20
_BLOCK_ROWS = 2000
# A row is parsed whole.
_ROW_BYTES = 2 * limits.MIB
_MOST_PARTS = 10_000
# Parts other than sheets and their strings are loaded whole, as heavy objects.
_SMALL_PART_ELEMENTS = 200_000
_HIDDEN = re.compile(rb'<row [^<>]{0,300}hidden="(?:1|true)"')
_UNCALCULATED = re.compile(
    rb'<c (?![^<>]*t="str")[^<>]*><f(?:[^<>]*/>|[^<>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def sheet_text(path: Path, stream: BinaryIO, name: str | None, notes: list[str]) -> Iterator[str]:
    """Line numbers in the text are the sheet's row numbers. `notes` gets those for the user."""
    with _sheets(path, stream, notes) as sheets:
        rows = _rows(_choose(path, sheets, name))
        for _ in range(0, _EXCEL_ROWS + _BLOCK_ROWS, _BLOCK_ROWS):
            lines = ["\t".join(map(_cell_text, row)) + "\n" for row in islice(rows, _BLOCK_ROWS)]
            if not lines:
                return
            yield "".join(lines)
        raise InputError(f"{path}: the sheet has more rows than a workbook can")


def sheets_with_numbers(path: Path) -> list[str]:
    with opened(path, limits.FILE_BYTES) as stream, _sheets(path, stream, []) as sheets:
        return [sheet.title for sheet in sheets if _has_numbers(sheet)]


@contextmanager
def _sheets(path: Path, stream: BinaryIO, notes: list[str]) -> Iterator[list[Any]]:
    try:
        _inspect(path, stream, notes)
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        yield book.worksheets
    except InputError:
        raise
    except Exception as error:
        # A damaged archive fails in zipfile, zlib, the XML parser or openpyxl, each its own way.
        raise IncompleteError(f"{path}: not a valid .xlsx workbook: {quoted(str(error))}") from None


def _inspect(path: Path, stream: BinaryIO, notes: list[str]) -> None:
    """Refuse a zip or XML bomb before parsing. zipfile unpacks no more than a part declares."""
    with ZipFile(stream) as archive:
        parts = archive.infolist()
        if len(parts) > _MOST_PARTS or sum(part.file_size for part in parts) > limits.XML_BYTES:
            raise InputError(
                f"{path}: unpacked, it is over the limit of {limits.XML_BYTES // limits.MIB} MiB; "
                "save it as .csv"
            )
        allowance = limits.XML_ELEMENTS
        for part in parts:
            with archive.open(part) as packed:
                data = packed.read(part.file_size)
            if not data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
                continue
            if b"<!ENTITY" in data:
                raise InputError(f"{path}: it declares XML entities, which no workbook needs")
            elements = data.count(b"<") - data.count(b"</")
            allowance -= elements
            streamed = re.search("sheet|strings|calcchain", part.filename, re.IGNORECASE)
            if allowance < 0 or (elements > _SMALL_PART_ELEMENTS and not streamed):
                raise InputError(f"{path}: it has too many cells or styles; save it as .csv")
            if b"sheetData" in data and any(
                data.find(b"row", start, start + _ROW_BYTES) < 0
                for start in range(0, data.rfind(b"sheetData") - _ROW_BYTES, _ROW_BYTES)
            ):
                raise InputError(f"{path}: it has a row with more cells than a sheet can have")
            if not notes and b"hidden=" in data and _HIDDEN.search(data):
                notes.append(f"{path.name} has hidden rows, which are read like the others")
            # Such cells read as empty, and a row of them would vanish.
            if b"<f" in data and _UNCALCULATED.search(data):
                raise InputError(
                    f"{path}: it has formulas without values; open it in a spreadsheet and save it"
                )


def _choose(path: Path, sheets: list[Any], name: str | None) -> Any:
    if name is not None:
        fitting = [sheet for sheet in sheets if sheet.title.casefold() == name.casefold()]
    else:
        fitting = [sheet for sheet in sheets if _has_numbers(sheet)] or sheets[:1]
    if len(fitting) != 1:
        cause = "several sheets hold numbers" if name is None else f"no sheet is called {name!r}"
        titles = ", ".join(quoted(sheet.title) for sheet in (fitting or sheets)[:20])
        raise InputError(f"{path}: {cause}; choose with `sheet` (--sheet) from {titles}")
    return fitting[0]


def _has_numbers(sheet: Any) -> bool:
    return any(
        sum(bool(re.fullmatch(r"[-+.,\deE]+", _cell_text(cell))) for cell in row) >= 2
        for row in islice(_rows(sheet), limits.PREAMBLE_LINES)
    )


def _rows(sheet: Any) -> Iterator[tuple[object, ...]]:
    # Some writers understate the sheet's extent, and rows past it would be left out.
    sheet.reset_dimensions()
    yield from sheet.iter_rows(values_only=True)


def _cell_text(value: object) -> str:
    if isinstance(value, str):
        return " ".join(value.replace('"', "″").split())
    return "" if value is None else str(value)
