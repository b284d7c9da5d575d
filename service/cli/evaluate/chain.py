"""`gaugeline chain`."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.table import Table

from drivers.files.toml import load_toml
from evaluation.chains import Distribution
from service.cli.output import JsonFlag, PlotOption, conclude, table
from service.kinds.bore_alignment.chain import ChainFile, chain_outcome


def chain(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The chain of one support, as TOML.")
    ],
    tolerance: Annotated[float | None, typer.Option(help="The closing tolerance, in mm.")] = None,
    grade: Annotated[
        int | None, typer.Option(help="The IT grade that the links are made to.")
    ] = None,
    law: Annotated[
        Distribution | None, typer.Option(help="The distribution of links that state none.")
    ] = None,
    samples: Annotated[int | None, typer.Option(help="How many devices to simulate.")] = None,
    seed: Annotated[int | None, typer.Option(help="The same seed gives the same run.")] = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
) -> None:
    """Find the grade that a center-finder's links need, its closing link, and the yield.

    An option overrides the file's value.
    """
    options = {
        "closing_tolerance": tolerance,
        "made_to_grade": grade,
        "law": law,
        "samples": samples,
        "seed": seed,
    }
    given = {key: value for key, value in options.items() if value is not None}
    outcome = chain_outcome(ChainFile.model_validate(dict(load_toml(file, ChainFile)) | given))
    conclude(outcome, *_tables(outcome.values), as_json=as_json, plot=plot)


def _tables(values: Mapping[str, Any]) -> Iterator[Table]:
    if values["grade"]:
        grades = (values[key] for key in ("grade", "relaxed_grade", "made_to_grade"))
        yield table(
            ("Tolerance units", "Grade", "Relaxed grade", "Made to"),
            [(f"{values['units']:.2f}", *(f"IT{grade}" if grade else "none" for grade in grades))],
            "Grade of the links",
        )
    yield table(
        ("Link", "Nominal", "Lower", "Upper", "Distribution", "Of tolerance", "Of variance"),
        (
            (
                link["name"],
                link["nominal"] * (1 if link["direction"] == "increasing" else -1),
                link["lower"],
                link["upper"],
                link["law"],
                f"{link['tolerance_share']:6.1%}",
                f"{link['variance_share']:6.1%}",
            )
            for link in values["links"]
        ),
        "Links, mm; the decreasing ones with a minus sign",
    )
    sample = values["monte_carlo"]
    bands = {
        "Worst case": values["worst_case"],
        "Root sum square": values["root_sum_square"],
        "Expected extremes": values["expected_extremes"],
    }
    yield table(
        ("Deviations by", "Lower", "Mean", "Upper"),
        [
            *(
                (name, band["lower"], (band["lower"] + band["upper"]) / 2, band["upper"])
                for name, band in bands.items()
            ),
            (f"Monte Carlo, {sample['samples']:,}", sample["min"], sample["mean"], sample["max"]),
        ],
        f"Closing link, nominal {values['nominal']:zg} mm",
    )
    yield table(
        ("Grade", "Resultant", "Rule", "Worst", "Shift", "Yield, %", "95 % interval"),
        (
            (
                f"IT{trial['grade']}" if trial["grade"] else "own",
                trial["resultant"]["max_min_mean"],
                "met" if trial["passes"] else "missed",
                trial["resultant"]["worst"],
                trial["shift"]["max_min_mean"],
                _percent(trial["yield"]["fraction"]).rjust(7),
                f"{_percent(trial['yield']['lower'])} to {_percent(trial['yield']['upper'])}",
            )
            for trial in values["grades"] or [{**values, "passes": values["verdict"] == "pass"}]
        ),
        f"Vector sum of {values['supports']} supports at the expected (max, min, mean), mm",
    )


def _percent(fraction: float) -> str:
    """Rounded down, so that only a yield with no failure reads 100 %."""
    return f"{math.floor(fraction * 1e5 + 1e-9) / 1e3:.3f}"
