"""The plan of a `coaxiality` part, and its outcome."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any, Literal, Self

from pydantic import (
    SerializerFunctionWrapHandler,
    ValidationInfo,
    model_serializer,
    model_validator,
)

from evaluation.characteristics import decide, size_requirements
from evaluation.decision import Check, Limits, Rule, expanded_uncertainty
from evaluation.errors import EvaluationError
from evaluation.features.feature import NO_RADIUS, Feature, Side
from evaluation.gauge import virtual_size
from evaluation.gauge.characteristics import Uncertainty, VirtualGauge
from evaluation.gauge.mounting import place_datum
from evaluation.part import MeasuredPart, MeasuredPoints
from evaluation.part.measured import feature_warnings
from evaluation.uncertainty import Simulation
from gaugeline_client.messages import Json
from service.kinds.base import ErrorLimit, Surface, SurfacePlan, corrections_of
from service.kinds.coaxiality.plot_data import plot_data_of
from service.kinds.limits import Amount, Positive, Tolerance
from service.kinds.outcome import Outcome

_FEATURES = ("datum", "feature")


class Plan(SurfacePlan):
    """Each virtual size is either given, or follows from the drawing's size and tolerance."""

    kind: Literal["coaxiality"] = "coaxiality"
    side: Side = "shaft"
    datum_mmvs: Positive | None = None
    feature_mmvs: Positive | None = None
    datum_size: Tolerance | None = None
    feature_size: Tolerance | None = None
    coaxiality: Amount | None = None
    datum_form: Amount | None = None
    uncertainty: Uncertainty = "interval"
    rule: Rule = "guard-band"
    # This kind has always stored it, set or not.
    mpe: ErrorLimit | None = None

    @model_serializer(mode="wrap")
    def _as_stored(self, dump: SerializerFunctionWrapHandler) -> Json:
        """Format 1 stores "paper" where none was chosen, and those plans keep their ids."""
        spelling = {"interval": {"uncertainty": "paper"}, "paper": {"paper_chosen": True}}
        return {**dump(self), **spelling.get(self.uncertainty, {})}  # type: ignore[dict-item]

    @model_validator(mode="before")
    @classmethod
    def _from_stored(cls, table: Any, info: ValidationInfo) -> Any:
        if (info.context or {}).get("stored") and table.get("uncertainty") == "paper":
            table = dict(table)
            table["uncertainty"] = "paper" if table.pop("paper_chosen", False) else "interval"
        return table

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if self.datum_mmvs is None and self.datum_size is None:
            raise ValueError("give datum_mmvs, or the drawing's datum_size")
        if self.feature_mmvs is None and None in (self.feature_size, self.coaxiality):
            raise ValueError("give feature_mmvs, or the drawing's feature_size and coaxiality")
        if self.datum_mmvs is not None and self.datum_form is not None:
            raise ValueError("give datum_mmvs or datum_form, not both")
        if self.feature_mmvs is not None and self.coaxiality is not None:
            raise ValueError("give feature_mmvs or coaxiality, not both")
        gauge = self._gauge()
        if min(gauge.datum_mmvs, gauge.feature_mmvs) <= 0:
            raise ValueError("a tolerance leaves the hole no virtual size")
        return self

    def surfaces(self) -> dict[str, Surface]:
        return dict.fromkeys(_FEATURES, Surface("cylinder", self.side, whole=True))

    def features_of(self, clouds: Mapping[str, MeasuredPoints]) -> dict[str, Feature]:
        features = super().features_of(clouds)
        if self.probing is None:
            datum = place_datum(features["datum"].points, features["feature"].points)
            features["feature"].along = datum.fit.surface[3:6]
            # One that several cylinders still fit is left to say so.
            features["datum"].along = None if datum.fit.ambiguous else datum.fit.surface[3:6]
        return features

    def judge(self, part: MeasuredPart) -> Outcome:
        if not all(feature.has_size for feature in part.values()):
            raise EvaluationError(f"{NO_RADIUS}, and a gauge needs real sizes")
        gauge, mpe = self._gauge(), part["datum"].conditions.mpe
        reading = part.once(gauge)
        # A gauge cannot see too little material, so the local sizes are checked too.
        local = [
            requirement
            for name, limits in self._size_limits().items()
            for requirement in size_requirements(part, name, self.side, "LP", limits, f"{name} ")
        ]
        requirements = [*gauge.requirements(self.uncertainty), *local]
        decision = decide(Simulation(part), requirements, self.rule)
        found = {
            "limit_equivalent_size": reading.size,
            "expanded_uncertainty": decision.checks[0].uncertainty if decision.checks else 0.0,
            "side": self.side,
            "datum_mmvs": gauge.datum_mmvs,
            "feature_mmvs": gauge.feature_mmvs,
            "datum_mating_size": reading.mating_size,
            "mpe": mpe,
            "uncertainty": self.uncertainty,
            "paper_uncertainty": expanded_uncertainty(reading.budget("paper", mpe)),
            "sensitivity_uncertainty": expanded_uncertainty(reading.budget("sensitivity", mpe)),
            "rule": self.rule,
            "local_sizes": {c.name: c.value for c in decision.checks if " LP " in c.name},
            "point": reading.point.tolist(),
            "direction": reading.direction.tolist(),
            "contacts": [
                asdict(contact) | {"point": part[contact.on].points[contact.index].tolist()}
                for contact in reading.contacts
            ],
            "iterations": reading.iterations,
            **corrections_of(part),
        }
        warnings = [*feature_warnings(part), *reading.warnings(self.uncertainty == "paper")]
        plot_data = {**plot_data_of(reading, part, gauge), "tolerance": self.coaxiality}
        outcome = Outcome.of(decision, found, warnings, plot_data)
        # Since release 0.1, programs may count on a reason whenever the gauge does not pass.
        return replace(outcome, reason=outcome.reason or _not_passed(decision.checks))

    def _size_limits(self) -> dict[str, Limits]:
        limits = {}
        for name, size in zip(_FEATURES, (self.datum_size, self.feature_size), strict=True):
            if size is not None:
                try:
                    limits[name] = size.of_size(self.side)
                except ValueError as error:
                    raise ValueError(f"{name}_size: {error}") from None
        return limits

    def _gauge(self) -> VirtualGauge:
        limits, side = self._size_limits(), self.side
        return VirtualGauge(
            side,
            self.datum_mmvs or virtual_size(limits["datum"], self.datum_form or 0.0, side),
            self.feature_mmvs or virtual_size(limits["feature"], self.coaxiality or 0.0, side),
        )


def _not_passed(checks: Iterable[Check]) -> str | None:
    where = {"fail": "outside its limits", "undecided": "too close to a limit to decide"}
    said = (f"{check.name} is {where[check.verdict]}" for check in checks if check.verdict in where)
    return "; ".join(said) or None
