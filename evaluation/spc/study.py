"""The control charts, capability and stability of one characteristic."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from evaluation.arrays import Floats
from evaluation.decision import Limits
from evaluation.errors import EvaluationError
from evaluation.spc import skewed
from evaluation.spc.charts import (
    Chart,
    Sigma,
    Subgroups,
    ewma,
    moving_range_chart,
    moving_range_sigma,
    subgroup_charts,
)
from evaluation.spc.drift import Drift, drift_of
from evaluation.spc.histogram import Histogram, histogram_of
from evaluation.spc.indices import Interval, capability, cp_interval, cpk_interval

Distribution = Literal["normal"] | skewed.Name

# How often chance alone may fail each of the two tests of stability.
FALSE_ALARMS = 0.005


@dataclass(frozen=True)
class Confidence:
    """The 95 % confidence limits of each index."""

    cp: Interval | None = None
    cpk: Interval | None = None
    pp: Interval | None = None
    ppk: Interval | None = None


@dataclass(frozen=True)
class Study:
    """An index is None where it has no meaning: Cp and Pp with one limit, all four with no spread.

    Of normal values, Cp and Cpk use `sigma_within`, from the subgroups or else the moving ranges,
    and Pp and Ppk use `sigma_overall`, the sample standard deviation. Of any other `distribution`,
    Cpk and Ppk are one index, from its quantiles, and so are the limits of `individuals`.
    """

    individuals: Chart
    moving_ranges: Chart
    smoothed: Floats
    sigma_within: float
    sigma_overall: float
    cp: float | None
    cpk: float | None
    pp: float | None
    ppk: float | None
    drift: Drift
    stable: bool
    distribution: Distribution = "normal"
    confidence: Confidence = Confidence()
    histogram: Histogram | None = None
    subgroups: Subgroups | None = None


def study_process(
    values: ArrayLike,
    limits: Limits,
    subgroups: Sequence[Hashable] | None = None,
    signed: bool = False,
) -> Study:
    """Study one characteristic from its values, in the order in which the parts were measured.

    `subgroups` has a label for each value. Values with no lower limit that are never negative, and
    not far from zero, are taken to be bounded by it, unless they are `signed`.

    The process drifts when the last of its smoothed values (`ewma`) is beyond that average's own
    control limits. A steady process trips this at about one look in 500.

    It is stable when it does not drift and no value, plain or smoothed, is farther out than chance
    explains in a series so long. Three sigma would not do: a steady process goes beyond that in
    nearly a third of its runs of 125.
    """
    series = _series(values)
    count = len(series)
    # From the first value, so that equal values have exactly no spread.
    offsets = series - series[0]
    mean, overall = float(series[0] + offsets.mean()), Sigma(float(offsets.std(ddof=1)), count - 1)
    moving = moving_range_sigma(series)
    grouped = None if subgroups is None else subgroup_charts(series, subgroups)
    within = grouped.sigma if grouped else moving
    if fit := _skewed_fit(series, limits, signed):
        model, upper = fit.model, limits.upper
        cp = pp = None
        cpk = ppk = None if upper is None else model.index(upper)
        interval = None if upper is None else fit.index_interval(upper)
        confidence = Confidence(cpk=interval, ppk=interval)
        band = model.quantile(skewed.BEYOND), model.quantile(1 - skewed.BEYOND)
        reach = 0.0, model.quantile(0.9995)
        histogram = histogram_of(series, limits, lambda x: np.exp(model.log_density(x)), reach)
    else:
        cp, cpk = capability(mean, within.value, limits)
        pp, ppk = capability(mean, overall.value, limits)
        confidence = Confidence(
            cp_interval(cp, within),
            cpk_interval(cpk, within, count),
            cp_interval(pp, overall),
            cpk_interval(ppk, overall, count),
        )
        band = mean - 3 * moving.value, mean + 3 * moving.value
        histogram = _normal_histogram(series, limits, mean, overall.value)
    scores = fit.model.normal_scores(series) if fit else offsets
    drift = drift_of(scores)
    return Study(
        Chart(series, mean, *band),
        moving_range_chart(series, moving.value),
        ewma(series, mean, moving.value)[0],
        within.value,
        overall.value,
        cp,
        cpk,
        pp,
        ppk,
        drift,
        stable=not drift and _is_steady(scores),
        distribution=fit.model.name if fit else "normal",
        confidence=confidence,
        histogram=histogram,
        subgroups=grouped,
    )


def process_drift(values: ArrayLike, limits: Limits, signed: bool = False) -> Drift:
    """The `drift` of `study_process`, without the cost of the rest."""
    series = _series(values)
    fit = _skewed_fit(series, limits, signed)
    return drift_of(fit.model.normal_scores(series) if fit else series)


def _series(values: ArrayLike) -> Floats:
    series = np.asarray(values, dtype=np.float64)
    if series.ndim != 1 or len(series) < 2:
        raise EvaluationError("a control chart needs a series of at least two values")
    if not np.all(np.abs(series) < 1e150):
        raise EvaluationError("a control chart needs finite values")
    return series


def _skewed_fit(series: Floats, limits: Limits, signed: bool) -> skewed.SkewedFit | None:
    return skewed.fit_skewed(series) if limits.lower is None and not signed else None


def _normal_histogram(series: Floats, limits: Limits, mean: float, sigma: float) -> Histogram:
    def density(x: Floats) -> Floats:
        return np.exp(-(((x - mean) / sigma) ** 2) / 2) / (sigma * math.sqrt(2 * math.pi))

    reach = mean - 3.5 * sigma, mean + 3.5 * sigma
    return histogram_of(series, limits, density if sigma else None, reach)


def _is_steady(scores: Floats) -> bool:
    mean, sigma = float(scores.mean()), moving_range_sigma(scores).value
    smoothed, band = ewma(scores, mean, sigma)
    reach = NormalDist().inv_cdf(1 - FALSE_ALARMS / (2 * len(scores)))
    wild = np.any(np.abs(scores - mean) > reach * sigma)
    return not (wild or np.any(np.abs(smoothed - mean) > reach * band / 3))
