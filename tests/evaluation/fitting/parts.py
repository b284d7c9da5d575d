"""Seeded parts, in any pose."""

import numpy as np
from scipy.spatial.transform import Rotation

from evaluation.fitting import boundaries
from evaluation.fitting.kernels.descent import STALLED


def grid(around, along, length, arc=360.0):
    """Angles and heights of `along` rings, centred on z = 0."""
    angle = np.linspace(0, np.radians(arc), around, endpoint=arc < 360)
    angle, z = np.meshgrid(angle, np.linspace(-length / 2, length / 2, along))
    return angle.ravel(), z.ravel()


def revolve(radius, angle, z):
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z + 0 * angle])


def machined(rng, radius, angle, z, form=0.01, noise=0.1):
    """A surface with a random mix of lobes, taper, barrel, bend and noise, about `form` in all."""
    height = (z - z.mean()) / (np.ptp(z) or 1)
    shapes = [np.cos(order * angle + rng.uniform(0, 7)) for order in (2, 3, 5)]
    shapes += [2 * height, 4 * height**2, 4 * height**2 * np.cos(angle + rng.uniform(0, 7))]
    weights = rng.normal(size=len(shapes)) ** 3
    error = weights @ shapes / np.abs(weights).sum() + noise * rng.normal(size=len(angle))
    return revolve(radius + form * error, angle, z)


class Pose:
    def __init__(self, rng, distance=500.0):
        self.matrix = Rotation.random(random_state=rng).as_matrix()
        self.shift = rng.uniform(-distance, distance, 3)
        self.axis = self.matrix[:, 2]

    def __call__(self, points):
        return points @ self.matrix.T + self.shift


def radii(points, point, direction):
    return np.linalg.norm(np.cross(points - point, direction), axis=1)


def angle_between(first, second):
    """Between two lines, in radians."""
    return np.linalg.norm(np.cross(first, second))


def stepped_shaft(rng, datum=(24, 5), feature=(16, 3), eccentricity=0.06, form=0.008, noise=0.1):
    """A datum of Ø20 × 40 and, beyond it, a feature of Ø15 × 14, along z."""
    first = machined(rng, 10.0, *grid(*datum, 40.0), form, noise)
    second = machined(rng, 7.5, *grid(*feature, 14.0), form, noise)
    turn = rng.uniform(0, 7)
    return first, second + np.array([eccentricity * np.cos(turn), eccentricity * np.sin(turn), 32])


def jam_the_solver(monkeypatch):
    """Make every boundary report that it did not converge, as no real part reliably does."""
    solve = boundaries.solve_boundaries
    monkeypatch.setattr(
        boundaries, "solve_boundaries", lambda *given: (STALLED, *solve(*given)[1:])
    )
