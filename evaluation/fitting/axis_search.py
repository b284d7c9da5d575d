"""The least-squares cylinder or cone, with no starting guess."""

import math
from typing import NamedTuple

import numpy as np

from evaluation.arrays import Floats
from evaluation.fitting.cloud import Cloud, spread_rows
from evaluation.fitting.kernels.least_squares import guess, refine
from evaluation.fitting.kernels.surface import ANGLE, OFFSET, covered_arc

CIRCLE, CYLINDER, CONE = 2, 4, 5
"""How many freedoms each has, beside its size."""

_MAX_STEPS = 1000
_SAMPLE, _START_SAMPLE = 300, 2048
_DIRECTIONS = 100
# A wrong axis misses the points by a good part of the cloud's thickness. With this many points,
# one that misses them by a small part of it is the right one.
_PLENTY = 40
_CLEAR = 0.02
# Three points that are evenly spaced cover 240°.
_SURROUNDED = 235
# The scatter that probing and form may leave, as a part of the cloud's extent.
_PROBING = 5e-4


class LeastSquares(NamedTuple):
    """A surface about the cloud's centroid.

    `ambiguous`: another axis fits as well. `sampled`: it was fitted to some of the points only.
    """

    surface: Floats
    rms: float
    iterations: int
    converged: bool
    ambiguous: bool = False
    sampled: bool = False


def fit_along(cloud: Cloud, direction: Floats, freedoms: int) -> LeastSquares:
    return _refined(cloud, _guessed(cloud.xyz, direction, freedoms)[1], freedoms)


def find_axis(cloud: Cloud, freedoms: int) -> LeastSquares:
    """Try the principal axes, which suit any evenly measured part, and then every direction."""
    if cloud.size >= _PLENTY and (fit := _along_principal_axis(cloud, freedoms)):
        return fit
    sample = _sample(cloud.xyz)
    middle = sample.mean(axis=1)
    sample -= middle[:, None]
    best, ambiguous = _choose(sample, _local_optima(cloud, sample, freedoms), cloud, freedoms)
    best[:3] += middle
    fit = _refined(cloud, best, freedoms)
    return LeastSquares(fit.surface, fit.rms, fit.iterations, fit.converged, ambiguous)


def axis_of_sample(cloud: Cloud, freedoms: int) -> LeastSquares | None:
    """For a large cloud whose sample shows its axis clearly."""
    if cloud.size < 8 * _START_SAMPLE:
        return None
    xyz = cloud.xyz.take(spread_rows(cloud.size, _START_SAMPLE), axis=1)
    middle = xyz.mean(axis=1)
    fit = _along_principal_axis(cloud._replace(xyz=xyz - middle[:, None]), freedoms)
    if fit is None:
        return None
    fit.surface[:3] += middle
    return _refined(cloud._replace(xyz=xyz), fit.surface, freedoms)._replace(sampled=True)


def _along_principal_axis(cloud: Cloud, freedoms: int) -> LeastSquares | None:
    for axis in (2, 0, 1):
        misfit, surface = _guessed(cloud.xyz, cloud.axes[axis], freedoms)
        if misfit < 5 * _CLEAR * cloud.spreads[0]:
            fit = _refined(cloud, surface, freedoms, max_steps=20)
            clear = fit.converged and _is_clear(cloud, cloud.xyz, fit.surface, fit.rms, freedoms)
            return fit if clear else None
    return None


def _is_clear(cloud: Cloud, xyz: Floats, surface: Floats, rms: float, freedoms: int) -> bool:
    """Two arcs of a cone also lie close to a second cone, which they seem to half surround."""
    if not rms < _CLEAR * cloud.spreads[0]:
        return False
    return freedoms != CONE or _arc(xyz, surface) > _SURROUNDED


def _guessed(xyz: Floats, direction: Floats, freedoms: int) -> tuple[float, Floats]:
    surface = np.empty(8)
    surface[3:6] = direction
    return guess(xyz, surface, freedoms == CONE), surface


def _refined(
    cloud: Cloud, surface: Floats, freedoms: int, max_steps: int = _MAX_STEPS
) -> LeastSquares:
    return LeastSquares(surface, *refine(cloud.xyz, surface, freedoms, cloud.extent, max_steps))


def _sample(xyz: Floats) -> Floats:
    """A few hundred distinct points, chosen and ordered by their coordinates alone."""
    # Single precision hides the rounding of the centroid, which depends on the points' order.
    words = (xyz + 0.7310585786 * np.abs(xyz).max()).astype(np.float32).view(np.uint32)
    keys = np.zeros(xyz.shape[1], np.uint64)
    for word in words:
        keys = (keys ^ (keys >> np.uint64(29)) ^ word) * np.uint64(0x9E3779B97F4A7C15)
    ranked = np.sort(keys)
    distinct = ranked[np.append(True, ranked[1:] != ranked[:-1])]
    chosen = np.flatnonzero(keys <= distinct[:_SAMPLE][-1])
    first = np.unique(keys[chosen], return_index=True)[1]
    return np.ascontiguousarray(xyz[:, chosen[first]])


def _hemisphere(count: int) -> Floats:
    height = (np.arange(count) + 0.5) / count
    turn, radius = np.arange(count) * math.pi * (3 - math.sqrt(5)), np.sqrt(1 - height**2)
    return np.column_stack([height, radius * np.cos(turn), radius * np.sin(turn)])


_STARTS = np.vstack([np.eye(3), _hemisphere(_DIRECTIONS)])


def _local_optima(cloud: Cloud, sample: Floats, freedoms: int) -> list[tuple[float, Floats]]:
    guesses = [_guessed(sample, direction, freedoms) for direction in _STARTS @ cloud.axes]
    guesses[3:] = sorted(guesses[3:], key=lambda guessed: guessed[0])
    optima, clear = [], False
    for tried, (_, surface) in enumerate(guesses, start=1):
        rms = refine(sample, surface, freedoms, cloud.extent, 150)[0]
        optima.append((rms if math.isfinite(rms) else math.inf, surface))
        clear = clear or _is_clear(cloud, sample, surface, rms, freedoms)
        if clear and tried >= 10 and sample.shape[1] >= _PLENTY:
            break
    return sorted(optima, key=lambda optimum: optimum[0])


def _arc(sample: Floats, surface: Floats) -> float:
    return math.degrees(covered_arc(sample, surface))


def _choose(
    sample: Floats, optima: list[tuple[float, Floats]], cloud: Cloud, freedoms: int
) -> tuple[Floats, bool]:
    """The best optimum, and whether it has a rival.

    Two rings of four points lie on three cylinders, and noise decides which fits best. Among
    rivals that noise cannot tell apart, the one that the points surround most evenly is taken.
    """
    least, best = optima[0]
    if 175 < _arc(sample, best) < _SURROUNDED:
        # Two rings far apart also lie on opposite sides of one huge cylinder across the part.
        for rms, surface in optima:
            across = abs(surface[3:6] @ best[3:6]) < 0.5 and surface[OFFSET] < best[OFFSET] / 3
            if across and rms < 0.1 * cloud.spreads[0]:
                return surface, _arc(sample, surface) <= _SURROUNDED
    redundancy = max(sample.shape[1] - freedoms - 1, 2)
    floor = 1e-9 * cloud.extent
    # With a point or two to spare, a wrong surface may fit almost exactly by chance.
    noise = _PROBING * cloud.extent if sample.shape[1] - freedoms <= 3 else 0.0
    tie = min(max(least * 1e4 ** (1 / redundancy), noise), _CLEAR * cloud.spreads[0]) + floor
    rivals = [(least, best)]
    for rms, surface in optima[1:]:
        if rms <= tie and all(abs(surface[3:6] @ other[3:6]) < 0.95 for _, other in rivals):
            rivals.append((rms, surface))
    if len(rivals) == 1:
        return best, False

    def preference(rival: tuple[float, Floats]) -> tuple[float, ...]:
        rms, surface = rival
        arc = _arc(sample, surface)
        size = round(abs(surface[OFFSET] / math.cos(surface[ANGLE])), 6)
        upright = np.abs(surface[5:2:-1]).round(6)
        return -round(arc / 3) * (arc > _SURROUNDED), round(rms / floor), size, *-upright

    return min(rivals, key=preference)[1], True
