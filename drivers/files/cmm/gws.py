"""Mitutoyo's contour files, .gws, as GEOPAK and SCANPAK write them."""

import re
from pathlib import Path

from drivers.files.choice import FileFeature
from drivers.files.cmm.lines import LineError, lines_in, numbers, read_each, refuse_cut
from drivers.files.cmm.run import Run
from drivers.files.layout import Layout
from drivers.files.probe import probe_in
from drivers.files.text import quoted
from drivers.files.units import LENGTHS, unit_named

_RECORD = re.compile(r"#(\d\d):(.*)")
# The numbers that a point has: without its probing direction, and with it.
_POINTS = {"03": 3, "12": 6}
# Where x, y and z stand among a point's values, which are in the order of the plane's name.
_PLANES = {"XY(Z)": (0, 1, 2), "YZ(X)": (2, 0, 1), "ZX(Y)": (1, 2, 0)}
_REMARK, _NAME, _PLANE, _CLOSED, _UNIT = "00", "02", "04", "05", "06"


def read_gws(path: Path, layout: Layout) -> list[FileFeature]:
    run = Run(path, layout, "the records #03 and #12")
    name, order = "", _PLANES["XY(Z)"]

    def read(line: str, ended: bool) -> None:
        nonlocal name, order
        if not (record := _RECORD.fullmatch(line)):
            if line:
                raise LineError(f"{quoted(line)} is not a contour record")
            return
        key, text = record[1], record[2].strip()
        if key in _POINTS:
            point = _point(text, _POINTS[key], ended)
            run.add(run.feature(name), [point[index] for index in order])
        elif key == _NAME:
            name = text
        elif key == _PLANE and text.upper() in _PLANES:
            order = _PLANES[text.upper()]
        elif key == _PLANE:
            raise LineError(f"its plane is {quoted(text)}; export it in XY, YZ or ZX")
        elif key == _UNIT and unit_named(text) in LENGTHS:
            run.setup = run.setup._replace(unit=unit_named(text))
        elif key == _REMARK:
            said = probe_in([text], run.setup.unit or "mm")
            run.setup = run.setup._replace(probe=run.setup.probe | said)
        elif key != _CLOSED:
            raise LineError(f"{quoted(line)} is a record that is not known, and may matter")

    read_each(path, lines_in(path), read)
    return run.found("it holds no points", run.setup.unit)


def _point(text: str, count: int, ended: bool) -> list[float]:
    texts = text.replace(",", ".").split()
    if len(texts) != count:
        raise LineError(f"the point has {len(texts)} values, and {count} are expected")
    if count == 3:
        refuse_cut(texts, ended)
    return numbers(texts)[:3]
