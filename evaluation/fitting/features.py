"""The fits themselves. Each starts from least squares, and needs no guess from the caller."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evaluation.arrays import Floats, Indices
from evaluation.errors import EvaluationError
from evaluation.fitting.boundaries import INNER, OUTER, Boundary, BoundaryFit, fit_boundaries
from evaluation.fitting.exchange import minimise
from evaluation.fitting.kernels.surface import ANGLE, OFFSET, distances
from evaluation.fitting.placement import (
    FREEDOMS,
    HALF_TURN,
    Placement,
    Shape,
    place_circle,
    place_plane,
    place_revolved,
)
from evaluation.fitting.results import CRITERIA, ConeFit, Criterion, Fit, RoundFit

# A point this near a boundary, in mm, touches it.
TOUCHING = 1e-9

_UNDER_HALF_TURN = math.pi - 1e-6
_NO_CONTACTS = np.empty(0, np.intp)


def fit_circle(points: ArrayLike, criterion: Criterion = "ls") -> RoundFit:
    """Fit a circle to (n, 3) points in any plane, or to (n, 2) points.

    The points are projected onto their least-squares plane, whose normal is the `direction`.

    >>> round(fit_circle([(4, 0), (0, 3), (-4, 0), (0, -3)], "mc").diameter, 9)
    8.0
    """
    _check(criterion, "circle")
    return round_fit(place_circle(points), criterion)


def fit_cylinder(
    points: ArrayLike, criterion: Criterion = "ls", *, along: ArrayLike | None = None
) -> RoundFit:
    """Fit a cylinder to (n, 3) points in any pose.

    The criterion is least squares, minimum circumscribed, maximum inscribed or minimum zone.
    `along` is the rough direction of the axis. It is needed only where several cylinders fit, as
    with two rings of four points. Raises EvaluationError where the points do not define the answer.
    """
    _check(criterion, "cylinder")
    return round_fit(place_revolved(points, "cylinder", along), criterion)


def fit_plane(points: ArrayLike, criterion: Criterion = "ls") -> Fit:
    """Fit a plane by least squares ("ls") or minimum zone ("mz"). Its `form` is the flatness."""
    _check(criterion, "plane")
    return Fit(**_associate(place_plane(points), criterion)[1])


def fit_cone(
    points: ArrayLike, criterion: Criterion = "ls", *, along: ArrayLike | None = None
) -> ConeFit:
    """Fit a cone by least squares ("ls") or minimum zone ("mz"), on distances normal to it."""
    _check(criterion, "cone")
    return _cone_fit(place_revolved(points, "cone", along), criterion)


def fit_circles(points: ArrayLike) -> dict[Criterion, RoundFit | EvaluationError]:
    """All four circles. A criterion that the points do not define has the reason in its place."""
    return _by_every_criterion(place_circle(points))


def fit_cylinders(
    points: ArrayLike, *, along: ArrayLike | None = None
) -> dict[Criterion, RoundFit | EvaluationError]:
    """All four cylinders. A criterion that the points do not define has the reason in its place."""
    return _by_every_criterion(place_revolved(points, "cylinder", along))


def warm_up() -> None:
    """Load the compiled kernels, or compile them, so that no real fit is kept waiting."""
    turn = np.arange(60.0)
    fit_cylinders(np.column_stack([np.cos(turn), np.sin(turn), turn / 10]))
    minimise([0.0, 1.0], lambda x, rows: np.array([x[0] ** 2 - x[1]])[rows], [1.0, 1.0], [1.0, 1.0])


def associate(placed: Placement, criterion: Criterion) -> Fit:
    """The fit of the placement's own shape."""
    _check(criterion, placed.shape)
    if placed.shape == "plane":
        return Fit(**_associate(placed, criterion)[1])
    return _cone_fit(placed, criterion) if placed.shape == "cone" else round_fit(placed, criterion)


def fit_boundary(placed: Placement, criterion: Criterion) -> BoundaryFit:
    """The circumscribed, inscribed or minimum-zone boundary nearest the least-squares surface."""
    if criterion not in placed.boundaries:
        placed.boundaries[criterion] = _solve_boundary(placed, criterion)
    return placed.boundaries[criterion]


def _solve_boundary(placed: Placement, criterion: Criterion) -> BoundaryFit:
    blocks, extent, start = placed.blocks, placed.cloud.extent, placed.fit.surface
    arc, (travel, inscribed_travel) = blocks.coverage.arc, max_travels(placed)
    boundaries: tuple[Boundary] | tuple[Boundary, Boundary]
    if criterion == "mz":
        boundaries = Boundary(blocks, OUTER), Boundary(blocks, INNER)
    elif criterion == "mc":
        boundaries = (Boundary(blocks, OUTER),)
    elif arc > HALF_TURN:
        boundaries, travel = (Boundary(blocks, INNER),), inscribed_travel
    else:
        raise EvaluationError(
            f"the points cover only {math.degrees(arc):.0f}°, and a {_name(placed, criterion)} "
            "needs more than half a circle: it would grow without limit through the open side"
        )
    on_chord = criterion == "mc" and arc < _UNDER_HALF_TURN
    if on_chord:
        # It will span the chord, which is far nearer the centroid than the arc's own axis.
        start = np.concatenate([np.zeros(3), start[3:]])
    locked = fit_boundaries(boundaries, start, FREEDOMS[placed.shape], extent, travel)
    if not locked.converged:
        name = _name(placed, criterion)
        sliding = criterion == "mi" and _has_slipped(placed, criterion, locked.ranges[0][0])
        if locked.unbounded or sliding:
            raise EvaluationError(f"the points do not hold a {name}: it slips away between them")
        if on_chord:
            raise EvaluationError(
                f"the points cover only {math.degrees(arc):.0f}°, so a {name} spans their "
                "chord, and is free to turn about it"
            )
    if placed.shape == "cylinder":
        require_upright(locked.surface, start, f"a {_name(placed, criterion)}")
    return locked


def max_travels(placed: Placement) -> tuple[float, float]:
    """How far an enclosing boundary's axis may move, and an inscribed one's, before it is lost."""
    radius = float(placed.fit.surface[OFFSET])
    return 100 * (placed.cloud.extent + abs(radius)), radius / 2


def _name(placed: Placement, criterion: Criterion) -> str:
    return f"{CRITERIA[criterion]} {placed.shape}"


def boundary_offset(locked: BoundaryFit, criterion: Criterion) -> float:
    """The radius of the circle or cylinder. That of a minimum zone is the zone's middle."""
    least, greatest = locked.ranges[0]
    return {"mc": greatest, "mi": least, "mz": (least + greatest) / 2}[criterion]


def boundary_warnings(placed: Placement, criterion: Criterion, radius: float) -> tuple[str, ...]:
    """Whether a boundary has moved into the gaps between the points, where there is material."""
    if criterion == "mz":
        return ()
    name = _name(placed, criterion)
    if criterion == "mc" and placed.coverage.arc < _UNDER_HALF_TURN:
        cause = f"on less than half a circle, the {name} spans the chord"
    elif _has_slipped(placed, criterion, radius):
        cause = f"the {name} has slipped into the gaps between the points"
    else:
        return ()
    return (f"{cause}, and is not the size of the feature",)


def _has_slipped(placed: Placement, criterion: Criterion, radius: float) -> bool:
    """Over a whole surface, the least-squares size lies between the other two."""
    past = radius - float(placed.fit.surface[OFFSET])
    return (past if criterion == "mi" else -past) > 3 * placed.fit.rms + 1e-6


def require_upright(surface: Floats, start: Floats, what: str) -> None:
    """A disc fits a narrower cylinder edgewise, but that is nobody's diameter."""
    if surface[3:6] @ start[3:6] < math.cos(math.radians(15)):
        raise EvaluationError(
            f"the points are too short along their axis to keep {what} upright: it turns edgewise"
        )


def _check(criterion: Criterion, shape: Shape) -> None:
    allowed = ("ls", "mz") if shape in ("plane", "cone") else tuple(CRITERIA)
    if criterion not in allowed:
        raise EvaluationError(f"a {shape}'s criterion is {' or '.join(allowed)}, not {criterion!r}")


def _by_every_criterion(placed: Placement) -> dict[Criterion, RoundFit | EvaluationError]:
    fits: dict[Criterion, RoundFit | EvaluationError] = {}
    for criterion in CRITERIA:
        try:
            fits[criterion] = round_fit(placed, criterion)
        except EvaluationError as refusal:
            fits[criterion] = refusal.with_traceback(None)
    return fits


def round_fit(placed: Placement, criterion: Criterion) -> RoundFit:
    surface, fields = _associate(placed, criterion)
    return RoundFit(
        **fields,
        diameter=2 * float(surface[OFFSET]),
        arc_deg=math.degrees(placed.coverage.arc),
        length=placed.length,
    )


def _cone_fit(placed: Placement, criterion: Criterion) -> ConeFit:
    surface, fields = _associate(placed, criterion)
    angle = float(surface[ANGLE])
    return ConeFit(
        **fields,
        diameter=2 * float(surface[OFFSET]) / math.cos(angle),
        arc_deg=math.degrees(placed.coverage.arc),
        length=placed.length,
        apex_angle_deg=2 * math.degrees(angle),
    )


def _associate(placed: Placement, criterion: Criterion) -> tuple[Floats, dict[str, Any]]:
    """The fitted surface, described from the result's `point`, and the fields of every Fit."""
    cloud, warnings = placed.cloud, placed.warnings
    surface, steps, converged = placed.fit.surface, placed.fit.iterations, placed.fit.converged
    if criterion == "ls":
        contacts, form = _NO_CONTACTS, placed.blocks.form
    else:
        locked = fit_boundary(placed, criterion)
        surface, converged = locked.surface.copy(), locked.converged
        steps += locked.iterations
        contacts = _touching(cloud.xyz, locked, criterion)
        form = locked.ranges[0][1] - locked.ranges[0][0]
        surface[OFFSET] = boundary_offset(locked, criterion)
        warnings += boundary_warnings(placed, criterion, float(surface[OFFSET]))
    measure = partial(_distances, cloud.xyz, surface)

    x, y, z, u, v, w, angle, offset = surface.tolist()
    along = -offset if placed.shape == "plane" else x * u + y * v + z * w
    point = cloud.centroid + (x - along * u, y - along * v, z - along * w)  # noqa: RUF005
    offset -= along * math.sin(angle)
    if angle < 0 if placed.shape == "cone" else points_backward(u, v, w):
        u, v, w, angle = -u, -v, -w, -angle
        if placed.shape == "plane":
            measure = partial(_from_behind, measure)
    described = np.array([*point.tolist(), u, v, w, angle, offset]) + 0.0
    return described, {
        "criterion": criterion,
        "point": described[:3],
        "direction": described[3:6],
        "form": form,
        "contacts": contacts,
        "converged": converged,
        "iterations": steps,
        "warnings": warnings,
        "_measure": measure,
    }


def _touching(xyz: Floats, locked: BoundaryFit, criterion: Criterion) -> Indices:
    least, greatest = locked.ranges[0]
    below = -math.inf if criterion == "mc" else least + TOUCHING
    above = math.inf if criterion == "mi" else greatest - TOUCHING
    rows = locked.candidates(below, above, xyz.shape[1])
    found = _distances(xyz.take(rows, axis=1), locked.surface)
    return rows[(found <= below) | (found >= above)]


def _distances(xyz: Floats, surface: Floats) -> Floats:
    found = np.empty(xyz.shape[1])
    distances(xyz, surface, found)
    return found


def _from_behind(measure: Callable[[], Floats]) -> Floats:
    return -measure()


def points_backward(x: float, y: float, z: float) -> bool:
    """Whether the largest component is negative. Near a tie, z counts before y and y before x."""
    return max(x, 1.001 * y, 1.002 * z, key=abs) < 0
