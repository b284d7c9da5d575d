"""Rough tests of where points lie, by which the reader tells what a file leaves unsaid."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from drivers.arrays import Floats

_SAMPLE = 2000
# Fewer points lie on a circle or a plane whatever their errors.
_FEWEST = 5


def rough_circle(points: Floats) -> tuple[float, float]:
    """The radius and the RMS residual of the best circle, seen along a main or principal axis."""
    centred = _centred(points)
    radius, residual = 0.0, np.inf
    for frame in (np.eye(3), _axes(centred)):
        for plane in combinations(frame, 2):
            flat = centred @ np.transpose(plane)
            design = np.column_stack([2 * flat, np.ones(len(flat))])
            solution, _, rank, _ = np.linalg.lstsq(design, (flat**2).sum(axis=1), rcond=1e-4)
            radii = np.linalg.norm(flat - solution[:2], axis=1)
            if rank == 3 and radii.std() < residual:
                radius, residual = float(radii.mean()), float(radii.std())
    return radius, residual


def is_perfect(points: Floats, shape: str | None) -> bool:
    """Whether the points are as round, or as flat, as their decimals allow: as nominals are."""
    if len(points) < _FEWEST:
        return False
    sample = points[:_SAMPLE]
    exact = (n for n in range(8) if np.abs(sample.round(n) - sample).max() < 1e-9)
    decimals = next(exact, 8)
    # A good part is as perfect as a few decimals show. Only nominal points lie on a grid too.
    gridded = sum(len(np.unique(axis)) <= len(sample) / 2 for axis in sample.T)
    if decimals < 5 and gridded < 2:
        return False
    rounding = 0.4 * 10.0 ** -max(decimals, 3)
    centred = _centred(points)
    if shape == "plane":
        return bool((centred @ _axes(centred)[2]).std() < rounding)
    return rough_circle(points)[1] < rounding


def are_sections(groups: Sequence[Floats]) -> bool:
    """Whether each group is flat, and they lie one above another along their normal."""
    if min(map(len, groups)) < 3:
        return False
    largest = _centred(max(groups, key=len))
    normal, size = _axes(largest)[2], spread(largest)
    centres = np.array([group.mean(axis=0) for group in groups])
    heights = centres @ normal
    gap = np.diff(np.sort(heights)).min()
    sideways = np.ptp(centres - np.outer(heights, normal), axis=0).max()
    flat = all(np.ptp(group @ normal) < 0.5 * gap for group in groups)
    return bool(flat and gap > 0.002 * size and sideways < 0.5 * size)


def repeat_one_another(groups: Sequence[Floats]) -> bool:
    """Whether two groups are the same places, point for point, as in a part measured twice."""
    return any(
        len(one) == len(other) >= 3
        and np.median(np.linalg.norm(one[:_SAMPLE] - other[:_SAMPLE], axis=1)) < 0.03 * spread(one)
        for one, other in combinations(groups[:40], 2)
    )


def come_in_pairs(points: Floats) -> bool:
    """Whether each point is followed by one at the same place, as a nominal one by its measured."""
    steps = np.linalg.norm(np.diff(points[:_SAMPLE], axis=0), axis=1)
    return len(steps) >= 11 and bool(0 < np.median(steps[::2]) < 0.05 * steps[1::2].min())


def spread(points: Floats) -> float:
    return float(np.sqrt((_centred(points) ** 2).sum(axis=1).mean()))


def _centred(points: Floats) -> Floats:
    sample = points[:: 1 + len(points) // _SAMPLE]
    return np.asarray(sample - sample.mean(axis=0))


def _axes(centred: Floats) -> Floats:
    """The principal axes, from the longest."""
    return np.asarray(np.linalg.eigh(centred.T @ centred)[1].T[::-1])
