"""What an indicator reads while the part turns about its datum axis."""

from dataclasses import dataclass

import numpy as np

from evaluation.arrays import Floats, Indices
from evaluation.characteristics.base import Characteristic
from evaluation.characteristics.gauged import require_on_datum_axis
from evaluation.datums.gauge import DatumFrame
from evaluation.datums.nominal import Nominal
from evaluation.datums.placing import Points
from evaluation.datums.system import DatumSystem
from evaluation.errors import EvaluationError
from evaluation.features.feature import ONE_SECTION, Feature
from evaluation.features.local_sizes import UNOPPOSED
from evaluation.features.profile import TURN, Profile
from evaluation.features.sections import NO_SECTIONS
from evaluation.part import Part


@dataclass(frozen=True)
class AboutAxis(Characteristic):
    nominal: Nominal
    system: DatumSystem

    def __post_init__(self) -> None:
        require_on_datum_axis(self.nominal, DatumFrame(self.system))

    @property
    def features(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(each.name for each in (self.nominal, *self.system.nominals)))

    @property
    def least(self) -> float:
        return 0.0

    def readings(self, part: Part[Feature]) -> Floats:
        """Normal to the nominal surface: radial on a cylinder, and axial on a face."""
        points = Points.of(part[self.nominal.name])
        return points.distances(self.nominal.surface, part.once(self.system))

    def sections(self, part: Part[Feature]) -> list[Indices]:
        if not (sections := part[self.nominal.name].section_rows):
            in_circles = "the points do not lie in circles about the axis"
            raise EvaluationError(in_circles if self.nominal.flat else NO_SECTIONS)
        return sections


@dataclass(frozen=True)
class TotalRunout(AboutAxis):
    type = "total_runout"

    def value(self, part: Part[Feature]) -> float:
        if part[self.nominal.name].shape == "circle":
            raise EvaluationError(ONE_SECTION)
        return float(np.ptp(self.readings(part)))


@dataclass(frozen=True)
class CircularRunout(AboutAxis):
    """Of the worst section."""

    type = "circular_runout"

    def value(self, part: Part[Feature]) -> float:
        readings = self.readings(part)
        return max(float(np.ptp(readings.take(rows))) for rows in self.sections(part))


@dataclass(frozen=True)
class MidpointConcentricity(AboutAxis):
    """ASME's, of the midpoints of opposed points. Odd lobing moves those, and not the centre."""

    type = "concentricity"

    def value(self, part: Part[Feature]) -> float:
        drawn = part.once(self.system).drawn(part[self.nominal.name].points)
        x, y, _ = self.nominal.frame.coordinates(drawn)
        angles, readings, worst = np.arctan2(y, x) % TURN, self.readings(part), 0.0
        for section in self.sections(part):
            rows = section[np.argsort(angles[section])]
            midpoints = Profile(0.0, np.zeros(2), rows, angles[rows], readings[rows]).midpoints()
            if not len(midpoints):
                raise EvaluationError(UNOPPOSED)
            worst = max(worst, float(np.abs(midpoints).max()))
        return 2 * worst / float(np.cos(self.nominal.angle))
