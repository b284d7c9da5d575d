"""The smooth form of a surface: harmonics round the axis, each a polynomial along it.

This is Bayesian linear regression. The coefficients' prior variances are learnt from the points:
a power law in the harmonic's order, from which any one harmonic may stand out. So what the points
cannot see is taken to be like what they can.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from evaluation.arrays import Floats, Indices, Mask
from evaluation.errors import EvaluationError

HIGHEST_ORDER = 32
# Polynomials along the axis: for size and bend, for lobes, and for waviness.
_TERMS = {1: 12, 10: 7, HIGHEST_ORDER: 4}
# With over so many points, they decide the form, and the prior needs little learning.
_ITERATIONS, _MANY_POINTS, _ITERATIONS_OF_MANY = 10, 20_000, 3
# The prior on a harmonic's own variance is a Student's t with this many degrees of freedom.
_FREEDOMS = 3.0
# The power law's logarithms, with their prior means and standard deviations: the exponent of the
# order, the variance of a linear change along the axis, and the fall to each further degree.
_LAW = np.array([-2.2, math.log(0.5), math.log(0.45)])
_LAW_SPREAD = np.array([0.8, 1.5, 0.6])
# Toward a plane's axis, each wave fades by this power of the distance from it.
_FADING = np.minimum(np.arange(1, 2 * HIGHEST_ORDER + 2) // 2, 2)


@dataclass(frozen=True, eq=False)
class Basis:
    """A term is a wave round the axis times a Legendre polynomial of the position, from -1 to 1.

    Wave 0 is constant; waves 2k - 1 and 2k are the cosine and sine of order k. On a plane the
    waves fade toward the axis, which lies at the position `centre`.
    """

    waves: Indices
    degrees: Indices
    centre: float | None

    @classmethod
    def of(cls, has_length: bool, centre: float | None = None) -> "Basis":
        terms = [
            (wave, degree)
            for wave in range(2 * HIGHEST_ORDER + 1)
            for count in [next(n for order, n in _TERMS.items() if wave <= 2 * order)]
            for degree in range(count if has_length else 1)
        ]
        waves, degrees = np.transpose(terms)
        return cls(waves, degrees, centre)

    @property
    def orders(self) -> Indices:
        return (self.waves + 1) // 2

    @property
    def free(self) -> Mask:
        """Size, position, tilt and taper, of which nothing is assumed."""
        return (self.orders <= 1) & (self.degrees <= int(self.centre is None))

    def at(self, angles: Floats, positions: Floats) -> Floats:
        """A row for each place, and a column for each term."""
        # Whole rows are gathered several times as fast as columns.
        waves = np.ascontiguousarray((_waves(angles) * self._fading(positions)).T)
        terms, polynomials = waves[self.waves], self._polynomials(positions).T
        for term, degree in zip(terms, self.degrees.tolist(), strict=True):
            term *= polynomials[degree]
        return np.asarray(terms.T)

    def table(self, coefficients: Floats, angles: Floats, positions: Floats) -> Floats:
        """A surface at every position (rows) and every angle (columns)."""
        along = self._polynomials(positions) @ self._matrix(coefficients) * self._fading(positions)
        return np.asarray(along @ _waves(angles).T)

    def on_grid(self, coefficients: Floats, angles: Floats, positions: Floats) -> Floats:
        """A surface for each column of `coefficients`. `positions` has a column for each angle."""
        matrix = self._matrix(coefficients)
        waves, along = _waves(angles), self._polynomials(positions.T)
        surfaces = np.zeros((*positions.T.shape, coefficients.shape[1]))
        for power in range(3):
            alike = power == _FADING
            around = (waves[:, alike] @ matrix[:, alike]).transpose(1, 0, 2)
            surfaces += along @ around * self._share(positions.T)[..., None] ** power
        return surfaces.T

    def _matrix(self, coefficients: Floats) -> Floats:
        """The coefficients, with a row for each degree and a column for each wave."""
        matrix = np.zeros((self.degrees.max() + 1, self.waves.max() + 1, *coefficients.shape[1:]))
        matrix[self.degrees, self.waves] = coefficients
        return matrix

    def _polynomials(self, positions: Floats) -> Floats:
        return np.asarray(legvander(positions, int(self.degrees.max())))

    def _fading(self, positions: Floats) -> Floats | float:
        if self.centre is None:
            return 1.0
        return np.asarray(self._share(positions)[:, None] ** _FADING)

    def _share(self, positions: Floats) -> Floats:
        """Of the way from a plane's axis to its rim."""
        if self.centre is None:
            return np.ones_like(positions)
        return (positions - self.centre) / (1 - self.centre)


@dataclass(frozen=True, eq=False)
class Posterior:
    """`mean + root @ z` is a draw of the coefficients, for standard normal z."""

    mean: Floats
    root: Floats
    noise: float


def learn(
    basis: Basis,
    terms: Floats,
    deviations: Floats,
    counts: Floats,
    noise_range: tuple[float, float],
    half_seen: int,
) -> Posterior:
    """Fit deviations that are each the mean of `counts` points. `terms` is the basis there.

    `terms` is overwritten. A harmonic of the order `half_seen` has two points to a wave, so that
    its sine is hidden.
    """
    weighted = np.multiply(terms, np.sqrt(counts)[:, None], out=terms)
    values = deviations * np.sqrt(counts)
    normal, projected = weighted.T @ weighted, weighted.T @ values
    scale = float(np.sqrt(np.mean(deviations**2))) + 1e-7
    least_noise, most_noise = max(noise_range[0], 1e-3 * scale), noise_range[1]
    noise = max(min(most_noise, scale / 3), least_noise)
    prior = _Prior(basis, scale)
    for _ in range(_ITERATIONS if counts.sum() <= _MANY_POINTS else _ITERATIONS_OF_MANY):
        mean, root = _solve(normal, projected, prior.variances, noise)
        # MacKay's measure of how far the points, and not the prior, fix each coefficient.
        determined = np.clip(1 - np.einsum("ij,ij->i", root, root) / prior.variances, 0, 1)
        prior.update(mean, determined)
        misfit = values - weighted @ mean
        # Half a point's worth of the old value keeps an exact fit from giving zero over zero.
        found = (misfit @ misfit + noise**2 / 2) / (max(len(values) - determined.sum(), 0) + 0.5)
        noise = max(min(math.sqrt(found), most_noise), least_noise)
    return Posterior(*_solve(normal, projected, prior.final_variances(half_seen), noise), noise)


class _Prior:
    """Each harmonic has two groups of terms: its mean along the axis, and its change along it."""

    def __init__(self, basis: Basis, scale: float) -> None:
        self._basis, self._scale = basis, scale
        self._formed = ~basis.free
        orders, degrees = basis.orders[self._formed], basis.degrees[self._formed]
        self._groups = 2 * orders + (degrees > 0)
        logarithms = [np.log(np.maximum(orders, 2) / 2), degrees > 0, np.maximum(degrees - 1, 0)]
        self._design = np.column_stack(logarithms)
        self._law, self._level = _LAW.copy(), scale**2 / 2
        self._own = np.ones(len(orders))

    @property
    def variances(self) -> Floats:
        variances = np.full(len(self._formed), (100 * self._scale) ** 2)
        variances[self._formed] = self._level * np.exp(self._design @ self._law) * self._own
        return variances

    def final_variances(self, half_seen: int) -> Floats:
        """What stands out in the half of a wave that is seen may be far greater in the other."""
        standing_out = self._basis.orders[self._formed] == (half_seen or -1)
        self._own[standing_out] += 15 * np.maximum(self._own[standing_out] - 1, 0)
        return self.variances

    def update(self, mean: Floats, determined: Floats) -> None:
        squares = (mean**2 / self.variances)[self._formed]
        determined, groups = determined[self._formed], self._groups
        seen = np.bincount(groups, determined)[groups]
        # One scoring step of the law's shape. Its level follows by MacKay's update.
        weights = determined * _FREEDOMS / (_FREEDOMS + 2 + seen) / 2
        design = self._design - weights @ self._design / (weights.sum() + 1e-9)
        ratio = (squares.sum() + 0.1) / (determined.sum() + 0.1)
        score = design.T @ (squares / ratio - determined) / 2 - (self._law - _LAW) / _LAW_SPREAD**2
        information = design.T * weights @ design + np.diag(_LAW_SPREAD**-2.0)
        step = np.clip(np.linalg.solve(information, score), -1, 1)
        step = np.minimum(self._law + step, [0.0, 3.0, 0.0]) - self._law
        before = self._level * np.exp(self._design @ self._law)
        self._law += step
        self._level *= ratio * math.exp((design - self._design)[0] @ step)
        self._level = max(self._level, (1e-4 * self._scale) ** 2)
        after = self._level * np.exp(self._design @ self._law)
        energy = np.bincount(groups, squares * self._own * before / after)[groups]
        self._own = (_FREEDOMS + energy) / (_FREEDOMS + seen)


def _solve(
    normal: Floats, projected: Floats, variances: Floats, noise: float
) -> tuple[Floats, Floats]:
    """The posterior's mean, and a square root of its covariance."""
    from scipy.linalg import lapack  # Slow to import, and the plain fits do without.

    precision = normal * noise**-2
    precision.flat[:: len(variances) + 1] += 1 / variances
    factor, failed = lapack.dpotrf(precision.T, overwrite_a=True)
    if failed:
        raise EvaluationError("the surface's form cannot be modelled")
    root = lapack.dtrtri(factor, overwrite_c=True)[0]
    return root @ (projected @ root) / noise**2, root


def _waves(angles: Floats) -> Floats:
    turns = np.cumprod(np.tile(np.exp(1j * angles)[:, None], HIGHEST_ORDER), axis=1)
    return np.column_stack([np.ones(len(angles)), turns.view(np.float64)])
