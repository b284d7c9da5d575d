"""Tolerances of orientation and location, and the straightness of an axis: a gauge reads them."""

from dataclasses import dataclass
from typing import ClassVar

from evaluation.characteristics.base import Characteristic, Needs
from evaluation.datums.gauge import DatumFrame, Gauge, Toleranced
from evaluation.datums.motion import ALL_FREEDOMS, split
from evaluation.datums.nominal import Nominal, effects_on
from evaluation.decision import Estimate
from evaluation.errors import EvaluationError
from evaluation.features.feature import Feature
from evaluation.part import Part
from evaluation.uncertainty import Simulation

# In mm: a datum that overlaps its boundary by no more than this rounding enters it.
ENTERS = 1e-6


@dataclass(frozen=True)
class Gauged(Characteristic):
    """The worst of its `members`. The gauge may hold other features too, which share its motion."""

    gauge: Gauge
    members: tuple[Toleranced, ...]

    locates: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for member in self.members:
            self.require(member.nominal)

    def require(self, nominal: Nominal) -> None:
        """Raises EvaluationError if the standard does not allow it for this feature."""

    @property
    def features(self) -> tuple[str, ...]:
        return self.gauge.features

    @property
    def least(self) -> float:
        return super().least if self.members[0].material else 0.0

    @property
    def needs(self) -> Needs:
        of_surface = any(each.material or each.nominal.flat for each in self.members)
        return Needs.LOBES if of_surface or self.gauge.frame.boundaries else Needs.TURN

    def values(self, part: Part[Feature]) -> list[float]:
        values = part.once(self.gauge).values
        return [values[self.gauge.members.index(member)] for member in self.members]

    def value(self, part: Part[Feature]) -> float:
        return max(self.values(part))

    def estimate(self, simulation: Simulation) -> Estimate:
        """A simulated datum is always let into its boundary, and the measured one is not."""
        frame = self.gauge.frame
        if frame.boundaries and (overlap := simulation.part.once(frame)[0]) > ENTERS:
            raise EvaluationError(
                f"{DatumOverlap(frame)} does not enter its (M) boundary, by {overlap:.4f} mm"
            )
        return super().estimate(simulation)

    @property
    def _primary(self) -> Nominal:
        return self.gauge.frame.system.nominals[0]


@dataclass(frozen=True)
class Position(Gauged):
    type = "position"

    def require(self, nominal: Nominal) -> None:
        system = self.gauge.frame.system
        if nominal.flat and system.standard == "ASME":
            raise EvaluationError("ASME gives a position only to a feature of size, not to a face")
        effects = effects_on([member.nominal for member in self.members])
        if split(system.freedoms, effects)[0].shape == split(ALL_FREEDOMS, effects)[0].shape:
            raise EvaluationError(f"its datums neither locate nor orient {nominal}")


@dataclass(frozen=True)
class Coaxiality(Gauged):
    """Position on the datum axis."""

    type = "coaxiality"

    def require(self, nominal: Nominal) -> None:
        require_on_datum_axis(nominal, self.gauge.frame)


@dataclass(frozen=True)
class Concentricity(Coaxiality):
    """ISO's, of the centre of every section."""

    type = "concentricity"


@dataclass(frozen=True)
class Parallelism(Gauged):
    type = "parallelism"
    locates = False

    def require(self, nominal: Nominal) -> None:
        # A face is parallel to an axis when its normal is square to it.
        alike = (nominal.flat == self._primary.flat) == (self.type == "parallelism")
        if not (nominal.is_parallel if alike else nominal.is_square)(self._primary):
            relation = "parallel" if self.type == "parallelism" else "perpendicular"
            raise EvaluationError(f"on the drawing, {nominal} is not {relation} to {self._primary}")
        if not split(self.gauge.frame.system.freedoms, nominal.tilts)[0].shape[1] < 2:
            raise EvaluationError("its datums do not define a direction")


@dataclass(frozen=True)
class Perpendicularity(Parallelism):
    type = "perpendicularity"


@dataclass(frozen=True)
class AxisStraightness(Gauged):
    """With no datum, the zone takes any pose."""

    type = "straightness"

    def values(self, part: Part[Feature]) -> list[float]:
        if len(part[self.members[0].nominal.name].median_line) < 3:
            raise EvaluationError("the straightness of an axis needs three sections or more")
        return super().values(part)


@dataclass(frozen=True)
class DatumOverlap(Characteristic):
    """How far the datums with (M) overlap their boundaries at best. Below zero, they have play."""

    frame: DatumFrame

    def __str__(self) -> str:
        return "datum " + " with ".join(str(nominal) for nominal, _ in self.frame.boundaries)

    @property
    def features(self) -> tuple[str, ...]:
        return self.frame.features

    def value(self, part: Part[Feature]) -> float:
        return part.once(self.frame)[0]


def require_on_datum_axis(nominal: Nominal, frame: DatumFrame) -> None:
    """A face must be square to that axis."""
    axes = [datum for datum in frame.system.nominals if not datum.flat]
    if not axes:
        raise EvaluationError("its datums have no axis")
    if not (nominal.is_parallel if nominal.flat else nominal.is_coaxial)(axes[0]):
        relation = "square to" if nominal.flat else "on"
        raise EvaluationError(f"on the drawing, {nominal} is not {relation} the axis of {axes[0]}")
    if split(frame.system.freedoms, nominal.axis_effects)[0].size:
        raise EvaluationError(
            f"its datums do not define an axis at {nominal}: add a face or a second section"
        )
