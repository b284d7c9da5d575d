"""A take is the reading of one bore at one turn: wait until the finder has settled, then read."""

from array import array
from collections import Counter
from typing import Self

import numpy as np

from acquisition.capture import Cloud
from acquisition.center_finder.settling import Settling, widest_gap
from acquisition.center_finder.survey import Survey
from drivers.detectors.spot import CLIPPED, Spot

# Whatever cuts into the beam dims it, and pulls its centroid to the other side.
_DIMMEST = 0.8
# Over a whole take the air wanders further than it does while the finder settles.
_WANDER = 3.0
_PARTS = 8


class TakeError(Exception):
    """A take that would not be a true reading of its bore."""


class Take:
    """Only readings that come after it was asked for count, even toward settling."""

    def __init__(self, survey: Survey, station: int, turn: int) -> None:
        self.station = station
        self.turn = turn
        self.dropped: Counter[str] = Counter()
        self.count = 0
        self.fraction = 0.0
        self._survey = survey
        self._most = survey.most_readings
        self._settling = Settling(survey.settle_seconds, survey.settle_within)
        self._asked: float | None = None
        self._began: float | None = None
        self._rows = array("d")
        self.mean = (0.0, 0.0)
        # The reading did not change between the take before, at another place, and this one.
        self.unmoved = False

    @classmethod
    def restored(cls, survey: Survey, station: int, turn: int, readings: Cloud) -> Self:
        take = cls(survey, station, turn)
        take._rows = array("d", readings.tobytes())
        take.count = len(readings)
        take.mean = tuple(readings[:, :2].mean(axis=0).tolist())
        return take

    @property
    def phase(self) -> str:
        return "settling" if self._began is None else "reading"

    @property
    def readings(self) -> Cloud:
        """Rows of x, y and the seconds since reading began."""
        return np.array(self._rows).reshape(-1, 3)

    def add(self, time: float, spot: Spot) -> bool:
        """Return whether this reading completes the take. Raises TakeError."""
        if self._began is None:
            self._settle(time, spot)
            return False
        if spot.beam == "good" and spot.light < self._least_light:
            spot = CLIPPED
        seconds = time - self._began
        if spot.beam == "good":
            self._rows.extend((spot.x, spot.y, seconds))
            self.count += 1
        else:
            self.dropped[spot.beam] += 1
        survey = self._survey
        self.fraction = min(seconds / survey.take_seconds, self.count / survey.take_readings, 1.0)
        if seconds < survey.take_seconds and self.count < self._most:
            return False
        if (dropped := self.dropped.total()) > self.count:
            raise TakeError(
                f"the beam was lost or clipped in {dropped} of {dropped + self.count} readings"
            )
        if self.count < survey.take_readings:
            return False
        self._conclude()
        return True

    def _settle(self, time: float, spot: Spot) -> None:
        if self._asked is None:
            self._asked = time
        self._settling.add(time, spot)
        if self._settling.settled:
            self._began = time
            self._least_light = _DIMMEST * self._settling.light
        elif time - self._asked > self._survey.settle_timeout:
            cause = (
                "the reading did not settle" if spot.beam == "good" else f"the beam was {spot.beam}"
            )
            raise TakeError(f"{cause} in {self._survey.settle_timeout:g} s")

    def _conclude(self) -> None:
        positions = self.readings[:, :2]
        moved = widest_gap(part.mean(axis=0) for part in np.array_split(positions, _PARTS))
        if moved > _WANDER * self._survey.settle_within:
            raise TakeError(f"the finder or the beam moved by {moved:.3f} mm while it was read")
        self.mean = tuple(positions.mean(axis=0).tolist())
