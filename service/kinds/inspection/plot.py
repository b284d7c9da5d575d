"""The part with its balloons. `balloon_plot` draws one of them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.spatial import ConvexHull

from evaluation.arrays import Floats
from service.kinds.inspection.balloon_plot import draw_balloon
from service.plotting.fit import add_title
from service.plotting.style import GRID, INK, MEASURED, MUTED, VERDICT_COLOURS, new_figure

__all__ = ["draw_balloon", "draw_part"]

# The drawing's coordinates that run across and up in each view.
_VIEWS = ((2, 0), (2, 1), (0, 1))
_BALLOONS_A_ROW = 16


def draw_part(plot_data: Mapping[str, Any]) -> Figure:
    scale = 25.4 if plot_data["unit"] == "inch" else 1.0
    features = plot_data["features"]
    outlines = {name: np.array(each["outline"]) / scale for name, each in features.items()}
    bodies = [outlines[name] for name, each in features.items() if each["side"]]
    # Several holes across a plate are known best from above, and a turned part from the side.
    view = min(
        _VIEWS[-1:] + _VIEWS[:-1] if len(bodies) > 1 else _VIEWS, key=lambda v: _overlaps(bodies, v)
    )
    hulls = {name: _hull(outline[:, view]) for name, outline in outlines.items()}
    everything = np.vstack(list(hulls.values()))
    low, high = everything.min(axis=0), everything.max(axis=0)
    width = max(high[0] - low[0], 1.7 * (high[1] - low[1]), 1e-3)

    rows = -(-len(plot_data["balloons"]) // (2 * _BALLOONS_A_ROW))
    margin = 0.07 * width * (rows + 1.2)
    figure = new_figure(min(1.3 + 8 * (high[1] - low[1] + 2 * margin) / width, 9))
    axes = figure.add_subplot()
    by_size = sorted(hulls, key=lambda name: -float(np.prod(np.ptp(hulls[name], axis=0))))
    lines = _name_lines({n: hulls[n] for n in by_size if features[n]["side"]}, width)
    for place, name in enumerate(by_size):
        _feature(axes, hulls[name], features[name], name, lines.get(name, place % 3))
    _balloons(axes, plot_data["balloons"], hulls, (low, high), width)
    middle = (low[0] + high[0]) / 2
    axes.set(xlim=(middle - 0.58 * width, middle + 0.58 * width), aspect="equal")
    axes.set(ylim=(low[1] - margin, high[1] + margin))
    axes.set_xlabel(f"{'xyz'[view[0]]}, {plot_data['unit']}")
    axes.set_ylabel(f"{'xyz'[view[1]]}, {plot_data['unit']}")
    add_title(figure, f"Drawing {plot_data['drawing']}" if plot_data["drawing"] else "The part")
    marks = [
        Line2D([], [], marker="o", linestyle="", color=colour, label=verdict.capitalize())
        for verdict, colour in VERDICT_COLOURS.items()
    ]
    figure.legend(handles=marks, loc="outside lower center", ncols=3)
    return figure


def _overlaps(outlines: list[Floats], view: tuple[int, int]) -> int:
    """How many pairs of these features cover each other in a view."""
    lows, highs = (
        np.reshape([end(outline[:, view], axis=0) for outline in outlines], (-1, 2))
        for end in (np.min, np.max)
    )
    apart = np.maximum(lows, lows[:, None]) >= np.minimum(highs, highs[:, None]) - 1e-3
    return int(np.triu(~apart.any(axis=2), 1).sum())


def _hull(points: Floats) -> Floats:
    return points if len(points) < 4 else points[ConvexHull(points, qhull_options="QJ").vertices]


def _name_lines(hulls: Mapping[str, Floats], width: float) -> dict[str, float]:
    """How many lines above its middle each name stands. Concentric features share a middle."""
    middles = {name: (hull.min(axis=0) + hull.max(axis=0)) / 2 for name, hull in hulls.items()}
    lines = {}
    for name, middle in middles.items():
        near = [n for n, other in middles.items() if np.linalg.norm(other - middle) < width / 70]
        lines[name] = (len(near) - 1) / 2 - near.index(name)
    return lines


def _feature(axes: Axes, hull: Floats, feature: Mapping[str, Any], name: str, line: float) -> None:
    fills = {"shaft": GRID, "hole": "white"}
    edge, thickness = (INK, 1.0) if feature["side"] else (MEASURED, 2.0)
    axes.fill(*hull.T, facecolor=fills.get(feature["side"], "none"), edgecolor=edge, lw=thickness)
    text = f"{name} [{feature['datum']}]" if feature["datum"] else name
    spans, middle = np.ptp(hull, axis=0), (hull.min(axis=0) + hull.max(axis=0)) / 2
    style: dict[str, Any] = {"size": 8, "textcoords": "offset points", "color": edge}
    if feature["side"]:
        axes.annotate(text, tuple(middle), (0, 10 * line), ha="center", va="center", **style)
    elif spans[0] < spans[1] / 10:
        axes.annotate(text, tuple(middle), (-3, 0), ha="right", va="center", rotation=90, **style)
    else:
        # Faces that are seen from above may lie over each other, and their names should not.
        top = middle[0], hull[:, 1].max()
        axes.annotate(text, top, (0, 3 + 10 * line), ha="center", **style)


def _balloons(
    axes: Axes,
    balloons: list[Mapping[str, Any]],
    hulls: Mapping[str, Floats],
    box: tuple[Floats, Floats],
    width: float,
) -> None:
    """Above and below the part, in the order of their features, so that few leaders cross."""
    sides: tuple[list[Mapping[str, Any]], ...] = ([], [])
    low, high = box
    middle = (low + high) / 2
    for balloon in sorted(balloons, key=lambda each: hulls[each["features"][0]][:, 0].mean()):
        hull = hulls[balloon["features"][0]]
        above = (hull[:, 1].min() + hull[:, 1].max()) / 2 - middle[1]
        upper = above > 0 if abs(above) > width / 20 else len(sides[1]) <= len(sides[0])
        sides[bool(upper)].append(balloon)
    for sign, edge, own in ((-1, low[1], sides[0]), (1, high[1], sides[1])):
        rows = -(-len(own) // _BALLOONS_A_ROW)
        for place, balloon in enumerate(own):
            x = middle[0] + width * ((place + 0.5) / len(own) - 0.5)
            at = np.array([x, edge + sign * 0.07 * width * (1.4 + place % rows)])
            for name in balloon["features"]:
                end = _nearest_on(hulls[name], at)
                axes.plot(*np.transpose([at, end]), ".-", color=MUTED, lw=0.6, markevery=[1])
            colour = VERDICT_COLOURS[balloon["verdict"]]
            ring = {"boxstyle": "circle,pad=0.35", "facecolor": colour, "edgecolor": colour}
            style: dict[str, Any] = {"color": "white", "weight": "bold", "size": 9, "bbox": ring}
            axes.text(at[0], at[1], balloon["balloon"], ha="center", va="center", **style)


def _nearest_on(hull: Floats, point: Floats) -> Floats:
    """Short of the corners, where the next feature begins."""
    steps = np.roll(hull, -1, axis=0) - hull
    shares = np.einsum("ij,ij->i", point - hull, steps) / ((steps**2).sum(axis=1) + 1e-12)
    nearest = hull + shares.clip(0, 1)[:, None] * steps
    found: Floats = nearest[np.linalg.norm(nearest - point, axis=1).argmin()]
    middle, spans = (hull.min(axis=0) + hull.max(axis=0)) / 2, np.ptp(hull, axis=0)
    if np.allclose(np.abs(found - middle), spans / 2, atol=spans.max() / 100):
        found[0] += (middle[0] - found[0]) / 3
    return found
