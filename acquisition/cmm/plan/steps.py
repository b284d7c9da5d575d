"""The three things that a tip does, in machine coordinates, and the way back from any of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.capture import Cloud
from drivers.ipp.scans import Arc, Segment

# A tip this near, in mm, to where it was sent has got there.
_ARRIVED = 0.1
# A tip within this distance, in mm, of a place has not been moved from it.
SAME_PLACE = 0.05


@dataclass(frozen=True, eq=False)
class Move:
    to: Cloud


@dataclass(frozen=True, eq=False)
class Touch:
    """Probe `point` against its outward `normal`. The tip's centre starts and ends at `hover`."""

    point: Cloud
    normal: Cloud
    hover: Cloud


@dataclass(frozen=True, eq=False)
class Sweep:
    """Scan `path`. `opening` and `closing` are its ends, and `hovers` follow it off the surface."""

    path: Arc | Segment
    opening: Touch
    closing: Touch
    hovers: Cloud


Step = Move | Touch | Sweep


def way_back(steps: Sequence[Step], tip: Cloud) -> list[Cloud]:
    """Points that lead from `tip`, where the last step was cut short, to the first step.

    They retrace only what the tip has already passed, less any full turn round the part.
    """
    passed = [point for step in steps[:-1] for point in free_points(step)]
    passed += _passed(steps[-1], tip)
    trail: dict[tuple[float, ...], Cloud] = {}
    for point in passed:
        key = tuple(np.round(point, 4).tolist())
        while key in trail:
            trail.popitem()
        trail[key] = point
    return list(reversed(trail.values()))


def free_points(step: Step) -> list[Cloud]:
    """The places, clear of the part, that the tip's centre passes in a step."""
    if isinstance(step, Sweep):
        return list(step.hovers)
    return [step.to if isinstance(step, Move) else step.hover]


def _passed(step: Step, tip: Cloud) -> list[Cloud]:
    """The free points that a step had reached when it left the tip here."""
    if isinstance(step, Move):
        return [step.to] if np.linalg.norm(tip - step.to) < _ARRIVED else []
    if isinstance(step, Touch):
        probing = np.linalg.norm(np.cross(tip - step.hover, step.normal)) < _ARRIVED
        return [step.hover] if probing else []
    standoff = float(np.linalg.norm(step.opening.hover - step.opening.point))
    if step.path.distances(tip[None])[0] > 2 * standoff:
        return _passed(step.opening, tip)
    nearest = int(np.linalg.norm(step.hovers - tip, axis=1).argmin())
    return list(step.hovers[: nearest + 1])
