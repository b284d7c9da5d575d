"""From simulated parts to the interval and budget of any value."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import cache
from typing import Protocol

import numpy as np

from evaluation.arrays import Floats
from evaluation.decision import (
    BETWEEN,
    BIAS,
    COVERAGE_FACTOR,
    Contribution,
    Estimate,
    expanded,
    expanded_uncertainty,
    rectangular,
)
from evaluation.errors import EvaluationError
from evaluation.features.feature import Feature
from evaluation.features.scatter import band_error
from evaluation.part import Conditions, MeasuredPart, Part
from evaluation.uncertainty.surfaces import Surfaces

# Small enough to give a slope, where no error is stated. In mm, and as a share of a length.
_NUDGE, _STRETCH = 5e-4, 1e-5
# Smaller lines, and smaller sensitivities, are rounding.
_NEGLIGIBLE, _INSENSITIVE = 1e-8, 0.05


class Measurand(Hashable, Protocol):
    """A value of some of a part's features. A `located` one depends on where they lie."""

    @property
    def features(self) -> Sequence[str]: ...
    @property
    def located(self) -> bool: ...
    @property
    def unit(self) -> str: ...
    @property
    def least(self) -> float: ...

    def value(self, part: Part[Feature]) -> float: ...

    def method_errors(self, part: MeasuredPart) -> Sequence[Contribution]: ...


def instrument_errors(conditions: Conditions) -> tuple[float, float]:
    """The instrument's own standard uncertainty of a diameter, and of form."""
    limit = rectangular(conditions.mpe or 0.0)
    size, form = conditions.uncertainty or 0.0, conditions.form_uncertainty or 0.0
    return math.hypot(limit, expanded(size)), math.hypot(limit, expanded(form))


class Simulation:
    """Simulated copies of one measured part. Each is made once, whatever values are asked of it."""

    def __init__(self, part: MeasuredPart) -> None:
        self.part = part
        self._surfaces = cache(lambda name: Surfaces(part[name]))
        self._drawn = cache(self._draw)
        self._moved = cache(self._move)
        self._resized = cache(self._resize)
        self._scaled = cache(self._scale)
        self.estimate = cache(self._estimate)

    def size_sensitivity(self, measurand: Measurand, name: str) -> float:
        """How the value changes with the diameter of one feature, on its steeper side."""
        step = max(instrument_errors(self.part[name].conditions)[0], _NUDGE)
        changes = [
            self._change(measurand, self._resized(name, way * step)) / way for way in (1, -1)
        ]
        slope = max(changes, key=abs) / (2 * step)
        return slope if abs(slope) > _INSENSITIVE or measurand.unit != "mm" else 0.0

    def scale_sensitivity(self, measurand: Measurand) -> float:
        """How the value changes with a growth of the whole part, as a share of its lengths."""
        return self._change(measurand, self._scaled(1 + _STRETCH)) / _STRETCH

    def _estimate(self, measurand: Measurand) -> Estimate:
        """Raises EvaluationError where there is no value, or no interval."""
        value = measurand.value(self.part)
        count = max(len(self._surfaces(name).draws) for name in measurand.features)
        values = []
        for number in range(count):
            with suppress(EvaluationError):
                values.append(measurand.value(self._drawn(number)))
        if len(values) < count / 2:
            raise EvaluationError(
                "its uncertainty cannot be found: the points define it too poorly"
            )
        shared = [*self._shared_errors(measurand), *measurand.method_errors(self.part)]
        budget = [*shared, Contribution(BETWEEN, float(np.std(values, ddof=1)))]
        centre, spread = float(np.mean(values)), expanded_uncertainty(budget)
        # The value may lie outside the draws. If what moved it there is real, and not noise or
        # sparse points, the shared errors apply to it too.
        beside = expanded_uncertainty(shared) / 2
        # The draws have all the form that the points may hide, and the likeliest surface none.
        centres = centre, (centre + measurand.value(self._scaled(1.0))) / 2
        low = max(min(min(centres) - spread, *values, value - beside), min(measurand.least, value))
        high = max(max(centres) + spread, *values, value + beside)
        bias = math.sqrt(max(max(value - low, high - value) ** 2 - spread**2, 0))
        budget.append(Contribution(BIAS, bias / COVERAGE_FACTOR))
        kept = tuple(line for line in budget if line.standard_uncertainty > _NEGLIGIBLE)
        return Estimate(value, low, high, kept)

    def _shared_errors(self, measurand: Measurand) -> list[Contribution]:
        """Each source has one error for all the features, so its effects add with their signs."""
        effects: dict[str, float] = defaultdict(float)
        features = {name: self.part[name] for name in measurand.features}
        tips: dict[str, float] = defaultdict(float)
        placing = form = scale = 0.0
        for name, feature in features.items():
            of_size, of_form = instrument_errors(feature.conditions)
            lines = feature.corrections.diameter_errors
            slope = self.size_sensitivity(measurand, name) if of_size or lines else 0.0
            for line in lines:
                effects[line.source] += slope * line.standard_uncertainty
            tips[feature.conditions.tip] += slope * feature.outward * of_size
            if of_form and measurand.located:
                moved = self._moved(name, of_form / 2)
                placing = math.hypot(placing, *(self._change(measurand, part) for part in moved))
            form, scale = max(form, of_form), max(scale, feature.corrections.scale_error)
            effects["points out of plane"] += rectangular(band_error(feature))
        # One error limit covers the tip, the machine's geometry and any length. It is counted once.
        instrument = max(math.hypot(*tips.values()), placing, form * (measurand.unit == "mm"))
        effects["part's temperature"] = scale and scale * self.scale_sensitivity(measurand)
        lines = [Contribution(source, abs(effect)) for source, effect in effects.items()]
        return [Contribution("instrument", instrument), *lines]

    def _change(self, measurand: Measurand, changed: Part[Feature]) -> float:
        try:
            return measurand.value(changed) - measurand.value(self._scaled(1.0))
        except EvaluationError:
            raise EvaluationError(
                "its uncertainty cannot be found: a small instrument error changes it completely"
            ) from None

    def _copy(self, make: Callable[[str, Surfaces], Feature]) -> Part[Feature]:
        return self.part.with_features(cache(lambda name: make(name, self._surfaces(name))))

    def _draw(self, number: int) -> Part[Feature]:
        """Every feature has the same seed, so each starts at another of its draws."""
        starts = {name: 7 * place for place, name in enumerate(self.part)}
        return self._copy(lambda name, of: of.draws[(number + starts[name]) % len(of.draws)])

    def _resize(self, which: str, radius: float) -> Part[Feature]:
        return self._copy(lambda name, of: of.distorted(radius) if name == which else of.mean)

    def _move(self, which: str, size: float) -> list[Part[Feature]]:
        def moved(change: Floats) -> Part[Feature]:
            return self._copy(lambda name, of: of.distorted(change) if name == which else of.mean)

        return [moved(size * change) for change in self._surfaces(which).placement_errors()]

    def _scale(self, scale: float) -> Part[Feature]:
        return self._copy(lambda _, of: of.mean if scale == 1 else of.distorted(0.0, scale))
