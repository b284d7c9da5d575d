"""A roundness instrument that exports to a folder, with a radial offset that it does not report."""

from pathlib import Path

import numpy as np

from simulators.surfaces import Floats, Lobe, Pose, Revolved

_UPRIGHT = Pose()


class SimulatedTalyrond:
    """Each radius reads as the true one plus `offset`, and on a shaft plus `tip_diameter` too.

    The offset is drawn from the seed unless it is given. `noise` is a standard deviation in mm,
    and `points` the number of readings in a profile.
    """

    def __init__(
        self,
        folder: Path,
        seed: int = 1,
        offset: float | None = None,
        tip_diameter: float = 0.0,
        noise: float = 0.0001,
        points: int = 18_000,
    ) -> None:
        self._random = np.random.default_rng(seed)
        drawn = self._random.choice((-1, 1)) * self._random.uniform(0.2, 0.8)
        self.folder = folder
        self.offset = float(drawn) if offset is None else offset
        self.tip_diameter = tip_diameter
        self.noise = noise
        self.points = points

    def trace(self, surface: Revolved, pose: Pose = _UPRIGHT, profiles: int = 21) -> Floats:
        """Raw x, y, z at even angles of the table, in level profiles from bottom to top."""
        angles = np.arange(self.points) * (2 * np.pi / self.points)
        rays = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(self.points)])
        offset = self.offset + (self.tip_diameter if surface.side == "shaft" else 0.0)
        traces = []
        for height in np.linspace(surface.bottom, surface.top, profiles) + pose.shift[2]:
            start = np.array([0.0, 0.0, height])
            radii = _contacts(surface, pose, start, rays)
            radii += offset + self._random.normal(0.0, self.noise, self.points)
            traces.append(start + radii[:, None] * rays)
        return np.concatenate(traces)

    def export(
        self, name: str, surface: Revolved, pose: Pose = _UPRIGHT, profiles: int = 21
    ) -> Path:
        """Write `name`.csv. It has a temporary name until it is whole."""
        points = self.trace(surface, pose, profiles)
        self.folder.mkdir(parents=True, exist_ok=True)
        draft = self.folder / f"{name}.csv.tmp"
        with draft.open("w", encoding="ascii") as file:
            file.write("x,y,z\n")
            for profile in np.split(points, profiles):
                file.write("%.6f,%.6f,%.6f\n" * len(profile) % tuple(profile.ravel().tolist()))
        return draft.replace(draft.with_suffix(""))

    def export_ring(self, diameter: float = 44.955, name: str = "ring") -> Path:
        ring = Revolved(side="hole", diameter=diameter, bottom=10, top=20, lobes=self._gauge_form())
        return self.export(name, ring, self._centring(), profiles=1)

    def export_plug(self, diameter: float, name: str = "plug") -> Path:
        plug = Revolved(
            side="shaft", diameter=diameter, bottom=10, top=20, lobes=self._gauge_form()
        )
        return self.export(name, plug, self._centring(), profiles=1)

    def _gauge_form(self) -> tuple[Lobe, ...]:
        return (Lobe(2, 0.0001, self._random.uniform(0, 2 * np.pi)),)

    def _centring(self) -> Pose:
        x, y = self._random.normal(0.0, 0.01, 2)
        return Pose(shift=(x, y, 0.0))


def _contacts(surface: Revolved, pose: Pose, start: Floats, rays: Floats) -> Floats:
    """How far each ray runs from the table's axis to the surface.

    The rays are nearly normal to it, so stepping back by the radial miss converges at once.
    """
    origin = pose.to_part(start)
    directions = pose.to_part(start + rays) - origin
    distances = np.full(len(rays), surface.diameter / 2)
    for _ in range(50):
        x, y, z = (origin + distances[:, None] * directions).T
        centre_x, centre_y = surface.centre(z)
        x, y = x - centre_x, y - centre_y
        miss = np.hypot(x, y) - surface.radius(np.arctan2(y, x), z)
        distances -= miss
        if np.abs(miss).max() < 1e-9:
            return distances
    raise ValueError("the part stands too far off the table's axis for the stylus to follow it")
