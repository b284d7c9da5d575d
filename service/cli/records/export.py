"""`export`."""

import itertools
import sys
from pathlib import Path
from typing import Annotated, cast, get_args

import typer

from acquisition.labels import parse_tags
from drivers.atomic import atomic_write
from drivers.errors import InputError
from drivers.files.toml import load_toml
from service.cli.options import refuse_overwriting
from service.cli.output import ConfigArgument, notices
from service.cli.records import filters
from service.config.site import Site
from service.exports.drop import ExportSettings
from service.exports.formats import Format, write_export
from service.store.folder import DataFolder
from service.store.query import build_query


class _ExportingSite(Site):
    exports: ExportSettings | None = None


def export(
    config: ConfigArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The file to write. Default: standard output."
        ),
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(metavar="csv|dfq|qif", help="The format. Default: the file's suffix, or csv."),
    ] = None,
    part: filters.PartOption = None,
    serial: filters.SerialOption = None,
    verdict: filters.VerdictOption = None,
    tag: filters.TagOption = None,
    since: filters.SinceOption = None,
    until: filters.UntilOption = None,
    superseded: Annotated[
        bool, typer.Option("--superseded", help="Include superseded and void results.")
    ] = False,
) -> None:
    """Write stored results as CSV, Q-DAS (.dfq) or QIF 3, whether or not the daemon is running."""
    chosen = _format(format or (output.suffix[1:] if output else "csv"))
    if output is not None and not (output.is_file() if output.exists() else output.parent.is_dir()):
        raise InputError(f"{output}: name a file in a folder that exists")
    conditions = {"part": part, "serial": serial, "verdict": verdict, "tags": parse_tags(tag)}
    query = build_query(since, until, current=not superseded, **conditions)
    site = load_toml(config, _ExportingSite)
    folder = DataFolder(site.data_dir).require_data()
    refuse_overwriting([output], [config, folder.results_path])
    with folder.results() as store:
        if not store.find(query.model_copy(update={"limit": 1})):
            raise InputError("there is no such result to export")
        if output is None:
            write_export(chosen, store.scan(query), sys.stdout.buffer, site.exports)
            return
        written = itertools.count()
        results = (result for result, _ in zip(store.scan(query), written, strict=False))
        with atomic_write(output.resolve()) as file:
            write_export(chosen, results, file, site.exports)
    count = next(written)
    notices.print(f"{output}: {count} result{'s' * (count > 1)}")


def _format(name: str) -> Format:
    if name.lower() not in get_args(Format):
        raise InputError(f"{name!r} is not a format; give --format csv, dfq or qif")
    return cast(Format, name.lower())
