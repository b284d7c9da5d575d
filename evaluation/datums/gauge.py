"""The virtual gauge of a tolerance: the smallest zones that hold its features, on their datums."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from evaluation.arrays import Floats
from evaluation.datums.motion import ALL_FREEDOMS, Pose, split
from evaluation.datums.nominal import Nominal, effects_on
from evaluation.datums.placing import Boundary, Placing, Points
from evaluation.datums.system import DatumSystem
from evaluation.errors import EvaluationError
from evaluation.features.feature import NO_RADIUS, Feature
from evaluation.fitting.kernels.surface import ANGLE, OFFSET
from evaluation.part import Part

Material = Literal["M", "L"]

# Room for rounding, in mm, so that a datum of exactly its virtual size can still be solved for.
_SLACK = 1e-7
# While the frame moves, each point of an axis is a ring of so many points. The distance from an
# axis has no derivative at zero, and that of a ring's points has.
_RING = np.linspace(0, 2 * np.pi, 720, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_RING), np.sin(_RING)])


@dataclass(frozen=True)
class Toleranced:
    """With a `material` requirement, `limit` is the limit of size at that material condition."""

    nominal: Nominal
    tolerance: float
    material: Material | None = None
    limit: float = 0.0


@dataclass(frozen=True)
class DatumFrame:
    """A datum system in which some features, with (M), have boundaries of these diameters.

    Calling it gives how far those features overlap their boundaries at best, as a diameter, and
    the pose in which they do.
    """

    system: DatumSystem
    boundaries: tuple[tuple[Nominal, float], ...] = ()

    @cached_property
    def freedoms(self) -> Floats:
        """The open ones, and the datum shift. A datum without (M) keeps what it has taken."""
        allowed, left = ALL_FREEDOMS, ALL_FREEDOMS
        for datum in self.system.datums:
            effects = effects_on(datum)
            taken, left = split(left, effects)
            if datum[0] not in dict(self.boundaries):
                allowed = split(allowed, (effects @ taken).T @ effects)[1]
        return allowed

    @cached_property
    def effects(self) -> Floats:
        return effects_on([nominal for nominal, _ in self.boundaries])

    @property
    def features(self) -> tuple[str, ...]:
        return self.system.features

    def held(self, part: Part[Feature], room: float = 0.0) -> list[Boundary]:
        return [
            _sized(part, nominal, diameter + nominal.outward * room, nominal.outward)
            for nominal, diameter in self.boundaries
        ]

    def __call__(self, part: Part[Feature]) -> tuple[float, Pose]:
        pose, system = part.once(self.system), self.system
        boundaries = [replace(boundary, allowances={0: 1.0}) for boundary in self.held(part)]
        # A single datum of ISO already lies in its mating envelope.
        mated = system.standard == "ISO" and len(system.nominals) == 1
        motions = split(self.freedoms, self.effects[: 0 if mated else None])[0]
        placing = Placing(pose, motions, boundaries)
        placing.minimise([placing.overlaps().max()])
        return 2 * float(placing.allowances[0]), placing.pose


class Reading(NamedTuple):
    """Each feature's value on the drawing's scale, and its points about its zone's middle."""

    values: tuple[float, ...]
    zones: tuple[Boundary, ...]
    pose: Pose


@dataclass(frozen=True)
class Gauge:
    """Calling it finds the one motion that leaves all its features the most of their tolerances.

    The zones are `located`, or else only oriented. A datum that does not enter its boundary is
    given the room that it needs: whether it enters is another question, which `frame` answers.
    """

    frame: DatumFrame
    members: tuple[Toleranced, ...]
    located: bool = True

    @cached_property
    def features(self) -> tuple[str, ...]:
        nominals = [*(member.nominal for member in self.members), *self.frame.system.nominals]
        return tuple(dict.fromkeys(nominal.name for nominal in nominals))

    @cached_property
    def motions(self) -> Floats:
        """The freedoms that could change a value."""
        own = [m.nominal.effects if self.located else m.nominal.tilts for m in self.members]
        if not self.located and not self.frame.boundaries:
            own = [rows for m, rows in zip(self.members, own, strict=True) if self._slab(m) is None]
        return split(self.frame.freedoms, np.vstack([*own, self.frame.effects]))[0]

    def __call__(self, part: Part[Feature]) -> Reading:
        pose, held = part.once(self.frame.system), []
        if self.frame.boundaries:
            overlap, pose = part.once(self.frame)
            held = self.frame.held(part, max(overlap + 2 * _SLACK, 0.0))
        zones = [list(self._zone(member, part, pose)) for member in self.members]
        surfaces = [zone[0].surface for zone in zones]
        if self.motions.size or not self.located:
            pose, surfaces = self._close(part, zones, held, pose)
        values = []
        for member, zone, surface in zip(self.members, zones, surfaces, strict=True):
            found = zone[0].points.distances(surface, pose)
            overlap = max(found.max() if side.sign > 0 else -found.min() for side in zone)
            if miss := _miss(member, part, surface, pose):
                overlap = surface[OFFSET] + miss
            values.append(2 * float(overlap))
        middles = (replace(z[0], surface=s) for z, s in zip(zones, surfaces, strict=True))
        return Reading(tuple(values), tuple(middles), pose)

    def _close(
        self, part: Part[Feature], zones: list[list[Boundary]], held: list[Boundary], pose: Pose
    ) -> tuple[Pose, list[Floats]]:
        if not self.motions.size and all(len(zone) == 2 for zone in zones):
            return pose, [_midway(zone[0], pose) for zone in zones]
        closing: list[Boundary] = []
        firsts = []
        for member, zone in zip(self.members, zones, strict=True):
            firsts.append(len(closing))
            for side in zone:
                if not member.material and len(zone) == 1:
                    side = _ringed(side, member.nominal, pose)
                surface = side.surface.copy()
                surface[OFFSET] += side.sign * member.tolerance / 2
                closing.append(replace(side, surface=surface, allowances={0: 1.0}))
        placing = Placing(pose, self.motions, [*closing, *held])
        placing.centre(only_slides=bool(held))
        started = zip(self.members, map(placing.surface, firsts), strict=True)
        if not any(_miss(member, part, surface, placing.pose) for member, surface in started):
            placing.minimise([placing.overlaps()[: len(closing)].max()])
        slid = [
            np.append(placing.surface(first)[:3], zone[0].surface[3:])
            for first, zone in zip(firsts, zones, strict=True)
        ]
        return placing.pose, slid

    def _zone(self, member: Toleranced, part: Part[Feature], pose: Pose) -> Iterator[Boundary]:
        """Of no width: one boundary if it is round, and two if it lies between planes."""
        nominal, slides = member.nominal, member.nominal.frame.axes[:2]
        if member.material:
            sign = nominal.outward if member.material == "M" else -nominal.outward
            boundary = _sized(part, nominal, member.limit, sign)
            yield replace(boundary, slides=None if self.located else slides)
            return
        if nominal.flat:
            points, normal = Points.of(part[nominal.name]), nominal.direction
        else:
            points, slab = Points.at(self._axis(nominal, part, pose)), self._slab(member)
            if slab is None:
                line = np.array([*nominal.middle, *nominal.direction, 0.0, 0.0])
                yield Boundary(points, line, 1.0, slides=None if self.located else slides)
                return
            normal = slab
        plane = np.array([*nominal.middle, *normal, -math.pi / 2, 0.0])
        sliding = None if self.located else normal[None]
        yield from (Boundary(points, plane, sign, slides=sliding) for sign in (1.0, -1.0))

    def _slab(self, member: Toleranced) -> Floats | None:
        """The normal of an axis's zone, if the datums leave its direction free to turn one way."""
        if self.located or member.material or member.nominal.flat:
            return None
        turns = split(self.frame.system.freedoms, member.nominal.tilts)[0][:3]
        return turns[:, 0] / np.linalg.norm(turns) if turns.shape[1] == 1 else None

    def _axis(self, nominal: Nominal, part: Part[Feature], pose: Pose) -> Floats:
        """ISO's median line, or the ends of the axis of ASME's unrelated mating envelope."""
        system = self.frame.system
        if system.standard == "ISO" or not system.datums:
            line = part[nominal.name].median_line
            if len(line) < 2 and not self.located:
                raise EvaluationError(f"{nominal}: one section does not define an axis")
            return line
        envelope = part.once(replace(system, datums=((nominal,),)))
        point, direction = envelope.measured(nominal.middle), envelope.rotation @ nominal.direction
        height = (pose.drawn(point) - nominal.middle) @ nominal.direction
        steps = np.array([-0.5, 0.5]) * nominal.length - height
        steps /= direction @ pose.rotation @ nominal.direction
        return np.asarray(point + np.outer(steps, direction))


def _sized(part: Part[Feature], nominal: Nominal, diameter: float, sign: float) -> Boundary:
    if not part[nominal.name].has_size:
        raise EvaluationError(NO_RADIUS)
    surface = nominal.surface.copy()
    surface[ANGLE], surface[OFFSET] = 0.0, diameter / 2
    return Boundary(Points.of(part[nominal.name]), surface, sign)


def _midway(plane: Boundary, pose: Pose) -> Floats:
    found, surface = plane.points.distances(plane.surface, pose), plane.surface.copy()
    surface[:3] += (found.min() + found.max()) / 2 * surface[3:6]
    return surface


def _ringed(line: Boundary, nominal: Nominal, pose: Pose) -> Boundary:
    surface = line.surface.copy()
    surface[OFFSET] = radius = 1 + 2 * line.points.distances(line.surface, pose).max()
    ring = _CIRCLE @ (radius * nominal.frame.axes[:2] @ pose.rotation.T)
    points = (line.points.xyz.T[:, None] + ring).reshape(-1, 3)
    return replace(line, points=Points.at(points), surface=surface)


def _miss(member: Toleranced, part: Part[Feature], surface: Floats, pose: Pose) -> float:
    """How far a pin's axis lies outside its feature. It may then clear the points, but not pass."""
    if member.material != ("M" if member.nominal.side == "hole" else "L"):
        return 0.0
    fit = part[member.nominal.name].round_fit()
    off_axis = Points.at(fit.point[None]).distances(surface, pose)[0] + surface[OFFSET]
    return max(float(off_axis) - fit.diameter / 2, 0.0)
