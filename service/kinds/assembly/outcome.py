"""The values and checks of a cone seat, and of a cylindrical fit."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from evaluation.assembly.clearance import LOOSEST, TIGHTEST, fit_requirements
from evaluation.assembly.cones import MeasuredCone
from evaluation.assembly.cylinders import MeasuredCylinder, clock_surfaces, mating_clearance
from evaluation.assembly.forecast import Forecast, Quantity, Seating, SeatValue
from evaluation.assembly.seating.runout import outer_centre
from evaluation.characteristics import Requirement, decide
from evaluation.decision import Estimate, Limits, Rule, judge
from evaluation.errors import EvaluationError
from evaluation.iso286 import fit_limits
from evaluation.part import MeasuredPart
from evaluation.part.measured import feature_warnings
from evaluation.uncertainty import Simulation
from gaugeline_client.messages import Json
from service.kinds.assembly.plot_data import fit_plot_data, gap_map, seat_plot_data, spread
from service.kinds.assembly.settings import FitSettings, SeatLimits
from service.kinds.base import corrections_of
from service.kinds.outcome import Outcome

_CONTACTS_LISTED = 15


def seat_outcome(seating: Seating, limits: SeatLimits, part: MeasuredPart, rule: Rule) -> Outcome:
    forecast, simulation = part.once(seating), Simulation(part)
    plug, socket, seat = forecast.plug, forecast.socket, forecast.seat
    turned = bool(socket.bore or socket.runout or limits.runout is not None)
    quantities: list[Quantity] = ["z", "offset", "tilt", "form", "runout"]
    estimates: dict[str, Estimate] = {}
    for name in quantities[: 4 + turned]:
        with suppress(EvaluationError):
            estimates[name] = SeatValue(seating, name).estimate(simulation)
    requirements = [
        Requirement(
            name, SeatValue(seating, name), Limits(*limit) if name == "z" else Limits(upper=limit)
        )
        for name in quantities
        if (limit := getattr(limits, name)) is not None
    ]
    (x, y, z), inside = seat.centre.tolist(), ~np.isnan(seat.gaps)
    heights = plug.points[inside, 2]
    found = {
        "x": x,
        "y": y,
        "z": z,
        "direction": seat.direction.tolist(),
        "offset": math.hypot(x, y),
        "tilt_deg": seat.tilt_deg,
        "method": seating.method,
        "clocking_deg": seating.clocking,
        "contacts": spread(seat.contacts, _CONTACTS_LISTED).tolist(),
        "overlap": [float(heights.min()), float(heights.max())],
        "gap": {"min": float(seat.gaps[inside].min()), "max": float(seat.gaps[inside].max())},
        "gap_map": gap_map(plug, seat, most=(5, 24)),
        "plug": _described(plug),
        "socket": socket.bore and {**_described(socket.bore), "face_z": float(socket.face[2])},
        "smoothing": seating.smoothing,
        "runout": _runout(forecast) if turned else None,
        "uncertainty": dict.fromkeys(quantities[: 4 + turned], 0.0)
        | {name: each.uncertainty for name, each in estimates.items()},
        "intervals": {name: [each.low, each.high] for name, each in estimates.items()},
        **corrections_of(part),
    }
    warnings = [w for name, feature in part.items() for w in feature.corrections.warnings]
    warnings += [f"{name}: {feature.slot}" for name, feature in part.items() if feature.slot]
    plot_data = seat_plot_data(plug, seat, forecast.runout if turned else None)
    decision = decide(simulation, requirements, rule)
    return Outcome.of(decision, found, [*warnings, *seat.warnings], plot_data)


def fit_outcome(settings: FitSettings, part: MeasuredPart, rule: Rule) -> Outcome:
    hole, shaft = parts = MeasuredCylinder(part["hole"]), MeasuredCylinder(part["shaft"])
    clearance, clocking = mating_clearance(hole, shaft), clock_surfaces(hole, shaft)
    simulation, limits = Simulation(part), settings.limits()
    tightest = TIGHTEST.estimate(simulation)
    warnings = feature_warnings(part)
    warnings += [f"{each.side}: {note}" for each in parts for note in each.warnings]
    if clocking is None:
        warnings.append(
            "the best clocking cannot be found, because a part was not measured in sections"
        )
    if settings.code is not None:
        warnings += _out_of_class(settings.code, parts)
    found: dict[str, object] = {
        "clearance": clearance,
        "expanded_uncertainty": tightest.uncertainty,
        "loosest_clearance": LOOSEST.value(part),
        "fit": settings.code,
        "clocking": clocking
        and {
            "best_deg": clocking.best_deg,
            "best_clearance": clocking.best,
            "worst_deg": clocking.worst_deg,
            "worst_clearance": clocking.worst,
        },
        **corrections_of(part),
    }
    for each in parts:
        mating, loosest = (getattr(c, each.side).estimate(simulation) for c in (TIGHTEST, LOOSEST))
        found[each.side] = {
            "mating_size": each.mating_size,
            "expanded_uncertainty": mating.uncertainty,
            "interval": [mating.low, mating.high],
            "loosest_size": loosest.value,
            "loosest_interval": [loosest.low, loosest.high],
            "form": each.fit.form,
            "unseen": part[each.side].unseen,
        }
    decision = decide(simulation, fit_requirements(limits) if limits else (), rule)
    return Outcome.of(decision, found, warnings, fit_plot_data(tightest, limits, clocking))


def _out_of_class(code: str, parts: Sequence[MeasuredCylinder]) -> Iterator[str]:
    """A pair can meet a fit although its parts miss their classes, but only with each other."""
    for part, limits in zip(parts, fit_limits(code), strict=True):
        sizes = [part.mating_size]
        with suppress(EvaluationError):
            sizes += part.feature.size("SN"), part.feature.size("SX")
        if any(judge("size", size, limits).verdict == "fail" for size in sizes):
            yield (
                f"the {part.side}, sized from {min(sizes):.4f} to {max(sizes):.4f}, is outside "
                f"its own class ({limits.lower:.4f} to {limits.upper:.4f}), "
                "so it is not interchangeable"
            )


def _described(cone: MeasuredCone) -> Json:
    return {
        "apex_angle_deg": cone.measured_angle_deg,
        "form": cone.form,
        "sections": len(cone.rows),
        "points": len(cone.points),
    }


def _runout(forecast: Forecast) -> Json:
    runout = forecast.runout
    return {
        "diameter": runout.diameter,
        "centre": runout.centre.tolist(),
        "outer_centre": outer_centre(forecast.seat, forecast.socket).tolist(),
        "best_clocking_deg": runout.best_clocking_deg,
        "best_offset": math.hypot(*runout.best_place[:2]),
        "turns": len(runout.track),
    }
