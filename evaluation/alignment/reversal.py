"""What the 180° reversal tells of the center-finder, and of the way that it was seated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evaluation.alignment.stations import BoreReadings
from evaluation.arrays import Floats
from evaluation.decision import COVERAGE_FACTOR


@dataclass(frozen=True)
class Reversal:
    """`seating` is a standard uncertainty for each station's centre, along any direction."""

    fixed_error: tuple[float, float] | None
    seating: Floats
    warnings: tuple[str, ...]


def examine_reversal(
    stations: Sequence[BoreReadings], repeatability: float, tolerance: float
) -> Reversal:
    """Every reversed station should show the same fixed error.

    What they disagree by, beyond their noise, is the seating, and it moves a centre by as much.
    A center-finder that was not turned reads as a bore on the line of sight, and only this
    disagreement shows it.
    """
    seating = np.array([repeatability / np.sqrt(len(station.takes)) for station in stations])
    turned = [i for i, station in enumerate(stations) if station.reversed]
    if not turned:
        return Reversal(None, seating, ())
    errors = np.array([stations[i].fixed_error for i in turned])
    noise = np.array([np.trace(stations[i].covariance) / 2 for i in turned])
    usual = np.median(errors, axis=0)
    gaps = np.linalg.norm(errors - usual, axis=1)
    odd = gaps > np.maximum(4 * np.sqrt(noise + seating[turned] ** 2), tolerance / 4)
    if len(turned) > 1:
        unexplained = max(errors.var(axis=0, ddof=1).mean() - noise.mean(), 0.0)
        seen = np.maximum(np.sqrt(unexplained), odd * gaps / COVERAGE_FACTOR)
        seating[turned] = np.maximum(seating[turned], seen)
    warnings = [
        f"the two takes of station {stations[i].name!r} disagree with the others by {gap:.4f} mm; "
        "was the center-finder turned, and seated well?"
        for i, gap, is_odd in zip(turned, gaps, odd, strict=True)
        if is_odd
    ]
    if single := [station.name for station in stations if not station.reversed]:
        warnings.append(f"not reversed, unlike the other stations: {', '.join(map(repr, single))}")
    return Reversal((float(usual[0]), float(usual[1])), seating, tuple(warnings))
