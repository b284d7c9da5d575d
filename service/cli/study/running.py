"""What every study's command does: read its source, study each characteristic, and print."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer
from rich.table import Table as Grid

from acquisition.labels import parse_tags
from drivers.errors import InputError
from evaluation.errors import EvaluationError
from evaluation.studies.readings import Study
from service.cli import output
from service.cli.records import filters
from service.reports.document import Stamp, Table
from service.reports.formats import format_of, save_document
from service.reports.settings import ReportSettings
from service.studies.readings import Series, Source
from service.studies.report import Studied, stamp_of, study_report, summary_table
from service.studies.sheets import read_sheet
from service.studies.tables import json_of, tables_of


@dataclass(frozen=True, kw_only=True)
class Options:
    source: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A CSV file or workbook of readings, or a station file."
        ),
    ]
    characteristic: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The balloon, check or column to study. Default: all."),
    ] = None
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet to read.")] = None
    tag: filters.TagOption = None
    part: filters.PartOption = None
    serial: filters.SerialOption = None
    since: filters.SinceOption = None
    until: filters.UntilOption = None
    resolution: Annotated[
        float | None,
        typer.Option(
            metavar="STEP", help="The gauge's resolution. Default: the smallest step read."
        ),
    ] = None
    as_json: output.JsonFlag = False
    plot: output.PlotOption = None
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a report, as .pdf or .html.")
    ] = None


def conclude_study(
    title: str,
    options: Options,
    evaluate: Callable[[Series], Study],
    of_one: Mapping[str, object],
    complete: Callable[[Series], Series] = lambda series: series,
) -> None:
    """`of_one` are the options that hold for one characteristic only. Exits 1 unless it passes."""
    if options.report:
        format_of(options.report)
    picture = options.plot and format_of(options.plot, ("png", "svg", "pdf"))
    source, settings = _read(options)
    for note in source.notes:
        output.notices.print(f"note: {note}")
    several = len(source.series) > 1
    for flag, value in {**of_one, "--plot": options.plot}.items():
        if several and value is not None:
            names = ", ".join(series.name for series in source.series)
            raise InputError(
                f"{flag} is for one characteristic; give --characteristic, one of {names}"
            )
    studied = []
    for series in map(complete, source.series):
        try:
            studied.append(Studied(series, evaluate(series)))
        except (EvaluationError, InputError) as error:
            where = ", ".join(filter(None, (source.title, series.name)))
            raise InputError(f"{where}: {error}") from None
    if options.plot and picture:
        from service.studies.plots import render  # matplotlib is slow to import.

        options.plot.write_bytes(render(studied[0].study, studied[0].series, picture))
    if options.report:
        save_document(study_report(title, source, studied, settings), options.report)
    _print(studied, options.as_json)
    if any(study.verdict != "pass" for _, study in studied):
        raise typer.Exit(1)


def _read(options: Options) -> tuple[Source, ReportSettings]:
    chosen = {"part": options.part, "serial": options.serial, "tags": parse_tags(options.tag)}
    if options.source.suffix.lower() != ".toml":
        if any((*chosen.values(), options.since, options.until)):
            raise InputError("--tag, --part, --serial and dates choose among a station's results")
        return read_sheet(options.source, options.sheet, options.characteristic), ReportSettings()

    from service.config.site import load_site
    from service.store.folder import DataFolder
    from service.store.query import build_query
    from service.studies.stored import read_results

    if not any((chosen["tags"], options.serial, options.since)):
        raise InputError("say which results are the study's, with --tag, --serial or --since")
    site = load_site(options.source)
    with DataFolder(site.data_dir).require_data().results() as store:
        query = build_query(options.since, options.until, current=True, **chosen)
        return read_results(store.scan(query), options.characteristic), site.report


def _print(studied: list[Studied], as_json: bool) -> None:
    for series, study in studied:
        for warning in study.warnings:
            output.notices.print(f"warning: {f'{series.name}: ' * (len(studied) > 1)}{warning}")
        if as_json:
            output.print_json(json_of(study, series))
    if as_json:
        return
    series, study = studied[0]
    for table in tables_of(study, series) if len(studied) == 1 else [summary_table(studied)]:
        output.console.print(_grid(table))
        if table.note:
            output.console.print(output.ascii_signs(table.note), end="\n\n", soft_wrap=True)
    stamp = stamp_of([study for _, study in studied])
    reason = output.cell(study.reason * (len(studied) == 1))
    output.console.print(output.verdict_text(stamp.tone, stamp.word), reason, soft_wrap=True)


def _grid(table: Table) -> Grid:
    def shown(cell: str | Stamp) -> object:
        if isinstance(cell, Stamp):
            return output.verdict_text(cell.tone, cell.word)
        return output.ascii_signs(cell)

    rows = (map(shown, row) for row in table.rows)
    grid = output.table(table.header or ("", ""), rows, table.title or None)
    grid.show_header = bool(table.header)
    for column, numeric in zip(grid.columns, table.numeric, strict=True):
        column.justify = "right" if numeric else "left"
    return grid
