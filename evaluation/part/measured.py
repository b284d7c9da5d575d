"""A part as it was measured: its features by name, each with what is known of its errors."""

from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, TypeVar, cast

from evaluation.decision import Contribution
from evaluation.errors import EvaluationError
from evaluation.features.feature import Feature
from evaluation.features.irregularities import shape_warning, slot_warning
from evaluation.features.outliers import Outliers
from evaluation.features.sampling import Sampling
from evaluation.part.calibration import Artefact
from evaluation.part.conditions import Conditions, Preparation

T = TypeVar("T")
F_co = TypeVar("F_co", bound=Feature, covariant=True)


@dataclass(frozen=True)
class Calibrated:
    """How a gauge calibrated the radii: `offset` was taken from each."""

    artefact: Artefact
    diameter: float
    form: float
    offset: float
    tip_diameter: float | None
    doubled_offset: bool


@dataclass(kw_only=True)
class Corrections:
    """What was done to a feature's points, and the standard uncertainties that it left.

    `diameter_errors` are those of calibration. `scale_error` is a share of each length.
    """

    calibration: Calibrated | None = None
    temperature: float | None = None
    growth: float = 1.0
    excluded: int = 0
    outliers: Outliers | None = None
    diameter_errors: list[Contribution] = field(default_factory=list)
    scale_error: float = 0.0
    warnings: list[str] = field(default_factory=list)


class MeasuredFeature(Feature):
    """Points that are calibrated, compensated, at 20 °C and filtered. `prepare` makes one."""

    def __init__(
        self,
        surface: Feature,
        unfiltered: Feature | None,
        conditions: Conditions,
        preparation: Preparation,
        corrections: Corrections,
    ) -> None:
        # Whatever was fitted on the way here is kept.
        vars(self).update(vars(surface))
        self._unfiltered = unfiltered
        self.conditions, self.preparation, self.corrections = conditions, preparation, corrections

    @property
    def unfiltered(self) -> Feature:
        return self._unfiltered or self

    @property
    def warnings(self) -> list[str]:
        """Of the corrections, and of points that seem to belong to something else."""
        return [*self.corrections.warnings, *filter(None, [self.slot or self.wrong_shape])]

    @cached_property
    def sampling(self) -> Sampling:
        return Sampling.of(self, self.preparation.exclude)

    @property
    def unseen(self) -> str | None:
        """Why the points cannot prove a mating size, if they cannot."""
        return self.sampling.shortfall() or self.sampling.blindness(self.preparation.max_lobes)

    @cached_property
    def slot(self) -> str | None:
        return slot_warning(self.unfiltered)

    @cached_property
    def wrong_shape(self) -> str | None:
        return shape_warning(self)


class Part(Mapping[str, F_co], Generic[F_co]):
    """Features by name, measured or simulated. `unusable` says why one is not there."""

    def __init__(
        self, features: Mapping[str, F_co], unusable: Mapping[str, str] | None = None
    ) -> None:
        self._names = list(features)
        self._feature: Callable[[str], F_co] = dict(features).__getitem__
        self.unusable = dict(unusable or {})
        self._results: dict[Hashable, object] = {}
        self._identity = object()

    def __getitem__(self, name: str) -> F_co:
        if name not in self._names:
            raise EvaluationError(self.unusable.get(name, f"there are no points of {name!r}"))
        return self._feature(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def with_features(self, feature: Callable[[str], Feature]) -> "Part[Feature]":
        """A simulated copy, whose features are made when they are first needed."""
        copy: Part[Feature] = Part(self, self.unusable)
        copy._feature, copy._results = feature, self._results
        return copy

    def once(self, find: Callable[["Part[Feature]"], T]) -> T:
        """What several characteristics need, such as a gauge's reading, is found only once.

        If `find` names the `features` that it reads, simulated copies that have the same share it.
        """
        names = getattr(find, "features", None)
        key = (find, self._identity) if names is None else (find, *(self[name] for name in names))
        if key not in self._results:
            try:
                self._results[key] = find(self)
            except EvaluationError as refusal:
                self._results[key] = refusal.with_traceback(None)
        if isinstance(result := self._results[key], EvaluationError):
            raise result
        return cast(T, result)


MeasuredPart = Part[MeasuredFeature]


def feature_warnings(part: MeasuredPart) -> list[str]:
    """One that all of the features share is given once, without their names."""
    each = {name: feature.warnings for name, feature in part.items()}
    return [
        warning if all(warning in others for others in each.values()) else f"{name}: {warning}"
        for name, warnings in each.items()
        for warning in warnings
    ]


def unused_warnings(probed: Iterable[str], used: Container[str]) -> list[str]:
    return [
        f"the feature {name!r} is probed and never used: nothing is checked on it"
        for name in probed
        if name not in used
    ]
