"""The export formats. Each name is also the suffix of its files."""

import io
from collections.abc import Iterable
from typing import BinaryIO, Literal

from gaugeline_client.messages import Result
from service.exports.qdas import QdasSettings, write_dfq
from service.exports.qif import write_qif
from service.exports.table import write_csv

Format = Literal["csv", "dfq", "qif"]


def write_export(
    format: Format, results: Iterable[Result], file: BinaryIO, qdas: QdasSettings | None = None
) -> None:
    """One result is held at a time, so a history of any length fits in memory."""
    if format == "dfq":
        write_dfq(results, file, qdas or QdasSettings())
    else:
        {"csv": write_csv, "qif": write_qif}[format](results, file)


def export_bytes(
    format: Format, results: Iterable[Result], qdas: QdasSettings | None = None
) -> bytes:
    file = io.BytesIO()
    write_export(format, results, file, qdas)
    return file.getvalue()
