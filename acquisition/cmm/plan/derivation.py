"""A probing plan from a drawing's nominal features."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from pydantic import ConfigDict, Field

from acquisition.cmm.plan.feature_planner import FeatureOverrides, FeaturePlanner
from acquisition.cmm.plan.features import Circle, Feature, Plane, TipDiameter
from acquisition.cmm.plan.material import Material
from acquisition.cmm.plan.probing import PLAY, Basing, Distance, Probing
from acquisition.cmm.plan.route import Visit, route, visits
from acquisition.cmm.plan.steps import free_points
from drivers.settings import Settings
from evaluation.arrays import Floats
from evaluation.inspection.drawing import Drawing

# The least distance, in mm, from the tip on the clearance plane to the top of the part.
_HEADROOM = 7.0
# A face can find a part that is this far off its place, in mm, only if the tip has that room.
_LEAST_ROOM, _AMPLE_ROOM = 1.5, 5.0
# A feature that is nearer than this, in mm, to the first does not fix the turn well.
_BASELINE = 5.0


class _ProbingTable(Settings):
    """The keys of `[probing]` that steer the derivation. `Probing` checks the others."""

    model_config = ConfigDict(extra="allow")

    tip_diameter: TipDiameter
    approach: Distance = 2.0
    edge: float | None = Field(None, ge=0, le=100)
    method: Literal["points", "scan"] = "points"
    points: int | None = Field(None, ge=3, le=36_000)
    sections: int = Field(5, ge=2, le=1000)
    basing: Basing | None = None
    features: dict[str, FeatureOverrides] = Field(default_factory=dict)


def derive_probing(table: Mapping[str, Any], drawing: Drawing) -> Probing:
    """Probe every feature that a balloon needs. `table`, in mm, overrides what is derived.

    Raises ValueError, which names the feature and the key that it lacks.
    """
    unbased = table.get("basing") is False
    given = _ProbingTable.model_validate({**table, "basing": None} if unbased else table)
    nominal = {name: each.scaled(drawing.scale) for name, each in drawing.features.items()}
    named = [*given.features, *(given.basing.names if given.basing else ())]
    if unknown := [name for name in named if name not in nominal]:
        raise ValueError(f"the features are {', '.join(nominal)}, not {unknown[0]!r}")
    material = Material(nominal)
    defaults = FeatureOverrides(
        tip_diameter=given.tip_diameter,
        method=given.method,
        points=given.points,
        sections=given.sections,
    )

    def probe(name: str) -> Feature:
        planner = FeaturePlanner(name, nominal[name], material, given.approach, given.edge)
        overrides = given.features.get(name, FeatureOverrides())
        return planner.feature(defaults, overrides, drawing.preparation(name))

    features = {name: probe(name) for name in nominal if name in drawing.surfaces or name in named}
    basing = given.basing
    if not (basing or unbased):
        # A feature that no balloon needs may still serve to find the part.
        candidates = dict(features)
        for name in (name for name in nominal if name not in features):
            with suppress(ValueError):
                candidates[name] = probe(name)
        basing = _basing(candidates, material, given.tip_diameter)
        features |= {name: candidates[name] for name in (basing.names if basing else ())}
    widest = max(given.tip_diameter, *(each.tip_diameter or 0 for each in features.values()))
    top = max(material.top, *(each.outline()[:, 2].max() for each in features.values()))
    clearance = top + widest + max(_HEADROOM, given.approach, basing.reach if basing else 0)
    derived = {
        "clearance": round(float(clearance), 3),
        "tip_diameter": given.tip_diameter,
        "approach": given.approach,
        "basing": basing,
        "features": features,
    }
    probing = Probing.model_validate(derived | (given.model_extra or {}))
    with_via = [name for name, each in given.features.items() if each.via]
    _check_path(probing, material, with_via + [name for name, each in nominal.items() if each.via])
    return probing


def _check_path(probing: Probing, material: Material, with_via: list[str]) -> None:
    """Refuse a path through the drawing's own walls. A path with a stated `via` is not checked."""
    for visit in visits(probing):
        if visit.name in with_via:
            continue
        (point, normal), radius = visit.feature.first_point(), visit.tip.diameter / 2
        passed = _tip_centres(visit, probing)
        if wall := material.struck(passed, 0.95 * radius, point + radius * normal):
            remedy = (
                "a `basing` with less `reach`"
                if visit.rough
                else "less `approach`, or `via` points"
            )
            raise ValueError(
                f"features.{visit.name}: the tip would strike {wall.name}: give {remedy}"
            )


def _tip_centres(visit: Visit, probing: Probing) -> Floats:
    """Points along a visit's moves, and where the tip touches its rings."""
    feature, radius = visit.feature, visit.tip.diameter / 2
    corners = [point for step in route(visit, probing, np.eye(4)) for point in free_points(step)]
    legs = [np.linspace(a, b, int(math.dist(a, b) / radius) + 2) for a, b in pairwise(corners)]
    rings = (feature.surface(ring, feature.angles_deg()) for ring in feature.rings())
    return np.vstack([*legs, *(points + radius * normals for points, normals in rings)])


def probing_warnings(probing: Probing, drawing: Drawing) -> Iterator[str]:
    """What a person should look at before a derived path first runs."""
    material = Material({n: each.scaled(drawing.scale) for n, each in drawing.features.items()})
    if probing.basing is None:
        yield (
            "probing.basing: no face and diameter are suitable for basing, so the part must stand "
            "at `origin` to within the approach distance"
        )
    for name, feature in probing.features.items():
        if feature.tool is None and (cause := _out_of_reach(feature, probing, material)):
            yield (
                f"probing.features.{name}: {cause}, where the stem of a straight stylus would "
                "strike the part: name the `tool` that reaches it"
            )
        wall = material.walls.get(name)
        if wall and not isinstance(feature, Plane | Circle):
            length, probed = wall.heights[1] - wall.heights[0], abs(feature.z[1] - feature.z[0])
            if probed < length / 2:
                yield (
                    f"probing.features.{name}: only {probed:.3g} mm of {length:g} is probed: "
                    "take a smaller tip, or give the heights `z`"
                )


def _out_of_reach(feature: Feature, probing: Probing, material: Material) -> str | None:
    if feature.axis and not isinstance(feature, Plane):
        return "it does not lie along z"
    point, normal = feature.first_point()
    if normal[2] < -1e-6:
        return "it faces down"
    radius = probing.tip_of(feature).diameter / 2
    wall = material.above(point + radius * normal, radius / 2) if feature.rings() else None
    return f"it lies under {wall.name}" if wall else None


def _basing(features: Mapping[str, Feature], material: Material, tip: float) -> Basing | None:
    """The highest open face, the widest diameter, and a second one or a flat for the turn."""
    straight = {name: each for name, each in features.items() if not each.via}
    faces = {
        name: (room, each.first_point()[0][2])
        for name, each in straight.items()
        if isinstance(each, Plane)
        and each.normal[:2] == (0, 0)
        and (room := _room(each, material, (each.tip_diameter or tip) / 2))
    }
    sizes = {
        name: 2 * min(ring.radius for ring in each.rings())
        for name, each in straight.items()
        if not isinstance(each, Plane)
    }
    if not (faces and sizes):
        return None
    circle = max(sizes, key=lambda name: sizes[name])
    # The second is entered before the turn is known, so take the one with the most room.
    seconds = {
        name: (size - tip) / distance
        for name, size in sizes.items()
        if features[name].shape != "cone"
        and (distance := math.dist(features[name].centre, features[circle].centre)) >= _BASELINE
    }
    flats = [n for n, each in features.items() if isinstance(each, Plane) and not each.normal[2]]
    turn = max(seconds, key=lambda name: seconds[name], default=next(iter(flats), None))
    return Basing(face=max(faces, key=lambda name: faces[name]), circle=circle, turn=turn)


def _room(face: Plane, material: Material, radius: float) -> float:
    """How far the part may be off its place before the tip strikes a wall beside this face."""
    points = (
        face.outline() if face.at else face.surface(face.rings()[0], np.arange(0.0, 360, 45))[0]
    )
    for room in (_AMPLE_ROOM, _LEAST_ROOM):
        lift = (0, 0, radius + room + PLAY)
        if not any(material.above(point + lift, radius + room) for point in points):
            return room
    return 0.0
