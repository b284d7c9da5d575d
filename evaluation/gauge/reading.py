"""Where the adaptive virtual gauge locks."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from evaluation.arrays import Floats
from evaluation.features.feature import Side
from evaluation.fitting.boundaries import INNER, OUTER, BoundaryFit
from evaluation.fitting.features import TOUCHING, boundary_warnings
from evaluation.fitting.placement import Placement
from evaluation.gauge.mounting import (
    Mounted,
    close_on_feature,
    closed_size,
    enter_datum,
    pre_position,
)
from evaluation.gauge.uncertainty import Budget, paper_budget, sensitivity_budget

NamedUncertainty = Literal["paper", "sensitivity"]

# Past this, an error in one point of the datum counts for more than the paper's U allows for.
_LONG_LEVER = 3.0


@dataclass(frozen=True)
class Contact:
    """A point that locks the gauge. `sensitivity` is the reading's derivative by its radius."""

    on: Literal["datum", "feature"]
    index: int
    sensitivity: float


class Reading:
    """`size` is the limit equivalent size, and None if the datum does not enter its boundary."""

    def __init__(self, datum: Placement, feature: Floats, datum_mmvs: float, side: Side) -> None:
        self._side, self._sign = side, OUTER if side == "shaft" else INNER
        self._part: Mounted = pre_position(datum, feature)
        self._axis, self.mating_size = enter_datum(datum, self._sign)
        self.iterations = datum.fit.iterations + self._axis.iterations
        self.play = self._sign * (datum_mmvs - self.mating_size)
        self.size: float | None = None
        if self.play > -TOUCHING:
            self._radius = (datum_mmvs if self.play > 0 else self.mating_size) / 2
            self._axis = close_on_feature(self._part, self._sign, self._axis.surface, self._radius)
            self.iterations += self._axis.iterations
            self.size = closed_size(self._axis, self._sign)

    @cached_property
    def contacts(self) -> tuple[Contact, ...]:
        return _contacts(self._axis, ("datum",) if self.size is None else ("feature", "datum"))

    @property
    def point(self) -> Floats:
        return self._part.datum.cloud.centroid + self._axis.surface[:3]

    @property
    def direction(self) -> Floats:
        """Toward the feature."""
        along = self._part.feature.coverage
        return (1.0 if along.low + along.high >= 0 else -1.0) * self._axis.surface[3:6]

    def clouds(self) -> dict[str, Floats]:
        """The points that were gauged, in the frame in which they were given."""
        datum = self._part.datum.cloud
        about_centroid = {"datum": datum.xyz, "feature": self._part.feature.xyz}
        return {name: xyz.T + datum.centroid for name, xyz in about_centroid.items()}

    def budget(self, name: NamedUncertainty, mpe: float | None) -> Budget:
        if self.size is None:
            return ()
        point = (mpe or 0.0) / 2
        if name == "sensitivity":
            return sensitivity_budget(
                point, self._multipliers("feature"), self._multipliers("datum")
            )
        datum, feature = self._part.datum.coverage, self._part.feature.coverage
        least, greatest = self._axis.ranges[1]
        gap = self._radius - least if self._side == "shaft" else greatest - self._radius
        arms = max(-datum.low, datum.high), max(-feature.low, feature.high)
        return paper_budget(point, self._radius, gap, *arms)

    def warnings(self, by_paper: bool) -> list[str]:
        datum = self._part.datum
        slips = boundary_warnings(
            datum, "mc" if self._side == "shaft" else "mi", self.mating_size / 2
        )
        warnings = [f"the datum: {warning}" for warning in (*datum.warnings, *slips)]
        if (
            self.size is not None
            and (lever := math.hypot(*self._multipliers("datum"))) > _LONG_LEVER
        ):
            warnings.append(
                "the datum is short for its distance from the feature: an error of its points "
                f"counts {lever:.1f} times over"
                + ", which the paper's U does not allow for"
                * by_paper
            )
        return warnings

    def _multipliers(self, on: str) -> list[float]:
        return [contact.sensitivity / 2 for contact in self.contacts if contact.on == on]


def _contacts(
    locked: BoundaryFit, boundaries: tuple[Literal["datum", "feature"], ...]
) -> tuple[Contact, ...]:
    return tuple(
        Contact(boundaries[int(boundary)], int(index), 2 * multiplier)
        for boundary, index, multiplier in sorted(locked.held.tolist())
        if multiplier > 1e-7
    )
