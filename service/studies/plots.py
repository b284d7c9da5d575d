"""The usual plots of each study."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evaluation.studies.cells import Cells
from evaluation.studies.grr import GaugeRR, control_limits
from evaluation.studies.linearity import LinearityStudy
from evaluation.studies.master import BiasStudy, Type1Study
from evaluation.studies.readings import Study
from service.plotting.style import (
    FAIL,
    GRID,
    INK,
    MEASURED,
    MUTED,
    PASS,
    REFERENCE,
    new_figure,
    rendered,
)
from service.studies.readings import Series

_COLOURS = MEASURED, REFERENCE, PASS, "#7b52ab", MUTED
_MARKERS = "osD^v"
_MOST_TICKS = 12


def render(study: Study, series: Series, file_format: str = "png") -> bytes:
    return rendered(lambda: _draw(study, series), file_format)


def _draw(study: Study, series: Series) -> Figure:
    if isinstance(study, GaugeRR):
        return _gauge_rr(study, series)
    if isinstance(study, LinearityStudy):
        return _linearity(study, series)
    assert isinstance(study, BiasStudy)
    return _master(study, series)


def _master(study: BiasStudy, series: Series) -> Figure:
    figure = new_figure(3.8)
    run, histogram = figure.subplots(1, 2, sharey=True, width_ratios=(3, 1))
    run.plot(range(1, study.count + 1), series.values, "o-", color=MEASURED, ms=3.5, lw=0.8)
    run.set(title="Readings in order", xlabel="Reading", ylabel=series.unit)
    run.xaxis.get_major_locator().set_params(integer=True)
    run.axhline(study.reference, color=INK, lw=1, label="Reference")
    run.axhline(study.mean, color=REFERENCE, lw=1.2, label="Mean")
    low, high = (study.reference + end for end in study.interval)
    run.axhspan(low, high, color=REFERENCE, alpha=0.15, lw=0, label="Its 95 % interval")
    if isinstance(study, Type1Study):
        half = study.share / 200 * study.tolerance
        label = f"Reference ± {study.share / 2:g} % of the tolerance"
        run.axhline(study.reference + half, color=FAIL, ls="--", lw=1, label=label)
        run.axhline(study.reference - half, color=FAIL, ls="--", lw=1)
    bins = min(len(set(series.values)), math.isqrt(study.count) + 2)
    histogram.hist(series.values, bins, orientation="horizontal", color=MEASURED, ec="white")
    histogram.axhline(study.reference, color=INK, lw=1)
    histogram.set(title="Histogram", xlabel="Readings")
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def _linearity(study: LinearityStudy, series: Series) -> Figure:
    figure = new_figure(4.2)
    axes, (places, low, high) = figure.subplots(), np.transpose(study.band)
    references = np.array([reading.reference for reading in series.readings])
    axes.axhline(0, color=INK, lw=1, label="No bias")
    axes.fill_between(places, low, high, color=REFERENCE, alpha=0.2, lw=0, label="95 % band")
    axes.plot(places, (low + high) / 2, color=REFERENCE, label="Fitted line")
    axes.plot(references, series.values - references, "o", color=MEASURED, ms=4, alpha=0.45)
    means = np.transpose([(master.reference, master.bias) for master in study.masters])
    axes.plot(*means, "D", color=INK, ms=6, label="Mean of a master")
    axes.set(title="Bias over the range", xlabel="Reference", ylabel="Reading less reference")
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def _gauge_rr(study: GaugeRR, series: Series) -> Figure:
    cells = study.cells
    crossed = len(cells.operators) > 1
    figure = new_figure(7.2 if crossed else 5)
    left, right = figure.subplots(3 if crossed else 2, 2).T
    _components(left[0], study)
    most_range, half = control_limits(cells)
    means = cells.origin + cells.means
    _chart(left[1], cells, cells.ranges, "Range of the repeats", [most_range])
    centre = float(means.mean())
    _chart(right[1], cells, means, "Mean of the repeats", [centre - half, centre + half])

    numbers = {name: number for number, name in enumerate(cells.parts)}
    places = [numbers[reading.part] for reading in series.readings]
    right[0].plot(places, series.values, "o", color=MEASURED, ms=3.5, alpha=0.4)
    right[0].plot(means.mean(axis=1), "-", color=INK, lw=1)
    right[0].set(title="Readings by part", ylabel=series.unit)
    _name_parts(right[0], cells)
    if crossed:
        _by_operator(left[2], right[2], cells, series)
    return figure


def _components(axes: Axes, study: GaugeRR) -> None:
    found = study.variances
    variances = {
        "Gauge R&R": found.gauge,
        "Repeatability": found.repeatability,
        "Reproducibility": found.operator + found.interaction,
        "Part": found.part,
    }
    deviations = np.sqrt([*variances.values()])
    shares = {"of the variation": deviations / (math.sqrt(found.gauge + found.part) or 1)}
    if study.tolerance:
        shares["of the tolerance"] = study.spread * deviations / study.tolerance
    for number, (label, share) in enumerate(shares.items()):
        places = np.arange(4) + 0.38 * (number - (len(shares) - 1) / 2)
        bars = axes.bar(places, 100 * share, 0.36, color=_COLOURS[number], label=label)
        axes.bar_label(bars, fmt="%.1f", fontsize=8)
    axes.set_xticks(range(4), variances, fontsize=8)
    axes.set(title="Components", ylabel="%")
    axes.margins(y=0.35)
    axes.legend(loc="upper left", fontsize=8, ncols=2)


def _chart(axes: Axes, cells: Cells, table: np.ndarray, title: str, limits: list[float]) -> None:
    """A control chart, with each operator's parts side by side."""
    count = len(cells.parts)
    for number, column in enumerate(table.T):
        colour = _COLOURS[number % len(_COLOURS)]
        axes.plot(number * count + np.arange(count), column, "o-", color=colour, ms=3.5, lw=0.9)
        if number:
            axes.axvline(number * count - 0.5, color=GRID)
    axes.axhline(table.mean(), color=MUTED, lw=1)
    for limit in limits:
        axes.axhline(limit, color=FAIL, ls="--", lw=1)
    axes.set_title(title)
    if len(cells.operators) == 1:
        _name_parts(axes, cells)
    else:
        axes.set_xticks(np.arange(len(cells.operators)) * count + (count - 1) / 2, cells.operators)


def _by_operator(spreads: Axes, interaction: Axes, cells: Cells, series: Series) -> None:
    groups = [[r.value for r in series.readings if r.operator == name] for name in cells.operators]
    spreads.boxplot(groups, tick_labels=cells.operators, medianprops={"color": REFERENCE})
    spreads.set(title="Readings by operator", ylabel=series.unit)
    for number, column in enumerate(cells.origin + cells.means.T):
        style = number % len(_COLOURS)
        interaction.plot(column, marker=_MARKERS[style], color=_COLOURS[style], ms=3.5, lw=0.9)
    interaction.margins(y=0.2)
    interaction.legend(interaction.lines, cells.operators, fontsize=8, ncols=5, loc="upper left")
    interaction.set_title("Each operator's mean of each part")
    _name_parts(interaction, cells)


def _name_parts(axes: Axes, cells: Cells) -> None:
    step = math.ceil(len(cells.parts) / _MOST_TICKS)
    names = [name[-12:] for name in cells.parts[::step]]
    slanted = sum(map(len, names)) > 40
    axes.set_xticks(range(0, len(cells.parts), step), names, rotation=45 * slanted, fontsize=9)
