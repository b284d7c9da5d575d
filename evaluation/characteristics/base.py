"""What every characteristic provides."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import ClassVar

from evaluation.decision import Callout, Contribution, Estimate, Limits
from evaluation.features.feature import Feature
from evaluation.part import MeasuredPart, Part
from evaluation.uncertainty import Simulation


class Needs(Enum):
    """How much of a surface must be probed before a value of it can pass."""

    LOBES = auto()
    """All of it, and every lobe that the process can make: form, envelopes and gauges."""
    TURN = auto()
    """All the way round: a local size."""
    MOST = auto()
    """Most of the turn, and nothing but this surface: a mean."""


class Characteristic(ABC):
    """A frozen dataclass, whose `value` is asked of the measured part and of simulated ones."""

    type: ClassVar[str | None] = None
    """Its name in a part file, if a drawing can ask for it. Exports choose their own type by it."""

    @property
    @abstractmethod
    def features(self) -> Sequence[str]:
        """The names of all that its value depends on."""

    @abstractmethod
    def value(self, part: Part[Feature]) -> float:
        """Raises EvaluationError where the points cannot give it."""

    @property
    def needs(self) -> Needs:
        return Needs.LOBES

    @property
    def unit(self) -> str:
        return "mm"

    @property
    def least(self) -> float:
        """The least that it can be."""
        return -math.inf

    @property
    def located(self) -> bool:
        """Whether it depends on where its features lie, and not on their shape alone."""
        return len(self.features) > 1

    def method_errors(self, part: MeasuredPart) -> Sequence[Contribution]:
        """The uncertainty of its own method, however well the surfaces are known."""
        return ()

    def estimate(self, simulation: Simulation) -> Estimate:
        return simulation.estimate(self)


@dataclass(frozen=True)
class Requirement:
    """A characteristic's limits. A `cause` keeps it from passing, whatever its value."""

    name: str
    characteristic: Characteristic
    limits: Limits
    cause: str | None = None
    callout: Callout = field(default_factory=Callout)
