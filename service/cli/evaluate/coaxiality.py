"""`gaugeline coaxiality`: a datum and a feature in the virtual gauge."""

import re
from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import InputError
from evaluation.features.feature import Side
from evaluation.gauge.characteristics import Uncertainty
from service.cli.evaluate.point_options import PointOptions, RuleOption
from service.cli.evaluate.size import limit_pair
from service.cli.options import VERDICT, option, with_options
from service.cli.output import JsonFlag, PlotOption, conclude, length_table
from service.kinds.coaxiality.plan import Plan

_VIRTUAL, _DRAWING = "Virtual sizes", "Or the drawing's values"
_LIMITS = "limits, as `19.98,20` or `20 h7`. Its two-point sizes are then checked too."


@with_options
def coaxiality(
    datum: Annotated[Path, typer.Argument(metavar="DATUM", help="The datum's points.")],
    feature_file: Annotated[
        Path, typer.Argument(metavar="FEATURE", help="The feature's points, in the same frame.")
    ],
    datum_mmvs: Annotated[
        str | None, option(_VIRTUAL, "D", "The datum's maximum material virtual size.")
    ] = None,
    feature_mmvs: Annotated[
        str | None, option(_VIRTUAL, "D", "The feature's maximum material virtual size.")
    ] = None,
    datum_size: Annotated[str | None, option(_DRAWING, "LIMITS", f"The datum's {_LIMITS}")] = None,
    feature_size: Annotated[
        str | None, option(_DRAWING, "LIMITS", f"The feature's {_LIMITS}")
    ] = None,
    coaxiality: Annotated[str | None, option(_DRAWING, "T", "The coaxiality tolerance.")] = None,
    datum_form: Annotated[
        str | None, option(_DRAWING, "T", "The datum's form tolerance, if it carries Ⓜ.")
    ] = None,
    side: Annotated[Side, typer.Option(help="Whether both are shafts or holes.")] = "shaft",
    uncertainty: Annotated[
        Uncertainty,
        option(
            VERDICT,
            "NAME",
            "What decides DC: interval (95 %), paper (U by the published formula of the "
            "method) or sensitivity (U from each point's influence).",
        ),
    ] = "interval",
    rule: RuleOption = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    *,
    options: PointOptions,
) -> None:
    """Check coaxiality with the maximum material requirement on both the feature and its datum.

    DC is the size of the tightest gauge that the feature enters while the datum is in a coaxial
    gauge of its virtual size. It is compared with the feature's virtual size.
    """
    if datum_mmvs is None and datum_size is None:
        raise InputError("give --datum-mmvs, or the drawing's --datum-size")
    if feature_mmvs is None and None in (feature_size, coaxiality):
        raise InputError("give --feature-mmvs, or the drawing's --feature-size and --coaxiality")
    files = {"datum": datum, "feature": feature_file}
    plan = options.plan(
        Plan,
        tuple(files),
        side=side,
        datum_mmvs=datum_mmvs,
        feature_mmvs=feature_mmvs,
        datum_size=_limits(datum_size),
        feature_size=_limits(feature_size),
        coaxiality=coaxiality,
        datum_form=datum_form,
        uncertainty=uncertainty,
        rule=rule,
    )
    reads = {name: options.sized_file(path, "cylinder", side, name) for name, path in files.items()}
    one, other = reads.values()
    if one.source.file == other.source.file and one.frame != other.frame:
        raise InputError(
            f"{datum} and {feature_file} are in different coordinate systems; export both in one"
        )
    clouds = {name: options.points(read) for name, read in reads.items()}
    outcome = options.recorded(plan.outcome(plan.measured_part(clouds)))
    values = outcome.values
    rows = [
        ("Datum's virtual size", values["datum_mmvs"]),
        ("Datum's mating size", values["datum_mating_size"]),
        ("Feature's virtual size", values["feature_mmvs"]),
    ]
    if values["limit_equivalent_size"] is not None:
        rows.append(("Limit equivalent size, DC", values["limit_equivalent_size"]))
        if options.mpe is not None:
            rows.append(("U by the published formula", values["paper_uncertainty"]))
            rows.append(("U by sensitivity", values["sensitivity_uncertainty"]))
    summary = length_table(values, ("Quantity", "mm"), rows, f"Virtual gauge on a stepped {side}")
    conclude(outcome, summary, as_json=as_json, plot=plot)


def _limits(text: str | None) -> object:
    ends = re.split("[,:]", text or "")
    return limit_pair(ends) if len(ends) == 2 and not re.search(r"[A-Za-z]\d", ends[1]) else text
