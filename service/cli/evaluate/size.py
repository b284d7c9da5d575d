"""`gaugeline size`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import InputError
from evaluation.features.feature import Side
from evaluation.fitting import Criterion
from service.cli.evaluate.point_options import PointOptions, RuleOption
from service.cli.evaluate.size_tables import size_tables
from service.cli.options import VERDICT, option, with_options
from service.cli.output import JsonFlag, PlotOption, conclude, notices
from service.kinds.global_sizes.plan import UPPER_ONLY, Plan


@with_options
def size(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Points, or a roundness export.")],
    side: Annotated[
        Side | None,
        typer.Option(help="What was measured. Default: what the file says, or else hole."),
    ] = None,
    limit: Annotated[
        list[str] | None,
        option(
            VERDICT,
            "NAME=LIMITS",
            "A limit: GX=50.9:51.1, GN=:2.01in, envelope=51H7 or roundness=10um. May be repeated.",
        ),
    ] = None,
    rule: RuleOption = None,
    form_criterion: Annotated[
        Criterion, option(VERDICT, "NAME", "The criterion for limits of form: ls, mc, mi or mz.")
    ] = "mz",
    details: Annotated[
        bool, typer.Option("--details", help="Also list each section, and each size's budget.")
    ] = False,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    *,
    options: PointOptions,
) -> None:
    """Find the sizes (ISO 14405-1), roundness and cylindricity of a hole or shaft.

    With --ring or --plug, FILE is a roundness instrument's raw export.
    Without them, its points are taken to lie on the surface.
    """
    read = options.file(file, "cylinder", side, "surface")
    plan = options.plan(
        Plan,
        ("surface",),
        side=side or read.side or "hole",
        limits=_limits(limit or []),
        rule=rule,
        form_criterion=form_criterion,
    )
    if "envelope" in plan.limits and not (side or read.side):
        notices.print("note: the envelope is checked as a hole's; for a shaft, give --side shaft")
    outcome = plan.outcome(plan.measured_part({"surface": options.points(read)}))
    outcome = options.recorded(outcome)
    conclude(outcome, *size_tables(outcome.values, details), as_json=as_json, plot=plot)


def _limits(options: list[str]) -> dict[str, object]:
    limits: dict[str, object] = {}
    for each in options:
        name, _, text = (part.strip() for part in each.rpartition("="))
        name = {"": "LP", "E": "envelope"}.get(name, name)
        if name in limits:
            raise InputError(f"--limit names {name} twice")
        if ":" in text:
            limits[name] = limit_pair(text.split(":", 1))
            continue
        # A size such as 20e8 is a code, though Python would read it as a number.
        limits[name] = _number(text) if name in UPPER_ONLY or "e" not in text.lower() else text
    return limits


def limit_pair(ends: list[str]) -> dict[str, str]:
    """Either end may be empty. A unit after one of them holds for both."""
    lower, upper = (end.strip() for end in ends)
    unit = "".join(re.findall(r"[^0-9.\s]+$", upper) or re.findall(r"[^0-9.\s]+$", lower))
    given = {"lower": lower, "upper": upper}
    return {key: end + unit * (end[-1] in "0123456789.") for key, end in given.items() if end}


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
