"""Signs that some of the points are not of the surface that was asked for."""

import math

import numpy as np

from evaluation.arrays import Floats
from evaluation.features.feature import Feature
from evaluation.features.profile import robust_sigma
from evaluation.features.sampling import Sector

# A slot is at least this deep, in mm and in standard deviations of the rest, and this wide.
_SLOT_DEPTH, _SLOT_SIGMAS, _SLOT_WIDTH_DEG = 0.02, 12.0, 3.0
_FEWEST_POINTS, _MOST_POINTS = 12, 1440
# No machined surface has more form than this share of its diameter, or than this in mm.
_FORM_SHARE, _FORM = 0.005, 0.05


def slot_warning(feature: Feature) -> str | None:
    """Names each keyway, slot or flat, and the `exclude` that would leave them out."""
    if feature.fit().form < _SLOT_DEPTH or (feature.shape == "plane" and not feature.profiles):
        return None
    worst = sorted(feature.profiles, key=lambda profile: -float(np.ptp(profile.radii)))[:3]
    turns = [(profile.angles, profile.radii) for profile in worst]
    if not turns:
        angles = feature.reference.places(feature.points)[0]
        order = np.argsort(angles)
        turns = [(angles[order], feature.fit().residuals[order])]
    found = (_slots(angles, -feature.outward * radii) for angles, radii in turns)
    if not (slots := max(found, key=len)):
        return None
    listed = " and ".join(f"from {start:.0f}° to {end:.0f}°" for start, end in slots)
    margins = [
        [5 * math.floor(start / 5 - 0.3) % 360, 5 * math.ceil(end / 5 + 0.3) % 360]
        for start, end in slots
    ]
    flags = " ".join(f"--exclude {start}:{end}" for start, end in margins)
    return (
        f"there seems to be a slot, keyway or flat {listed}, and its points count as surface: "
        f"leave them out with exclude = {margins} ({flags})"
    )


def shape_warning(feature: Feature) -> str | None:
    fit = feature.fit()
    size = 2 * (feature.reference.radius or feature.placement.cloud.extent)
    # A few stray points, or noise, do not make another shape.
    if min(fit.form, 4 * feature.placement.fit.rms) <= max(_FORM_SHARE * size, _FORM):
        return None
    others = {"cylinder": "a cone, steps", "cone": "steps", "plane": "steps"}
    return (
        f"the points are not a {feature.shape}: they depart from the best one by "
        f"{fit.form:.3f} mm. They may hold {others.get(feature.shape, 'an oval')}, "
        "a chamfer or several features"
    )


def _slots(angles: Floats, depths: Floats) -> list[Sector]:
    """`depths` grow into the material."""
    thinned = slice(None, None, len(angles) // _MOST_POINTS + 1)
    angles, depths = angles[thinned], depths[thinned]
    if len(angles) < _FEWEST_POINTS:
        return []
    # A slot pulls the centre toward itself, so fit again without the deepest points.
    terms = np.column_stack([np.ones_like(angles), np.cos(angles), np.sin(angles)])
    sound = np.ones(len(angles), np.bool_)
    for _ in range(6):
        depths = depths - terms @ np.linalg.lstsq(terms[sound], depths[sound])[0]
        sound = depths <= np.quantile(depths, 0.6)
    sigma = robust_sigma(depths - np.median(depths))
    if depths.max() < max(_SLOT_DEPTH, _SLOT_SIGMAS * sigma):
        return []
    deep = depths > max(_SLOT_SIGMAS / 2 * sigma, 0.1 * depths.max())
    degrees = np.degrees(angles)
    between = (degrees - (degrees - np.roll(degrees, 1)) % 360 / 2) % 360
    starts, ends = between[deep & ~np.roll(deep, 1)], between[~deep & np.roll(deep, 1)]
    pairs = [(start, min(ends, key=lambda end: (end - start) % 360)) for start in starts.tolist()]
    return [(start, float(end)) for start, end in pairs if (end - start) % 360 >= _SLOT_WIDTH_DEG]
