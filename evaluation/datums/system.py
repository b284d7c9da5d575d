"""Datums in order of precedence, associated by the rule of ISO 5459 or of ASME Y14.5.1."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from evaluation.arrays import Floats
from evaluation.datums.motion import ALL_FREEDOMS, Pose, split, with_translations
from evaluation.datums.nominal import Found, Nominal, effects_on, move_onto
from evaluation.datums.placing import Boundary, Placing, Points
from evaluation.errors import EvaluationError
from evaluation.features.feature import Feature
from evaluation.fitting import ConeFit
from evaluation.fitting.kernels.surface import ANGLE, OFFSET
from evaluation.fitting.placement import HALF_TURN
from evaluation.part import Part

Standard = Literal["ISO", "ASME"]
# The features of one datum. A common datum has several.
Datum = tuple[Nominal, ...]

# The weight of each feature's own zone in a common datum.
_TIE = 1e-3


@dataclass(frozen=True)
class DatumSystem:
    """Calling it finds the drawing's frame on a part. Open freedoms stay as they are in `start`."""

    standard: Standard
    start: Pose
    datums: tuple[Datum, ...] = ()

    @cached_property
    def earlier(self) -> "DatumSystem":
        return replace(self, datums=self.datums[:-1])

    @cached_property
    def freedoms(self) -> Floats:
        """Those that no datum has taken."""
        if not self.datums:
            return ALL_FREEDOMS
        return split(self.earlier.freedoms, effects_on(self.datums[-1]))[1]

    @property
    def nominals(self) -> list[Nominal]:
        return [nominal for datum in self.datums for nominal in datum]

    @cached_property
    def features(self) -> tuple[str, ...]:
        return tuple(nominal.name for nominal in self.nominals)

    def __call__(self, part: Part[Feature]) -> Pose:
        if not self.datums:
            return self.start
        pose, datum = part.once(self.earlier), self.datums[-1]
        features = [part[nominal.name] for nominal in datum]
        try:
            for nominal, feature in zip(datum, features, strict=True):
                self._require_enough_surface(nominal, feature)
            alone = len(self.nominals) == 1 and datum[0].shape != "circle"
            if alone and self.standard == "ISO":
                found = [_free_envelope(datum[0], features[0], pose)]
            else:
                found = self._associate(datum, features, pose)
        except EvaluationError as error:
            raise EvaluationError(f"{' and '.join(map(str, datum))}: {error}") from None
        return move_onto(pose, self.earlier.freedoms, found)

    @cached_property
    def _motions(self) -> Floats:
        """Of the last datum's ideal surfaces. ISO holds them in direction, and not in place."""
        freedoms = self.earlier.freedoms
        if self.standard == "ISO":
            freedoms = with_translations(freedoms)
        return split(freedoms, np.vstack([each.axis_effects for each in self.datums[-1]]))[0]

    def _require_enough_surface(self, nominal: Nominal, feature: Feature) -> None:
        if nominal.flat:
            return
        if feature.shape == "circle" and nominal.shape != "circle":
            sets_tilt = split(self.earlier.freedoms, nominal.tilts)[0].size
            if nominal.shape == "cone" or (sets_tilt and len(self.datums[-1]) == 1):
                raise EvaluationError("one section does not define an axis: probe a second")
        if (arc := feature.placement.coverage.arc) <= HALF_TURN:
            raise EvaluationError(
                f"the points cover only {math.degrees(arc):.0f}°, and a mating surface needs more "
                "than half the circumference"
            )

    def _associate(self, datum: Datum, features: list[Feature], pose: Pose) -> list[Found]:
        """Outside the material. Each has its own size, but faces that look one way share one."""
        sizes = [_size_number(datum, nominal) for nominal in datum]
        surfaces = [_ideal(*pair) for pair in zip(datum, features, strict=True)]
        outer = [
            Boundary(Points.of(feature), surface, nominal.outward, {size: 1.0})
            for nominal, feature, surface, size in zip(
                datum, features, surfaces, sizes, strict=True
            )
        ]
        placing = Placing(pose, self._motions, outer)
        placing.centre()
        start = np.full(max(sizes) + 1, -np.inf)
        np.maximum.at(start, sizes, placing.overlaps())
        if self.standard == "ASME":
            placing.least_squares(start.tolist())
        elif len(datum) == 1 and datum[0].shape in ("cylinder", "circle"):
            placing.minimise(start.tolist())
        else:
            placing = self._least_greatest_distance(placing.pose, outer, sizes, start)
        return [
            _found(nominal, surface, nominal.outward * placing.allowances[size], placing.pose)
            for nominal, surface, size in zip(datum, surfaces, sizes, strict=True)
        ]

    def _least_greatest_distance(
        self, pose: Pose, outer: list[Boundary], sizes: list[int], start: Floats
    ) -> Placing:
        """That is the width of a zone whose outer side is the surface.

        The worse feature of a common datum may leave the other some room, so each has a zone of its
        own too, whose width breaks the tie.
        """
        members = list(range(len(outer)))
        own = members if len(outer) > 1 else []
        zones = [*((member, 0) for member in members), *((member, 1 + member) for member in own)]
        inner = [
            replace(outer[i], sign=-outer[i].sign, allowances={sizes[i]: -1, len(start) + zone: 1})
            for i, zone in zones
        ]
        placing = Placing(pose, self._motions, [*outer, *inner])
        widths = placing.overlaps()[len(outer) : 2 * len(outer)] + start[sizes]
        weights = [0.0] * len(start) + [1.0] + [_TIE] * len(own)
        placing.minimise([*start, widths.max(), *widths[own]], weights)
        return placing


def _size_number(datum: Datum, nominal: Nominal) -> int:
    def first_alike(one: Nominal) -> int:
        return next(
            place
            for place, other in enumerate(datum)
            if other is one
            or (one.flat and other.flat and one.direction @ other.direction > 0.9999)
        )

    return sorted(set(map(first_alike, datum))).index(first_alike(nominal))


def _ideal(nominal: Nominal, feature: Feature) -> Floats:
    """A cone has the angle that it was made with, or it would touch at one end and rock."""
    surface = nominal.surface.copy()
    if nominal.shape == "cone" and isinstance(cone := feature.fit(), ConeFit):
        surface[ANGLE] = math.radians(cone.apex_angle_deg / 2)
        surface[OFFSET] = nominal.radius * math.cos(surface[ANGLE])
    return surface


def _found(nominal: Nominal, surface: Floats, offset: float, pose: Pose) -> Found:
    """A plane or cone that has grown by `offset` is the same one, moved along its axis."""
    slide = -offset / math.sin(surface[ANGLE]) if surface[ANGLE] else 0.0
    point = pose.measured(nominal.middle + slide * nominal.direction)
    return Found(nominal, point, pose.rotation @ nominal.direction)


def _free_envelope(nominal: Nominal, feature: Feature, pose: Pose) -> Found:
    """A single primary datum of ISO is a fit that a size or a form may need too."""
    if nominal.shape == "cylinder":
        fit = feature.fit("mc" if nominal.side == "shaft" else "mi")
        return Found(nominal, fit.point, fit.direction)
    zone = feature.fit("mz")
    if isinstance(zone, ConeFit):
        angle = math.radians(zone.apex_angle_deg / 2)
        radius = zone.diameter / 2 + nominal.outward * zone.form / 2 / math.cos(angle)
        slide = (nominal.radius - radius) / math.tan(angle)
    else:
        slide = math.copysign(zone.form / 2, zone.direction @ pose.rotation @ nominal.direction)
    return Found(nominal, zone.point + slide * zone.direction, zone.direction)
