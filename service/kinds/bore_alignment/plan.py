"""The plan of a casing whose bores a center-finder surveys."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from acquisition.capture import Capture
from acquisition.conditions import Notes
from drivers.files.toml import or_its_file
from drivers.settings import Settings, added
from evaluation.alignment import Bore, Reference, align_bores
from evaluation.arrays import Floats
from evaluation.chains import centring_uncertainty
from evaluation.decision import Decision, Rule
from evaluation.errors import EvaluationError
from service.kinds.base import PartPlan
from service.kinds.bore_alignment.chain import ChainFile
from service.kinds.limits import Length
from service.kinds.outcome import Outcome

# Beyond this share of readings lost, those that are left may be biased to one side.
_MANY_DROPPED = 0.2


class Criteria(Settings):
    """What the daemon and the `align` command both need to know."""

    tolerance: Annotated[Length, Field(gt=0, le=1000)]
    reference: Reference = "ends"
    chain: Annotated[ChainFile | None, or_its_file(ChainFile)] = None
    repeatability: Annotated[float, Field(ge=0, le=1000)] = 0.0
    beam_drift: float | None = added(None, ge=0, le=1e4)
    rule: Rule = "guard-band"

    @field_validator("reference", mode="before")
    @classmethod
    def _names_an_axis(cls, reference: object) -> object:
        if isinstance(reference, list | tuple) and len(reference) == 2:
            first, last = map(str, reference)
            if first != last:
                return first, last
        elif reference in ("ends", "ls", "mz"):
            return reference
        raise ValueError(f"must be ends, ls, mz or two different bores, not {reference!r}")

    def outcome(
        self, readings: Floats, names: Sequence[str], dropped: Mapping[str, int]
    ) -> Outcome:
        """`readings` has rows of (index into `names`, z, x, y, turn)."""
        finder = centring_uncertainty(self.chain.chain()) if self.chain else 0.0
        alignment = align_bores(
            readings,
            names,
            self.tolerance,
            reference=self.reference,
            finder_uncertainty=finder,
            repeatability=self.repeatability,
            beam_drift=self.beam_drift,
            rule=self.rule,
        )
        bores = [_bore(bore, dropped.get(bore.station, 0)) for bore in alignment.bores]
        error = alignment.fixed_error
        values = {
            "bores": bores,
            "tolerance": self.tolerance,
            "reference": list(alignment.through) or self.reference,
            "max_deviation": max(bore.deviation for bore in alignment.bores),
            "fixed_error": error and {"x": error[0], "y": error[1]},
        }
        drawn = ("station", "z", "dx", "dy", "expanded_uncertainty", "verdict")
        return Outcome.of(
            Decision(tuple(bore.check for bore in alignment.bores if bore.check)),
            values,
            warnings=[
                *alignment.warnings,
                *(
                    f"station {b['station']!r} dropped {b['dropped']} readings "
                    f"and kept {b['readings']}; the beam may be near the detector's edge"
                    for b in bores
                    if b["dropped"] > _MANY_DROPPED * (b["dropped"] + b["readings"])
                ),
            ],
            plot_data={
                "picture": "alignment",
                "tolerance": self.tolerance,
                "reference": values["reference"],
                "bores": [{key: bore[key] for key in drawn} for bore in bores],
            },
        )


class Plan(Criteria, PartPlan):
    kind: Literal["bore_alignment"]

    @model_validator(mode="after")
    def _survey_suffices(self) -> Self:
        if self.survey is None:
            return self
        names = [station.name for station in self.survey.stations]
        if len(names) < 3:
            raise ValueError("the survey needs three or more stations: any two lie on one axis")
        for name in () if isinstance(self.reference, str) else self.reference:
            if name not in names:
                raise ValueError(f"the reference bore {name!r} is not a station of the survey")
        return self

    def evaluate(self, capture: Capture) -> Outcome:
        notes = Notes.of(capture)
        if "readings" not in capture.clouds or notes.stations is None:
            raise EvaluationError("the capture holds no center-finder readings")
        return self.outcome(capture.clouds["readings"][:, :5], notes.stations, notes.dropped)


def _bore(bore: Bore, dropped: int) -> dict[str, Any]:
    return {
        "station": bore.station,
        "z": bore.z,
        "dx": bore.dx,
        "dy": bore.dy,
        "deviation": bore.deviation,
        "correction": {"x": 0.0 - bore.dx, "y": 0.0 - bore.dy},
        "expanded_uncertainty": bore.check.uncertainty if bore.check else 0.0,
        "verdict": bore.check and bore.check.verdict,
        "readings": bore.readings,
        "effective_readings": bore.effective_readings,
        "dropped": dropped,
        "reversed": bore.reversed,
    }
