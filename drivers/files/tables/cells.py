"""Lines into cells, and cells into numbers."""

import csv
import re
import unicodedata
from collections.abc import Sequence

# In order of preference. None is any run of blanks.
DELIMITERS = (";", "\t", "|", ",", None)
MARK_NAMES = {".": "point", ",": "comma"}

# A spreadsheet's #N/A, #REF! or ####, in any language, is a lost value and opens no comment.
_LOST = (
    r"N/?[AVBD]\b|[^\sa-z,;|]+[!?]|[^\W\d_a-z]/[^\W\d_a-z]\b"
    r'|[^\s\da-z,;|]{2,}[,;\t|]\s*"?[-+#\d]|#+[,;\t|]\s*[-+#\d]|###+ +(?:#|[-+]?\d+[.,]\d)'
)
_COMMENT = re.compile(rf'\s*"?(?:#(?!{_LOST})#*|//+|%+|!+) *')
_COMMENT_LINE = re.compile(r'^[^\S\n]*"?[#%/!]', re.MULTILINE)
# "#3" is how a bore or a point is often named.
_NUMBERED = re.compile(r'\s*"?#\d+(?![.\d])')
_REMARK = re.compile(r"\s(?:# |//).*")
_SUMMARY = re.compile(
    r'\n[ \t",;|]*(?:(?:grand |sub)?totals?|sum|summe|mean|average|avg|mittelwert|median'
    r'|m(?:in|ax)(?:imum)?|range|st(?:d\.? ?|d?dev)(?:dev)?)[:. ]*[\t",;| ]',
    re.IGNORECASE,
)
_GROUP_MARKS = "'’ \u00a0\u202f\u2009"
_PLAIN = {mark: re.compile(rf"-?[0-9]+(?:[{mark}][0-9]+)?") for mark in ".,"}
_NUMBERS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{_GROUP_MARKS}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+"
        rf"|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+[{mark}]\d+)(?:[eEdD][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_TO_PYTHON = {
    mark: str.maketrans({mark: ".", "d": "e", "D": "e", **dict.fromkeys(other + _GROUP_MARKS)})
    for mark, other in (".,", ",.")
}
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity)", re.IGNORECASE | re.ASCII)


def lines_of(text: str) -> list[str]:
    lines = text.split("\n")
    if not lines[-1]:
        lines.pop()
    return lines


def split(line: str, delimiter: str | None, *, remarks: bool = True) -> list[str]:
    """A line's cells, trimmed, without the empty ones at its end, or its `remarks`."""
    if remarks and ("#" in line or "/" in line):
        line = _REMARK.sub("", line)
    if '"' in line:
        blanks = delimiter is None
        text = " ".join(line.split()) if blanks else line
        cells = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def without_padding(title: str) -> str:
    """A title without the long runs of empty cells that a sheet pads it with."""
    return re.sub(r"(\W{20})\W+(\W{20})", r"\1\2", title)


def remark(line: str) -> str:
    """A comment that follows a line's cells."""
    return found[0] if (found := _REMARK.search(line)) else ""


def comment(line: str) -> str | None:
    """What a comment line says; None for any other line."""
    mark = _COMMENT.match(line)
    return line[mark.end() :] if mark else None


def is_numbered(line: str) -> bool:
    """Whether a line that looks like a comment may be a row whose first cell is such as #3."""
    return bool(_NUMBERED.match(line)) and len(re.findall(r"[,;|\s]\"?[-+]?\d", line)) >= 2


def has_comment(text: str) -> bool:
    return any(mark in text for mark in "#%/!") and bool(_COMMENT_LINE.search(text))


def is_empty(line: str) -> bool:
    return not line.strip(' \t\f\u00a0,;|"')


def is_rule(line: str) -> bool:
    """Whether the line only underlines the headings. Stars in columns are overflowed numbers."""
    if re.search(r"\*[ \t|]+\*", line):
        return False
    return not line.strip("-=_*+|: \t") and any(mark * 3 in line for mark in "-=_*")


def label(cell: str) -> str:
    """Text in one spelling, so that the same name typed twice is the same name."""
    if cell.isascii() and cell.isprintable():
        return " ".join(cell.split())
    words = unicodedata.normalize("NFC", cell).split()
    return "".join(c for c in " ".join(words) if unicodedata.category(c) not in ("Cc", "Cf"))


def has_summary(text: str) -> bool:
    """Whether a line is a total or a mean, which a spreadsheet sets beneath the rows."""
    return bool(_SUMMARY.search(f"\n{text}"))


def number(cell: str, decimal: str) -> float | None:
    if _PLAIN[decimal].fullmatch(cell):
        return float(cell.replace(",", "."))
    cell = cell.replace("\u2212", "-")
    if _NUMBERS[decimal].fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[decimal]))
    return None


def may_be_thousands(cell: str, mark: str) -> bool:
    return bool(re.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+", cell))


def any_number(cell: str) -> float | None:
    """The cell's value under either decimal mark. NaN and infinity count: they are data."""
    value = number(cell, "," if cell.rfind(",") > cell.rfind(".") else ".")
    return float(cell) if value is None and _NOT_FINITE.fullmatch(cell) else value


def count_numbers(cells: Sequence[str]) -> int:
    return sum(any_number(cell) is not None for cell in cells)


def find_delimiter(lines: Sequence[str]) -> str | None:
    """The delimiter that makes rows of numbers of the most lines, leaving the least text."""

    def score(delimiter: str | None) -> tuple[int, int]:
        rows = [[cell for cell in split(line, delimiter) if cell] for line in lines]
        # A blank groups thousands only between marks that can be nothing but delimiters.
        sure = delimiter in (";", "|")
        counts = [
            (count_numbers([c for c in row if sure or " " not in c]), len(row)) for row in rows
        ]
        texts = [cells - numbers for numbers, cells in counts if numbers >= 2]
        # A title that happens to hold two numbers must not outvote the rows.
        return min(len(texts), (len(lines) + 1) // 2), -sum(texts)

    text = "".join(lines)
    scores = {d: score(d) for d in DELIMITERS if d is None or d in text}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best][0] else next(iter(scores))
