"""Where a socket seats on a measured plug. Friction and deformation are not modelled."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from evaluation.arrays import Floats
from evaluation.assembly.cones import MeasuredCone, Socket
from evaluation.assembly.seating.contact import ONE_RING, TOUCHING, Contact
from evaluation.assembly.seating.section_method import seat_upright
from evaluation.assembly.seating.surface_method import Seated, seat_freely, seat_untilted
from evaluation.assembly.surface import polar
from evaluation.errors import EvaluationError

Method = Literal["section", "surface"]

ANGLE_LIMIT_DEG = 1.0
_ANGLE_NOTICE_DEG = 0.1
# Radial amounts, in mm, below which an uncertainty is lost in the noise of probing.
_NOTICEABLE = 0.005
_WAYS = np.array([(math.cos(k * math.pi / 6), math.sin(k * math.pi / 6)) for k in range(12)])


@dataclass(frozen=True, kw_only=True)
class Seat:
    """The seated socket, in the plug's frame.

    `centre` is that of its narrow face, and `rotation` has its axes as columns. `tilt_found` is
    False where the tilt was assumed. `gaps` are normal to the cone, one for each plug point, and
    NaN outside the overlap.

    Four numbers say how far the seat may be from the real one. `penetration` is the deepest that
    the section method leaves any point in the socket's wall. `nesting` is how much lower a measured
    socket's lobes let it sit. `rim_shift` is the change in z where a rim lies between sections.
    `rocking` is the play sideways where nothing fixes the tilt.
    """

    centre: Floats
    rotation: Floats
    tilt_found: bool
    contacts: Floats
    gaps: Floats
    penetration: float
    nesting: float
    rim_shift: float
    rocking: float
    warnings: tuple[str, ...]

    @property
    def direction(self) -> Floats:
        return self.rotation[:, 2]

    @property
    def tilt_deg(self) -> float:
        return math.degrees(math.atan2(math.hypot(*self.direction[:2]), self.direction[2]))


def seat_cone(
    plug: MeasuredCone,
    socket: Socket,
    method: Method = "section",
    *,
    clocking_deg: float = 0.0,
    angle_limit_deg: float = ANGLE_LIMIT_DEG,
) -> Seat:
    """Seat the socket, turned about its axis by `clocking_deg`, under a force along −z.

    Raises EvaluationError where the parts do not overlap, or where their apex angles differ by
    more than `angle_limit_deg`.
    """
    if method not in ("section", "surface"):
        raise EvaluationError(f"the method is section or surface, not {method!r}")
    if not math.isfinite(clocking_deg):
        raise EvaluationError(f"the clocking must be an angle in degrees, not {clocking_deg}")
    warnings = [*plug.warnings, *(socket.bore.warnings if socket.bore else ())]
    warnings += compare_angles(plug, socket, angle_limit_deg)
    contact = Contact(plug, socket, math.radians(clocking_deg))
    locked, contact_z = lock_socket(contact, method)
    pose, rows = locked.pose, locked.rows
    if method == "surface" and not locked.swing and len(plug.rows) != 1:
        warnings.append(
            "too few of the plug's sections lie inside the socket to fix its tilt, "
            "so it is held parallel to the plug's axis"
        )
    if method == "section" and not plug.rows:
        warnings.append(
            "the plug's points do not lie in sections, so the socket is lowered upright on them all"
        )

    gaps = contact.violation(pose, np.arange(len(contact.points))) / -math.hypot(1, socket.slope)
    heights = contact.heights(pose)
    overlap = np.zeros(len(gaps), dtype=bool)
    overlap[contact.engaged(pose, heights)] = True
    inside = (overlap & (heights <= TOUCHING))[contact.of_plug]
    if not inside.any():
        raise EvaluationError(
            "no point of the plug lies inside the socket, which would sit from about "
            f"z = {pose[2] - socket.depth:.2f} to {pose[2]:.2f}; measure a section there"
        )
    rim_between = bool(plug.rows) and not inside.all()
    # A section just outside the mouth still counts, if it is too wide to enter.
    overlap[rows[gaps[rows] <= TOUCHING]] = True
    overlap &= (heights <= TOUCHING) | ~contact.of_plug
    gaps[~overlap] = np.nan
    if contact_z is None:
        contacts = contact.placed(pose).compress(gaps <= TOUCHING, axis=0)
    else:
        contacts = _on_circle(plug, contact_z)
    seat = Seat(
        centre=pose[:3],
        rotation=contact.rotation(pose),
        tilt_found=locked.swing is not None,
        contacts=contacts[np.lexsort(contacts.T)],
        gaps=gaps[contact.of_plug],
        penetration=abs(float(gaps[overlap].min(initial=0.0))),
        nesting=0.0 if contact_z is None else _nesting(contact, pose),
        rim_shift=seat_upright(plug.circles, socket).rim_shift if rim_between else 0.0,
        rocking=locked.swing.rocking(pose) if locked.swing else _rocking(contact, pose, gaps),
        warnings=(),
    )
    return replace(seat, warnings=(*warnings, *_warnings(seat, socket)))


def lock_socket(
    contact: Contact, method: Method, *, tip_over: bool = True
) -> tuple[Seated, float | None]:
    """The pose alone, and the height at which the section method finds its contact."""
    if method == "surface":
        return seat_freely(contact, tip_over=tip_over), None
    if not contact.plug.rows:
        return seat_untilted(contact), None
    upright = seat_upright(contact.plug.circles, contact.socket)
    turned = contact.rotation(np.zeros(5))[:2, :2] @ upright.socket_centre
    pose = np.array([*(upright.plug_centre - turned), upright.z, 0.0, 0.0])
    return Seated(pose, contact.engaged(pose)), upright.contact_z


def compare_angles(plug: MeasuredCone, socket: Socket, limit_deg: float) -> list[str]:
    """Refuse cones that cannot mate, and return warnings for those that mate badly."""
    if not 0 < limit_deg < 180:
        raise EvaluationError(f"the limit on the cone angles must be above 0°, not {limit_deg}")
    if plug.measured_angle_deg is None:
        return ["one section cannot show the plug's cone angle or the socket's tilt"]
    angle = (socket.bore and socket.bore.measured_angle_deg) or socket.apex_angle_deg
    difference = abs(plug.measured_angle_deg - angle)
    angles = f"the plug's apex angle is {plug.measured_angle_deg:.3f}°, the socket's {angle:.3f}°"
    if difference > limit_deg:
        raise EvaluationError(
            f"the cones cannot mate: {angles} (full angles), and they may differ by {limit_deg:g}°"
        )
    return [f"{angles}: they bear at one end only"] if difference > _ANGLE_NOTICE_DEG else []


def _on_circle(plug: MeasuredCone, height: float) -> Floats:
    """The points that span the enclosing circle of the section nearest that height."""
    index = int(np.abs(plug.circles.heights - height).argmin())
    radii = polar(plug.sections[index], plug.circles.centres[index])[1]
    return np.asarray(plug.points[plug.rows[index][radii >= radii.max() - TOUCHING]])


def _nesting(contact: Contact, pose: Floats) -> float:
    bore = contact.socket.bore
    if bore is None or min(bore.form, contact.plug.form) < _NOTICEABLE / 10:
        return 0.0
    return max(float(pose[2] - seat_untilted(contact).pose[2]), 0.0)


def _rocking(contact: Contact, pose: Floats, gaps: Floats) -> float:
    """How far a socket that was held from tilting could swing about its ring of contacts."""
    pivot = contact.bearing_ring(pose, np.flatnonzero(gaps <= TOUCHING))
    if pivot is None:
        return 0.0
    x, y, z = contact.rotation(pose).T @ (contact.placed(pose) - pose[:3]).T
    far = (np.abs(z - pivot) >= ONE_RING) & ~np.isnan(gaps)
    closing = ((z - pivot) / np.sqrt(x * x + y * y) / np.maximum(gaps, 1e-12))[far]
    tightest = (_WAYS @ [x[far] * closing, y[far] * closing]).max(axis=1, initial=0.0)
    return abs(pivot) / float(tightest[tightest > 0].min(initial=np.inf))


def _warnings(seat: Seat, socket: Socket) -> list[str]:
    warnings = []
    if seat.penetration > _NOTICEABLE:
        warnings.append(
            f"the form changes along the cone: other points lie up to {seat.penetration:.4f} mm "
            "inside the socket's wall; use the surface method"
        )
    if seat.nesting * socket.slope > _NOTICEABLE:
        warnings.append(
            f"the lobes of the two parts nest, and let the socket sit {seat.nesting:.4f} mm lower; "
            "use the surface method"
        )
    if abs(seat.rim_shift) * socket.slope > _NOTICEABLE / 5:
        warnings.append(
            "a rim of the socket lies between two sections of the plug, and may stop it "
            f"{abs(seat.rim_shift):.4f} mm {'higher' if seat.rim_shift > 0 else 'lower'}; "
            "measure a section just inside that rim"
        )
    if seat.rocking > _NOTICEABLE:
        warnings.append(
            f"one ring of contacts holds the socket, so it can rock by {seat.rocking:.4f} mm"
        )
    return warnings
