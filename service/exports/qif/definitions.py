"""What the measurements of a QIF document refer to: characteristics, datums and units."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement

from gaugeline_client.messages import Characteristic, Result, Unevaluated
from service.exports.fields import decimal, escape
from service.exports.qif.elements import Ids, counted, put, put_attributes
from service.exports.types import TYPES
from service.kinds.characteristics import Entry, has_limits, value_at

USER_UNIT = "UserDefinedUnit"

_DEGREES = {"°", "deg"}
_MATERIAL = {"M": "MAXIMUM", "L": "LEAST"}
_PRECEDENCE = ("PRIMARY", "SECONDARY", "TERTIARY")
_DATUM = re.compile(r"\s*([A-Za-z0-9]+)\s*(?:\(([ML])\))?\s*")
# The schema gives these a material condition.
_MODIFIABLE = ("Straightness", "Parallelism", "Perpendicularity", "Position")
# For each type that has a shape of zone, what it calls the one that is not a cylinder.
_FLAT_ZONES = {
    "Straightness": "NonDiametricalZone",
    "Parallelism": "PlanarZone",
    "Perpendicularity": "PlanarZone",
    "Position": "NonDiametricalZone",
    "Coaxiality": "NonDiametricalZone",
    "Concentricity": "NonDiametricalZone",
}

_Found = Characteristic | Unevaluated


class Definitions:
    """Each is written once, however many results refer to it."""

    def __init__(self, ids: Ids) -> None:
        self._ids = ids
        self._item_ids: dict[tuple[object, ...], str] = {}
        self._frame_ids: dict[tuple[str, str], str] = {}
        self._datum_ids: dict[tuple[str, str], str] = {}
        self._other_units: dict[str, str] = {}
        self._datums = Element("DatumDefinitions")
        self._frames = Element("DatumReferenceFrames")
        self._definitions = Element("CharacteristicDefinitions")
        self._nominals = Element("CharacteristicNominals")
        self._items = Element("CharacteristicItems")

    def item_id(self, result: Result, entry: Entry) -> str:
        found = entry.found
        limits = found.unit, found.lower, found.upper, entry.nominal
        key = (result.part, found.name, entry.description, found.datums, *limits)
        if key not in self._item_ids:
            self._item_ids[key] = self._define(result, entry)
        return self._item_ids[key]

    def sections(self, standard_id: str) -> Iterator[Element]:
        """In the schema's order."""
        yield self._units()
        yield from (counted(each) for each in (self._datums, self._frames) if len(each))
        if len(self._items):
            defined = Element("Characteristics")
            put(defined, "FormalStandardId", standard_id)
            defined.extend(map(counted, (self._definitions, self._nominals, self._items)))
            yield defined

    def _define(self, result: Result, entry: Entry) -> str:
        found, kind = entry.found, qif_type(entry)
        definition = self._ids.element(self._definitions, f"{kind}CharacteristicDefinition")
        nominal = self._ids.element(self._nominals, f"{kind}CharacteristicNominal")
        put_attributes(definition, {"modifier": found.modifier})
        put(nominal, "CharacteristicDefinitionId", definition.attrib["id"])
        if kind == USER_UNIT:
            unit = unit_name(found)
            self._other_units.setdefault(unit, found.name)
            # The schema demands a target here, even of a value that has no nominal.
            target = entry.nominal or found.lower or found.upper or 0.0
            put(nominal, "TargetValue", decimal(target), unitName=unit)
            if has_limits(found):
                _limits(nominal, found, unitName=unit)
        elif entry.term.tolerance and not kind.startswith("UserDefined"):
            self._geometric(definition, kind, result, found)
        else:
            _dimensional(definition, nominal, kind, entry)
        item = self._ids.element(self._items, f"{kind}CharacteristicItem")
        put_attributes(item, {"part": result.part, "feature": found.feature})
        put(item, "Description", entry.description)
        put(item, "Name", found.name)
        if found.balloon:
            put(item, "CharacteristicDesignator/Designator", found.balloon)
        put(item, "CharacteristicNominalId", nominal.attrib["id"])
        return item.attrib["id"]

    def _geometric(self, definition: Element, kind: str, result: Result, found: _Found) -> None:
        modifiers = (found.modifier or "").split()
        put(definition, "ToleranceValue", decimal(found.upper or 0.0))
        if found.datums and (frame := self._frame_id(result.part, found.datums)):
            put(definition, "DatumReferenceFrameId", frame)
        if kind in _MODIFIABLE:
            material = next((_MATERIAL[each] for each in modifiers if each in _MATERIAL), "NONE")
            put(definition, "MaterialCondition", material)
        if kind in _FLAT_ZONES:
            first = (found.feature or "").split(", ")[0]
            face = value_at(result.values, "features", first, "shape") == "plane"
            flat = face or "generatrix" in modifiers
            put(definition, f"ZoneShape/{_FLAT_ZONES[kind] if flat else 'DiametricalZone'}")

    def _frame_id(self, part: str, written: str) -> str | None:
        """Of datums as a drawing has them, such as "A-B|C(M)". None if they cannot be read."""
        if (part, written) in self._frame_ids:
            return self._frame_ids[part, written]
        system = [[_DATUM.fullmatch(each) for each in at.split("-")] for at in written.split("|")]
        if len(system) > len(_PRECEDENCE) or not all(map(all, system)):
            return None
        frame = self._ids.element(self._frames, "DatumReferenceFrame")
        datums = SubElement(frame, "Datums", n=str(len(system)))
        for precedence, letters in zip(_PRECEDENCE, system, strict=False):
            datum = SubElement(datums, "Datum")
            common = put(datum, "CompoundDatum", n=str(len(letters))) if letters[1:] else None
            for place, letter in enumerate(filter(None, letters), 1):
                member = datum if common is None else SubElement(common, "Datum")
                simple = SubElement(member, "SimpleDatum")
                put(simple, "DatumDefinitionId", self._datum_id(part, letter[1]))
                put(simple, "MaterialModifier", _MATERIAL.get(letter[2], "NONE"))
                put(simple, "ReferencedComponent", "ACTUAL")
                if common is not None:
                    put(member, "SequenceNumber", str(place))
            put(datum, "Precedence/PrecedenceEnum", precedence)
        put(frame, "Name", written)
        return self._frame_ids.setdefault((part, written), frame.attrib["id"])

    def _datum_id(self, part: str, letter: str) -> str:
        if (part, letter) not in self._datum_ids:
            datum = self._ids.element(self._datums, "DatumDefinition")
            put(datum, "DatumLabel", letter)
            self._datum_ids[part, letter] = datum.attrib["id"]
        return self._datum_ids[part, letter]

    def _units(self) -> Element:
        units = Element("FileUnits")
        primary = SubElement(units, "PrimaryUnits")
        for tag, si_name, name, factor in (
            ("AngularUnit", "radian", "degree", "0.017453292519943"),
            ("LinearUnit", "meter", "mm", "0.001"),
        ):
            unit = SubElement(primary, tag)
            put(unit, "SIUnitName", si_name)
            put(unit, "UnitName", name)
            put(unit, "UnitConversion/Factor", factor)
        if self._other_units:
            others = SubElement(units, "UserDefinedUnits", n=str(len(self._other_units)))
            for name, measured in self._other_units.items():
                unit = SubElement(others, USER_UNIT)
                put(unit, "WhatIsMeasured", measured)
                put(unit, "UnitName", name)
        return units


def qif_type(entry: Entry) -> str:
    found, term = entry
    # QIF has no geometric characteristic without a tolerance.
    if term.type in TYPES and not (term.tolerance and found.upper is None):
        return TYPES[term.type].qif
    if found.unit == "mm":
        return "UserDefinedLinear"
    return "UserDefinedAngular" if found.unit in _DEGREES else USER_UNIT


def unit_name(found: _Found) -> str:
    return escape(found.unit) or "1"


def _dimensional(definition: Element, nominal: Element, kind: str, entry: Entry) -> None:
    found = entry.found
    if "envelope" in (found.modifier or ""):
        put(definition, "EnvelopeRequirement", "true")
    if has_limits(found):
        _limits(SubElement(definition, "Tolerance"), found)
    else:
        put(definition, "NonTolerance", "MEASURED")
    if kind.startswith("UserDefined"):
        put(definition, "WhatToMeasure", found.name)
    if entry.nominal is not None:
        put(nominal, "TargetValue", decimal(entry.nominal))
    if kind == "DistanceBetween":
        put(nominal, "AnalysisMode", "THREEDIMENSIONAL")


def _limits(parent: Element, found: _Found, **attributes: str) -> None:
    for tag, limit in (("MaxValue", found.upper), ("MinValue", found.lower)):
        if limit is not None:
            put(parent, tag, decimal(limit), **attributes)
    put(parent, "DefinedAsLimit", "true")
