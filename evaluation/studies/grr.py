"""Gauge repeatability and reproducibility, from a crossed study."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from evaluation.decision import Verdict
from evaluation.errors import EvaluationError
from evaluation.spc.constants import d2, d3
from evaluation.studies.cells import Cells
from evaluation.studies.readings import (
    Study,
    as_readings,
    coarseness,
    has_scatter,
    require_positive,
)
from evaluation.studies.variances import Source, Variances, by_anova, by_ranges

Method = Literal["anova", "range"]

ACCEPTABLE, MARGINAL = 10.0, 30.0
_ENOUGH_CATEGORIES, _ENOUGH_PARTS = 5, 5
# Of the tolerance.
_COARSEST = 0.1


@dataclass(frozen=True, kw_only=True)
class GaugeRR(Study):
    """The percentages are the gauge's. They and `ndc` are None where its repeats do not scatter.

    `ndc` is the number of distinct categories. `pooled` says that the interaction was not
    significant at `alpha`, and counts as repeatability. A `marginal` gauge is undecided by its
    percentage alone.
    """

    method: Method
    variances: Variances
    percent_study: float | None
    percent_tolerance: float | None
    percent_contribution: float | None
    ndc: int | None
    tolerance: float | None
    spread: float
    alpha: float
    anova: tuple[Source, ...]
    pooled: bool
    balanced: bool
    marginal: bool
    cells: Cells = field(repr=False)


def gauge_rr(
    values: ArrayLike,
    parts: Sequence[Hashable],
    operators: Sequence[Hashable] | None = None,
    *,
    tolerance: float | None = None,
    method: Method = "anova",
    alpha: float = 0.25,
    spread: float = 6.0,
    resolution: float | None = None,
) -> GaugeRR:
    """Each reading names its part and operator. An automatic gauge has no operators.

    The gauge is judged by its share of the `tolerance`, a width, or else of the study's whole
    variation. `spread` standard deviations count as its own width.

    >>> round(gauge_rr([1.0, 1.2, 5.0, 5.2], "aabb", tolerance=10).percent_tolerance, 1)
    8.5
    """
    require_positive(tolerance=tolerance, spread=spread, resolution=resolution)
    if method not in get_args(Method):
        raise EvaluationError(f"the method is anova or range, not {method!r}")
    if not 0 <= alpha <= 1:
        raise EvaluationError(f"alpha must be from 0 to 1, not {alpha:g}")
    readings = as_readings(values, 3)
    cells = Cells(readings, parts, operators)
    if method == "range" and cells.imbalance:
        raise EvaluationError(f"{cells.imbalance}. Only the ANOVA method can estimate from it")
    raw, table, pooled = (
        by_anova(cells, alpha) if method == "anova" else (by_ranges(cells), (), False)
    )
    variances = Variances(*(max(each, 0.0) for each in vars(raw).values()))
    gauge, part = math.sqrt(variances.gauge), math.sqrt(variances.part)
    scatter = math.sqrt(cells.squares_within / (len(readings) - cells.means.size))

    of_study = of_tolerance = ndc = None
    if has_scatter(readings, scatter):
        of_study, ndc = 100 * gauge / math.hypot(gauge, part), max(int(1.41 * part / gauge), 1)
        of_tolerance = tolerance and 100 * spread * gauge / tolerance
    coarse = coarseness(readings, scatter, tolerance and _COARSEST * tolerance, resolution)
    verdict, reason = _judged(of_study, of_tolerance, coarse, cells.imbalance)
    warnings = [coarse, cells.imbalance, *_warnings(cells, raw, ndc)]
    return GaugeRR(
        verdict=verdict,
        reason=reason,
        warnings=tuple(each for each in warnings if each and each not in reason),
        method=method,
        variances=variances,
        percent_study=of_study,
        percent_tolerance=of_tolerance,
        percent_contribution=of_study and of_study**2 / 100,
        ndc=ndc,
        tolerance=tolerance,
        spread=spread,
        alpha=alpha,
        anova=table,
        pooled=pooled,
        balanced=cells.imbalance is None,
        marginal=verdict == "undecided" and not coarse and not cells.imbalance,
        cells=cells,
    )


def control_limits(cells: Cells) -> tuple[float, float]:
    """The upper limit of a cell's range, and how far its mean may lie from the centre by chance."""
    trials = max(cells.trials, 2)
    deviation = float(cells.ranges[cells.counts > 1].mean()) / d2(trials)
    return (d2(trials) + 3 * d3(trials)) * deviation, 3 * deviation / math.sqrt(trials)


def _judged(
    of_study: float | None, of_tolerance: float | None, coarse: str | None, imbalance: str | None
) -> tuple[Verdict, str]:
    share = of_tolerance or of_study or 0.0
    found = f"the gauge takes {share:.1f} % of the {'tolerance' if of_tolerance else 'variation'}"
    # Finer readings, or the missing ones, would not save such a gauge.
    if share > MARGINAL:
        return "fail", f"{found}; over {MARGINAL:g} % is not acceptable"
    if coarse:
        return "undecided", coarse
    if imbalance:
        return "undecided", f"{imbalance}. Complete it; so far {found}"
    if share > ACCEPTABLE:
        return (
            "undecided",
            f"{found}; from {ACCEPTABLE:g} to {MARGINAL:g} % needs the customer's consent",
        )
    return "pass", f"{found}; up to {ACCEPTABLE:g} % is acceptable"


def _warnings(cells: Cells, raw: Variances, ndc: int | None) -> Iterator[str]:
    for name, variance in vars(raw).items():
        if variance < 0:
            yield f"the {name} variance came out negative, and is taken as zero"
    if ndc is not None and ndc < _ENOUGH_CATEGORIES:
        yield (
            f"the gauge tells only {ndc} categor{'y' if ndc == 1 else 'ies'} of these parts apart, "
            f"and process control needs {_ENOUGH_CATEGORIES}"
        )
    if len(cells.parts) < _ENOUGH_PARTS:
        yield f"{len(cells.parts)} parts are too few to show the process's variation: ten are usual"
    if wild := [cells.name(*at) for at in np.argwhere(cells.ranges > control_limits(cells)[0])]:
        yield f"the repeats of {', '.join(wild[:10])} differ by more than the others': check them"
