"""The two values that a virtual gauge judges, on a part with a "datum" and a "feature"."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from evaluation.characteristics import Characteristic, Requirement, Size
from evaluation.characteristics.size import MATING_SIZE
from evaluation.decision import Contribution, Estimate, Limits, expanded
from evaluation.errors import EvaluationError
from evaluation.features.feature import Feature, Side
from evaluation.fitting.boundaries import INNER, OUTER
from evaluation.fitting.features import TOUCHING
from evaluation.fitting.placement import Placement
from evaluation.gauge.mounting import enter_datum
from evaluation.gauge.reading import Reading
from evaluation.part import MeasuredFeature, Part
from evaluation.uncertainty import Simulation

Uncertainty = Literal["interval", "paper", "sensitivity"]

# With less play than this, in mm, a reading may depend on how the datum happens to be seated.
_TIGHT = 1e-4
_SEATS_TRIED, _ROUNDING = 40, 1e-8
# With no play at all, a whole simulated surface takes the solver a hundred times as long.
_LEAST_PLAY = 1e-6


@dataclass(frozen=True)
class VirtualGauge:
    """Calling it gauges a part."""

    side: Side
    datum_mmvs: float
    feature_mmvs: float

    def __call__(self, part: Part[Feature]) -> Reading:
        datum, points = _placed(part["datum"]), part["feature"].points
        return Reading(datum, points, self.datum_mmvs, self.side)

    def size_with_play(self, part: Part[Feature], play: float) -> float:
        """The reading, with the datum's boundary widened if it leaves less play than this."""
        sign = OUTER if self.side == "shaft" else INNER
        mating = enter_datum(_placed(part["datum"]), sign)[1]
        mmvs = sign * max(sign * self.datum_mmvs, sign * mating + play)
        size = part.once(replace(self, datum_mmvs=mmvs)).size
        assert size is not None
        return size

    def requirements(self, uncertainty: Uncertainty) -> list[Requirement]:
        def within(size: float) -> Limits:
            return Limits(upper=size) if self.side == "shaft" else Limits(lower=size)

        modifier = MATING_SIZE[self.side]
        datum = DatumSize("datum", modifier, self.datum_mmvs)
        return [
            Requirement("DC", LimitEquivalentSize(self, uncertainty), within(self.feature_mmvs)),
            Requirement(f"datum {modifier}", datum, within(self.datum_mmvs)),
        ]


@dataclass(frozen=True)
class DatumSize(Size):
    """The datum's mating size. Within rounding of its virtual size, it is that size."""

    virtual_size: float

    def value(self, part: Part[Feature]) -> float:
        size = enter_datum(_placed(part["datum"]), OUTER if self.modifier == "GN" else INNER)[1]
        return self.virtual_size if abs(size - self.virtual_size) < TOUCHING else size


@dataclass(frozen=True)
class LimitEquivalentSize(Characteristic):
    """Whether the datum enters is the datum's own check, so a simulated one is always let in."""

    gauge: VirtualGauge
    uncertainty: Uncertainty = "interval"

    @property
    def features(self) -> tuple[str, str]:
        return "datum", "feature"

    def value(self, part: Part[Feature]) -> float:
        if isinstance(part["datum"], MeasuredFeature) and (size := part.once(self.gauge).size):
            return size
        return self.gauge.size_with_play(part, _LEAST_PLAY)

    def estimate(self, simulation: Simulation) -> Estimate:
        reading = simulation.part.once(self.gauge)
        if reading.size is None:
            raise EvaluationError(
                "the datum does not enter its boundary: its mating size is "
                f"{reading.mating_size:.4f} mm, and its virtual size {self.gauge.datum_mmvs:.4f} mm"
            )
        if self.uncertainty == "interval":
            found = simulation.estimate(self)
            return self._in_every_seat(found, simulation.part)
        mpe = simulation.part["datum"].conditions.mpe
        return Estimate.of(reading.size, reading.budget(self.uncertainty, mpe))

    def _in_every_seat(self, found: Estimate, part: Part[Feature]) -> Estimate:
        """A datum with no play may fit in several separate positions, and rounding picks one.

        So it is gauged again with other rounding errors, and the interval takes in each reading.
        """
        if (play := part.once(self.gauge).play) > _TIGHT:
            return found
        datum, random, readings = part["datum"], np.random.default_rng(0), [found.value]
        for _ in range(_SEATS_TRIED):
            moved = datum.points + random.normal(0, _ROUNDING, datum.points.shape)
            seated = Feature(moved, side=datum.side, along=datum.fit().direction)
            with suppress(EvaluationError):
                again = Part({"datum": seated, "feature": part["feature"]})
                readings.append(self.gauge.size_with_play(again, max(play, 0.0)))
        low, high = (
            found.low + min(readings) - found.value,
            found.high + max(readings) - found.value,
        )
        wider = Estimate(found.value, low, high)
        added = expanded(math.sqrt(max(wider.uncertainty**2 - found.uncertainty**2, 0)))
        seat = Contribution("the datum's seat in its boundary", added)
        return replace(wider, budget=(*found.budget, seat))


def _placed(datum: Feature) -> Placement:
    if datum.shape != "cylinder":
        raise EvaluationError(
            "the datum: the points lie in one plane, so they do not define an axis"
        )
    return datum.placement
