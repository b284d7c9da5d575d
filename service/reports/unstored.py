"""A result that is in no store, so that it can be shown like any other."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from acquisition.capture import new_id, now
from gaugeline_client.messages import Finding, Result

if TYPE_CHECKING:
    from service.kinds.outcome import Outcome


def unstored_result(found: "Outcome | Finding", kind: str, part: str = "", **fields: Any) -> Result:
    """Its number is 0. `fields` are others of a result, such as `serial`, `tags` or `details`."""
    if not isinstance(found, Finding):
        found = Finding(
            verdict=found.verdict,
            values=dict(found.values),
            checks=tuple(map(asdict, found.checks)),
            unevaluated=tuple(map(asdict, found.unevaluated)),
            cause=found.reason,
            warnings=tuple(found.warnings),
        )
    usual = {"id": new_id(), "capture_id": "", "instrument": "", "serial": "", "time": now()}
    return Result(**dict(found), number=0, kind=kind, part=part, evaluated=now(), **usual | fields)
