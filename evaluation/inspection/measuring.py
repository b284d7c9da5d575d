"""From named points in any pose to the measured part of a drawing."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from evaluation.arrays import Floats
from evaluation.datums.alignment import RoughFit, align
from evaluation.datums.motion import Pose, cross_matrix
from evaluation.datums.nominal import Nominal
from evaluation.errors import EvaluationError
from evaluation.features.feature import Feature, as_points
from evaluation.features.sections import find_rings
from evaluation.fitting.cloud import centred, spread_rows
from evaluation.inspection.drawing import Drawing
from evaluation.part import MeasuredFeature, MeasuredPart, MeasuredPoints, Part, prepare
from evaluation.part.calibration import gauge_offset, remove_offset

_SAMPLE = 300
# A tip keeps clear of edges, so this share of a feature's length at each end counts as probed.
_EDGE = 0.15
_REVERSIBLE = (
    "the features fit the drawing just as well turned over, so the part is taken to lie nearest "
    "to its drawn pose: probe another feature to show which way up it is"
)


@dataclass(frozen=True, eq=False)
class Placed:
    """`pose` is the drawing's rough frame on the part.

    `misfits` is how far each feature lies from its place in it. `uncalibrated` says why a feature
    has no size.
    """

    part: MeasuredPart
    nominals: dict[str, Nominal]
    pose: Pose
    misfits: dict[str, float]
    uncalibrated: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def extended(self) -> Part[Feature]:
        """The part with each feature extended from its outer sections to its ends as drawn."""
        return self.part.with_features(
            cache(lambda name: _extended(self.part[name], self.nominals[name], self.pose))
        )


def place(drawing: Drawing, clouds: Mapping[str, MeasuredPoints | str]) -> Placed:
    """Text in place of points says why there are none. A fault affects only its own feature."""
    nominals, needed = drawing.nominals(), drawing.surfaces
    unusable = {
        name: f"there are no points of feature {name!r}" for name in needed if name not in clouds
    }
    given: dict[str, MeasuredPoints] = {}
    samples: dict[str, Floats] = {}
    rough_fits = []
    for name in (name for name in nominals if name in clouds):
        try:
            given[name] = cloud = _checked(clouds[name], nominals[name])
            points = cloud.points[spread_rows(len(cloud.points), _SAMPLE)]
            samples[name] = _without_gauge(cloud._replace(points=points), nominals[name]).points
        except EvaluationError as error:
            unusable[name] = f"feature {name!r}: {error}"
            continue
        # What cannot be fitted freely may yet be, along the axis that the others give.
        with suppress(EvaluationError):
            radius = cloud.conditions.probe_radius
            rough_fits.append(RoughFit.of(nominals[name], samples[name], radius))
    alignment = align(rough_fits)

    # A CMM's points are turned as the drawing is, so that angles count from the drawing's x.
    # A roundness instrument's stay about the axis of its table.
    movable = all(cloud.conditions.readings == "surface" for cloud in given.values())
    pose, rotation = alignment.pose, alignment.pose.rotation
    pose = Pose(origin=pose.origin @ rotation) if movable else pose
    placed = Placed(Part({}), nominals, pose, alignment.misfits)
    features = {}
    for name in (name for name in needed if name not in unusable):
        cloud, sample = given[name], samples[name]
        try:
            if movable:
                sample = sample @ rotation
                cloud = cloud._replace(points=cloud.points @ rotation)
            features[name] = _prepared(drawing, placed, nominals[name], cloud, sample)
        except EvaluationError as error:
            unusable[name] = f"feature {name!r}: {error}"
    if alignment.reversible and _refers_to_a_face(drawing):
        placed.warnings.append(_REVERSIBLE)
    growth = next((each.corrections.growth for each in features.values()), 1.0)
    pose = Pose(placed.pose.rotation, placed.pose.origin / growth)
    return replace(placed, part=Part(features, unusable), pose=pose)


def _checked(cloud: MeasuredPoints | str, nominal: Nominal) -> MeasuredPoints:
    if isinstance(cloud, str):
        raise EvaluationError(cloud)
    points, conditions = as_points(cloud.points, nominal.shape), cloud.conditions
    if points.ndim != 2 or points.shape[1] != 3 or len(points) < 3 or not np.isfinite(points).all():
        centred(points, nominal.shape, 3)
    cloud = MeasuredPoints(points, conditions)
    return (
        _table_face(cloud, nominal) if nominal.flat and conditions.readings != "surface" else cloud
    )


def _table_face(cloud: MeasuredPoints, nominal: Nominal) -> MeasuredPoints:
    """A face is read along the axis, but its tilt rests on its radii, which may have the offset."""
    (points, conditions), offsets = cloud, []
    if gauge := conditions.gauge:
        with suppress(EvaluationError):
            offsets = [gauge_offset(gauge.points, gauge.diameter).value, 0.0]
    offset = offsets[0] if offsets else 0.0
    if nominal.radius:
        excess = _mean_radius(points) - (nominal.radius - nominal.length / 2)
        offset = min(offsets, key=lambda each: abs(each - excess), default=excess)
    conditions = replace(conditions, readings="surface", gauge=None, drift=None)
    return MeasuredPoints(remove_offset(points, offset) if offset else points, conditions)


def _mean_radius(points: Floats) -> float:
    return float(np.hypot(points[:, 0], points[:, 1]).mean())


def _without_gauge(cloud: MeasuredPoints, nominal: Nominal) -> MeasuredPoints:
    """A roundness instrument's readings at the nominal radius, which is all that run-out needs."""
    if cloud.conditions.readings == "surface":
        return cloud
    excess = _mean_radius(cloud.points) - nominal.radius
    conditions = replace(cloud.conditions, readings="deviations", gauge=None)
    return MeasuredPoints(remove_offset(cloud.points, excess), conditions)


def _prepared(
    drawing: Drawing, placed: Placed, nominal: Nominal, cloud: MeasuredPoints, sample: Floats
) -> MeasuredFeature:
    name, preparation = nominal.name, drawing.preparation(nominal.name)
    along, centre = placed.pose.rotation @ nominal.direction, None
    if nominal.flat:
        drawn = placed.pose.measured(nominal.middle)
        centroid = np.ones(len(cloud.points)) @ cloud.points / len(cloud.points)
        centre = _centre_of_circles(sample, along, [centroid, drawn])
        if centre is None and preparation.upr and not drawing.features[name].upr:
            placed.warnings.append(f"{nominal} was not probed in circles, so it is not filtered")
            preparation = replace(preparation, upr=None)
        if centre is None and preparation.exclude:
            centre = drawn

    def prepared(cloud: MeasuredPoints) -> MeasuredFeature:
        conditions = cloud.conditions
        if drawing.error_limit is not None:
            conditions = replace(conditions, mpe=drawing.error_limit)
        feature = Feature(cloud.points, nominal.shape, nominal.side, along, centre)
        measured = prepare(feature, conditions, preparation)
        measured.fit()
        return measured

    if cloud.conditions.readings == "raw radii":
        try:
            return prepared(cloud)
        except EvaluationError as error:
            placed.uncalibrated[name] = str(error)
    return prepared(_without_gauge(cloud, nominal))


def _centre_of_circles(sample: Floats, normal: Floats, centres: list[Floats]) -> Floats | None:
    """The one about which a face's points lie in the thinnest circles, if they lie in any."""

    def thickness(centre: Floats) -> float:
        radii = np.linalg.norm((sample - centre) @ cross_matrix(normal), axis=1)
        return max((float(np.ptp(radii[rows])) for rows in find_rings(radii)), default=np.inf)

    thinnest, place = min((thickness(centre), place) for place, centre in enumerate(centres))
    return centres[place] if thinnest < np.inf else None


def _refers_to_a_face(drawing: Drawing) -> bool:
    return any(
        drawing.features[name].shape == "plane"
        for balloon in drawing.characteristics.values()
        for name in filter(None, (*drawing.datum_features(balloon), balloon.to))
    )


def _extended(feature: Feature, nominal: Nominal, pose: Pose) -> Feature:
    if feature.shape not in ("cylinder", "cone"):
        return feature
    frame = feature.reference.frame
    x, y, heights = frame.coordinates(feature.points)
    middle = (pose.measured(nominal.middle) - frame.origin) @ frame.axes[2]
    gaps = {way: nominal.length / 2 - (way * (heights - middle)).max() for way in (-1, 1)}
    if max(gaps.values()) <= _EDGE * nominal.length:
        return feature
    radii = np.hypot(x, y)
    # The taper goes on to the ends. So does a barrel or a bell mouth, if inner points can show it.
    inner = np.abs(heights - (heights.min() + heights.max()) / 2) < 0.3 * np.ptp(heights)
    radius_at = np.polynomial.Polynomial.fit(heights, radii, 2 if inner.any() else 1)
    sections = feature.section_rows or np.array_split(np.argsort(heights), 6)
    ends = []
    for way, rows in ((-1, sections[0]), (1, sections[-1])):
        if (gap := gaps[way]) > _EDGE * nominal.length:
            outward = np.column_stack([x[rows], y[rows]]) / radii[rows, None]
            growth = radius_at(heights[rows] + way * gap) - radius_at(heights[rows])
            onward = way * gap * frame.axes[2] + growth[:, None] * outward @ frame.axes[:2]
            ends.append(feature.points[rows] + onward)
    return feature.with_points(np.vstack([feature.points, *ends]))
