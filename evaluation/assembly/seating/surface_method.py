"""The surface method: the socket advances along −z, free to shift and tilt, until it locks."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from evaluation.arrays import Floats, Indices
from evaluation.assembly.seating.contact import ONE_RING, TOUCHING, Contact
from evaluation.assembly.seating.section_method import check_overlap
from evaluation.assembly.seating.swing import Swing
from evaluation.errors import EvaluationError
from evaluation.fitting.exchange import minimise


class _NoSeatError(EvaluationError):
    pass


@dataclass(frozen=True)
class Seated:
    """The seated `pose`, and the `rows` that were held against it.

    A socket that was free to tilt has its `swing`, however small.
    """

    pose: Floats
    rows: Indices
    swing: Swing | None = None


def seat_freely(contact: Contact, *, tip_over: bool = True) -> Seated:
    """Where too little overlaps to fix a tilt, the two least-squares axes stay parallel.

    Without `tip_over`, a socket that can rock is left in the middle of its swing.
    """
    start = _first_touch(contact)
    heights = contact.heights(start)
    engaged = contact.engaged(start, heights)
    heights = heights[engaged]
    overlap = heights[heights < TOUCHING].max(initial=-np.inf) - heights.min(initial=np.inf)
    if len(contact.plug.rows) != 1 and overlap > ONE_RING:
        with suppress(_NoSeatError):
            locked = _advance(contact, start, engaged, tilting=True, tip_over=tip_over)
            if math.hypot(*(locked.pose - start)[3:]) <= _play(contact):
                return locked
    return _advance(contact, start, engaged)


def seat_untilted(contact: Contact) -> Seated:
    """With the socket's axis held along z."""
    start = _first_touch(contact, upright=True)
    return _advance(contact, start, contact.engaged(start))


def _first_touch(contact: Contact, upright: bool = False) -> Floats:
    """Lower the socket along the plug's least-squares axis, with its own axis on it."""
    plug, socket = contact.plug, contact.socket
    pose = np.array([*plug.centre, *plug.taper.lean])
    if upright:
        pose[3:] = 0.0
    elif socket.bore is not None:
        own = contact.rotation(np.zeros(5)) @ socket.bore.axis
        pose[3:] -= own[:2] / own[2]
    rotation = contact.rotation(pose)
    x, y, z = rotation.T @ plug.points.T - (plug.centre @ rotation)[:, None]
    radii = np.sqrt(x * x + y * y)
    check_overlap(radii.min(), radii.max(), socket)
    above = (z - socket.height_of(radii)).max()
    pose[:3] += rotation @ (*-socket.circles.centres[-1], above)
    return pose


def _play(contact: Contact) -> float:
    """The most tilt that form allows. Past it, the socket has cut between two sections."""
    plug, socket = contact.plug, contact.socket
    form = plug.form + (socket.bore.form if socket.bore else 0.0) + 0.001
    return 10 * form / min(plug.length, socket.depth) + 2 * abs(plug.slope - socket.slope)


def _advance(
    contact: Contact, start: Floats, rows: Indices, *, tilting: bool = False, tip_over: bool = False
) -> Seated:
    """Seat on the engaged rows; take in those that engage on the way, and seat again."""
    while True:
        swing = Swing(contact, start, rows) if tilting else None
        corner = swing.lowest_corner() if swing and tip_over else None
        if corner is None:
            pose = _lock(contact, swing.middle if swing else start, rows, freedoms=3)
        else:
            pose = _lock(contact, corner, rows, freedoms=5)
        if len(rows) == len(contact.points):
            return Seated(pose, rows, swing)
        entered = np.setdiff1d(contact.engaged(pose), rows, assume_unique=True)
        if contact.violation(pose, entered).max(initial=0.0) <= TOUCHING / 100:
            return Seated(pose, rows, swing)
        rows = np.union1d(rows, entered)


def _lock(contact: Contact, start: Floats, rows: Indices, freedoms: int) -> Floats:
    """The nearest least z, on exact distances. With three freedoms the tilt is held."""

    def pose(free: Floats) -> Floats:
        return free if freedoms == 5 else np.concatenate([free, start[3:]])

    solution = minimise(
        (0, 0, 1, 0, 0)[:freedoms],
        lambda free, some: contact.violation(pose(free), rows[some]),
        start[:freedoms],
        contact.reach[:freedoms],
        lambda free, some: contact.linearised(pose(free), rows[some])[1][:, :freedoms],
    )
    if not solution.converged:
        raise _NoSeatError(
            "the socket does not seat: it slips over the plug, or too little of the measured "
            "plug lies inside it to hold it"
        )
    return pose(solution.x)
