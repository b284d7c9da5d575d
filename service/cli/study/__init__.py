"""`gaugeline study`."""

from typing import Annotated

import typer

from drivers.errors import InputError
from evaluation.studies import bias_study, gauge_rr, linearity_study, type1_study
from evaluation.studies.grr import Method
from evaluation.studies.readings import Study
from service.cli.options import with_options
from service.cli.study.running import Options, conclude_study
from service.studies.readings import Series

study = typer.Typer(
    help="Make a gauge study, from a sheet of readings or from stored results.",
    no_args_is_help=True,
)

Tolerance = Annotated[
    float | None,
    typer.Option(
        metavar="T", help="The upper limit less the lower. Stored results have their own."
    ),
]
Reference = Annotated[
    float | None, typer.Option(metavar="R", help="The master's true value, unless the file has it.")
]
Spread = Annotated[
    float, typer.Option(metavar="K", help="How many standard deviations make the gauge's spread.")
]


@study.command()
@with_options
def grr(
    options: Options,
    tolerance: Tolerance = None,
    method: Annotated[Method, typer.Option(help="ANOVA, or average and range.")] = "anova",
    alpha: Annotated[
        float,
        typer.Option(
            metavar="P", help="Pool the interaction with repeatability if its p is greater."
        ),
    ] = 0.25,
    spread: Spread = 6.0,
    automatic: Annotated[
        bool, typer.Option("--automatic", help="The gauge is automatic: ignore the operators.")
    ] = False,
) -> None:
    """Find repeatability and reproducibility. Each operator measures each part several times."""

    def evaluate(series: Series) -> Study:
        parts = [reading.part for reading in series.readings]
        operators = [reading.operator for reading in series.readings]
        if not all(parts):
            raise InputError("a reading has no part: name it in a `part` column")
        if any(operators) and not all(operators) and not automatic:
            raise InputError("some readings have no operator: name them all, or give --automatic")
        return gauge_rr(
            series.values,
            parts,
            None if automatic else operators,
            tolerance=series.tolerance if tolerance is None else tolerance,
            method=method,
            alpha=alpha,
            spread=spread,
            resolution=options.resolution,
        )

    conclude_study("Gauge R&R study", options, evaluate, {"--tolerance": tolerance})


@study.command()
@with_options
def type1(
    options: Options,
    reference: Reference = None,
    tolerance: Tolerance = None,
    share: Annotated[
        float,
        typer.Option(metavar="PERCENT", help="The share of the tolerance that the gauge may use."),
    ] = 20.0,
    spread: Spread = 6.0,
    least_index: Annotated[
        float, typer.Option(metavar="C", help="The value that Cg and Cgk must reach.")
    ] = 1.33,
) -> None:
    """Find Cg and Cgk. One operator measures one master, usually 50 times."""

    def evaluate(series: Series) -> Study:
        width = series.tolerance if tolerance is None else tolerance
        if width is None:
            raise InputError("give the width of the tolerance, with --tolerance")
        return type1_study(
            series.values,
            _master(series, reference),
            width,
            share=share,
            spread=spread,
            least_index=least_index,
            resolution=options.resolution,
        )

    own = {"--reference": reference, "--tolerance": tolerance}
    conclude_study("Type 1 gauge study", options, evaluate, own)


@study.command()
@with_options
def bias(options: Options, reference: Reference = None) -> None:
    """Test whether the mean reading of one master differs from its true value."""

    def evaluate(series: Series) -> Study:
        return bias_study(series.values, _master(series, reference), options.resolution)

    conclude_study("Bias study", options, evaluate, {"--reference": reference})


@study.command()
@with_options
def linearity(
    options: Options,
    reference: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PART=R", help="Each master's true value, by part or serial. May be repeated."
        ),
    ] = None,
) -> None:
    """Test whether the bias changes over the range. Several masters are measured many times."""
    given = dict(map(_named_value, reference or ()))

    def evaluate(series: Series) -> Study:
        return linearity_study(
            series.values, [each.reference or 0.0 for each in series.readings], options.resolution
        )

    conclude_study(
        "Linearity study",
        options,
        evaluate,
        {"--reference": given or None},
        lambda series: series.with_references(given),
    )


def _master(series: Series, given: float | None) -> float:
    stated = {reading.reference for reading in series.readings} - {None}
    if len(stated) > 1 or len({reading.part for reading in series.readings}) > 1:
        raise InputError("the readings are of several parts, and this study is of one master")
    if given is not None and stated - {given}:
        raise InputError(
            f"the file gives the reference as {stated.pop()}, and --reference as {given}"
        )
    if (found := stated.pop() if stated else given) is None:
        raise InputError("give the master's true value, with --reference")
    return found


def _named_value(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise InputError(f"--reference: give PART=VALUE, not {text!r}") from None
