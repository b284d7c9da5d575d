"""Assign the profiles of one export to a part's features, by their heights."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from acquisition.capture import Cloud
from drivers.files.points.profiles import level_runs, turn_numbers

# In mm: how far the trace of a circle or a face may lie from its nominal height.
_REACH = 0.5
# In mm: profiles whose radii differ by more are not of one surface.
_SAME_RADIUS = 0.2
_FEWEST_POINTS = 8


@dataclass(frozen=True, eq=False)
class _Profile:
    points: Cloud
    low: float
    high: float
    radius: float

    def is_within(self, start: float, end: float) -> bool:
        margin = _REACH if start == end else 1e-6
        return min(start, end) - margin <= self.low and self.high <= max(start, end) + margin


def split_by_height(
    points: Cloud, extents: Mapping[str, tuple[float, float]], faces: Collection[str] = ()
) -> tuple[dict[str, Cloud], list[str]]:
    """Each feature's points, and warnings. A circle or a face has an extent of no length.

    A profile at the height of several features goes to the one whose other profiles have its
    radius. If that does not tell, those features are left out, as are those with no profile.
    """
    profiles = list(_profiles(points))
    claims = {p: [name for name, z in extents.items() if p.is_within(*z)] for p in profiles}
    circles = {name for name, z in extents.items() if z[0] == z[1] and name not in faces}
    candidates = {p: [name for name in names if name not in circles] for p, names in claims.items()}
    certain = {name: [p for p in profiles if candidates[p] == [name]] for name in extents}
    owned: dict[str, list[Cloud]] = {name: [] for name in extents}
    unassigned, ambiguous = [], {}
    for profile, names in candidates.items():
        owners = names if len(names) < 2 else _by_radius(profile, names, certain, faces)
        if names and len(owners) != 1:
            ambiguous[tuple(names)] = profile
        elif not claims[profile]:
            unassigned.append(profile)
        # A circle may be one section of a cylinder, and then both have the profile.
        for name in [*owners, *circles.intersection(claims[profile])]:
            owned[name].append(profile.points)
    warnings = [
        f"the profile at z = {profile.low:g} could be of {' or '.join(names)}, so these are not "
        "evaluated: trace further from their ends, or export a `feature` column"
        for names, profile in ambiguous.items()
    ]
    if unassigned:
        heights = ", ".join(f"{p.low:g}" for p in unassigned[:10]) + " and more" * (
            len(unassigned) > 10
        )
        warnings.append(f"the profiles at z = {heights} lie on no feature, and are not used")
    unsure = {name for names in ambiguous for name in names}
    found = {name: own for name, own in owned.items() if own and name not in unsure}
    return {name: np.concatenate(own) for name, own in found.items()}, warnings


def _by_radius(
    profile: _Profile,
    names: list[str],
    certain: Mapping[str, list[_Profile]],
    faces: Collection[str],
) -> list[str]:
    """The features that continue at the profile's radius; or else those that still could."""
    traced = [name for name in names if certain[name] and name not in faces]
    nearest = {name: min(certain[name], key=lambda p: abs(p.low - profile.low)) for name in traced}
    alike = [name for name in traced if abs(nearest[name].radius - profile.radius) < _SAME_RADIUS]
    return alike or [name for name in names if name not in traced]


def _profiles(points: Cloud) -> Iterator[_Profile]:
    """Runs at one height; and, where the height wavers as on a face, turns of the table."""
    first, last = level_runs(points)
    level = last - first + 1 >= _FEWEST_POINTS
    edges = np.unique([0, *first[level], *(last[level] + 1), len(points)])
    for start, end in pairwise(edges):
        run = points[start:end]
        turns = turn_numbers(np.degrees(np.arctan2(run[:, 1], run[:, 0])))
        for turn in np.split(run, np.flatnonzero(np.diff(turns)) + 1):
            radius = np.hypot(turn[:, 0], turn[:, 1]).mean()
            yield _Profile(turn, turn[:, 2].min(), turn[:, 2].max(), radius)
