"""Account for the columns that hold no wanted value: each is used, harmless, or named in a note."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from drivers.errors import InputError
from drivers.files.layout import Layout
from drivers.files.source import Source
from drivers.files.tables import cells
from drivers.files.tables.columns import counts_rows
from drivers.files.tables.headings import parse_heading
from drivers.files.tables.table import Labels, Mask, OtherColumn, Table
from drivers.files.text import quoted
from drivers.files.units import LENGTHS, unit_named
from drivers.files.words import (
    NO,
    SUSPECT,
    UNUSED,
    VERDICTS,
    YES,
    kind_alone,
    kind_within,
    normalized,
)

_SYMBOLS = {"*", "!", "?", "-"}
_FLAGS = (YES | NO | _SYMBOLS | {""}) - {"ok"}


def without_disabled(path: Path, table: Table) -> Table:
    """The rows that no column marks as not to be used. Refuses a mark that may mean either."""
    for index in range(len(table.others)):
        other = table.others[index]
        if other.labels is None or other.skipped:
            continue
        disabled = other.labels.rows_of(_disabling(path, table, other, other.labels))
        if disabled.all():
            raise InputError(
                f"{path}: {other} marks every row as disabled; if they count, {_skip(other)}"
            )
        if disabled.any():
            mark = quoted(other.labels.names[other.labels.codes[disabled.argmax()]])
            what = f"{table.places(disabled)}, which {other} marks as disabled ({mark})"
            table = _leaving_out(path, table.where(~disabled), what)
        elif other.role == "remark" and (hinted := other.labels.rows_of(_hints_at_unused)).any():
            note = (
                f"{path.name}, {table.places(hinted)}: {other} marks it as suspect, and it is read"
            )
            table = replace(table, notes=(*table.notes, note))
    return table


def split_by_kind(path: Path, table: Table) -> tuple[Table | None, dict[str, Table]]:
    """The measured rows, if any; and by name the groups of nominal values or deviations."""
    measured = np.ones(len(table.numbers), bool)
    aside: dict[str, Mask] = {}
    columns = [(o.labels, o.role) for o in table.others if o.labels and o.role != "statement"]
    if blocks := table.blocks:
        columns.append((blocks.labels, "feature" if blocks.titled or blocks.named else "remark"))
    for labels, role in columns:
        names = labels.names
        within = role != "remark" and (role == "feature" or len(names) > 1)
        beside = any(kind_alone(name) == "measured" or name == "FA" for name in names)
        apart = [name for name in names if _is_not_measured(name, within, beside)]
        # Points that each have a name of their own are set aside together.
        for group in [apart] if len(apart) > 30 else [[name] for name in apart]:
            rows = labels.rows_of(set(group).__contains__) & measured
            if rows.any():
                aside[group[0] if len(group) == 1 else "nominal"] = rows
                measured &= ~rows
    groups = {name: table.where(rows) for name, rows in aside.items()}
    if not measured.any():
        return None, groups
    kept = table.where(measured)
    if aside:
        names_aside = ", ".join(map(quoted, list(aside)[:5]))
        what = f"{table.places(~measured)}, which are not measured values ({names_aside})"
        kept = _leaving_out(path, kept, what)
    return kept, groups


def only_nominal(path: Path, name: str) -> InputError:
    return InputError(
        f"{path}: its rows are marked {quoted(name)}, so none is measured; export the measured "
        f"values, or if these are, choose them with `feature`: --feature {quoted(name)}"
    )


def says_measured(table: Table) -> bool:
    return any(parse_heading(c.heading).kind == "measured" for c in table.columns.values())


def statements(table: Table) -> Iterator[str]:
    """What the other columns say of these rows, as "heading: value"."""
    for other in table.others:
        if other.labels and other.role != "size":
            names = other.labels.names
            if other.role == "statement":
                yield from (f"{other.column.heading}: {name}" for name in names[:100] if name)
            elif len(names) <= 2 and other.role != "feature":
                yield from names


def refuse_other_units(path: Path, table: Table) -> None:
    """A column of units is read with the titles, from its first rows. The rest must agree."""
    for other in table.others:
        if other.labels and other.holds_units:
            names = [name for name in other.labels.names if name]
            units = set(map(unit_named, names)) & LENGTHS.keys()
            if len(units) > 1:
                listed = ", ".join(map(quoted, names[:5]))
                raise InputError(f"{path}: {other} has {listed}; export all rows in one unit")


def unknown_columns(path: Path, table: Table, layout: Layout) -> tuple[str, ...]:
    """A note that names the columns of numbers whose meaning we do not know."""
    unknown = [
        quoted(str(other.column))
        for other in table.others
        if other.role is None
        and not counts_rows(other.sample)
        and not _numbers_groups(other)
        and not unit_named(other.column.heading.strip("()[]"))
        and not np.isin(np.nan_to_num(other.sample), (0, 1)).all()
    ]
    if layout.columns is not None or not unknown:
        return ()
    listed = ", ".join(unknown[:10])
    return (f"{path.name}: not used: {listed}; if that is right, `columns` (--columns) says so",)


def source_of(table: Table, unit: str) -> Source:
    used_roles = ("feature", "enabled", "disabled", "statement")
    used = [other for other in table.others if other.role in used_roles and not other.skipped]
    used += [other for other in table.others if other.holds_units and other not in used]
    return Source(
        columns={name: str(column) for name, column in table.columns.items()}
        | {other.heading.name: str(other.column) for other in used},
        unused=tuple(str(other.column) for other in table.others if other not in used),
        unit=unit,
        left_out=table.left_out,
    )


def _numbers_groups(other: OtherColumn) -> bool:
    names = other.labels.names if other.labels else []
    return len(names) > 1 and set(names) - {"0"} <= set(map(str, range(1, len(names) + 1)))


def _disabling(
    path: Path, table: Table, other: OtherColumn, labels: Labels
) -> Callable[[str], bool]:
    """The test of whether a cell of this column disables its row."""
    marks = {_mark(name) for name in labels.names}
    unused = set(filter(UNUSED.fullmatch, marks))
    rest = marks - unused
    if other.role == "enabled" and rest <= YES | NO | {""}:
        # Where the rows that count are ticked, an empty cell is one that is not.
        unused |= rest & (NO | {""} if rest & YES and not rest & NO else NO)
    elif other.role == "disabled" and rest <= YES | NO | _SYMBOLS | {""}:
        unused |= rest - NO - {"", "-"}
    elif other.role in ("enabled", "disabled", "status"):
        plain = rest <= VERDICTS | {""} or rest <= YES or len(rest) == 1
        if not plain or (other.role != "status" and len(marks) > 1):
            raise _unclear(path, table, other, labels)
    elif other.role in (None, "label") and len(rest) > 1 and rest <= _FLAGS:
        raise _unclear(path, table, other, labels)
    return partial(_is_among, unused)


def _is_among(marks: set[str], name: str) -> bool:
    return _mark(name) in marks


def _mark(name: str) -> str:
    """A spreadsheet may write 1 as 1.000."""
    value = cells.any_number(name) if name[:1].isdigit() else None
    return normalized(name).replace("_", " ") if value is None else f"{value:g}"


def _unclear(path: Path, table: Table, other: OtherColumn, labels: Labels) -> InputError:
    counts = np.bincount(labels.codes)
    rarest = int(np.where(counts, counts, counts.max() + 1).argmin())
    number = other.column.index + 1
    return InputError(
        f"{path}, {table.place(int((labels.codes == rarest).argmax()))}: {other} marks this row "
        f"{quoted(labels.names[rarest])}, which may disable it. If every row counts, "
        f"{_skip(other)}; if the column holds yes and no, give enabled={number} or "
        f"disabled={number} there"
    )


def _skip(other: OtherColumn) -> str:
    return f"give `columns`: --columns skip={other.column.index + 1}"


def _hints_at_unused(name: str) -> bool:
    return bool(SUSPECT.search(name.casefold()))


def _is_not_measured(name: str, within: bool, beside_measured: bool) -> bool:
    kind = kind_alone(name, weak=beside_measured) or (kind_within(name) if within else None)
    if kind == "deviation" or name == "F":
        return beside_measured and "err" not in name.casefold()
    return kind == "nominal"


def _leaving_out(path: Path, table: Table, what: str) -> Table:
    note = f"{path.name}: left out: {what}"
    return replace(table, notes=(*table.notes, note), left_out=(*table.left_out, what))
