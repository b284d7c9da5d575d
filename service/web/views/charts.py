"""The charts of a characteristic, and that of an instrument's calibrations."""

from collections.abc import Sequence
from statistics import median

from acquisition.roundness.history import CalibrationPoint
from evaluation.spc.charts import Point
from service.reports.numbers import number
from service.reports.wording import format_time
from service.web.views.plots import Level, Mark, Plot, decimals_for, histogram_plot, series_plot
from service.web.views.statistics import ControlChart, Groups, Statistics


def places(study: Statistics) -> int:
    return max(decimals_for(study.sigma_within), 5 if study.unit == "in" else 4)


def individuals(study: Statistics) -> Plot:
    chart = study.individuals
    low, high = min(chart.lower, *chart.points), max(chart.upper, *chart.points)
    # A tolerance limit far away would flatten the chart.
    near = [
        Level("tolerance", name, limit)
        for name, limit in (("LSL", study.lower), ("USL", study.upper))
        if limit is not None and low - (high - low) <= limit <= high + (high - low)
    ]
    levels = [Level("control", "LCL", chart.lower), *_upper_levels(chart), *near]
    return series_plot(_marks(study, chart), levels, 230, places(study), study.smoothed)


def moving_ranges(study: Statistics) -> Plot:
    levels = [Level("axis", "", 0.0), *_upper_levels(study.moving_ranges)]
    # A moving range stands under the later of its two values.
    marks = [None, *_marks(study, study.moving_ranges, dated=True)]
    return series_plot(marks, levels, 100, places(study))


def subgroups(study: Statistics, joined: bool) -> tuple[Plot, Plot]:
    """The means, and the spreads."""
    assert study.subgroups is not None
    groups, decimals = study.subgroups, places(study)
    return (
        _groups(groups, [each.mean for each in groups.groups], 190, decimals, joined),
        _groups(groups, [each.spread for each in groups.groups], 120, decimals, joined),
    )


def histogram(study: Statistics) -> Plot:
    found, limits = study.histogram, (study.lower, study.upper)
    return histogram_plot(found.edges, found.counts, found.curve, limits, places(study))


def calibrations(points: Sequence[CalibrationPoint]) -> dict[str, Plot]:
    """The offsets by each kind of gauge, since a ring's differs from a plug's."""
    marks: dict[str, list[Mark]] = {}
    for point in points:
        if point.offset is not None:
            time = format_time(point.time)
            title = f"{time}: {point.warning or number(point.offset, 5)}"
            tone = "undecided" if point.warning else ""
            mark = Mark(point.offset, title, time[5:16], tone=tone, beyond=bool(point.warning))
            marks.setdefault(point.artefact, []).append(mark)
    plots = {}
    for artefact, each in marks.items():
        offsets = [mark.value for mark in each]
        levels = [Level("centre", "median", median(offsets))]
        levels += [
            Level("axis", "", end) for end in {min(offsets), max(offsets)} - {median(offsets)}
        ]
        plots[artefact] = series_plot(each, levels, 190, decimals=5)
    return plots


def _upper_levels(chart: ControlChart) -> list[Level]:
    return [Level("centre", "mean", chart.centre), Level("control", "UCL", chart.upper)]


def _marks(study: Statistics, chart: ControlChart, dated: bool = False) -> list[Mark]:
    beyond, samples = set(chart.beyond), study.samples[-len(chart.points) :]
    return [
        Mark(
            value,
            f"{sample.serial}: {number(sample.value, 6)} {study.unit}, "
            f"{sample.verdict or 'no limits'}, {format_time(sample.time)}",
            tick=format_time(sample.time)[5:16] if dated else sample.serial,
            link=f"/results/{sample.id}",
            tone=sample.verdict or "",
            beyond=index in beyond,
        )
        for index, (value, sample) in enumerate(zip(chart.points, samples, strict=True))
    ]


def _groups(
    groups: Groups, points: Sequence[Point | None], height: int, decimals: int, joined: bool
) -> Plot:
    marks = [
        None
        if point is None
        else Mark(
            point.value,
            f"{group.label}: {number(point.value, 6)}, from {len(group.members)} values",
            tick=group.label,
            beyond=point.beyond,
        )
        for group, point in zip(groups.groups, points, strict=True)
    ]
    # Where a subgroup has no point, the limits are drawn as for another.
    limits = [point or next(filter(None, points)) for point in points]
    levels = [
        Level("control", "LCL", [point.lower for point in limits]),
        Level("centre", "mean", [point.centre for point in limits]),
        Level("control", "UCL", [point.upper for point in limits]),
    ]
    return series_plot(marks, levels, height, decimals, joined=joined)
