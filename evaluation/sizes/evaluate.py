"""Every size and form of one cloud."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from evaluation.arrays import Floats
from evaluation.characteristics import Size
from evaluation.decision import Contribution
from evaluation.errors import EvaluationError
from evaluation.features.feature import GLOBAL_SIZES, ONE_SECTION, Feature
from evaluation.features.local_sizes import RANK_ORDER, UNOPPOSED
from evaluation.features.profile import Profile, greatest_harmonics
from evaluation.features.scatter import Scatter, band_error, scatter_of
from evaluation.features.sections import NO_SECTIONS, Section
from evaluation.fitting import Criterion, RoundFit
from evaluation.fitting.results import CRITERIA
from evaluation.part import MeasuredFeature, Part, Preparation, prepare
from evaluation.uncertainty import Simulation

K = TypeVar("K", bound=str)
V = TypeVar("V")

HIGHEST_HARMONIC = 500
# Seven points show up to six lobes.
_ENOUGH_POINTS = 7
# In mm: the last digit that is printed.
_NOTICEABLE = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class GlobalSizes:
    """What the points give, in mm. What they cannot give is absent, and `unavailable` says why.

    `sizes` has GG, GN, GX and GC, the means of the sections' CC and CA, and CV. `local_sizes`
    has the rank-order statistics of the two-point sizes. `roundness` is that of the worst
    section, and `harmonics[k]` the greatest amplitude of order k in any section.
    """

    sizes: Mapping[str, float]
    local_sizes: Mapping[str, float]
    cylindricity: Mapping[Criterion, float]
    roundness: Mapping[Criterion, float]
    harmonics: Floats
    sections: Sequence[Section]
    fits: Mapping[Criterion, RoundFit]
    unavailable: Mapping[str, str]
    warnings: tuple[str, ...]
    _feature: MeasuredFeature = field(repr=False)

    @cached_property
    def scatter(self) -> Scatter:
        return scatter_of(self._feature, self._feature.unfiltered, self._feature.preparation.upr)


def global_sizes(
    points: ArrayLike, *, upr: float | None = None, along: ArrayLike | None = None
) -> GlobalSizes:
    """The sizes of ISO 14405-1, roundness and cylindricity of a hole or shaft.

    `points` is (n, 3) or (n, 2): surface points in mm, in any pose and order. A single circle
    gives the sizes of that section. `upr` is the cut-off of a Gaussian filter for every section,
    in undulations per revolution; without it nothing is filtered. `along` is the rough direction
    of the axis, needed only where several cylinders fit, as with two rings of four points.

    Raises EvaluationError for points that are not a cylinder or circle, a fit that does not
    converge, or a filter without sections.

    >>> angle, z = np.meshgrid(np.radians(np.arange(360)), [0, 5, 10])
    >>> radius = 25 + 0.01 * np.cos(3 * angle)
    >>> cloud = np.dstack([radius * np.cos(angle), radius * np.sin(angle), z]).reshape(-1, 3)
    >>> round(global_sizes(cloud).sizes["GN"], 6)
    50.02
    """
    return sizes_of(prepare(Feature(points, along=along), preparation=Preparation(upr=upr)))


def sizes_of(feature: MeasuredFeature) -> GlobalSizes:
    axis = feature.round_fit()
    if axis.form > axis.diameter / 4:
        raise EvaluationError(
            f"the points are not a hole or a shaft: they stray {axis.form:.4g} mm from the best, "
            f"of diameter {axis.diameter:.4g} mm"
        )
    unavailable: dict[str, str] = {}

    def each(find: Callable[[K], V], keys: Iterable[K], name: str | None = None) -> dict[K, V]:
        """Those that the points give. The cause of a missing one goes under `name`, or its key."""
        found: dict[K, V] = {}
        causes: dict[str, str] = {}
        for key in keys:
            try:
                found[key] = find(key)
            except EvaluationError as error:
                causes.setdefault(name or key, str(error))
        unavailable.update({} if name and found else causes)
        return found

    sections = each(lambda _: feature.sections(CRITERIA), ["all"], "roundness").get("all", [])
    sizes = each(feature.size, [*GLOBAL_SIZES, "CC", "CA", "CV"])
    local_sizes = each(feature.size, RANK_ORDER, "LP")
    roundness = each(feature.roundness, CRITERIA, "roundness")
    fits = each(feature.round_fit, CRITERIA, "GG")
    if feature.shape == "circle":
        cylindricity, unavailable["cylindricity"] = {}, ONE_SECTION
    else:
        cylindricity = each(feature.form, CRITERIA, "cylindricity")
    profiles = [section.profile for section in sections]
    closed = bool(profiles) and all(profile.closed for profile in profiles)
    warnings = [*feature.warnings, *_warnings(feature, profiles, bool(local_sizes))]
    warnings += [warning for fit in fits.values() for warning in fit.warnings]
    return GlobalSizes(
        sizes=sizes,
        local_sizes=local_sizes,
        cylindricity=cylindricity,
        roundness=roundness,
        harmonics=_harmonics(profiles) if closed else np.empty(0),
        sections=sections,
        fits=fits,
        unavailable=unavailable,
        warnings=tuple(dict.fromkeys(warnings)),
        _feature=feature,
    )


def two_point_sizes(points: ArrayLike, *, along: ArrayLike | None = None) -> Floats:
    """The local diameters (LP) through each section's least-squares centre, in mm.

    Raises EvaluationError where the points do not lie in sections, or none are opposed.
    """
    feature = Feature(points, along=along)
    feature.fit()
    sizes = np.concatenate([np.empty(0), *(p.two_point_sizes() for p in feature.profiles)])
    if not len(sizes):
        cause = UNOPPOSED if feature.profiles else NO_SECTIONS
        raise EvaluationError(f"there are no two-point sizes: {cause}")
    return sizes


def size_budget(
    result: GlobalSizes, name: str, common: Iterable[Contribution] = (), *, form_error: float = 0.0
) -> tuple[Contribution, ...]:
    """The budget of one size: `common` (gauge, instrument, temperature), then the points' part.

    `form_error` is the instrument's standard uncertainty of form, which a short arc magnifies.
    """
    size = Size("surface", "LP max" if name == "LP" else name)
    budget = size.estimate(Simulation(Part({"surface": result._feature}))).budget
    magnified = form_error * math.sqrt(result.scatter.arc_leverage**2 - 1)
    return *common, *budget, *[Contribution("unmeasured arc", magnified)] * (magnified > 0)


def _warnings(feature: Feature, profiles: Sequence[Profile], opposed: bool) -> Iterable[str]:
    if opposed and feature.local_sizes.opposed_points < len(feature.points):
        yield "two-point sizes are known only where both sides were measured"
    if profiles and (fewest := min(p.spacing.distinct for p in profiles)) < _ENOUGH_POINTS:
        yield f"a section has only {fewest} points, so lobes between them go unseen"
    if (error := band_error(feature)) > _NOTICEABLE:
        yield (
            "the points are taken as one circle, but do not lie in one plane; "
            f"that may be worth {error:.4f} mm of size and roundness"
        )


def _harmonics(profiles: Sequence[Profile]) -> Floats:
    amplitudes = greatest_harmonics(profiles, HIGHEST_HARMONIC)
    # Orders 0 and 1 are size and position, not form.
    amplitudes[:2] = 0
    return amplitudes
