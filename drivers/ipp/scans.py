"""Scan paths, and the reading of a scan's unnamed numbers against the path that was ordered."""

import math
from array import array
from dataclasses import dataclass

import numpy as np

from drivers.arrays import Floats
from drivers.ipp.codec import Call, Value
from drivers.ipp.errors import ProtocolError

# A point is x, y and z together, with Q and ER before or after them, asked for or not.
_WIDTHS = {3, 4, 5}
# A scan's spacing is approximate, but a gap of this many steps means that data is missing.
_WIDEST_GAP = 3.0


@dataclass(frozen=True, eq=False)
class Arc:
    """`degrees` anticlockwise about the unit vector `axis`, a point every `step` degrees."""

    centre: Floats
    start: Floats
    axis: Floats
    degrees: float
    surface_angle: float
    step: float

    @property
    def steps(self) -> float:
        return self.degrees / self.step

    @property
    def count(self) -> int:
        """About how many points the scan gives."""
        return round(self.steps) + (self.degrees < 360)

    def command(self) -> Call:
        shape = self.degrees, self.surface_angle, self.step
        return Call("ScanOnCircle", *self.centre, *self.start, *self.axis, *shape)

    def distances(self, points: Floats) -> Floats:
        x, y, z = self._local(points)
        return np.asarray(np.hypot(np.hypot(x, y) - math.dist(self.start, self.centre), z))

    def gaps(self, points: Floats) -> Floats:
        """The stretches with no point, in steps."""
        x, y, _ = self._local(points)
        half = self.degrees / 2
        angles = np.sort((np.degrees(np.arctan2(y, x)) - half + 180) % 360 - 180)
        if self.degrees >= 360:
            return np.diff(angles, append=angles[0] + 360) / self.step
        return _gaps(angles + half, self.degrees) / self.step

    def _local(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        outward = (self.start - self.centre) / math.dist(self.start, self.centre)
        offsets = points - self.centre
        return offsets @ outward, offsets @ np.cross(self.axis, outward), offsets @ self.axis


@dataclass(frozen=True, eq=False)
class Segment:
    """A straight line on a surface whose outward normal is `normal`, a point every `step` mm."""

    start: Floats
    end: Floats
    normal: Floats
    step: float

    @property
    def steps(self) -> float:
        return math.dist(self.start, self.end) / self.step

    @property
    def count(self) -> int:
        """About how many points the scan gives."""
        return round(self.steps) + 1

    def command(self) -> Call:
        return Call("ScanOnLine", *self.start, *self.end, *self.normal, self.step)

    def distances(self, points: Floats) -> Floats:
        along = np.clip(self._fractions(points), 0, 1)
        nearest = self.start + along[:, None] * (self.end - self.start)
        return np.asarray(np.linalg.norm(points - nearest, axis=1))

    def gaps(self, points: Floats) -> Floats:
        """The stretches with no point, in steps."""
        return _gaps(np.sort(self._fractions(points)), 1.0) * self.steps

    def _fractions(self, points: Floats) -> Floats:
        line = self.end - self.start
        return np.asarray((points - self.start) @ line / (line @ line))


class Scan:
    """Collects one scan's data lines. No tip centre may lie over `reach` mm off the path.

    A column is the effective radius if all of it lies within `radius_range`.
    """

    def __init__(
        self, path: Arc | Segment, reach: float, radius_range: tuple[float, float] = (0.0, -1.0)
    ) -> None:
        self.path = path
        self._reach = reach
        self._radius_range = radius_range
        self._numbers = array("d")
        self._widths = _WIDTHS

    def add(self, line: tuple[Value, ...]) -> None:
        numbers = [value for value in line if isinstance(value, float)]
        widths = {width for width in self._widths if len(line) % width == 0}
        if len(numbers) != len(line) or not widths:
            raise ProtocolError("a line of scan data does not hold whole points")
        if len(self._numbers) > max(_WIDTHS) * (10 * self.path.steps + 1000):
            raise ProtocolError("the scan gave over ten times the points that were ordered")
        self._widths = widths
        self._numbers.extend(numbers)

    def read(self) -> tuple[Floats, float]:
        """The tip centres so far, and the worst quality among them (0 is best)."""
        centres, others = self._columns()
        radius = self._radius_column(others)
        qualities = others if radius is None else np.delete(others, radius, axis=0)
        return centres, float(qualities.max(initial=0))

    def radii(self) -> Floats | None:
        """Each point's effective radius, unless the scan has none or its column is ambiguous."""
        _, others = self._columns()
        radius = self._radius_column(others)
        return None if radius is None else others[radius]

    def check_whole(self, centres: Floats) -> None:
        """Raise if the server finished the scan without covering its path.

        A server may space its points wider than ordered, so long as it does so all along.
        """
        gaps = self.path.gaps(centres)
        step = max(1.0, float(np.median(gaps))) if len(centres) >= 3 else 1.0
        if gaps.max() / step > min(_WIDEST_GAP, max(1.5, self.path.steps / step / 4)):
            raise ProtocolError(
                "the scan is incomplete: no points on "
                f"{gaps.max() / self.path.steps:.1%} of its path"
            )

    def _columns(self) -> tuple[Floats, Floats]:
        """The tip centres, and the other fields' columns."""
        if not self._numbers:
            raise ProtocolError("the scan gave no points")
        readings = []
        for width in self._widths:
            rows = np.array(self._numbers).reshape(-1, width)
            for first in range(width - 2):
                axes = slice(first, first + 3)
                with np.errstate(over="ignore", invalid="ignore"):
                    distances = self.path.distances(rows[:, axes])
                if distances.max() <= self._reach:
                    others = np.delete(rows, axes, axis=1).T
                    readings.append((float(np.ptp(distances)), rows[:, axes], others))
        if not readings:
            raise ProtocolError(f"the scan's points lie over {self._reach:g} mm off its path")
        # Beside the machine's origin a small path can be near in two readings; the wrong one
        # is then ragged.
        readings.sort(key=lambda reading: reading[0])
        if len(readings) > 1 and readings[1][0] <= 3 * readings[0][0]:
            raise ProtocolError("the order of the scan's fields cannot be told from its path")
        return readings[0][1:]

    def _radius_column(self, columns: Floats) -> int | None:
        least, most = self._radius_range
        fitting = [i for i, each in enumerate(columns) if least <= each.min() <= each.max() <= most]
        if len(fitting) == len(columns):
            # A quality of 1 throughout looks like the radius of a 2 mm tip.
            fitting = [i for i in fitting if (columns[i] % 1).any()]
        return fitting[0] if len(fitting) == 1 else None


def _gaps(places: Floats, length: float) -> Floats:
    return np.diff(np.clip(places, 0, length), prepend=0, append=length)
