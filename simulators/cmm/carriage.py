"""The moving tip: a ball that travels in straight lines until it meets a solid or the table."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from simulators.cmm.errors import CommandError
from simulators.cmm.solids import Solid
from simulators.surfaces import Floats

LOWER, UPPER = np.array([-500.0, -500.0, 0.0]), np.array([500.0, 500.0, 600.0])
HOME = np.array([-450.0, -450.0, 550.0])

# A tip may press this far, in mm, into a surface before it has collided.
_OVERTRAVEL = 1e-3
_IN_CONTACT = 1e-9
# Time passes in slices of this many seconds, so that an abort is noticed.
_SLICE = 0.01
_POINTS_A_LINE = 30


class Carriage:
    """`speed` is 1 for real time, 10 for ten times as fast, and None for moves that take none."""

    def __init__(self, solids: Mapping[str, Solid], speed: float | None) -> None:
        # Replaced whole and never changed, because another thread places the parts.
        self.solids = dict(solids)
        self.position = HOME.copy()
        self.radius = 0.0
        self.halt = threading.Event()
        self.on_move: Callable[[], None] = lambda: None
        self._speed = speed

    def travel(self, target: Floats, speed: float) -> None:
        """Move through the air, or stop short with a collision."""
        check_volume(target)
        samples = math.ceil(math.dist(self.position, target) / max(self.radius / 4, 0.1)) + 1
        path = np.linspace(self.position, target, samples + 1)
        blocked = np.flatnonzero(self._gaps(path[1:]) < -_OVERTRAVEL)
        self._glide(path[blocked[0]] if blocked.size else target, speed)
        if blocked.size:
            raise CommandError(2504)

    def jog_clear_of(self, solids: Iterable[Solid], room: float) -> None:
        """Take the tip home, as an operator would, if it is within `room` mm of these solids."""
        if any(solid.distance(self.position[None])[0] < room for solid in solids):
            self.position = HOME.copy()

    def _glide(self, target: Floats, speed: float) -> None:
        """Move without checking for collisions."""
        start, began = self.position, time.monotonic()
        duration = math.dist(start, target) / speed / self._speed if self._speed else 0.0
        while (elapsed := time.monotonic() - began) < duration:
            self.position = start + (target - start) * elapsed / duration
            self.on_move()
            if self.halt.wait(min(_SLICE, duration - elapsed)):
                break
        if self.halt.is_set():
            raise CommandError(6)
        self.position = target
        self.on_move()

    def probe(self, direction: Floats, length: float, speed: float) -> None:
        """Advance until the tip touches."""
        centres, found = self._contacts(self.position[None], direction[None], length)
        self._glide(np.clip(centres[0], LOWER, UPPER), speed)
        if not found[0]:
            raise CommandError(1006)

    def follow(
        self, starts: Floats, normals: Floats, length: float, speed: float
    ) -> Iterator[Floats]:
        """Slide over the surface that lies under `starts`, giving tip centres as they come."""
        centres, found = self._contacts(starts, -normals, length)
        struck = self._gaps(centres) < -_OVERTRAVEL
        good = found & ~struck
        count = len(good) if good.all() else int(good.argmin())
        for first in range(0, count, _POINTS_A_LINE):
            batch = slice(first, min(first + _POINTS_A_LINE, count))
            for centre in centres[batch] if self._speed else centres[batch][-1:]:
                self._hop(centre, speed)
            yield centres[batch]
        if count < len(good):
            raise CommandError(2504 if struck[count] else 1006)

    def normals(self, centres: Floats) -> Floats:
        """The direction in which the surface pushes a tip at each centre."""
        around = centres[:, None] + 1e-4 * np.vstack([np.eye(3), -np.eye(3)])
        gaps = self._gaps(around.reshape(-1, 3)).reshape(-1, 6)
        push = gaps[:, :3] - gaps[:, 3:]
        return np.asarray(push / np.maximum(np.linalg.norm(push, axis=1, keepdims=True), 1e-300))

    def _hop(self, centre: Floats, speed: float) -> None:
        """From one scanned point to the next. The chord cuts the part, so never stop on it."""
        seconds = math.dist(self.position, centre) / speed / self._speed if self._speed else 0.0
        if self.halt.wait(seconds):
            raise CommandError(6)
        self.position = centre
        self.on_move()

    def _contacts(
        self, starts: Floats, directions: Floats, length: float
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """Advance each ball by its gap to the nearest material, which it cannot overshoot."""
        advance = np.zeros(len(starts))
        moving = np.arange(len(starts))
        for _ in range(500):
            gaps = self._gaps(starts[moving] + advance[moving, None] * directions[moving])
            advance[moving] = np.clip(advance[moving] + gaps, 0, length)
            ends = (advance[moving] <= 0) | (advance[moving] >= length)
            moving = moving[(np.abs(gaps) > _IN_CONTACT) & ~ends]
            if not moving.size:
                break
        found = advance < length
        found[moving] = False
        return starts + advance[:, None] * directions, found

    def _gaps(self, centres: Floats) -> Floats:
        distances = [solid.distance(centres) for solid in self.solids.values()]
        return np.asarray(np.min([centres[:, 2], *distances], axis=0) - self.radius)


def check_volume(points: Floats) -> None:
    if not ((points >= LOWER) & (points <= UPPER)).all():
        raise CommandError(1008)
