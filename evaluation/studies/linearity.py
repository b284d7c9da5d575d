"""Whether the bias changes over the gauge's range."""

import math
from dataclasses import dataclass

import numpy as np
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

_ENOUGH_MASTERS = 5
_BAND_POINTS = 201


@dataclass(frozen=True)
class Master:
    reference: float
    count: int
    bias: float


@dataclass(frozen=True)
class Coefficient:
    """With its test against zero. There is none where the readings do not scatter."""

    value: float
    t: float | None
    p: float | None


@dataclass(frozen=True, kw_only=True)
class LinearityStudy(Study):
    """The line is bias = intercept + slope × reference.

    `band` is its 95 % confidence band over the masters' range, as (reference, low, high).
    """

    masters: tuple[Master, ...]
    intercept: Coefficient
    slope: Coefficient
    deviation: float
    r_squared: float
    band: tuple[tuple[float, float, float], ...]


def linearity_study(
    values: ArrayLike, references: ArrayLike, resolution: float | None = None
) -> LinearityStudy:
    """Regress each reading's bias on its reference. It passes if the band holds zero throughout."""
    readings, x = as_readings(values, 3), as_readings(references, 3)
    require_positive(resolution=resolution)
    if len(x) != len(readings):
        raise EvaluationError("each reading needs its reference")
    levels, which, counts = np.unique(x, return_inverse=True, return_counts=True)
    if len(levels) < 2:
        raise EvaluationError("linearity needs masters of at least two sizes; for one, study bias")
    biases, across, freedoms = readings - x, x - x.mean(), len(x) - 2
    slope = float(across @ biases / (across @ across))
    left = biases - biases.mean() - slope * across
    deviation = math.sqrt(left @ left / freedoms)

    def line(at: Floats) -> tuple[Floats, Floats]:
        """Its height, and that height's standard error."""
        leverage = 1 / len(x) + (at - x.mean()) ** 2 / (across @ across)
        return biases.mean() + slope * (at - x.mean()), deviation * np.sqrt(leverage)

    def tested(value: float, error: float) -> Coefficient:
        if not has_scatter(readings, deviation):
            return Coefficient(value, None, None)
        return Coefficient(value, value / error, float(2 * stdtr(freedoms, -abs(value / error))))

    places = np.linspace(levels[0], levels[-1], _BAND_POINTS)
    heights, errors = line(places)
    half = stdtrit(freedoms, (1 + CONFIDENCE) / 2) * errors
    means = np.bincount(which, biases) / counts
    verdict: Verdict = "pass" if (np.abs(heights) <= half).all() else "fail"
    reason = f"the bias runs from {heights[0]:+.3g} to {heights[-1]:+.3g}, which " + (
        "is not significant" if verdict == "pass" else "is significant"
    )
    repeats = len(x) - len(levels)
    scatter = math.sqrt(np.sum((biases - means[which]) ** 2) / repeats) if repeats else deviation
    if coarse := coarseness(readings, scatter, None, resolution):
        verdict, reason = "undecided", coarse
    few = f"{len(levels)} masters are too few to cover the range: take at least {_ENOUGH_MASTERS}"
    return LinearityStudy(
        verdict=verdict,
        reason=reason,
        warnings=(few,) if len(levels) < _ENOUGH_MASTERS else (),
        masters=tuple(map(Master, levels.tolist(), counts.tolist(), means.tolist())),
        intercept=tested(*(float(each[0]) for each in line(np.zeros(1)))),
        slope=tested(slope, deviation / math.sqrt(across @ across)),
        deviation=deviation,
        r_squared=float(1 - left.var() / biases.var()) if biases.var() else 0.0,
        band=tuple(zip(*np.array([places, heights - half, heights + half]).tolist(), strict=True)),
    )
