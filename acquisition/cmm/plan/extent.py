"""The room that a plan takes up on the table."""

from collections.abc import Iterable
from itertools import product
from typing import Self

import numpy as np
from pydantic import model_validator

from acquisition.capture import Cloud
from acquisition.cmm.plan.features import Coordinate
from acquisition.cmm.plan.probing import Probing
from acquisition.cmm.plan.steps import Move, Step, free_points
from drivers.errors import InputError
from drivers.settings import Settings
from evaluation.assembly.basing import to_machine, to_part

Range = tuple[Coordinate, Coordinate]


class Travel(Settings):
    """The least and the greatest machine coordinates that the centre of every tip can reach."""

    x: Range
    y: Range
    z: Range

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if any(low >= high for low, high in (self.x, self.y, self.z)):
            raise ValueError("give each axis as [least, greatest]")
        return self

    def violation(self, point: tuple[float, ...], margin: float = 0.0) -> str | None:
        """Where a point, with `margin` around it, is outside the travel."""
        for axis, value, (low, high) in zip("XYZ", point, (self.x, self.y, self.z), strict=True):
            for reached in (value - margin, value + margin):
                if not low - 1e-6 <= reached <= high + 1e-6:
                    return f"{axis} = {reached:.1f}, outside the travel of {low:g} to {high:g}"
        return None


def is_among_features(tip: Cloud, probing: Probing) -> bool:
    """Whether a tip is under the clearance plane, and within the bounds of the plan's path."""
    low, high = _bounds(probing)
    tip = to_part(tip, probing.placement())
    return bool(tip[2] < probing.clearance and (low <= tip[:2]).all() and (tip[:2] <= high).all())


def check_travel(travel: Travel, steps: Iterable[Step], approach: float, what: str) -> None:
    """Raise InputError if a step leaves the travel. The tip probes `approach` from its path."""
    for step in steps:
        margin = 0.0 if isinstance(step, Move) else approach
        for point in free_points(step):
            if violation := travel.violation(tuple(point), margin):
                raise InputError(f"{what} reaches {violation}")


def check_safe_height(safe_height: float, probing: Probing, part: str) -> None:
    """Raise InputError if a move at the safe height could run into the part."""
    corners = np.array(list(product(*np.transpose(_bounds(probing)), [probing.clearance])))
    highest = to_machine(corners, probing.placement())[:, 2].max()
    if safe_height < highest - 1e-6:
        raise InputError(
            f"safe_height is {safe_height:g}, and must be at least {highest:g} to clear {part}"
        )


def _bounds(probing: Probing) -> tuple[Cloud, Cloud]:
    """The least and the greatest x and y of the path, in the part's frame."""
    features = probing.features.values()
    corners = np.vstack([np.vstack([each.outline(), *each.via]) for each in features])
    approach = max(probing.approach, probing.basing.reach if probing.basing else 0)
    margin = max(probing.tip_of(each).diameter for each in features) + approach
    return corners[:, :2].min(axis=0) - margin, corners[:, :2].max(axis=0) + margin
