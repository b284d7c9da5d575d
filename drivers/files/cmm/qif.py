"""The measured points of one feature of a QIF 2.1 or 3 results file."""

import base64
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from drivers.arrays import Floats
from drivers.errors import InputError
from drivers.files import limits
from drivers.files.choice import FileFeature
from drivers.files.layout import Layout
from drivers.files.point_file import PointFile, Side
from drivers.files.probe import SURFACE, ProbeStatement, centres, with_probe
from drivers.files.source import Source
from drivers.files.text import IncompleteError, quoted, read_text
from drivers.files.units import LENGTHS, unit_named

_FEATURE = re.compile(r"\{.*\}(\w+)Feature(?:Measurement|Actual)")
_SIDES: dict[str, Side] = {"INTERNAL": "hole", "EXTERNAL": "shaft"}


class _QifError(ValueError):
    """The reader adds the file's name."""


@dataclass(frozen=True)
class _Choice:
    """A feature that has points, or a point set."""

    element: Element
    shape: str
    name: str
    id: str

    def __str__(self) -> str:
        return f"{quoted(self.name)} ({self.shape} {quoted(self.id)[1:-1]})"


def read_qif(path: Path, layout: Layout) -> list[FileFeature]:
    def read(choice: _Choice, _shape: str | None) -> PointFile:
        with _naming(path):
            read = document.read(choice)
        source = Source(columns={"x, y, z": "its measured point sets"}, unit=document.unit)
        stated = SURFACE if document.says_compensated else ProbeStatement()
        probe = centres(read.probe_radius, "Compensated false") if read.probe_radius else stated
        return with_probe(path, replace(read, source=source), probe, layout)

    with _naming(path):
        document = _Document(_parse(path), layout)
        features, point_sets = document.features(), document.point_sets()
        if not features and not point_sets:
            raise _QifError("it holds no measured points")
    return [
        FileFeature(
            name=choice.name,
            read=partial(read, choice),
            shape=choice.shape,
            aliases=(choice.id,),
            role="aside" if features and choice.shape == "point set" else "feature",
        )
        for choice in features + point_sets
    ]


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except _QifError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(path: Path) -> Element:
    text = read_text(path, limits.XML_BYTES).lstrip()
    # Without a DOCTYPE there are no entities to expand or fetch.
    if "<!DOCTYPE" in text:
        raise _QifError("it has a DOCTYPE or entities, which QIF never needs")
    # Attributes take as much memory as elements.
    if text.count("<") - text.count("</") + text.count("=") > limits.XML_ELEMENTS:
        raise _QifError(f"more than {limits.XML_ELEMENTS:,} XML elements, which is the limit")
    # Every tag is stored with its namespace spelt out.
    if re.search(r"""xmlns[^\s=]{0,999}\s*=\s*(?:"[^"]{200}|'[^']{200})""", text):
        raise _QifError("it declares a namespace of more than 200 characters")
    try:
        root = fromstring(text)
    except ParseError as error:
        raise IncompleteError(f"{path}: the XML is damaged or cut short: {error}") from None
    if not root.tag.endswith("}QIFDocument"):
        raise _QifError("it is XML, but not a QIF document")
    return root


class _Document:
    def __init__(self, root: Element, layout: Layout) -> None:
        if layout.radius or layout.columns:
            raise _QifError("`radius` and `columns` are for tables, and this is QIF")
        self._root = root
        self._by_id = {key: element for element in root.iter() if (key := element.get("id"))}
        self._sets: dict[Element, tuple[Floats, Floats]] = {}
        scale = _scale(root.find("{*}FileUnits/{*}PrimaryUnits/{*}LinearUnit"))
        given = LENGTHS[layout.unit] if layout.unit else None
        if scale and given and not np.isclose(scale, given):
            raise _QifError(f"its unit is {scale:g} mm, and `unit` says {layout.unit}")
        self._file_scale = scale = scale or given
        named = (name for name, length in LENGTHS.items() if scale and np.isclose(scale, length))
        self.unit = next(named, f"{scale:g} mm" if scale else "that of each point set")
        flags = ("}Compensated", "}Compensations", "}BinaryCompensated")
        self.says_compensated = any(element.tag.endswith(flags) for element in root.iter())

    def read(self, choice: _Choice) -> PointFile:
        feature = choice.element
        pieces, count = [], 0
        for entry in feature.findall("{*}PointList/*") or [feature]:
            pieces.append(piece := self._entry(entry))
            if (count := count + len(piece[0])) > limits.POINTS:
                raise _QifError(f"more than {limits.POINTS:,} points, which is the limit")
        points, radii = (np.concatenate(column) for column in zip(*pieces, strict=True))
        if np.ptp(radii):
            raise _QifError(f"the points of {choice} differ in probe radius or compensation")
        read = PointFile(points=points, probe_radius=float(radii[0]))
        if choice.shape == "point set":
            # The feature that was made of it tells the side and the plane.
            choice = next((c for c in self.features() if choice.id in _set_ids(c.element)), choice)
        normal = _direction(choice.element.find("{*}Normal"))
        if choice.shape == "plane":
            return replace(read, normal=normal)
        if choice.shape == "circle" and normal is not None:
            # A circle is evaluated in its stated plane, not in the one that its points waver about.
            points -= np.outer((points - points.mean(axis=0)) @ normal, normal)
        return self._with_side(read, choice, normal)

    def features(self) -> list[_Choice]:
        choices = []
        for element in self._root.iter():
            entries = element.findall("{*}PointList/*") if "Feature" in element.tag else None
            if entries and (tag := _FEATURE.fullmatch(element.tag)):
                key = element.get("id", "")
                item = self._follow(element, "FeatureItemId")
                name = _text(element, "FeatureName") or _text(item, "FeatureName") or key
                choices.append(_Choice(element, tag[1].lower(), name, key))
        return choices

    def point_sets(self) -> list[_Choice]:
        return [
            _Choice(element, "point set", key, key)
            for key, element in self._by_id.items()
            if element.tag.endswith("}MeasuredPointSet")
        ]

    def _follow(self, element: Element | None, reference: str) -> Element | None:
        return self._by_id.get(_text(element, reference))

    def _entry(self, entry: Element) -> tuple[Floats, Floats]:
        """Points in mm, and the radius by which each is still to be compensated."""
        if entry.tag.endswith(("}MeasurePoint", "}MeasuredPointSet")):
            return self._point_set(entry)
        key = (entry.text or "").strip()
        source = self._by_id.get(key)
        if source is None or not source.tag.endswith("}MeasuredPointSet"):
            raise _QifError(f"a feature names point set {quoted(key)}, and there is none")
        if source not in self._sets:
            self._sets[source] = self._point_set(source)
        points, radii = self._sets[source]
        span = _numbers(entry.get("range") or entry.get("index") or f"1 {len(points)}", "a range")
        if len(span) not in (1, 2) or not 1 <= span[0] <= span[-1] <= len(points):
            raise _QifError(f"a feature names points that set {quoted(key)} does not have")
        rows = slice(int(span[0]) - 1, int(span[-1]))
        return points[rows], radii[rows]

    def _point_set(self, source: Element) -> tuple[Floats, Floats]:
        label = f"point set {quoted(source.get('id', ''))}"
        scale = _scale(source.find("{*}Units/{*}LinearUnit")) or self._file_scale
        if scale is None:
            raise _QifError("it has no FileUnits; state the unit with `unit` (--unit)")
        # The schema itself spells it TranformId.
        if any(_text(source, tag) for tag in ("CoordinateSystemId", "TranformId", "TransformId")):
            raise _QifError(f"{label} is in a coordinate system of its own, which is not read")
        flat = _array(source, label, ("Points", "Point"), "BinaryPoints")
        count = source.get("count", "1").strip()
        if flat is None or not len(flat) or len(flat) % 3 or str(len(flat) // 3) != count:
            held = 0 if flat is None else len(flat)
            raise _QifError(f"{label} has {held} coordinates for {quoted(count)} points")
        points = flat.reshape(-1, 3) * scale
        done = _array(source, label, ("Compensated", "Compensations"), "BinaryCompensated")
        radii = _array(source, label, ("ProbeRadius", "ProbeRadii"), "BinaryProbeRadii")
        if done is None and radii is not None and radii.any():
            raise _QifError(f"{label} has a probe radius, and does not say if it is compensated")
        if done is None or (len(done) and done.all()):
            return points, np.zeros(len(points))
        if radii is None or (radii < 0).any():
            raise _QifError(f"{label} holds tip centres, and gives no probe radius")
        if not {len(done), len(radii)} <= {1, len(points)}:
            raise _QifError(f"{label} has not one probe radius and compensation for each point")
        return points, np.where(done, 0.0, radii * scale) + np.zeros(len(points))

    def _with_side(self, read: PointFile, choice: _Choice, normal: Floats | None) -> PointFile:
        feature = choice.element
        nominal = self._follow(self._follow(feature, "FeatureItemId"), "FeatureNominalId")
        definition = self._follow(nominal, "FeatureDefinitionId")
        if side := _SIDES.get(_text(definition, "InternalExternal")):
            return replace(read, side=side)
        # Bores are often marked NOT_APPLICABLE. A tip inside one runs on a smaller diameter.
        diameter = _numbers(_text(feature, "Diameter") or _text(definition, "Diameter"), "Diameter")
        centre = _numbers(_text(feature, "Location") or _text(feature, "Axis/{*}AxisPoint"), "Axis")
        axis = _direction(feature.find("{*}Axis/{*}Direction")) if normal is None else normal
        scale = self._file_scale
        if not read.probe_radius or axis is None or not scale:
            return read
        if (len(diameter), len(centre)) != (1, 3):
            return read
        path_radius = np.linalg.norm(np.cross(read.points - centre * scale, axis), axis=1).mean()
        gap = diameter[0] * scale / 2 - path_radius
        if abs(abs(gap) - read.probe_radius) > read.probe_radius / 2:
            return read
        side = "hole" if gap > 0 else "shaft"
        note = f"{choice} is marked neither internal nor external; its diameter shows a {side}"
        return replace(read, side=side, notes=(note,))


def _set_ids(feature: Element) -> set[str]:
    return {(entry.text or "").strip() for entry in feature.findall("{*}PointList/*")}


def _text(element: Element | None, child: str) -> str:
    return "" if element is None else element.findtext(f"{{*}}{child}", "").strip()


def _numbers(text: str, label: str) -> Floats:
    """Parsed in slices, since a list of every word would take twenty times the text's memory."""
    pieces = [np.empty(0)]
    for match in re.finditer(r".{1,1000000}\S*", text, re.DOTALL):
        words = match[0].replace("true", "1").replace("false", "0").split()
        try:
            if "_" in match[0]:
                raise ValueError("an underscore")
            pieces.append(np.array(words, np.float64))
        except ValueError as error:
            cause = str(error).rpartition(": ")[2][:60]
            raise _QifError(f"{label} holds {cause}, not a number") from None
        if sum(map(len, pieces)) > 3 * limits.POINTS:
            raise _QifError(f"more than {limits.POINTS:,} points, which is the limit")
    return _finite(np.concatenate(pieces), label)


def _finite(values: Floats, label: str) -> Floats:
    if (bad := np.flatnonzero(~(np.abs(values) <= limits.COORDINATE))).size:
        raise _QifError(f"number {bad[0] + 1} of {label} is {values[bad[0]]}")
    return values


def _array(source: Element, label: str, names: tuple[str, ...], binary: str) -> Floats | None:
    for name in names:
        if (element := source.find(f"{{*}}{name}")) is not None:
            if any(key.lower() == "linearunit" for key in element.attrib):
                raise _QifError(f"{label} has a unit of its own in an attribute, which is not read")
            return _numbers(element.text or "", label)
    if (element := source.find(f"{{*}}{binary}")) is None:
        return None
    kind = {"1": "u1", "8": "<f8", "24": "<f8"}.get(element.get("sizeElement", ""))
    try:
        if kind is None:
            raise ValueError
        values = np.frombuffer(base64.b64decode(element.text or ""), kind).astype(np.float64)
    except ValueError:
        raise _QifError(f"{binary} of {label} is not Base64 of doubles or flags") from None
    return _finite(values, label)


def _direction(element: Element | None) -> Floats | None:
    vector = _numbers("" if element is None else element.text or "", "a direction")
    length = float(np.linalg.norm(vector))
    return vector / length if len(vector) == 3 and length else None


def _scale(unit: Element | None) -> float | None:
    """mm per unit of the file."""
    if unit is None:
        return None
    factor = _numbers(_text(unit, "UnitConversion/{*}Factor"), "the unit's factor")
    if len(factor) == 1 and factor[0] > 0:
        return float(factor[0] * 1000)
    if (name := unit_named(_text(unit, "UnitName"))) in LENGTHS:
        return LENGTHS[name]
    raise _QifError(f"its unit {quoted(_text(unit, 'UnitName'))} has no factor to metres")
