"""Move the drawing's frame until ideal surfaces close on their points.

Every datum association, tolerance zone and gauge is such a problem. Its variables are the frame's
freedoms, then each boundary's own slides, then the allowances by which boundaries change size.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from evaluation.arrays import Floats, Indices
from evaluation.datums.motion import LEVER, Pose, twist_derivative
from evaluation.errors import EvaluationError
from evaluation.features.feature import Feature
from evaluation.fitting.cloud import spread_rows
from evaluation.fitting.exchange import Rows, least_squares, minimise
from evaluation.fitting.kernels.surface import ANGLE, OFFSET, distances

# In mm: about how far a frame has to move from a least-squares start.
_REACH = 0.05
_SAMPLE = 48


class Points(NamedTuple):
    """Measured coordinates of shape (3, n), about a centroid."""

    xyz: Floats
    centroid: Floats

    @classmethod
    def of(cls, feature: Feature) -> "Points":
        return cls(feature.placement.cloud.xyz, feature.placement.cloud.centroid)

    @classmethod
    def at(cls, points: Floats) -> "Points":
        return cls(np.ascontiguousarray(points.T), np.zeros(3))

    def distances(self, surface: Floats, pose: Pose, out: Floats | None = None) -> Floats:
        """From a surface that is described in the drawing's frame."""
        found, placed = np.empty(self.xyz.shape[1]) if out is None else out, surface.copy()
        placed[:3] = pose.measured(surface[:3]) - self.centroid
        placed[3:6] = pose.rotation @ surface[3:6]
        distances(self.xyz, placed, found)
        return found


@dataclass(frozen=True, eq=False)
class Boundary:
    """`sign` times each point's distance from `surface` may not exceed the boundary's allowance.

    That is the sum of `allowances`, each a variable's number and its weight. `slides` are the
    directions, as rows, in which it may move on its own. Two that share the array move together.
    """

    points: Points
    surface: Floats
    sign: float
    allowances: Mapping[int, float] = field(default_factory=dict)
    slides: Floats | None = None


class Placing:
    """The methods move `pose`, and set `allowances`."""

    def __init__(self, pose: Pose, freedoms: Floats, boundaries: Sequence[Boundary]) -> None:
        self.pose, self._freedoms, self._boundaries = pose, freedoms, boundaries
        slides = {id(b.slides): b.slides for b in boundaries if b.slides is not None}
        firsts = list(accumulate(map(len, slides.values()), initial=freedoms.shape[1]))
        columns, self._motions = dict(zip(slides, firsts, strict=False)), firsts[-1]
        count = 1 + max((number for b in boundaries for number in b.allowances), default=-1)
        self.allowances = np.zeros(count)
        self._slides = np.zeros((len(boundaries), 3, self._motions + count))
        self._weights = np.zeros((len(boundaries), self._motions + count))
        for row, boundary in enumerate(boundaries):
            if boundary.slides is not None:
                first = columns[id(boundary.slides)]
                self._slides[row, :, first : first + len(boundary.slides)] = boundary.slides.T
            for number, weight in boundary.allowances.items():
                self._weights[row, self._motions + number] = weight
        self._surfaces = np.array([boundary.surface for boundary in boundaries])
        self._signs = np.array([boundary.sign for boundary in boundaries])
        self._starts = np.cumsum([0, *(b.points.xyz.shape[1] for b in boundaries)])
        self._violations = np.empty(self._starts[-1])
        self._latest: tuple[bytes, tuple[Floats, Floats]] | None = None

    def surface(self, boundary: int) -> Floats:
        """As far as it has slid."""
        return np.array(self._surfaces[boundary])

    def overlaps(self) -> Floats:
        """How far each boundary's points cross it, before any allowance."""
        violations = self._all(np.zeros(self._weights.shape[1]))
        return np.maximum.reduceat(violations, self._starts[:-1])

    def centre(self, only_slides: bool = False) -> None:
        """A start: least squares on a few points, with each boundary's size free."""
        moving = slice(self._freedoms.shape[1] if only_slides else 0, self._motions)
        if moving.start == moving.stop:
            return
        samples = [
            start + spread_rows(end - start, _SAMPLE)
            for start, end in zip(self._starts[:-1], self._starts[1:], strict=True)
        ]
        rows = np.concatenate(samples)
        sizes = np.repeat(np.eye(len(samples)), list(map(len, samples)), axis=0)
        for _ in range(10):
            x = np.zeros(self._weights.shape[1])
            violations, gradients = self._linearised(x, rows)
            step = np.linalg.lstsq(np.hstack([gradients[:, moving], sizes]), -violations, 1e-4)[0]
            x[moving] = step[: -len(samples)]
            self._take(x)
            if np.abs(x).max() < _REACH:
                break

    def minimise(self, start: Sequence[float], weights: Sequence[float] = (1.0,)) -> None:
        """Make the allowances' weighted sum as small as it can be. `start` has a value for each."""
        x, cost = (np.append(np.zeros(self._motions), each) for each in (start, weights))
        if self._motions:
            solved = minimise(cost, self._violation, x, _REACH, self._gradients)
            x = self._require(solved.x, solved.converged)
        self._take(x)

    def least_squares(self, start: Sequence[float]) -> None:
        """Make the gaps' sum of squares as small as it can be with no boundary crossed."""
        rows, x = np.arange(self._starts[-1]), np.append(np.zeros(self._motions), start)
        solved = least_squares(lambda x: self._linearised(x, rows), x)
        self._take(self._require(solved.x, solved.converged))

    def _require(self, x: Floats, converged: bool) -> Floats:
        if not converged:
            raise EvaluationError("the fit of the datums and zones to the points did not converge")
        return x

    def _take(self, x: Floats) -> None:
        self.pose = self.pose.moved(self._twist(x))
        self._surfaces[:, :3] += self._slides @ x
        self.allowances, self._latest = x[self._motions :], None

    def _twist(self, x: Floats) -> Floats:
        return self._freedoms @ x[: self._freedoms.shape[1]]

    def _violation(self, x: Floats, rows: Rows) -> Floats:
        return self._all(x) if isinstance(rows, slice) else self._linearised(x, rows)[0]

    def _gradients(self, x: Floats, rows: Rows) -> Floats:
        assert not isinstance(rows, slice)
        return self._linearised(x, rows)[1]

    def _all(self, x: Floats) -> Floats:
        pose, surfaces = self.pose.moved(self._twist(x)), self._surfaces.copy()
        surfaces[:, :3] += self._slides @ x
        surfaces[:, OFFSET] += self._signs * (self._weights @ x)
        for number, boundary in enumerate(self._boundaries):
            own = self._violations[self._starts[number] : self._starts[number + 1]]
            boundary.points.distances(surfaces[number], pose, own)
            if boundary.sign < 0:
                np.negative(own, out=own)
        return self._violations

    def _linearised(self, x: Floats, rows: Indices) -> tuple[Floats, Floats]:
        """The solver asks for the violations and then for their gradients, so both are kept."""
        key = x.tobytes() + rows.tobytes()
        if self._latest is None or self._latest[0] != key:
            self._latest = key, self._linearise(x, rows)
        return self._latest[1]

    def _linearise(self, x: Floats, rows: Indices) -> tuple[Floats, Floats]:
        owners = np.searchsorted(self._starts, rows, "right") - 1
        measured, places = np.empty((len(rows), 3)), rows - self._starts[owners]
        for number, boundary in enumerate(self._boundaries):
            if len(own := (owners == number).nonzero()[0]):
                xyz, centroid = boundary.points
                measured[own] = xyz.take(places[own], axis=1).T + centroid
        twist = self._twist(x)
        drawn = self.pose.moved(twist).drawn(measured)
        surfaces, signs = self._surfaces[owners], self._signs[owners]
        weights = self._weights[owners]
        apart, along = drawn - surfaces[:, :3] - (self._slides @ x)[owners], surfaces[:, 3:6]
        heights = np.einsum("ij,ij->i", apart, along)
        radial = apart - heights[:, None] * along
        radii = np.sqrt(np.einsum("ij,ij->i", radial, radial)) + 1e-300
        cos, sin = signs * np.cos(surfaces[:, ANGLE]), signs * np.sin(surfaces[:, ANGLE])
        violations = radii * cos - heights * sin - signs * surfaces[:, OFFSET] - weights @ x

        normals = radial / radii[:, None] * cos[:, None] - along * sin[:, None]
        ahead, behind = [1, 2, 0], [2, 0, 1]
        moments = drawn[:, ahead] * normals[:, behind] - drawn[:, behind] * normals[:, ahead]
        motions = twist_derivative(twist) @ self._freedoms
        gradients = -weights
        gradients[:, : motions.shape[1]] = -moments @ (motions[:3] / LEVER) - normals @ motions[3:]
        if self._motions > motions.shape[1]:
            gradients -= np.einsum("ij,ijk->ik", normals, self._slides[owners])
        return violations, gradients
