"""A seat or a fit, thinned for its plot."""

from typing import Any

import numpy as np

from evaluation.arrays import Floats
from evaluation.assembly.cones import MeasuredCone
from evaluation.assembly.cylinders import Clocking
from evaluation.assembly.seating.runout import Runout
from evaluation.assembly.seating.seat import Seat
from evaluation.assembly.surface import polar
from evaluation.decision import Estimate, Limits
from gaugeline_client.messages import Json
from service.plotting.thinning import keep_extremes, rounded


def spread(rows: Floats, most: int) -> Floats:
    """At most so many of the rows, evenly chosen."""
    return rows.take(np.linspace(0, len(rows) - 1, min(len(rows), most)).astype(np.intp), axis=0)


def gap_map(plug: MeasuredCone, seat: Seat, most: tuple[int, int]) -> dict[str, Any]:
    """The least gap in each cell: a row for each of `z`, and columns from 0° to 360°."""
    inside = ~np.isnan(seat.gaps)
    levels = plug.points[:, 2].copy()
    for rows in plug.rows:
        levels[rows] = levels[rows].mean()
    levels, gaps = levels[inside], seat.gaps[inside]
    heights, row = np.unique(levels, return_inverse=True)
    if len(heights) > most[0]:
        row = row * most[0] // len(heights)
        heights = np.bincount(row, levels) / np.bincount(row)
    columns = int(min(most[1], max(np.bincount(row).max() // (1 if plug.rows else 4), 1)))
    turns = polar(plug.points[inside], plug.centre)[0] / (2 * np.pi)
    # Cells are centred on their angles, so that evenly spaced points fall one to a cell.
    column = np.rint(turns * columns).astype(int) % columns
    least = np.full((len(heights), columns), np.inf)
    np.minimum.at(least, (row, column), gaps)
    return {"z": rounded(heights, 4), "gaps": rounded(least, 6)}


def seat_plot_data(plug: MeasuredCone, seat: Seat, runout: Runout | None) -> dict[str, Any]:
    contacts = spread(seat.contacts, 60)
    plot_data = {
        "picture": "seat",
        "centre": rounded(seat.centre, 6),
        "map": gap_map(plug, seat, most=(30, 180)),
        "contacts": rounded(np.column_stack([_degrees(contacts, plug), contacts[:, 2]]), 3),
    }
    inside = ~np.isnan(seat.gaps)
    if sections := [rows[inside[rows]] for rows in plug.rows if inside[rows].any()]:
        bearing = np.median(seat.contacts[:, 2]) if len(seat.contacts) else seat.centre[2]
        rows = min(sections, key=lambda rows: abs(plug.points[rows, 2].mean() - bearing))
        rows = rows[np.argsort(_degrees(plug.points[rows], plug))]
        rows = rows[keep_extremes(seat.gaps[rows], 720)]
        plot_data["section"] = {
            "z": round(float(plug.points[rows, 2].mean()), 3),
            "angles": rounded(_degrees(plug.points[rows], plug), 2),
            "gaps": rounded(seat.gaps[rows], 6),
        }
    if runout is not None:
        plot_data["runout"] = {
            "track": rounded(spread(runout.track[:, :2], 120), 6),
            "centre": rounded(runout.centre[:2], 6),
            "diameter": runout.diameter,
            "best": rounded(runout.best_place[:2], 6),
            "best_clocking_deg": runout.best_clocking_deg,
        }
    return plot_data


def _degrees(points: Floats, plug: MeasuredCone) -> Floats:
    return np.degrees(polar(points, plug.centre)[0]).round(6) % 360


def fit_plot_data(clearance: Estimate, limits: Limits | None, clocking: Clocking | None) -> Json:
    return {
        "picture": "clearance",
        "clearance": clearance.value,
        "uncertainty": clearance.uncertainty,
        "limits": limits and [limits.lower, limits.upper],
        "clocking": clocking and _thinned(clocking),
    }


def _thinned(clocking: Clocking) -> dict[str, Any]:
    step = len(clocking.heights) // 30 + 1
    bands = range(0, len(clocking.heights), step)
    return {
        "angles": rounded(clocking.angles_deg, 2),
        "clearances": rounded(clocking.clearances, 6),
        "best": [clocking.best_deg, clocking.best],
        "map": {
            "z": [round(float(clocking.heights[i : i + step].mean()), 3) for i in bands],
            "gaps": [
                rounded(clocking.gaps[i : i + step].min(axis=0).reshape(180, -1).min(axis=1), 6)
                for i in bands
            ],
        },
    }
