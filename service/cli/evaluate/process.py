"""`gaugeline process`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.table import Table

from drivers.errors import InputError
from drivers.files.toml import load_toml
from evaluation.errors import EvaluationError
from evaluation.process import dimension_process, review_process
from service.cli.options import refuse_overwriting
from service.cli.output import JsonFlag, PlotOption, conclude, table
from service.exports.cut_sheet import cut_sheet
from service.exports.spreadsheet import csv_text
from service.kinds.process_dimensions.chart import ChartFile
from service.kinds.process_dimensions.outcome import process_outcome
from service.kinds.process_dimensions.wording import next_steps


def process(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The drawing, the blank and the cuts, as TOML.")
    ],
    verify: Annotated[
        bool, typer.Option("--verify", help="Check the cuts' own nominal, upper and lower.")
    ] = False,
    sheet: Annotated[
        Path | None, typer.Option("--csv", metavar="FILE", help="Write the operator's cut sheet.")
    ] = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
) -> None:
    """Find every cut's dimension for one measured blank, and verify them by worst case."""
    chart = load_toml(file, ChartFile).chart()
    refuse_overwriting((sheet, plot), (file,))
    try:
        outcome = process_outcome(chart, (review_process if verify else dimension_process)(chart))
    except EvaluationError as error:
        raise InputError(f"{file}: {error}") from None
    if not verify and any(cut.dimension for cut in chart.cuts):
        note = "the cuts' own dimensions were not used; --verify checks them"
        outcome = replace(outcome, warnings=[note, *outcome.warnings])
    if sheet:
        # Left alone, the file would still show the cuts of the blank before this one.
        refusal = csv_text([["DO NOT MACHINE", outcome.reason]])
        text = cut_sheet(outcome.values) if outcome.verdict == "pass" else refusal
        sheet.write_text(text, encoding="utf-8-sig", newline="")
    conclude(outcome, *_tables(outcome.values), as_json=as_json, plot=plot)


def _tables(values: Mapping[str, Any]) -> Iterator[Table]:
    yield table(
        ("Face", "Error", "Mean", "Minimum", "Required", "Split over its cuts"),
        (
            (
                face,
                *(float(stock[key]) for key in ("error", "mean", "minimum", "required")),
                ", ".join(f"{share:z.3f}" for share in stock["split"].values()),
            )
            for face, stock in values["allowances"].items()
        ),
        "General allowances, mm",
    )
    if cuts := next_steps(values):
        yield table(*cuts)
