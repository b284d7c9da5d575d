"""Each bore's offset from the reference axis, compared with the tolerance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from evaluation.alignment.axis import Reference, reference_axis
from evaluation.alignment.budget import budgets, covariances
from evaluation.alignment.reversal import examine_reversal
from evaluation.alignment.stations import BoreReadings, stations_of
from evaluation.decision import Check, Contribution, Estimate, Limits, Rule, Verdict, judge, overall
from evaluation.errors import EvaluationError


@dataclass(frozen=True)
class Bore:
    """To bring the bore onto the axis, move it by (-dx, -dy). A reference bore has no check."""

    station: str
    z: float
    dx: float
    dy: float
    deviation: float
    check: Check | None
    readings: int
    effective_readings: float
    reversed: bool


@dataclass(frozen=True)
class Alignment:
    """The bores in the order of z. `fixed_error` is the center-finder's, where it was reversed."""

    bores: tuple[Bore, ...]
    verdict: Verdict
    through: tuple[str, ...]
    fixed_error: tuple[float, float] | None
    warnings: tuple[str, ...]


def align_bores(
    readings: ArrayLike,
    names: Sequence[str],
    tolerance: float,
    *,
    reference: Reference = "ends",
    finder_uncertainty: float = 0.0,
    repeatability: float = 0.0,
    beam_drift: float | None = None,
    rule: Rule = "guard-band",
) -> Alignment:
    """Judge each bore's radial deviation from the reference axis. Lengths are in mm.

    A reading is a row of (index into `names`, z, x, y, turn), in time order within its station.
    `finder_uncertainty` is the standard uncertainty of the center-finder's fixed error, and
    `repeatability` that of one seating, each along one direction. `beam_drift` is the most, in
    µrad, that the beam turns from one station to the next; the laser is at z = 0.
    """
    if not 0 < tolerance <= 1000:
        raise EvaluationError(f"the tolerance must be above 0 and at most 1000 mm, not {tolerance}")
    for name, value in (("uncertainty", finder_uncertainty), ("repeatability", repeatability)):
        if not 0 <= value <= 1000:
            raise EvaluationError(f"the center-finder's {name} must be 0 to 1000 mm, not {value}")
    stations = stations_of(np.asarray(readings, dtype=np.float64), names)
    reversal = examine_reversal(stations, repeatability, tolerance)
    spread = covariances(stations, finder_uncertainty, reversal.seating)
    axis = reference_axis(stations, reference, spread)
    limits = Limits(upper=tolerance)
    bores = []
    for station, (dx, dy), budget in zip(
        stations,
        axis.offsets.tolist(),
        budgets(stations, axis, finder_uncertainty, reversal.seating, beam_drift or 0.0),
        strict=True,
    ):
        deviation = math.hypot(dx, dy)
        check = judge(f"deviation at {station.name}", _estimate(deviation, budget), limits, rule)
        bores.append(
            Bore(
                station=station.name,
                z=station.z,
                dx=dx,
                dy=dy,
                deviation=deviation,
                check=None if station.name in axis.through else check,
                readings=sum(take.readings for take in station.takes.values()),
                effective_readings=sum(take.effective_readings for take in station.takes.values()),
                reversed=station.reversed,
            )
        )
    return Alignment(
        bores=tuple(bores),
        verdict=overall(bore.check.verdict for bore in bores if bore.check),
        through=axis.through,
        fixed_error=reversal.fixed_error,
        warnings=(
            *reversal.warnings,
            *_omissions(stations, finder_uncertainty, repeatability, beam_drift),
        ),
    )


def _estimate(deviation: float, budget: Sequence[Contribution]) -> Estimate:
    """Errors in two directions give even a perfect bore a deviation, of up to 1.25 U."""
    found = Estimate.of(deviation, budget)
    return replace(found, low=0.0) if deviation < 1.25 * found.uncertainty else found


def _omissions(
    stations: Sequence[BoreReadings],
    finder_uncertainty: float,
    repeatability: float,
    beam_drift: float | None,
) -> Iterator[str]:
    lone = [s.name for s in stations if any(take.readings == 1 for take in s.takes.values())]
    if lone:
        yield f"no noise is counted for {', '.join(map(repr, lone))}: one reading cannot show it"
    if not finder_uncertainty and not all(station.reversed for station in stations):
        yield "the center-finder's own error is not counted: give its chain, or reverse it by 180°"
    if not repeatability and sum(station.reversed for station in stations) < 2:
        yield "the center-finder's seating is not counted: state its `repeatability`, or reverse it"
    if beam_drift is None:
        yield "the beam's drift during the survey is not counted: state `beam_drift`"
