"""Spikes, as from dirt or a chip. Taking them out is a step of its own, and never automatic."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evaluation.arrays import Floats, Indices, Mask
from evaluation.errors import EvaluationError
from evaluation.features.feature import Feature
from evaluation.features.profile import Profile

# Rounding in a file of very smooth points is not an outlier.
_LEAST_SIGMA = 5e-5
_GREATEST_SHARE = 0.05
# A running median needs a point to a degree, or it would cut into lobes.
_DENSE = 360
_NEIGHBOURS = 6


@dataclass(frozen=True, eq=False)
class Outliers:
    """Ascending row numbers, and how far each point stands off the surface, outward, in mm."""

    rows: Indices
    heights: Floats


def find_outliers(points: ArrayLike, sigmas: float, *, along: ArrayLike | None = None) -> Outliers:
    """Points that stand off the surface by more than `sigmas` robust standard deviations.

    On a dense profile the surface is its running median over 6°, so form is never an outlier.
    Elsewhere a point must stand off the least-squares cylinder, and off all its neighbours but
    one, so a bell mouth is none either. More than 5 % of the points is refused.
    """
    return outliers_of(Feature(points, along=along), sigmas)


def outliers_of(feature: Feature, sigmas: float) -> Outliers:
    if not 3 <= sigmas < math.inf:
        raise EvaluationError(f"an outlier lies at least 3 standard deviations out, not {sigmas:g}")
    fit, profiles = feature.fit(), feature.profiles
    heights = fit.residuals - np.median(fit.residuals)
    limit = sigmas * _spread(heights)
    far = np.abs(heights) > limit
    if not profiles:
        far[far] = _alone(heights[far], heights[_nearest(feature.points, far)].T, limit)
    for profile in profiles:
        if len(profile.rows) >= _DENSE:
            heights[profile.rows] = spikes = _above_running_median(profile)
            far[profile.rows] = np.abs(spikes) > sigmas * _spread(spikes)
        else:
            own = heights[profile.rows]
            far[profile.rows] &= _alone(own, [np.roll(own, by) for by in (-2, -1, 1, 2)], limit)
    rows = np.flatnonzero(far)
    if len(rows) > max(_GREATEST_SHARE * len(heights), 1):
        raise EvaluationError(
            f"{len(rows)} of {len(heights)} points lie more than {sigmas:g} standard deviations "
            "off the surface; so many are its form, and not outliers"
        )
    return Outliers(rows, heights[rows])


def _spread(heights: Floats) -> float:
    """A standard deviation. The median size would be nil where readings move in coarse steps."""
    return max(float(np.quantile(np.abs(heights), 0.85, method="lower")) / 1.44, _LEAST_SIGMA)


def _alone(heights: Floats, neighbours: ArrayLike, limit: float) -> Mask:
    """Whether fewer than two of each point's neighbours, a column of them, bear it out."""
    return np.asarray((np.abs(np.subtract(neighbours, heights)) <= limit).sum(axis=0) < 2)


def _nearest(points: Floats, chosen: Mask) -> Indices:
    from scipy.spatial import KDTree  # Slow to import, and most clouds have sections.

    ranks = list(range(2, min(_NEIGHBOURS + 1, len(points)) + 1))
    return np.asarray(KDTree(points).query(points[chosen], k=ranks)[1])


def _above_running_median(profile: Profile) -> Floats:
    from scipy import ndimage  # Slow to import, and seldom needed.

    window = 2 * max(len(profile.rows) // 120, 2) + 1
    # An open profile begins after its gap, and its two ends are not neighbours.
    start = 0 if profile.closed else int(profile.steps.argmax()) + 1
    radii = np.roll(profile.radii, -start)
    padded = np.pad(radii, window, mode="wrap" if profile.closed else "reflect")
    # On a smooth flank the median is the point itself. Averaging it leaves a spread to judge by.
    surface = ndimage.uniform_filter1d(ndimage.median_filter(padded, window), window)
    return np.roll(radii - surface[window:-window], start)
