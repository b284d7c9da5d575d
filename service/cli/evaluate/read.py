"""`gaugeline read`: how a file will be read, without evaluating it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from drivers.files import Features, PointFile, read_features
from drivers.files.named_columns import read_readings
from drivers.files.points.reader import is_point_file
from drivers.files.words import stem
from service.cli.evaluate.file_options import FileOptions
from service.cli.options import with_options
from service.cli.output import JsonFlag, console, notices, print_json, table


@with_options
def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file, a folder or a pattern.")],
    readings: Annotated[
        bool, typer.Option("--readings", help="Read it as `align` does: station, z, x, y and turn.")
    ] = False,
    as_json: JsonFlag = False,
    *,
    options: FileOptions,
) -> None:
    """Show how a file will be read: features, columns, unit, compensation and rows left out.

    Nothing is evaluated. It exits with 2, and says why, if the file would be refused.
    """
    faults: dict[str, str] = {}
    if readings:
        records = [read_readings(file, options.layout).source.as_json()]
    else:
        features = _features(file, options)
        records, faults = [_record(points) for points in features.values()], features.faults
    if as_json:
        print_json({"features": records, "faults": faults})
    else:
        for record in records:
            title = ", ".join(filter(None, (record["file"], record["feature"])))
            console.print(table(("Read", "As"), _rows(record), title))
    for cause in faults.values():
        notices.print(f"not read: {cause}")


def _features(path: Path, options: FileOptions) -> Features:
    """The files of a folder are one feature's profiles if their names differ only in a number."""
    names = (
        [file.stem for file in path.iterdir() if is_point_file(file.name)] if path.is_dir() else []
    )
    if options.feature is not None or not path.exists() or len(set(map(stem, names))) == 1:
        (features := Features())[""] = options.read(path)
        return features
    return read_features(path, options.layout)


def _record(read: PointFile) -> dict[str, Any]:
    return read.source.as_json() | {
        "probe_radius": read.probe_radius,
        "side": read.side,
        "deviations_only": read.deviations_only,
        "first": read.points[0].tolist(),
        "lowest": read.points.min(axis=0).tolist(),
        "highest": read.points.max(axis=0).tolist(),
    }


def _rows(record: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "Format", record["format"]
    yield "Points", f"{record['rows']:,}"
    yield "Columns", "; ".join(f"{name}: {column}" for name, column in record["columns"].items())
    if record["unused"]:
        yield "Not used", ", ".join(record["unused"])
    yield "Unit", record["unit"]
    if "first" in record:
        yield "Compensation", record["compensation"]
        if record["side"]:
            yield "Side", record["side"]
        if record["deviations_only"]:
            yield "Size", "none, because the file holds deviations"
        for axis, low, high in zip("xyz", record["lowest"], record["highest"], strict=True):
            yield axis, f"{low:z.4f} to {high:z.4f} mm"
    yield from (("Left out", what) for what in record["left_out"])
    told = (note for note in record["notes"] if "left out" not in note)
    yield from (("Note", note) for note in told)
