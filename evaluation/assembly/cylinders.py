"""The real fit of a measured hole and shaft. Clearance is diametral; below zero it interferes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evaluation.arrays import Floats, Indices
from evaluation.assembly.basing import frame_along, to_part
from evaluation.assembly.seating.runout import refine_clocking
from evaluation.assembly.surface import RevolvedSurface, Taper, find_sections
from evaluation.characteristics.size import MATING_SIZE
from evaluation.errors import EvaluationError
from evaluation.features.feature import GLOBAL_SIZES, Feature
from evaluation.features.profile import TURN
from evaluation.fitting.exchange import minimise

_GENERATORS = 720
_CLOCKINGS = 180
# As shares of the diameter. The loosest ISO 286 fits of small sizes stay within them.
_LARGEST_FORM = 0.01
_LARGEST_MISMATCH = 0.2


class MeasuredCylinder:
    """A hole or a shaft in any pose. Its `mating_size` is GX for a hole and GN for a shaft."""

    def __init__(self, feature: Feature) -> None:
        self.feature, self.side = feature, feature.side or "hole"
        side = self.side
        try:
            fit = self.fit = feature.round_fit()
        except EvaluationError as error:
            raise EvaluationError(f"the {side}: {error}") from None
        if fit.form > max(_LARGEST_FORM * fit.diameter, 0.1):
            raise EvaluationError(
                f"the {side} is not a cylinder: its radius varies by {fit.form:.3f} mm. "
                "For a cone, find its seat with `mate`"
            )
        try:
            self.mating_size = feature.size(MATING_SIZE[side])
        except EvaluationError as error:
            raise EvaluationError(f"the {side} has no mating size: {error}") from None
        self.warnings = [*fit.warnings, *feature.fit(GLOBAL_SIZES[MATING_SIZE[side]]).warnings]

    @cached_property
    def wall(self) -> RevolvedSurface | None:
        """About the least-squares axis, from mid-length; None if the points lie in no sections."""
        fit = self.fit
        reference = np.eye(3)[0 if abs(fit.direction[0]) < 0.7 else 1]
        own = to_part(self.feature.points, frame_along(fit.point, fit.direction, reference))
        own[:, 2] -= (own[:, 2].min() + own[:, 2].max()) / 2
        sections = [Taper().level(own[rows]) for rows in find_sections(own)]
        return RevolvedSurface(sections, Taper()) if sections else None


@dataclass(frozen=True, kw_only=True)
class Clocking:
    """The clearance of the two surfaces against the angle by which the shaft is turned.

    `gaps` are radial, at the best angle, with a row for each of `heights` and a column for each
    half degree of the hole.
    """

    angles_deg: Floats
    clearances: Floats
    best_deg: float
    best: float
    worst_deg: float
    worst: float
    heights: Floats
    gaps: Floats


def mating_clearance(hole: MeasuredCylinder, shaft: MeasuredCylinder) -> float:
    """The clearance that the pair keeps however it is turned: GX − GN."""
    clearance = hole.mating_size - shaft.mating_size
    if abs(clearance) > _LARGEST_MISMATCH * hole.mating_size:
        raise EvaluationError(
            f"a hole of {hole.mating_size:.4f} and a shaft of {shaft.mating_size:.4f} "
            "are not parts of one fit"
        )
    return clearance


def clock_surfaces(hole: MeasuredCylinder, shaft: MeasuredCylinder) -> Clocking | None:
    """Twice the least gap, with the shaft shifted and tilted to make the most of it.

    The parts are engaged middle to middle, over the shorter one's length. Angles count from each
    file's x axis. None if either part was not measured in sections.
    """
    outer, inner = hole.wall, shaft.wall
    if outer is None or inner is None:
        return None
    # A single section stands for the whole length of its part.
    half = min((w.heights[-1] for w in (outer, inner) if len(w.heights) > 1), default=0.0)
    heights = np.unique(np.clip(np.append(outer.heights, inner.heights), -half, half).round(2))
    centring = _Centring(heights)
    room = -_peaks(outer, heights, 0.0, sign=-1)
    unturned = _peaks(inner, heights, 0.0, sign=1)
    floor = mating_clearance(hole, shaft)

    def clearance(gaps: Floats) -> float:
        # Between its points a spline may overshoot the cylinder that holds them all.
        return max(2 * float(centring.centred(gaps).min()), floor)

    def gaps_at(angle_deg: float) -> Floats:
        return room - _peaks(inner, heights, math.radians(angle_deg), sign=1)

    shifts = np.arange(0, _GENERATORS, _GENERATORS // _CLOCKINGS)
    clearances = np.array([clearance(room - np.roll(unturned, n, axis=1)) for n in shifts])
    best_deg, best = refine_clocking(lambda angle: -clearance(gaps_at(angle)), -clearances)
    worst_deg, worst = refine_clocking(lambda angle: clearance(gaps_at(angle)), clearances)
    return Clocking(
        angles_deg=shifts * 360 / _GENERATORS,
        clearances=clearances,
        best_deg=best_deg,
        best=-best,
        worst_deg=worst_deg,
        worst=worst,
        heights=heights,
        gaps=centring.centred(gaps_at(best_deg)),
    )


def _peaks(wall: RevolvedSurface, heights: Floats, turned: float, sign: int) -> Floats:
    """The greatest of sign × radius around each generator, so that thinning loses no high spot."""
    step = TURN / _GENERATORS
    rows = [sign * profile(np.arange(_GENERATORS) * step - turned) for profile in wall.profiles]
    for row, profile in zip(rows, wall.profiles, strict=True):
        if len(profile.x) - 1 > _GENERATORS:
            nearest = np.rint((profile.x[:-1] + turned) / step).astype(int) % _GENERATORS
            np.maximum.at(row, nearest, sign * profile.c[-1])
    place = np.interp(heights, wall.heights, np.arange(len(rows)))
    return np.asarray(np.maximum(1 - np.abs(place[:, None] - np.arange(len(rows))), 0) @ rows)


class _Centring:
    """Moves of the shaft that are small beside its radius, and so change each gap linearly."""

    def __init__(self, heights: Floats) -> None:
        angles = np.tile(np.arange(_GENERATORS) * TURN / _GENERATORS, len(heights))
        moves = [np.cos(angles), np.sin(angles)]
        if len(heights) > 1:
            moves += [move * np.repeat(heights / heights[-1], _GENERATORS) for move in moves]
        self.closing = np.column_stack([*moves, np.ones_like(angles)])

    def centred(self, gaps: Floats) -> Floats:
        closing, flat = self.closing, gaps.ravel()

        def violation(x: Floats, rows: Indices | slice) -> Floats:
            return np.asarray(closing[rows] @ x - flat[rows])

        least = np.eye(closing.shape[1])[-1]
        solution = minimise(
            -least,
            violation,
            least * flat.mean(),
            float(np.ptp(flat)) + 1e-4,
            lambda _, rows: closing[rows],
        )
        if not solution.converged:
            raise EvaluationError("the shaft could not be centred in the hole")
        return np.asarray(gaps - (closing[:, :-1] @ solution.x[:-1]).reshape(gaps.shape))
