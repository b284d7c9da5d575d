"""What is kept of an inspected part to draw it, and each of its balloons."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from evaluation.arrays import Floats, Indices
from evaluation.characteristics import Form, Requirement, Roundness, Size
from evaluation.characteristics.form import GeneratrixStraightness
from evaluation.characteristics.gauged import Gauged
from evaluation.characteristics.runout import AboutAxis, CircularRunout, TotalRunout
from evaluation.datums.motion import Pose
from evaluation.datums.nominal import Nominal
from evaluation.features.sections import Frame
from evaluation.fitting.cloud import spread_rows
from evaluation.fitting.kernels.surface import ANGLE
from evaluation.inspection.drawing import Drawing
from evaluation.inspection.inspecting import Inspection
from evaluation.inspection.measuring import Placed
from gaugeline_client.messages import Json
from service.plotting.thinning import keep_extremes, rounded

# Points of one balloon's picture, and of all of them.
_POINTS, _ALL_POINTS = 900, 30_000
_TURN = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])


class _View(NamedTuple):
    """How a feature's points, or those of its axis, deviate. `zone` has the limits, if any."""

    nominal: Nominal
    about: str
    pose: Pose
    points: Floats
    deviations: Floats
    zone: tuple[float, ...] = ()
    axis_through: Floats | None = None


def plot_data_of(drawing: Drawing, inspection: Inspection) -> Json:
    placed, checked = inspection.placed, {check.name: check for check in inspection.checks}
    share = min(_POINTS, _ALL_POINTS // len(inspection.balloons))
    balloons = []
    for balloon in inspection.balloons:
        own = [
            each
            for each in inspection.requirements
            if each.callout.balloon == balloon.balloon and each.name in checked
        ]
        views = {view.nominal: view for each in own for view in _views(each, own, placed)}
        checks = [checked[each.name] for each in own]
        keys = "name", "value", "interval", "lower", "upper", "unit", "verdict"
        balloons.append(
            {key: getattr(balloon, key) for key in ("balloon", "label", "features", "verdict")}
            | {
                "checks": [{key: getattr(check, key) for key in keys} for check in checks],
                "views": [_thinned(view, max(share // len(views), 24)) for view in views.values()],
            }
        )
    letters = {name: letter for letter, name in drawing.datums.items()}
    return {
        "picture": "part",
        "drawing": drawing.drawing,
        "unit": drawing.unit,
        "features": {
            name: {"side": each.side, "datum": letters.get(name), "outline": _outline(each, placed)}
            for name, each in placed.nominals.items()
        },
        "balloons": balloons,
    }


def _outline(nominal: Nominal, placed: Placed) -> object:
    """Points whose hull is the feature. A face with no stated size is as large as it was probed."""
    axes, middle = nominal.frame.axes, nominal.middle
    if nominal.flat and not nominal.radius and nominal.name in placed.part:
        points = placed.part[nominal.name].points
        across = (placed.pose.drawn(points[spread_rows(len(points), 2000)]) - middle) @ axes[:2].T
        return rounded(middle + across[np.unique((across @ _CIRCLE.T).argmax(0))] @ axes[:2], 3)
    ends = [
        middle
        + height * axes[2]
        + (nominal.radius + height * np.tan(nominal.angle)) * _CIRCLE @ axes[:2]
        for height in ([0.0] if nominal.flat else [-nominal.length / 2, nominal.length / 2])
    ]
    return rounded(np.vstack(ends), 3)


def _views(
    requirement: Requirement, siblings: list[Requirement], placed: Placed
) -> Iterator[_View]:
    """A type that is not named here shows its feature about the least-squares fit."""
    found, part = requirement.characteristic, placed.part
    if isinstance(found, Gauged):
        yield from _in_gauge(found, placed)
        return
    nominal, feature = placed.nominals[found.features[0]], part[found.features[0]]
    sign = feature.outward if nominal.flat else 1.0
    residuals = sign * feature.fit().residuals
    view = _View(nominal, "its least-squares fit", placed.pose, feature.points, residuals)
    if isinstance(found, Size):
        size = requirement.callout.nominal or 0.0
        limits = {end for each in siblings for end in (each.limits.lower, each.limits.upper)}
        view = view._replace(
            about="its nominal size",
            deviations=residuals + (feature.round_fit().diameter - size) / 2,
            zone=tuple((end - size) / 2 for end in limits if end),
        )
    elif isinstance(found, AboutAxis):
        about, pose = f"datum {requirement.callout.datums}", part.once(found.system)
        view = view._replace(about=about, pose=pose, deviations=found.readings(part))
        if isinstance(found, CircularRunout):
            view = _worst_section(view, feature.section_rows)
        if isinstance(found, CircularRunout | TotalRunout):
            view = _in_zone(view, requirement)
    elif isinstance(found, Roundness):
        about_centres = np.zeros(len(residuals))
        for profile in feature.profiles:
            about_centres[profile.rows] = profile.radii - profile.radii.mean()
        view = _worst_section(view._replace(deviations=about_centres), feature.section_rows)
    elif isinstance(found, Form) and not isinstance(found, GeneratrixStraightness):
        view = view._replace(
            about="its minimum zone", deviations=sign * feature.fit("mz").residuals
        )
        view = _in_zone(view, requirement)
    yield view


def _worst_section(view: _View, sections: list[Indices]) -> _View:
    rows = max(sections, key=lambda rows: float(np.ptp(view.deviations[rows])))
    about = f"{view.about}, worst section"
    return view._replace(about=about, points=view.points[rows], deviations=view.deviations[rows])


def _in_zone(view: _View, requirement: Requirement) -> _View:
    middle = (view.deviations.min() + view.deviations.max()) / 2
    half = (requirement.limits.upper or 0.0) / 2
    return view._replace(deviations=view.deviations - middle, zone=(-half, half))


def _in_gauge(gauged: Gauged, placed: Placed) -> Iterator[_View]:
    reading, about = placed.part.once(gauged.gauge), "the middle of its zone"
    for member in gauged.members:
        zone, half = reading.zones[gauged.gauge.members.index(member)], member.tolerance / 2
        points = zone.points.xyz.T + zone.points.centroid
        deviations = zone.points.distances(zone.surface, reading.pose)
        view = _View(member.nominal, about, reading.pose, points, deviations, (-half, half))
        if member.material:
            about = "its virtual boundary"
            yield view._replace(about=about, deviations=deviations - zone.sign * half, zone=(0.0,))
        elif member.nominal.flat:
            yield view
        else:
            # Of a zone between planes, only the distance from its middle one counts.
            through = zone.surface[:3]
            if zone.surface[ANGLE]:
                along = Frame.along(through, member.nominal.direction)
                heights = along.coordinates(reading.pose.drawn(points))[2]
                drawn = np.outer(heights, along.axes[2]) + np.outer(deviations, zone.surface[3:6])
                view = view._replace(points=reading.pose.measured(through + drawn))
            yield view._replace(deviations=np.abs(deviations), zone=(half,), axis_through=through)


def _thinned(view: _View, count: int) -> Json:
    """`position` is along the axis, or from it on a face."""
    nominal, kept = view.nominal, keep_extremes(view.deviations, count)
    origin = nominal.middle if view.axis_through is None else view.axis_through
    x, y, z = nominal.frame.axes @ (view.pose.drawn(view.points[kept]) - origin).T
    return {
        "feature": nominal.name,
        "of": "face" if nominal.flat else "surface" if view.axis_through is None else "axis",
        "about": view.about,
        "angle": rounded(np.arctan2(y, x), 3),
        "position": rounded(np.hypot(x, y) if nominal.flat else z + origin @ nominal.direction, 2),
        "deviation": rounded(view.deviations[kept], 6),
        "zone": rounded(view.zone, 6),
    }
