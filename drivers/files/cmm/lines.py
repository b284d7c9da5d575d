"""Lines and numbers, for the formats that have a statement a line."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from drivers.errors import InputError
from drivers.files import limits
from drivers.files.layout import Layout
from drivers.files.scaling import NOT_STATED
from drivers.files.text import IncompleteError, decode, opened, quoted, refusal, refuse_long_line

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


class LineError(ValueError):
    """The reader adds the file and the line."""


def lines_in(path: Path) -> Iterator[tuple[int, str, bool]]:
    """Each line's number and trimmed text, and whether it has a line end."""
    number, rest = 0, ""
    with opened(path, limits.FILE_BYTES) as stream:
        for piece in decode(path, stream):
            *lines, rest = (rest + piece).split("\n")
            for line in lines:
                number += 1
                yield number, _trimmed(path, number, line), True
            _trimmed(path, number + 1, rest)
    if rest.strip():
        yield number + 1, rest.strip(), False


def statements_in(path: Path) -> Iterator[tuple[int, str, bool]]:
    """As `lines_in`, where $ at a line's end continues it on the next, and $$ opens a comment."""
    first, begun = 0, ""
    for number, line, ended in lines_in(path):
        if line.startswith("$$"):
            yield number, line, ended
        elif line.endswith("$"):
            first = first or number
            begun = _trimmed(path, first, begun + line[:-1])
        elif line:
            yield first or number, " ".join((begun + line).split()), ended
            first, begun = 0, ""
    if first:
        raise IncompleteError(f"{path}, line {first}: the file is cut short in this statement")


def read_each(
    path: Path, lines: Iterable[tuple[int, str, bool]], read: Callable[[str, bool], None]
) -> None:
    """Give `read` each line and whether it has a line end. A LineError gets the file and line."""
    for number, line, ended in lines:
        try:
            read(line, ended)
        except LineError as error:
            fault = refusal(path, number, str(error))
            raise (fault if ended else IncompleteError(fault)) from None


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def numbers(texts: Sequence[str]) -> list[float]:
    if bad := [t for t in texts if not is_number(t) or abs(float(t)) > limits.COORDINATE]:
        raise LineError(f"{quoted(bad[0])} is not a coordinate")
    return [float(text) for text in texts]


def refuse_cut(texts: Sequence[str], ended: bool) -> None:
    """A last line that stops in a coordinate with fewer decimals than the others was cut."""
    *others, last = (len(text.partition(".")[2]) for text in texts)
    if not ended and last < min(others):
        raise LineError(f"the file is cut short in {quoted(texts[-1])}; if not, end the line")


def unit_of(path: Path, stated: str | None, layout: Layout) -> tuple[str, str]:
    """The unit of lengths, and its description for the record."""
    if layout.radius or layout.columns:
        raise InputError(f"{path}: `radius` and `columns` are for tables, and this is not one")
    if stated and layout.unit not in (None, stated):
        raise InputError(f"{path}: its unit is {stated}, and `unit` says {layout.unit}")
    unit = stated or layout.unit
    return unit or "mm", unit or NOT_STATED


def _trimmed(path: Path, number: int, line: str) -> str:
    refuse_long_line(path, number, line)
    return line.strip()
