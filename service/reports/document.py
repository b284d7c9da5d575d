"""What a document holds, whatever its format. All of its text is plain text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from acquisition.capture import now
from gaugeline_client.messages import software
from service.reports.rows import Row, Tone
from service.reports.settings import ReportSettings

# A fact with no text leaves room to write by hand.
Fact = tuple[str, str]

_NUMBER = re.compile(r"[-−+±<>≤≥ ]*(\d|∞)[-−+.,\de]* ?(%|°|mm|in|µm)?|[-–—]?")


class Stamp(NamedTuple):
    """A verdict as it is shown: `Stamp("pass")`, or `Stamp("fail", "NOT CAPABLE")`."""

    tone: Tone
    word: str = ""
    remark: str = ""

    @property
    def text(self) -> str:
        return self.word or self.tone.upper()


class Notice(NamedTuple):
    """A sentence that must not be missed."""

    tone: Tone
    text: str


class Picture(NamedTuple):
    png: bytes
    caption: str = ""


class Facts(NamedTuple):
    rows: Sequence[Fact]


class Characteristics(NamedTuple):
    """A result's rows, with their tolerance bars."""

    rows: Sequence[Row]


@dataclass(frozen=True)
class Table:
    """The first cell of a row names it. A table with no header is a list of facts."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Stamp]]
    note: str = ""

    @property
    def wide(self) -> bool:
        lines = [self.header, *([*map(cell_text, row)] for row in self.rows)]
        return any(
            len(line) > 4 or sum(map(len, line)) > (36 if len(line) > 3 else 60) for line in lines
        )

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it is aligned to the right."""
        columns = zip(*self.rows, strict=True) if self.rows else [()] * len(self.header)
        return [
            place > 0 and all(_NUMBER.fullmatch(cell_text(cell)) for cell in column)
            for place, column in enumerate(columns)
        ]


# Plain text is a paragraph.
Block = str | Notice | Picture | Facts | Characteristics | Table


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: Sequence[Block]
    stamp: Stamp | None = None
    new_page: bool = False


@dataclass(frozen=True, kw_only=True)
class Document:
    """`title` says what sort of document it is, and `subject` what it is about.

    The first page begins with the stamp, the notices and the facts, in that order.
    """

    title: str
    subject: str
    stamp: Stamp | None = None
    notices: Sequence[Notice] = ()
    facts: Sequence[Fact] = ()
    sections: Sequence[Section] = ()
    settings: ReportSettings = field(default_factory=ReportSettings)
    made: datetime = field(default_factory=now)
    software: str = field(default_factory=software)


def cell_text(cell: str | Stamp) -> str:
    return cell.text if isinstance(cell, Stamp) else cell


def small_tables_together(blocks: Sequence[Block]) -> list[Block | list[Table]]:
    """Narrow tables that follow one another make a list, to stand side by side."""
    grouped: list[Block | list[Table]] = []
    for block in blocks:
        if not isinstance(block, Table) or block.wide:
            grouped.append(block)
        elif grouped and isinstance(grouped[-1], list):
            grouped[-1].append(block)
        else:
            grouped.append([block])
    return grouped
