"""`reevaluate`."""

import math
import os
from functools import partial
from typing import Annotated

import typer

from drivers.errors import InputError
from service.cli.connection import ByOption, person
from service.cli.output import ConfigArgument, JsonFlag, console, notices, print_json, progress
from service.cli.records import filters
from service.config.station import load_station
from service.reevaluation.pools import cluster_pool, local_pool
from service.reevaluation.recalibration import Recalibration
from service.reevaluation.revisions import Reviser
from service.store.folder import DataFolder
from service.store.query import build_query

DiameterOption = Annotated[
    float | None, typer.Option(metavar="D", help="The gauge's corrected certified diameter.")
]
UncertaintyOption = Annotated[
    float | None, typer.Option(metavar="U", help="The certificate's corrected uncertainty, k = 2.")
]


def reevaluate(
    config: ConfigArgument,
    part: filters.PartOption = None,
    serial: filters.SerialOption = None,
    since: filters.SinceOption = None,
    until: filters.UntilOption = None,
    calibration: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Use this stored trace of a ring or plug instead."),
    ] = None,
    ring_diameter: DiameterOption = None,
    ring_uncertainty: UncertaintyOption = None,
    plug_diameter: DiameterOption = None,
    plug_uncertainty: UncertaintyOption = None,
    processes: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=61,
            metavar="N",
            help="The number of local processes. Default: one for each core.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    by: ByOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Evaluate stored captures under the station file's present plans, or another calibration.

    Old results are kept. After an interruption, the same command resumes where it stopped.
    """
    certificates = {
        "ring": _corrections("ring", ring_diameter, ring_uncertainty),
        "plug": _corrections("plug", plug_diameter, plug_uncertainty),
    }
    station = load_station(config)
    if part is not None:
        # An unknown part is refused, where the query would only find nothing.
        station.plan(part)
    query = build_query(since, until, part=part, serial=serial)
    folder = DataFolder(station.data_dir).require_data()
    open_pool = (
        partial(cluster_pool, scheduler)
        if scheduler
        else partial(local_pool, processes or min(os.cpu_count() or 1, 61))
    )
    with folder.journal() as journal, folder.results() as store:
        change = Recalibration(journal, calibration, certificates)
        reviser = Reviser(station, journal, store, change, person(by))
        if stale := reviser.stale(query):
            asked = {"since": since, "until": until, "calibration": calibration, **certificates}
            details = {key: value for key, value in asked.items() if value} | {
                "results": len(stale)
            }
            store.log.append("reevaluate", person(by), part=part, serial=serial, details=details)
            notices.print(f"Captures to evaluate again: {len(stale)}")
            with progress("Evaluating", len(stale)) as advance:
                reviser.revise(stale, open_pool, advance)
    summary = reviser.summary
    if as_json:
        print_json(vars(summary))
    else:
        console.print(f"{summary.revised} revised")
        for verdicts, count in summary.changed_verdicts.items():
            console.print(f"{count} went from {verdicts}")
        for reason, count in summary.skipped.items():
            console.print(f"{count} left as they were: {reason}")
    if reviser.failures:
        raise typer.Exit(1)


def _corrections(gauge: str, diameter: float | None, uncertainty: float | None) -> dict[str, float]:
    if diameter is not None and not 0 < diameter < math.inf:
        raise InputError(f"--{gauge}-diameter must be above zero")
    if uncertainty is not None and not 0 <= uncertainty < math.inf:
        raise InputError(f"--{gauge}-uncertainty must be zero or more")
    given = {"diameter": diameter, "uncertainty": uncertainty}
    return {key: value for key, value in given.items() if value is not None}
