"""The plan of a `global_sizes` part, and its outcome."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from drivers.files.units import in_millimetres
from evaluation.characteristics import (
    Characteristic,
    Form,
    Requirement,
    Roundness,
    Size,
    decide,
    size_requirements,
)
from evaluation.characteristics.decide import unstated_errors
from evaluation.characteristics.size import SPREADS
from evaluation.decision import Estimate, Limits, Rule
from evaluation.errors import EvaluationError
from evaluation.features.feature import Side
from evaluation.fitting import Criterion
from evaluation.inspection.features import Cutoff, Sigmas
from evaluation.part import MeasuredFeature, MeasuredPart, Thermal
from evaluation.sizes.evaluate import GlobalSizes, sizes_of
from evaluation.uncertainty import Simulation
from gaugeline_client.messages import Json
from service.kinds.base import Surface, SurfacePlan, corrections_of
from service.kinds.global_sizes.plot_data import plot_data_of
from service.kinds.limits import Tolerance
from service.kinds.outcome import Outcome

Name = Literal[
    "GG", "GN", "GX", "GC", "CC", "CA", "CV", "LP", "SX", "SN", "SA", "SM", "SD", "SR", "SQ",
    "envelope", "roundness", "cylindricity",
]  # fmt: skip

FORMS = {"roundness": Roundness, "cylindricity": Form}
# These are not diameters, and have an upper limit only.
UPPER_ONLY = (*SPREADS, *FORMS)
_HARMONICS_LISTED = 50


class Plan(SurfacePlan):
    """`form_criterion` is the one by which form is judged and shown."""

    kind: Literal["global_sizes"] = "global_sizes"
    side: Side
    limits: dict[Name, Tolerance] = Field(default_factory=dict)
    rule: Rule = "guard-band"
    form_criterion: Criterion = "mz"
    # This kind has always stored these, set or not.
    upr: Cutoff | None = None
    outliers: Sigmas | None = None
    thermal: Thermal | None = None
    doubled_offset: bool = False

    @field_validator("limits", mode="before")
    @classmethod
    def _short_forms(cls, given: object) -> object:
        # A size with no modifier is a two-point size.
        if isinstance(given, str | list):
            return {"LP": given}
        if not isinstance(given, Mapping):
            return given
        limits = dict(given)
        for name, value in given.items():
            if isinstance(value := in_millimetres(value), int | float):
                if name not in UPPER_ONLY or isinstance(value, bool):
                    raise ValueError(f"{name} needs two limits, or a code such as '51 H7'")
                limits[name] = {"upper": value}
        return limits

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        for name in self.limits:
            try:
                self._limits(name)
            except ValueError as error:
                raise ValueError(f"limits.{name}: {error}") from None
        if self.doubled_offset and self.side != "shaft":
            raise ValueError("doubled_offset is for a shaft")
        return self

    def surfaces(self) -> dict[str, Surface]:
        return {"surface": Surface("cylinder", self.side)}

    def judge(self, part: MeasuredPart) -> Outcome:
        feature, simulation = part["surface"], Simulation(part)
        result = sizes_of(feature)
        estimates: dict[str, Estimate] = {}
        for name in (*result.sizes, *result.local_sizes, *FORMS, "section min", "section max"):
            with suppress(EvaluationError):
                estimates[name] = self._characteristic(name).estimate(simulation)
        found = {
            "side": self.side,
            "form_criterion": self.form_criterion,
            **_values(feature, result, estimates),
            **corrections_of(part),
        }
        decision = decide(simulation, self._requirements(part), self.rule)
        # A budget that holds only the ring's certificate must not look complete.
        unstated = unstated_errors(feature, of_size=True) if feature.conditions.gauge else ()
        plot_data = plot_data_of(result, feature.points, self.upr, self.form_criterion)
        return Outcome.of(decision, found, [*result.warnings, *unstated], plot_data)

    def _limits(self, name: Name) -> Limits:
        tolerance = self.limits[name]
        limits = tolerance.of_form() if name in UPPER_ONLY else tolerance.of_size(self.side)
        if name == "envelope" and None in (limits.lower, limits.upper):
            raise ValueError("the envelope requirement needs both limits")
        return limits

    def _characteristic(self, name: str) -> Characteristic:
        if name in FORMS:
            return FORMS[name]("surface", self.form_criterion)
        return Size("surface", name)

    def _requirements(self, part: MeasuredPart) -> Iterator[Requirement]:
        for name in self.limits:
            if name in FORMS:
                yield Requirement(name, self._characteristic(name), self._limits(name))
            else:
                yield from size_requirements(part, "surface", self.side, name, self._limits(name))


def _values(
    feature: MeasuredFeature, result: GlobalSizes, estimates: Mapping[str, Estimate]
) -> Json:
    axis = result.fits["ls"]
    named = {name: found for name, found in estimates.items() if " " not in name}
    ends = {end: estimates.get(f"section {end}") for end in ("min", "max")}
    return {
        "sizes": dict(result.sizes),
        "local_sizes": dict(result.local_sizes),
        "section_sizes": {end: found.value for end, found in ends.items() if found},
        "cylindricity": dict(result.cylindricity),
        "roundness": dict(result.roundness),
        "unavailable": dict(result.unavailable),
        "uncertainty": {name: found.uncertainty for name, found in named.items()},
        "intervals": {name: [found.low, found.high] for name, found in estimates.items()},
        "budgets": {
            name: {line.source: line.standard_uncertainty for line in found.budget}
            for name, found in named.items()
        },
        "points": len(axis.residuals),
        "points_a_turn": feature.sampling.points_a_turn,
        "covered_deg": feature.sampling.covered_deg,
        "unseen": feature.unseen,
        "axis": {"point": axis.point.tolist(), "direction": axis.direction.tolist()},
        "sections": [
            {
                "height": section.profile.height + float(axis.point @ axis.direction),
                "roundness": {by: circle.roundness for by, circle in section.circles.items()},
                **section.sizes,
            }
            for section in result.sections
        ],
        "harmonics": result.harmonics[: _HARMONICS_LISTED + 1].tolist(),
    }
