"""One balloon: its features' deviations, magnified, and its values between their limits."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from service.plotting.fit import add_title, label_polar
from service.plotting.style import (
    DEVIATION_MAP,
    FAIL,
    INK,
    MEASURED,
    MUTED,
    PASS,
    VERDICT_COLOURS,
    new_figure,
)

Data = Mapping[str, Any]

_TURN = np.linspace(0, 2 * np.pi, 361)
# A unit in mm, and the small unit of deviations with how many of it make a mm.
_UNITS = {"mm": (1.0, "µm", 1000.0), "inch": (25.4, "0.001 in", 1000 / 25.4)}
_CHECKS_SHOWN = 6
_LIMIT: dict[str, Any] = {"color": FAIL, "linewidth": 1, "linestyle": "--"}


def draw_balloon(plot_data: Data) -> Figure:
    balloon = next(b for b in plot_data["balloons"] if b["balloon"] == plot_data["balloon"])
    unit, views = plot_data["unit"], balloon["views"]
    order = "fail", "undecided", "pass"
    checks = sorted(balloon["checks"], key=lambda c: order.index(c["verdict"]))[:_CHECKS_SHOWN]
    figure = new_figure(3.6 + 0.3 * len(checks))
    grid = figure.add_gridspec(2, 2, width_ratios=(2, 3), height_ratios=(10, len(checks) + 0.4))
    if views[0]["of"] == "face":
        _from_above(figure.add_subplot(grid[0, 0]), views, unit)
    else:
        _along_axis(figure.add_subplot(grid[0, 0], projection="polar"), views, unit)
    _from_side(figure.add_subplot(grid[0, 1]), views, unit)
    _values(figure.add_subplot(grid[1, :]), checks, unit)
    named = balloon["label"] or ", ".join(balloon["features"][:4])
    add_title(figure, f"Balloon {balloon['balloon']}: {named[:70]}")
    return figure


def _series(views: Sequence[Data], unit: str) -> list[tuple[Any, Any, Any]]:
    length, _, small = _UNITS[unit]
    return [
        (np.array(v["angle"]), np.array(v["position"]) / length, small * np.array(v["deviation"]))
        for v in views
    ]


def _zone(views: Sequence[Data], unit: str) -> list[float]:
    return sorted({_UNITS[unit][2] * limit for view in views for limit in view["zone"]})


def _points(axes: Axes, x: Any, y: Any, view: Data, alone: bool) -> None:
    style: dict[str, Any] = {"color": MEASURED if alone else None, "label": view["feature"]}
    if view["of"] == "axis":
        axes.plot(x, y, "o-", markersize=4, linewidth=0.8, **style)
    else:
        axes.plot(x, y, ".", markersize=float(np.clip(600 / len(x), 2.5, 7)), **style)


def _along_axis(axes: Axes, views: Sequence[Data], unit: str) -> None:
    series, zone = _series(views, unit), _zone(views, unit)
    for (angle, _, deviation), view in zip(series, views, strict=True):
        _points(axes, angle, deviation, view, len(views) == 1)
    for limit in zone:
        axes.plot(_TURN, np.full_like(_TURN, limit), **_LIMIT)
    shown = np.concatenate([zone, *(deviation for *_, deviation in series)])
    low, high = 0.0 if views[0]["of"] == "axis" else shown.min(), shown.max()
    span = max(high - low, 0.01)
    # A surface is drawn about an empty middle, and an axis about the middle of its zone.
    bottom = 0.0 if views[0]["of"] == "axis" else low - 0.8 * span
    ticks = np.asarray(MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(low, low + span))
    axes.set_yticks(ticks[ticks > bottom], labels=[])
    axes.set_ylim(bottom, low + 1.1 * span)
    label_polar(axes, f"{ticks[1] - ticks[0]:g} × {_UNITS[unit][1]}".replace("× µ", "µ"))


def _from_above(axes: Axes, views: Sequence[Data], unit: str) -> None:
    angle, radius, deviation = map(np.concatenate, zip(*_series(views, unit), strict=True))
    x, y, size = radius * np.cos(angle), radius * np.sin(angle), np.clip(9000 / len(angle), 8, 40)
    dots = axes.scatter(x, y, size, deviation, cmap=DEVIATION_MAP, edgecolors=MUTED, lw=0.2)
    axes.set(xlabel=unit, ylabel=unit)
    axes.set_aspect("equal", adjustable="datalim")
    axes.figure.colorbar(dots, ax=axes).ax.set_title(_UNITS[unit][1], size=9, weight="normal")


def _from_side(axes: Axes, views: Sequence[Data], unit: str) -> None:
    series, of = _series(views, unit), views[0]["of"]
    one_section = "section" in views[0]["about"] or max(np.ptp(each[1]) for each in series) < 0.02
    circles = of == "face" and np.ptp(np.sort(series[0][0] % (2 * np.pi))) > 1.5 * np.pi
    unrolled = circles or (of == "surface" and one_section)
    for (angle, position, deviation), view in zip(series, views, strict=True):
        x = np.degrees(angle) % 360 if unrolled else position
        x = position * np.sin(angle) if of == "face" and not circles else x
        _points(axes, x, deviation, view, len(views) == 1)
    for number, limit in enumerate(_zone(views, unit)):
        axes.axhline(limit, label=None if number else "Limit", **_LIMIT)
    if unrolled:
        axes.set(xlim=(-8, 368), xticks=range(0, 361, 90))
    if of == "axis":
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    axes.set_title(f"The {of} about {views[0]['about']}", size=10)
    axes.set_xlabel(
        "Angle, degrees" if unrolled else f"Along the {'face' if of == 'face' else 'axis'}, {unit}"
    )
    quantity = {"face": "Height", "surface": "Radial deviation", "axis": "Off the middle"}[of]
    axes.set_ylabel(f"{quantity}, {_UNITS[unit][1]}")
    if len(views) <= 10:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)


def _values(axes: Axes, checks: Sequence[Data], unit: str) -> None:
    """Each check's interval, on a green band that its limits allow."""
    scale, shown = (_UNITS[unit][0], unit) if checks[0]["unit"] == "mm" else (1.0, "degrees")
    numbers = [n for c in checks for n in (*c["interval"], c["lower"], c["upper"]) if n is not None]
    from_zero = all(check["lower"] is None for check in checks)
    low, high = min([*numbers, 0.0] if from_zero else numbers) / scale, max(numbers) / scale
    margin = 0.06 * (high - low) + 1e-6
    for row, check in enumerate(checks):
        lower = low - margin if check["lower"] is None else check["lower"] / scale
        upper = high + margin if check["upper"] is None else check["upper"] / scale
        axes.barh(row, upper - lower, 0.8, lower, color=PASS, alpha=0.15)
        colour = VERDICT_COLOURS[check["verdict"]]
        axes.plot(np.divide(check["interval"], scale), [row, row], color=colour, linewidth=5)
        axes.plot(check["value"] / scale, row, "|", color=INK, markersize=13, markeredgewidth=2)
    names = [check["name"].partition(" ")[2] for check in checks]
    axes.set_yticks(range(len(checks)), names, color=INK)
    axes.set(xlim=(low - margin, high + margin), ylim=(len(checks) - 0.5, -0.5))
    axes.set_xlabel(f"Value and 95 % interval, within the limits' band, {shown}")
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)
