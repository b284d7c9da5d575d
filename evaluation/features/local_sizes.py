"""The sizes that come from sections: two-point, circumference, area and volume."""

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from evaluation.arrays import Floats
from evaluation.errors import EvaluationError
from evaluation.features.circles import boundary_circles
from evaluation.features.kernels import extremes
from evaluation.features.profile import Profile, median
from evaluation.features.sections import Section, Slice
from evaluation.fitting import Criterion
from evaluation.fitting.placement import place_cloud_on_circle

RANK_ORDER = ("SX", "SN", "SA", "SM", "SD", "SR", "SQ")
UNOPPOSED = "no measured points lie opposite each other"
_OPEN = "a section is not measured all the way round"
_ALIASES = {"LP min": "SN", "LP max": "SX"}


@dataclass(frozen=True)
class LocalSizes:
    """Sizes by name. Looking up one that the points cannot give raises EvaluationError."""

    found: Mapping[str, float]
    opposed_points: int

    @classmethod
    def of(cls, sections: Sequence[Section], two_point: Floats) -> "LocalSizes":
        profiles = [section.profile for section in sections]
        even = evenly_spread(profiles)
        weights = None if even else np.concatenate([p.two_point_weights() for p in profiles])
        found = rank_order(two_point, weights)
        if all("CC" in section.sizes for section in sections):
            cc, ca = (np.array([s.sizes[name] for s in sections]) for name in ("CC", "CA"))
            found |= calculated_sizes(np.array([p.height for p in profiles]), cc, ca)
        return cls(found, len(two_point))

    def __getitem__(self, name: str) -> float:
        name = _ALIASES.get(name, name)
        if name not in self.found:
            raise EvaluationError(UNOPPOSED if name in RANK_ORDER else _OPEN)
        return self.found[name]


def measure_sections(
    slices: Iterable[Slice], criteria: Container[Criterion], two_point: Floats, has_size: bool
) -> tuple[list[Section], Floats]:
    """The sections with their circles by these criteria, and all their two-point sizes.

    Those are written to `two_point`, which has room for one a point.
    """
    sections, count = [], 0
    for cut in slices:
        placed = place_cloud_on_circle(cut.cloud)
        if not placed.fit.converged:
            raise EvaluationError("the least-squares circle did not converge")
        profile, circle = cut.into_profile(placed.fit.surface)
        circles = {"ls": circle, **boundary_circles(placed, criteria)}
        sizes: dict[str, float] = {}
        if has_size and profile.closed:
            sizes |= profile.calculated_diameters()
        if has_size and len(across := profile.two_point_sizes()):
            sizes["SN"], sizes["SX"] = extremes(across)
            two_point[count : count + len(across)] = across
            count += len(across)
        sections.append(Section(profile, circles, sizes))
    return sections, two_point[:count]


def calculated_sizes(heights: Floats, cc: Floats, ca: Floats) -> dict[str, float]:
    """From each section's circumference and area diameters."""
    sizes: dict[str, float] = {}
    for name, each in (("CC", cc), ("CA", ca)):
        ends = {f"{name} min": float(each.min()), f"{name} max": float(each.max())}
        sizes |= {name: float(each.mean()), **ends}
    if len(heights) > 1:
        lengths = np.diff(heights)
        # From each section to the next is a frustum.
        squares = (ca[:-1] ** 2 + ca[:-1] * ca[1:] + ca[1:] ** 2) / 3
        sizes["CV"] = math.sqrt(squares @ lengths / lengths.sum())
    return sizes


def evenly_spread(profiles: Sequence[Profile]) -> bool:
    counts = [len(profile.rows) for profile in profiles]
    alike = max(counts, default=0) <= 1.01 * min(counts, default=0)
    return alike and all(profile.even for profile in profiles)


def rank_order(sizes: Floats, weights: Floats | None = None) -> dict[str, float]:
    """The statistics of ISO 14405-1. `weights` are the shares that uneven sizes stand for.

    `sizes` is overwritten, because a copy of millions costs as much as the statistics.
    """
    if not len(sizes):
        return {}
    least, greatest = extremes(sizes)
    mean = float(np.average(sizes, weights=weights))
    sizes -= mean
    if weights is None:
        variance, middle = float(sizes @ sizes) / len(sizes), median(sizes)
    else:
        variance = float(np.average(sizes**2, weights=weights))
        order = np.argsort(sizes)
        below = np.cumsum(weights[order]) - weights[order] / 2
        middle = float(np.interp(weights.sum() / 2, below, sizes[order]))
    return {
        "SX": greatest,
        "SN": least,
        "SA": mean,
        "SM": mean + middle,
        "SD": (greatest + least) / 2,
        "SR": greatest - least,
        "SQ": math.sqrt(variance),
    }
