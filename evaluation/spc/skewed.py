"""Distributions of values that cannot be negative, such as form, run-out and position.

The index is that of the quantile method: from the median to the limit, over from the median to the
99.865 % quantile. For normal values that is Cpk.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import chdtri, chndtr, chndtrix, i0e, ndtr, ndtri

from evaluation.arrays import Floats
from evaluation.spc.indices import TAIL, Interval

Name = Literal["Rayleigh", "half-normal", "Rice", "folded normal", "lognormal"]

# The share of normal values that lies more than 3σ above the mean.
BEYOND = float(ndtr(-3))
# A fit whose log-likelihood is within this of the best is not rejected at the 95 % level.
PLAUSIBLE = float(chdtri(1, 2 * TAIL)) / 2
# Zero no longer shapes the values when their mean is so many standard deviations above it.
FAR_FROM_ZERO = 20.0
_GRID, _REFINEMENTS = 21, 4


class Family(ABC):
    """Distributions by `size`, a typical value, and `spread`, the logarithm of a relative σ.

    The two are nearly uncorrelated in a fit, so a coarse grid of them finds the confidence limits.
    """

    spreads: Interval

    @abstractmethod
    def best_size(self, values: Floats) -> float:
        """The one of maximum likelihood."""

    @abstractmethod
    def log_density(self, x: Floats, size: Floats, spread: Floats) -> Floats: ...

    @abstractmethod
    def share_below(self, x: Floats, size: float, spread: float) -> Floats: ...

    @abstractmethod
    def quantile(self, share: float, size: Floats, spread: Floats) -> Floats: ...


@dataclass(frozen=True)
class Distance(Family):
    """The distance from zero of a normal error: folded normal along a line, Rice in a plane.

    `size` is the root mean square. At a spread of 0 the error has no offset, which gives the
    half-normal and the Rayleigh distribution.
    """

    dimensions: Literal[1, 2]
    spreads: Interval = (-5.0, 0.0)

    def best_size(self, values: Floats) -> float:
        return math.sqrt(np.mean(values**2))

    def log_density(self, x: Floats, size: Floats, spread: Floats) -> Floats:
        sigma, offset = self._error(size, spread)
        z = x / sigma
        if self.dimensions == 1:
            folding = (1 + np.exp(-2 * z * offset)) / math.sqrt(2 * math.pi)
        else:
            folding = z * i0e(z * offset)
        return np.asarray(np.log(folding / sigma) - (z - offset) ** 2 / 2)

    def share_below(self, x: Floats, size: float, spread: float) -> Floats:
        sigma, offset = self._error(np.array(size), np.array(spread))
        return np.asarray(chndtr((x / sigma) ** 2, self.dimensions, offset**2))

    def quantile(self, share: float, size: Floats, spread: Floats) -> Floats:
        sigma, offset = self._error(size, spread)
        return np.asarray(sigma * np.sqrt(chndtrix(share, self.dimensions, offset**2)))

    def _error(self, size: Floats, spread: Floats) -> tuple[Floats, Floats]:
        """Its σ along each axis, and its offset in σ."""
        sigma = size * np.exp(spread) / math.sqrt(self.dimensions)
        return sigma, np.sqrt(self.dimensions * np.abs(np.expm1(-2 * spread)))


class Lognormal(Family):
    """It has the longer tail of a value that is the greatest of many, as a form error is."""

    spreads = (-5.0, 1.5)

    def best_size(self, values: Floats) -> float:
        return math.exp(np.mean(np.log(values)))

    def log_density(self, x: Floats, size: Floats, spread: Floats) -> Floats:
        z = np.log(x / size) / np.exp(spread)
        return np.asarray(-(z**2) / 2 - spread - np.log(x * math.sqrt(2 * math.pi)))

    def share_below(self, x: Floats, size: float, spread: float) -> Floats:
        return np.asarray(ndtr(np.log(x / size) / math.exp(spread)))

    def quantile(self, share: float, size: Floats, spread: Floats) -> Floats:
        return np.asarray(size * np.exp(np.exp(spread) * ndtri(share)))


_LINE = Distance(1)
_FAMILIES: dict[Name, Family] = {
    "folded normal": _LINE,
    "Rice": Distance(2),
    "lognormal": Lognormal(),
}
_CENTRED: dict[Name, Name] = {"folded normal": "half-normal", "Rice": "Rayleigh"}


@dataclass(frozen=True)
class Model:
    name: Name
    family: Family
    size: float
    spread: float

    def quantile(self, share: float) -> float:
        return float(self.family.quantile(share, np.array(self.size), np.array(self.spread)))

    def log_density(self, x: Floats) -> Floats:
        return self.family.log_density(x, np.array(self.size), np.array(self.spread))

    def index(self, upper: float) -> float:
        return float(_index(self.family, np.array(self.size), np.array(self.spread), upper))

    def normal_scores(self, values: Floats) -> Floats:
        """The values as a standard normal process would have given them.

        None lies lower than the least of so many should: a value near zero is not a disturbance.
        """
        shares = self.family.share_below(values, self.size, self.spread)
        return np.asarray(ndtri(np.clip(shares, 0.5 / len(values), 1 - 1e-15)))


@dataclass(frozen=True)
class SkewedFit:
    """`candidates` are each family's best fit.

    `model` is the Rayleigh or half-normal one unless the values reject that, and then the best.
    """

    values: Floats
    model: Model
    candidates: list[Model]
    least_likelihood: float

    def index_interval(self, upper: float) -> Interval:
        """The indices of all fits that the values do not reject, of whichever family."""
        indices = [self.model.index(upper)]
        for model in self.candidates:
            indices += self._plausible_indices(model, upper)
        return min(indices), max(indices)

    def _plausible_indices(self, best: Model, upper: float) -> list[float]:
        """Lay a grid about the family's best fit, and shrink it onto the plausible fits."""
        family, count = best.family, len(self.values)
        if best.log_density(self.values).sum() < self.least_likelihood:
            return []
        centre, reach = math.log(best.size), 5 * math.exp(best.spread) / math.sqrt(count)
        box = [(centre - reach, centre + reach), family.spreads]
        for _ in range(_REFINEMENTS):
            # The best fit is on every grid, so that some fit is always plausible.
            log_sizes = np.union1d(np.linspace(*box[0], _GRID), centre)
            spreads = np.union1d(np.linspace(*box[1], _GRID), best.spread)
            sizes = np.exp(log_sizes)[:, None]
            densities = family.log_density(self.values[:, None, None], sizes, spreads)
            plausible = densities.sum(axis=0) >= self.least_likelihood - 1e-9
            if min(plausible.any(axis=0).sum(), plausible.any(axis=1).sum()) > 0.7 * _GRID:
                break
            box = [
                _around(log_sizes, plausible.any(axis=1)),
                _around(spreads, plausible.any(axis=0)),
            ]
        indices: list[float] = _index(family, sizes, spreads, upper)[plausible].tolist()
        return indices


def fit_skewed(values: Floats) -> SkewedFit | None:
    """None if a value is negative, or all lie so far from zero that they may be taken as normal."""
    spread = float(np.std(values - values[0]))
    if values.min() < 0 or values.mean() >= FAR_FROM_ZERO * spread:
        return None
    # Only a distance along a line is ever exactly zero.
    families = {name: each for name, each in _FAMILIES.items() if values.min() > 0 or each == _LINE}
    fits = [_best(name, family, values) for name, family in families.items()]
    centred = [
        replace(fit, name=_CENTRED[fit.name], spread=0.0) for fit in fits if fit.name in _CENTRED
    ]

    def likelihood(model: Model) -> float:
        return float(model.log_density(values).sum())

    best, plain = max(fits, key=likelihood), max(centred, key=likelihood)
    least = likelihood(best) - PLAUSIBLE
    return SkewedFit(values, plain if likelihood(plain) >= least else best, fits, least)


def _best(name: Name, family: Family, values: Floats) -> Model:
    size = family.best_size(values)

    def misfit(spread: float) -> float:
        return -float(family.log_density(values, np.array(size), np.array(spread)).sum())

    found = minimize_scalar(misfit, bounds=family.spreads, method="bounded")
    return Model(name, family, size, min(float(found.x), family.spreads[1], key=misfit))


def _index(family: Family, size: Floats, spread: Floats, upper: float) -> Floats:
    median = family.quantile(0.5, size, spread)
    return (upper - median) / (family.quantile(1 - BEYOND, size, spread) - median)


def _around(grid: Floats, inside: Floats) -> Interval:
    first, last = np.flatnonzero(inside)[[0, -1]]
    return float(grid[max(first - 1, 0)]), float(grid[min(last + 1, len(grid) - 1)])
