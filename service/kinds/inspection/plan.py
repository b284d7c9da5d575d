"""The plan of an `inspection` part, and its outcome."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any, Literal

from pydantic import ValidationInfo, model_validator

from acquisition.capture import Capture
from acquisition.cmm.plan.derivation import probing_warnings
from acquisition.conditions import Notes, conditions_of
from acquisition.roundness.heights import split_by_height
from drivers.errors import InputError
from drivers.files.toml import read_toml
from drivers.settings import beside_file
from evaluation.arrays import Floats
from evaluation.datums.motion import Pose
from evaluation.errors import EvaluationError
from evaluation.fitting import RoundFit
from evaluation.inspection.drawing import UNITS, Drawing
from evaluation.inspection.features import Circle
from evaluation.inspection.inspecting import inspect
from evaluation.part import MeasuredFeature, MeasuredPoints
from evaluation.part.conditions import Readings
from gaugeline_client.messages import Json
from service.kinds.base import PartPlan, corrections_of
from service.kinds.inspection.plot_data import plot_data_of
from service.kinds.inspection.probing import with_derived_probing
from service.kinds.outcome import Outcome

# A station's table may set how its part is measured, but not what the drawing says.
_OF_DRAWING = ("kind", "standard", "unit", "drawing", "features", "datums", "characteristics")


class Plan(Drawing, PartPlan):
    """The part file's keys stand in the table, or in its `file`."""

    kind: Literal["inspection"] = "inspection"

    @model_validator(mode="before")
    @classmethod
    def _completed(cls, table: Any, info: ValidationInfo) -> Any:
        if not isinstance(table, Mapping):
            return table
        return with_derived_probing(cls._with_its_file(table, info) if "file" in table else table)

    @staticmethod
    def _with_its_file(table: Mapping[str, Any], info: ValidationInfo) -> Mapping[str, Any]:
        own = dict(table)
        if not isinstance(file := own.pop("file"), str):
            raise ValueError("file: give the part file's path, as text")
        try:
            drawn = read_toml(beside_file(file, info))
        except (InputError, OSError) as error:
            raise ValueError(f"file: {error}") from None
        for key in _OF_DRAWING:
            if key in own and drawn.get(key, "mm" if key == "unit" else own[key]) != own[key]:
                raise ValueError(f"{key}: it differs from that in {file}")
        if drawn.get("unit") == "inch" and "unit" not in own and isinstance(own.get("mpe"), float):
            own["mpe"] /= UNITS["inch"]
        return drawn | own

    def evaluate(self, capture: Capture) -> Outcome:
        if capture.fault:
            raise EvaluationError(capture.fault)
        notes, warnings = Notes.of(capture), []
        try:
            readings = conditions_of(capture).readings
        except EvaluationError as error:
            # Only sizes need the ring.
            capture, readings = replace(capture, calibration=None), "raw radii"
            warnings.append(str(error))
        named = dict(capture.clouds)
        if list(named) == ["surface"] and "surface" not in self.features:
            named, unplaced = self.split_by_feature(named["surface"], readings)
            warnings += unplaced
        spelling = {name.casefold(): name for name in self.features if name not in named}
        idle = self.locating_features() - set(self.surfaces)
        clouds: dict[str, MeasuredPoints | str] = {}
        for given, points in named.items():
            name = given if given in self.features else spelling.pop(given.casefold(), given)
            side = notes.features[given].side if given in notes.features else None
            cloud = MeasuredPoints(points, conditions_of(capture, feature=given))
            if name not in idle:
                clouds[name] = self.other_side(name, side) or cloud
        return self.judge(clouds, warnings)

    def split_by_feature(
        self, points: Floats, readings: Readings
    ) -> tuple[dict[str, Floats], list[str]]:
        """Assign unnamed points to features. Profiles are told apart by their heights."""
        if len(self.features) == 1:
            return dict.fromkeys(self.features, points), []
        if readings == "surface":
            raise EvaluationError(
                "the points are not named by feature: give a `feature` column, or a file for each"
            )
        nominals = self.nominals().values()
        halves = {each: 0.0 if each.flat else each.length / 2 for each in nominals}
        extents = {n.name: (n.middle[2] - half, n.middle[2] + half) for n, half in halves.items()}
        return split_by_height(points, extents, [each.name for each in nominals if each.flat])

    def other_side(self, name: str, side: str | None) -> str | None:
        """Why a feature's points cannot be used, if their source has it as the opposite."""
        drawn = getattr(self.features.get(name), "side", None)
        return (
            f"it was probed as a {side}, not as a {drawn}"
            if drawn and side not in (drawn, None)
            else None
        )

    def judge(
        self, clouds: Mapping[str, MeasuredPoints | str], warnings: Iterable[str] = ()
    ) -> Outcome:
        inspection = inspect(self, clouds)
        part = inspection.placed.part
        found = {
            "standard": self.standard,
            "unit": self.unit,
            "drawing": self.drawing,
            "rule": self.rule,
            "balloons": [asdict(balloon) for balloon in inspection.balloons],
            "features": {name: _summary(feature) for name, feature in part.items()},
            **corrections_of(part),
        }
        return Outcome.of(inspection, found, warnings, plot_data_of(self, inspection))

    def warnings(self) -> Iterator[str]:
        surfaces = self.surfaces
        for name in self.features:
            if name not in surfaces:
                yield f"features.{name}: no balloon uses it"
        for requirement in self.requirements(self.nominals(), Pose()).of_all():
            feature = self.features.get(requirement.callout.feature or "")
            if isinstance(feature, Circle) and requirement.callout.modifier == "envelope LP":
                yield (
                    f"balloon {requirement.callout.balloon}: one section cannot show that the "
                    'envelope holds: make the feature a cylinder, or give modifier = "LP"'
                )
        if self.probing:
            yield from probing_warnings(self.probing, self)


def _summary(feature: MeasuredFeature) -> Json:
    fit = feature.fit()
    diameter = fit.diameter if isinstance(fit, RoundFit) and feature.has_size else None
    return {"shape": feature.shape, "points": len(feature.points), "diameter": diameter}
