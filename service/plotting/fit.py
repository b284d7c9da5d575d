"""A fit's residuals, magnified, with the points that touch its boundary."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from evaluation.arrays import Floats
from service.plotting.style import DEVIATION_MAP, INK, MEASURED, MUTED, REFERENCE, new_figure

_TURN = np.linspace(0, 2 * np.pi, 361)


def draw_fit(plot_data: Mapping[str, Any]) -> Figure:
    radius, angle, height = (np.array(plot_data[key]) for key in ("radius", "angle", "height"))
    residual, contacts = 1000 * np.array(plot_data["residual"]), plot_data["contacts"]
    degrees = np.degrees(angle) % 360
    figure = new_figure(4.6)
    add_title(figure, plot_data["title"])
    grid = figure.add_gridspec(1, 2, width_ratios=(2, 3))
    right = figure.add_subplot(grid[1])

    if plot_data["shape"] == "plane":
        x, y = radius * np.cos(angle), radius * np.sin(angle)
        left = figure.add_subplot(grid[0])
        _profile(left, x, residual, contacts)
        left.set(title="From the side", xlabel="Along the plane, mm")
        _map(right, x, y, residual, contacts)
        right.set(title="From above", xlabel="mm", ylabel="mm")
        right.set_aspect("equal", adjustable="datalim")
    else:
        left = figure.add_subplot(grid[0], projection="polar")
        end_view(left, angle, residual, contacts)
        left.plot(_TURN, np.zeros_like(_TURN), color=REFERENCE, label="Fitted surface")
        left.set_title("Along the axis")
        if plot_data["shape"] == "circle":
            _profile(right, degrees, residual, contacts)
        else:
            _map(right, degrees, height, residual, contacts)
            right.set_ylabel("Height, mm")
        right.set(title="Unrolled", xlabel="Angle, degrees", xlim=(-8, 368))
        right.set_xticks(range(0, 361, 90))
    figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def add_title(figure: Figure, title: str) -> None:
    """The empty line keeps it clear of the panels' own titles."""
    figure.suptitle(f"{title}\n", fontweight="bold", linespacing=0.7)


def end_view(axes: Axes, angle: Floats, deviation: Floats, contacts: list[int]) -> None:
    """Deviations on a polar chart whose scale holds zero, about an empty middle."""
    low, high = min(deviation.min(), 0.0), max(deviation.max(), 0.0)
    span = max(high - low, 0.01)
    scatter_points(axes, angle, deviation, contacts)
    axes.set_ylim(low - 1.2 * span, high + 0.15 * span)
    ticks = np.asarray(MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(low, low + span))
    axes.set_yticks(ticks[(ticks >= low - 0.6 * span) & (ticks <= high + 0.1 * span)], labels=[])
    label_polar(axes, f"{ticks[1] - ticks[0]:g} µm")


def label_polar(axes: Axes, grid_step: str) -> None:
    axes.set_xticks(np.radians([0, 90, 180, 270]))
    axes.tick_params(labelsize=8, pad=0)
    axes.spines["polar"].set_visible(False)
    axes.set_xlabel(f"Grid circles are {grid_step} apart", color=MUTED, size=9)


def scatter_points(axes: Axes, x: Floats, y: Floats, contacts: list[int]) -> None:
    size = float(np.clip(3000 / len(x), 3, 22))
    axes.scatter(x, y, size, MEASURED, alpha=0.7, linewidths=0, label="Measured")
    _ring_contacts(axes, x, y, contacts)


def _ring_contacts(axes: Axes, x: Floats, y: Floats, contacts: list[int]) -> None:
    if contacts:
        style: dict[str, Any] = {"facecolors": "none", "edgecolors": INK, "linewidths": 1.3}
        axes.scatter(x[contacts], y[contacts], 90, zorder=4, label="Contact", **style)


def _profile(axes: Axes, x: Floats, residual: Floats, contacts: list[int]) -> None:
    scatter_points(axes, x, residual, contacts)
    axes.axhline(0, color=REFERENCE, label="Fitted surface")
    for edge in (residual.min(), residual.max()):
        axes.axhline(edge, color=MUTED, linewidth=0.8, linestyle="--")
    axes.set_ylabel("Residual, µm")


def _map(axes: Axes, x: Floats, y: Floats, residual: Floats, contacts: list[int]) -> None:
    size = float(np.clip(30_000 / len(x), 14, 60))
    dots = axes.scatter(
        x, y, size, residual, cmap=DEVIATION_MAP, edgecolors=MUTED, linewidths=0.3 * (len(x) < 600)
    )
    _ring_contacts(axes, x, y, contacts)
    axes.figure.colorbar(dots, ax=axes, label="Residual, µm")
