"""Which column holds what, and in which unit."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from drivers.arrays import Floats
from drivers.files.layout import Layout
from drivers.files.tables.headings import Heading, Role, parse_heading
from drivers.files.tables.table import Column, OtherColumn
from drivers.files.text import quoted
from drivers.files.units import unit_named

HOW_TO_NAME = "name the columns with `columns` (--columns)"

_SKIP = re.compile(r"|skip ?\d*|-|_|index|i|j|k")
# `columns` may give these roles to a column.
_GIVEN_ROLES: tuple[Role, ...] = ("feature", "enabled", "disabled", "statement")
_AXES = ("x", "y", "z")


class ColumnError(ValueError):
    """The columns cannot be told apart. The reader adds the file and line."""


@dataclass(frozen=True)
class Wanted:
    """The sets of columns that would do, best first.

    `by_position` names the columns of a file without headings, from its first rows. A cell that
    holds text is NaN there. `synonyms` are headings that stand for a wanted name in this kind of
    table alone. `named_forms` and `named_optional` hold only where `columns` names them.
    """

    forms: tuple[tuple[str, ...], ...]
    by_position: Callable[[Floats], Sequence[str]]
    optional: tuple[str, ...] = ()
    text: tuple[str, ...] = ()
    synonyms: Mapping[str, str] = field(default_factory=dict)
    named_forms: tuple[tuple[str, ...], ...] = ()
    named_optional: tuple[str, ...] = ()

    def form_of(self, names: Sequence[str], *, named: bool = False) -> tuple[str, ...] | None:
        forms = self.forms + self.named_forms * named
        optional = self.optional + self.named_optional * named
        form = next((form for form in forms if set(form) <= set(names)), None)
        return form and (*form, *(name for name in optional if name in names))

    def parse(self, headings: Sequence[str]) -> list[Heading]:
        """A synonym holds unless another column has the name that it stands for."""
        parsed = [parse_heading(heading) for heading in headings]
        bare = [re.split(r"[\W_]", heading.strip().casefold())[0] for heading in headings]
        # H is a height to `parse_heading`.
        words = ["h" if b == "h" else h.name for h, b in zip(parsed, bare, strict=True)]
        for index, word in enumerate(words):
            if (name := self.synonyms.get(word)) and name not in words:
                parsed[index] = parsed[index]._replace(name=name)
        return parsed

    def __str__(self) -> str:
        return " or ".join(", ".join(form) for form in self.forms)


def are_headings(cells: Sequence[str], wanted: Wanted, layout: Layout) -> bool:
    if isinstance(layout.columns, dict):
        named = [place for place in layout.columns.values() if isinstance(place, str)]
        if named:
            return all(_find(place, cells) for place in named)
    return wanted.form_of([heading.holds for heading in wanted.parse(cells)]) is not None


def choose(
    headings: Sequence[str] | None, sample: Floats, wanted: Wanted, layout: Layout
) -> tuple[dict[str, Column], list[OtherColumn]]:
    """The wanted columns, and the others: by the layout, else by heading, else by position."""
    given: dict[int, str] = {}
    if layout.columns is not None:
        chosen, given = _by_layout(layout.columns, headings, sample, wanted)
    elif headings is not None:
        chosen = _by_heading(headings, sample, wanted)
    else:
        names = wanted.by_position(sample)
        chosen = {name: Column(names.index(name)) for name in wanted.form_of(names) or ()}
        given = {index: name for index, name in enumerate(names) if name in ("i", "j", "k")}
    used = {column.index for column in chosen.values()}
    written = list(headings or [""] * sample.shape[1])
    colours = {"r", "g", "b"} if {"r", "g", "b"} <= set(map(str.casefold, written)) else set()
    others = []
    for index, heading in enumerate(written):
        if index not in used:
            # Beside "Actual X", a plain X is the nominal one.
            harmless = heading.casefold() in colours or parse_heading(heading).name in chosen
            column = Column(index, heading=heading)
            others.append(_other(column, given.get(index), sample[:, index], harmless, wanted))
    if layout.columns is None:
        _refuse_second_set(chosen, others, sample)
    return chosen, others


def counts_rows(column: Floats) -> bool:
    """Whether a column is a running number or a label, and so not a coordinate."""
    if np.isnan(column).all():
        return True
    whole = bool(np.isfinite(column).all() and (column == np.round(column)).all())
    return whole and len(column) > 2 and bool(np.mean(np.diff(column) == 1) > 0.7)


def _other(
    column: Column, given: str | None, sample: Floats, harmless: bool, wanted: Wanted
) -> OtherColumn:
    skipped = given is not None and bool(_SKIP.fullmatch(given.strip().casefold()))
    if given and not skipped:
        column = Column(column.index, heading=given)
    heading = parse_heading(column.heading)
    role = "harmless" if harmless and not given else heading.role
    is_text = bool(np.isnan(sample).any())
    # T is a time and N a count, unless they hold text, as a column of kinds does.
    role = None if is_text and len(column.heading) == 1 and role == "harmless" else role
    # Marks and the numbers of groups are few; a quantity that was measured takes many values.
    few = len(np.unique(sample)) <= max(2, len(sample) / 3)
    if role == "harmless":
        watched = False
    elif role in ("feature", "statement"):
        watched = True
    else:
        watched = is_text or (few and not skipped)
    # The column that tells whether a center-finder was turned over may have any heading.
    watched |= "turn" in wanted.optional and few and not skipped
    return OtherColumn(
        column=column, heading=heading, role=role, sample=sample, skipped=skipped, watched=watched
    )


def _by_heading(headings: Sequence[str], sample: Floats, wanted: Wanted) -> dict[str, Column]:
    parsed = wanted.parse(headings)
    names = [heading.holds for heading in parsed]
    if (form := wanted.form_of(names)) is None:
        raise ColumnError(_why_not(headings, parsed, wanted))
    chosen = {}
    for name in form:
        # Profiles side by side are headed x, y, x2, y2.
        places = [n for n, other in enumerate(names) if re.fullmatch(rf"{name} ?\d*", other)]
        places = [n for n in places if parsed[n].kind == "measured"] or places
        if len(places) > 1:
            raise ColumnError(f"more than one column is headed {name}; {HOW_TO_NAME}")
        chosen[name] = Column(places[0], parsed[places[0]].unit, headings[places[0]])
    if "radius" in form and "deviation" in names and not np.ptp(sample[:, chosen["radius"].index]):
        raise ColumnError(
            "the radius never changes, so it is nominal and the form is in the deviation; "
            f"{HOW_TO_NAME}, and give `radius` (--radius)"
        )
    if "z" in wanted.optional and "z" not in form:
        # Heights under a heading that we do not know would flatten a cylinder into a circle.
        for written, heading, column in zip(headings, parsed, sample.T, strict=False):
            known = heading.name in form or (written and heading.role and heading.name != "z")
            if heading.role == "size" and heading.name != "radius" and np.ptp(column):
                known = False
            if not known and not counts_rows(column):
                raise ColumnError(f"{quoted(written)} may be the height z; {HOW_TO_NAME}")
    return chosen


def _why_not(headings: Sequence[str], parsed: Sequence[Heading], wanted: Wanted) -> str:
    listed = f"the headings {quoted(', '.join(headings))}"
    places = {
        "d" * (heading.kind == "deviation") + heading.name: number
        for number, heading in enumerate(parsed, 1)
        if heading.name in _AXES and heading.kind
    }
    if {"x", "y", "dx", "dy"} <= set(places) and "dx" in wanted.named_optional:
        columns = ",".join(f"{name}={number}" for name, number in places.items())
        return (
            "it has nominal and deviation columns, and no measured ones. If a deviation is the "
            f"measured less the nominal value, add them with `columns`: --columns {columns}"
        )
    if wanted.form_of([heading.name for heading in parsed]):
        return (
            f"{listed} are of nominal values or deviations; export the measured values, "
            f"or if these are measured, {HOW_TO_NAME}"
        )
    for (name,) in wanted.named_forms:
        if name in (heading.holds for heading in parsed):
            number = [heading.holds for heading in parsed].index(name) + 1
            return (
                f"{listed} include no angle. If the values are evenly spaced round one turn, "
                f"say so with `columns`: --columns {name}={number}"
            )
    return f"{listed} do not include {wanted}; {HOW_TO_NAME}"


def _refuse_second_set(
    chosen: Mapping[str, Column], others: list[OtherColumn], sample: Floats
) -> None:
    """Columns that follow x and y closely, under headings that we do not know, may be measured."""
    if any(parse_heading(column.heading).kind for column in chosen.values()):
        return
    near_copies = []
    for name in set(_AXES) & set(chosen):
        column = sample[:, chosen[name].index]
        for other in others:
            gap = np.abs(other.sample - column).max()
            if not other.heading.kind and 0 < gap < 0.1 * np.ptp(column):
                near_copies.append(other)
    if len(near_copies) >= 2:
        listed = ", ".join(
            quoted(str(o.column)) for o in sorted(near_copies, key=lambda o: o.column.index)
        )
        raise ColumnError(
            f"{listed} are a second set of coordinates, and either set may be the measured one; "
            f"{HOW_TO_NAME}"
        )


def _by_layout(
    columns: Sequence[str] | Mapping[str, int | str],
    headings: Sequence[str] | None,
    sample: Floats,
    wanted: Wanted,
) -> tuple[dict[str, Column], dict[int, str]]:
    """The wanted columns, and what `columns` calls the others that it names."""
    width = sample.shape[1]
    if isinstance(columns, Mapping):
        places = [(label, _index(place, headings, width)) for label, place in columns.items()]
    elif len(columns) != width:
        raise ColumnError(f"`columns` names {len(columns)} columns, and the file has {width}")
    else:
        places = [(label, index) for index, label in enumerate(columns)]
    chosen: dict[str, Column] = {}
    given: dict[int, str] = {}
    for (label, index), named in zip(places, wanted.parse([p[0] for p in places]), strict=True):
        name = f"d{named.name}" if named.kind == "deviation" else named.holds
        is_wanted = any(name in form for form in (*wanted.forms, wanted.optional))
        if _SKIP.fullmatch(label.strip().casefold()) or (
            named.role in _GIVEN_ROLES and not is_wanted
        ):
            given[index] = label
            continue
        if name in chosen or any(column.index == index for column in chosen.values()):
            raise ColumnError(f"`columns` uses {name}, or its column, twice")
        heading = headings[index] if headings else ""
        headed = parse_heading(heading).unit
        if named.unit and headed and unit_named(headed) not in (None, unit_named(named.unit)):
            raise ColumnError(f"{name} is headed {quoted(headed)}, and `columns` says {named.unit}")
        chosen[name] = Column(index, named.unit or headed, heading)
    if isinstance(columns, Mapping) and not wanted.form_of(list(chosen), named=True):
        chosen = _with_the_rest(chosen, given, headings, sample, wanted)
    if set(wanted.form_of(list(chosen), named=True) or ()) != set(chosen) or not chosen:
        extras = "".join(f"{name}, " for name in wanted.optional)
        raise ColumnError(
            f"`columns` names {', '.join(chosen) or 'nothing'}; it needs {wanted}, "
            f"and may add {extras}skip"
        )
    return chosen, given


def _with_the_rest(
    chosen: dict[str, Column],
    given: Mapping[int, str],
    headings: Sequence[str] | None,
    sample: Floats,
    wanted: Wanted,
) -> dict[str, Column]:
    """A mapping that names only some columns leaves the rest to their headings or places."""
    taken = {column.index for column in chosen.values()} | set(given)
    rest = [index for index in range(sample.shape[1]) if index not in taken]
    if headings is None:
        names = [] if chosen or not rest else wanted.by_position(sample[:, rest])
        return chosen or {n: Column(rest[names.index(n)]) for n in wanted.form_of(names) or ()}
    renamed = ["index" if index in given else heading for index, heading in enumerate(headings)]
    for index, heading in enumerate(wanted.parse(headings)):
        if heading.holds in chosen:
            renamed[index] = "index"
    for name, column in chosen.items():
        renamed[column.index] = name
    return _by_heading(renamed, sample, wanted) | chosen


def _index(place: int | str, headings: Sequence[str] | None, width: int) -> int:
    if isinstance(place, int):
        if place > width:
            raise ColumnError(f"`columns` asks for column {place}, and the file has {width}")
        return place - 1
    found = _find(place, headings or ())
    if len(found) != 1:
        raise ColumnError(f"{'more than one' if found else 'no'} column is headed {quoted(place)}")
    return found[0]


def _find(heading: str, headings: Sequence[str]) -> list[int]:
    """Where a heading stands, with or without its bracketed unit."""
    sought = heading.strip().casefold()
    return [
        index
        for index, cell in enumerate(map(str.casefold, headings))
        if sought in (cell, re.split(r"[(\[]", cell)[0].strip())
    ]
