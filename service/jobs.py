"""A job is a capture with its plan. Evaluating it always gives a finding, and never raises."""

import gc
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import structlog
from pydantic import ValidationError

from acquisition.capture import Capture, Cloud
from acquisition.conditions import Notes
from acquisition.roundness.alternatives import alternatives_of
from acquisition.wire import pack, to_json, unpack
from drivers.files.toml import describe
from evaluation.errors import EvaluationError
from gaugeline_client.messages import Finding
from service.kinds import stored_plan
from service.kinds.base import PartPlan
from service.kinds.outcome import Outcome

log = structlog.get_logger()

# The first frame of each message between the daemon and a worker.
READY, ACCEPTED, RESULT, BYE = b"ready", b"accepted", b"result", b"bye"
JOB, PING = b"job", b"ping"

MAX_REPLY_BYTES = 16 << 20


def failure(cause: str) -> Finding:
    return Finding(verdict="error", cause=cause)


def encode(plan: Mapping[str, Any], capture: Capture) -> tuple[bytes, list[Cloud]]:
    header, clouds = pack(capture)
    return to_json({"plan": plan, "capture": header}), clouds


def run(order: bytes, clouds: Sequence[bytes | memoryview]) -> tuple[bytes, bytes]:
    """Evaluate an encoded job. Returns the JSON of its finding and of its plot data."""
    try:
        job = json.loads(order)
        plan, capture = job["plan"], unpack(job["capture"], clouds)
    except (ValueError, KeyError, TypeError) as error:
        finding, plot_data = failure(f"the worker cannot read the job: {error}"), b""
    else:
        finding, plot_data = evaluate(plan, capture)
    # Features and their cached fits refer to each other. Python's collector counts objects and not
    # bytes, so by itself it would keep the arrays of dozens of parts.
    gc.collect()
    _freeze_once()
    found = finding.model_dump_json().encode()
    if len(found) + len(plot_data) > MAX_REPLY_BYTES:
        too_large = failure(f"the result is over the limit of {MAX_REPLY_BYTES:,} bytes")
        return too_large.model_dump_json().encode(), b""
    return found, plot_data


def evaluate(plan: Mapping[str, Any], capture: Capture) -> tuple[Finding, bytes]:
    """The finding, and the JSON of its plot data."""
    if capture.fault:
        return failure(capture.fault), b""
    try:
        outcome = _outcome(stored_plan(plan), capture)
        values = dict(outcome.values)
        if "read" in capture.details:
            values["read"] = capture.details["read"]
        found = {
            "verdict": outcome.verdict,
            "values": values,
            "checks": values["checks"],
            "unevaluated": values["unevaluated"],
            "cause": outcome.reason,
            "warnings": [*Notes.of(capture).warnings, *outcome.warnings],
        }
        # Strict JSON refuses a NaN, which pydantic would turn into null.
        finding = Finding.model_validate(json.loads(to_json(found)))
        return finding, to_json(outcome.plot_data) if outcome.plot_data else b""
    except EvaluationError as error:
        return failure(str(error)), b""
    except ValidationError as error:
        return failure(f"the plan does not suit this worker: {describe(error)}"), b""
    except MemoryError:
        points = sum(map(len, capture.clouds.values()))
        return failure(f"the worker has too little memory for {points:,} points"), b""
    except Exception as error:
        log.exception("evaluation failed", capture=capture.id)
        return failure(f"the evaluation failed: {type(error).__name__}: {error}"), b""


@cache
def _freeze_once() -> None:
    """What the first job has loaded stays, so later collections need not search it."""
    gc.freeze()


def _outcome(plan: PartPlan, capture: Capture) -> Outcome:
    """A part whose calibration is in doubt passes only if it does with each that may be its own."""
    outcome = plan.evaluate(capture)
    for other, recalibrated in alternatives_of(capture):
        second = Outcome(found={})
        with suppress(EvaluationError):
            second = plan.evaluate(recalibrated)
        passes = second.verdict == "pass"
        if passes == (outcome.verdict == "pass"):
            continue
        assert capture.calibration
        own, its = f"calibration {capture.calibration.id}", f"{other.name} ({other.id})"
        reason = (
            f"it passes with {its if passes else own}, but not with {own if passes else its}, and "
            f"either may be its own: trace the {other.artefact} and measure the part again, or "
            "choose one with `reevaluate --calibration`"
        )
        # A ring that comes late may turn a pass into a fail. The cause then says that it did.
        if outcome.verdict == "fail" and "supersedes" in capture.details:
            return replace(outcome, reason=reason)
        # Reports and exports show the worst check, so the checks must say what the verdict says.
        agreed = {(check.name, check.verdict) for check in second.checks}
        checks = [
            check
            if check.verdict == "undecided" or (check.name, check.verdict) in agreed
            else replace(check, verdict="undecided", cause="it depends on the calibration")
            for check in outcome.checks
        ]
        return replace(outcome, verdict="undecided", reason=reason, checks=checks)
    return outcome
