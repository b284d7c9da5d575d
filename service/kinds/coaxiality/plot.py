"""A part in the virtual gauge: each feature along the axis, and both from the side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from service.plotting.fit import add_title, end_view, scatter_points
from service.plotting.style import FAIL, REFERENCE, new_figure

_TURN = np.linspace(0, 2 * np.pi, 361)


def draw_gauge(plot_data: Mapping[str, Any]) -> Figure:
    size, shaft = plot_data["limit_equivalent_size"], plot_data["side"] == "shaft"
    figure = new_figure(4.2)
    grid = figure.add_gridspec(1, 3, width_ratios=(1, 1, 1.25), wspace=0.08)
    side = figure.add_subplot(grid[2])
    for place, name in enumerate(("datum", "feature")):
        part = plot_data[name]
        angle, height = np.array(part["angle"]), np.array(part["height"])
        beyond = 1000 * np.array(part["beyond"])
        end = figure.add_subplot(grid[place], projection="polar")
        end_view(end, angle, beyond, part["contacts"])
        end.set_title(f"{name.capitalize()} in Ø{part['mmvs']:g}")
        scatter_points(side, height, beyond, part["contacts"])
        margin = 0.04 * np.ptp(height) + 0.2
        span = np.array([height.min() - margin, height.max() + margin])
        _boundary(end, side, span, 0.0, color=FAIL, label="Gauge at its limit")
        if name == "feature" and size is not None:
            closed = 500 * (size - part["mmvs"])
            label = "Gauge closed on the feature"
            _boundary(end, side, span, closed, color=REFERENCE, linestyle="--", label=label)
        side.annotate(
            name.capitalize(),
            (span.mean(), 1),
            xycoords=("data", "axes fraction"),
            ha="center",
            va="top",
        )
    low, high = side.get_ylim()
    low, high = low - 0.03 * (high - low), high + 0.1 * (high - low)
    side.axhspan(0, high if shaft else low, color=FAIL, alpha=0.06, linewidth=0, zorder=0)
    side.set(
        title="From the side",
        xlabel="Along the gauge's axis, mm",
        ylabel="Radius less the gauge's, µm",
        ylim=(low, high),
    )
    add_title(figure, _title(plot_data))
    handles, labels = side.get_legend_handles_labels()
    legend = dict(zip(labels, handles, strict=True))
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=4)
    return figure


def _title(plot_data: Mapping[str, Any]) -> str:
    """A plan that gives virtual sizes alone has no tolerance."""
    size, virtual = plot_data["limit_equivalent_size"], plot_data["feature"]["mmvs"]
    if size is None:
        return "The datum does not enter the gauge"
    sign, bound = (1, "at most") if plot_data["side"] == "shaft" else (-1, "at least")
    if (tolerance := plot_data.get("tolerance")) is None:
        return f"Gauge size {size:.4f} mm, {bound} {virtual:g}"
    return f"Coaxiality {sign * (size - virtual) + tolerance:z.4f} mm, tolerance {tolerance:g}"


def _boundary(end: Axes, side: Axes, span: Any, radius: float, **style: Any) -> None:
    end.plot(_TURN, np.full_like(_TURN, radius), **style)
    side.plot(span, [radius, radius], **style)
