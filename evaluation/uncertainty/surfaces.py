"""The surfaces that could have given one feature's points."""

import math
from functools import cached_property, partial

import numpy as np

from evaluation.arrays import Floats, Indices
from evaluation.features.feature import Feature
from evaluation.features.filtering import noise_passed
from evaluation.features.profile import TURN, gaussian_gain
from evaluation.features.sampling import is_excluded
from evaluation.features.scatter import point_noise
from evaluation.part import MeasuredFeature
from evaluation.part.calibration import TABLE_AXIS
from evaluation.uncertainty.detail import Detail
from evaluation.uncertainty.grid import COLUMNS, Grid, GridFeature
from evaluation.uncertainty.spectrum import HIGHEST_ORDER, Basis, learn

_ROWS = 11
_FITTED_ROWS = 14
# With more points than this, the draws differ so little that a few of them do.
_DRAWS, _MANY_POINTS, _DRAWS_OF_MANY = 40, 5000, 12
# The prior is learnt from few points, and is itself uncertain.
_CAUTION = 1.25
# From this many points a turn, noise can be told from form by how little neighbours share of it.
_DENSE = 100
_TABLE = 32, 1440
# A cloud of over twice this many points is modelled from so many, and its highest and lowest.
_SAMPLE = 30_000


class Surfaces:
    """`mean` is the likeliest surface and `draws` are random ones, over the probed length."""

    def __init__(self, feature: MeasuredFeature) -> None:
        self._feature = feature
        self._kept, self._sampled = _thinned(feature.fit().residuals)
        self._points = feature.points[self._kept]
        self._lay_out()
        self._fit()

    @cached_property
    def mean(self) -> GridFeature:
        return self.distorted(0.0)

    @cached_property
    def draws(self) -> list[GridFeature]:
        """Seeded, so that the same points give the same interval."""
        count = _DRAWS if len(self._feature.points) <= _MANY_POINTS else _DRAWS_OF_MANY
        normal = np.random.default_rng(0).standard_normal((len(self._root), count // 2))
        changes = self._on_grid(self._root @ normal)
        changes = _CAUTION * np.concatenate([changes, -changes])
        shares = (np.arange(count) * 0.618034) % 1
        return [
            GridFeature(self._grid, self._smooth + change + self._detail.surface(share))
            for change, share in zip(changes, shares, strict=True)
        ]

    def distorted(self, change: Floats | float, scale: float = 1.0) -> GridFeature:
        return GridFeature(self._grid, self._smooth + self._detail.surface(0.5) + change, scale)

    def placement_errors(self) -> list[Floats]:
        """Changes of unit size that shift or tilt the feature, or open its angle."""
        along, angles = self._along(self._grid.positions), self._grid.angles
        waves = [np.cos(angles) + 0 * along, np.sin(angles) + 0 * along]
        if self._feature.reference.flat:
            return [wave * self._grid.positions / self._grid.positions.max() for wave in waves]
        if self._feature.shape == "circle":
            return waves
        return [wave * (1 + end * along) / 2 for wave in waves for end in (-1, 1)] + [along]

    def _lay_out(self) -> None:
        """Find each point's place. Angles count from the highest point, and not from the pose."""
        feature = self._feature
        angles, positions = feature.reference.places(self._points)
        top = int(feature.fit().residuals[self._kept].argmax())
        self._middle = float(positions.min() + positions.max()) / 2
        self._half = float(np.ptp(positions)) / 2
        self._rings = [] if feature.shape == "circle" else feature.section_rows
        if self._rings:
            some = (feature.points[rows[:: len(rows) // 500 + 1]] for rows in self._rings)
            heights = [feature.reference.places(points)[1].mean() for points in some]
            # Sections that slant reach further on one side, but the surface may end with them.
            self._middle, self._half = (heights[0] + heights[-1]) / 2, np.ptp(heights) / 2
        self._has_length = feature.shape != "circle" and len(self._rings) != 1
        self._first = float(angles[top])
        self._angles, self._positions = angles, positions
        self._grid_angles = self._first + np.arange(COLUMNS) * (TURN / COLUMNS)
        turned = (angles - self._first) * (COLUMNS / TURN) + (COLUMNS + 0.5)
        self._columns: Indices = turned.astype(np.intp) % COLUMNS
        self._bands = np.zeros(len(angles), np.intp)
        self._edge: Floats | float = 1.0
        if self._rings:
            bands = np.zeros(len(feature.points), np.intp)
            for band, rows in enumerate(self._rings):
                bands[rows] = band
            self._bands = bands[self._kept]
            self._levels = np.array(heights)
        elif not self._has_length:
            self._levels = np.array([self._middle])
        else:
            if feature.reference.flat:
                self._edge = _outline(angles, positions, self._grid_angles)
                # The grid follows the outline, and so may come nearer the centre than any point.
                self._middle = self._half = float(positions.max()) / 2
                positions = np.minimum(positions / self._edge[self._columns], 1)
            self._levels = np.linspace(positions.min(), positions.max(), _ROWS)
            self._bands = np.rint(np.interp(positions, self._levels, range(_ROWS))).astype(np.intp)

    def _fit(self) -> None:
        feature, upr = self._feature, self._feature.preparation.upr
        raw = filtered = feature.fit().residuals[self._kept]
        if upr is not None:
            moved = feature.unfiltered.points[self._kept] - self._points
            length = np.sqrt(np.einsum("ij,ij->i", moved, moved))
            raw = filtered + np.copysign(length, self._outward(moved))
        flat = feature.reference.flat
        centre = -self._middle / (self._half if self._has_length else 1.0) if flat else None
        basis = Basis.of(self._has_length, centre)
        along = self._along(self._positions)
        merged = self._bands * min(_FITTED_ROWS, len(self._levels)) // len(self._levels)
        sample = slice(self._sampled)
        cells = (merged * COLUMNS + self._columns)[sample]
        counts = np.bincount(cells).astype(np.float64)
        # Within the first column, angles may lie on either side of a whole turn.
        offsets = (self._angles - self._grid_angles[self._columns] + math.pi) % TURN - math.pi
        filled = np.flatnonzero(counts)
        angles, places, means = (
            np.bincount(cells, each[sample])[filled] / counts[filled]
            for each in (offsets, along, raw)
        )
        terms = basis.at(angles + self._grid_angles[filled % COLUMNS] - self._first, places)
        count = feature.sampling.points_a_turn
        half_seen = (
            count // 2 if count % 2 == 0 and count <= 2 * feature.preparation.max_lobes else 0
        )
        least_noise, most_noise = self._noise_range(raw)
        binned = len(filled) < self._sampled / 2
        noises = least_noise, math.inf if binned else most_noise
        posterior = learn(basis, terms, means, counts[filled], noises, half_seen)
        gain = gaussian_gain(HIGHEST_ORDER + 1, upr or math.inf)[basis.orders]
        mean, self._root = posterior.mean * gain, posterior.root * gain[:, None]

        noise = min(posterior.noise, most_noise, point_noise(feature.unfiltered) or math.inf)
        left = filtered - self._smooth_at(basis, mean, along)
        passed = noise_passed(feature.unfiltered, upr) if upr else 1.0
        cells, sizes = self._bands * COLUMNS + self._columns, (self._sampled, len(feature.points))
        detail = Detail.of(left, cells, len(self._levels), sizes, noise, passed)
        levels, bands = self._rows(detail)
        self._detail = detail.rows(bands)
        positions = levels[:, None] * self._edge + np.zeros(COLUMNS)
        surface = ~is_excluded(np.degrees(self._grid_angles), feature.preparation.exclude)
        self._grid = Grid(feature, self._grid_angles, positions, surface)
        places = self._along(positions)
        self._on_grid = partial(
            basis.on_grid, angles=self._grid_angles - self._first, positions=places
        )
        self._smooth = self._on_grid(mean[:, None])[0]

    def _along(self, positions: Floats) -> Floats:
        if not self._has_length:
            return np.ones_like(positions)
        return (positions - self._middle) / self._half

    def _outward(self, moved: Floats) -> Floats:
        reference = self._feature.reference
        if reference.flat:
            return np.asarray(moved @ reference.frame.axes[2])
        return np.asarray(np.einsum("ij,ij->i", moved, self._points - reference.frame.origin))

    def _noise_range(self, deviations: Floats) -> tuple[float, float]:
        """Of one point. What the instrument cannot have added is the surface's own."""
        stated, dense = self._feature.conditions, self._feature.sampling.points_a_turn >= _DENSE
        if stated.gauge and not dense and len(stated.gauge.points) >= _DENSE:
            # Few points cannot tell noise from form, but the ring's trace has next to no form.
            traced = point_noise(Feature(stated.gauge.points, along=TABLE_AXIS))
            return traced, traced
        if stated.mpe is not None:
            return 0.0, stated.mpe / 2
        return 0.0, math.inf if dense else float(deviations.std()) / 3

    def _smooth_at(self, basis: Basis, coefficients: Floats, along: Floats) -> Floats:
        """At every point. For many, it is interpolated in a fine table."""
        rows, columns = _TABLE
        turned = (self._angles - self._first) % TURN
        if len(along) <= 2000:
            return np.asarray(basis.at(turned, along) @ coefficients)
        low, high = float(along.min()), float(along.max()) + 1e-9
        levels = np.linspace(low, high, rows + 1)
        table = basis.table(coefficients, np.linspace(0, TURN, columns + 1), levels).ravel()
        down, across = (
            (along - low) * (rows / (high - low)),
            turned * (columns / TURN * (1 - 1e-12)),
        )
        row, column = down.astype(np.intp), across.astype(np.intp)
        down -= row
        across -= column
        cells = row * (columns + 1) + column
        steps = np.diff(table, append=0.0)
        near = table.take(cells) + across * steps.take(cells)
        cells += columns + 1
        return np.asarray(near + down * (table.take(cells) + across * steps.take(cells) - near))

    def _rows(self, detail: Detail) -> tuple[Floats, Indices]:
        """Evenly spaced levels, moved onto nearby sections, and the band of each; -1 is none."""
        known = self._levels
        even = np.linspace(known[0], known[-1], _ROWS if self._has_length else 1)
        nearest = np.abs(known - even[:, None]).argmin(axis=1)
        near = np.abs(known[nearest] - even) <= np.ptp(known) / (_ROWS - 1) * 0.5001
        bands = np.union1d(nearest[near], detail.striking())
        levels = np.concatenate([known[bands], even[~near]])
        order = np.argsort(levels)
        return levels[order], np.append(bands, np.full(len(even[~near]), -1))[order]


def _thinned(deviations: Floats) -> tuple[Indices, int]:
    """The rows of the points to use, and how many of the first are a fair sample.

    The rest are the highest and lowest of each run of points, so that no burr is lost.
    """
    count = len(deviations)
    if (step := count // _SAMPLE) < 2:
        return np.arange(count), count
    # An even step would take a fine wave for a coarse one.
    starts = np.arange(count // step) * step
    sample = starts + np.random.default_rng(0).integers(step, size=len(starts))
    length = 8 * step
    runs, starts = deviations[: count - count % length].reshape(-1, length), starts[::8]
    extremes = [starts[: len(runs)] + each for each in (runs.argmax(1), runs.argmin(1))]
    return np.concatenate([sample, *extremes, np.arange(runs.size, count)]), len(sample)


def _outline(angles: Floats, radii: Floats, toward: Floats) -> Floats:
    """How far the convex hull of a plate's points reaches in each direction."""
    from scipy.spatial import ConvexHull  # Slow to import, and most faces are probed in circles.

    sides = ConvexHull((radii * [np.cos(angles), np.sin(angles)]).T).equations
    facing = sides[:, :2] @ [np.cos(toward), np.sin(toward)]
    return np.asarray((-sides[:, 2:] / np.maximum(facing, 1e-12)).min(axis=0))
