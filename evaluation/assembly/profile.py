"""A section's radius against angle, as a periodic cubic spline."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import spsolve

from evaluation.arrays import Floats
from evaluation.errors import EvaluationError
from evaluation.features.profile import TURN


def periodic_spline(angles: Floats, radii: Floats, smoothing: float | None = None) -> CubicSpline:
    """The spline through a closed profile; angles are in radians, in any order.

    With `smoothing` p in (0, 1] it minimises p·Σ(r − f)² + (1 − p)·∫f″² du over one turn (de Boor's
    smoothing spline), where u is the angle in degrees. A constant passes unchanged, so radii and
    their deviations from a nominal radius give the same curve.
    """
    if smoothing is not None and not 0 < smoothing <= 1:
        raise EvaluationError(f"smoothing must be above 0 and at most 1, not {smoothing}")
    knots, values, weights = _merge_repeats(angles % TURN, radii)
    if len(knots) < 3:
        raise EvaluationError("a section needs at least three points at different angles")
    if smoothing is not None and smoothing < 1:
        values = _smooth(np.degrees(_steps(knots)), values, weights, (1 - smoothing) / smoothing)
    knots, values = _bridge_gaps(knots, values)
    return CubicSpline(
        np.append(knots, knots[0] + TURN), np.append(values, values[0]), bc_type="periodic"
    )


def _steps(angles: Floats) -> Floats:
    return np.diff(angles, append=angles[0] + TURN)


def _merge_repeats(angles: Floats, radii: Floats) -> tuple[Floats, Floats, Floats]:
    """Average the points that a scan visits twice; a spline through both would swing wildly."""
    order = np.lexsort((radii, angles))
    angles, radii = angles[order], radii[order]
    steps = _steps(angles)
    closest = TURN / len(angles) / 4
    if steps.min() >= closest:
        return angles, radii, np.ones_like(angles)
    start = int(steps.argmax()) + 1
    angles, radii = np.append(angles[start:], angles[:start] + TURN), np.roll(radii, -start)
    firsts = [0]
    while (following := np.searchsorted(angles, angles[firsts[-1]] + closest)) < len(angles):
        firsts.append(int(following))
    counts = np.diff(firsts, append=len(angles)).astype(float)
    return np.add.reduceat(angles, firsts) / counts, np.add.reduceat(radii, firsts) / counts, counts


def _smooth(steps: Floats, values: Floats, weights: Floats, stiffness: float) -> Floats:
    """Reinsch's equations for the values at the knots, closed into a ring."""
    here = np.arange(len(steps))
    before = np.roll(steps, 1)

    def ring(lower: Floats, middle: Floats, upper: Floats) -> csr_array:
        columns = np.concatenate([np.roll(here, 1), here, np.roll(here, -1)])
        return csr_array((np.concatenate([lower, middle, upper]), (np.tile(here, 3), columns)))

    second_difference = ring(1 / before, -1 / before - 1 / steps, 1 / steps)
    pull = diags_array(stiffness / weights) @ second_difference
    system = ring(before / 6, (before + steps) / 3, steps / 6) + second_difference @ pull
    curvatures = spsolve(system.tocsc(), second_difference @ (values - values.mean()))
    return np.asarray(values - pull @ curvatures)


def _bridge_gaps(knots: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Cross a keyway at an even rate; the slope of the noise at its edges would raise a bump."""
    steps = _steps(knots)
    usual = max(float(np.median(steps)), TURN / len(knots) / 4)
    wide = np.flatnonzero(steps > 5 * usual)
    bridges = [knots[i] + np.linspace(0, steps[i], int(steps[i] / usual) + 1)[1:-1] for i in wide]
    filled = np.sort(np.concatenate([knots, *bridges]))
    return filled, np.interp(filled, knots, values, period=TURN)
