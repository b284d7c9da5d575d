"""A dimensional chain, as its designer states it. Lengths are in mm."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from evaluation.chains.distributions import STANDARD_DEVIATION, Distribution
from evaluation.errors import EvaluationError
from evaluation.iso286 import standard_tolerance

# ISO 286-1: each grade's tolerance, in tolerance units.
GRADE_UNITS = dict(
    enumerate((7, 10, 16, 25, 40, 64, 100, 160, 250, 400, 640, 1000, 1600, 2500), start=5)
)
_LONGEST = 1e6


@dataclass(frozen=True)
class Link:
    """A link with `upper` and `lower` deviations keeps them. Any other is made to the grade."""

    name: str
    nominal: float
    direction: Literal["increasing", "decreasing"]
    upper: float | None = None
    lower: float | None = None
    law: Distribution | None = None

    def __post_init__(self) -> None:
        if fault := self._fault():
            raise EvaluationError(f"link {self.name!r} {fault}")

    def _fault(self) -> str | None:
        if self.direction not in ("increasing", "decreasing"):
            return "must be increasing or decreasing"
        if self.upper is None and self.lower is None:
            if not 0 < self.nominal <= 3150:
                return "needs its own upper and lower: ISO 286 grades sizes over 0, up to 3150 mm"
        elif self.upper is None or self.lower is None:
            return "needs both upper and lower, or neither"
        elif not 0 <= self.nominal <= _LONGEST:
            return "must have a nominal from 0 to 1 km; its direction gives the sign"
        elif not -_LONGEST <= self.lower <= self.upper <= _LONGEST:
            return "must have lower ≤ upper, both within 1 km"
        return None

    @property
    def graded(self) -> bool:
        return self.upper is None

    @property
    def sign(self) -> int:
        return 1 if self.direction == "increasing" else -1

    def deviations(self, grade: int | None) -> tuple[float, float]:
        """Lower and upper: its own, or else +T/0 if it is increasing and 0/-T if decreasing."""
        if self.lower is not None and self.upper is not None:
            return self.lower, self.upper
        if grade is None:
            raise EvaluationError(f"link {self.name!r} has neither limits nor a grade")
        tolerance = standard_tolerance(self.nominal, grade)
        return (0.0, tolerance) if self.sign > 0 else (-tolerance, 0.0)


@dataclass(frozen=True)
class Chain:
    """One of a center-finder's equal, evenly spaced supports.

    `made_to_grade` is the grade of a device that exists. Without it, the links are taken to be
    made to the grade that the closing tolerance asks for.
    """

    links: tuple[Link, ...]
    closing_tolerance: float
    supports: int = 3
    law: Distribution = "normal"
    made_to_grade: int | None = None

    def __post_init__(self) -> None:
        if not 1 <= len(self.links) <= 1000:
            raise EvaluationError(f"a chain has 1 to 1000 links, not {len(self.links)}")
        name, count = Counter(link.name for link in self.links).most_common(1)[0]
        if count > 1:
            raise EvaluationError(f"{count} links are named {name!r}")
        if not 0 < self.closing_tolerance <= _LONGEST:
            raise EvaluationError(
                f"closing_tolerance must be above 0 and within 1 km, not {self.closing_tolerance}"
            )
        if not 3 <= self.supports <= 36:
            raise EvaluationError(f"a center-finder has 3 to 36 supports, not {self.supports}")
        if self.made_to_grade is not None and self.made_to_grade not in GRADE_UNITS:
            raise EvaluationError(f"made_to_grade must be 5 to 18, not {self.made_to_grade}")
        if unknown := set(self.laws) - set(STANDARD_DEVIATION):
            raise EvaluationError(f"{unknown.pop()!r} is not a known distribution")

    @property
    def laws(self) -> tuple[Distribution, ...]:
        return tuple(link.law or self.law for link in self.links)
