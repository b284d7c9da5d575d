"""Which result decides for a part, and what the daemon may not change by itself."""

from collections.abc import Iterable
from datetime import datetime

from gaugeline_client.messages import Finding, Result

# From best to worst.
_VERDICTS = ("pass", "undecided", "error", "fail")


def arrival_order(result: Result) -> int:
    return result.first_number or result.number


def deciding(results: Iterable[Result]) -> Result:
    """Of one part's current results, that of its last measurement.

    An instrument's clock may have been set back, or an old file copied in. So where the last by
    the clock is not the last to arrive, the worse of the two decides.
    """
    results = list(results)
    last = max(map(_arrived, results))
    # An old file that was left for later says when it came. Its number does not.
    in_turn = [r for r in results if "arrived" not in r.details or _arrived(r) == last]
    by_arrival = max(in_turn, key=arrival_order)
    by_clock = max(results, key=lambda result: (result.time, arrival_order(result)))
    return max(by_arrival, by_clock, key=lambda result: _VERDICTS.index(result.verdict))


def _arrived(result: Result) -> datetime:
    arrived = result.details.get("arrived")
    return datetime.fromisoformat(arrived) if arrived else result.evaluated


def after_a_fail(finding: Finding, failed: int) -> Finding:
    """The finding for points that have failed before, as result `failed`. It cannot be a pass."""
    if finding.verdict != "pass":
        return finding
    cause = (
        f"this measurement failed as result {failed}, and passes now that its file was read "
        "again; measure the part again, or confirm its calibration with `reevaluate --calibration`"
    )
    said = {"verdict": "undecided", "reason": cause}
    values = finding.values | {key: said[key] for key in said if key in finding.values}
    return finding.model_copy(update={"verdict": "undecided", "cause": cause, "values": values})


def already_void(finding: Finding, reason: str) -> Finding:
    """The finding for a capture that is void before its result is stored.

    A receiver that knows nothing of standings must not hear of a pass after its withdrawal.
    """
    if finding.verdict in ("fail", "error"):
        return finding
    return Finding(verdict="error", cause=f"this measurement is void: {reason}")
