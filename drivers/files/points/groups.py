"""The groups among a table's rows, which its columns, labels and titles make."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from drivers.arrays import Floats
from drivers.files import limits
from drivers.files.tables import cells
from drivers.files.tables.table import Labels, OtherColumn, Table
from drivers.files.text import quoted
from drivers.files.words import VERDICTS, kind_alone, normalized, stem

_DATE_OR_TIME = re.compile(r"\d:\d\d|\d[-./]\d+[-./]\d")


class Evidence(IntEnum):
    """How surely the groups are different features."""

    # Comments or page headings stand between the rows.
    BREAK = 0
    # The points' labels begin differently, or a comment heads each group.
    LABEL = 1
    # A column or a title gives runs of rows a name.
    NAME = 2
    # The column is headed "feature", or the like.
    FEATURE = 3


@dataclass(frozen=True)
class Grouping:
    """`labels` has only names that occur. `by` and `way` are for a message."""

    labels: Labels
    evidence: Evidence
    by: str
    way: str = ""

    def __str__(self) -> str:
        names = self.labels.names
        return ", ".join(map(quoted, names[:8])) + (" and more" if len(names) > 8 else "")

    def split(self, values: Floats) -> list[Floats]:
        return [values[rows] for rows in self.labels.groups()]


def groupings(table: Table) -> list[Grouping]:
    """Those that divide the rows, with the strongest evidence first."""
    found = [_of_column(other) for other in table.others]
    if blocks := table.blocks:
        evidence = Evidence.LABEL if blocks.named else Evidence.BREAK
        evidence = Evidence.NAME if blocks.titled else evidence
        found.append(Grouping(blocks.labels, evidence, "the text between the rows"))
    dividing = [each for each in found if each and len(each.labels.names) > 1]
    return sorted(dividing, key=lambda each: (-each.evidence, -len(each.labels.names)))


def combined(alike: list[Grouping]) -> Labels:
    """Groups such as Job::Bore, where no one column tells them all apart."""
    labels = alike[0].labels
    for grouping in alike[1:]:
        count = len(grouping.labels.names)
        pairs = labels.codes.astype(np.int64) * count + grouping.labels.codes
        distinct, codes = np.unique(pairs, return_inverse=True)
        if len(labels.names) < len(distinct) <= limits.FEATURES:
            names = [
                f"{labels.names[pair // count]}::{grouping.labels.names[pair % count]}"
                for pair in distinct
            ]
            labels = Labels(names, codes.astype(np.int32))
    return labels


def stray_rows(labels: Labels) -> dict[int, int]:
    """Rows with a name of their own amid a group's, as after a typing error; by group."""
    codes, counts = labels.codes, np.bincount(labels.codes)
    lone = np.flatnonzero(counts[codes] == 1)
    if len(lone) > 3:
        return {}
    beside = ((row, near) for row in lone for near in (row - 1, row + 1) if 0 <= near < len(codes))
    return {int(codes[near]): int(row) for row, near in beside if counts[codes[near]] > 3}


def common_names(table: Table) -> Iterator[tuple[str, bool]]:
    """The names that all these rows share, and whether each is surely a feature's."""
    for other in table.others:
        if other.labels and other.role in ("feature", "label", None):
            names = other.labels.names
            if len(names) == 1 and names[0]:
                # A tracker's collection is the whole job.
                sure = other.role == "feature" and other.heading.name != "collection"
                yield names[0], sure and not kind_alone(names[0])
    if table.blocks and len(names := table.blocks.labels.names) == 1:
        yield names[0], False


def _of_column(other: OtherColumn) -> Grouping | None:
    is_feature = other.role == "feature"
    if other.labels is None or not (
        is_feature or (other.role in (None, "label") and not other.skipped)
    ):
        return None
    labels = _one_spelling(_filled_down(other.labels)) if is_feature else other.labels
    codes, names = labels.codes, labels.names
    if len(names) < 2 or {name.casefold() for name in names} <= VERDICTS | {""}:
        return None
    counts = np.bincount(codes)
    adjacent = np.bincount(codes[1:][codes[1:] == codes[:-1]], minlength=len(names))
    # A group's name stands on rows that follow one another. Any other name is one point's label.
    whole = counts >= 3 if is_feature else adjacent >= 2
    if not is_feature:
        if any(_DATE_OR_TIME.search(name) for name in names[:5]):
            return None
        numbers = [cells.any_number(name) for name in names[:1000]]
        if None not in numbers:
            in_runs = whole.all() and (adjacent == counts - 1).all()
            if not in_runs or np.mod(np.array(numbers, float).clip(-1e9, 1e9), 1).any():
                return None
    labels = labels.renamed(n if kept else stem(n) for n, kept in zip(names, whole, strict=True))
    if not is_feature and np.bincount(labels.codes).max() < 3:
        return None
    if is_feature:
        evidence = Evidence.FEATURE if whole.any() else Evidence.NAME
    elif "" not in labels.names and (whole.any() or "::" in names[0]):
        evidence = Evidence.NAME
    else:
        evidence = Evidence.LABEL
    labels = labels.renamed(
        re.sub(r"::p(?:t|nt|oint)?$", "", n) or "(no name)" for n in labels.names
    )
    way = "" if is_feature else f"; --columns skip={other.column.index + 1} reads them as one"
    return Grouping(labels, evidence, str(other), way)


def _one_spelling(labels: Labels) -> Labels:
    first: dict[str, str] = {}
    return labels.renamed(first.setdefault(normalized(name), name) for name in labels.names)


def _filled_down(labels: Labels) -> Labels:
    """A sheet may name a feature only in its first row."""
    rows = np.where(labels.rows_of(bool), np.arange(len(labels.codes)), 0)
    return labels.take(np.maximum.accumulate(rows))
