"""Where the points fall short of the drawing. That can keep a balloon from passing."""

import math
from collections.abc import Iterator

from evaluation.characteristics import Characteristic, Needs, Requirement
from evaluation.characteristics.gauged import ENTERS, DatumOverlap, Gauged
from evaluation.characteristics.runout import AboutAxis, CircularRunout
from evaluation.datums.nominal import Nominal
from evaluation.datums.system import DatumSystem
from evaluation.decision import Limits, Rule, judge
from evaluation.errors import EvaluationError
from evaluation.inspection.drawing import UNITS
from evaluation.inspection.measuring import Placed
from evaluation.part import MeasuredFeature
from evaluation.uncertainty import Simulation

# Shares of a feature's length: under the first, a warning, and under the second, no pass.
_MOST_OF_LENGTH, _LEAST_OF_LENGTH = 0.48, 0.3
# A diameter that is off by this share is not the drawing's feature, or not in its unit.
_OTHER_DIAMETER = 0.2
_FEWEST_ON_FACE = 8
# In mm: a feature this far from its place, and a tenth of its size, is probably not the one meant.
_MISPLACED = 2.0

Shortcoming = tuple[str, bool]


def shortcomings(
    requirement: Requirement, placed: Placed, simulation: Simulation, rule: Rule
) -> Iterator[Shortcoming]:
    """Each with whether it keeps the requirement from passing."""
    characteristic, part = requirement.characteristic, placed.part
    if any(name not in part for name in characteristic.features):
        return
    system = _system_of(characteristic)
    for name in characteristic.features:
        nominal = placed.nominals[name]
        # A name may have a comma of its own, so the list cannot be split.
        toleranced = f", {name}, " in f", {requirement.callout.feature}, "
        whole = toleranced and _is_of_whole_length(characteristic)
        if not nominal.flat:
            yield from _of_round(nominal, part[name], whole)
        elif whole and not isinstance(characteristic, CircularRunout):
            yield from _of_face(nominal, part[name], rule)
        misfit = placed.misfits.get(name, 0.0)
        if misfit > max(_MISPLACED, (nominal.length + 2 * nominal.radius) / 10):
            yield (
                f"{nominal} lies about {misfit:.0f} mm from its place on the drawing: "
                "check its name, and that all the features are measured in one frame",
                len(characteristic.features) > 1,
            )
    primary = [nominal.name for nominal in system.datums[0]] if system and system.datums else []
    if len(primary) > 1 and all(part[name].shape == "circle" for name in primary):
        yield (
            "the common datum is the line through the centres of one section each of "
            f"{' and '.join(map(repr, primary))}, which only approximates their common axis",
            False,
        )
    try:
        value = characteristic.value(part)
    except EvaluationError:
        return  # One that cannot be evaluated says so itself.
    if isinstance(characteristic, Gauged) and characteristic.gauge.frame.boundaries:
        yield from _of_entry(DatumOverlap(characteristic.gauge.frame), simulation, rule)
    if (primary or _is_of_whole_length(characteristic)) and _is_within(value, requirement.limits):
        yield from _of_ends(requirement, placed, rule)


def _system_of(characteristic: Characteristic) -> DatumSystem | None:
    if isinstance(characteristic, Gauged):
        return characteristic.gauge.frame.system
    return characteristic.system if isinstance(characteristic, AboutAxis) else None


def _is_of_whole_length(characteristic: Characteristic) -> bool:
    """A mean is not, and ASME's straight axis is extended to the feature's ends."""
    if isinstance(characteristic, Gauged):
        system = characteristic.gauge.frame.system
        member = characteristic.members[0]
        straight = system.standard == "ASME" and system.datums and not member.nominal.flat
        return not straight or bool(member.material)
    return characteristic.needs is not Needs.MOST


def _is_within(value: float, limits: Limits) -> bool:
    too_low = limits.lower is not None and value < limits.lower
    return not too_low and (limits.upper is None or value <= limits.upper)


def _of_face(nominal: Nominal, feature: MeasuredFeature, rule: Rule) -> Iterator[Shortcoming]:
    if len(feature.points) < _FEWEST_ON_FACE:
        yield (
            f"{len(feature.points)} points cannot show the form of {nominal}: "
            f"take at least {_FEWEST_ON_FACE}",
            rule != "simple",
        )
    if len(feature.profiles) == 1:
        yield (
            f"one circle cannot show whether {nominal} is dished: probe a second",
            nominal.length > 0,
        )


def _of_round(nominal: Nominal, feature: MeasuredFeature, whole: bool) -> Iterator[Shortcoming]:
    fit, drawn = feature.round_fit(), 2 * nominal.radius
    taper = nominal.length * feature.reference.slope
    if feature.has_size and abs(fit.diameter - drawn) > _OTHER_DIAMETER * drawn + abs(taper):
        remedy = "check its name, the unit and the probe radius"
        if math.isclose(fit.diameter * UNITS["inch"], drawn, rel_tol=_OTHER_DIAMETER):
            remedy = "the points seem to be in inches, so give `--unit inch` or `export.unit`"
        found = f"{nominal} measures Ø{fit.diameter:.3f} mm, and the drawing has Ø{drawn:g} mm"
        yield f"{found}: {remedy}", True
    if (length := fit.length * (feature.shape != "circle")) < _MOST_OF_LENGTH * nominal.length:
        yield (
            f"the points span only {length:.3g} mm of the {nominal.length:g} mm of {nominal}: "
            "probe nearer its ends",
            whole and length < _LEAST_OF_LENGTH * nominal.length,
        )


def _of_entry(overlap: DatumOverlap, simulation: Simulation, rule: Rule) -> Iterator[Shortcoming]:
    try:
        entry = judge("", overlap.estimate(simulation), Limits(upper=ENTERS), rule)
        uncertain = entry.value <= ENTERS and entry.verdict != "pass"
    except EvaluationError:
        uncertain = True
    if uncertain:
        cause = f"{overlap} might not enter its (M) boundary, so the datum shift is uncertain"
        yield f"{cause}: see the balloon of its size", True


def _of_ends(requirement: Requirement, placed: Placed, rule: Rule) -> Iterator[Shortcoming]:
    try:
        at_ends = requirement.characteristic.value(placed.extended)
    except EvaluationError:
        outcome = "could not be evaluated"
    else:
        if _is_within(at_ends, requirement.limits):
            return
        outcome = f"would be {at_ends:.4f} {requirement.characteristic.unit}"
    yield (
        f"{requirement.name} is met where it was probed, but {outcome} if its features were "
        "extended to their ends: probe nearer to the ends",
        rule != "simple",
    )
