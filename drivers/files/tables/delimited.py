"""A table from delimited text: its preamble is read first, and then its rows."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from drivers.errors import InputError
from drivers.files import limits
from drivers.files.layout import Layout
from drivers.files.tables.columns import Wanted
from drivers.files.tables.preamble import read_preamble
from drivers.files.tables.rows import RowReader
from drivers.files.tables.table import Table
from drivers.files.text import IncompleteError, refuse_long_line

_HEAD_LINES = limits.PREAMBLE_LINES + 100


def read_delimited(path: Path, pieces: Iterable[str], wanted: Wanted, layout: Layout) -> Table:
    blocks = _blocks(path, pieces)
    head = ""
    for block in blocks:
        head += block
        if head.count("\n") > _HEAD_LINES or not head.endswith("\n"):
            break
    lines = head.split("\n", _HEAD_LINES)[:_HEAD_LINES]
    if not head.strip():
        raise IncompleteError(f"{path}: the file is empty")
    for number, line in enumerate(lines, 1):
        refuse_long_line(path, number, line)
    with _incomplete_if(len(lines) < _HEAD_LINES and lines[-1] != ""):
        preamble = read_preamble(path, lines, wanted, layout)
    rows = RowReader(path, preamble, wanted.text, layout)
    whole, end, cut = head.split("\n", preamble.lines)[-1].rpartition("\n")
    for block in chain([whole + end, cut], blocks):
        with _incomplete_if(not block.endswith("\n") and len(block) <= limits.LINE_CHARACTERS):
            rows.add(block)
    return rows.table()


@contextmanager
def _incomplete_if(line_is_open: bool) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise (IncompleteError(error) if line_is_open else error) from None


def _blocks(path: Path, pieces: Iterable[str]) -> Iterator[str]:
    """Whole lines. Only the last block can lack its line end."""
    rest = ""
    for piece in pieces:
        whole, end, rest = (rest + piece).rpartition("\n")
        if len(rest) > limits.LINE_CHARACTERS:
            # The reader of the rows knows this line's number, and refuses it.
            yield whole + end + rest
            raise InputError(f"{path}: a line is longer than {limits.LINE_CHARACTERS:,} characters")
        if end:
            yield whole + end
    if rest:
        yield rest
