"""The uncertainty of the mean of readings that air has made correlated."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct

from evaluation.arrays import Floats

_SLOWEST_WAVES = 64

# Spectra of white noise plus air, as shares of their power at zero frequency. The air's corner is
# in half-waves a take: at the lowest, a take lasts about two of its correlation times.
_CORNERS = np.geomspace(0.7, _SLOWEST_WAVES, 14)[:, None, None]
_AIR = np.geomspace(0.01, 1e4, 19)[:, None]
_SPECTRA = (1 + _AIR / (1 + (np.arange(1, _SLOWEST_WAVES + 1) / _CORNERS) ** 2)) / (1 + _AIR)


@dataclass(frozen=True)
class Mean:
    """The mean of one take. `covariance` is the mean's own, with `freedoms` degrees of freedom."""

    position: Floats
    covariance: Floats
    readings: int
    effective_readings: float
    freedoms: float


def mean_of(readings: Floats) -> Mean:
    """Average an (n, 2) series that is in time order.

    Each principal direction of the scatter has its own spectrum: air over a warm floor moves the
    beam more slowly up and down than sideways.
    """
    count = len(readings)
    position = readings.mean(axis=0)
    if not np.ptp(readings, axis=0).any():
        return Mean(position, np.zeros((2, 2)), count, count, 1.0)
    centred = readings - position
    _, directions = np.linalg.eigh(centred.T @ centred)
    series = (centred @ directions).T
    powers, freedoms = np.array([_power_at_zero(values) for values in series]).T
    scatter = series.var(axis=1, ddof=1)
    # No take is worth more readings than it has.
    variances = np.maximum(powers, scatter) / count
    worst = np.argmax(variances)
    effective = max(float(scatter[worst] / variances[worst]), 1.0)
    covariance = directions * variances @ directions.T
    return Mean(position, covariance, count, effective, float(freedoms[worst]))


def _power_at_zero(series: Floats) -> tuple[float, float]:
    """The spectrum at zero frequency, n times the mean's variance, and its degrees of freedom.

    The take's slowest cosines show air even where detector noise hides it from the
    autocorrelation. Each spectrum counts by its likelihood for them (after Whittle), and what the
    likely ones disagree by costs degrees of freedom.
    """
    powers = np.asarray(dct(series, norm="ortho"))[1 : _SLOWEST_WAVES + 1] ** 2
    if not powers.any():
        return 0.0, len(powers)
    spectra = _SPECTRA[..., : len(powers)]
    levels = np.log(np.mean(powers / spectra, axis=-1))
    misfits = len(powers) * levels + np.log(spectra).sum(axis=-1)
    weights = np.exp((misfits.min() - misfits) / 2)
    level = np.average(levels, weights=weights)
    disagreement = np.average((levels - level) ** 2, weights=weights)
    # The logarithm of a variance with ν degrees of freedom has a variance of about 2/ν.
    return float(np.exp(level)), max(float(1 / (1 / len(powers) + disagreement / 2)), 1.0)
