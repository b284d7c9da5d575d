"""The document, and each result in it."""

import hashlib
import shutil
import uuid
from collections.abc import Iterable
from tempfile import SpooledTemporaryFile
from typing import IO, BinaryIO
from xml.etree.ElementTree import Comment, Element, SubElement, indent, tostring

from gaugeline_client.messages import Result, Unevaluated, software
from service.exports.fields import decimal
from service.exports.qif.definitions import USER_UNIT, Definitions, qif_type, unit_name
from service.exports.qif.elements import Ids, counted, put, put_attributes
from service.kinds.characteristics import Entry, entries, has_limits, shown_verdict

_NAMESPACE = "http://qifstandards.org/xsd/qif3"
_CHECK_STATUS = {"pass": "PASS", "fail": "FAIL", "undecided": "INDETERMINATE"}
_PART_STATUS = {"pass": "PASS", "fail": "FAIL", "undecided": "UNKNOWN", "error": "SYSERROR"}
_VOID = "UNDEFINED"
_LIST_IN_MEMORY = 1 << 20
# Where a spooled list belongs in the document. Users' text cannot hold it, since < is escaped.
_GAP = b"<!--gap-->"


def write_qif(results: Iterable[Result], file: BinaryIO) -> None:
    """The results wait in two spools, because what they refer to must stand before them."""
    with (
        SpooledTemporaryFile(_LIST_IN_MEMORY) as measured,
        SpooledTemporaryFile(_LIST_IN_MEMORY) as components,
    ):
        document = _Document()
        for result in results:
            entry, component = document.add(result)
            _spool(entry, measured, level=3)
            _spool(component, components, level=4)
        root = document.finish()
        indent(root)
        head, *rest = tostring(root, encoding="UTF-8", xml_declaration=True).split(_GAP)
        file.write(head.rstrip())
        for spool, following in zip((measured, components), rest, strict=False):
            spool.seek(0)
            shutil.copyfileobj(spool, file)
            file.write(following.rstrip())
        file.write(b"\n")


def _spool(element: Element, spool: IO[bytes], level: int) -> None:
    indent(element, level=level)
    spool.write(f"\n{'  ' * level}{tostring(element, encoding='unicode')}".encode())


class _Document:
    def __init__(self) -> None:
        self._ids = Ids()
        self._definitions = Definitions(self._ids)
        self._count = 0
        self._digest = hashlib.sha256()
        self._standards: set[object] = set()

    def add(self, result: Result) -> tuple[Element, Element]:
        """Define what the result refers to, and return its entry and its component."""
        self._count += 1
        self._digest.update(result.id.encode())
        if result.standing != "current":
            self._digest.update(result.standing.encode())
        if result.values:
            self._standards.add(result.values.get("standard"))
        void = result.standing == "void" and not result.is_notice
        status, tags = _VOID if void else _PART_STATUS[shown_verdict(result)], result.tags

        component = self._ids.element(None, "ActualComponent")
        put_attributes(component, {"part": result.part, "drawing": result.values.get("drawing")})
        put(component, "SerialNumber", result.serial)
        put(component, "Status/InspectionStatusEnum", status)
        if "batch" in tags:
            put(component, "Traceability/LotNumber", tags["batch"])

        entry = self._ids.element(None, "MeasurementResults")
        put_attributes(entry, _attributes(result))
        trace = SubElement(entry, "InspectionTraceability")
        if "order" in tags:
            put(trace, "OrderNumber", tags["order"])
        put(trace, "ReportNumber", str(result.number))
        put(trace, "InspectionEnd", result.time.isoformat())
        if "operator" in tags:
            put(trace, "InspectionOperator/Name", tags["operator"])
        put(entry, "ThisResultsInstanceQPId", _qpid(result.id))
        if found := entries(result):
            measurements = put(entry, "MeasuredCharacteristics/CharacteristicMeasurements")
            for each in found:
                self._measure(measurements, result, each, void)
            counted(measurements)
        put(entry, "InspectionStatus/InspectionStatusEnum", status)
        put(SubElement(entry, "ActualComponentIds", n="1"), "Id", component.attrib["id"])
        return entry, component

    def finish(self) -> Element:
        root = Element("QIFDocument", xmlns=_NAMESPACE, versionQIF="3.0.0")
        # The same results make the same document, so that a receiver can tell a repeat.
        put(root, "QPId", str(uuid.uuid5(uuid.NAMESPACE_OID, self._digest.hexdigest())))
        put(root, "Header/Application/Name", software())
        standard = self._ids.element(SubElement(root, "StandardsDefinitions", n="1"), "Standard")
        asme = self._standards == {"ASME"}
        put(standard, "Organization/StandardsOrganizationEnum", "ASME" if asme else "ISO")
        put(standard, "Designator", "Y14.5" if asme else "8015")
        root.extend(list(self._definitions.sections(standard.attrib["id"])))
        if self._count:
            results, count = SubElement(root, "Results"), str(self._count)
            SubElement(results, "MeasurementResultsSet", n=count).append(Comment("gap"))
            sets = SubElement(results, "ActualComponentSets", n="1")
            SubElement(sets, "ActualComponentSet", n=count).append(Comment("gap"))
        root.set("idMax", str(self._ids.last))
        return root

    def _measure(self, measurements: Element, result: Result, entry: Entry, void: bool) -> None:
        found, kind = entry.found, qif_type(entry)
        item_id = self._definitions.item_id(result, entry)
        measurement = self._ids.element(measurements, f"{kind}CharacteristicMeasurement")
        status, noted = "NOT_ANALYZED", {"cause": found.cause}
        if isinstance(found, Unevaluated):
            status = _CHECK_STATUS["undecided"]
        elif has_limits(found):
            status = _CHECK_STATUS[found.verdict]
            noted |= {"rule": found.rule, "guard_band": decimal(found.guard_band)}
            if found.uncertainty and found.interval:
                noted["interval"] = " ".join(map(decimal, found.interval))
        put_attributes(measurement, noted)
        put(measurement, "Status/CharacteristicStatusEnum", _VOID if void else status)
        put(measurement, "CharacteristicItemId", item_id)
        if isinstance(found, Unevaluated):
            return
        value = put(measurement, "Value", decimal(found.value))
        if found.uncertainty:
            # QIF asks for the combined uncertainty, and ours is expanded with k = 2.
            value.set("combinedUncertainty", decimal(found.uncertainty / 2))
        if kind == USER_UNIT:
            value.set("unitName", unit_name(found))


def _attributes(result: Result) -> dict[str, str | None]:
    withdrawal = result.withdrawal
    return {
        "kind": result.kind,
        "instrument": result.instrument,
        "capture": result.capture_id,
        "revision": str(result.revision),
        "plan": result.plan,
        "calibration": result.calibration.id if result.calibration else None,
        "standard": result.values.get("standard"),
        "software": result.software,
        "cause": result.cause,
        "warnings": "; ".join(result.warnings),
        "standing": result.standing,
        "withdraws": result.withdraws and _qpid(result.withdraws),
        "withdrawn_by": withdrawal.by if withdrawal else None,
        "withdrawal_reason": withdrawal.reason if withdrawal else None,
        **{f"tag.{name}": text for name, text in result.tags.items()},
    }


def _qpid(result_id: str) -> str:
    return str(uuid.UUID(result_id))
