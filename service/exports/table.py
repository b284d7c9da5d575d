"""Results as one CSV table, with a row for each characteristic."""

import json
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from acquisition.labels import STANDARD_TAGS
from gaugeline_client.messages import Result, Unevaluated
from service.exports.spreadsheet import csv_text
from service.kinds.characteristics import Entry, entries, has_limits, shown_verdict

# New columns go at the end, because a receiver may count them.
COLUMNS = (
    *("number", "time", "instrument", "part", "serial", "kind", "verdict"),
    *("check", "value", "unit", "lower", "upper", "uncertainty", "rule", "check_verdict"),
    *("cause", "warnings", "revision", "id", "capture_id", "plan", "calibration", "software"),
    *("standing", "withdraws", "withdrawn_by", "withdrawal_reason"),
    *("drawing", "balloon", "label", "type", "modifier", "feature", "datums", "nominal"),
    *("interval_low", "interval_high", "check_cause"),
    *STANDARD_TAGS,
    "other_tags",
)


def write_csv(results: Iterable[Result], file: BinaryIO) -> None:
    # Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
    file.write(csv_text([COLUMNS]).encode("utf-8-sig"))
    for result in results:
        file.write(csv_text(_rows(result)).encode())


def _rows(result: Result) -> Iterator[Iterable[object]]:
    # A receiver that knows nothing of standings must not read a void result as a pass.
    void = result.standing == "void" and not result.is_notice
    others = {name: text for name, text in result.tags.items() if name not in STANDARD_TAGS}
    shared = result.model_dump(mode="json", include=set(COLUMNS)) | {
        "verdict": "void" if void else shown_verdict(result),
        "warnings": "; ".join(result.warnings),
        "calibration": result.calibration and result.calibration.id,
        "withdrawn_by": result.withdrawal and result.withdrawal.by,
        "withdrawal_reason": result.withdrawal and result.withdrawal.reason,
        "drawing": result.values.get("drawing"),
        **{name: result.tags.get(name) for name in STANDARD_TAGS},
        "other_tags": json.dumps(others, ensure_ascii=False) if others else None,
    }
    for own in [_cells(entry, void) for entry in entries(result)] or [{}]:
        yield map((shared | own).get, COLUMNS)


def _cells(entry: Entry, void: bool) -> dict[str, object]:
    found = entry.found
    same = ("unit", "lower", "upper", "balloon", "modifier", "feature", "datums")
    cells = {key: getattr(found, key) for key in same} | {
        "check": found.name,
        "label": entry.description,
        "type": entry.term.type,
        "nominal": entry.nominal,
        "check_cause": found.cause,
    }
    if isinstance(found, Unevaluated):
        return cells | {"check_verdict": "unevaluated"}
    if has_limits(found):
        cells |= {"rule": found.rule, "check_verdict": "void" if void else found.verdict}
    # An uncertainty that nobody stated is not one of zero.
    if found.uncertainty and found.interval:
        cells["interval_low"], cells["interval_high"] = found.interval
    return cells | {"value": found.value, "uncertainty": found.uncertainty or None}
