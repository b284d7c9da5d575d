"""Evaluate every balloon of a drawing, and give the part one verdict."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError

from evaluation.characteristics import Requirement, decide
from evaluation.characteristics.gauged import Gauged
from evaluation.datums.gauge import DatumFrame, Gauge
from evaluation.decision import Decision, Verdict, overall
from evaluation.errors import EvaluationError
from evaluation.features.feature import NO_RADIUS, as_points
from evaluation.inspection.drawing import Drawing
from evaluation.inspection.measuring import Placed, place
from evaluation.inspection.shortcomings import shortcomings
from evaluation.part import Conditions, MeasuredPart, MeasuredPoints
from evaluation.part.measured import feature_warnings, unused_warnings
from evaluation.uncertainty import Simulation

# The keys of a station's table that say how a part is measured.
_OF_STATION = ("instrument", "probing", "export")


@dataclass(frozen=True)
class Shift:
    """How a gauge moved the part from its datums: at the first one with (M), in mm and degrees."""

    distance: float
    tilt_deg: float
    turn_deg: float


@dataclass(frozen=True, kw_only=True)
class BalloonResult:
    """`members` are a pattern's values. The last two come with a material requirement."""

    balloon: str
    type: str
    label: str | None
    features: tuple[str, ...]
    to: str | None
    datums: str | None
    verdict: Verdict
    members: dict[str, float] | None = None
    without_modifiers: float | None = None
    shift: Shift | None = None


@dataclass(frozen=True, kw_only=True)
class Inspection(Decision):
    """`checks` and `unevaluated` account for every balloon. Lengths are in mm."""

    balloons: tuple[BalloonResult, ...]
    placed: Placed = field(repr=False, compare=False)
    requirements: tuple[Requirement, ...] = field(repr=False, compare=False)


def inspect_part(
    table: Mapping[str, Any],
    points: Mapping[str, ArrayLike],
    *,
    mpe: float | None = None,
    probe_radius: float = 0.0,
) -> Inspection:
    """Inspect a part: `table` is its part file, and `points` has an (n, 3) array for each feature.

    The points are in mm, in one frame, in any pose. With a `probe_radius`, they are the centres of
    a tip. `mpe` is the instrument's error limit in mm, where the table has none. Raises
    EvaluationError for a table that cannot be evaluated, and never for a feature's points.
    """
    for name, length in (("mpe", mpe or 0.0), ("probe_radius", probe_radius)):
        if not 0 <= length < math.inf:
            raise EvaluationError(f"{name} must be a length in mm: finite, and not negative")
    try:
        drawing = Drawing.model_validate({k: v for k, v in table.items() if k not in _OF_STATION})
    except ValidationError as error:
        mistakes = (
            (".".join(map(str, each["loc"])), each["msg"].removeprefix("Value error, "))
            for each in error.errors()
        )
        raise EvaluationError(
            "; ".join(": ".join(filter(None, each)) for each in mistakes)
        ) from None
    conditions = Conditions(mpe=mpe, probe_radius=probe_radius)
    clouds: dict[str, MeasuredPoints | str] = {}
    for name, cloud in points.items():
        try:
            clouds[name] = MeasuredPoints(as_points(cloud), conditions)
        except EvaluationError:
            clouds[name] = "its points must be an array of numbers"
    return inspect(drawing, clouds)


def inspect(drawing: Drawing, clouds: Mapping[str, MeasuredPoints | str]) -> Inspection:
    placed = place(drawing, clouds)
    part, simulation = placed.part, Simulation(placed.part)
    requirements, warnings = [], [*placed.warnings, *feature_warnings(part)]
    for requirement in drawing.requirements(placed.nominals, placed.pose).of_all(part):
        for cause, decisive in shortcomings(requirement, placed, simulation, drawing.rule):
            warnings.append(cause)
            if decisive and not requirement.cause:
                requirement = replace(requirement, cause=cause)
        requirements.append(requirement)
    decision = decide(simulation, requirements, drawing.rule)
    # Say why there is no radius, and not only that there is none.
    no_size = next(iter(placed.uncalibrated.values()), NO_RADIUS)
    unevaluated = tuple(
        replace(each, cause=each.cause.replace(NO_RADIUS, no_size)) for each in decision.unevaluated
    )
    warnings += [*decision.warnings, *unused_warnings(clouds, drawing.surfaces)]
    return Inspection(
        decision.checks,
        unevaluated,
        tuple(dict.fromkeys(warnings)),
        balloons=tuple(_balloons(drawing, decision, requirements, part)),
        placed=placed,
        requirements=tuple(requirements),
    )


def _balloons(
    drawing: Drawing, decision: Decision, requirements: list[Requirement], part: MeasuredPart
) -> Iterator[BalloonResult]:
    asked = {each.callout.balloon: each.characteristic for each in requirements}
    for number, balloon in drawing.characteristics.items():
        verdicts: list[Verdict] = [c.verdict for c in decision.checks if c.balloon == number]
        missing = any(each.balloon == number for each in decision.unevaluated)
        result = BalloonResult(
            balloon=number,
            type=balloon.type,
            label=balloon.label,
            features=balloon.feature,
            to=balloon.to,
            datums=balloon.datums,
            verdict=overall([*verdicts, "undecided"] if missing else verdicts),
        )
        if isinstance(gauged := asked[number], Gauged) and balloon.datums and not missing:
            if len(balloon.feature) > 1:
                members = dict(zip(balloon.feature, gauged.values(part), strict=True))
                result = replace(result, members=members)
            with suppress(EvaluationError):
                result = _with_modifiers(result, gauged, part)
        yield result


def _with_modifiers(result: BalloonResult, gauged: Gauged, part: MeasuredPart) -> BalloonResult:
    frame = gauged.gauge.frame
    if not (frame.boundaries or gauged.members[0].material):
        return result
    members = tuple(replace(member, material=None) for member in gauged.members)
    plain = part.once(Gauge(DatumFrame(frame.system), members, gauged.locates))
    result = replace(result, without_modifiers=max(plain.values))
    if not frame.boundaries:
        return result
    datum, shifted = frame.boundaries[0][0], part.once(gauged.gauge).pose
    moved = plain.pose.drawn(shifted.measured(datum.middle)) - datum.middle
    turn = datum.frame.axes @ plain.pose.rotation.T @ shifted.rotation @ datum.frame.axes.T
    shift = Shift(
        float(np.linalg.norm(datum.across @ moved)),
        math.degrees(math.asin(math.hypot(turn[0, 2], turn[1, 2]))),
        math.degrees(math.atan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1])),
    )
    return replace(result, shift=shift)
