"""The profiles within a roundness export: where each starts, and whether each is whole."""

import numpy as np
from numpy.typing import NDArray

from drivers.arrays import Floats

Indices = NDArray[np.intp]

_FEWEST_POINTS = 8


def level_runs(points: Floats) -> tuple[Indices, Indices]:
    """The first and the last row of each run at one height."""
    changes = np.flatnonzero(points[1:, 2] != points[:-1, 2])
    return np.append(0, changes + 1), np.append(changes, len(points) - 1)


def closing_points(points: Floats) -> Indices:
    """The rows that end a profile by repeating its start, exactly or as a new reading at 360°."""
    first, last = level_runs(points)
    long = last - first >= 4
    first, last = first[long], last[long]
    start, second, end = (points[row, 0] + 1j * points[row, 1] for row in (first, first + 1, last))
    step = 2 * np.pi / (last - first)
    # Trigonometry leaves 360° a rounding error away from 0°.
    repeated = np.abs(end - start) <= 1e-12 * np.abs(start)
    read_again = (
        (np.abs(np.abs(np.angle(second * start.conj())) - step) < 0.2 * step)
        & (np.abs(np.angle(end * start.conj())) < 0.02 * step)
        & (np.abs(end - start) < 0.01 * np.abs(start))
    )
    rows: Indices = last[repeated | read_again]
    if not len(rows) and len(points) > 4 and (points[0] == points[-1]).all():
        return np.array([len(points) - 1])
    return rows


def turn_numbers(degrees: Floats) -> Indices:
    """The turn of the table that each angle belongs to, from 0. A closing 360° stays in its own."""
    steps = np.abs(_steps(degrees, 360.0))
    if len(steps) < 2 or not (step := float(np.median(steps))):
        return np.zeros(len(degrees), np.intp)
    travel = np.abs(np.append(0.0, np.cumsum(_steps(degrees, 360.0))))
    turns: Indices = np.floor((travel + step / 4) / 360).astype(np.intp)
    closing = (np.diff(turns) > 0) & np.append(steps[1:] < step / 4, True)
    turns[1:] -= closing
    return turns


def goes_round(degrees: Floats) -> bool:
    """Whether these angles step steadily one way, as a turning table's do."""
    steps = _steps(degrees[:10_000], 360.0)
    return len(steps) >= 3 and bool(max(np.mean(steps > 0), np.mean(steps < 0)) > 0.8)


def are_angles(column: Floats) -> bool:
    """Whether a column steps evenly through whole turns, in degrees or in radians."""
    if len(column) < _FEWEST_POINTS:
        return False
    steps = np.diff(column[:10_000])
    usual = float(np.median(steps))
    even = np.abs(steps - usual) < abs(usual) / 2
    if even.mean() < 0.8:
        return False
    step, span = abs(float(steps[even].mean())), float(np.ptp(column))
    # An angle starts again at each turn, or counts on to the end of the last.
    counts_on = bool((np.diff(column) * usual >= 0).all())
    for turn in (360, 2 * np.pi):
        short = turn * (max(round(span / turn), 1) if counts_on else 1) - span
        # A length's step is a round number, and would not go into 2π.
        fits = turn == 360 or min(abs(short), abs(short - step)) < 0.05 * step
        if fits and step < turn / 7 and -step / 2 < short < 1.5 * step:
            return True
    return False


def count_profiles(points: Floats) -> int:
    """Runs at one height; or, where the height wavers or climbs, turns about the z axis."""
    first, _ = level_runs(points)
    if len(points) >= _FEWEST_POINTS * len(first):
        return len(first)
    return int(turn_numbers(np.degrees(np.arctan2(points[:, 1], points[:, 0])))[-1]) + 1


def short_of_the_others(points: Floats) -> str | None:
    """Says so if the last profile stops early, after several whole ones that are all alike."""
    first, last = level_runs(points)
    if not 3 <= len(first) <= len(points) / _FEWEST_POINTS + 1:
        return None
    sizes = last - first + 1
    if np.ptp(sizes[:-1]) or sizes[-1] >= sizes[0]:
        return None
    if not _stops_within_a_turn(points) or _stops_within_a_turn(points[: sizes[0]]):
        return None
    return f"its last profile has {sizes[-1]:,} points, and the others {sizes[0]:,}"


def unfinished(points: Floats) -> str | None:
    """Why the last profile seems to stop early, if it does. Unordered points never do."""
    if len(points) < _FEWEST_POINTS:
        return f"it has only {len(points)} points"
    return short_of_the_others(points) or _stops_within_a_turn(points)


def _stops_within_a_turn(points: Floats) -> str | None:
    if not goes_round(np.degrees(np.arctan2(points[:10_000, 1], points[:10_000, 0]))):
        return None
    first, last = level_runs(points)
    levelled = len(points) >= _FEWEST_POINTS * len(first)
    tail = points[first[-1] :] if levelled else points
    steps = _steps(np.arctan2(tail[:, 1], tail[:, 0]), 2 * np.pi)
    step = float(np.abs(steps).max(initial=0.0))
    travel = abs(float(steps.sum()))
    if not levelled:
        # A helix may end anywhere, but profiles whose height only wavers end with a turn.
        rises = np.abs(np.diff(points[:, 2]))
        if rises.max() < 100 * np.median(rises):
            return None
        travel = (travel - step / 2) % (2 * np.pi) + step / 2
    elif len(first) > 1 and last[-1] - first[-1] >= (last - first)[:-1].min():
        return None
    if 2 * np.pi - travel > 1.5 * step:
        return f"its last profile covers only {np.degrees(travel + step):.1f}°"
    return None


def _steps(angles: Floats, turn: float) -> Floats:
    return (np.diff(angles) + turn / 2) % turn - turn / 2
