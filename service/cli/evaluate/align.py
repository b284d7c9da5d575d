"""`gaugeline align`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from numpy.typing import NDArray

from drivers.errors import InputError
from drivers.files.named_columns import read_readings
from drivers.files.toml import load_toml
from evaluation.arrays import Indices
from evaluation.errors import EvaluationError
from service.cli.evaluate.file_options import TableOptions
from service.cli.evaluate.point_options import RuleOption
from service.cli.options import with_options
from service.cli.output import JsonFlag, PlotOption, conclude, table
from service.kinds.bore_alignment.chain import ChainFile
from service.kinds.bore_alignment.plan import Criteria
from service.kinds.bore_alignment.wording import next_steps

_NUMBER = re.compile(r"[+-]?[0-9]+([.,][0-9]*)?([eE][+-]?[0-9]+)?")


@with_options
def align(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Readings, as station,z,x,y and an optional turn."),
    ],
    tolerance: Annotated[str, typer.Option(metavar="MM", help="The radial deviation allowed.")],
    reference: Annotated[
        str,
        typer.Option(metavar="AXIS", help="The reference axis: ends, ls, mz, or two bores as A,B."),
    ] = "ends",
    chain: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The center-finder's chain file, which gives its own error."
        ),
    ] = None,
    repeatability: Annotated[
        float,
        typer.Option(metavar="MM", help="The standard uncertainty of seating the center-finder."),
    ] = 0.0,
    beam_drift: Annotated[
        float | None,
        typer.Option(metavar="µRAD", help="The most that the beam turns between two stations."),
    ] = None,
    rule: RuleOption = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    *,
    options: TableOptions,
) -> None:
    """Find each bore's offset from a reference axis, and the correction to make."""
    bores = [name.strip() for name in reference.split(",")]
    criteria = Criteria.model_validate(
        {
            "tolerance": tolerance,
            "reference": bores if len(bores) > 1 else reference,
            "chain": chain and load_toml(chain, ChainFile),
            "repeatability": repeatability,
            "beam_drift": beam_drift,
            "rule": rule or "guard-band",
        }
    )
    if not file.exists() and "#" in file.name:
        book, _, sheet = file.name.rpartition("#")
        file, options = file.with_name(book or file.name), replace(options, sheet=sheet)
    read = read_readings(file, options.layout)
    options.sources["readings"] = read.source
    names, station = _stations(read["station"])
    turn = read.get("turn", np.zeros(len(station)))
    readings = np.column_stack([station, read["z"], read["x"], read["y"], turn])
    try:
        outcome = options.recorded(criteria.outcome(readings, names, {}))
    except EvaluationError as error:
        raise InputError(f"{file}: {error}") from None
    conclude(outcome, table(*next_steps(outcome.values)), as_json=as_json, plot=plot)


def _stations(column: NDArray[np.str_]) -> tuple[list[str], Indices]:
    """The names, and each reading's index into them.

    A program that writes every column as a float means station 3 by 3.000000. That holds only if
    all are whole, since 1.0, 1.1 and 1.10 are names.
    """
    written, index = np.unique(column, return_inverse=True)
    names = written.tolist()
    if all(map(_NUMBER.fullmatch, names)) and not all(map(str.isdigit, names)):
        numbers = [float(name.replace(",", ".")) for name in names]
        if all(number.is_integer() for number in numbers):
            distinct, merged = np.unique(numbers, return_inverse=True)
            return [f"{number:z.0f}" for number in distinct], merged[index]
    return names, index
