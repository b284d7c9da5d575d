"""The text among a table's rows and beneath them: comments, further titles, and a footer."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from drivers.errors import InputError
from drivers.files import limits
from drivers.files.probe import ProbeStatement, probe_in
from drivers.files.tables import cells
from drivers.files.tables.headings import parse_heading
from drivers.files.tables.preamble import Preamble
from drivers.files.tables.table import Blocks, Labels
from drivers.files.tables.titles import block_title, title_unit
from drivers.files.text import as_are_others, quoted, refusal
from drivers.files.words import SUSPECT, stem

_TROUBLE = re.compile(
    r"abort|over(load|range|flow|travel)|out of range|incomplete|interrupt|cancel|collision"
    r"|time[ -]?out|truncat|no contact|missed|abgebrochen"
    r"|^\W*(error|fehler|nan|n/a)\b(?!.*\d[.,]\d)",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{1,4}([-./])\d{1,2}\1\d{2,4}\b")
_KEY = re.compile(r"[^\W\d][\w .]{2,40}(?::(?!:)|=)")
_NAME = re.compile(r"[^\W\d][\w.-]*(?: [\w.-]+)?:?")


class TextBetweenRows:
    """Text other than comments may follow the last row, or head a further block of rows."""

    def __init__(self, path: Path, preamble: Preamble, units: set[str | None]) -> None:
        self._path, self._preamble, self._units = path, preamble, units
        self._titles: dict[str, None] = dict.fromkeys(preamble.titles)
        self._since_last_row: list[str] = []
        self._repeats_headings = False
        self.fault: InputError | None = None
        self._first_text_line = 0
        self._marked: list[int] = []
        name = block_title(preamble.titles)
        self._first_is_named = name is not None
        self._last_title = _bare(preamble.titles[-1]) if preamble.titles else ""
        self._blocks = [(0, name or self._last_title or f"line {preamble.lines + 1}")]
        self._titled = False
        self._named = bool(self._last_title)

    @property
    def is_open(self) -> bool:
        """Whether text has come since the last row."""
        return bool(self._since_last_row) or self._repeats_headings

    @property
    def titles(self) -> tuple[str, ...]:
        return tuple(self._titles)

    def headings(self) -> None:
        self._repeats_headings = True

    def comment(self, line: int, text: str) -> None:
        self._keep(line, text)
        if text.strip() and len(self._since_last_row) < limits.PREAMBLE_LINES:
            self._since_last_row.append(text)

    def remark(self, line: int, text: str) -> None:
        """A comment at the end of a row."""
        self._keep(line, text)
        if SUSPECT.search(text.casefold()):
            self._marked.append(line)

    def text(self, line: int, text: str, fault: InputError) -> None:
        """`fault` is raised if rows follow, and the text turns out not to be their title."""
        names = {parse_heading(c).name for c in cells.split(text, self._preamble.delimiter)[:50]}
        other_headings = len(names & set(self._preamble.columns)) >= 2 and text[-1:] != ":"
        if _TROUBLE.search(text) or len(self._since_last_row) >= limits.PREAMBLE_LINES:
            raise self.fault or fault
        if other_headings and not re.search(r"\d[.,]\d", text):
            raise fault
        if self.fault is None:
            self.fault, self._first_text_line = fault, line
        self.comment(line, text)

    def row(self, index: int, line: int) -> None:
        """A row has come after text, so a block begins."""
        lines = [text for text in self._since_last_row if not cells.is_rule(text)]
        name, last = block_title(lines), _bare(lines[-1]) if lines else ""
        # A word alone is a block's name if the first block has one too.
        named_alike = len(lines) == 1 and last and self._last_title
        if self.fault and lines and not (name or named_alike or self._repeats_headings):
            raise self.fault
        if index and len(self._blocks) < limits.FEATURES:
            self._blocks.append((index, name or last or f"line {line}"))
            self._titled |= bool(
                (self.fault and named_alike) or (name and (self._first_is_named or self.fault))
            )
            self._named &= bool(last)
        self._since_last_row, self._repeats_headings, self.fault = [], False, None

    def blocks(self, rows: int) -> Blocks | None:
        if len(self._blocks) == 1 and not self._first_is_named:
            return None
        starts, names = zip(*self._blocks, strict=True)
        codes = np.repeat(np.arange(len(starts), dtype=np.int32), np.diff([*starts, rows]))
        # A page's title comes again on each page, and so does that of a part measured again.
        seen: set[str] = set()
        distinct = []
        for number, name in enumerate(names, 1):
            distinct.append(f"{name} (block {number})" if name in seen else name)
            seen.add(name)
        titled = self._titled and len(seen) > 1
        labels = Labels(distinct, codes).renamed(names if titled else distinct)
        return Blocks(labels, titled, named=self._named and len(seen) == len(names))

    def notes(self) -> list[str]:
        if not (lines := self._marked):
            return []
        more = as_are_others(len(lines))
        return [f"line {lines[0]} has a remark that it is not to be used, and is read{more}"]

    def footer(self) -> list[str]:
        return [f"the footer, from line {self._first_text_line}"] if self.fault else []

    def _keep(self, line: int, text: str) -> None:
        if text in self._titles:
            return
        if (unit := title_unit([text]).stated) and unit not in self._units:
            cause = f"a comment gives the unit {unit}, and the rows above it are not read in {unit}"
            way = "state one unit, above the first row or with `unit` (--unit)"
            raise refusal(self._path, line, f"{cause}; {way}: {quoted(text)}")
        room = 2 * limits.PREAMBLE_LINES - len(self._titles)
        if room > 0 or probe_in([text], "mm") != ProbeStatement():
            self._titles[text] = None
        if room < -limits.FEATURES:
            raise refusal(self._path, line, "too many statements on the probe stand among the rows")


def is_prose(row: Sequence[str], preamble: Preamble, numeric: Sequence[int], apart: bool) -> bool:
    """Whether a line is clearly text, and not a row that was damaged or cut.

    It is `apart` if an empty line or other text stands between it and the last row.
    """
    fits = preamble.fewest <= len(row) <= preamble.most
    if not fits and _DATE.match(row[0]) and cells.count_numbers(row) == 0:
        return True
    if apart and preamble.indexed and row[0].isalpha() and not cells.count_numbers(row[:1]):
        return True
    if not any(re.search(r"[^\W\d_]{3}", cell) for cell in row) or row[0].startswith("#"):
        return False
    if _KEY.match(row[0]) or any(cell.endswith((":", "=")) for cell in row):
        return True
    if cells.count_numbers(row[:1]):
        # "36 points measured" begins as a row would, and has no other number.
        return not fits and cells.count_numbers(row) == 1 and preamble.delimiter is None
    if preamble.indexed:
        like_a_row = preamble.delimiter or cells.count_numbers(row) == len(row) - 1
        return apart or not (fits and like_a_row)
    # A row's label, whole or cut, begins a row.
    start = stem(row[0])
    if any(name == start or (len(row) == 1 and name.startswith(start)) for name in preamble.labels):
        return False
    if fits:
        numbers = cells.count_numbers([row[index] for index in numeric])
        return apart if cells.has_summary(f"{row[0]} ") else not (numbers or preamble.delimiter)
    return apart or not cells.count_numbers(row[min(numeric) :][:1])


def _bare(title: str) -> str:
    """The title, if it is a name and no more."""
    text = (cells.comment(title) or title).strip(" \t,;\"'[]")
    return text.rstrip(":") if _NAME.fullmatch(text) else ""
