"""Bring a table's columns to mm and degrees, or refuse where their unit is ambiguous."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from drivers.arrays import Floats
from drivers.errors import InputError
from drivers.files.layout import Layout
from drivers.files.tables.table import Table
from drivers.files.text import quoted
from drivers.files.units import ANGLES, LENGTHS, unit_named

NOT_STATED = "not stated; taken as mm"
_HOW_TO_STATE = "state it with `unit` (--unit)"
# Beside deviations in a fine unit, heights are in the ordinary unit of the same system.
_HEIGHT_UNITS = {"um": "mm", "nm": "mm", "uin": "inch", "mil": "inch"}


def to_millimetres(path: Path, table: Table, names: Sequence[str], layout: Layout) -> str:
    """Scale these columns in place, and say which unit they were in."""
    title = table.unit
    if layout.unit and title.stated not in (None, layout.unit):
        raise InputError(f"{path}: its title says {title.stated}, and `unit` says {layout.unit}")
    general = layout.unit or title.stated
    headed = {name: _length_unit(path, name, table.columns[name].unit, layout) for name in names}
    stated = {unit for unit in headed.values() if unit}
    if layout.unit and all(headed.values()) and layout.unit not in stated:
        raise InputError(
            f"{path}: its headings say {', '.join(sorted(stated))}, and `unit` says {layout.unit}"
        )
    found: dict[str, list[str]] = {}
    for name in names:
        unit = headed[name] or general
        if name == "z" and "deviation" in names and not headed[name]:
            unit = headed["deviation"] or general
            unit = _HEIGHT_UNITS.get(unit or "", unit)
        if unit is None and title.doubt:
            cause = (
                f"a title mentions {quoted(title.doubt)}, which may be the unit of {name} or not"
            )
            raise InputError(f"{path}: {cause}; {_HOW_TO_STATE}")
        if unit is None and (name == "deviation" or stated - {"mm"}):
            raise InputError(f"{path}: the unit of {name} is not given; {_HOW_TO_STATE}")
        if unit not in (None, "mm"):
            table.values[name] *= LENGTHS[unit]
        found.setdefault(unit or NOT_STATED, []).append(name)
    if len(found) == 1:
        return next(iter(found))
    return "; ".join(f"{', '.join(those)}: {unit}" for unit, those in found.items())


def in_degrees(path: Path, table: Table) -> Floats:
    angles: Floats = table.values["angle"]
    spelt = table.columns["angle"].unit
    how = 'head it "angle [deg]" or "angle [rad]", in the file or in `columns` (--columns)'
    # Grad is a degree in German, and a gon in English.
    if (spelt or "grad").casefold() == "grad" and 370 < np.ptp(angles) <= 400:
        raise InputError(f'{path}: the angles may be gon or degrees; {how}, or "angle [gon]"')
    if spelt is None:
        # Radians that count on from one profile to the next span more than 7 in all.
        level = table.values.get("z", table.values.get("profile", np.zeros(len(angles))))
        first = angles[level == level[0]]
        if np.ptp(angles) < 7 or (len(first) >= 8 and 5 < np.ptp(first) < 7):
            raise InputError(f"{path}: the angles may be radians or degrees; {how}")
        return angles
    if (unit := unit_named(spelt)) not in ANGLES:
        raise InputError(f"{path}: {quoted(spelt)} is not a unit of angle; {how}")
    return angles * ANGLES[unit]


def _length_unit(path: Path, name: str, spelt: str | None, layout: Layout) -> str | None:
    if spelt is None:
        return None
    if (unit := unit_named(spelt)) in LENGTHS:
        return unit
    if layout.unit is None:
        cause = f"{name} is in {quoted(spelt)}, which is not a known unit of length"
        raise InputError(f"{path}: {cause}; {_HOW_TO_STATE}")
    return None
