"""How far a plug and a socket penetrate each other at a given pose.

A pose is (x, y, z, u, v): the centre of the socket's narrow face, and its axis along (u, v, 1).
"""

import math

import numpy as np

from evaluation.arrays import Floats, Indices
from evaluation.assembly.cones import MeasuredCone, Socket
from evaluation.assembly.seating.penetration import in_measured_walls, in_perfect_socket
from evaluation.assembly.surface import widest_gap

# Contacts this near each other in height, in mm, cannot resist a tilt.
ONE_RING = 0.5
TOUCHING = 1e-6


class Contact:
    """The plug's points against the socket's wall, then the socket's against the plug's wall."""

    def __init__(self, plug: MeasuredCone, socket: Socket, clocking: float) -> None:
        self.plug, self.socket, self.clocking = plug, socket, clocking
        self.points = plug.points
        if socket.bore is not None and len(plug.rows) > 1:
            own = socket.bore.points - socket.face
            self.points = np.vstack([plug.points, own[own[:, 2] >= -socket.depth - 0.05]])
        self.of_plug = np.arange(len(self.points)) < len(plug.points)
        # Roughly how far each part of the pose may have to move.
        play, lever = plug.form + 0.01, max(plug.length, 1.0)
        self.reach = np.array([play, play, play / socket.slope, play / lever, play / lever])

    def rotation(self, pose: Floats) -> Floats:
        """The socket's axes, as columns: turned about its own, then tilted the shortest way."""
        u, v = pose[3:].tolist()
        c = 1 / math.sqrt(1 + u * u + v * v)
        a, b, k = u * c, v * c, 1 / (1 + c)
        cos, sin = math.cos(self.clocking), math.sin(self.clocking)
        tilt = [[1 - k * a * a, -k * a * b, a], [-k * a * b, 1 - k * b * b, b], [-a, -b, c]]
        return np.array([[cos * x + sin * y, cos * y - sin * x, z] for x, y, z in tilt])

    def violation(self, pose: Floats, rows: Indices) -> Floats:
        """Radial penetration, as if the parts went on past the mouth and the measured length.

        A point above the socket's face has passed through it, so that opening is what bounds it.
        """
        return self.linearised(pose, rows)[0]

    def linearised(self, pose: Floats, rows: Indices) -> tuple[Floats, Floats]:
        """The `violation`, and its derivatives by the pose."""
        socket, plug = self.socket, self.plug
        if socket.bore is None:
            assert socket.radius is not None
            return in_perfect_socket(self.points, rows, pose, float(socket.radius), socket.slope)
        bore = socket.bore.wall.table
        walls = bore, bore if self.points is plug.points else plug.wall.table
        placing = pose, self.rotation(pose), socket.face[2]
        return in_measured_walls(self.points, rows, *placing, len(plug.points), *walls)

    def placed(self, pose: Floats) -> Floats:
        """Every point, in the plug's frame."""
        if self.points is self.plug.points:
            return self.points
        own = self.points[len(self.plug.points) :] @ self.rotation(pose).T
        return np.vstack([self.plug.points, own + pose[:3]])

    def heights(self, pose: Floats) -> Floats:
        """Of every point above the socket's face."""
        u, v = pose[3:].tolist()
        axis = np.array([u, v, 1.0]) / math.hypot(u, v, 1.0)
        return np.asarray(self.placed(pose) @ axis - pose[:3] @ axis)

    def engaged(self, pose: Floats, heights: Floats | None = None) -> Indices:
        """Plug points that have passed the mouth, and socket points beside the measured plug."""
        engaged = (self.heights(pose) if heights is None else heights) >= -self.socket.depth - 1e-9
        if self.points is not self.plug.points:
            z, measured = self.placed(pose)[:, 2], self.plug.wall.heights
            engaged = np.where(self.of_plug, engaged, (z >= measured[0]) & (z <= measured[-1]))
        return np.flatnonzero(engaged)

    def bearing_ring(self, pose: Floats, touching: Indices) -> float | None:
        """The height of a ring of contacts that goes round the axis, and so can bear the force."""
        x, y, heights = ((self.placed(pose)[touching] - pose[:3]) @ self.rotation(pose)).T
        if len(heights) < 2:
            return None
        ordered = np.sort(heights)
        neighbours = np.searchsorted(ordered, ordered + ONE_RING) - np.arange(len(ordered))
        height = float(ordered[neighbours.argmax()])
        ring = np.abs(heights - height) < ONE_RING
        # Two points that span a circle are opposite only as nearly as rounding and form allow.
        return height if widest_gap(np.arctan2(y[ring], x[ring])) < 1.002 * np.pi else None
