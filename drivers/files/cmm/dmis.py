"""The measured points of a DMIS output file (ISO 22093): FA(...), and never F(...)."""

import math
import re
from pathlib import Path

from drivers.files import limits
from drivers.files.choice import FileFeature
from drivers.files.cmm.lines import (
    LineError,
    is_number,
    numbers,
    read_each,
    refuse_cut,
    statements_in,
)
from drivers.files.cmm.run import Feature, Run
from drivers.files.layout import Layout
from drivers.files.point_file import Side
from drivers.files.probe import SURFACE, ProbeStatement, centres, probe_in
from drivers.files.text import IncompleteError, quoted
from drivers.files.units import LENGTHS, unit_named

_STATEMENT = re.compile(
    r"(?:(?P<label>\w{1,4}) ?\((?P<name>[^()]*)\) ?(?:\[(?P<index>[^\]]*)\])? ?= ?)?"
    r"(?P<word>[A-Za-z]*) ?(?:/(?P<rest>.*))?"
)
_LABEL = re.compile(r"\w+ ?\((.*)\)")
_SHAPES = {
    "CYLNDR": "cylinder",
    "CIRCLE": "circle",
    "ARC": "circle",
    "CONE": "cone",
    "PLANE": "plane",
}
_SIDES: dict[str, Side] = {"INNER": "hole", "OUTER": "shaft"}
_NEW_FRAME = {"DATSET", "ROTATE", "TRANS", "LOCATE", "TRMATX"}
_GIVEN_TWICE = "its points are given twice; output one part, and each feature once"
_NO_POINTS = (
    "it holds no measured points. F(...) and PTMEAS are nominal, and FA(...) of a circle or a "
    "cylinder is only its result; output the points too, as FA(...)=FEAT/POINT, PTDATA or RAWDAT"
)


def read_dmis(path: Path, layout: Layout) -> list[FileFeature]:
    reader = _Reader(Run(path, layout, "FA(...)"), layout)
    read_each(path, statements_in(path), reader.read)
    if reader.awaits:
        raise IncompleteError(f"{path}: it is cut short, before {reader.awaits}")
    return reader.found()


class _Reader:
    def __init__(self, run: Run, layout: Layout) -> None:
        self._run = run
        self._given_unit = layout.unit
        self._opened = False
        self._nominals: dict[str, int] = {}
        self._measuring: Feature | None = None
        self._raw: Feature | None = None
        self._indexed: set[tuple[str, str]] = set()
        self._frames: dict[str, int] = {}
        self._frame_count = 0
        self._degrees = 1.0
        self._plane = "XYPLAN"
        self._tips: dict[str, float] = {}
        self._tip: str | None = None
        self._compensation: str | None = None
        self._commented = ProbeStatement()

    @property
    def awaits(self) -> str | None:
        return "ENDAT" if self._raw else "ENDFIL" if self._opened else None

    def found(self) -> list[FileFeature]:
        run = self._run
        if self._nominals:
            run.left_out.append(f"{len(self._nominals):,} nominal points, F(...)")
        if missing := [name for name in self._nominals if not run.has_single(name)]:
            more = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
            run.notes.append(f"no measured value is given for {quoted(missing[0])}{more}")
        return run.found(_NO_POINTS, run.setup.unit)

    def read(self, statement: str, ended: bool) -> None:
        if statement.startswith("$$") or statement.upper().startswith("TEXT/"):
            if (said := probe_in([statement.lstrip("$ ")], self._unit)).compensated:
                self._commented |= said
                self._set_probe()
            return
        statement = statement.partition("$$")[0].strip()
        if self._raw and re.match(r"/? ?[-+.\d]", statement):
            values = re.split(r"[,\s]+", statement.lstrip("/ "))
            self._run.add(self._raw, self._point(["CART", *values], ended))
            return
        if not (parts := _STATEMENT.fullmatch(statement)) or (not parts["word"] and parts["rest"]):
            if re.search(r"FEAT ?/|^/? ?[-+.\d]+ ?[, ]|^FA ?\(", statement, re.IGNORECASE):
                raise LineError(f"{quoted(statement)} is not a DMIS statement")
            return
        word, label = parts["word"].upper(), (parts["label"] or "").upper()
        name = (parts["name"] or "").strip(" '")
        values = [value.strip() for value in (parts["rest"] or "").split(",")]
        if word == "FEAT" or label == "FA":
            if word != "FEAT" or label not in ("F", "FA") or len(values) < 2:
                raise LineError(f"{quoted(statement)} is neither F(...)=FEAT nor FA(...)=FEAT")
            self._feature(label == "FA", name, parts["index"], [v.upper() for v in values], ended)
        else:
            self._setting(word, name, values)

    def _setting(self, word: str, name: str, values: list[str]) -> None:
        run, first = self._run, values[0].upper()
        named = [label[1].strip(" '") for value in values if (label := _LABEL.fullmatch(value))]
        if word == "UNITS":
            if (unit := unit_named(first)) not in LENGTHS:
                raise LineError(f"{quoted(first)} is not a unit of length")
            run.setup = run.setup._replace(unit=unit)
            self._degrees = math.degrees(1) if "ANGRAD" in map(str.upper, values) else 1.0
        elif word in ("FILNAM", "ENDFIL"):
            self._opened = word == "FILNAM"
        elif word == "WKPLAN":
            self._plane = first
        elif word == "ENDAT":
            self._raw = None
            self._set_probe()
        elif word == "MEAS" and named and first != "POINT":
            self._measuring = self._shaped(named[0], first)
            if self._measuring.coordinates:
                self._measuring.fault = _GIVEN_TWICE
        elif word == "ENDMES":
            self._measuring = None
        elif word == "CONST" and named and "BF" in map(str.upper, values) and first != "POINT":
            self._shaped(named[0], first).members = named[1:]
        elif word in _NEW_FRAME or (word == "RECALL" and first.startswith("D")):
            self._frame_count += 1
            if word != "RECALL" and len(self._frames) < limits.FEATURES:
                self._frames[name] = self._frame_count
            frame = self._frames.get(name or "".join(named[:1]), self._frame_count)
            run.setup = run.setup._replace(frame=frame)
        elif word == "SNSDEF" and len(self._tips) < limits.FEATURES:
            if first == "PROBE" and (sizes := list(filter(is_number, values))):
                self._tips[name] = numbers(sizes[-1:])[0] / 2 * LENGTHS[self._unit]
                self._set_probe()
        elif word == "SNSLCT" and named:
            self._tip = named[0]
            self._set_probe()
        elif word == "PRCOMP":
            self._compensation = first
            self._set_probe()

    def _feature(
        self, measured: bool, name: str, index: str | None, values: list[str], ended: bool
    ) -> None:
        run, kind = self._run, values[0]
        is_point = kind == "POINT" and index is None and "RAWDAT" not in values
        if is_point and not measured:
            if len(self._nominals) < limits.NAMED_POINTS and not self._measuring:
                self._nominals[name] = hash(tuple(self._point(values, True)))
        elif is_point and self._measuring:
            run.add(self._measuring, self._point(values, ended))
        elif is_point:
            point = self._point(values, ended)
            run.add_single(name, point, self._nominals.get(name) == hash(tuple(point)))
        elif measured and (index is not None or "RAWDAT" in values or "PTDATA" in values):
            self._points_of(self._shaped(name, kind), index, values, ended)
        else:
            feature = self._shaped(name, kind)
            feature.side = next((_SIDES[v] for v in values if v in _SIDES), feature.side)
            if kind == "PLANE" and len(given := list(filter(is_number, values))) == 6:
                feature.normal = numbers(given[3:])

    def _points_of(
        self, feature: Feature, index: str | None, values: list[str], ended: bool
    ) -> None:
        """One point of a feature, or the opening of a list of them."""
        listing = not any(map(is_number, values))
        key = feature.name, "" if listing else index or ""
        if key in self._indexed and (listing or index):
            feature.fault = _GIVEN_TWICE
        if len(self._indexed) < limits.NAMED_POINTS:
            self._indexed.add(key)
        self._set_probe(raw="RAWDAT" in values)
        if listing:
            self._raw = feature
        else:
            self._run.add(feature, self._point(values, ended))
            self._set_probe()

    def _shaped(self, name: str, kind: str) -> Feature:
        feature = self._run.feature(name)
        if kind != "POINT":
            feature.shape = _SHAPES.get(kind, kind.lower()[:20])
        return feature

    def _point(self, values: list[str], ended: bool) -> list[float]:
        system = next((value for value in values if value in ("CART", "POL")), None)
        texts = values[values.index(system) + 1 :] if system else []
        texts = [text for text in texts if text not in ("PTDATA", "RAWDAT")]
        if len(texts) not in (3, 6):
            raise LineError("a point needs CART or POL, and then 3 numbers, or 6 with its vector")
        if len(texts) == 3:
            refuse_cut(texts, ended)
        first, second, third = numbers(texts)[:3]
        if system == "CART":
            return [first, second, third]
        if self._plane != "XYPLAN":
            raise LineError("polar points are read only in the working plane XYPLAN")
        angle = math.radians(second * self._degrees)
        return [first * math.cos(angle), first * math.sin(angle), third]

    @property
    def _unit(self) -> str:
        return self._run.setup.unit or self._given_unit or "mm"

    def _set_probe(self, *, raw: bool = False) -> None:
        only = next(iter(self._tips.values())) if len(self._tips) == 1 else None
        radius = self._tips.get(self._tip) if self._tip else only
        if self._compensation == "OFF":
            probe = centres(radius, "PRCOMP/OFF")
        elif raw:
            # Raw data may be tip centres, whatever PRCOMP says.
            probe = ProbeStatement(radii=frozenset({radius} if radius else ()), said="RAWDAT")
        else:
            probe = SURFACE if self._compensation == "ON" else ProbeStatement()
        self._run.setup = self._run.setup._replace(probe=probe | self._commented)
