"""Studies of one master, measured many times: bias, and type 1."""

import math
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from evaluation.arrays import Floats
from evaluation.decision import Verdict
from evaluation.errors import EvaluationError
from evaluation.studies.readings import (
    CONFIDENCE,
    Study,
    as_readings,
    coarseness,
    has_scatter,
    require_positive,
)

_ENOUGH_FOR_BIAS, _ENOUGH_FOR_TYPE1 = 10, 25
# Of the tolerance.
_COARSEST = 0.05


@dataclass(frozen=True, kw_only=True)
class BiasStudy(Study):
    """`interval` holds the true bias with 95 % confidence. With no scatter there is no t test."""

    count: int
    reference: float
    mean: float
    deviation: float
    bias: float
    interval: tuple[float, float]
    t: float | None
    p: float | None


@dataclass(frozen=True, kw_only=True)
class Type1Study(BiasStudy):
    """Cg holds `share` percent of the tolerance against `spread` standard deviations."""

    tolerance: float
    share: float
    spread: float
    least_index: float
    cg: float | None
    cgk: float | None


def bias_study(values: ArrayLike, reference: float, resolution: float | None = None) -> BiasStudy:
    """The bias passes if its 95 % confidence interval holds zero."""
    readings = as_readings(values, 2)
    require_positive(resolution=resolution)
    if not abs(reference) < 1e100:
        raise EvaluationError("the reference must be a finite number")
    count, shifted = len(readings), readings - readings[0]
    bias = float(readings[0] - reference + shifted.mean())
    deviation = float(shifted.std(ddof=1))
    error = deviation / math.sqrt(count)
    half = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * error
    t = bias / error if has_scatter(readings, deviation) else None
    verdict: Verdict = "pass" if abs(bias) <= half else "fail"
    reason = f"the bias is {bias:+.3g} ± {half:.2g}, which " + (
        "is not significant" if verdict == "pass" else "is significant"
    )
    if coarse := coarseness(readings, deviation, None, resolution):
        verdict, reason = "undecided", coarse
    return BiasStudy(
        verdict=verdict,
        reason=reason,
        warnings=_too_few(readings, _ENOUGH_FOR_BIAS),
        count=count,
        reference=reference,
        mean=reference + bias,
        deviation=deviation,
        bias=bias,
        interval=(bias - half, bias + half),
        t=t,
        p=None if t is None else float(2 * stdtr(count - 1, -abs(t))),
    )


def type1_study(
    values: ArrayLike,
    reference: float,
    tolerance: float,
    *,
    share: float = 20.0,
    spread: float = 6.0,
    least_index: float = 1.33,
    resolution: float | None = None,
) -> Type1Study:
    """The gauge is capable if Cgk, and so Cg, reaches `least_index`. `tolerance` is a width.

    >>> round(type1_study([9.999, 10.001, 10.0, 10.002, 9.998], 10, tolerance=0.1).cg, 2)
    2.11
    """
    require_positive(tolerance=tolerance, share=share, spread=spread, index=least_index)
    readings, found = as_readings(values, 2), bias_study(values, reference, resolution)
    allowed, width = share / 100 * tolerance, spread * found.deviation
    coarse = coarseness(readings, found.deviation, _COARSEST * tolerance, resolution)
    cg = cgk = None
    verdict: Verdict = "undecided"
    reason = coarse or ""
    if found.t is not None:
        cg, cgk = allowed / width, (allowed - 2 * abs(found.bias)) / width
    if cgk is not None and not coarse:
        verdict = "pass" if cgk >= least_index else "fail"
        reason = f"Cg is {cg:.2f} and Cgk {cgk:.2f}; each must reach {least_index:g}"
    warnings = _too_few(readings, _ENOUGH_FOR_TYPE1)
    found = replace(found, verdict=verdict, reason=reason, warnings=warnings)
    return Type1Study(
        **vars(found),
        tolerance=tolerance,
        share=share,
        spread=spread,
        least_index=least_index,
        cg=cg,
        cgk=cgk,
    )


def _too_few(readings: Floats, enough: int) -> tuple[str, ...]:
    if len(readings) >= enough:
        return ()
    return (f"{len(readings)} readings are too few to show the scatter: take at least {enough}",)
