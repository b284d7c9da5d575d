"""What a fit returns. Lengths are in mm."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Self

from evaluation.arrays import Floats, Indices
from evaluation.errors import EvaluationError

Criterion = Literal["ls", "mc", "mi", "mz"]

CRITERIA: dict[Criterion, str] = {
    "ls": "least-squares",
    "mc": "minimum circumscribed",
    "mi": "maximum inscribed",
    "mz": "minimum-zone",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """A fitted plane, and what every other fit has too.

    `point` is the point of the plane or axis that is nearest the centroid. `direction` is a unit
    vector whose largest component is positive. `form` is the peak to valley of the residuals.
    `contacts` are the indices of the points on the boundary; least squares has none.
    """

    criterion: Criterion
    point: Floats
    direction: Floats
    form: float
    contacts: Indices
    converged: bool
    iterations: int
    warnings: tuple[str, ...]
    # The residuals are not always wanted, and cost a fresh array the length of the cloud.
    _measure: Callable[[], Floats] = field(repr=False)

    @cached_property
    def residuals(self) -> Floats:
        """Signed distances from the surface (the middle one of a zone), in the points' order."""
        return self._measure()

    def require_converged(self) -> Self:
        """The fit itself, if a verdict may rest on it."""
        if not self.converged:
            raise EvaluationError(
                f"the {CRITERIA[self.criterion]} fit did not converge in {self.iterations} steps"
            )
        return self


@dataclass(frozen=True, kw_only=True, eq=False)
class RoundFit(Fit):
    """A circle or a cylinder. A zone's `diameter` is the mean of its two.

    `arc_deg` is a turn less the widest gap between the points (one under 10° counts as none), and
    `length` is their extent along the least-squares axis.
    """

    diameter: float
    arc_deg: float
    length: float


@dataclass(frozen=True, kw_only=True, eq=False)
class ConeFit(RoundFit):
    """A cone. Its `diameter` holds at `point`, and `direction` points to where it widens."""

    apex_angle_deg: float
