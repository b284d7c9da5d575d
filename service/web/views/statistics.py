"""Control charts and capability of a part's characteristics."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

import numpy as np
from pydantic import Field

from acquisition.labels import serial_key
from drivers.errors import InputError
from evaluation.spc.charts import Chart, Point, Subgroup
from evaluation.spc.drift import Drift
from evaluation.spc.study import Confidence, Distribution, Study, study_process
from gaugeline_client.messages import Message, Result
from service.kinds.characteristics import has_limits
from service.web.spc.alarms import alarms_of, by_cause
from service.web.spc.series import Series, series_of
from service.web.views.templates import caption

# Control limits from fewer values are provisional.
ENOUGH_VALUES = 25
FEWEST_FOR_INDEX = 10
SUBGROUP_SIZES = range(2, 26)
UNTAGGED = "(none)"


class Sample(Message):
    id: str = Field(description="Of its result.")
    serial: str
    time: datetime
    value: float
    verdict: Literal["pass", "fail", "undecided"] | None = Field(description="Null without limits.")


class ControlChart(Message):
    points: list[float]
    centre: float
    lower: float
    upper: float
    beyond: list[int] = Field(description="Indices of the points outside the control limits.")


class Histogram(Message):
    edges: list[float]
    counts: list[int]
    curve: list[tuple[float, float]] = Field(description="Values, with the count that is expected.")


class Group(Message):
    label: str = Field(description="The tag's value, or the subgroup's number.")
    members: list[int] = Field(description="Indices of the samples.")
    mean: Point
    spread: Point | None = Field(description="Null for a single value.")
    ppk: float | None = Field(description=f"Null for fewer than {FEWEST_FOR_INDEX} values.")
    not_passed: int


class Groups(Message):
    groups: list[Group]
    spread: Literal["range", "standard deviation"]
    p_value: float | None = Field(description="Of a one-way ANOVA of the groups' means.")


class Statistics(Message):
    """One characteristic, in the order measured. The limits are those of its last value."""

    name: str
    balloon: str | None
    label: str = Field(description="What the drawing calls it.")
    detail: str
    unit: str
    lower: float | None
    upper: float | None
    samples: list[Sample]
    individuals: ControlChart
    moving_ranges: ControlChart
    smoothed: list[float] = Field(description="The EWMA, with a weight of 0.2.")
    sigma_within: float = Field(description="Within subgroups, or from the moving ranges.")
    sigma_overall: float = Field(description="The sample standard deviation, for Pp and Ppk.")
    cp: float | None
    cpk: float | None
    pp: float | None
    ppk: float | None
    distribution: Distribution = Field(description="The one from which the indices come.")
    confidence: Confidence = Field(description="The 95 % confidence limits of the indices.")
    histogram: Histogram
    subgroups: Groups | None
    drift: Drift
    stable: bool = Field(
        description="No drift, and no value or shift that chance does not explain."
    )
    alarm: str | None = Field(None, description="Of those that drift together, one has it.")
    follows: str | None = Field(None, description="The one that reports their common cause.")
    cautions: list[str]


def statistics_of(results: Sequence[Result], by: str = "", drawn: bool = False) -> list[Statistics]:
    """`by` is a subgroup's size or a tag's name. `drawn` asks for the drawing's scale and unit."""
    by = by.strip().lower()
    if by.isdecimal() and (len(by) > 2 or int(by) not in SUBGROUP_SIZES):
        raise InputError(f"a subgroup has {SUBGROUP_SIZES[0]} to {SUBGROUP_SIZES[-1]} parts")
    series = [each.as_drawn() if drawn else each for each in series_of(results)]
    found = [_statistics(each, by, len(results)) for each in series]
    signals: dict[str, dict[str, str]] = {}
    for alarm in alarms_of(series):
        signals[alarm.series.name] = {"alarm": alarm.text}
        signals |= {name: {"follows": alarm.series.name} for name in alarm.others}
    unstable = [s for s, study in zip(series, found, strict=True) if not study.stable]
    for first, *others in by_cause(
        sorted(unstable, key=lambda s: "alarm" not in signals.get(s.name, ()))
    ):
        for other in others:
            signals.setdefault(other.name, {"follows": first.name})
    return [each.model_copy(update=signals.get(each.name)) for each in found]


def _statistics(series: Series, by: str, captures: int) -> Statistics:
    study = study_process(series.values, series.limits, _labels(series, by), series.signed)
    assert study.histogram is not None
    return Statistics.model_validate(
        vars(study)
        | vars(series.limits)
        | {
            "name": series.name,
            "balloon": series.row.balloon or None,
            "label": caption(series.row),
            "detail": series.row.term.detail,
            "unit": series.unit,
            "samples": _samples(series),
            "individuals": _chart(study.individuals),
            "moving_ranges": _chart(study.moving_ranges),
            "smoothed": study.smoothed.tolist(),
            "histogram": Histogram(
                edges=study.histogram.edges.tolist(),
                counts=study.histogram.counts,
                curve=np.column_stack([study.histogram.along, study.histogram.curve]).tolist(),
            ),
            "subgroups": study.subgroups
            and Groups(
                groups=[_group(group, series) for group in study.subgroups.groups],
                spread=study.subgroups.spread,
                p_value=study.subgroups.p_value,
            ),
            "cautions": _cautions(series, study, by, captures),
        }
    )


def _labels(series: Series, by: str) -> list[str] | None:
    if by.isdecimal():
        return [str(index // int(by) + 1) for index in range(len(series.results))]
    return [result.tags.get(by, UNTAGGED) for result in series.results] if by else None


def _cautions(series: Series, study: Study, by: str, captures: int) -> list[str]:
    count = len(series.results)
    missing = captures - count
    repeats = count - len({serial_key(result.serial) for result in series.results})
    cautions = {
        f"Fewer than {ENOUGH_VALUES} values: the limits and indices are provisional.": (
            count < ENOUGH_VALUES
        ),
        "The tolerance changed within these values; the indices use the latest.": (
            len({(check.lower, check.upper) for check in series.checks}) > 1
        ),
        "The process is not stable, so Cp and Cpk predict nothing.": not study.stable,
        f"{missing} of the {captures} measurements gave no such value.": missing > 0,
        f"{repeats} of the values measure a serial again, which can hide spread.": repeats > 0,
        f"There are no subgroups: no two parts share their {by}.": by and not study.subgroups,
    }
    return [caution for caution, applies in cautions.items() if applies]


def _samples(series: Series) -> list[Sample]:
    return [
        Sample(
            id=result.id,
            serial=result.serial,
            time=result.time,
            value=value,
            verdict=check.verdict if has_limits(check) else None,
        )
        for result, check, value in zip(series.results, series.checks, series.values, strict=True)
    ]


def _group(group: Subgroup, series: Series) -> Group:
    values, ppk = series.values[group.members], None
    if len(values) >= FEWEST_FOR_INDEX:
        ppk = study_process(values, series.limits, signed=series.signed).ppk
    checks = [series.checks[index] for index in group.members]
    not_passed = sum(has_limits(check) and check.verdict != "pass" for check in checks)
    return Group.model_validate(vars(group) | {"ppk": ppk, "not_passed": not_passed})


def _chart(chart: Chart) -> ControlChart:
    return ControlChart(
        points=chart.points.tolist(),
        centre=chart.centre,
        lower=chart.lower,
        upper=chart.upper,
        beyond=chart.beyond,
    )
