"""One trial: a part with true surfaces, and an instrument that probes it with known errors."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from acquisition.capture import Capture
from benchmarks.coverage.surfaces import with_form
from evaluation.arrays import Floats
from service.kinds import plan_model

MPE, NOISE = 0.002, 0.0005
CMM = {"readings": "surface", "mpe": MPE}
_DENSE = 720, 21


class Observation(NamedTuple):
    quantity: str
    interval: tuple[float, float]
    truth: float

    @property
    def covered(self) -> bool:
        return self.interval[0] <= self.truth <= self.interval[1]


@dataclass(frozen=True)
class Revolved:
    """A true cylinder, cone or face about z. Its profile runs straight from `start` to `end`.

    Both are (radius, z). `outward` is the normal in that plane, pointing out of the material.
    """

    start: tuple[float, float]
    end: tuple[float, float]
    outward: tuple[float, float]
    surface: Callable[[Floats, Floats], Floats]
    centre: tuple[float, float] = (0.0, 0.0)

    def points(self, count: int, sections: int, first: float = 0.0, errors: Floats | float = 0.0):
        turn = first + np.arange(count) * 2 * np.pi / count
        angle, place = (a.ravel() for a in np.meshgrid(turn, np.linspace(-1, 1, sections)))
        off = self.surface(angle, place) + errors
        radius, z = (
            np.interp(place, (-1, 1), ends) + off * normal
            for *ends, normal in zip(self.start, self.end, self.outward, strict=True)
        )
        x, y = self.centre
        return np.column_stack([x + radius * np.cos(angle), y + radius * np.sin(angle), z])

    def dense(self) -> Floats:
        """So many points, without error, that what is fitted to them counts as the truth."""
        return self.points(*_DENSE)


class Trial:
    """`points` is the count a section. Without a `form`, each surface has 2 to 10 µm of it."""

    def __init__(self, seed: int, family: Callable, points: int, form: float | None = None):
        self.random = np.random.default_rng([seed, points])
        self.family, self.points, self.form = family, points, form
        # One tip error for the whole part, which puts any diameter out by up to the MPE.
        self.tip_error = self.random.uniform(-MPE, MPE) / 2
        self._rotation = Rotation.random(rng=self.random).as_matrix()

    def surface(self, start, end, outward, centre=(0.0, 0.0)) -> Revolved:
        form = self.form or self.random.uniform(0.002, 0.010)
        return Revolved(start, end, outward, with_form(self.family, self.random, form), centre)

    def cylinder(self, side: str, diameter: float, z, centre=(0.0, 0.0)) -> Revolved:
        outward = 1.0 if side == "shaft" else -1.0, 0.0
        return self.surface((diameter / 2, z[0]), (diameter / 2, z[1]), outward, centre)

    def probe(self, true: Revolved, sections: int = 3) -> Floats:
        errors = self.tip_error + self.random.normal(0, NOISE, self.points * sections)
        return true.points(self.points, sections, self.random.uniform(0, 2 * np.pi), errors)

    def posed(self, points: Floats) -> Floats:
        return points @ self._rotation.T + (120.0, -40.0, 75.0)


def worker_job(plan: Mapping, clouds: Mapping, details=CMM, calibration=None) -> Callable:
    """What a worker does with a capture, ready to be called."""
    model = plan_model(plan["kind"]).model_validate({"instrument": "i", **plan})
    capture = Capture(
        instrument="i",
        part="p",
        serial="1",
        clouds=clouds,
        details=details,
        calibration=calibration,
    )
    return partial(model.evaluate, capture)


def observe(
    plan: Mapping, clouds: Mapping, truths: Mapping[str, float], details=CMM, calibration=None
) -> Iterator[Observation]:
    """A limit that could not be evaluated counts as a miss."""
    outcome = worker_job(plan, clouds, details, calibration)()
    intervals = {check.name: check.interval for check in outcome.checks}
    for name, truth in truths.items():
        yield Observation(name, intervals.get(name, (np.nan, np.nan)), truth)
