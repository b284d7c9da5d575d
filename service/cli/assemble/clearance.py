"""`gaugeline clearance`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli.assemble.options import ClearanceOption, FitOption, read_part
from service.cli.evaluate.point_options import PointOptions, RuleOption
from service.cli.options import validated, with_options
from service.cli.output import JsonFlag, PlotOption, conclude, length_table
from service.kinds.assembly.plan import Plan
from service.kinds.assembly.settings import FitSettings


@with_options
def clearance(
    hole: Annotated[Path, typer.Argument(metavar="HOLE", help="The hole's points, in any pose.")],
    shaft: Annotated[
        Path, typer.Argument(metavar="SHAFT", help="The shaft's points, in any pose.")
    ],
    fit: FitOption = None,
    clearance: ClearanceOption = None,
    rule: RuleOption = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    *,
    options: PointOptions,
) -> None:
    """Find the clearance of a hole and a shaft: by mating sizes, and at the best clocking.

    A clearance is diametral, and a negative one is interference.
    """
    files = {"hole": hole, "shaft": shaft}
    settings = validated(FitSettings, code=fit, clearance=clearance)
    plan = options.plan(Plan, tuple(files), fit=settings, rule=rule)
    clouds = {role: read_part(file, role, options) for role, file in files.items()}
    outcome = plan.outcome(plan.measured_part(clouds))
    grid = length_table(outcome.values, ("Fit", "mm", "U (95 %)"), _rows(outcome.values))
    conclude(options.recorded(outcome), grid, as_json=as_json, plot=plot)


def _rows(values: Mapping[str, Any]) -> Iterator[tuple[str, float, float | None]]:
    for side, size in (("hole", "GX"), ("shaft", "GN")):
        part = values[side]
        label = f"{side.capitalize()}'s mating size, {size}"
        yield label, part["mating_size"], part["expanded_uncertainty"]
    yield _amount(values["clearance"], "by mating sizes", values["expanded_uncertainty"])
    yield _amount(values["loosest_clearance"], "at the loosest sections", None)
    if clocking := values["clocking"]:
        for case in ("best", "worst"):
            where = f"at the {case} clocking, {clocking[f'{case}_deg']:.1f}°"
            yield _amount(clocking[f"{case}_clearance"], where, None)


def _amount(
    clearance: float, how: str, uncertainty: float | None
) -> tuple[str, float, float | None]:
    return f"Clearance {how}{' (interference)' * (clearance < 0)}", clearance, uncertainty
