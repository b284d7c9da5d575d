"""Gauge two clouds, from Python."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, get_args

from numpy.typing import ArrayLike

from evaluation.arrays import Floats
from evaluation.characteristics import decide
from evaluation.decision import Check, Rule, Verdict, expanded_uncertainty
from evaluation.errors import EvaluationError
from evaluation.features.feature import Feature, Side, as_points
from evaluation.gauge.characteristics import Uncertainty, VirtualGauge
from evaluation.gauge.mounting import place_datum
from evaluation.gauge.reading import Contact, Reading
from evaluation.gauge.requirements import require_side
from evaluation.part import Conditions, Part, Preparation, prepare
from evaluation.part.conditions import MAX_LOBES
from evaluation.uncertainty import Simulation


@dataclass(frozen=True, kw_only=True, eq=False)
class GaugeReading:
    """Lengths are in mm, and uncertainties expanded with k = 2.

    `limit_equivalent_size` is None if the datum does not enter its boundary; the axis is then
    that of the datum's own mating cylinder. `point` is on the gauge's axis by the datum's centroid,
    and `direction` points to the feature. `expanded_uncertainty` is the one that decided. It, the
    verdict, reason, checks and warnings need the intervals, so they are computed when first read.
    """

    limit_equivalent_size: float | None
    expanded_uncertainty: float
    paper_uncertainty: float
    sensitivity_uncertainty: float
    datum_mating_size: float
    verdict: Verdict
    reason: str
    checks: tuple[Check, ...] = field(repr=False)
    contacts: tuple[Contact, ...]
    point: Floats
    direction: Floats
    iterations: int
    warnings: tuple[str, ...]

    def __getstate__(self) -> dict[str, object]:
        """A copy or a pickle holds every field, and not the points."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    # Hidden from type checkers, which would otherwise accept any attribute.
    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            if name in self.__dataclass_fields__:
                vars(self).update(self._other_fields())
            return object.__getattribute__(self, name)


def _lazy_reading(other_fields: Callable[[], dict[str, object]], **known: object) -> GaugeReading:
    reading = object.__new__(GaugeReading)
    vars(reading).update(known, _other_fields=other_fields)
    return reading


def gauge_coaxiality(
    datum: ArrayLike,
    feature: ArrayLike,
    datum_mmvs: float,
    feature_mmvs: float,
    *,
    side: Side = "shaft",
    mpe: float | None = None,
    uncertainty: Uncertainty = "interval",
    rule: Rule = "guard-band",
    max_lobes: int = MAX_LOBES,
) -> GaugeReading:
    """Gauge two (n, 3) clouds of one part, measured in one frame, in any pose.

    The datum's boundary stops at `datum_mmvs`, and the feature's closes until the part locks.
    Its diameter then, the limit equivalent size, is held against `feature_mmvs`. `mpe` is the
    instrument's error limit; without it, a warning says that it is not counted. `max_lobes` is the
    highest lobing that the process can make.
    """
    _check_settings(datum_mmvs, feature_mmvs, side, mpe, uncertainty, rule)
    points = as_points(feature)
    placed = place_datum(datum, points)
    reading = Reading(placed, points, datum_mmvs, side)

    def decided() -> dict[str, object]:
        # The caller may have changed its arrays since, so the points come from the reading.
        stated = Conditions(mpe=mpe), Preparation(max_lobes=max_lobes)
        along = placed.fit.surface[3:6]
        part = Part(
            {
                name: prepare(Feature(cloud, side=side, along=along), *stated)
                for name, cloud in reading.clouds().items()
            }
        )
        part["datum"].shape = "cylinder"
        if not placed.fit.sampled:
            part["datum"].placement = placed
        gauge = VirtualGauge(side, datum_mmvs, feature_mmvs)
        decision = decide(Simulation(part), gauge.requirements(uncertainty), rule)
        reason = decision.reason or (
            f"the limit equivalent size is {reading.size:.4f} mm; "
            f"the virtual size is {feature_mmvs:.4f} mm"
        )
        return {
            "expanded_uncertainty": decision.checks[0].uncertainty if decision.checks else 0.0,
            "verdict": decision.verdict,
            "reason": reason,
            "checks": decision.checks,
            "warnings": (*reading.warnings(uncertainty == "paper"), *decision.warnings),
        }

    return _lazy_reading(
        decided,
        limit_equivalent_size=reading.size,
        paper_uncertainty=expanded_uncertainty(reading.budget("paper", mpe)),
        sensitivity_uncertainty=expanded_uncertainty(reading.budget("sensitivity", mpe)),
        datum_mating_size=reading.mating_size,
        contacts=reading.contacts,
        point=reading.point,
        direction=reading.direction,
        iterations=reading.iterations,
    )


def _check_settings(
    datum_mmvs: float,
    feature_mmvs: float,
    side: Side,
    mpe: float | None,
    uncertainty: Uncertainty,
    rule: Rule,
) -> None:
    require_side(side)
    for name, size in (("datum", datum_mmvs), ("feature", feature_mmvs)):
        if not 0 < size < 1e9:
            raise EvaluationError(f"the {name}'s virtual size must be a diameter in mm, not {size}")
    if mpe is not None and not 0 <= mpe < 1e9:
        raise EvaluationError(f"the error limit (mpe) must be zero or more, in mm, not {mpe}")
    if uncertainty not in ("interval", "paper", "sensitivity"):
        raise EvaluationError(
            f"the uncertainty is interval, paper or sensitivity, not {uncertainty!r}"
        )
    if rule not in get_args(Rule):
        raise EvaluationError(f"{rule!r} is not a decision rule")
