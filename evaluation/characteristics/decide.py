"""From requirements to checks and one verdict, by the same rules in every kind."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace

from evaluation.characteristics.base import Needs, Requirement
from evaluation.decision import Check, Decision, Estimate, Rule, Unevaluated, judge
from evaluation.errors import EvaluationError
from evaluation.part import MeasuredFeature
from evaluation.part.conditions import STEEL
from evaluation.uncertainty import Simulation

INCH = 25.4
# A mean over less of the turn than this is not that of the whole surface.
_MOST = 0.75
# Where no temperature is stated, a verdict should hold for steel this many kelvin from 20 °C.
_USUAL_WARMING = 2.0


def decide(simulation: Simulation, requirements: Iterable[Requirement], rule: Rule) -> Decision:
    """Every requirement gives a check, or is listed as unevaluated."""
    checks, unevaluated, warnings = [], [], []
    for requirement in requirements:
        name, limits = requirement.name, requirement.limits
        characteristic = requirement.characteristic
        callout = asdict(replace(requirement.callout, type=characteristic.type))
        try:
            found = characteristic.estimate(simulation)
        except EvaluationError as error:
            ends = limits.lower, limits.upper
            unevaluated.append(Unevaluated(name, str(error), *ends, characteristic.unit, **callout))
            continue
        check = replace(judge(name, found, limits, rule, characteristic.unit), **callout)
        for feature in characteristic.features:
            prefix = f"{feature}: " if len(simulation.part) > 1 else ""
            for cause, decisive in _shortcomings(simulation.part[feature], requirement, rule):
                warnings.append(prefix + cause)
                check = check.unless(prefix + cause if decisive else None)
        warnings += _unstated(simulation, requirement, found, check)
        checks.append(_in_millimetres(check.unless(requirement.cause)))
    return Decision(tuple(checks), tuple(unevaluated), tuple(dict.fromkeys(warnings)))


def unstated_errors(feature: MeasuredFeature, of_size: bool) -> Iterator[str]:
    """Each source of error that nobody stated, and that could change a size, or else a form."""
    stated = feature.conditions
    own = stated.uncertainty if of_size else stated.form_uncertainty
    if stated.mpe is None and own is None:
        key = "uncertainty" if of_size else "form_uncertainty"
        other = f", or its `{key}` in a station file" * (stated.readings != "surface")
        yield (
            "the instrument's uncertainty is not given, so no budget includes it: "
            f"state `mpe`{other}"
        )
    if of_size and stated.gauge and stated.drift is None:
        yield (
            f"the instrument's drift since the {stated.gauge.artefact} is not given, "
            "so no budget includes it: state `drift`"
        )


def _shortcomings(
    feature: MeasuredFeature, requirement: Requirement, rule: Rule
) -> Iterator[tuple[str, bool]]:
    """What the points do not show, and whether that keeps the check from passing."""
    needs, sampling, limits = requirement.characteristic.needs, feature.sampling, requirement.limits
    if blind := sampling.blindness(feature.preparation.max_lobes):
        yield blind, needs is Needs.LOBES and rule != "simple"
    if shortfall := sampling.shortfall():
        yield shortfall, needs is not Needs.MOST or sampling.covered_share < _MOST
    # An extreme that passes with stray points would pass without them, but a mean need not.
    if needs is Needs.MOST and feature.slot:
        yield feature.slot, True
    elif needs is Needs.MOST and feature.wrong_shape:
        both = limits.lower is not None and limits.upper is not None
        width = (limits.upper or 0.0) - (limits.lower or 0.0) if both else 0.0
        yield feature.wrong_shape, feature.fit().form > width


def _unstated(
    simulation: Simulation, requirement: Requirement, found: Estimate, check: Check
) -> Iterator[str]:
    characteristic = requirement.characteristic
    features = {name: simulation.part[name] for name in characteristic.features}
    for name, feature in features.items():
        if set(unstated_errors(feature, True)) | set(unstated_errors(feature, False)):
            of_size = bool(simulation.size_sensitivity(characteristic, name))
            yield from unstated_errors(feature, of_size)
    known = (
        f.preparation.thermal or f.conditions.temperature is not None for f in features.values()
    )
    if check.verdict != "undecided" and not any(known):
        growth = abs(simulation.scale_sensitivity(characteristic)) * STEEL * _USUAL_WARMING
        wider = Estimate(found.value, found.low - growth, found.high + growth)
        if judge(check.name, wider, requirement.limits, check.rule).verdict != check.verdict:
            yield (
                f"the part's temperature is not given, and {_USUAL_WARMING:g} K could change the "
                f"verdict on {check.name}: state `thermal`"
            )


def _in_millimetres(check: Check) -> Check:
    """A size's limit that is about a 25.4th of its value was meant in inches.

    A part file states its unit, and there a position may well be that far out.
    """
    for limit in filter(None, () if check.balloon else (check.lower, check.upper)):
        if check.value > 1 and math.isclose(limit * INCH, check.value, rel_tol=0.1):
            cause = (
                f"the limit {limit:g} looks like inches, beside a value of {check.value:.4f} mm: "
                f"write it as {limit:g}in, or in mm"
            )
            return replace(check, verdict="undecided", cause=cause)
    return check
