"""Whether the finder has come to rest."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

from drivers.detectors.spot import Spot

_QUARTERS = 4
_FEWEST_READINGS = 2


@dataclass
class _Quarter:
    """Sums, so that memory does not grow with the rate."""

    began: float
    good: int = 0
    bad: int = 0
    x: float = 0.0
    y: float = 0.0
    light: float = 0.0


class Settling:
    """Compares the mean positions of the four quarters of a window of time.

    Means show the finder's creep, which turbulence hides in single readings. A quarter that lost
    half of its readings starts the wait anew.
    """

    def __init__(self, seconds: float, within: float) -> None:
        self.settled = False
        self._length = seconds / _QUARTERS
        self._within = within
        self._window: deque[_Quarter] = deque(maxlen=_QUARTERS)
        self._open: _Quarter | None = None

    @property
    def light(self) -> float:
        """The mean light of a settled window."""
        return sum(q.light for q in self._window) / sum(q.good for q in self._window)

    def add(self, time: float, spot: Spot) -> None:
        quarter = self._open = self._open or _Quarter(time)
        if spot.beam == "good":
            quarter.good += 1
            quarter.x += spot.x
            quarter.y += spot.y
            quarter.light += spot.light
        else:
            quarter.bad += 1
        if time - quarter.began < self._length or quarter.good + quarter.bad < _FEWEST_READINGS:
            return
        self._open = _Quarter(time)
        if quarter.good > quarter.bad:
            self._window.append(quarter)
        else:
            self._window.clear()
        means = [(q.x / q.good, q.y / q.good) for q in self._window]
        self.settled = len(means) == _QUARTERS and widest_gap(means) <= self._within


def widest_gap(positions: Iterable[Iterable[float]]) -> float:
    return max(math.dist(a, b) for a, b in combinations(positions, 2))
