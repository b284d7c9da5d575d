"""`gaugeline report`."""

from collections import Counter
from pathlib import Path
from typing import Annotated, cast, get_args

import typer

from acquisition.labels import parse_tags
from drivers.atomic import atomic_write
from drivers.errors import InputError
from service.cli.output import ConfigArgument, cell, notices
from service.cli.records import filters
from service.cli.records.stored import open_records
from service.config.site import load_site
from service.reports.formats import format_of
from service.reports.inspection import Extras
from service.reports.writing import ReportFormat, write_report
from service.store.folder import DataFolder
from service.store.query import build_query


def report(
    config: ConfigArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .pdf, .html or .xlsx file.")
    ],
    serial: Annotated[
        str | None, typer.Option("--serial", metavar="SERIAL", help="The serial to report on.")
    ] = None,
    part: filters.PartOption = None,
    tag: filters.TagOption = None,
    since: filters.SinceOption = None,
    until: filters.UntilOption = None,
    plots: Annotated[bool, typer.Option("--plots", help="Add the plots.")] = False,
    budgets: Annotated[
        bool, typer.Option("--budgets", help="Add the uncertainty budgets.")
    ] = False,
    full: Annotated[
        bool, typer.Option("--full", help="Add plots, budgets, and every other value.")
    ] = False,
) -> None:
    """Write a serial's inspection report or a batch's summary. The daemon need not be running.

    With --serial, an .xlsx file is the first-article table of AS9102 Form 3.
    """
    file_format = cast(ReportFormat, format_of(output, get_args(ReportFormat)))
    if serial is None and not (tag or part or since or until):
        raise InputError("give --serial, or choose a batch with --tag, --part, --since or --until")
    extras = Extras(plots or full, budgets or full, full)
    if extras != Extras() and (serial is None or file_format == "xlsx"):
        raise InputError("--plots, --budgets and --full are for one serial's .pdf or .html report")
    query = build_query(since, until, serial=serial, part=part, tags=parse_tags(tag))
    site = load_site(config)
    folder = DataFolder(site.data_dir).require_data()
    with open_records(folder) as records:
        content, pieces = write_report(records, query, file_format, site.report, extras)
    with atomic_write(output) as file:
        file.write(content)
    if serial is None:
        counts = Counter(piece.stamp.text.lower() for piece in pieces)
        verdicts = [f"{count} {verdict}" for verdict, count in counts.items()]
    else:
        verdicts = [f"{piece.result.part} {piece.stamp.text.lower()}" for piece in pieces]
        for piece in pieces:
            for notice in piece.notices():
                notices.print(cell(f"warning: {piece.result.part}: {notice.text}"))
    notices.print(cell(f"wrote {output}: {', '.join(verdicts)}"))
