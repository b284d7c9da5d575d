"""The plots of a cone seat, a cylindrical fit and a pairing."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Circle
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from service.plotting import style

PlotData = Mapping[str, Any]


def draw_seat(plot_data: PlotData) -> Figure:
    widths = {"section": 3.0, "map": 4.4, "runout": 3.0}
    widths = {name: width for name, width in widths.items() if name in plot_data}
    figure = style.new_figure(3.8 if len(widths) == 3 else 4.8)
    places = figure.subfigures(1, len(widths), False, 0.04, width_ratios=list(widths.values()))
    panels = dict(zip(widths, places[0], strict=True))
    if "section" in plot_data:
        _section(cast(PolarAxes, panels["section"].add_subplot(polar=True)), plot_data["section"])
        _title(panels["section"], f"Bearing section, z = {plot_data['section']['z']:.1f} mm")
    axes = panels["map"].add_subplot()
    draw_gap_map(axes, plot_data["map"], "Gap, µm", rigid=True)
    angles, heights = np.array(plot_data["contacts"]).reshape(-1, 2).T
    axes.scatter(
        angles, heights, 36, "white", edgecolors=style.INK, clip_on=False, label="Contact", zorder=3
    )
    _title(panels["map"], f"Seated at z = {plot_data['centre'][2]:.4f} mm")
    if "runout" in plot_data:
        _runout(panels["runout"].add_subplot(), plot_data["runout"])
        _title(panels["runout"], f"Run-out {plot_data['runout']['diameter']:.4f} mm")
    figure.legend(loc="outside lower center", ncols=6, fontsize=9)
    return figure


def _title(panel: SubFigure, text: str) -> None:
    """On the panel, so that titles stand in one line whatever the shapes of their plots."""
    panel.suptitle(text, size=style.RC["axes.titlesize"], weight=style.RC["axes.titleweight"])


def _section(axes: PolarAxes, section: PlotData) -> None:
    angles = np.radians([*section["angles"], section["angles"][0] + 360])
    plug = -1000 * np.array([*section["gaps"], section["gaps"][0]])
    span = max(-plug.min(), 0.1)
    turn = np.linspace(0, 2 * np.pi, 181)
    axes.fill(angles, plug, color=style.MEASURED, alpha=0.15, linewidth=0)
    axes.plot(angles, plug, color=style.MEASURED, linewidth=1.1, label="Plug")
    axes.plot(turn, 0 * turn, color=style.REFERENCE, linewidth=1.6, label="Socket")
    axes.set_ylim(-3 * span, max(plug.max(), 0) + span / 8)
    step = float(np.diff(MaxNLocator(3).tick_values(-span, 0))[0])
    axes.set_yticks(np.arange(-step, -1.5 * span, -step), [])
    axes.set_thetagrids(range(0, 360, 90))
    axes.spines["polar"].set_visible(False)
    axes.set_xlabel(f"Rings {step:g} µm apart", color=style.MUTED, fontsize=9)


def _runout(axes: Axes, runout: PlotData) -> None:
    centre, radius = 1000 * np.array(runout["centre"]), 500 * runout["diameter"]
    axes.add_patch(Circle(tuple(centre), radius, fill=False, color=style.GRID, linewidth=1.5))
    track, best = 1000 * np.array(runout["track"]), 1000 * np.array(runout["best"])
    axes.plot(*track.T, "o", color=style.MEASURED, markersize=4, label="Outer centre")
    label = f"Best clocking, {runout['best_clocking_deg']:.0f}°"
    axes.plot(*best, "D", color=style.PASS, markersize=7, label=label)
    axes.plot(0, 0, "+", color=style.INK, markersize=10, label="Plug's axis")
    reach = 1.15 * max(np.abs(track).max(), 1.0)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel="x, µm", ylabel="y, µm")
    axes.set_aspect("equal")


def draw_clearance(plot_data: PlotData) -> Figure:
    figure = style.new_figure(4.3)
    clocking = plot_data["clocking"]
    panels = figure.subplots(1, 2 if clocking else 1, squeeze=False)[0]
    axes = panels[0]
    if plot_data["limits"]:
        lower, upper = 1000 * np.array(plot_data["limits"])
        axes.axhspan(lower, upper, color=style.PASS, alpha=0.1, linewidth=0, label="Limits")
    mating, spread = 1000 * plot_data["clearance"], 1000 * plot_data["uncertainty"]
    for edge in (mating - spread, mating + spread):
        axes.axhline(edge, color=style.REFERENCE, linestyle="--", linewidth=0.8)
    label = f"By mating sizes, {mating:z.1f} ± {spread:.1f} µm"
    axes.axhline(mating, color=style.REFERENCE, label=label)
    if clocking:
        clearances = 1000 * np.array([*clocking["clearances"], clocking["clearances"][0]])
        axes.plot([*clocking["angles"], 360], clearances, color=style.MEASURED, label="By surfaces")
        angle, best = clocking["best"]
        label = f"Best, {1000 * best:z.1f} µm at {angle:.0f}°"
        axes.plot(angle, 1000 * best, "D", color=style.PASS, clip_on=False, label=label)
        draw_gap_map(
            panels[1],
            clocking["map"],
            "Radial gap, µm" + " (below zero: interference)" * (best < 0),
        )
        panels[1].set_title("Gap at the best clocking")
    axes.set(xlim=(0, 360), xticks=range(0, 361, 90))
    axes.set(xlabel="Shaft turned by, °", ylabel="Clearance, µm")
    axes.margins(y=0.12)
    axes.grid(axis="y")
    axes.set_title(f"{'Clearance' if mating >= 0 else 'Interference'} {abs(mating):.1f} µm")
    figure.legend(loc="outside lower center", ncols=4, fontsize=9)
    return figure


_QUANTITIES = {"clearance": "Clearance, mm", "z": "Height of the seat, mm"}


def draw_pairing(plot_data: PlotData) -> Figure:
    figure = style.new_figure(4.2)
    spread, yields = figure.subplots(1, 2, width_ratios=(3, 1))
    edges = plot_data["edges"]
    spread.axvspan(*plot_data["limits"], color=style.PASS, alpha=0.1, linewidth=0, label="Limits")
    spread.stairs(plot_data["chosen"], edges, fill=True, color=style.MEASURED, label="Chosen pairs")
    spread.stairs(
        plot_data["random"], edges, color=style.REFERENCE, linewidth=1.6, label="Expected at random"
    )
    spread.axvline(plot_data["target"], color=style.INK, linestyle=":", linewidth=1, label="Target")
    spread.set(xlabel=_QUANTITIES[plot_data["quantity"]], ylabel="Assemblies")
    spread.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    spread.set_title(f"{plot_data['good']} of {plot_data['possible']} assemblies are good")

    shares = 100 * plot_data["random_yield"], 100 * plot_data["yield"]
    bars = yields.bar(("Random", "Chosen"), shares, 0.6, color=(style.REFERENCE, style.MEASURED))
    yields.bar_label(bars, fmt="%.1f %%", padding=3)
    yields.set(ylim=(0, 110), yticks=[], title="Yield")
    yields.spines["left"].set_visible(False)
    figure.legend(loc="outside lower center", ncols=4, fontsize=9)
    return figure


# In µm.
_PIERCING = -0.05


def draw_gap_map(
    axes: Axes, gap_map: Mapping[str, Any], label: str, *, rigid: bool = False
) -> None:
    """Between `rigid` parts a gap below zero cannot be, and is marked in red."""
    heights = np.array(gap_map["z"], dtype=float)
    gaps = 1000 * np.array(gap_map["gaps"], dtype=float)
    # The first column is centred on 0°, so it shows again at 360°.
    gaps = np.column_stack([gaps, gaps[:, 0]])
    angles = (np.arange(gaps.shape[1] + 1) - 0.5) * 360 / (gaps.shape[1] - 1)
    margins = np.diff(heights)[[0, -1]] / 4 if len(heights) > 1 else (0.5, 0.5)
    edges = [heights[0] - margins[0], *(heights[1:] + heights[:-1]) / 2, heights[-1] + margins[1]]
    least, most = np.nanmin(gaps), np.nanmax(gaps)
    pierces = rigid and least < _PIERCING
    least = 0.0 if pierces else least
    mesh = axes.pcolormesh(
        angles,
        edges,
        gaps,
        cmap=colormaps[style.GAP_MAP].with_extremes(under=style.FAIL if pierces else None),
        vmin=least,
        vmax=max(most, least + 0.1),
        rasterized=True,
    )
    axes.set(xlim=(0, 360), xticks=range(0, 361, 90), xlabel="Angle, °", ylabel="z, mm")
    if len(heights) <= 8:
        axes.set_yticks(heights.round(1))
    label += f" (red: in the wall, to {np.nanmin(gaps):.1f})" if pierces else ""
    scale = axes.figure.colorbar(
        mesh, label=label, pad=0.02, aspect=30, extend="min" if pierces else "neither"
    )
    scale.outline.set_visible(False)
