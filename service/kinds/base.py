"""What every kind provides: a plan that turns a capture into an outcome."""

from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, replace
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from acquisition.capture import Capture
from acquisition.center_finder.survey import Survey
from acquisition.cmm.plan.features import LOCATING_POINTS, Plane
from acquisition.cmm.plan.probing import Probing
from acquisition.conditions import Notes, conditions_of
from drivers.files.layout import Layout
from drivers.files.units import in_millimetres, unit_named
from drivers.settings import Settings, added
from evaluation.errors import EvaluationError
from evaluation.features.feature import Feature, Side
from evaluation.features.sampling import Sampling, is_excluded
from evaluation.fitting.placement import Shape
from evaluation.inspection.features import Cutoff, Sectors, Sigmas
from evaluation.part import MeasuredPart, MeasuredPoints, Part, Preparation, Thermal, prepare
from evaluation.part.conditions import MAX_LOBES, Readings
from evaluation.part.measured import unused_warnings
from gaugeline_client.messages import Json
from service.kinds import KINDS
from service.kinds.outcome import Outcome

_OUTLIERS_LISTED = 20

ErrorLimit = Annotated[float, Field(ge=0, lt=1e3)]


class PartPlan(Settings):
    """A `[parts.NAME]` table. Its JSON dump travels with each job, so it refers to no file."""

    kind: str
    instrument: str
    probing: Probing | None = None
    survey: Survey | None = None
    export: Layout | None = None

    @abstractmethod
    def evaluate(self, capture: Capture) -> Outcome:
        """Raise EvaluationError where the capture cannot give an answer."""

    def warnings(self) -> Iterator[str]:
        """What will keep a good part from passing, as far as the plan shows it."""
        return iter(())

    def locating_features(self) -> set[str]:
        """Those that are probed to find the part."""
        basing = self.probing and self.probing.basing
        return set(filter(None, (*basing.names, basing.best_fit))) if basing else set()


class Surface(NamedTuple):
    """A feature that a kind needs. A circle may stand for a cylinder or cone, unless `whole`.

    `normal` is a plane's rough outward one, for points that no probing plan placed.
    """

    shape: Shape
    side: Side | None = None
    whole: bool = False
    normal: tuple[float, float, float] | None = None


class SurfacePlan(PartPlan):
    """A plan that judges measured surfaces. These keys work alike in every such kind.

    `mpe` takes the place of the instrument's own. `exclude` holds for all features, or is a table
    by feature. `drawing` is its number and revision. `shown_in` is the unit that people see.
    """

    drawing: str | None = added(None, max_length=200)
    shown_in: Literal["mm", "inch"] = added("mm")
    mpe: ErrorLimit | None = added(None)
    thermal: Thermal | None = added(None)
    upr: Cutoff | None = added(None)
    outliers: Sigmas | None = added(None)
    exclude: Sectors | dict[str, Sectors] = added(())
    max_lobes: int = added(MAX_LOBES, ge=1, le=1000)
    doubled_offset: bool = added(False)

    @abstractmethod
    def surfaces(self) -> Mapping[str, Surface]:
        """The features that the instrument measures, by name."""

    @abstractmethod
    def judge(self, part: MeasuredPart) -> Outcome: ...

    @model_validator(mode="before")
    @classmethod
    def _shown_as_written(cls, table: Any) -> Any:
        inches = isinstance(table, Mapping) and _has_inches({**table, "drawing": None})
        return {"shown_in": "inch", **table} if inches else table

    @model_validator(mode="after")
    def _measures_its_surfaces(self) -> Self:
        if self.survey is not None:
            raise ValueError("survey: a center-finder does not measure surfaces")
        surfaces = self.surfaces()
        for name in self.exclude if isinstance(self.exclude, dict) else ():
            if name not in surfaces:
                raise ValueError(f"exclude: the features are {', '.join(surfaces)}, not {name!r}")
        if self.probing is None:
            return self
        for name, (shape, side, whole, _) in surfaces.items():
            feature = self.probing.features.get(name)
            circle = not whole and shape != "plane"
            if feature is None or feature.shape not in (shape, "circle" * circle):
                raise ValueError(
                    f"probing.features needs a {'circle or ' * circle}{shape} named {name!r}"
                )
            if getattr(feature, "side", None) != side:
                raise ValueError(
                    f"probing.features.{name} is not a {side}: it needs side = {side!r}"
                )
        features = dict(self.probing.features)
        for name, feature in features.items():
            if name not in surfaces and "points" not in feature.model_fields_set:
                features[name] = feature.model_copy(update={"points": LOCATING_POINTS})
        return self.model_copy(
            update={"probing": self.probing.model_copy(update={"features": features})}
        )

    def evaluate(self, capture: Capture) -> Outcome:
        clouds = self.clouds_of(capture)
        outcome = self.outcome(self.measured_part(clouds))
        # One cloud alone may have stood for a surface of another name.
        probed = capture.clouds if len(capture.clouds) > 1 else ()
        unused = unused_warnings(probed, {*clouds, *self.locating_features()})
        return replace(outcome, warnings=[*outcome.warnings, *unused])

    def outcome(self, part: MeasuredPart) -> Outcome:
        """The judgement, with what reports need to know of the drawing."""
        outcome = self.judge(part)
        stated = {"drawing": self.drawing, "unit": "inch" if self.shown_in == "inch" else None}
        return replace(outcome, found={**outcome.found, **{k: v for k, v in stated.items() if v}})

    def clouds_of(self, capture: Capture) -> dict[str, MeasuredPoints]:
        # Only a kind that a roundness instrument can measure may be given raw radii.
        raw = "export" in KINDS[self.kind].tables
        unstated: Readings = "raw radii" if raw else "surface"
        conditions = {name: conditions_of(capture, unstated, name) for name in self.surfaces()}
        probed = Notes.of(capture).features
        surfaces, clouds = self.surfaces(), dict(capture.clouds)
        # A roundness instrument calls its one cloud "surface".
        if list(clouds) == ["surface"] and len(surfaces) == 1:
            clouds = dict.fromkeys(surfaces, clouds["surface"])
        if missing := [name for name in surfaces if name not in clouds]:
            raise EvaluationError(
                f"the capture has no cloud named {' or '.join(map(repr, missing))}"
            )
        for name, surface in surfaces.items():
            if name in probed and (side := probed[name].side) not in (surface.side, None):
                raise EvaluationError(f"the {name} was probed as a {side}, not as a {surface.side}")
        return {name: MeasuredPoints(clouds[name], conditions[name]) for name in surfaces}

    def measured_part(self, clouds: Mapping[str, MeasuredPoints]) -> MeasuredPart:
        features = {}
        for name, feature in self.features_of(clouds).items():
            conditions = clouds[name].conditions
            if self.mpe is not None:
                conditions = replace(conditions, mpe=self.mpe)
            try:
                features[name] = prepare(feature, conditions, self.preparation(name))
            except EvaluationError as error:
                raise EvaluationError(f"{name}: " * (len(clouds) > 1) + str(error)) from None
        return Part(features)

    def features_of(self, clouds: Mapping[str, MeasuredPoints]) -> dict[str, Feature]:
        features, surfaces = {}, self.surfaces()
        for name, cloud in clouds.items():
            pose = self.probing.features[name].pose() if self.probing else None
            shape, side, _, normal = surfaces[name]
            along, centre = (normal, None) if pose is None else (pose[:3, 2], pose[:3, 3])
            features[name] = Feature(cloud.points, shape, side, along, centre)
        return features

    def preparation(self, name: str) -> Preparation:
        return Preparation(
            thermal=self.thermal,
            upr=self.upr,
            outliers=self.outliers,
            exclude=self.exclude.get(name, ()) if isinstance(self.exclude, dict) else self.exclude,
            max_lobes=self.max_lobes,
            doubled_offset=self.doubled_offset,
        )

    def warnings(self) -> Iterator[str]:
        if self.probing:
            used = {*self.surfaces(), *self.locating_features()}
            yield from unused_warnings(self.probing.features, used)
        for name in self.surfaces() if self.probing else ():
            assert self.probing is not None
            feature, exclude = self.probing.features[name], self.preparation(name).exclude
            if not isinstance(feature, Plane):
                angles = np.sort(feature.angles_deg() % 360)
                kept = angles[~is_excluded(angles, exclude)]
                sampling = Sampling.at(kept, exclude) if len(kept) else Sampling(1)
                causes = sampling.blindness(self.max_lobes), sampling.shortfall()
                yield from (f"probing.features.{name}: {cause}" for cause in causes if cause)


def _has_inches(given: object) -> bool:
    if isinstance(given, str):
        is_length = isinstance(in_millimetres(given), float)
        return is_length and unit_named(given.lstrip("+-0123456789.eE ")) == "inch"
    members = given.values() if isinstance(given, Mapping) else given
    return isinstance(members, Collection) and any(map(_has_inches, members))


def corrections_of(part: MeasuredPart) -> Json:
    """What was done to the points. Of several features, the counts are given by name."""
    record: dict[str, object] = {}
    for name, feature in part.items():
        done, asked = feature.corrections, feature.preparation
        own: dict[str, object] = {}
        if done.calibration:
            record["calibration"] = asdict(done.calibration)
        if asked.thermal and done.temperature is not None:
            record["thermal"] = asdict(asked.thermal) | {"temperature": done.temperature}
        if asked.exclude:
            own["excluded"] = {"angles": [*map(list, asked.exclude)], "removed": done.excluded}
        if found := done.outliers:
            worst = np.argsort(-np.abs(found.heights), kind="stable")[:_OUTLIERS_LISTED]
            listed = [{"row": int(found.rows[i]), "height": float(found.heights[i])} for i in worst]
            own["outliers"] = {
                "sigmas": asked.outliers,
                "removed": len(found.rows),
                "worst": listed,
            }
        record["upr"] = asked.upr
        for key, value in own.items():
            earlier = record.get(key)
            named = (earlier if isinstance(earlier, dict) else {}) | {name: value}
            record[key] = value if len(part) == 1 else named
    return record
