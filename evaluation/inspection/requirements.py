"""From balloons to the characteristics that they ask for. What a standard forbids is refused."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from evaluation.characteristics import Characteristic, Form, Requirement, size_requirements
from evaluation.characteristics.dimensions import ConeAngle, Distance
from evaluation.characteristics.form import GeneratrixStraightness
from evaluation.characteristics.gauged import Concentricity, Gauged
from evaluation.characteristics.runout import AboutAxis, MidpointConcentricity
from evaluation.datums.gauge import DatumFrame, Gauge, Material, Toleranced
from evaluation.datums.motion import ALL_FREEDOMS, Pose, split
from evaluation.datums.nominal import Nominal
from evaluation.datums.system import DatumSystem, Standard
from evaluation.decision import Callout, Limits
from evaluation.errors import EvaluationError
from evaluation.inspection.balloon import TYPES, Balloon
from evaluation.inspection.notation import size_limits
from evaluation.part import MeasuredPart, Part

_LOCATING, _ORIENTING = ("position", "coaxiality"), ("parallelism", "perpendicularity")
_MATERIALS: dict[str | None, Material] = {"M": "M", "L": "L"}
_NOT_MEASURED: MeasuredPart = Part({})


@dataclass(frozen=True)
class Requirements:
    """`scale` is the file's unit in mm, and `pose` the drawing's rough frame on the part."""

    standard: Standard
    scale: float
    nominals: Mapping[str, Nominal]
    datums: Mapping[str, str]
    balloons: Mapping[str, Balloon]
    pose: Pose

    def of_all(self, part: MeasuredPart = _NOT_MEASURED) -> list[Requirement]:
        found: dict[str, list[Requirement]] = {}
        # Sizes come first, so that a fault in one is not blamed on a balloon that refers to it.
        for number in sorted(self.balloons, key=lambda each: self.balloons[each].type != "size"):
            try:
                found[number] = list(self._of(number, self.balloons[number], part))
            except EvaluationError as error:
                raise EvaluationError(f"balloon {number}: {error}") from None
        requirements = [each for number in self.balloons for each in found[number]]
        return self._simultaneous(requirements, part) if self.standard == "ASME" else requirements

    def _of(self, number: str, balloon: Balloon, part: MeasuredPart) -> Iterator[Requirement]:
        row, nominals = TYPES[balloon.type], [self._nominal(name) for name in balloon.feature]
        for nominal in nominals:
            if nominal.shape not in row.shapes:
                raise EvaluationError(
                    f"{balloon.type} is for a {' or '.join(row.shapes)}, "
                    f"and {nominal} is a {nominal.shape}"
                )
        pattern = balloon.datums and issubclass(self._model(balloon), Gauged)
        groups = [nominals] if pattern else [[nominal] for nominal in nominals]
        for group in groups:
            for each in self._requirements(balloon, group, part):
                callout = replace(
                    each.callout,
                    balloon=number,
                    feature=", ".join(nominal.name for nominal in group),
                    datums=balloon.datums,
                    label=balloon.label,
                )
                member = f" {group[0].name}" if len(groups) > 1 else ""
                yield replace(each, name=f"{number} {each.name}{member}", callout=callout)

    def _model(self, balloon: Balloon) -> type[Characteristic]:
        model = TYPES[balloon.type].model
        if model is Concentricity and self.standard == "ASME":
            return MidpointConcentricity
        return GeneratrixStraightness if balloon.of == "generatrix" else model

    def _requirements(
        self, balloon: Balloon, group: list[Nominal], part: MeasuredPart
    ) -> list[Requirement]:
        first, limits = group[0], self._limits(balloon, group[0])
        if balloon.type == "size" and first.side:
            # Under ASME, a straightness of the axis overrides the envelope rule.
            may_bend = any(each.of == "axis" for each in self._on(first, ("straightness",)))
            modifier = balloon.modifier or ("LP" if self.standard == "ISO" or may_bend else "E")
            modifier = "envelope" if modifier == "E" else modifier
            return size_requirements(part, first.name, first.side, modifier, limits)
        name = balloon.type.replace("_", " ").replace("runout", "run-out")
        modifiers = " ".join(filter(None, (balloon.of, balloon.modifier))) or None
        callout = Callout(modifier=modifiers, nominal=limits.nominal)
        return [Requirement(name, self._characteristic(balloon, group), limits, None, callout)]

    def _characteristic(self, balloon: Balloon, group: list[Nominal]) -> Characteristic:
        model, first = self._model(balloon), group[0]
        if issubclass(model, Form | ConeAngle):
            return model(first.name)
        if issubclass(model, Distance):
            return model(first, self._nominal(balloon.to or ""), self.pose)
        frame = self._frame(balloon)
        if own := [nominal for nominal in group if (nominal,) in frame.system.datums]:
            raise EvaluationError(f"{own[0]} cannot be its own datum")
        if issubclass(model, AboutAxis):
            if balloon.modifier or frame.boundaries:
                raise EvaluationError(f"{balloon.type} takes no M, L or (M) under {self.standard}")
            return model(first, frame.system)
        assert issubclass(model, Gauged)
        members = tuple(self._toleranced(balloon, nominal) for nominal in group)
        return model(Gauge(frame, members, model.locates), members)

    def _nominal(self, name: str) -> Nominal:
        if name not in self.nominals:
            raise EvaluationError(f"the features are {', '.join(self.nominals)}, not {name!r}")
        return self.nominals[name]

    def _limits(self, balloon: Balloon, nominal: Nominal) -> Limits:
        if balloon.size is None:
            return Limits(upper=round((balloon.tolerance or 0.0) * self.scale, 10))
        if balloon.type != "cone_angle":
            side = nominal.side if balloon.type == "size" else None
            return size_limits(balloon.size, self.scale, side)
        if any(map(str.isalpha, str(balloon.size).replace("e-", ""))):
            raise EvaluationError("write an angle in degrees, as '30 ±0.1' or [29.9, 30.1]")
        return size_limits(balloon.size)

    def _toleranced(self, balloon: Balloon, nominal: Nominal) -> Toleranced:
        tolerance = self._limits(balloon, nominal).upper or 0.0
        if (material := _MATERIALS.get(balloon.modifier)) is None:
            return Toleranced(nominal, tolerance)
        return Toleranced(nominal, tolerance, material, self._material_size(nominal, material))

    def _material_size(self, nominal: Nominal, material: Material) -> float:
        if nominal.shape not in TYPES["size"].shapes:
            raise EvaluationError(
                f"{material} is for a feature of size, and {nominal} is a {nominal.shape}"
            )
        sizes = [
            self._limits(balloon, nominal)
            for balloon in self._on(nominal, ("size",))
            if balloon.modifier not in ("SR", "SQ")
        ]
        upper = (material == "M") == (nominal.side == "shaft")
        limits = {size.upper if upper else size.lower for size in sizes}
        if len(limits) != 1:
            fault = "several that differ" if limits else "none"
            raise EvaluationError(
                f"{material} takes its limit from the size of {nominal}, which has {fault}"
            )
        return limits.pop() or 0.0

    def _on(self, nominal: Nominal, types: Collection[str]) -> list[Balloon]:
        return [b for b in self.balloons.values() if nominal.name in b.feature and b.type in types]

    def _frame(self, balloon: Balloon) -> DatumFrame:
        system, boundaries = DatumSystem(self.standard, self.pose), []
        for place, reference in enumerate(balloon.references):
            if unknown := [letter for letter in reference.letters if letter not in self.datums]:
                raise EvaluationError(f"datum {unknown[0]} is not in [datums]")
            datum = tuple(self.nominals[self.datums[letter]] for letter in reference.letters)
            if len({*datum, *system.nominals}) < len(datum) + len(system.nominals):
                raise EvaluationError("`datums` repeats a feature")
            earlier, system = system, replace(system, datums=(*system.datums, datum))
            if system.freedoms.shape == earlier.freedoms.shape:
                raise EvaluationError(
                    f"datum {'-'.join(reference.letters)} fixes nothing that the earlier ones "
                    "leave free: write a common datum as A-B"
                )
            letters = [each.letters for each in balloon.references[:place]]
            for nominal in datum if reference.shifts else ():
                size = self._material_size(nominal, "M")
                own = self._own_tolerance(nominal, earlier, letters)
                boundaries.append((nominal, size + nominal.outward * own))
        return DatumFrame(system, tuple(boundaries))

    def _own_tolerance(
        self, nominal: Nominal, earlier: DatumSystem, letters: list[tuple[str, ...]]
    ) -> float:
        """What a datum's boundary grows by: its tolerance to the earlier datums, or its bend."""
        slides = split(earlier.freedoms, ALL_FREEDOMS[:3])[1]
        placed = np.linalg.matrix_rank(nominal.shifts @ slides, 1e-4) < 2 if slides.size else True
        types = (*_LOCATING, "concentricity", *(() if placed else _ORIENTING), "straightness")
        # ISO counts a tolerance only if it carries M, and ASME also one with no modifier.
        counted = ("M",) if self.standard == "ISO" else ("M", None)
        tolerances = [
            balloon.tolerance or 0.0
            for balloon in self._on(nominal, types)
            if [each.letters for each in balloon.references] == letters
            and balloon.modifier in counted
            and balloon.of != "generatrix"
        ]
        return min(tolerances, default=0.0) * self.scale

    def _simultaneous(
        self, requirements: list[Requirement], part: MeasuredPart
    ) -> list[Requirement]:
        """ASME's positions to the same datums share one motion, unless they are `separate`."""
        sharing: dict[DatumFrame, dict[int, Gauged]] = {}
        for place, requirement in enumerate(requirements):
            balloon = self.balloons[requirement.callout.balloon or ""]
            own = requirement.characteristic
            joins = balloon.type in _LOCATING and not balloon.separate
            measured = all(name in part for name in own.features)
            if joins and measured and isinstance(own, Gauged) and own.gauge.motions.size:
                sharing.setdefault(own.gauge.frame, {})[place] = own
        for frame, group in sharing.items():
            gauge = Gauge(frame, tuple(each for own in group.values() for each in own.members))
            for place, own in group.items():
                joined = replace(own, gauge=gauge)
                requirements[place] = replace(requirements[place], characteristic=joined)
        return requirements
