"""`gaugeline inspect`: every balloon of a drawing, from a file of points."""

from pathlib import Path
from typing import Annotated, cast

import typer
from pydantic import ValidationError

from drivers.atomic import atomic_write
from drivers.errors import InputError
from drivers.files.toml import describe, read_toml
from evaluation.decision import Rule
from evaluation.inspection.drawing import UNITS
from evaluation.part import MeasuredPoints
from service.cli.evaluate.point_options import PointOptions, RuleOption
from service.cli.options import option, refuse_overwriting, switch, with_options
from service.cli.output import JsonFlag, PlotOption, conclude
from service.kinds.inspection.plan import Plan
from service.reports.formats import format_of

_REPORT = "Report"


@with_options
def inspect(
    part: Annotated[Path, typer.Argument(metavar="PART", help="The part file.")],
    points: Annotated[
        Path,
        typer.Argument(
            metavar="POINTS",
            help="A table with a `feature` column, a folder of FEATURE.csv, or a QIF or DMIS file.",
        ),
    ],
    rule: RuleOption = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    report: Annotated[
        Path | None, option(_REPORT, "FILE", "Write a .pdf, .html or .xlsx (AS9102 Form 3).")
    ] = None,
    serial: Annotated[str, option(_REPORT, "TEXT", "The part's serial number.")] = "",
    plots: Annotated[bool, switch(_REPORT, "--plots", "Add every balloon's picture.")] = False,
    budgets: Annotated[bool, switch(_REPORT, "--budgets", "Add the uncertainty budgets.")] = False,
    *,
    options: PointOptions,
) -> None:
    """Inspect a whole drawing: its features, datums and balloons, with one verdict.

    The points may be in any pose. An option overrides the part file's key of the same name.
    """
    if report is None and (serial or plots or budgets):
        raise InputError("--serial, --plots and --budgets are for a --report")
    file_format = report and format_of(report, ("pdf", "html", "xlsx"))
    refuse_overwriting((report, plot), (part, points, options.ring, options.plug))
    plan = _plan(part, options, rule)
    reads = options.features(points, {name: each.shape for name, each in plan.features.items()})
    clouds: dict[str, MeasuredPoints | str] = {**dict.fromkeys(reads.unused, ""), **reads.faults}
    warnings: list[str] = []
    for name, read in reads.items():
        cloud, named = options.points(read), {name: read.points}
        if not name:
            named, warnings = plan.split_by_feature(cloud.points, cloud.conditions.readings)
        for feature, own in named.items():
            clouds[feature] = plan.other_side(feature, read.side) or cloud._replace(points=own)
    outcome = options.recorded(plan.judge(clouds, warnings))
    if report is not None:
        from service.reports.inspection import Extras
        from service.reports.unstored import unstored_result
        from service.reports.writing import ReportFormat, write_unstored

        details = {"file": points.name, "mpe": plan.error_limit}
        result = unstored_result(outcome, plan.kind, part.stem, serial=serial, details=details)
        written = cast(ReportFormat, file_format)
        content = write_unstored(result, outcome.plot_data, written, None, Extras(plots, budgets))
        with atomic_write(report) as file:
            file.write(content)
    conclude(outcome, as_json=as_json, plot=plot)


def _plan(path: Path, options: PointOptions, rule: Rule | None) -> Plan:
    table = read_toml(path) | {"instrument": "file", "probing": None}
    if options.doubled_offset:
        raise InputError("--doubled-offset is for `size`: give --tip-diameter")
    if options.feature:
        raise InputError("--feature is not for `inspect`: the part file names the features")
    flags = {
        key: getattr(options, key) for key in ("mpe", "thermal", "upr", "outliers", "max_lobes")
    }
    if options.mpe is not None and table.get("unit") == "inch":
        flags["mpe"] /= UNITS["inch"]
    table |= {key: value for key, value in (flags | {"rule": rule}).items() if value is not None}
    try:
        plan = Plan.model_validate(table, context={"folder": path.resolve().parent})
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error)}") from None
    if not options.exclude:
        return plan
    excluded = options.sectors(*plan.features)
    features = {
        name: each.model_copy(update={"exclude": plan.preparation(name).exclude + excluded[name]})
        for name, each in plan.features.items()
    }
    return plan.model_copy(update={"features": features})
